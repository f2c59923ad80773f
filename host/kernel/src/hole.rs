//! Drilling holes.

use std::rc::Rc;

use glam::{DAffine3, DVec3};
use keryx_geometry::Reach;
use keryx_sdk::{Result, Value, ensure, error};
use serde::{Deserialize, Serialize};

use crate::bridge::ffi;
use crate::create::{check_size, cone, place, unit};
use crate::repeat::Note;
use crate::shape::caught;
use crate::{Boolean, Dimension, Made, Named, SMALLEST, Shape, ShapeKind, Stamp, Sub, Thread};

/// How far outside the material a tool starts and stops, where there is room.
pub(crate) const CLEARANCE: f64 = 1.0;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Hole {
    pub at: DVec3,
    pub axis: DVec3,
    pub diameter: f64,
    /// Of the full diameter. With none, it goes through all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub depth: Option<f64>,
    /// The whole angle of a pointed bottom.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tip: Option<f64>,
    /// The widest first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Step>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub countersink: Option<Countersink>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub thread: Option<Thread>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub diameter: f64,
    pub depth: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Countersink {
    pub diameter: f64,
    pub angle: f64,
}

impl Hole {
    pub fn moved(&self, transform: DAffine3) -> Self {
        let (axis, scale) = transform
            .transform_vector3(self.axis)
            .normalize_and_length();
        let mut moved = Self {
            at: transform.transform_point3(self.at),
            axis,
            ..self.clone()
        };
        if (scale - 1.0).abs() > 1e-12 {
            let steps = moved
                .steps
                .iter_mut()
                .flat_map(|step| [&mut step.diameter, &mut step.depth]);
            let others = moved
                .depth
                .iter_mut()
                .chain(moved.countersink.iter_mut().map(|sink| &mut sink.diameter));
            steps
                .chain(others)
                .chain([&mut moved.diameter])
                .for_each(|length| *length *= scale);
            moved.thread = None;
        }
        moved
    }

    /// Whether it has a thread that is to be cut.
    pub fn is_grooved(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| thread.modeled)
    }

    fn miss(&self) -> keryx_sdk::Error {
        let [place, way] =
            [self.at, self.axis].map(|vector| Value::from(vector.to_array()).plain());
        error!("a hole at ({place}) along ({way}) misses the body")
    }

    /// The radius and depth of each corner from the mouth down, with the role of the face that leads to it.
    fn outline(&self, end: f64) -> Result<Vec<(String, [f64; 2])>> {
        let radius_of = |at: usize| {
            self.steps
                .get(at)
                .map_or(self.diameter, |step| step.diameter)
                / 2.0
        };
        let rise = |width: f64, angle: f64| {
            ensure!(
                (1.0..=179.0).contains(&angle),
                "the angle of a cone must be from 1 to 179 degrees, not {angle}"
            );
            Ok(width / (angle / 2.0).to_radians().tan())
        };
        let mut corners = Vec::new();
        if let Some(Countersink { diameter, angle }) = self.countersink {
            ensure!(
                diameter / 2.0 > radius_of(0) + SMALLEST,
                "the countersink must be wider than the hole"
            );
            corners.push(("mouth".into(), [diameter / 2.0, 0.0]));
            corners.push((
                "sink".into(),
                [radius_of(0), rise(diameter / 2.0 - radius_of(0), angle)?],
            ));
        }
        let last_depth = |corners: &[(String, [f64; 2])]| {
            corners.last().map_or(0.0, |(_, [_, depth])| *depth) + SMALLEST
        };
        for (at, step) in self.steps.iter().enumerate() {
            let is_in_order =
                radius_of(at) > radius_of(at + 1) + SMALLEST && step.depth > last_depth(&corners);
            ensure!(
                is_in_order,
                "each step of a hole must be narrower and deeper than the one before"
            );
            corners.push((format!("step{at}"), [radius_of(at), step.depth]));
            corners.push((format!("shoulder{at}"), [radius_of(at + 1), step.depth]));
        }
        ensure!(
            end > last_depth(&corners),
            "each step of a hole must be narrower and deeper than the one before"
        );
        let tip = self
            .tip
            .filter(|_| self.depth.is_some())
            .map_or(Ok(0.0), |angle| rise(self.diameter / 2.0, angle))?;
        corners.extend([
            ("side".into(), [self.diameter / 2.0, end]),
            ("top".into(), [0.0, end + tip]),
        ]);
        Ok(corners)
    }
}

