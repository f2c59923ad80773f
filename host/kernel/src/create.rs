//! Primitives, curves, and solids swept from a profile. Angles are in degrees.

use glam::DVec3;
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Dimension, LARGEST, Made, Named, SMALLEST, Shape};

pub(crate) fn check_size(name: &str, size: f64) -> Result<f64> {
    ensure!(
        (SMALLEST..=LARGEST).contains(&size),
        "{name} must be from {SMALLEST} to {LARGEST} mm, not {size}"
    );
    Ok(size)
}

pub(crate) fn place(point: DVec3) -> Result<[f64; 3]> {
    let within = point.is_finite() && point.abs().max_element() <= LARGEST;
    ensure!(
        within,
        "the point {point} is more than {LARGEST} mm from the origin"
    );
    Ok(point.into())
}

pub(crate) fn unit(direction: DVec3) -> Result<[f64; 3]> {
    let unit = direction.normalize_or_zero();
    ensure!(unit != DVec3::ZERO, "{direction} is not a direction");
    Ok(unit.into())
}

/// Of a normal and its opposite, the one on the side of +z, or failing that +y or +x.
pub(crate) fn upward(normal: DVec3) -> DVec3 {
    normal
        * [normal.z, normal.y, normal.x]
            .into_iter()
            .find(|part| part.abs() > 1e-9)
            .map_or(1.0, f64::signum)
}

/// The one that the kernel's frames have: x laid square to a normal, or y where the normal is x.
pub(crate) fn first_axis(normal: DVec3) -> DVec3 {
    let axis = if normal.cross(DVec3::X).length() > 1e-6 {
        DVec3::X
    } else {
        DVec3::Y
    };
    axis.reject_from_normalized(normal).normalize()
}

pub fn block(corner: DVec3, size: DVec3) -> Result<Made> {
    let size = [
        check_size("size", size.x)?,
        check_size("size", size.y)?,
        check_size("size", size.z)?,
    ];
    Made::new(ffi::make_box(&place(corner)?, &size))
}

/// With equal radii, a cylinder. One of them may be zero.
pub fn cone(base: DVec3, axis: DVec3, radii: [f64; 2], height: f64) -> Result<Made> {
    check_size("radius", radii[0].max(radii[1]))?;
    radii
        .iter()
        .filter(|&&radius| radius != 0.0)
        .try_for_each(|&radius| check_size("radius", radius).map(drop))?;
    Made::new(ffi::make_cone(
        &place(base)?,
        &unit(axis)?,
        radii[0],
        radii[1],
        check_size("height", height)?,
    ))
}

pub fn sphere(center: DVec3, radius: f64) -> Result<Made> {
    Made::new(ffi::make_sphere(
        &place(center)?,
        check_size("radius", radius)?,
    ))
}

pub fn torus(center: DVec3, axis: DVec3, radius: f64, tube: f64) -> Result<Made> {
    let (radius, tube) = (check_size("radius", radius)?, check_size("tube", tube)?);
    ensure!(
        tube <= radius - SMALLEST,
        "tube ({tube}) must be less than radius ({radius})"
    );
    Made::new(ffi::make_torus(&place(center)?, &unit(axis)?, radius, tube))
}

pub fn point(at: DVec3) -> Result<Made> {
    Made::new(ffi::make_point(&place(at)?))
}

pub fn arc(from: DVec3, through: DVec3, to: DVec3) -> Result<Made> {
    let bulge = (through - from)
        .cross((to - from).normalize_or_zero())
        .length();
    ensure!(
        bulge >= SMALLEST && from.distance(to) >= SMALLEST,
        "no arc passes through these points"
    );
    Made::new(ffi::make_arc(&place(from)?, &place(through)?, &place(to)?))
}

/// A curve that ends where it began is closed, whether or not that was asked.
fn course(points: &[DVec3], closed: bool) -> Result<(Vec<[f64; 3]>, bool)> {
    let (points, closed) = match points {
        [first, .., last] if first.distance(*last) < SMALLEST => {
            (&points[..points.len() - 1], true)
        }
        _ => (points, closed),
    };
    let needed = if closed { 3 } else { 2 };
    ensure!(
        points.len() >= needed,
        "points: at least {needed} different ones are needed"
    );
    for (index, pair) in points.windows(2).enumerate() {
        ensure!(
            pair[0].distance(pair[1]) >= SMALLEST,
            "points {} and {} are the same",
            index + 1,
            index + 2
        );
    }
    Ok((
        points
            .iter()
            .map(|&point| place(point))
            .collect::<Result<_>>()?,
        closed,
    ))
}

pub fn spline(points: &[DVec3], closed: bool) -> Result<Made> {
    let (points, closed) = course(points, closed)?;
    Made::new(ffi::make_spline(points.as_flattened(), closed))
}

/// Its corners and segments are named for `keys`, one for each point.
pub fn polyline(points: &[DVec3], keys: &[u64], closed: bool) -> Result<Made> {
    ensure!(keys.len() == points.len(), "each point needs a key");
    let (points, closed) = course(points, closed)?;
    let mut made = Made::new(ffi::make_polyline(points.as_flattened(), closed))?;
    let (segments, corners): (Vec<_>, Vec<_>) = made
        .roles
        .iter_mut()
        .partition(|role| role.sub.dimension == Dimension::Edge);
    for (at, segment) in segments.into_iter().enumerate() {
        let (a, b) = (keys[at], keys[(at + 1) % points.len()]);
        segment.name = format!("segment {} {}", a.min(b), a.max(b));
    }
    corners
        .into_iter()
        .zip(keys)
        .for_each(|(corner, key)| corner.name = format!("point {key}"));
    Ok(made)
}

/// With equal radii, a circle. The first lies along x, or along y where the normal is x.
pub fn ellipse(center: DVec3, normal: DVec3, radii: [f64; 2]) -> Result<Made> {
    let (first, second) = (
        check_size("radius", radii[0])?,
        check_size("radius", radii[1])?,
    );
    Made::new(ffi::make_ellipse(
        &place(center)?,
        &unit(normal)?,
        first,
        second,
    ))
}

impl Named {
    /// The normal of the plane that a profile was drawn on; or with none, its own, turned upward.
    pub fn profile_normal(&self) -> Result<DVec3> {
        self.normal.map_or_else(|| self.shape.profile_normal(), Ok)
    }
}

impl Shape {
    /// The normal of a flat, closed curve, turned upward however the curve was drawn.
    pub fn profile_normal(&self) -> Result<DVec3> {
        Ok(upward(caught(ffi::profile_normal(self.exact()?))?.into()))
    }

    /// How many of a profile's curves lead nowhere, and so are no part of its regions.
    pub fn stray_curves(&self) -> Result<u32> {
        caught(ffi::stray_curves(self.exact()?))
    }

    /// The flat face inside a closed curve.
    pub fn fill(&self) -> Result<Made> {
        Made::new(ffi::fill(self.exact()?))
    }

    pub fn extrude(&self, direction: DVec3, height: f64) -> Result<Made> {
        check_size("height", height.abs())?;
        Made::new(ffi::extrude(
            self.exact()?,
            &(DVec3::from(unit(direction)?) * height).into(),
        ))
    }

    pub fn revolve(&self, through: DVec3, axis: DVec3, angle: f64) -> Result<Made> {
        ensure!(
            (1e-3..=360.0).contains(&angle.abs()),
            "angle must be from 0.001 to 360 degrees, not {angle}"
        );
        Made::new(ffi::revolve(
            self.exact()?,
            &place(through)?,
            &unit(axis * angle.signum())?,
            angle.abs().to_radians(),
        ))
    }
}
