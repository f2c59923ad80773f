//! A part's PMI in the view. Each callout is drawn as on a sheet, in a plane of its own.

use glam::{DAffine3, DVec2, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::product::{GeometricTolerance, Presentation, Requirement, Size};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args, from_value};
use serde::Deserialize;

use crate::curve::degrees;
use crate::figure::{Figure, Pen};
use crate::items::{Wording, control_frame};
use crate::output::screen;
use crate::standard::Standard;
use crate::strokes::{Cramped, Drafter};
use crate::text::{Block, MIDDLE, signs};

/// The part's diagonal, in heights of a capital. Each callout makes the text smaller, from the first of these to the second.
const PART_SIZES: [f64; 2] = [30.0, 58.0];
/// How far from its face a callout stands that has been given no place, in the same heights.
const STANDOFF: f64 = 7.0;
/// Toward the eye, in the view that a part is first seen in.
const EYE: DVec3 = DVec3::new(0.55, -0.6, 0.58);
const FAULTY: Color = Color([0xE5, 0x38, 0x3B, 0xFF]);
const SELECTED: Color = Color([0xF0, 0x8A, 0x1C, 0xFF]);

pub fn register(plugin: &mut Plugin) {
    plugin.add(marks);
    plugin.declare(
        "ui.overlay",
        args! { name: "drawing.pmi", label: "Tolerances (PMI)", command: "drawing.pmi_marks" },
    );
}

/// A row of `pmi.list`, beside its requirement and presentation.
#[derive(Deserialize)]
struct Listed {
    feature: Id,
    #[serde(default)]
    faces: Vec<Value>,
    #[serde(default)]
    edges: Vec<Value>,
    #[serde(default)]
    lost: bool,
    fault: Option<String>,
    value: Option<f64>,
    points: Option<[DVec3; 2]>,
    vertex: Option<DVec3>,
    axis: Option<DVec3>,
    count: Option<usize>,
}

#[derive(Deserialize)]
struct Spot {
    point: DVec3,
}

#[derive(Deserialize)]
struct Centered {
    centroid: DVec3,
}

fn dimension_text(standard: &Standard, size: &Size, listed: &Listed) -> Result<Block> {
    let count = listed
        .count
        .filter(|&count| count > 1)
        .map(|count| standard.words.count.replace("{}", &count.to_string()));
    let sign = match size.kind.as_str() {
        "diameter" => "Ø",
        "radius" => "R",
        _ => "",
    };
    // The class is only written here, so one that the tables lack does no harm.
    let is_limits = size.style.as_deref() == Some("limits") && size.upper.is_none();
    let suffix = size
        .fit
        .as_ref()
        .filter(|_| !is_limits)
        .map(|fit| format!(" {fit}"));
    let fit = size.fit.clone().filter(|_| is_limits);
    let mut options: keryx_sdk::Map = from_value(
        args! { upper: size.upper, lower: size.lower, style: size.style.clone(), suffix: suffix, fit: fit },
    )?;
    options.retain(|_, value| !value.is_nil());
    let form = format!("{}{sign}{{}}", count.unwrap_or_default());
    let wording: Wording = from_value(options.into())?;
    Ok(wording
        .write(
            standard,
            &form,
            listed.value.unwrap_or_default(),
            size.kind == "angle",
        )?
        .0)
}

fn frame_text(standard: &Standard, frame: &GeometricTolerance) -> Block {
    let length = |value: f64| standard.length_to(value, standard.decimals_for(&[value]));
    let signs = [
        ("diameter", "Ø"),
        ("sphere", "SØ"),
        ("maximum", "Ⓜ"),
        ("least", "Ⓛ"),
        ("free_state", "Ⓕ"),
        ("tangent_plane", "Ⓣ"),
    ];
    let sign_for = |word: &Option<String>| {
        signs
            .iter()
            .find(|pair| Some(pair.0) == word.as_deref())
            .map_or("", |pair| pair.1)
    };
    let mut zone = format!("{}{}", sign_for(&frame.zone), length(frame.value));
    zone.extend(frame.per_length.map(|unit| format!("/{}", length(unit))));
    zone += sign_for(&frame.modifier);
    zone.extend(frame.outside.map(|outside| format!("Ⓤ{}", length(outside))));
    zone.extend(
        frame
            .projected
            .map(|projected| format!("Ⓟ{}", length(projected))),
    );
    let characteristic = signs::tolerances()
        .find(|row| row.0 == frame.kind)
        .map(|row| row.1.to_string());
    let datums = frame.datums.iter().flat_map(|datums| datums.split(' '));
    let datums = datums.map(|datum| {
        datum
            .replace("(M)", "Ⓜ")
            .replace("(L)", "Ⓛ")
            .replace("(F)", "Ⓕ")
    });
    let cells = [characteristic.unwrap_or_default(), zone]
        .into_iter()
        .chain(datums);
    control_frame(
        cells.map(|cell| Block::new(&cell, standard.text.height, 0.0)),
        standard,
    )
}