impl Named {
    /// Returns the drilled body, and the drill.
    pub fn drilled(&self, hole: Hole, stamp: Stamp) -> Result<(Self, Self)> {
        let (mut body, drill) = self.bored(hole.clone(), stamp)?;
        if hole.is_grooved()
            && let Some(&bore) = body.in_role(stamp, "side").first()
        {
            body = body.with_hole_grooved(bore, &hole, stamp)?;
        }
        Ok((body, drill))
    }

    fn bored(&self, hole: Hole, stamp: Stamp) -> Result<(Self, Self)> {
        let miss = hole.miss();
        if let Some(bore) = self.bore_like(&hole) {
            let mut declared = self.same()?;
            let note = Note::Hole(Rc::new(hole.clone()));
            declared.declare(&bore, stamp.derive("side", &[]), note, stamp);
            return Ok((
                declared,
                self.drill_from(hole, |_, _, _| Ok(Some(0.0)), stamp)?,
            ));
        }
        let drill = self.drill(hole, stamp)?;
        let made = self.shape.combine(Boolean::Cut, &drill.shape)?;
        let has_cut = made
            .descents
            .iter()
            .any(|descent| descent.input == 1 && descent.to.dimension == Dimension::Face);
        if has_cut {
            Ok((Self::new(made, &[self, &drill], stamp), drill))
        } else {
            Err(miss)
        }
    }

    /// The bore of a hole that is already what a tapped one would be, so that only its thread is new.
    fn bore_like(&self, wanted: &Hole) -> Option<Vec<Sub>> {
        wanted.thread.as_ref()?;
        let axis = wanted.axis.try_normalize()?;
        let is_like = |found: &crate::FoundHole| {
            let entry = (found.hole.at - wanted.at).dot(axis);
            let has_depth = match (wanted.depth, found.hole.depth) {
                (None, None) => found.details.through,
                (Some(depth), Some(now)) => {
                    found.hole.axis.dot(axis) > 0.0
                        && (entry + now - depth).abs() < 1e-3
                        && wanted.tip == found.hole.tip
                }
                _ => false,
            };
            let ends = found
                .details
                .span
                .map(|depth| found.hole.at + found.hole.axis * depth - wanted.at);
            has_depth
                && (found.hole.diameter - wanted.diameter).abs() < 1e-3
                && ends.iter().all(|end| end.cross(axis).length() < 1e-3)
                && ends.iter().any(|end| end.dot(axis) > 1e-3)
        };
        let is_plain = wanted.steps.is_empty() && wanted.countersink.is_none();
        // The recognizer is asked only if the point is in the air, as it is at the mouth of a hole.
        let faces = Vec::from_iter(self.shape.subs(Dimension::Face));
        let (_, gap) = self.shape.nearest(&faces, wanted.at).ok()??;
        if !is_plain || gap < wanted.diameter / 2.0 - 1e-3 {
            return None;
        }
        Some(self.holes().into_iter().find(is_like)?.bore)
    }

    /// The solid that a hole takes from this one. It depends only on this one's size, and on what is near the hole.
    pub fn drill(&self, hole: Hole, stamp: Stamp) -> Result<Self> {
        let approach =
            |[at, axis]: [DVec3; 2], radius, span| self.shape.approach(at, axis, radius, span);
        self.drill_from(hole, approach, stamp)
    }

    fn drill_from(
        &self,
        hole: Hole,
        approach: impl Fn([DVec3; 2], f64, [f64; 2]) -> Result<Option<f64>>,
        stamp: Stamp,
    ) -> Result<Self> {
        let shape = &self.shape;
        ensure!(
            shape.kind() == ShapeKind::Solid,
            "the target is a {}, not a solid",
            shape.kind().name()
        );
        let (at, axis) = (DVec3::from(place(hole.at)?), DVec3::from(unit(hole.axis)?));
        check_size("diameter", hole.diameter)?;
        let Reach { behind, ahead } = shape.quick_bounds()?.reach(at, axis);
        let end = hole.depth.map_or(Ok(ahead.max(0.0) + CLEARANCE), |depth| {
            check_size("depth", depth)
        })?;
        let thread_depth = hole.thread.as_ref().and_then(|thread| thread.depth);
        ensure!(
            thread_depth
                .zip(hole.depth)
                .is_none_or(|(thread, hole)| thread <= hole),
            "the thread cannot be deeper than the hole"
        );
        let mut outline = hole.outline(end)?;
        let radius = check_size("diameter", 2.0 * outline[0].1[0])? / 2.0;
        let approach = approach([at, axis], radius, [behind, end])?.ok_or_else(|| hole.miss())?;
        let made = if matches!(outline[..], [_, (_, [_, tip])] if tip == end) {
            cone(at - axis * approach, axis, [radius; 2], approach + end)?
        } else {
            outline.retain(|(role, _)| role != "mouth" || approach > SMALLEST);
            outline.insert(0, ("bottom".into(), [radius, -approach]));
            let corners: Vec<f64> = [0.0, -approach]
                .into_iter()
                .chain(outline.iter().flat_map(|(_, corner)| *corner))
                .collect();
            let mut made = Made::new(ffi::make_turned(&at.into(), &axis.into(), &corners))?;
            made.roles
                .iter_mut()
                .zip(outline)
                .for_each(|(role, (name, _))| role.name = name);
            made
        };
        let mut drill = Self::new(made, &[], stamp);
        drill
            .notes
            .insert(stamp.derive("bottom", &[]), Note::Fitted);
        drill.notes.extend(
            hole.depth
                .is_none()
                .then(|| (stamp.derive("top", &[]), Note::Endless)),
        );
        drill
            .notes
            .insert(stamp.derive("side", &[]), Note::Hole(Rc::new(hole)));
        Ok(drill)
    }
}

