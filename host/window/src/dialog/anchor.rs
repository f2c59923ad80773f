//! Points and directions in a dialog: three numbers, or the geometry that they are attached to.

use glam::DVec3;
use keryx_protocol::messages::Resolved;
use keryx_protocol::phrases::tr;
use keryx_protocol::units::Unit;
use keryx_scene::{PartKind, Pick};
use keryx_sdk::{Map, Value, from_value};

use super::amount::{Triple, coordinates, formulas, triple};
use crate::mirror::Mirror;

pub const AXES: [&str; 6] = ["x", "-x", "y", "-y", "z", "-z"];

/// A reference to a face, an edge, a vertex, a datum or a sketch's point.
#[derive(Clone)]
pub struct Anchor {
    /// A pick, or whatever the feature has stored, which is passed on untouched.
    pub on: Value,
    /// Which place on a face or an edge is meant. With `Nil`, its center is.
    pub near: Value,
    pub reverse: bool,
    /// Where it is in the view, if it is.
    pub pick: Option<Pick>,
}

impl Anchor {
    pub fn new(on: Value, pick: Option<Pick>) -> Self {
        Self {
            on,
            near: Value::Nil,
            reverse: false,
            pick,
        }
    }

    /// Numbers and the names of axes have none.
    fn of(value: &Value) -> Option<Self> {
        if !matches!(value, Value::Map(_) | Value::Id(_)) {
            return None;
        }
        let on = if value.get("on").is_nil() {
            value
        } else {
            value.get("on")
        };
        Some(Self {
            on: on.clone(),
            near: value.get("near").clone(),
            reverse: *value.get("reverse") == Value::Bool(true),
            pick: from_value(on.clone()).ok(),
        })
    }

    fn value(&self) -> Value {
        if self.near.is_nil() && !self.reverse {
            return self.on.clone();
        }
        let mut fields = Map::from([
            ("on".into(), self.on.clone()),
            ("near".into(), self.near.clone()),
            ("reverse".into(), self.reverse.then_some(true).into()),
        ]);
        fields.retain(|_, field| !field.is_nil());
        fields.into()
    }

    pub fn kind(&self) -> Option<PartKind> {
        self.pick
            .map(|pick| pick.part.kind)
            .or_else(|| from_value(self.on.get("type").clone()).ok())
    }

    /// What it is attached to, in words.
    pub fn label(&self, mirror: &Mirror, is_point: bool) -> String {
        let Some(kind) = self.kind() else {
            return self
                .on
                .as_id()
                .map_or("?", |element| mirror.name(element))
                .into();
        };
        let geometry = self
            .pick
            .and_then(|pick| mirror.scene.model(pick.mesh)?.geometry(pick.part));
        let is_centered = is_point && self.near.is_nil();
        let word = match (kind, geometry) {
            (PartKind::Vertex, _) => "Vertex",
            (PartKind::Edge, Some("circle" | "ellipse")) if is_centered => "Center",
            (PartKind::Edge, Some(_)) if is_centered => "Middle",
            (PartKind::Edge, _) => "Edge",
            (PartKind::Face, _) => "Face",
        };
        let maker = |pick: Pick| mirror.scene.model(pick.mesh)?.mesh.maker_of(pick.part);
        let body = self
            .pick
            .map(|pick| {
                maker(pick)
                    .filter(|&id| mirror.is_feature(id))
                    .unwrap_or(pick.body)
            })
            .or(self.on.get("body").as_id());
        format!(
            "{} · {}",
            tr(word),
            body.map_or("?", |body| mirror.name(body))
        )
    }
}

#[derive(Default)]
pub struct Point {
    pub texts: Triple,
    anchor: Option<Anchor>,
    /// The texts as the anchor gave them.
    anchor_texts: Triple,
    /// The face that a snapped point stays on once it has been typed over.
    face: Option<Anchor>,
}

impl Point {
    pub fn new(value: &Value, unit: Unit) -> Self {
        match Anchor::of(value) {
            Some(anchor) => Self::attached(triple(&anchor.near, Some(unit)), anchor, None),
            None => Self::free(triple(value, Some(unit))),
        }
    }

    pub fn free(texts: Triple) -> Self {
        Self {
            texts,
            ..Self::default()
        }
    }

