//! Points and directions that are given as references, and so follow the model.
//!
//! A reference is a vertex, an edge, a face, a datum, or an extension's element such as a sketch point. It may be wrapped as
//! `{ on = reference, near = point, reverse = true }`, which is how the window keeps a click on a face.

use glam::{DAffine3, DVec3};
use keryx_database::model::Feature;
use keryx_kernel::{Dimension, Shape, Sub};
use keryx_sdk::{
    Context, Id, Map, ParamSpec, Result, Value, bail, ensure, error, from_value, to_value,
};
use serde::Deserialize;

use crate::model::Reader;
use crate::reference::{Selected, is_selection};
use crate::services::Location;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Wrapped {
    on: Value,
    #[serde(default)]
    near: Value,
    #[serde(default)]
    reverse: bool,
}

/// Whether a point or a direction is given as a reference, and not as numbers.
pub fn is_reference(value: &Value) -> bool {
    matches!(value, Value::Id(_)) || is_selection(value) || !value.get("on").is_nil()
}

fn named_axis(name: &str) -> Option<DVec3> {
    let name = name.trim().to_lowercase();
    let (sign, letter) = name
        .strip_prefix('-')
        .map_or((1.0, name.trim_start_matches('+')), |letter| (-1.0, letter));
    let axis = ["x", "y", "z"].iter().position(|&known| known == letter)?;
    Some(DVec3::AXES[axis] * sign + DVec3::ZERO)
}

/// The center of a face or an edge, with its normal, axis or course.
fn center_of(shape: &Shape, pieces: &[Sub]) -> Result<Location> {
    let sub = pieces[0];
    let geometry = shape.geometry(sub)?;
    let centroid = DVec3::from(shape.joint_extent(pieces)?.centroid);
    let mut direction = DVec3::from(geometry.direction).try_normalize();
    let point = match (sub.dimension, geometry.name.as_str()) {
        (Dimension::Vertex, _) => geometry.extent.centroid.into(),
        (Dimension::Edge, "circle" | "ellipse") => {
            // The kernel may turn a circle's axis either way, but not the normal of a flat face beside it.
            if let Some(normal) = flat_face_normal(shape, sub)? {
                direction = Some(normal);
            }
            shape.edge_form(sub)?.origin.into()
        }
        (Dimension::Edge, "line") => centroid,
        (Dimension::Edge, _) => shape.edge_form(sub)?.middle.into(),
        (_, "sphere" | "torus") => shape.axis_of(sub)?[0],
        (_, "cylinder" | "cone") => {
            let [origin, axis] = shape.axis_of(sub)?;
            origin + (centroid - origin).project_onto(axis)
        }
        _ => centroid,
    };
    Ok(Location { point, direction })
}

fn flat_face_normal(shape: &Shape, edge: Sub) -> Result<Option<DVec3>> {
    for face in shape
        .subs(Dimension::Face)
        .filter(|&face| shape.edges_of(face).contains(&edge))
    {
        if shape.geometry_name(face)? == "plane" {
            return Ok(Some(shape.geometry(face)?.direction.into()));
        }
    }
    Ok(None)
}

/// The place on a face or an edge that is nearest a point, with the outward normal or the tangent there.
fn nearest_on(shape: &Shape, pieces: &[Sub], near: DVec3) -> Result<Location> {
    let sub = pieces[0];
    // Onto the whole plane, since the nearest point of a face that has shrunk would creep along its border.
    if shape.geometry_name(sub)? == "plane" {
        let [origin, normal] = shape.axis_of(sub)?;
        return Ok(Location {
            point: near - normal * (near - origin).dot(normal),
            direction: Some(normal),
        });
    }
    let subset = shape.subset(pieces)?.shape;
    let closest = subset.closest(near)?;
    let direction = match (sub.dimension, closest.t) {
        (Dimension::Face, _) => Some(subset.normal_near(closest.point)?),
        (Dimension::Edge, Some(t)) => Some(subset.curve_at(t)?.tangent),
        _ => None,
    };
    Ok(Location {
        point: closest.point,
        direction,
    })
}

impl Reader {
    pub fn point(&self, value: Value) -> Result<DVec3> {
        if is_reference(&value) || self.names_feature(&value) {
            return Ok(self.location(value)?.point);
        }
        self.coordinates(value)
    }