/// Of the axes of the model, the one toward the eye that is most nearly square to a direction.
fn facing(within: DVec3) -> DVec3 {
    let merit = |normal: &DVec3| normal.dot(EYE) - 2.0 * normal.dot(within).abs();
    let axes = [DVec3::X, DVec3::NEG_Y, DVec3::Z];
    let best = axes
        .into_iter()
        .max_by(|a, b| merit(a).total_cmp(&merit(b)))
        .unwrap_or(DVec3::Z);
    (best - within * best.dot(within)).normalize_or(best)
}

struct Studio<'a> {
    host: &'a Host,
    bounds: Bounds,
    /// Of a capital, in the model.
    text_height: f64,
    /// The middle and the radius of each text so far.
    taken: Vec<(DVec3, f64)>,
}

impl Studio<'_> {
    /// Where a leader touches the callout's faces, and the way out from there.
    fn anchor(&self, listed: &Listed, near: Option<DVec3>) -> Result<(DVec3, DVec3)> {
        let targets = Value::from_iter(listed.faces.iter().chain(&listed.edges).cloned());
        let Some(first) = targets.items().first() else {
            return Ok((self.bounds.min, DVec3::NEG_Z));
        };
        let near = match (near, listed.faces.is_empty()) {
            (Some(at), _) => at,
            (None, false) => {
                self.host
                    .call::<Centered>("measure.face", args! { face: first.clone() })?
                    .centroid
            }
            (None, true) => {
                self.host
                    .call::<Centered>("measure.edge", args! { edge: first.clone() })?
                    .centroid
            }
        };
        let Spot { point } = self
            .host
            .call("geometry.closest", args! { of: targets.clone(), to: near })?;
        let from_middle =
            (point - self.bounds.min.midpoint(self.bounds.max)).normalize_or(DVec3::Z);
        let normal = listed.faces.first().and_then(|face| {
            let place: Value = self
                .host
                .call("geometry.closest", args! { of: face.clone(), to: point })
                .ok()?;
            self.host
                .surface_at(face.clone(), from_value(place.get("uv").clone()).ok()?)
                .ok()?
                .normal
        });
        // The normal of a bore points across it, and not out of the part.
        Ok((
            point,
            normal
                .filter(|normal| normal.dot(from_middle) > -0.2)
                .unwrap_or(from_middle),
        ))
    }

    /// The first place outward that is clear of the part's box and of other texts.
    fn free_place(&self, from: DVec3, outward: DVec3, radius: f64) -> DVec3 {
        let mut place = from + outward * STANDOFF * self.text_height;
        let is_crowded = |place: DVec3| {
            self.bounds.distance_to(place) < 3.0 * self.text_height
                || self
                    .taken
                    .iter()
                    .any(|&(other, reach)| other.distance(place) < 0.6 * (reach + radius))
        };
        for _ in 0..100 {
            if is_crowded(place) {
                place += outward * 2.0 * self.text_height;
            }
        }
        place
    }

    /// Takes the paper, with the text's place as its origin, to the model.
    fn plane(
        &mut self,
        listed: &Listed,
        shown: &Presentation,
        (anchor, outward): (DVec3, DVec3),
        scale: f64,
        width: f64,
    ) -> DAffine3 {
        let span = listed.points.map(|[from, to]| to - from);
        let is_across = listed.vertex.is_some()
            || span
                .zip(listed.axis)
                .is_some_and(|(span, axis)| span.dot(axis).abs() < 1e-6);
        let normal = shown.normal.unwrap_or_else(|| match listed.axis {
            Some(axis) if is_across => axis * axis.dot(EYE).signum(),
            Some(direction) => facing(direction),
            None => facing(outward),
        });
        let level = if normal.z.abs() > 0.9 {
            DVec3::X * normal.z.signum()
        } else {
            DVec3::Z.cross(normal)
        };
        let along = shown
            .along
            .unwrap_or(level)
            .reject_from(normal)
            .normalize_or(normal.any_orthonormal_vector());
        let at = shown.at.unwrap_or_else(|| {
            let middle = self.bounds.min.midpoint(self.bounds.max);
            let (from, away) = match (listed.points, listed.vertex, listed.axis) {
                (Some([a, b]), Some(vertex), _) => (a.midpoint(b), a.midpoint(b) - vertex),
                (Some([a, b]), _, Some(axis)) if !is_across => (
                    a.midpoint(b),
                    (a.midpoint(b) - middle).reject_from(axis) + normal.cross(axis) * 1e-3,
                ),
                (Some([a, b]), ..) => (
                    a.midpoint(b) + normal * (self.bounds.reach(a, normal).ahead),
                    a.midpoint(b) - middle,
                ),
                _ => (anchor, outward),
            };
            self.free_place(
                from,
                away.reject_from(normal).normalize_or(normal.cross(along)),
                width * scale / 2.0,
            )
        });
        self.taken.push((at, width * scale / 2.0));
        DAffine3::from_cols(
            along * scale,
            normal.cross(along) * scale,
            normal * scale,
            at,
        )
    }

    fn draw(
        &mut self,
        row: Value,
        standards: &[Standard; 2],
        color: Option<Color>,
    ) -> Result<Vec<Mark>> {
        let (listed, requirement, shown): (Listed, Requirement, Presentation) = (
            from_value(row.clone())?,
            from_value(row.clone())?,
            from_value(row)?,
        );
        let standard = &standards[usize::from(shown.unit.as_deref() == Some("in"))];
        let height = standard.text.height;
        let text = match &requirement {
            Requirement::Dimension(size) => dimension_text(standard, size, &listed)?,
            Requirement::Tolerance(frame) => frame_text(standard, frame),
            Requirement::Datum { letter } => Block::new(letter, height, 0.0).boxed(height / 2.0),
            Requirement::Note { text } => Block::new(text, height, 0.0),
            _ => return Ok(Vec::new()),
        };
        let (anchor, outward) = self.anchor(&listed, shown.at)?;
        let plane = self.plane(
            &listed,
            &shown,
            (anchor, outward),
            self.text_height / height,
            text.size.x,
        );
        let on_paper = |point: DVec3| plane.inverse().transform_point3(point).truncate();
        let mut drafter = Drafter::new(standard, None);
        let mut touched = vec![anchor];
        match (&requirement, listed.points) {
            (Requirement::Dimension(size), Some(points)) if size.kind != "radius" => {
                touched = points.into();
                draw_dimension(&mut drafter, size, &listed, plane.inverse(), text);
                touched.retain(|_| size.kind == "distance");
            }
            (Requirement::Datum { .. }, _) => {
                draw_datum(&mut drafter.figure, on_paper(anchor), text, height)
            }
            _ if listed.faces.is_empty() && listed.edges.is_empty() => {
                touched.clear();
                drafter.figure.put(text, DVec2::ZERO, MIDDLE, DVec2::X);
            }
            _ => {
                let tip = on_paper(anchor);
                let knee = DVec2::X * (text.size.x / 2.0 + height).copysign(tip.x);
                drafter.pointer(tip, knee);
                drafter
                    .figure
                    .line(Pen::Thin, knee, knee.move_towards(DVec2::ZERO, height));
                if matches!(&requirement, Requirement::Tolerance(frame) if frame.all_around == Some(true))
                {
                    drafter.figure.circle(Pen::Thin, knee, height / 2.0);
                }
                drafter.figure.put(text, DVec2::ZERO, MIDDLE, DVec2::X);
            }
        }
        let mut marks = screen::marks([&drafter.figure], standard, color);
        for mark in &mut marks {
            mark.points = mark
                .points
                .points()
                .flat_map(|point| plane.transform_point3(point).to_array())
                .collect();
            for text in &mut mark.texts {
                (text.at, text.along, text.up) = (
                    plane.transform_point3(text.at),
                    plane.transform_vector3(text.along),
                    plane.transform_vector3(text.up),
                );
            }
        }
        // What is off the plane is joined to it.
        let drops = Mark::segments(
            touched
                .into_iter()
                .map(|point| [point, plane.transform_point3(on_paper(point).extend(0.0))]),
        )
        .width(0.8);
        marks
            .extend((!drops.points.is_empty()).then(|| color.into_iter().fold(drops, Mark::color)));
        Ok(marks)
    }
}

