//! Filtering and sorting faces and edges by their geometry, for `cad.select`.

use glam::{DAffine3, DVec3};
use keryx_kernel::{Dimension, Shape, Sub};
use keryx_sdk::{Params, Result, ensure};
use serde::Deserialize;

/// Radii and places that differ by less are the same, in millimeters.
const SAME: f64 = 1e-4;

const FACE_TYPES: [&str; 5] = ["plane", "cylinder", "cone", "sphere", "torus"];
const EDGE_TYPES: [&str; 3] = ["line", "circle", "ellipse"];
const FREEFORM: &str = "freeform";

#[derive(Default, Params, Deserialize)]
pub struct Sieve {
    /// Takes only those of this geometry.
    #[param(Choice, choices = ["plane", "cylinder", "cone", "sphere", "torus", "line", "circle", "ellipse", "freeform"])]
    geometry: Option<String>,
    /// Takes only round ones of this radius.
    #[param(Length, positive)]
    radius: Option<f64>,
    /// Takes only outer corners and bulges, or only inner corners and hollows.
    #[param(Boolean)]
    convex: Option<bool>,
    /// Takes only those whose centroids have at least these coordinates.
    #[param(Point)]
    min: Option<DVec3>,
    /// Takes only those whose centroids have at most these coordinates.
    #[param(Point)]
    max: Option<DVec3>,
    /// Orders them, the least first: by a coordinate of the centroid, by area or length, or by radius.
    #[param(Choice, choices = ["x", "y", "z", "size", "radius"])]
    sort: Option<String>,
}

impl Sieve {
    pub fn check(&self, dimension: Dimension) -> Result<()> {
        let others = match dimension {
            Dimension::Face => &EDGE_TYPES[..],
            _ => &FACE_TYPES[..],
        };
        let wanted = self.geometry.as_deref().unwrap_or(FREEFORM);
        ensure!(
            !others.contains(&wanted),
            "geometry: {wanted} is for the other of select.faces and select.edges"
        );
        Ok(())
    }

    /// Nothing for one that is not taken. Else what it is sorted by, which is 0 if there is no order.
    pub fn rank(&self, shape: &Shape, sub: Sub, place: DAffine3) -> Result<Option<f64>> {
        if self.convex.is_some() && shape.is_convex(sub) != self.convex {
            return Ok(None);
        }
        if self.geometry.is_none()
            && self.radius.is_none()
            && self.min.or(self.max).is_none()
            && self.sort.is_none()
        {
            return Ok(Some(0.0));
        }
        let found = shape.geometry(sub)?;
        let is_named = FACE_TYPES
            .iter()
            .chain(&EDGE_TYPES)
            .any(|name| *name == found.name);
        let name = if is_named { &found.name } else { FREEFORM };
        let centroid = place.transform_point3(found.extent.centroid.into());
        let is_taken = self.geometry.as_ref().is_none_or(|wanted| wanted == name)
            && self
                .radius
                .is_none_or(|radius| (radius - found.radius).abs() < SAME)
            && self.min.is_none_or(|min| centroid.cmpge(min - SAME).all())
            && self.max.is_none_or(|max| centroid.cmple(max + SAME).all());
        let rank = match self.sort.as_deref() {
            Some("x") => centroid.x,
            Some("y") => centroid.y,
            Some("z") => centroid.z,
            Some("size") => found.extent.amount,
            Some(_) => found.radius,
            None => 0.0,
        };
        Ok(is_taken.then_some(rank))
    }
}
