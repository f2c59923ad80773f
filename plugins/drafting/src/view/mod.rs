//! Views: where each looks from, and where it lies on the paper.

mod draw;
mod lines;
mod marks;
pub mod merge;
mod prepare;
mod sight;

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{BVec2, DAffine2, DAffine3, DMat3, DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_sdk::projection::Viewpoint;
use keryx_sdk::{Host, Id, Map, Params, Result, Stored, Value, args, error, from_value};
use serde::{Deserialize, Serialize};

pub use self::lines::{Ends, Override};
pub use self::marks::{Bore, bores};
pub use self::prepare::prepare;
pub use self::sight::{Sight, check_not_cancelled};
use crate::anchor::Anchor;
use crate::commands::{params_of, verb_of};
use crate::curve::heading;
use crate::figure::Pen;
use crate::formulas::{self, EDITS};
use crate::items::params::anchors;
use crate::sheet::Paper;

/// Each with the way toward the eye.
const SIDES: [(&str, DVec3); 7] = [
    ("front", DVec3::NEG_Y),
    ("top", DVec3::Z),
    ("right", DVec3::X),
    ("left", DVec3::NEG_X),
    ("back", DVec3::Y),
    ("bottom", DVec3::NEG_Z),
    ("isometric", DVec3::new(1.0, -1.0, 1.0)),
];

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    #[default]
    View,
    Projected,
    Auxiliary,
    Section,
    Detail,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Record {
    pub sort: Sort,
    /// Those of the command that made it.
    pub args: Map,
    /// See [`crate::formulas`].
    #[serde(skip_serializing_if = "Map::is_empty")]
    pub formulas: Map,
    /// Which side of its parent it is seen from, and how far from that it lies.
    pub toward: DVec2,
    pub distance: f64,
    /// The point of a section or a detail in its parent's coordinates, unless it is on named geometry or in the middle.
    pub spot: Option<DVec2>,
    /// The projection in which it was put where it is.
    pub third_angle: bool,
    pub lines: Vec<Override>,
}

impl Record {
    pub fn evaluate(&self, host: &Host) -> Result<Map> {
        let mut values = formulas::evaluate(host, params_of(&verb_of(self.sort)), &self.formulas)?;
        if self.formulas.contains_key(EDITS) {
            values.insert(EDITS.into(), self.evaluate_lines(host)?);
        }
        Ok(values)
    }

    fn driven_axes(&self, place: &str) -> BVec2 {
        formulas::driven_axes(&self.formulas, place)
    }

    /// A section's direction turns with its cutting line, when that now has another angle.
    fn toward_at(&self, angle: Option<f64>) -> DVec2 {
        let normal = |angle: f64| ((heading(angle) * 1e12).round() / 1e12).perp();
        match (self.args.get("angle").and_then(Value::as_number), angle) {
            (Some(stored), Some(now)) => normal(now) * normal(stored).dot(self.toward).signum(),
            _ => self.toward,
        }
    }
}

impl Stored for Record {
    const KIND: &str = "drawing.view";
    const VERSION: u32 = 2;
    const FORMULAS: &[&str] = &["formulas"];
    const FIELDS: &[(&str, &str)] = &[
        ("sort", "text"),
        ("args", "table"),
        ("formulas", "table"),
        ("toward", "list"),
        ("distance", "number"),
        ("spot", "list"),
        ("third_angle", "boolean"),
        ("lines", "list"),
    ];
}

/// The parameters of all sorts of view.
#[derive(Debug, Clone, Default, Params, Deserialize)]
#[serde(default)]
pub struct Options {
    /// The view.
    #[param(Element)]
    pub view: Option<Id>,
    /// Features, bodies or objects; the sheet's own object if left out.
    #[param(Subjects, optional)]
    of: Vec<Id>,
    /// The front view looks along y, and the top view down z.
    #[param(Choice, choices = &SIDES.map(|(name, _)| name), default = SIDES[0].0)]
    from: String,
    /// Any direction, toward the eye.
    #[param(Direction)]
    direction: Option<DVec3>,
    /// Counterclockwise on the paper.
    #[param(Angle, default = 0)]
    turn: f64,
    #[param(like = anchors(), optional)]
    on: Vec<Anchor>,
    /// A place on the paper, which stays where it is in the model.
    #[param(Lengths)]
    through: Option<DVec2>,
    /// The angle of the cutting line, unless it is horizontal or vertical.
    #[param(Angle)]
    angle: Option<f64>,
    /// The hatch pattern for all parts, in place of their attribute hatch.
    #[param(Text)]
    pattern: Option<String>,
    /// Parts or bodies that are left whole, such as shafts and bolts.
    #[param(Subjects, optional)]
    uncut: Vec<Id>,
    /// The radius of its circle, in the model.
    #[param(Length, positive, default = 10)]
    radius: f64,
    /// Where its middle goes, in millimeters from the lower left corner.
    #[param(Lengths)]
    at: DVec2,
    /// The scale, such as 2 or 1/5.
    #[param(Number, range(1e-4, 1e4))]
    scale: Option<f64>,
    /// Whether hidden lines are drawn.
    #[param(Boolean)]
    hidden: Option<bool>,
    /// Whether edges between tangent faces are drawn, with thin lines.
    #[param(Boolean)]
    tangents: Option<bool>,
    /// Whether center lines and marks are drawn.
    #[param(Boolean)]
    centers: Option<bool>,
    /// Its letter or its title.
    #[param(Text, optional)]
    pub label: String,
    /// Whether it stays in line with the view that it is taken from.
    #[param(Boolean)]
    aligned: Option<bool>,
}

#[derive(Clone)]
pub struct View {
    pub id: Id,
    pub record: Record,
    /// The record's, with the values that its formulas have now.
    args: Map,
    /// Those values, or why there are none.
    outcome: Value,
    pub options: Options,
    pub of: Vec<Id>,
    digest: Option<i64>,
    /// From the model to its own coordinates, in which z points at the eye.
    pub frame: DAffine3,
    pub scale: f64,
    /// Where its own origin is on the paper.
    pub origin: DVec2,
    /// As the record's, but following the model.
    toward: DVec2,
    distance: f64,
    spot: DVec2,
    pub section: Option<f64>,
    /// The center and radius of a detail.
    pub window: Option<(DVec2, f64)>,
    /// Whether it shows no lengths as they are.
    pub is_pictorial: bool,
    pub sight: Result<Arc<Sight>>,
}

fn frame_of(x: DVec3, toward_eye: DVec3) -> DAffine3 {
    DAffine3::from_mat3(DMat3::from_cols(x, toward_eye.cross(x), toward_eye).transpose())
}

fn digest(host: &Host, of: &[Id]) -> Result<i64> {
    host.call("geometry.digest", args! { of: of.to_vec() })
}

pub fn are_current(host: &Host, views: &[View]) -> bool {
    for view in views {
        if formulas::outcome(view.record.evaluate(host)) != view.outcome {
            return false;
        }
    }
    let subjects = BTreeMap::from_iter(views.iter().map(|view| (&view.of, view.digest)));
    subjects
        .into_iter()
        .all(|(of, known)| digest(host, of).ok() == known)
}

impl View {
    /// Where its formulas have no `values`, it lies as it was made.
    fn new(id: Id, record: Record, values: &Result<Map>) -> Result<Self> {
        let known = values.clone().unwrap_or_default();
        let toward = record.toward_at(known.get("angle").and_then(Value::as_number));
        let mut args = record.args.clone();
        formulas::overlay(&mut args, known, &record.formulas);
        let options: Options = from_value(args.clone().into())?;
        let side = SIDES
            .iter()
            .find(|side| side.0 == options.from)
            .unwrap_or(&SIDES[0])
            .1;
        let eye = options.direction.unwrap_or(side).normalize_or(DVec3::Z);
        let x = DVec3::Z.cross(eye).normalize_or(DVec3::X);
        let turn = (heading(-options.turn) * 1e12).round() / 1e12;
        Ok(Self {
            id,
            of: options.of.clone(),
            digest: None,
            frame: frame_of(x * turn.x + eye.cross(x) * turn.y, eye),
            scale: options.scale.unwrap_or(1.0),
            origin: options.at,
            toward,
            distance: record.distance,
            spot: record.spot.unwrap_or_default(),
            section: None,
            window: None,
            is_pictorial: eye.abs().min_element() > 1e-6,
            sight: Err(error!("the view that it is taken from is missing")),
            record,
            args,
            outcome: formulas::outcome(values.clone()),
            options,
        })
    }

    pub fn sight(&self) -> Result<&Sight> {
        self.sight.as_deref().map_err(Clone::clone)
    }

    pub fn to_paper(&self) -> DAffine2 {
        DAffine2::from_scale_angle_translation(DVec2::splat(self.scale), 0.0, self.origin)
    }

    pub fn paper(&self, point: DVec3) -> DVec2 {
        self.origin + point.truncate() * self.scale
    }

    pub fn local(&self, paper: DVec2) -> DVec2 {
        (paper - self.origin) / self.scale
    }

    fn own_bounds(&self) -> Bounds2 {
        match (self.window, &self.sight) {
            (Some((center, radius)), _) => Bounds2::around([center]).grown(radius),
            (_, Ok(sight)) if !sight.bounds.is_empty() => sight.bounds,
            _ => Bounds2::around([DVec2::ZERO]),
        }
    }

    pub fn bounds(&self) -> Bounds2 {
        Bounds2::around(
            self.own_bounds()
                .corners()
                .map(|corner| self.paper(corner.extend(0.0))),
        )
    }

    pub fn shows_hidden(&self) -> bool {
        self.options.hidden.unwrap_or(true)
    }

    pub fn shows_tangents(&self) -> bool {
        self.options.tangents.unwrap_or(true)
    }

    pub fn shows(&self, pen: Pen) -> bool {
        (self.shows_hidden() || pen != Pen::Hidden) && (self.shows_tangents() || pen != Pen::Thin)
    }

    fn is_diagonal(&self) -> bool {
        self.record.sort == Sort::Projected && self.toward.abs().min_element() > 1e-9
    }

    fn is_aligned(&self) -> bool {
        !matches!(self.record.sort, Sort::View | Sort::Detail)
            && self.options.aligned != Some(false)
    }

    /// Whether formulas give it places on the paper, whose meaning depends on where its parent lies.
    fn is_pinned(&self) -> bool {
        self.record.driven_axes("through").any()
            || self.is_aligned() && self.record.driven_axes("at").any()
    }

    /// The arguments that would make it as it is now.
    pub fn current_args(&self, parent: Option<&Self>) -> Map {
        let mut args = self.args.clone();
        args.insert("at".into(), self.bounds().center().to_array().into());
        if let Some(parent) = parent.filter(|_| self.record.spot.is_some()) {
            let through = parent.paper(self.spot.extend(0.0));
            args.insert("through".into(), through.to_array().into());
        }
        args
    }

    /// Where a change of projection has moved it, it is to stay.
    pub fn settled_record(&self, paper: &Paper) -> Record {
        let mut record = Record {
            third_angle: paper.is_third_angle(),
            ..self.record.clone()
        };
        if record != self.record {
            record
                .args
                .insert("at".into(), self.bounds().center().to_array().into());
        }
        record
    }

    /// An aligned view whose place is a formula goes as near to that as it can, and is seen from that side.
    fn follow_place(&mut self, parent: &Self, is_third_angle: bool) {
        let driven = self.record.driven_axes("at");
        if !self.is_aligned() || !driven.any() {
            return;
        }
        let side = if is_third_angle { 1.0 } else { -1.0 };
        let offset = DVec2::select(
            driven,
            self.options.at - parent.bounds().center(),
            self.toward * side * self.distance,
        );
        let way = if self.record.sort == Sort::Auxiliary || self.options.angle.is_some() {
            self.toward * self.toward.dot(offset).signum()
        } else {
            prepare::way_to(self.record.sort, offset, self.is_diagonal())
        };
        (self.toward, self.distance) = (way * side, way.dot(offset));
    }

    fn follow(&mut self, host: &Host, parent: &Self, is_third_angle: bool) -> Result<()> {
        let (sort, options) = (self.record.sort, &mut self.options);
        (self.of, self.scale, self.is_pictorial) = (
            parent.of.clone(),
            options.scale.unwrap_or(parent.scale),
            parent.is_pictorial,
        );
        (options.tangents, options.centers) = (
            options.tangents.or(parent.options.tangents),
            options.centers.or(parent.options.centers),
        );
        let hold = options
            .on
            .first()
            .map(|anchor| anchor.hold(host, parent))
            .transpose()?;
        let point = hold
            .as_ref()
            .map(|hold| hold.spot(None))
            .transpose()?
            .map(DVec3::truncate);
        let mut through = self.record.spot;
        if let (Some(spot), Some(place)) = (&mut through, options.through) {
            *spot = DVec2::select(
                self.record.driven_axes("through"),
                parent.local(place),
                *spot,
            );
        }
        self.spot = point
            .or(through)
            .unwrap_or_else(|| parent.own_bounds().center());
        if sort == Sort::Detail {
            (self.frame, self.section, self.window) = (
                parent.frame,
                parent.section,
                Some((self.spot, options.radius)),
            );
            self.scale = options.scale.unwrap_or(2.0 * parent.scale);
            (options.uncut, options.pattern) =
                (parent.options.uncut.clone(), parent.options.pattern.clone());
        } else if let Some(hold) = hold.filter(|_| sort == Sort::Auxiliary) {
            let normal = hold
                .direction()
                .ok_or_else(|| error!("on: expected a straight edge"))?
                .perp();
            self.toward = normal * normal.dot(self.toward).signum();
        }
        self.follow_place(parent, is_third_angle);
        let (axes, toward) = (parent.frame.matrix3.transpose(), self.toward);
        let is_plain = sort == Sort::Section || self.is_diagonal();
        self.options.hidden = self.options.hidden.or(if is_plain {
            Some(false)
        } else {
            parent.options.hidden
        });
        if self.is_diagonal() {
            let eye = (axes * toward.signum().extend(1.0)).normalize();
            (self.frame, self.is_pictorial) =
                (frame_of(axes.y_axis.cross(eye).normalize(), eye), true);
        } else if sort != Sort::Detail {
            let x = axes * (toward.perp() * toward.perp().x).extend(-toward.x);
            self.frame = frame_of(x, axes * toward.extend(0.0));
            self.section =
                (sort == Sort::Section).then(|| (toward.dot(self.spot) * 1e9).round() / 1e9);
        }
        Ok(())
    }

    fn wanted(&self) -> Option<sight::Wanted> {
        let mut own = Viewpoint::default();
        (own.of, own.uncut) = (self.of.clone(), self.options.uncut.clone());
        (own.transform, own.section) = (
            self.frame.to_cols_array().map(|part| part + 0.0),
            self.section,
        );
        Some((own, self.digest?))
    }

    fn place(&mut self, parent: Option<&Self>, is_third_angle: bool) {
        let (center, toward) = (self.own_bounds().center(), self.toward);
        self.origin = self.options.at - center * self.scale;
        let Some(parent) = parent.filter(|_| self.is_aligned()) else {
            return;
        };
        let side = if is_third_angle { 1.0 } else { -1.0 };
        let middle = match self.is_diagonal() {
            true => center,
            false => center.project_onto(toward) + parent.own_bounds().center().reject_from(toward),
        };
        self.origin =
            parent.bounds().center() + toward * side * self.distance - middle * self.scale;
    }
}

fn parent_of(views: &[View], view: &View) -> Option<usize> {
    views
        .iter()
        .position(|other| Some(other.id) == view.options.view)
}

/// Finds the lines of those from `first` on, all at once, and puts them on the paper.
fn settle(host: &Host, paper: &Paper, views: &mut [View], first: usize) -> Result<()> {
    let (places, wanted): (Vec<_>, Vec<_>) = (first..views.len())
        .filter_map(|at| Some((at, views[at].wanted()?)))
        .unzip();
    for (at, sight) in places.into_iter().zip(sight::sights(host, &wanted)?) {
        views[at].sight = sight.and_then(|own| {
            if own.pieces.is_empty() {
                Err(error!("there is nothing to see"))
            } else {
                Ok(own)
            }
        });
    }
    arrange(views, first, paper.is_third_angle());
    Ok(())
}

fn arrange(views: &mut [View], first: usize, is_third_angle: bool) {
    for at in first..views.len() {
        let (earlier, rest) = views.split_at_mut(at);
        rest[0].place(
            parent_of(earlier, &rest[0]).map(|parent| &earlier[parent]),
            is_third_angle,
        );
    }
}

/// In the other projection, aligned views change sides. The others do too, so that all take up the same room as before,
/// unless a formula relies on where they lie.
fn turn_about(views: &mut [View], is_third_angle: bool) {
    if views.iter().any(View::is_pinned) {
        return;
    }
    arrange(views, 0, !is_third_angle);
    let middle = Bounds2::around(views.iter().flat_map(|view| view.bounds().corners())).center();
    for view in views.iter_mut() {
        let driven = view.record.driven_axes("at");
        view.options.at = DVec2::select(driven, view.options.at, 2.0 * middle - view.options.at);
    }
    arrange(views, 0, is_third_angle);
}

pub fn placed(host: &Host, paper: &Paper, records: Vec<(Id, Record)>) -> Result<Vec<View>> {
    let (mut views, mut settled, mut digests) = (Vec::<View>::new(), 0, BTreeMap::new());
    for (id, record) in records {
        let values = record.evaluate(host);
        let mut view = View::new(id, record, &values)?;
        let parent = parent_of(&views, &view);
        let needs_parent_placed = view.record.sort != Sort::Projected || view.is_pinned();
        if needs_parent_placed && parent.is_some_and(|parent| parent >= settled) {
            settle(host, paper, &mut views, settled)?;
            settled = views.len();
        }
        let aimed = parent.map_or(Ok(()), |parent| {
            view.follow(host, &views[parent], paper.is_third_angle())
        });
        let known = digests
            .entry(view.of.clone())
            .or_insert_with(|| digest(host, &view.of))
            .clone();
        view.digest = known.clone().ok();
        match values.and(aimed).and(known) {
            Err(fault) => (view.sight, view.digest) = (Err(fault), None),
            Ok(_) if parent.is_some_and(|parent| views[parent].digest.is_none()) => {
                view.digest = None
            }
            Ok(_) => {}
        }
        views.push(view);
    }
    settle(host, paper, &mut views, settled)?;
    if views
        .first()
        .is_some_and(|view| view.record.third_angle != paper.is_third_angle())
    {
        turn_about(&mut views, paper.is_third_angle());
    }
    Ok(views)
}
