//! What a click in the view means as a point or a direction.

use glam::{DAffine3, DVec3};
use keryx_protocol::units::Unit;
use keryx_scene::{Curve, Hit, PartKind, Pick, SnapKind};
use keryx_sdk::{CommandSpec, Effect, Kind, to_value};

use super::amount::{coordinates, tidy};
use super::anchor::{Anchor, Direction, Point};
use crate::mirror::Mirror;

pub struct Click {
    pub hit: Hit,
    pub snap: Option<SnapKind>,
    /// The face that a snapped point lies on or in.
    pub face: Option<Hit>,
    /// A pixel's size, to which a point that has not snapped is rounded.
    pub pixel: Option<f64>,
    pub toward_eye: DVec3,
}

impl Click {
    pub fn on(hit: &Hit, pixel: Option<f64>) -> Self {
        Self {
            hit: *hit,
            snap: None,
            face: None,
            pixel,
            toward_eye: DVec3::Z,
        }
    }

    /// Without the digits that a click cannot mean. On a face, it only moves within the face.
    pub fn rounded(&self, unit: Unit) -> DVec3 {
        let Hit {
            point,
            normal,
            part,
            ..
        } = self.hit;
        let is_exact = self.snap.is_some() || part.kind == PartKind::Vertex;
        let Some(pixel) = self.pixel.filter(|_| !is_exact) else {
            return point;
        };
        let coarse = 10_f64.powf((pixel / unit.millimeters()).log10().ceil()) * unit.millimeters();
        let step = |axis: usize| {
            if normal.is_some_and(|normal| normal[axis].abs() < 1e-6) {
                coarse
            } else {
                1e-4
            }
        };
        DVec3::from([0, 1, 2].map(|axis| (point[axis] / step(axis)).round() * step(axis)))
    }
}

/// A click as one command takes it.
pub struct Reading<'a> {
    click: &'a Click,
    mirror: &'a Mirror,
    /// Only a feature can follow a reference. Any other command gets numbers.
    attaches: bool,
    /// Whether the command works on the part itself, in its coordinates, though it was clicked in an assembly.
    is_of_part: bool,
}

impl<'a> Reading<'a> {
    pub fn new(click: &'a Click, spec: &CommandSpec, mirror: &'a Mirror) -> Self {
        let instance = click.hit.instance;
        let has_geometry = mirror
            .scene
            .model(instance.mesh)
            .is_some_and(|model| !model.mesh.is_plain);
        let sees_assembly = spec.kind == Kind::Query || spec.has_effect(Effect::Downstream);
        Self {
            click,
            mirror,
            attaches: spec.kind == Kind::Feature && has_geometry,
            is_of_part: !sees_assembly && mirror.placed_part(instance.body).is_some(),
        }
    }

    /// From the body's coordinates to the command's.
    fn transform(&self) -> DAffine3 {
        if self.is_of_part {
            DAffine3::IDENTITY
        } else {
            self.click.hit.instance.transform
        }
    }

    fn position(&self) -> DVec3 {
        self.transform()
            .transform_point3(self.click.rounded(self.mirror.outline.unit))
    }

    fn anchor(&self, hit: &Hit) -> Anchor {
        let pick = hit.pick();
        let sent = Pick {
            instance: pick.instance.filter(|_| !self.is_of_part),
            ..pick
        };
        Anchor::new(to_value(&sent).unwrap_or_default(), Some(pick))
    }

    fn anchor_near_click(&self, hit: &Hit) -> Anchor {
        Anchor {
            near: tidy(self.position()),
            ..self.anchor(hit)
        }
    }

    fn curve(&self) -> Option<Curve> {
        self.mirror
            .scene
            .model(self.click.hit.instance.mesh)?
            .curve(self.click.hit.part)
    }

    pub fn point(&self) -> Point {
        let Click {
            hit, snap, face, ..
        } = self.click;
        let texts = coordinates(self.position(), Some(self.mirror.outline.unit));
        if !self.attaches {
            return Point::free(texts);
        }
        let is_meant_by_pick = match snap {
            Some(SnapKind::End | SnapKind::Center) => true,
            // By itself, a round edge stands for its center.
            Some(SnapKind::Middle) => !matches!(self.curve(), Some(Curve::Round { .. })),
            Some(SnapKind::Intersection) => false,
            None => hit.part.kind == PartKind::Vertex,
        };
        let anchor = if is_meant_by_pick {
            self.anchor(hit)
        } else {
            self.anchor_near_click(hit)
        };
        Point::attached(texts, anchor, face.as_ref().map(|face| self.anchor(face)))
    }

    /// That of the face or the edge itself. `into` turns a flat face's normal toward the material.
    pub fn direction(&self, into: bool) -> Option<Direction> {
        let hit = &self.click.hit;
        let model = self.mirror.scene.model(hit.instance.mesh)?;
        // The engine takes a round edge's axis from the flat face beside it.
        let is_round = matches!(self.curve(), Some(Curve::Round { .. }));
        let flat_face = if is_round {
            model.flat_face_around(hit.part)
        } else {
            None
        };
        let vector = model.direction_of(flat_face.unwrap_or(hit.part))?;
        let reverse = into && (flat_face.is_some() || model.geometry(hit.part) == Some("plane"));
        Some(self.along(vector, self.anchor(hit), reverse))
    }

    /// Into the body at the point. A circle that has no flat face around it gives its axis, away from the eye.
    pub fn way_in(&self) -> Option<Direction> {
        let Click {
            hit,
            face,
            snap,
            toward_eye,
            ..
        } = self.click;
        let face = face.as_ref().unwrap_or(hit);
        if let Some(outward) = face.normal {
            return Some(self.along(outward, self.anchor_near_click(face), true));
        }
        let Some(Curve::Round {
            axes: [first, second],
            ..
        }) = self.curve().filter(|_| *snap == Some(SnapKind::Center))
        else {
            return None;
        };
        let axis = first.cross(second).try_normalize()?;
        let faces_eye = hit
            .instance
            .transform
            .transform_vector3(axis)
            .dot(*toward_eye)
            > 0.0;
        Some(self.along(axis, self.anchor(hit), faces_eye))
    }

    fn along(&self, vector: DVec3, anchor: Anchor, reverse: bool) -> Direction {
        let vector = self
            .transform()
            .transform_vector3(if reverse { -vector } else { vector });
        Direction::along(
            vector,
            self.attaches.then_some(Anchor { reverse, ..anchor }),
        )
    }
}
