//! Chamfers: narrow flat or conical strips that cut off the corner which their two neighbors would make.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use glam::DVec3;
use keryx_geometry::connected_components;

use super::{Border, tidy};
use crate::face_bridge::ffi::SurfaceKind;
use crate::{Dimension, Shape, Sub};

/// In radians, how far a chamfer turns from each of its supports.
const TURNS: std::ops::Range<f64> = 0.17..1.4;

/// Chamfers of one size that run into each other.
pub struct ChamferChain {
    pub faces: Vec<Sub>,
    /// Along each support from the corner that is gone, the longer first.
    pub distances: [f64; 2],
    /// In degrees, between the chamfer and the support of the longer distance.
    pub angle: f64,
    pub is_convex: bool,
    pub length: f64,
}

impl Shape {
    /// The distance between two of its edges, if they run side by side.
    fn width_between(&self, face: Sub, rails: [&Border; 2]) -> Option<f64> {
        let form = self.form(face);
        if form.kind == SurfaceKind::Cone {
            let [low, high] = form.meridian;
            let height_of = |rail: &Border| (rail.middle - form.origin()).dot(form.axis());
            let rise = (height_of(rails[0]) - height_of(rails[1])).abs();
            let is_whole = (rise - (high.height - low.height)).abs() < 10.0 * form.slack();
            return is_whole.then(|| rise.hypot(high.radius - low.radius));
        }
        let [inward, opposite] = rails.map(|rail| DVec3::from(rail.near.inward));
        ((inward + opposite).length() < 1e-3)
            .then(|| (rails[1].middle - rails[0].middle).dot(inward))
    }

    fn chamfer_between(&self, face: Sub, rails: [&Border; 2]) -> Option<ChamferChain> {
        let turns = rails.map(|rail| rail.angle.abs());
        let corner = PI - turns[0] - turns[1];
        if rails[0].angle * rails[1].angle <= 0.0
            || !turns.iter().all(|turn| TURNS.contains(turn))
            || corner < PI / 4.0
        {
            return None;
        }
        let width = self
            .width_between(face, rails)
            .filter(|&width| width > 0.0)?;
        // By the law of sines.
        let distances = [turns[1], turns[0]].map(|turn| tidy(width * turn.sin() / corner.sin()));
        let length = rails[0].length.midpoint(rails[1].length);
        // The flats of an octagon are no chamfers of each other: a chamfer takes less of a face than it leaves.
        let leaves_more = |(rail, distance): (&Border, f64)| {
            self.area(rail.neighbor) > 1.05 * distance.max(width / 2.0) * rail.length
        };
        let is_narrowest = rails
            .iter()
            .any(|rail| self.area(rail.neighbor) > 1.5 * self.area(face));
        if !is_narrowest || !rails.into_iter().zip(distances).any(leaves_more) {
            return None;
        }
        let longer = usize::from(distances[1] > distances[0]);
        Some(ChamferChain {
            faces: vec![face],
            distances: [distances[longer], distances[1 - longer]],
            angle: tidy(turns[longer].to_degrees()),
            is_convex: rails[0].angle > 0.0,
            length,
        })
    }

    fn chamfer(&self, face: Sub) -> Option<ChamferChain> {
        // A strip has few edges, and the pairs of a large face's would be many.
        const MOST_EDGES: usize = 12;
        let is_ruled = [SurfaceKind::Plane, SurfaceKind::Cone].contains(&self.form(face).kind);
        if !is_ruled || self.topology.below(face).len() > MOST_EDGES {
            return None;
        }
        let mut borders = self.borders(face);
        borders.sort_by(|a, b| b.length.total_cmp(&a.length));
        for (at, first) in borders.iter().enumerate() {
            for second in &borders[at + 1..] {
                if let Some(found) = self.chamfer_between(face, [first, second]) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// The largest first.
    pub fn chamfer_chains(&self) -> Vec<ChamferChain> {
        let strips = Vec::from_iter(
            self.subs(Dimension::Face)
                .filter_map(|face| self.chamfer(face)),
        );
        let place_of =
            BTreeMap::from_iter((0..).zip(&strips).map(|(at, strip)| (strip.faces[0], at)));
        let mut links = Vec::new();
        for (at, strip) in (0..).zip(&strips) {
            for neighbor in self.neighbors(strip.faces[0]) {
                let Some(&other_at) = place_of.get(&neighbor) else {
                    continue;
                };
                let other: &ChamferChain = &strips[other_at as usize];
                let is_same_size =
                    (0..2).all(|side| (strip.distances[side] - other.distances[side]).abs() < 1e-3);
                if is_same_size && strip.is_convex == other.is_convex {
                    links.push([at, other_at]);
                }
            }
        }
        let mut chains = BTreeMap::<u32, ChamferChain>::new();
        for (leader, strip) in connected_components(strips.len(), links)
            .into_iter()
            .zip(strips)
        {
            match chains.get_mut(&leader) {
                Some(chain) => {
                    chain.faces.extend(strip.faces);
                    chain.length += strip.length;
                }
                None => _ = chains.insert(leader, strip),
            }
        }
        let mut chains = Vec::from_iter(chains.into_values());
        chains.sort_by(|a, b| b.distances[0].total_cmp(&a.distances[0]));
        chains
    }
}
