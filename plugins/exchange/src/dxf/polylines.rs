//! Putting together again the lines and arcs that came from one polyline.

use std::collections::{BTreeMap, VecDeque};

use glam::DVec3;
use keryx_geometry::Welder;
use keryx_sdk::product::{Curve, Curves};

/// In the file's unit.
const SAME_POINT: f64 = 1e-6;

pub struct Polyline {
    /// Each with the bulge of the side that leaves it: the tangent of a quarter of its angle.
    pub corners: Vec<(DVec3, f64)>,
    pub is_closed: bool,
}

impl Polyline {
    pub fn is_level(&self) -> bool {
        self.corners
            .iter()
            .all(|(corner, _)| (corner.z - self.corners[0].0.z).abs() < 1e-9)
    }
}

/// None for a curve that cannot be a polyline's side.
fn bulge(curve: &Curve) -> Option<f64> {
    match curve {
        Curve::Line(_) => Some(0.0),
        Curve::Arc(arc) if arc.is_circular() && arc.sweep() < 359.0 => {
            let normal = arc.axes[0].cross(arc.axes[1]).normalize();
            (normal.truncate().length() < 1e-9)
                .then(|| normal.z * (arc.sweep() / 4.0).to_radians().tan())
        }
        _ => None,
    }
}

/// Each side follows one that ends where it begins. Where several begin there, the earliest does.
fn chains<'a>(sides: &[&'a Curve]) -> Vec<Vec<&'a Curve>> {
    let mut corners = Welder::new(SAME_POINT);
    let ends = Vec::from_iter(
        sides
            .iter()
            .map(|side| side.ends().map(|end| corners.weld(end) as usize)),
    );
    let mut leaving = vec![VecDeque::new(); corners.points().len()];
    let mut surplus = vec![0; leaving.len()];
    for (side, &[from, to]) in ends.iter().enumerate() {
        leaving[from].push_back(side);
        surplus[from] += 1;
        surplus[to] -= 1;
    }
    let open_starts = (0..leaving.len()).filter(|&corner| surplus[corner] > 0);
    let mut chains = Vec::new();
    for mut corner in open_starts.chain(ends.iter().map(|&[from, _]| from)) {
        let mut chain = Vec::new();
        while let Some(side) = leaving[corner].pop_front() {
            chain.push(sides[side]);
            corner = ends[side][1];
        }
        chains.extend((!chain.is_empty()).then_some(chain));
    }
    chains
}

/// The polylines, and the curves that are in none.
pub fn joined(curves: &Curves) -> (Vec<Polyline>, Vec<&Curve>) {
    let mut by_source = BTreeMap::<u32, Vec<&Curve>>::new();
    let mut alone = Vec::new();
    for (curve, source) in &curves.0 {
        match *source > 0 && bulge(curve).is_some() {
            true => by_source.entry(*source).or_default().push(curve),
            false => alone.push(curve),
        }
    }
    let mut polylines = Vec::new();
    for chain in by_source.values().flat_map(|sides| chains(sides)) {
        let mut corners = Vec::from_iter(
            chain
                .iter()
                .map(|side| (side.at(0.0), bulge(side).unwrap_or(0.0))),
        );
        let end = chain[chain.len() - 1].at(1.0);
        let is_closed = end.distance(corners[0].0) <= SAME_POINT;
        corners.extend((!is_closed).then_some((end, 0.0)));
        let polyline = Polyline { corners, is_closed };
        let is_straight = polyline.corners.iter().all(|&(_, bulge)| bulge == 0.0);
        match chain.len() > 1 && (is_straight || polyline.is_level()) {
            true => polylines.push(polyline),
            false => alone.extend(chain),
        }
    }
    (polylines, alone)
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::dxf::geometry::polyline;

    #[test]
    fn sides_in_any_order_give_the_polyline_back() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..100 {
            let mut corner = || {
                (
                    dvec3(random.f64(), random.f64(), 0.02) * 100.0,
                    (random.f64() - 0.5) * f64::from(random.u8(..3)),
                )
            };
            let mut corners = Vec::from_iter((0..8).map(|_| corner()));
            let is_closed = random.bool();
            if !is_closed {
                corners[7].1 = 0.0;
            }
            let mut curves = Curves(
                polyline(&corners, is_closed)
                    .map(|side| (side, 12))
                    .collect(),
            );
            random.shuffle(&mut curves.0[1..]);
            curves.add(Curve::Line([corners[3].0, DVec3::ZERO]), 40);
            let (found, alone) = joined(&curves);
            assert_eq!(
                (
                    found.len(),
                    alone.len(),
                    found[0].is_closed,
                    found[0].corners.len()
                ),
                (1, 1, is_closed, 8)
            );
            for (found, given) in found[0].corners.iter().zip(&corners) {
                assert!(found.0.distance(given.0) + (found.1 - given.1).abs() < 1e-9);
            }
        }
    }
}
