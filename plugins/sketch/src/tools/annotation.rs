//! How constraints look: dimensions with their arrows, and a glyph for each of the others. Sizes are in screen points.

use std::collections::HashMap;

use glam::DVec2;
use keryx_sdk::Id;

use crate::curve::{Curve, Track};
use crate::model::{Driver, Item, Open, Sketch, Sort};
use crate::solver::Kind;

const STAND_OFF: f64 = 34.0;
const MAX_ROWS: usize = 12;
const GLYPH: f64 = 4.5;
const GLYPH_PITCH: f64 = 15.0;
/// Of a crowded sketch, only those nearest the cursor are shown.
const MAX_SHOWN: usize = 250;

#[derive(Clone, Copy)]
pub struct Scale {
    /// The millimeters in a point of the screen.
    pub pixel: f64,
    /// And in the workspace's unit.
    pub unit: f64,
}

pub struct Annotation {
    /// The middle of its text or glyph.
    pub at: DVec2,
    pub text: Option<String>,
    pub strokes: Vec<Vec<DVec2>>,
}

impl Annotation {
    pub fn covers(&self, place: DVec2, pixel: f64) -> bool {
        let half_width = self
            .text
            .as_ref()
            .map_or(7.0, |text| 3.8 * text.chars().count() as f64 + 6.0);
        (place - self.at)
            .abs()
            .cmplt(DVec2::new(half_width, 9.0) * pixel)
            .all()
    }
}

/// Strokes in a square from -1 to 1.
fn glyph(kind: Kind) -> &'static [&'static [[f64; 2]]] {
    match kind {
        Kind::Horizontal => &[
            &[[-0.8, -1.0], [-0.8, 1.0]],
            &[[0.8, -1.0], [0.8, 1.0]],
            &[[-0.8, 0.0], [0.8, 0.0]],
        ],
        Kind::Vertical => &[&[[-0.9, 1.0], [0.0, -1.0], [0.9, 1.0]]],
        Kind::Parallel => &[&[[-1.0, -1.0], [0.0, 1.0]], &[[0.0, -1.0], [1.0, 1.0]]],
        Kind::Perpendicular => &[&[[-1.0, -1.0], [1.0, -1.0]], &[[0.0, -1.0], [0.0, 1.0]]],
        Kind::Equal => &[&[[-1.0, 0.45], [1.0, 0.45]], &[[-1.0, -0.45], [1.0, -0.45]]],
        Kind::Tangent => &[
            &[[-1.3, 0.8], [1.3, 0.8]],
            &[
                [-1.0, -1.0],
                [-0.9, 0.1],
                [-0.4, 0.7],
                [0.4, 0.7],
                [0.9, 0.1],
                [1.0, -1.0],
            ],
        ],
        Kind::Symmetric => &[
            &[[-1.3, 0.8], [-0.5, 0.0], [-1.3, -0.8]],
            &[[0.0, -1.0], [0.0, 1.0]],
            &[[1.3, 0.8], [0.5, 0.0], [1.3, -0.8]],
        ],
        Kind::Fix => &[
            &[[0.0, 1.0], [0.0, 0.0]],
            &[[-1.0, 0.0], [1.0, 0.0]],
            &[[-0.6, -0.5], [0.6, -0.5]],
            &[[-0.2, -1.0], [0.2, -1.0]],
        ],
        Kind::Midpoint => &[&[[-1.0, -0.8], [0.0, 1.0], [1.0, -0.8], [-1.0, -0.8]]],
        Kind::Collinear => &[&[[-1.2, -1.2], [-0.3, -0.3]], &[[0.3, 0.3], [1.2, 1.2]]],
        Kind::On => &[
            &[[-1.3, 0.0], [1.3, 0.0]],
            &[
                [-0.6, 0.0],
                [0.0, 0.6],
                [0.6, 0.0],
                [0.0, -0.6],
                [-0.6, 0.0],
            ],
        ],
        _ => &[
            &[
                [-1.0, 0.0],
                [0.0, 1.0],
                [1.0, 0.0],
                [0.0, -1.0],
                [-1.0, 0.0],
            ],
            &[[-0.25, 0.0], [0.25, 0.0]],
        ],
    }
}

pub fn glyph_at(kind: Kind, at: DVec2, pixel: f64) -> Annotation {
    let strokes = glyph(kind).iter().map(|stroke| {
        stroke
            .iter()
            .map(|&corner| at + DVec2::from(corner) * GLYPH * pixel)
            .collect()
    });
    Annotation {
        at,
        text: None,
        strokes: strokes.collect(),
    }
}