impl Shape {
    /// How far behind `at` a drill must start to be in the open, without touching what lies farther back.
    /// `None` if all the material in its way is behind `at`, which means that it points the wrong way.
    fn approach(
        &self,
        at: DVec3,
        axis: DVec3,
        radius: f64,
        [behind, end]: [f64; 2],
    ) -> Result<Option<f64>> {
        if behind < CLEARANCE / 100.0 {
            return Ok(Some(CLEARANCE));
        }
        if let Some(offset) = self.flat_entry(at, axis)? {
            return Ok(Some(
                offset.max(self.fillet_rise(at, axis, radius)?.unwrap_or(offset)),
            ));
        }
        let shank = cone(
            at + axis * end,
            -axis,
            [radius; 2],
            end + behind + CLEARANCE,
        )?;
        let in_the_way = self.combine_or_empty(Boolean::Intersect, &shank.shape)?;
        let heights = caught(ffi::solid_spans(in_the_way.shape.exact()?, &(-axis).into()))?;
        let mut spans: Vec<[f64; 2]> = heights
            .as_chunks()
            .0
            .iter()
            .map(|span| span.map(|h| h + at.dot(axis)))
            .collect();
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if spans
            .first()
            .is_none_or(|&[near, _]| near > -100.0 * SMALLEST)
        {
            return Ok(None);
        }
        let mut clear = 0.0;
        for [near, far] in spans {
            if near > clear + 100.0 * SMALLEST {
                return Ok(Some(clear + CLEARANCE.min((near - clear) / 2.0)));
            }
            clear = far.max(clear);
        }
        Ok(Some(clear + CLEARANCE))
    }

    /// How far behind `at` the fillets reach that rise from its face within a radius. A drill that started on the face
    /// would leave them as a lip over its mouth.
    fn fillet_rise(&self, at: DVec3, axis: DVec3, radius: f64) -> Result<Option<f64>> {
        let Some((face, _)) = self.nearest(&Vec::from_iter(self.subs(Dimension::Face)), at)? else {
            return Ok(None);
        };
        let mut heights = Vec::new();
        for border in self
            .borders(face)
            .iter()
            .filter(|border| border.is_smooth())
        {
            if self
                .nearest(&[border.neighbor], at)?
                .is_some_and(|(_, gap)| gap < radius - SMALLEST)
            {
                heights.extend(
                    self.borders(border.neighbor)
                        .iter()
                        .map(|rim| (at - rim.middle).dot(axis)),
                );
            }
        }
        Ok(heights
            .into_iter()
            .filter(|&height| height > 100.0 * SMALLEST)
            .reduce(f64::max))
    }

    /// If `at` is on a flat face that the drill meets squarely, how far behind `at` that face is. A hole can start just
    /// there, and leave alone a wall that it overlaps.
    pub(crate) fn flat_entry(&self, at: DVec3, axis: DVec3) -> Result<Option<f64>> {
        let faces: Vec<Sub> = self.subs(Dimension::Face).collect();
        let Some((face, _)) = self
            .nearest(&faces, at)?
            .filter(|&(_, gap)| gap < 100.0 * SMALLEST)
        else {
            return Ok(None);
        };
        let geometry = self.geometry(face)?;
        let square = geometry.name == "plane" && (-axis).distance(geometry.direction.into()) < 1e-9;
        Ok(square.then(|| (at - DVec3::from(geometry.extent.centroid)).dot(axis)))
    }
}
