//! The hollow faces on one axis, joined into cavities. A cavity is a hole before it is known which end is its mouth.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use glam::DVec3;
use keryx_geometry::{Welder, connected_components};
use serde::Serialize;

use super::{Border, PARALLEL, either_way};
use crate::face_bridge::ffi::{FaceForm, MeridianPoint, SurfaceKind};
use crate::{Dimension, Shape, Sub};

/// How much of its circle a wall must have. A slot's end has a half, and a bore with a keyway nearly all.
const LEAST_COVER: f64 = 0.62;
/// How far apart the axes of one hole's faces may be.
const COAXIAL: f64 = 2e-3;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SegmentKind {
    Cylinder,
    Cone,
    /// A fillet at an edge or a floor, or a spherical end.
    Round,
}

/// The pieces of one surface.
#[derive(Debug, Clone)]
pub(crate) struct Segment {
    pub kind: SegmentKind,
    pub faces: Vec<Sub>,
    pub start: MeridianPoint,
    pub end: MeridianPoint,
    /// Of a round; negative if it is concave.
    pub ball_radius: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct CavityEnd {
    pub is_closed: bool,
    pub floor: Vec<Sub>,
    /// Where the axis meets the face that it opens in, if that is flat.
    pub entry: Option<f64>,
    pub is_square: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Cavity {
    /// Heights count from here, along the axis.
    pub origin: DVec3,
    pub axis: DVec3,
    /// In order of height.
    pub segments: Vec<Segment>,
    pub shoulders: Vec<Sub>,
    pub ends: [CavityEnd; 2],
    /// For a mesh, how far its facets stand inside its circles.
    pub sag: f64,
}

impl Segment {
    pub fn is_wall(&self) -> bool {
        self.kind == SegmentKind::Cylinder
    }

    pub fn narrows(&self) -> bool {
        self.end.radius < self.start.radius - 1e-6
    }

    /// In degrees.
    pub fn whole_angle(&self) -> f64 {
        let widening = (self.start.radius - self.end.radius).abs();
        2.0 * widening
            .atan2(self.end.height - self.start.height)
            .to_degrees()
    }
}

impl Cavity {
    pub fn new(origin: DVec3, axis: DVec3, mut segments: Vec<Segment>) -> Self {
        segments.sort_by(|a, b| {
            (a.start.height + a.end.height).total_cmp(&(b.start.height + b.end.height))
        });
        Self {
            origin,
            axis,
            segments,
            shoulders: Vec::new(),
            ends: Default::default(),
            sag: 0.0,
        }
    }

    pub fn reversed(&self) -> Self {
        let mut reversed = self.clone();
        reversed.axis = -self.axis;
        reversed.segments.reverse();
        for segment in &mut reversed.segments {
            std::mem::swap(&mut segment.start, &mut segment.end);
            segment.start.height *= -1.0;
            segment.end.height *= -1.0;
        }
        reversed.ends.reverse();
        for end in &mut reversed.ends {
            end.entry = end.entry.map(|height| -height);
        }
        reversed
    }

    /// With another that lies farther along the same axis, as one.
    pub fn continued_by(&mut self, other: &Self) {
        let shift = (other.origin - self.origin).dot(self.axis);
        for mut segment in other.segments.iter().cloned() {
            segment.start.height += shift;
            segment.end.height += shift;
            self.segments.push(segment);
        }
        self.shoulders.extend(&other.shoulders);
        self.ends[1] = other.ends[1].clone();
        self.ends[1].entry = other.ends[1].entry.map(|height| height + shift);
    }

    pub fn faces(&self) -> Vec<Sub> {
        let segments = self.segments.iter().flat_map(|segment| &segment.faces);
        let floors = self.ends.iter().flat_map(|end| &end.floor);
        Vec::from_iter(BTreeSet::from_iter(
            segments.chain(&self.shoulders).chain(floors).copied(),
        ))
    }

    pub fn height_of(&self, point: DVec3) -> f64 {
        (point - self.origin).dot(self.axis)
    }
}

/// The faces that are turned toward one line.
struct Axis {
    origin: DVec3,
    direction: DVec3,
    faces: Vec<Sub>,
}

impl Axis {
    fn segment(&self, face: Sub, form: &FaceForm) -> Segment {
        let mut ends = form.meridian.map(|end| MeridianPoint {
            height: (form.origin() + form.axis() * end.height - self.origin).dot(self.direction),
            radius: end.radius,
        });
        ends.sort_by(|a, b| a.height.total_cmp(&b.height));
        Segment {
            kind: match form.kind {
                SurfaceKind::Cylinder => SegmentKind::Cylinder,
                SurfaceKind::Cone => SegmentKind::Cone,
                _ => SegmentKind::Round,
            },
            faces: vec![face],
            start: ends[0],
            end: ends[1],
            ball_radius: form.ball_radius,
        }
    }
}

/// The share of a full turn that some faces on one axis cover together.
fn cover(forms: &[FaceForm], axis: DVec3) -> f64 {
    const SECTORS: u32 = 72;
    let (x, y) = axis.any_orthonormal_pair();
    let is_covered = |sector: &u32| {
        let (sine, cosine) = (TAU * (f64::from(*sector) + 0.37) / f64::from(SECTORS)).sin_cos();
        let direction = x * cosine + y * sine;
        forms.iter().any(|form| {
            let first = DVec3::from(form.first_direction);
            let angle = first
                .cross(direction)
                .dot(form.axis())
                .atan2(first.dot(direction));
            angle.rem_euclid(TAU) <= form.sweep
        })
    };
    (0..SECTORS).filter(is_covered).count() as f64 / f64::from(SECTORS)
}

impl Shape {
    fn hollow_axes(&self) -> Vec<Axis> {
        let mut directions = Welder::new(PARALLEL);
        let mut pencils = BTreeMap::<u32, (DVec3, Welder)>::new();
        let mut axes = BTreeMap::<[u32; 2], Axis>::new();
        for face in self.subs(Dimension::Face) {
            let form = self.form(face);
            let is_turned =
                [SurfaceKind::Cylinder, SurfaceKind::Cone, SurfaceKind::Torus].contains(&form.kind);
            if !is_turned || !form.faces_axis {
                continue;
            }
            let pencil = directions.weld(either_way(form.axis()));
            let (direction, places) = pencils
                .entry(pencil)
                .or_insert_with(|| (either_way(form.axis()), Welder::new(COAXIAL)));
            let place = places.weld(form.middle_of_axis().reject_from_normalized(*direction));
            let new_axis = || Axis {
                origin: form.middle_of_axis(),
                direction: either_way(form.axis()),
                faces: Vec::new(),
            };
            axes.entry([pencil, place])
                .or_insert_with(new_axis)
                .faces
                .push(face);
        }
        axes.into_values().collect()
    }

    /// Walls that are among the `known` count however little is left of them.
    fn segments_on(&self, axis: &Axis, known: &[Sub]) -> Vec<Segment> {
        let mut pieces = Vec::from_iter(
            axis.faces
                .iter()
                .map(|&face| axis.segment(face, &self.form(face))),
        );
        pieces.sort_by(|a, b| a.start.height.total_cmp(&b.start.height));
        let mut segments: Vec<Segment> = Vec::new();
        for piece in pieces {
            let form = self.form(piece.faces[0]);
            let continues = |segment: &&mut Segment| {
                piece.start.height <= segment.end.height + form.slack()
                    && form.has_surface_of(&self.form(segment.faces[0]))
            };
            match segments.iter_mut().rev().find(continues) {
                Some(segment) => {
                    segment.faces.extend(piece.faces);
                    if piece.end.height > segment.end.height {
                        segment.end = piece.end;
                    }
                }
                None => segments.push(piece),
            }
        }
        segments.retain(|segment| {
            let forms = Vec::from_iter(segment.faces.iter().map(|&face| self.form(face)));
            let least = if segment.is_wall() {
                LEAST_COVER
            } else {
                LEAST_COVER / 2.0
            };
            cover(&forms, axis.direction) >= least
                || segment.faces.iter().any(|face| known.contains(face))
        });
        segments
    }

    fn around(&self, segment: &Segment) -> BTreeSet<Sub> {
        segment
            .faces
            .iter()
            .flat_map(|&face| self.neighbors(face))
            .collect()
    }

    /// If the two are of one hole, the flat faces that lie between them.
    fn link(&self, axis: &Axis, lower: &Segment, upper: &Segment) -> Option<Vec<Sub>> {
        let (below, above) = (self.around(lower), self.around(upper));
        if upper.faces.iter().any(|face| below.contains(face)) {
            return Some(Vec::new());
        }
        let slack = self.form(lower.faces[0]).slack();
        if (upper.start.height - lower.end.height).abs() < slack {
            let is_shoulder = |face: &&Sub| {
                let form = self.form(**face);
                let height = (form.origin() - axis.origin).dot(axis.direction);
                form.is_plane_across(axis.direction) && (height - lower.end.height).abs() < slack
            };
            let flats = BTreeSet::from_iter(
                below
                    .iter()
                    .filter(is_shoulder)
                    .flat_map(|&face| self.whole_face(face)),
            );
            return above
                .iter()
                .any(|face| flats.contains(face))
                .then(|| flats.into_iter().collect());
        }
        // A wider hole has been drilled across it.
        let is_crossing = |face: &Sub| {
            let form = self.form(*face);
            form.kind == SurfaceKind::Cylinder
                && form.faces_axis
                && form.axis().cross(axis.direction).length() > PARALLEL
                && above
                    .iter()
                    .any(|&other| form.has_surface_of(&self.form(other)))
        };
        let is_same_wall = lower.is_wall()
            && upper.is_wall()
            && (lower.end.radius - upper.start.radius).abs() < slack;
        (is_same_wall && below.iter().any(is_crossing)).then(Vec::new)
    }

    /// Finds out what is at its upper end.
    fn examine_upper_end(&self, cavity: &mut Cavity) {
        let Some(last) = cavity.segments.last().cloned() else {
            return;
        };
        let members = cavity.faces();
        let mut rim = Vec::from_iter(last.faces.iter().flat_map(|&face| self.borders(face)));
        let halfway = last.start.height.midpoint(last.end.height);
        rim.retain(|border| {
            !members.contains(&border.neighbor) && cavity.height_of(border.middle) >= halfway
        });
        let is_ball_end = |border: &&Border| {
            let form = self.form(border.neighbor);
            form.kind == SurfaceKind::Sphere
                && form.ball_radius < 0.0
                && border.angle <= 0.0
                && (form.origin() - cavity.origin).cross(cavity.axis).length() < COAXIAL
        };
        if let Some(border) = rim.iter().find(is_ball_end) {
            let form = self.form(border.neighbor);
            cavity.segments.push(Segment {
                kind: SegmentKind::Round,
                faces: self.whole_face(border.neighbor),
                start: last.end,
                end: MeridianPoint {
                    height: cavity.height_of(form.origin()) - form.ball_radius,
                    radius: 0.0,
                },
                ball_radius: form.ball_radius,
            });
            cavity.ends[1].is_closed = true;
            return;
        }
        let (floor, mouth): (Vec<Border>, Vec<Border>) = rim
            .into_iter()
            .partition(|border| border.angle <= 0.0 && border.far_normal().dot(cavity.axis) < -0.1);
        let has_floor =
            floor.iter().map(|border| border.length).sum::<f64>() > TAU * last.end.radius / 4.0;
        // A drill's point may have broken into something.
        let is_closed = has_floor || last.narrows();
        let widest = mouth.iter().max_by(|a, b| a.length.total_cmp(&b.length));
        let entry = widest
            .map(|border| self.form(border.neighbor))
            .filter(|form| {
                !is_closed && form.kind == SurfaceKind::Plane && form.axis().dot(cavity.axis) > 0.1
            });
        cavity.ends[1] = CavityEnd {
            is_closed,
            floor: match has_floor {
                true => floor
                    .iter()
                    .flat_map(|border| self.whole_face(border.neighbor))
                    .collect(),
                false => Vec::new(),
            },
            is_square: entry
                .as_ref()
                .is_some_and(|form| form.is_plane_across(cavity.axis)),
            entry: entry.map(|form| {
                (form.origin() - cavity.origin).dot(form.axis()) / cavity.axis.dot(form.axis())
            }),
        };
    }

    fn cavities_on(&self, axis: &Axis, known: &[Sub]) -> Vec<Cavity> {
        // Segments that follow each other are near in this order, however many the axis has.
        const REACH: usize = 3;
        let segments =
            Cavity::new(axis.origin, axis.direction, self.segments_on(axis, known)).segments;
        let mut links = Vec::new();
        for lower in 0..segments.len() {
            for upper in lower + 1..segments.len().min(lower + 1 + REACH) {
                if let Some(flats) = self.link(axis, &segments[lower], &segments[upper]) {
                    links.push(([lower as u32, upper as u32], flats));
                }
            }
        }
        let leaders = connected_components(segments.len(), links.iter().map(|(pair, _)| *pair));
        let mut cavities = BTreeMap::<u32, Cavity>::new();
        for (segment, &leader) in segments.into_iter().zip(&leaders) {
            let empty = || Cavity::new(axis.origin, axis.direction, Vec::new());
            cavities
                .entry(leader)
                .or_insert_with(empty)
                .segments
                .push(segment);
        }
        for ([lower, _], flats) in links {
            if let Some(cavity) = cavities.get_mut(&leaders[lower as usize]) {
                cavity.shoulders.extend(flats);
            }
        }
        let mut found = Vec::new();
        for mut cavity in cavities.into_values() {
            if !cavity.segments.iter().any(Segment::is_wall) {
                continue;
            }
            for _ in 0..2 {
                self.examine_upper_end(&mut cavity);
                cavity = cavity.reversed();
            }
            found.push(cavity);
        }
        found
    }

    /// A shape has one set of names, so the walls that are `known` to have been drilled are the same at each call.
    pub(crate) fn cavities(&self, known: &[Sub]) -> &[Cavity] {
        self.recognized.cavities.get_or_init(|| match self.plain() {
            Some(crate::Plain::Mesh(mesh)) => super::mesh_holes::cavities(mesh),
            Some(_) => Vec::new(),
            None => self
                .hollow_axes()
                .iter()
                .flat_map(|axis| self.cavities_on(axis, known))
                .collect(),
        })
    }
}