/// The text is at the origin.
fn draw_dimension(
    drafter: &mut Drafter,
    size: &Size,
    listed: &Listed,
    to_paper: DAffine3,
    text: Block,
) {
    let on_paper = |point: DVec3| to_paper.transform_point3(point).truncate();
    let [from, to] = listed.points.unwrap_or_default();
    let (points, length) = (
        [from, to].map(on_paper),
        to_paper.transform_vector3(to - from).length(),
    );
    let vertex = listed.vertex.map(on_paper);
    let axis = listed.axis.map(|axis| {
        to_paper
            .transform_vector3(axis)
            .normalize_or_zero()
            .truncate()
    });
    if let Some(vertex) = vertex {
        let [mut first, second] = points.map(|point| point - vertex);
        if size.supplementary == Some(true) {
            first = -first;
        }
        let (from, to) = if first.perp_dot(second) > 0.0 {
            (first, second)
        } else {
            (second, first)
        };
        for side in [first, second] {
            drafter.extension(
                vertex + side,
                vertex + side.normalize_or_zero() * vertex.length(),
            );
        }
        return drafter.curved(
            vertex,
            [
                degrees(from),
                degrees(from) + from.angle_to(to).to_degrees(),
            ],
            DVec2::ZERO,
            text,
        );
    }
    let mut ends = points;
    let mut direction = axis
        .and_then(DVec2::try_normalize)
        .unwrap_or((points[1] - points[0]).normalize_or(DVec2::X));
    if size.kind == "diameter" {
        // Seen from its side a bore is measured across its axis, and seen from its end, toward the text.
        let center = points[0].midpoint(points[1]);
        let is_from_side = axis.is_some_and(|axis| axis.length() > 0.1);
        direction = if is_from_side {
            direction.perp()
        } else {
            center.normalize_or(DVec2::X)
        };
        ends = [-0.5, 0.5].map(|side| center + direction * side * length);
    }
    let feet = ends.map(|end| direction * end.dot(direction));
    for (end, foot) in ends.into_iter().zip(feet) {
        drafter.extension(end, foot);
    }
    drafter.straight(feet, DVec2::ZERO, text, Cramped::Aside, 0);
}

