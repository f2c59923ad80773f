//! How annotation holds on to named geometry, and what it means by it.

use glam::{DVec2, DVec3};
use keryx_sdk::product::{Arc, Curve};
use keryx_sdk::projection::{Form, Source};
use keryx_sdk::{Host, Result, Value, args, bail, ensure, error, from_value};
use keryx_toolkit::instances::{path_of, paths_meant, refuse_ambiguous, with_path};
use serde::{Deserialize, Serialize};

use crate::curve::{SAME, Trace, seen_radius, share_toward};
use crate::view::merge::merged;
use crate::view::{Sight, View, bores};

const MAX_ANCHORS: usize = 200;
/// The sine of the angle within which two directions count as parallel.
pub const PARALLEL: f64 = 1e-5;
pub const INTENTS: [&str; 5] = ["whole", "end", "point", "center", "tangent"];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Intent {
    #[default]
    Whole,
    End,
    Point,
    Center,
    Tangent,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    pub of: Value,
    pub intent: Intent,
    /// From its middle to the end or side that is meant. An edge may come back reversed, but this still holds.
    toward: DVec2,
    /// For a point: the number of the curve, and the share of that.
    share: f64,
}

/// Geometry in the coordinates of a view.
#[derive(Debug, Clone)]
pub enum Seen {
    Point(DVec3),
    /// An edge, or a face from its side.
    Line([DVec3; 2]),
    /// Of a circle, from any side.
    Arc(Arc),
    /// A cylinder from its side.
    Tube {
        ends: [DVec3; 2],
        radius: f64,
    },
    Curves(Vec<Curve>),
    /// A point on a face.
    Area(DVec3),
}

/// An anchor, with its geometry as that is now.
#[derive(Debug, Clone)]
pub struct Hold {
    pub anchor: Anchor,
    pub seen: Seen,
    pub form: Form,
    /// From 1.
    pub instance: usize,
}

fn traced(curve: &Curve) -> Trace {
    Trace::new(curve.clone(), 0.002)
}

fn extreme(curves: &[Curve], way: DVec2) -> DVec3 {
    let each = curves
        .iter()
        .map(|curve| curve.at(traced(curve).farthest(way)));
    each.max_by(|a, b| a.truncate().dot(way).total_cmp(&b.truncate().dot(way)))
        .unwrap_or_default()
}

fn one_line(curves: &[Curve]) -> Option<[DVec3; 2]> {
    let lines: Vec<_> = curves
        .iter()
        .map(|own| {
            if let Curve::Line(ends) = own {
                Some(*ends)
            } else {
                None
            }
        })
        .collect::<Option<_>>()?;
    let (&[start, end], points) = (lines.first()?, lines.as_flattened().iter().copied());
    let (way, by_reach) = ((end - start).normalize(), |a: &DVec3, b: &DVec3| {
        a.dot(end - start).total_cmp(&b.dot(end - start))
    });
    let ends = [
        points.clone().min_by(by_reach)?,
        points.clone().max_by(by_reach)?,
    ];
    points
        .into_iter()
        .all(|point| (point - start).cross(way).length() < 1e-4)
        .then_some(ends)
}

/// It turns counterclockwise as it is seen, and a whole one begins at the right.
fn one_arc(curves: &[Curve]) -> Option<Arc> {
    let circular = |own: &Curve| {
        if let Curve::Arc(arc) = own {
            Some(*arc).filter(Arc::is_circular)
        } else {
            None
        }
    };
    let arcs: Vec<Arc> = curves.iter().map(circular).collect::<Option<_>>()?;
    let (center, [a, b]) = (arcs.first()?.center, arcs[0].axes);
    let (normal, radius) = (a.cross(b).normalize() * a.cross(b).z.signum(), a.length());
    let x = DVec3::X
        .reject_from(normal)
        .try_normalize()
        .unwrap_or_else(|| normal.any_orthonormal_vector());
    let mut spans = Vec::new();
    for own in &arcs {
        let turn = own.axes[0].cross(own.axes[1]).normalize().dot(normal);
        let is_same = own.center.distance(center) + (own.axes[0].length() - radius).abs() < 1e-4
            && turn.abs() > 1.0 - 1e-8;
        let start = is_same.then(|| own.at(own.angles[usize::from(turn < 0.0)]) - center)?;
        spans.push((
            start.dot(normal.cross(x)).atan2(start.dot(x)).to_degrees(),
            own.sweep(),
        ));
    }
    // From the start that leaves the widest gap behind it.
    let sweep = |from: f64| {
        spans
            .iter()
            .map(|(own, sweep)| (own - from + 1e-6).rem_euclid(360.0) - 1e-6 + sweep)
            .fold(0.0, f64::max)
    };
    let from = spans
        .iter()
        .map(|span| span.0)
        .min_by(|a, b| sweep(*a).total_cmp(&sweep(*b)))?;
    let angles = if sweep(from) > 360.0 - 1e-4 {
        [0.0, 360.0]
    } else {
        [from, from + sweep(from)]
    };
    Some(Arc {
        center,
        axes: [x * radius, normal.cross(x) * radius],
        angles,
    })
}