    /// A unit vector.
    pub fn direction(&self, value: Value) -> Result<DVec3> {
        if let Some(axis) = value.as_text().and_then(named_axis) {
            return Ok(axis);
        }
        let vector = if is_reference(&value) || self.names_feature(&value) {
            self.location(value)?
                .direction
                .ok_or_else(|| error!("this has no direction"))?
        } else {
            ensure!(
                value.as_text().is_none(),
                "expected a vector, or an axis such as \"-z\", not {value}"
            );
            self.coordinates(value)?
        };
        vector
            .try_normalize()
            .ok_or_else(|| error!("a direction cannot be zero"))
    }

    pub(crate) fn names_feature(&self, value: &Value) -> bool {
        let Some(name) = value.as_text().filter(|name| named_axis(name).is_none()) else {
            return false;
        };
        self.workspace()
            .named(<Feature as keryx_database::model::Record>::KIND, name)
            .next()
            .is_some()
    }

    fn location(&self, value: Value) -> Result<Location> {
        let Wrapped { on, near, reverse } = wrapped(value)?;
        let mut location = if is_selection(&on) {
            let near = (!near.is_nil())
                .then(|| self.coordinates(near).context("near"))
                .transpose()?;
            self.location_on(&self.only_reference(on)?, near)?
        } else {
            ensure!(near.is_nil(), "near: it goes with a face or an edge");
            self.location_of(&on)?
        };
        if reverse {
            location.direction = location.direction.map(|direction| DVec3::ZERO - direction);
        }
        Ok(location)
    }

    fn only_reference(&self, value: Value) -> Result<Selected> {
        let mut selection = self.references(&ParamSpec::default(), value)?;
        ensure!(
            selection.len() == 1,
            "at most {} can be selected, not {}",
            1,
            selection.len()
        );
        Ok(selection.remove(0))
    }

    fn location_on(&self, selected: &Selected, near: Option<DVec3>) -> Result<Location> {
        let (_, named, pieces) = self.located(selected)?;
        let place = self.place_of_reference(selected)?;
        let local = match near {
            Some(near) => nearest_on(
                &named.shape,
                &pieces,
                place.inverse().transform_point3(near),
            )?,
            None => center_of(&named.shape, &pieces)?,
        };
        Ok(Location {
            point: place.transform_point3(local.point),
            direction: local
                .direction
                .map(|direction| place.transform_vector3(direction)),
        })
    }

    fn place_of_reference(&self, selected: &Selected) -> Result<DAffine3> {
        if selected.path.is_empty() {
            return Ok(DAffine3::IDENTITY);
        }
        self.place_of(&selected.path, &selected.from)
    }

    /// Of an extension's element, or of a feature whose result has an axis or a plane.
    fn location_of(&self, value: &Value) -> Result<Location> {
        if let Some(element) = value.as_id().filter(|&id| !self.is::<Feature>(id)) {
            self.workspace().element(element)?;
            let found = self.services().locate(element)?;
            return found
                .ok_or_else(|| error!("{} has no point or direction", self.name_of(element)));
        }
        let feature: Id = self.element_meant::<Feature>(value)?;
        let result = self.result_of(feature, false)?;
        for (key, direction) in [("axis", "direction"), ("plane", "normal")] {
            let datum = result.get(key);
            if !datum.is_nil() {
                let point = from_value(datum.get("origin").clone())?;
                return Ok(Location {
                    point,
                    direction: from_value(datum.get(direction).clone())?,
                });
            }
        }
        bail!("{} has no point or direction", self.name_of(feature))
    }

    /// A point or a direction as a feature keeps it: picks as lasting references, and features by their ids.
    pub(crate) fn recordable_point(&self, value: Value) -> Result<Value> {
        if !is_reference(&value) && !self.names_feature(&value) {
            return Ok(value);
        }
        let Wrapped {
            mut on,
            near,
            reverse,
        } = wrapped(value)?;
        if is_selection(&on) {
            on = to_value(&self.only_reference(on)?)?;
        } else if on.as_text().is_some() {
            on = self.element_meant::<Feature>(&on)?.into();
        }
        if near.is_nil() && !reverse {
            return Ok(on);
        }
        let mut fields = Map::from([
            ("on".into(), on),
            ("near".into(), near),
            ("reverse".into(), reverse.then_some(true).into()),
        ]);
        fields.retain(|_, field| !field.is_nil());
        Ok(fields.into())
    }
}

fn wrapped(value: Value) -> Result<Wrapped> {
    if value.get("on").is_nil() {
        return Ok(Wrapped {
            on: value,
            near: Value::Nil,
            reverse: false,
        });
    }
    from_value(value)
}