fn draw_datum(figure: &mut Figure, foot: DVec2, letter: Block, height: f64) {
    let outward = -foot.normalize_or(DVec2::NEG_Y);
    let apex = foot + outward * 0.9 * height;
    figure.fill([
        foot - outward.perp() * 0.55 * height,
        foot + outward.perp() * 0.55 * height,
        apex,
    ]);
    figure.line(
        Pen::Thin,
        apex,
        apex * (letter.size / 2.0 / apex.abs()).min_element().min(1.0),
    );
    figure.put(letter, DVec2::ZERO, MIDDLE, DVec2::X);
}

/// Returns the marks that show the PMI of the active part.
#[derive(Command, Deserialize)]
#[command(id = "drawing.pmi_marks", label = "PMI marks", kind = Query, output = Vec<Mark>, internal)]
struct PmiMarks {}

fn marks(host: &Host, _: PmiMarks) -> Result<Vec<Mark>> {
    #[derive(Deserialize)]
    struct Extent {
        min: DVec3,
        max: DVec3,
    }

    let rows: Vec<Value> = host.call("pmi.list", Value::Nil)?;
    if rows.is_empty() {
        return Ok(Vec::new());
    }
    let Extent { min, max } = host.call("measure.shape", Value::Nil)?;
    let standards = [
        Standard::named(host, "iso")?,
        Standard::named(host, "ansi")?,
    ];
    let selected: Option<Id> = host.call("select.element", Value::Nil)?;
    let mut studio = Studio {
        host,
        bounds: Bounds { min, max },
        text_height: min.distance(max)
            / (PART_SIZES[0] + 1.5 * rows.len() as f64).min(PART_SIZES[1]),
        taken: Vec::new(),
    };
    let mut marks = Vec::new();
    for row in rows {
        let listed: Listed = from_value(row.clone())?;
        let color = (Some(listed.feature) == selected)
            .then_some(SELECTED)
            .or(listed.fault.map(|_| FAULTY));
        if !listed.lost {
            marks.extend(studio.draw(row, &standards, color)?);
        }
    }
    Ok(marks)
}