fn simplest(curves: Vec<Curve>) -> Seen {
    match one_line(&curves) {
        Some([a, b]) if a.truncate().distance(b.truncate()) < SAME => {
            Seen::Point(if a.z > b.z { a } else { b })
        }
        Some(ends) => Seen::Line(ends),
        None => one_arc(&curves).map_or(Seen::Curves(curves), Seen::Arc),
    }
}

impl Anchor {
    fn face(&self, view: &View, sight: &Sight, form: &Form, instance: usize) -> Seen {
        let is_own = |source: &Source| {
            source.is_face && source.instance == instance && form.numbers.contains(&source.number)
        };
        let pieces = sight
            .pieces
            .iter()
            .filter(|own| is_own(&own.2))
            .map(|own| (Default::default(), &own.1));
        let drawn = Vec::from_iter(
            merged(pieces, sight.tolerance)
                .into_iter()
                .map(|own| own.1.curve),
        );
        let (normal, round) = (
            view.frame.transform_vector3(form.direction),
            sight
                .projection
                .rounds
                .iter()
                .find(|own| is_own(&own.source)),
        );
        let reach = |curve: &&Curve| curve.at(0.5).truncate().dot(self.toward);
        let facing = drawn
            .iter()
            .max_by(|a, b| reach(a).total_cmp(&reach(b)))
            .cloned();
        match (form.geometry.as_str(), round, facing) {
            ("plane", _, Some(cut)) if !view.is_pictorial => simplest(vec![cut]),
            ("plane", ..) if normal.z.abs() < PARALLEL && !view.is_pictorial => {
                let (border, way) = (
                    Vec::from_iter(form.curves.iter().cloned()),
                    normal.truncate().perp(),
                );
                Seen::Line([-way, way].map(|way| extreme(&border, way).with_z(0.0)))
            }
            ("cylinder", Some(&round), _) => {
                let (axis, radius) = ((round.ends[1] - round.ends[0]).normalize(), round.radii[0]);
                let rims = form
                    .curves
                    .iter()
                    .filter_map(|own| one_arc(std::slice::from_ref(own)));
                let rim = rims
                    .filter(|own| own.axes[0].dot(axis).abs() + own.axes[1].dot(axis).abs() < 1e-6)
                    .max_by(|a, b| a.center.z.total_cmp(&b.center.z));
                let is_whole = bores(sight).iter().any(|own| {
                    own.round.sweep > 270.0
                        && own.has_axis(round.ends[0], axis)
                        && (own.radius() - radius).abs() < 1e-4
                });
                let ((a, b), center) = (
                    axis.any_orthonormal_pair(),
                    round.ends[usize::from(axis.z > 0.0)],
                );
                match rim.filter(|_| !is_whole) {
                    _ if axis.z.abs() < PARALLEL => Seen::Tube {
                        ends: round.ends,
                        radius,
                    },
                    Some(rim) => Seen::Arc(rim),
                    None => simplest(vec![Curve::Arc(Arc::new(
                        center,
                        [a * radius, b * radius],
                        0.0,
                        0.0,
                    ))]),
                }
            }
            (_, _, Some(outline)) if !view.is_pictorial => simplest(vec![outline]),
            _ => Seen::Area(view.frame.transform_point3(form.point)),
        }
    }

    pub fn hold(&self, host: &Host, view: &View) -> Result<Hold> {
        let sight = view.sight()?;
        let found = sight.ask(host, "geometry.form", args! { of: self.of.clone() });
        let mut form: Form = found.map_err(|fault| fault.without_subject("geometry.form"))?;
        let instance = sight
            .projection
            .instances
            .iter()
            .position(|own| own.body == form.body && own.path == form.path);
        let instance =
            1 + instance.ok_or_else(|| error!("it is on a body that the view does not show"))?;
        form.curves.transform(view.frame);
        let seen = match self.of.get("type").as_text() {
            Some("face") => self.face(view, sight, &form, instance),
            Some("edge") => simplest(form.curves.iter().cloned().collect()),
            _ => Seen::Point(view.frame.transform_point3(form.point)),
        };
        Ok(Hold {
            anchor: self.clone(),
            seen,
            form,
            instance,
        })
    }
}