/// Where the glyphs of a constraint go, each with the way along which further ones there line up.
fn glyph_places(sketch: &Sketch, item: &Item, kind: Kind) -> Vec<(DVec2, DVec2)> {
    let on_curve = |id: Id, t: f64| sketch.curve(id).map(|curve| (curve.at(t), curve.way(t)));
    let of = |&id: &Id| {
        on_curve(
            id,
            if sketch[id].sort == Sort::Circle {
                0.375
            } else {
                0.42
            },
        )
        .unwrap_or((sketch.point(id), DVec2::new(0.8, -0.6)))
    };
    match (kind, &item.on[..]) {
        (Kind::Tangent, &[first, second]) => {
            let Some((curve, other)) = sketch.curve(first).zip(sketch.curve(second)) else {
                return Vec::new();
            };
            let touch = curve
                .crossings(&other)
                .pop()
                .unwrap_or_else(|| curve.at(curve.nearest(sketch.middle(second))));
            on_curve(first, curve.nearest(touch)).into_iter().collect()
        }
        (Kind::Equal | Kind::Parallel | Kind::Perpendicular | Kind::Collinear, &[a, b])
        | (Kind::Symmetric, &[a, b, _]) => vec![of(&a), of(&b)],
        (Kind::Equal, &[a, b, c, d]) => [[a, b], [c, d]]
            .map(|[a, b]| {
                (
                    sketch.point(a).lerp(sketch.point(b), 0.42),
                    (sketch.point(b) - sketch.point(a)).normalize_or(DVec2::X),
                )
            })
            .into(),
        (Kind::Horizontal | Kind::Vertical, on) => on.iter().map(of).collect(),
        (Kind::Perpendicular | Kind::Collinear, &[_, point, _]) => vec![of(&point)],
        (Kind::Fix, [.., last]) => vec![of(last)],
        (_, on) => on.iter().take(1).map(of).collect(),
    }
}

fn arrow(tip: DVec2, way: DVec2, pixel: f64) -> Vec<DVec2> {
    let (base, side) = (tip - way * 9.0 * pixel, way.perp() * 2.5 * pixel);
    vec![base + side, tip, base - side, base + side]
}

/// The two places whose distance a dimension is, and the way in which that is taken.
fn span(sketch: &Sketch, item: &Item, label: Option<DVec2>) -> Option<([DVec2; 2], DVec2)> {
    let track = |id: Id| sketch.curve(id)?.track();
    let is_line = |id: Id| sketch[id].sort == Sort::Line;
    let ends = match item.on[..] {
        [point] => [DVec2::ZERO, sketch.middle(point)],
        [first, second] if is_line(first) || is_line(second) => {
            let (line, other) = if is_line(first) {
                (first, second)
            } else {
                (second, first)
            };
            let Some(Track::Line { way, .. }) = track(line) else {
                return None;
            };
            let near = |id: Id| {
                sketch
                    .curve(id)
                    .filter(|_| is_line(id))
                    .map_or(sketch.middle(id), |curve| {
                        curve.at(curve.nearest(label.unwrap_or(sketch.middle(other))))
                    })
            };
            return Some(([near(line), near(other)], way.perp()));
        }
        [first, second]
            if sketch[first].is_round()
                && sketch[first].on.first() == sketch[second].on.first() =>
        {
            let toward = label.unwrap_or(sketch.curve(first)?.at(0.1));
            [track(first)?.foot(toward), track(second)?.foot(toward)]
        }
        [first, second] => [sketch.middle(first), sketch.middle(second)],
        _ => return None,
    };
    Some((
        ends,
        match item.kind? {
            Kind::HorizontalDistance => DVec2::from_angle(item.turn.to_radians()),
            Kind::VerticalDistance => DVec2::from_angle(item.turn.to_radians()).perp(),
            _ => (ends[1] - ends[0]).normalize_or(DVec2::X),
        },
    ))
}

fn linear(
    ([from, to], way): ([DVec2; 2], DVec2),
    label: Option<DVec2>,
    (middle, taken): (DVec2, &mut Vec<[DVec2; 2]>),
    pixel: f64,
) -> (DVec2, Vec<Vec<DVec2>>) {
    let outward = way.perp() * way.perp().dot(from.midpoint(to) - middle - 1e-6).signum();
    let ends = |at| [from, to].map(|place| Track::Line { through: at, way }.foot(place));
    // Texts are wider than they are high, so rows are farther apart beside upright lines.
    let pitch = (22.0 + 24.0 * outward.x.abs()) * pixel;
    let in_row = |row: usize| {
        from.midpoint(to)
            + outward
                * ((to - from).dot(outward).abs() / 2.0 + STAND_OFF * pixel + pitch * row as f64)
    };
    let is_free = |&at: &DVec2| {
        let stretch = |ends: [DVec2; 2]| ends.map(|end| (end - at).dot(way));
        let half = stretch(ends(at))[0].abs() - pixel;
        !taken.iter().any(|&line| {
            let [a, b] = stretch(line);
            line.iter()
                .all(|end| (*end - at).dot(outward).abs() < 0.9 * pitch)
                && a.min(b) < half
                && a.max(b) > -half
        })
    };
    let at = label
        .or_else(|| (0..MAX_ROWS).map(in_row).find(is_free))
        .unwrap_or(in_row(0));
    let [start, end] = ends(at);
    taken.push([start, end]);
    let along = (end - start).normalize_or(way);
    let witness = |(place, foot): (DVec2, DVec2)| {
        [(place, 4.0), (foot, 5.0)]
            .map(|(at, beyond)| at + (foot - place).normalize_or_zero() * beyond * pixel)
            .into()
    };
    let mut strokes: Vec<Vec<DVec2>> = [(from, start), (to, end)].map(witness).into();
    strokes.extend([
        vec![start, end, at],
        arrow(start, -along, pixel),
        arrow(end, along, pixel),
    ]);
    (at, strokes)
}