    pub fn attached(texts: Triple, anchor: Anchor, face: Option<Anchor>) -> Self {
        Self {
            anchor_texts: texts.clone(),
            texts,
            anchor: Some(anchor),
            face,
        }
    }

    /// Shows where its reference now leads, unless formulas place it.
    pub fn take_resolved(&mut self, all: &[Resolved], unit: Unit) {
        let Some(anchor) = &mut self.anchor else {
            return;
        };
        let Some(resolved) = all
            .iter()
            .find(|resolved| resolved.reference == anchor.value())
        else {
            return;
        };
        anchor.pick = resolved.pick;
        let has_formula = anchor
            .near
            .items()
            .iter()
            .any(|part| part.as_text().is_some());
        if let Some(point) = resolved.point.filter(|_| !has_formula) {
            self.texts = coordinates(point, Some(unit));
            self.anchor_texts = self.texts.clone();
        }
    }

    /// Lets a snapped point stay on the face that gives it its axis.
    pub fn rest_on(&mut self, axis: &Anchor) {
        if axis.kind() == Some(PartKind::Face) {
            self.face = Some(Anchor::new(axis.on.clone(), axis.pick));
        }
    }

    pub fn is_retyped(&self) -> bool {
        self.anchor.is_some() && self.texts != self.anchor_texts
    }

    pub fn anchor(&self) -> Option<Anchor> {
        let anchor = self.anchor.as_ref()?;
        if !self.is_retyped() {
            return Some(anchor.clone());
        }
        let can_slide = !anchor.near.is_nil() || anchor.kind() == Some(PartKind::Face);
        let carrier = if can_slide {
            anchor
        } else {
            self.face.as_ref()?
        };
        let near = formulas(&self.texts);
        (!near.is_nil()).then(|| Anchor {
            near,
            ..carrier.clone()
        })
    }

    pub fn detach(&mut self) {
        (self.anchor, self.face) = (None, None);
    }

    pub fn value(&self) -> Value {
        self.anchor()
            .map_or_else(|| formulas(&self.texts), |anchor| anchor.value())
    }
}

/// An anchor, or else an axis by name, or else a vector.
pub struct Direction {
    pub anchor: Option<Anchor>,
    pub axis: Option<String>,
    pub texts: Triple,
}

impl Direction {
    pub fn new(value: &Value) -> Self {
        Self {
            anchor: Anchor::of(value),
            axis: value.as_text().map(Into::into),
            texts: triple(value, None),
        }
    }

    /// The vector is what remains once it has been detached.
    pub fn along(vector: DVec3, anchor: Option<Anchor>) -> Self {
        let units = DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let axis = units
            .zip(AXES)
            .find(|(unit, _)| unit.distance(vector) < 1e-6)
            .map(|(_, name)| name.into());
        Self {
            anchor,
            axis,
            texts: coordinates(vector, None),
        }
    }

    pub fn take_resolved(&mut self, all: &[Resolved]) {
        let Some(anchor) = &mut self.anchor else {
            return;
        };
        let Some(resolved) = all
            .iter()
            .find(|resolved| resolved.reference == anchor.value())
        else {
            return;
        };
        anchor.pick = resolved.pick;
        if let Some(vector) = resolved.direction {
            *self = Self::along(vector, self.anchor.take());
        }
    }

    pub fn flip(&mut self) {
        let Some(anchor) = &mut self.anchor else {
            return;
        };
        anchor.reverse ^= true;
        if let Ok(vector) = from_value::<DVec3>(formulas(&self.texts)) {
            *self = Self::along(-vector, self.anchor.take());
        }
    }

    /// On a curved face, the normal depends on where the point is.
    pub fn follow(&mut self, point: &Anchor) {
        if let Some(anchor) = self
            .anchor
            .as_mut()
            .filter(|anchor| anchor.on == point.on && !anchor.near.is_nil())
        {
            anchor.near = point.near.clone();
        }
    }

    pub fn value(&self) -> Value {
        match (&self.anchor, &self.axis) {
            (Some(anchor), _) => anchor.value(),
            (None, Some(axis)) => axis.trim().into(),
            (None, None) => formulas(&self.texts),
        }
    }
}