impl Hold {
    /// What is drawn of it. A line runs toward the end that is meant, and a tube is its side.
    pub fn curves(&self) -> Vec<Curve> {
        let onward = |[a, b]: [DVec3; 2]| {
            Curve::Line(if (b - a).truncate().dot(self.anchor.toward) < 0.0 {
                [b, a]
            } else {
                [a, b]
            })
        };
        match &self.seen {
            Seen::Point(point) | Seen::Area(point) => vec![Curve::Line([*point; 2])],
            Seen::Line(ends) => vec![onward(*ends)],
            Seen::Arc(arc) => vec![Curve::Arc(*arc)],
            Seen::Tube { ends, radius } => {
                let side = (ends[1] - ends[0]).truncate().normalize().perp();
                vec![onward(ends.map(|end| {
                    end + (side * radius * side.dot(self.anchor.toward).signum()).extend(0.0)
                }))]
            }
            Seen::Curves(curves) => curves.clone(),
        }
    }

    pub fn is_closed(&self) -> bool {
        matches!(self.seen, Seen::Arc(arc) if arc.sweep() > 360.0 - 1e-6)
    }

    /// The center and radius of a circle that is seen as one.
    pub fn circle(&self) -> Option<(DVec3, f64)> {
        if let Seen::Arc(arc) = &self.seen {
            Some((arc.center, seen_radius(arc)?))
        } else {
            None
        }
    }

    /// The ends of a line or an axis, if all of that is meant.
    pub fn line(&self) -> Option<[DVec3; 2]> {
        match (&self.seen, self.anchor.intent) {
            (Seen::Line(ends), Intent::Whole)
            | (Seen::Tube { ends, .. }, Intent::Whole | Intent::Center) => Some(*ends),
            _ => None,
        }
    }

    /// Along what is seen as straight.
    pub fn direction(&self) -> Option<DVec2> {
        match &self.seen {
            Seen::Line([a, b]) | Seen::Tube { ends: [a, b], .. } => {
                (b - a).truncate().try_normalize()
            }
            Seen::Arc(arc) => {
                let normal = arc.axes[0].cross(arc.axes[1]).normalize();
                (normal.z.abs() < PARALLEL).then(|| normal.truncate().perp().normalize())
            }
            _ => None,
        }
    }

    fn middle(&self) -> DVec3 {
        match &self.seen {
            Seen::Arc(arc) => arc.center,
            Seen::Tube { ends, .. } => ends[0].midpoint(ends[1]),
            _ => self.at(self.curves().len() as f64 / 2.0),
        }
    }

    fn at(&self, share: f64) -> DVec3 {
        let curves = self.curves();
        let number = (share as usize).min(curves.len().saturating_sub(1));
        curves
            .get(number)
            .map(|curve| curve.at((share - number as f64).clamp(0.0, 1.0)))
            .unwrap_or_default()
    }

    /// The number of the nearest curve, and the share of that.
    pub fn share_near(&self, point: DVec2) -> f64 {
        let shares = (0..)
            .zip(self.curves())
            .map(|(number, own)| f64::from(number) + traced(&own).nearest(point).min(1.0 - 1e-12));
        let gap = |share: &f64| self.at(*share).truncate().distance(point);
        shares
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or_default()
    }

    pub fn nearest(&self, point: DVec2) -> DVec3 {
        self.at(self.share_near(point))
    }

    /// Of the curve, at the point that is meant.
    pub fn tangent(&self) -> Option<DVec2> {
        let [before, after] =
            [-1e-4, 1e-4].map(|step| self.at((self.anchor.share + step).max(0.0)));
        self.direction()
            .or((after - before).truncate().try_normalize())
    }