fn radial(
    sketch: &Sketch,
    item: &Item,
    label: Option<DVec2>,
    pixel: f64,
) -> Option<(DVec2, Vec<Vec<DVec2>>)> {
    let curve @ Curve::Arc { center, radius, .. } = sketch.curve(item.on[0])? else {
        return None;
    };
    let usual = curve.at(if curve.is_closed() { 0.125 } else { 0.5 });
    let at = label.unwrap_or(usual + (usual - center) / radius * (STAND_OFF + 8.0) * pixel);
    let way = (at - center).normalize_or(DVec2::X);
    let (rim, is_outside) = (center + way * radius, at.distance(center) > radius);
    Some((
        at,
        match item.kind? {
            Kind::Diameter => {
                vec![
                    vec![2.0 * center - rim, rim, at],
                    arrow(rim, way, pixel),
                    arrow(2.0 * center - rim, -way, pixel),
                ]
            }
            _ if is_outside => vec![vec![rim, at], arrow(rim, -way, pixel)],
            _ => vec![vec![center, rim], arrow(rim, way, pixel)],
        },
    ))
}

fn angular(
    sketch: &Sketch,
    item: &Item,
    degrees: f64,
    label: Option<DVec2>,
    pixel: f64,
) -> Option<(DVec2, Vec<Vec<DVec2>>)> {
    let (first, last) = (
        sketch.curve(item.on[0])?,
        sketch.curve(item.on[item.on.len() - 1])?,
    );
    let (center, mut start) = match item.kind? {
        Kind::Direction => (first.at(f64::from(item.opposite)), 0.0),
        _ => (
            first
                .track()?
                .meet(last.track()?)
                .pop()
                .filter(|at| first.distance(*at) < 1e4 * pixel)
                .unwrap_or(first.at(1.0)),
            first.way(0.0).to_angle(),
        ),
    };
    let (sweep, toward) = (
        degrees.to_radians(),
        label.unwrap_or(first.at(0.5).midpoint(last.at(0.5))) - center,
    );
    // The two lines make the same angle on the other side of where they meet.
    let is_reflex = label.is_none() && degrees > 180.0;
    if item.kind == Some(Kind::Angle)
        && (DVec2::from_angle(start + sweep / 2.0).dot(toward) < 0.0) != is_reflex
    {
        start += std::f64::consts::PI;
    }
    let at =
        label.unwrap_or(center + DVec2::from_angle(start + sweep / 2.0) * 1.6 * STAND_OFF * pixel);
    let arc = Curve::Arc {
        center,
        radius: at.distance(center),
        start,
        sweep,
    };
    let reach = |line: &Curve, to: DVec2| vec![line.at(line.nearest(to)), to];
    let base = if item.kind == Some(Kind::Angle) {
        reach(&first, arc.at(0.0))
    } else {
        vec![center, arc.at(0.0)]
    };
    Some((
        at,
        vec![
            arc.polyline(0.0, 1.0),
            base,
            reach(&last, arc.at(1.0)),
            arrow(arc.at(0.0), -arc.way(0.0), pixel),
            arrow(arc.at(1.0), arc.way(1.0), pixel),
        ],
    ))
}

