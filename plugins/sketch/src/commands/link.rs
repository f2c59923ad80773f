//! Edges and vertices of the model, projected into a sketch, which follow the model from then on.

use glam::{DVec2, DVec3};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{
    Command, Host, Id, Plugin, Result, Value, args, bail, ensure, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use crate::curve::{Curve, FIT_TOLERANCE, SAME};
use crate::model::{Editor, Inputs, Item, Open, Sketch, Sort, link_key};

const MAX_SPANS: usize = 256;
/// In radians.
const SAME_ANGLE: f64 = 1e-8;

pub fn register(plugin: &mut Plugin) {
    plugin.add(project);
    plugin.add(look);
}

/// An edge or a vertex as a sketch sees it.
#[derive(Serialize, Deserialize)]
struct Image {
    sort: Sort,
    places: Vec<DVec2>,
    radius: Option<f64>,
    closed: bool,
}

impl Image {
    fn new(sort: Sort, places: &[DVec2]) -> Self {
        Self {
            sort,
            places: places.to_vec(),
            radius: None,
            closed: false,
        }
    }

    /// What is neither straight nor round becomes a spline, of `count` points or else of as many as it needs.
    fn of(host: &Host, selected: &Value, plane: Plane, count: Option<usize>) -> Result<Self> {
        if selected.get("type").as_text() == Some("vertex") {
            return Ok(Self::new(
                Sort::Point,
                &[plane.project(host.closest(selected.clone(), DVec3::ZERO)?.point)],
            ));
        }
        let edge: Value = host.call("measure.edge", args! { edge: selected.clone() })?;
        let course = |t: f64| Ok(plane.project(host.curve_at(selected.clone(), t)?.point));
        let (from, to) = (course(0.0)?, course(1.0)?);
        let (closed, form) = (from.distance(to) < 10.0 * SAME, edge.get("type").plain());
        if form == "line" {
            return Ok(if closed {
                Self::new(Sort::Point, &[from])
            } else {
                Self::new(Sort::Line, &[from, to])
            });
        }
        let tilt = from_value::<DVec3>(edge.get("direction").clone())
            .map_or(0.5, |axis| axis.dot(plane.normal).abs());
        let circle = Curve::center_of(from, course(0.3)?, course(0.6)?)
            .filter(|_| form == "circle" && tilt > 1.0 - 1e-12);
        match circle {
            Some((center, _)) if closed => {
                return Ok(Self {
                    radius: Some(center.distance(from)),
                    ..Self::new(Sort::Circle, &[center])
                });
            }
            Some((center, true)) => return Ok(Self::new(Sort::Arc, &[center, from, to])),
            Some((center, false)) => return Ok(Self::new(Sort::Arc, &[center, to, from])),
            None if tilt < 1e-9 => return Self::edge_on(course),
            None => {}
        }
        for spans in count.map_or_else(
            || (3..=MAX_SPANS.ilog2()).map(|power| 1 << power).collect(),
            |count| vec![count - usize::from(!closed)],
        ) {
            let at = |place: f64| course(place / spans as f64);
            let places = (0..spans + usize::from(!closed))
                .map(|place| at(place as f64))
                .collect::<Result<Vec<_>>>()?;
            let (spline, mut worst) = (Curve::spline(&places, closed, [None; 2]), 0.0_f64);
            for span in 0..spans {
                worst = worst.max(spline.distance(at(span as f64 + 0.5)?));
            }
            // At first it is given room to grow in.
            if worst < FIT_TOLERANCE / if count.is_some() { 1.0 } else { 8.0 } {
                return Ok(Self {
                    closed,
                    ..Self::new(Sort::Spline, &places)
                });
            }
        }
        bail!("no spline follows this closely enough")
    }

    /// Whether the order of its ends matters, and is not given by its shape.
    fn has_direction(&self) -> bool {
        matches!(self.sort, Sort::Line | Sort::Spline) && !self.closed
    }

    /// Whether it starts at the second of two vertices. `None` if both are lost, or one is not at an end.
    fn is_reversed(&self, host: &Host, vertices: &[Value], plane: Plane) -> Option<bool> {
        let ends = [self.places[0], self.places[self.places.len() - 1]];
        let mut is_reversed = None;
        for (expected, vertex) in vertices.iter().enumerate() {
            let Ok(found) = host.closest(vertex.clone(), DVec3::ZERO) else {
                continue;
            };
            let end = ends
                .iter()
                .position(|end| end.distance(plane.project(found.point)) < FIT_TOLERANCE)?;
            is_reversed = Some(end != expected);
        }
        is_reversed
    }

    /// A flat curve that is seen as a line.
    fn edge_on(course: impl Fn(f64) -> Result<DVec2>) -> Result<Self> {
        let places = (0..=32)
            .map(|at| course(f64::from(at) / 32.0))
            .collect::<Result<Vec<_>>>()?;
        let way = places
            .iter()
            .map(|place| place - places[0])
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .unwrap_or_default();
        let farthest = |way: DVec2| {
            let rough = (0..places.len())
                .max_by(|&a, &b| places[a].dot(way).total_cmp(&places[b].dot(way)))
                .unwrap_or(0);
            let (mut best, mut reach) = (rough as f64 / 32.0, 1.0 / 32.0);
            let within = |t: f64| {
                if places[0].distance(places[32]) < SAME {
                    t.rem_euclid(1.0)
                } else {
                    t.clamp(0.0, 1.0)
                }
            };
            for _ in 0..24 {
                reach /= 2.0;
                for t in [best - reach, best + reach].map(within) {
                    best = if course(t)?.dot(way) > course(best)?.dot(way) {
                        t
                    } else {
                        best
                    };
                }
            }
            course(best)
        };
        Ok(Self::new(Sort::Line, &[farthest(-way)?, farthest(way)?]))
    }
}

/// The numbers that a link now holds its points and its circle to.
pub fn follow(host: &Host, sketch: &Sketch, link: &Item, plane: Plane) -> Result<Vec<f64>> {
    let drawn: Vec<DVec2> = link
        .on
        .iter()
        .filter(|&&id| sketch[id].sort == Sort::Point)
        .map(|&id| sketch.point(id))
        .collect();
    let sort = sketch[link.on[link.on.len() - 1]].sort;
    let mut image = Image::of(
        host,
        &link.value,
        plane,
        (sort == Sort::Spline).then_some(drawn.len()),
    )?;
    ensure!(
        image.sort == sort && image.places.len() == drawn.len(),
        "its edge has become another kind of curve; project it again"
    );
    // Which way an edge runs is up to the kernel. Its vertices tell, or failing them, the way that it was drawn.
    if image.has_direction() {
        let course = |places: &[DVec2]| places[places.len() - 1] - places[0];
        let runs_against_drawing = course(&image.places).dot(course(&drawn)) < 0.0;
        if image
            .is_reversed(host, &link.vertices, plane)
            .unwrap_or(runs_against_drawing)
        {
            image.places.reverse();
        }
    }
    Ok(image
        .places
        .iter()
        .flat_map(DVec2::to_array)
        .chain(image.radius)
        .collect())
}

/// References to the vertices at an image's first and last place, as the sketch will see them. None if it has no two.
fn end_vertices(
    host: &Host,
    sketch: Id,
    edge: &Value,
    image: &Image,
    mut ends: [DVec3; 2],
    plane: Plane,
) -> Result<Vec<Value>> {
    ends.sort_by(|a, b| {
        let from_start = |end: &DVec3| plane.project(*end).distance(image.places[0]);
        from_start(a).total_cmp(&from_start(b))
    });
    let mut vertices: Vec<Value> = Vec::new();
    for end in ends {
        let filter = args! { of: edge.get("body").clone(), near: end, before: sketch };
        vertices.extend(host.call::<Vec<Value>>("select.vertices", filter)?);
    }
    Ok(if matches!(&vertices[..], [first, last] if first != last) {
        vertices
    } else {
        Vec::new()
    })
}

/// The angle in radians by which all projected lines have turned since they were drawn, if that is one angle, and two of
/// them that are not parallel know their ends.
pub fn common_turn(sketch: &Sketch, inputs: &Inputs) -> Option<f64> {
    let (mut drawn_directions, mut turns, mut unsigned_turns) =
        (Vec::new(), Vec::new(), Vec::new());
    for (id, link) in sketch.items().filter(|(_, item)| item.sort == Sort::Link) {
        let [from, to, line] = link.on[..] else {
            continue;
        };
        if sketch[line].sort != Sort::Line {
            continue;
        }
        let point = |first| {
            Some(DVec2::new(
                *inputs.get(&link_key(id, first))?,
                *inputs.get(&link_key(id, first + 1))?,
            ))
        };
        let drawn = (sketch.point(to) - sketch.point(from)).try_normalize()?;
        let now = (point(2)? - point(0)?).try_normalize()?;
        let turn = DVec2::new(drawn.dot(now), drawn.perp_dot(now));
        if link.vertices.is_empty() {
            unsigned_turns.push(turn);
        } else {
            drawn_directions.push(drawn);
            turns.push(turn);
        }
    }
    let first = *turns.first()?;
    let spans_plane = drawn_directions
        .iter()
        .any(|direction| direction.perp_dot(drawn_directions[0]).abs() > 1e-3);
    let agree = turns.iter().all(|turn| turn.distance(first) < SAME_ANGLE)
        && unsigned_turns
            .iter()
            .all(|turn| turn.perp_dot(first).abs() < SAME_ANGLE);
    (spans_plane && agree && first.distance(DVec2::X) > SAME_ANGLE).then(|| first.y.atan2(first.x))
}

#[derive(Serialize, Deserialize)]
struct Sighting {
    image: Image,
    /// In space, if their order matters.
    ends: Option<[DVec3; 2]>,
}

/// Returns what an edge or a vertex projects to.
#[derive(Command, Deserialize)]
#[command(id = "sketch.sight", kind = Query, output = Sighting, internal)]
struct Look {
    /// The edge or the vertex.
    #[param(Any)]
    item: Value,
    /// The sketch's plane.
    #[param(Any)]
    plane: Plane,
}

fn look(host: &Host, Look { item, plane }: Look) -> Result<Sighting> {
    let image = Image::of(host, &item, plane, None)?;
    let end = |t| host.curve_at(item.clone(), t).ok().map(|end| end.point);
    let ends = image
        .has_direction()
        .then(|| Some([end(0.0)?, end(1.0)?]))
        .flatten();
    Ok(Sighting { image, ends })
}

/// Later features may have changed the edge, or taken it away. Inside a macro, there are none.
fn sight(host: &Host, sketch: Id, item: &Value, plane: Plane) -> Result<Sighting> {
    let args = args! { item: item.clone(), plane: to_value(&plane)? };
    host.call(
        "feature.ask_before",
        args! { feature: sketch, query: Look::ID, args: args },
    )
    .or_else(|_| {
        look(
            host,
            Look {
                item: item.clone(),
                plane,
            },
        )
    })
}

/// Projects edges and vertices of the model into a sketch, linked. Returns the new points and curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.project", label = "Project", effect = Data, output = Value)]
struct Project {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// Edges that were there before the sketch.
    #[param(Edges, optional)]
    #[serde(default)]
    edges: Vec<Value>,
    /// The same, for vertices.
    #[param(Vertices, optional)]
    #[serde(default)]
    vertices: Vec<Value>,
    /// Whether it is left out of the profile.
    #[param(Boolean, default = true)]
    construction: bool,
}

fn project(
    host: &Host,
    Project {
        sketch,
        edges,
        vertices,
        construction,
    }: Project,
) -> Result<Value> {
    ensure!(
        !edges.is_empty() || !vertices.is_empty(),
        "edges or vertices must be given"
    );
    let (mut editor, mut made) = (Editor::drawing(host, sketch)?, Vec::new());
    let newest = editor.sketch.newest();
    for selected in edges.into_iter().chain(vertices) {
        let plane = editor.open.outcome.plane;
        let Sighting { image, ends } = sight(host, sketch, &selected, plane)?;
        // A link can do without them.
        let vertices = ends
            .and_then(|ends| end_vertices(host, sketch, &selected, &image, ends, plane).ok())
            .unwrap_or_default();
        let Image {
            sort,
            places,
            radius,
            closed,
        } = image;
        let mut on: Vec<Id> = places.iter().map(|&place| editor.point(place)).collect();
        if sort == Sort::Point {
            editor
                .sketch
                .change(on[0], |point| point.construction = construction);
        } else {
            let radius = radius.or((sort == Sort::Arc).then(|| places[0].distance(places[1])));
            on.push(editor.add(Item {
                radius,
                closed,
                construction,
                ..Item::new(sort, &on)
            }));
        }
        editor.add(Item {
            value: selected,
            vertices,
            ..Item::new(Sort::Link, &on)
        });
        made.extend(on);
    }
    let made = editor.points_and_curves(made);
    let (made, open) = (editor.finish(made)?, Open::new(host, sketch)?);
    ensure!(
        open.outcome.unsolved.iter().all(|&id| Some(id) <= newest),
        "only what was there before the sketch can be projected into it"
    );
    Ok(made)
}
