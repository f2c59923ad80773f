//! How well elements are shaped.

use glam::DVec3;
use keryx_sdk::{Result, bail};
use rayon::prelude::*;

use super::mesh::{Element, Mesh, frame, place};
use super::shape::{Basis, Shape};

/// The Jacobian's determinant at some places. A surface's counts as negative where it folds over.
fn determinants(shape: Shape, points: &[DVec3], at: &[Basis]) -> Vec<f64> {
    let middle = frame(shape, &shape.reference().middle, points);
    let signed = |basis| match (shape.dimension(), frame(shape, basis, points)) {
        (2, own) => own.determinant() * own.z_axis.dot(middle.z_axis).signum(),
        (_, own) => own.determinant(),
    };
    at.iter().map(signed).collect()
}

/// The least determinant over the greatest, at the nodes and where it is integrated.
pub fn jacobian_ratio(shape: Shape, points: &[DVec3]) -> f64 {
    let reference = shape.reference();
    let all = [&reference.full, &reference.at_nodes]
        .map(|at| determinants(shape, points, at))
        .concat();
    let greatest = all.iter().fold(0.0, |most, own| own.abs().max(most));
    if greatest > 0.0 {
        all.into_iter().fold(f64::MAX, f64::min) / greatest
    } else {
        0.0
    }
}

/// The mean ratio at the worst corner, times the Jacobian ratio's root: 1 for a regular element, 0 for a flat one.
pub fn quality(mesh: &Mesh, element: &Element) -> f64 {
    let (shape, points) = (element.shape, mesh.places(&element.nodes));
    let reference = shape.reference();
    // What the regular element's corner spans with edges of one.
    let regular = match shape.linear() {
        Shape::Line2 => return 1.0,
        Shape::Tri3 | Shape::Wedge6 => 0.75f64.sqrt(),
        Shape::Tet4 => 0.5f64.sqrt(),
        _ => 1.0,
    };
    let is_simplex = matches!(shape.linear(), Shape::Tri3 | Shape::Tet4);
    let at_corner = |corner: usize| {
        let meeting = reference.edges.iter().filter(|own| own.contains(&corner));
        let legs = Vec::from_iter(meeting.map(|&[a, b]| points[a + b - corner] - points[corner]));
        let across = legs[0].cross(legs[1]);
        let span = legs
            .get(2)
            .map_or(across.length(), |third| across.dot(*third).abs());
        let counted = reference
            .edges
            .iter()
            .filter(|own| is_simplex || own.contains(&corner));
        let squares = Vec::from_iter(counted.map(|&[a, b]| points[a].distance_squared(points[b])));
        (span / regular).powf(2.0 / legs.len() as f64) * squares.len() as f64
            / squares.iter().sum::<f64>()
    };
    let worst = (0..reference.corners).map(at_corner).fold(1.0, f64::min);
    worst * jacobian_ratio(shape, &points).max(0.0).sqrt()
}

/// Collapsed corners are allowed, as other programs make wedges of hexahedra that way.
pub fn is_inverted(shape: Shape, points: &[DVec3]) -> bool {
    let extent = points
        .iter()
        .map(|own| own.distance(points[0]))
        .fold(0.0, f64::max);
    let least = 1e-13 * extent.powi(shape.dimension() as i32);
    let inside = determinants(shape, points, &shape.reference().full);
    !inside.iter().all(|&own| own > least) || jacobian_ratio(shape, points) < -1e-6
}

pub fn refuse_inverted(mesh: &Mesh) -> Result<()> {
    let is_bad = |own: &&Element| is_inverted(own.shape, &mesh.places(&own.nodes));
    let bad: Vec<&Element> = mesh.elements.par_iter().filter(is_bad).collect();
    let Some(first) = bad.first() else {
        return Ok(());
    };
    let (number, at) = (first.number, place(mesh.middle(first)));
    match bad.len() {
        1 => bail!("element {number} at {at} is inverted or flat"),
        count => bail!("{count} elements are inverted or flat, the first being {number} at {at}"),
    }
}