/// Unless it has been placed, it stands on the side away from a middle, clear of the dimension lines that are taken.
pub fn dimension(
    sketch: &Sketch,
    item: &Item,
    value: f64,
    room: (DVec2, &mut Vec<[DVec2; 2]>),
    Scale { pixel, unit }: Scale,
) -> Option<Annotation> {
    let (kind, label) = (
        item.kind?,
        item.at
            .zip(sketch.middle_of(&item.on))
            .map(|(offset, from)| from + offset),
    );
    let (at, strokes) = match kind {
        Kind::Radius | Kind::Diameter => radial(sketch, item, label, pixel)?,
        Kind::Angle | Kind::Direction => angular(sketch, item, value, label, pixel)?,
        _ => linear(span(sketch, item, label)?, label, room, pixel),
    };
    let symbol = [(Kind::Radius, "R"), (Kind::Diameter, "Ø")]
        .into_iter()
        .find(|&(listed, _)| listed == kind)
        .map_or("", |(_, symbol)| symbol);
    let number = format!(
        "{symbol}{}{}",
        keryx_toolkit::rounded(if kind.is_angular() {
            value
        } else {
            value / unit
        }),
        if kind.is_angular() { "°" } else { "" }
    );
    let is_plain = |formula: &str| {
        unit != 1.0
            && formula
                .strip_suffix(" in")
                .is_some_and(|bare| bare.parse::<f64>().is_ok())
    };
    let text = match item
        .name
        .as_deref()
        .or(item.value.as_text().filter(|formula| !is_plain(formula)))
    {
        _ if item.construction => format!("({number})"),
        Some(name) if name.chars().count() <= 20 => format!("{name} = {number}"),
        Some(_) => format!("= {number}"),
        None => number,
    };
    Some(Annotation {
        at,
        text: Some(text),
        strokes,
    })
}

/// `sketch` has the items of `open`, and may have other geometry.
pub fn all(open: &Open, sketch: &Sketch, cursor: DVec2, scale: Scale) -> Vec<(Id, Annotation)> {
    let pixel = scale.pixel;
    let mut shown: Vec<(Id, &Item)> = sketch
        .items()
        .filter(|(_, item)| item.sort == Sort::Constraint && !item.is_datum)
        .collect();
    if shown.len() > MAX_SHOWN {
        shown.sort_by_cached_key(|&(id, _)| (sketch.middle(id).distance(cursor) / pixel) as u64);
        shown.truncate(MAX_SHOWN / 4);
    }
    let middle = sketch
        .middle_of(&sketch.points().map(|(id, _)| id).collect::<Vec<_>>())
        .unwrap_or_default();
    let geometry = (!std::ptr::eq(sketch, &open.shown)).then(|| open.compiled.geometry_of(sketch));
    let (mut found, mut crowd) = (Vec::new(), HashMap::<[i64; 2], f64>::new());
    let mut taken = Vec::new();
    shown.sort_by_key(|(_, item)| item.at.is_none());
    for (id, item, kind) in shown
        .into_iter()
        .filter_map(|(id, item)| Some((id, item, item.kind?)))
    {
        if item.value.as_id().is_some() {
            // It shares the value of another.
            let place = sketch
                .curve(item.on[item.on.len() - 1])
                .map_or(sketch.middle(id), |curve| curve.at(0.6));
            found.push((
                id,
                glyph_at(
                    Kind::Equal,
                    place + (middle - place).normalize_or_zero() * 13.0 * pixel,
                    pixel,
                ),
            ));
            continue;
        }
        if kind.is_dimension() {
            let value = geometry.as_ref().map_or_else(
                || open.value(item),
                |geometry| open.compiled.measure(item, geometry),
            );
            found.extend(
                value
                    .ok()
                    .and_then(|value| dimension(sketch, item, value, (middle, &mut taken), scale))
                    .map(|drawn| (id, drawn)),
            );
            continue;
        }
        for (place, way) in glyph_places(sketch, item, kind) {
            let others = crowd
                .entry((place / pixel).round().as_i64vec2().to_array())
                .and_modify(|others| *others += 1.0)
                .or_default();
            // Dimensions stand outside, so glyphs go inside.
            let inward = way.perp() * way.perp().dot(middle - place + 1e-6).signum();
            found.push((
                id,
                glyph_at(
                    kind,
                    place + (inward * 13.0 + way * GLYPH_PITCH * *others) * pixel,
                    pixel,
                ),
            ));
        }
    }
    for (id, item) in sketch
        .items()
        .filter(|(_, item)| item.has_formula())
        .take(MAX_SHOWN)
    {
        found.push((id, formulas(sketch, id, item, pixel)));
    }
    found
}

/// The formulas that drive a point or a radius, written just above it.
fn formulas(sketch: &Sketch, id: Id, item: &Item, pixel: f64) -> Annotation {
    let names: &[&str] = if item.is_round() { &["R"] } else { &["x", "y"] };
    let mut parts = Vec::new();
    for (axis, name) in names.iter().enumerate() {
        if let Driver::Formula(formula) = item.driver(axis) {
            parts.push(format!("{name} = {formula}"));
        }
    }
    let place = sketch
        .curve(id)
        .map_or(sketch.point(id), |curve| curve.at(0.25));
    Annotation {
        at: place + DVec2::Y * 20.0 * pixel,
        text: Some(parts.join(", ")),
        strokes: Vec::new(),
    }
}