    /// The point that is meant. A tangent depends on the way in which it is measured.
    pub fn spot(&self, measured: Option<DVec2>) -> Result<DVec3> {
        let Anchor {
            intent,
            toward,
            share,
            ..
        } = self.anchor;
        let way = measured.map_or(toward, |way| way * way.dot(toward).signum());
        Ok(match (intent, &self.seen) {
            (Intent::Whole | Intent::Center, _) | (_, Seen::Point(_) | Seen::Area(_)) => {
                self.middle()
            }
            (Intent::Point, _) => self.at(share),
            (Intent::End, _) if self.direction().is_some() => extreme(&self.curves(), toward),
            (Intent::End, _) => {
                ensure!(!self.is_closed(), "a circle has no end");
                let ends = self.curves().into_iter().flat_map(|curve| curve.ends());
                ends.max_by(|a, b| {
                    a.truncate()
                        .dot(toward)
                        .total_cmp(&b.truncate().dot(toward))
                })
                .unwrap_or_default()
            }
            (Intent::Tangent, Seen::Arc(arc)) if share_toward(arc, way) > 1.0 + 1e-6 => {
                bail!("the arc has no tangent there")
            }
            (Intent::Tangent, _) => extreme(&self.curves(), way),
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Measure,
    /// What is not told otherwise is pointed at where it is nearest.
    Leader,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Asked {
    of: Value,
    intent: Option<Intent>,
    near: Option<DVec2>,
}

fn gather(
    given: Value,
    (intent, near): (Option<Intent>, Option<DVec2>),
    all: &mut Vec<Result<Anchor, Asked>>,
) -> Result<()> {
    ensure!(
        all.len() < MAX_ANCHORS,
        "at most {MAX_ANCHORS} can be selected, not {}",
        all.len() + 1
    );
    match given {
        Value::List(items) => items
            .into_iter()
            .try_for_each(|item| gather(item, (intent, near), all))?,
        _ if !given.get("toward").is_nil() => all.push(Ok(from_value(given)?)),
        _ if !given.get("of").is_nil() => {
            from_value(given).and_then(|own: Asked| gather(own.of, (own.intent, own.near), all))?
        }
        of => all.push(Err(Asked { of, intent, near })),
    }
    Ok(())
}

/// A reference with the path that its instance has in a view, in whichever assembly it was picked.
fn in_view(host: &Host, view: &View, reference: Value) -> Result<Value> {
    let instances = &view.sight()?.projection.instances;
    let body = reference.get("body").as_id();
    let of_body = Vec::from_iter(
        instances
            .iter()
            .filter(|instance| Some(instance.body) == body),
    );
    match paths_meant(
        &path_of(&reference),
        of_body.iter().map(|instance| &instance.path[..]),
    )[..]
    {
        [] => Ok(reference),
        [path] => with_path(&reference, path),
        ref several => refuse_ambiguous(host, of_body[0].part, several.len()),
    }
}

/// From references, tables of `of`, `intent` and `near`, or anchors. `near` is on the paper.
pub fn anchors(
    host: &Host,
    view: &View,
    given: Value,
    near: DVec2,
    purpose: Purpose,
) -> Result<Vec<Anchor>> {
    let mut all = Vec::new();
    gather(given, (None, None), &mut all)?;
    ensure!(!all.is_empty(), "nothing is selected");
    let settled = |asked: Asked| {
        let intent = asked.intent.unwrap_or(if purpose == Purpose::Leader {
            Intent::Point
        } else {
            Intent::Whole
        });
        let near = view.local(asked.near.unwrap_or(near));
        let mut anchor = Anchor {
            of: in_view(host, view, asked.of)?,
            intent,
            toward: DVec2::ZERO,
            share: 0.0,
        };
        // A face may have two silhouettes, which are told apart by its axis or its middle.
        let middle = |way| {
            Ok::<_, keryx_sdk::Error>(
                Anchor {
                    toward: way,
                    ..anchor.clone()
                }
                .hold(host, view)?
                .middle()
                .truncate(),
            )
        };
        let way = near
            - view
                .frame
                .transform_point3(anchor.hold(host, view)?.form.point)
                .truncate();
        let sides = [way, -way, way.perp(), -way.perp()]
            .map(middle)
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        let common = sides.iter().sum::<DVec2>() / 4.0;
        anchor.toward = (near - common).normalize_or(DVec2::X);
        let mut hold = anchor.hold(host, view)?;
        if let Some(along) = hold.direction() {
            let [along, across] =
                [along, along.perp()].map(|own| own * own.dot(near - common).signum());
            hold.anchor.toward = (along + across).normalize();
        }
        hold.anchor.share = hold.share_near(near);
        // At an end, a leader would point at the neighbors as much.
        if asked.intent.is_none()
            && asked.near.is_none()
            && matches!(hold.seen, Seen::Line(_) | Seen::Tube { .. })
        {
            hold.anchor.share = hold.anchor.share.clamp(0.15, 0.85);
        }
        hold.spot(None).map(|_| hold.anchor)
    };
    all.into_iter().map(|one| one.or_else(settled)).collect()
}
