//! Edges and vertices of the model, projected into a sketch, which follow the model from then on.

use glam::{DVec2, DVec3};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{Host, Id, Kind as CommandKind, ParamType, Plugin, Result, Value, args, bail, ensure, from_value};
use serde::Deserialize;

use super::{param, spec, the_sketch};
use crate::curve::{Curve, FIT_TOLERANCE, SAME};
use crate::model::{Editor, Item, Open, Sketch, Sort};

const MAX_SPANS: usize = 256;

pub fn register(plugin: &mut Plugin) {
    let params = [
        the_sketch(),
        param("edges", ParamType::Edges, "Edges that were there before the sketch.").optional(),
        param("vertices", ParamType::Vertices, "The same, for vertices.").optional(),
        param("construction", ParamType::Boolean, "Whether it is left out of the profile.").or(true),
    ];
    let help = "Projects edges and vertices of the model into a sketch, linked. Returns the new points and curves.";
    plugin.command(spec("sketch.project", CommandKind::Action, "Project", help, params), project);
}

/// An edge or a vertex as a sketch sees it.
struct Image {
    sort: Sort,
    places: Vec<DVec2>,
    radius: Option<f64>,
    closed: bool,
}

impl Image {
    fn new(sort: Sort, places: &[DVec2]) -> Self {
        Self { sort, places: places.to_vec(), radius: None, closed: false }
    }

    /// What is neither straight nor round becomes a spline, of `count` points or else of as many as it needs.
    fn of(host: &Host, selected: &Value, plane: Plane, count: Option<usize>) -> Result<Self> {
        if selected.get("type").as_text() == Some("vertex") {
            return Ok(Self::new(Sort::Point, &[plane.project(host.closest(selected.clone(), DVec3::ZERO)?.point)]));
        }
        let edge: Value = host.call("measure.edge", args! { edge: selected.clone() })?;
        let course = |t: f64| Ok(plane.project(host.curve_at(selected.clone(), t)?.point));
        let (from, to) = (course(0.0)?, course(1.0)?);
        let (closed, form) = (from.distance(to) < 10.0 * SAME, edge.get("type").plain());
        if form == "line" {
            return Ok(if closed { Self::new(Sort::Point, &[from]) } else { Self::new(Sort::Line, &[from, to]) });
        }
        let tilt = from_value::<DVec3>(edge.get("direction").clone()).map_or(0.5, |axis| axis.dot(plane.normal).abs());
        let circle =
            Curve::center_of(from, course(0.3)?, course(0.6)?).filter(|_| form == "circle" && tilt > 1.0 - 1e-12);
        match circle {
            Some((center, _)) if closed => {
                return Ok(Self { radius: Some(center.distance(from)), ..Self::new(Sort::Circle, &[center]) });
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
            let places = (0..spans + usize::from(!closed)).map(|place| at(place as f64)).collect::<Result<Vec<_>>>()?;
            let (spline, mut worst) = (Curve::spline(&places, closed, [None; 2]), 0.0_f64);
            for span in 0..spans {
                worst = worst.max(spline.distance(at(span as f64 + 0.5)?));
            }
            // At first it is given room to grow in.
            if worst < FIT_TOLERANCE / if count.is_some() { 1.0 } else { 8.0 } {
                return Ok(Self { closed, ..Self::new(Sort::Spline, &places) });
            }
        }
        bail!("no spline follows this closely enough")
    }

    /// A flat curve that is seen as a line.
    fn edge_on(course: impl Fn(f64) -> Result<DVec2>) -> Result<Self> {
        let places = (0..=32).map(|at| course(f64::from(at) / 32.0)).collect::<Result<Vec<_>>>()?;
        let way = places
            .iter()
            .map(|place| place - places[0])
            .max_by(|a, b| a.length().total_cmp(&b.length()))
            .unwrap_or_default();
        let farthest = |way: DVec2| {
            let rough =
                (0..places.len()).max_by(|&a, &b| places[a].dot(way).total_cmp(&places[b].dot(way))).unwrap_or(0);
            let (mut best, mut reach) = (rough as f64 / 32.0, 1.0 / 32.0);
            let within =
                |t: f64| if places[0].distance(places[32]) < SAME { t.rem_euclid(1.0) } else { t.clamp(0.0, 1.0) };
            for _ in 0..24 {
                reach /= 2.0;
                for t in [best - reach, best + reach].map(within) {
                    best = if course(t)?.dot(way) > course(best)?.dot(way) { t } else { best };
                }
            }
            course(best)
        };
        Ok(Self::new(Sort::Line, &[farthest(-way)?, farthest(way)?]))
    }
}

/// The numbers that a link now holds its points and its circle to.
pub fn follow(host: &Host, sketch: &Sketch, link: &Item, plane: Plane) -> Result<Vec<f64>> {
    let drawn: Vec<DVec2> =
        link.on.iter().filter(|&&id| sketch[id].sort == Sort::Point).map(|&id| sketch.point(id)).collect();
    let sort = sketch[link.on[link.on.len() - 1]].sort;
    let mut image = Image::of(host, &link.value, plane, (sort == Sort::Spline).then_some(drawn.len()))?;
    ensure!(
        image.sort == sort && image.places.len() == drawn.len(),
        "its edge has become another kind of curve; project it again"
    );
    // Which way an edge runs is up to the kernel.
    let course = |places: &[DVec2]| places[places.len() - 1] - places[0];
    if matches!(sort, Sort::Line | Sort::Spline) && !image.closed && course(&image.places).dot(course(&drawn)) < 0.0 {
        image.places.reverse();
    }
    Ok(image.places.iter().flat_map(DVec2::to_array).chain(image.radius).collect())
}

#[derive(Deserialize)]
struct Project {
    sketch: Id,
    #[serde(default)]
    edges: Vec<Value>,
    #[serde(default)]
    vertices: Vec<Value>,
    construction: bool,
}

fn project(host: &Host, Project { sketch, edges, vertices, construction }: Project) -> Result<Value> {
    ensure!(!edges.is_empty() || !vertices.is_empty(), "edges or vertices must be given");
    let (mut editor, mut made) = (Editor::drawing(host, sketch)?, Vec::new());
    let newest = editor.sketch.newest();
    for selected in edges.into_iter().chain(vertices) {
        let Image { sort, places, radius, closed } = Image::of(host, &selected, editor.open.outcome.plane, None)?;
        let mut on: Vec<Id> = places.iter().map(|&place| editor.point(place)).collect();
        if sort != Sort::Point {
            let radius = radius.or((sort == Sort::Arc).then(|| places[0].distance(places[1])));
            on.push(editor.add(Item { radius, closed, construction, ..Item::new(sort, &on) }));
        }
        editor.add(Item { value: selected, ..Item::new(Sort::Link, &on) });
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
