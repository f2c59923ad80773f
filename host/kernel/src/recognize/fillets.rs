//! Fillets, by their spring edges, after Venkataraman and Sohoni: a rolling ball leaves a smooth edge on each of its
//! supports, and across that edge the fillet is the more curved of the two.

use std::collections::{BTreeMap, BTreeSet};

use keryx_geometry::connected_components;

use super::{Border, tidy};
use crate::face_bridge::ffi::SurfaceKind;
use crate::{Dimension, Shape, Sub};

/// In radians. What goes farther around its ball is a bead or a bore.
const WIDEST_ARC: f64 = 3.5;
/// A wider arc has parallel supports, or nearly so.
const FULL_ROUND: f64 = 2.6;

pub(crate) struct Fillet {
    /// Negative if it is concave.
    pub radius: f64,
    /// The spring edges on each side, the longest first. A corner has no side, and one that rolls on a sharp edge has one.
    pub sides: Vec<Vec<Border>>,
    /// The faces that the ball touches.
    pub supports: Vec<Sub>,
}

/// Fillets of one radius that run into each other.
pub struct FilletChain {
    pub faces: Vec<Sub>,
    pub radius: f64,
    pub is_convex: bool,
    pub is_full_round: bool,
    /// 1, or one more than that of a chain that it rolls on.
    pub order: u32,
    pub length: f64,
}

fn is_same_ball(radius: f64, other: f64) -> bool {
    (radius - other).abs() <= 0.02 * radius.abs()
}

impl Shape {
    /// The smooth ones that run along the path of its ball.
    pub(crate) fn lengthwise_borders(&self, face: Sub) -> Vec<Border> {
        let radius = self.form(face).ball_radius;
        let mut borders = self.borders(face);
        borders.retain(|border| {
            let [across, along] = [border.near.curvature_across, border.near.curvature_along]
                .map(|curvature| curvature * radius);
            border.is_smooth() && (across - 1.0).abs() < 0.15 && (along - 1.0).abs() > 0.02
        });
        borders
    }

    /// Those of them that have another piece of its surface beyond.
    pub(crate) fn dividers(&self, face: Sub) -> impl Iterator<Item = Border> {
        let form = self.form(face);
        let is_divider = move |border: &Border| {
            border.neighbor != face && self.form(border.neighbor).has_surface_of(&form)
        };
        self.lengthwise_borders(face).into_iter().filter(is_divider)
    }

    pub(crate) fn fillet(&self, face: Sub) -> Option<Fillet> {
        let form = self.form(face);
        let radius = form.ball_radius;
        if form.kind == SurfaceKind::Sphere {
            return self.fillet_corner(face, radius);
        }
        if radius == 0.0 || form.ball_arc > WIDEST_ARC {
            return None;
        }
        // Some systems split a fillet along its length.
        let mut pieces = Self::flood([face], |piece| {
            Vec::from_iter(self.dividers(piece).map(|border| border.neighbor))
        });
        if pieces
            .iter()
            .map(|&piece| self.form(piece).ball_arc)
            .sum::<f64>()
            > FULL_ROUND
        {
            pieces = vec![face];
        }
        let mut springs = Vec::from_iter(
            pieces
                .iter()
                .flat_map(|&piece| self.lengthwise_borders(piece)),
        );
        springs.retain(|border| (-1.05..0.95).contains(&(border.far.curvature_across * radius)));
        if springs.is_empty() {
            return None;
        }
        springs.sort_by(|a, b| b.length.total_cmp(&a.length).then(a.edge.cmp(&b.edge)));
        let supports = BTreeSet::from_iter(springs.iter().map(|spring| spring.neighbor));
        Some(Fillet {
            radius,
            sides: self.sides_of(&springs),
            supports: supports.into_iter().collect(),
        })
    }

    /// A fillet; or with a radius of 0, a corner between flat faces that is rounded in another way, as by a cone.
    pub(crate) fn rounding(&self, face: Sub) -> Option<Fillet> {
        if ![SurfaceKind::Cone, SurfaceKind::Freeform].contains(&self.form(face).kind) {
            return self.fillet(face);
        }
        let mut rulings = self.borders(face);
        rulings.retain(|border| {
            let is_straight =
                border.near.curvature_along.abs() < 1e-3 * border.near.curvature_across.abs();
            border.is_smooth()
                && is_straight
                && self.form(border.neighbor).kind == SurfaceKind::Plane
        });
        let supports = Vec::from_iter(BTreeSet::from_iter(
            rulings.iter().map(|ruling| ruling.neighbor),
        ));
        (!supports.is_empty()).then(|| Fillet {
            radius: 0.0,
            sides: self.sides_of(&rulings),
            supports,
        })
    }

    /// The two sides of a fillet that runs out to a point meet there, but then at an angle.
    fn sides_of(&self, springs: &[Border]) -> Vec<Vec<Border>> {
        let mut links = Vec::new();
        for (at, spring) in (0..).zip(springs) {
            for (other_at, other) in (0..at).zip(springs) {
                let continues = spring.neighbor == other.neighbor
                    || self.neighbors(spring.neighbor).contains(&other.neighbor)
                        && springs.len() > 2;
                if continues && self.edges_meet(spring.edge, other.edge) {
                    links.push([at, other_at]);
                }
            }
        }
        let mut sides = BTreeMap::<u32, Vec<Border>>::new();
        for (&spring, side) in springs
            .iter()
            .zip(connected_components(springs.len(), links))
        {
            sides.entry(side).or_default().push(spring);
        }
        sides.into_values().collect()
    }

    /// Where fillets of one radius meet, the ball rests on the supports of all.
    fn fillet_corner(&self, face: Sub, radius: f64) -> Option<Fillet> {
        let mut supports = BTreeSet::new();
        let mut arms = 0;
        for border in self.borders(face).into_iter().filter(Border::is_smooth) {
            let beside = self.form(border.neighbor);
            if !is_same_ball(radius, beside.ball_radius) {
                supports.insert(border.neighbor);
            } else if beside.kind != SurfaceKind::Sphere {
                supports.extend(self.fillet(border.neighbor)?.supports);
                arms += 1;
            }
        }
        (arms > 0).then(|| Fillet {
            radius,
            sides: Vec::new(),
            supports: supports.into_iter().collect(),
        })
    }

    /// The faces of the chain that a fillet is in. A mitered corner ends none.
    pub fn fillet_chain_at(&self, face: Sub) -> Vec<Sub> {
        let Some(first) = self.fillet(face) else {
            return Vec::new();
        };
        Self::flood([face], |link| {
            let supports = self
                .fillet(link)
                .map(|fillet| fillet.supports)
                .unwrap_or_default();
            let mut next = self.neighbors(link);
            next.retain(|&neighbor| {
                is_same_ball(first.radius, self.form(neighbor).ball_radius)
                    && !supports.contains(&neighbor)
                    && self.fillet(neighbor).is_some_and(|other| {
                        other
                            .supports
                            .iter()
                            .any(|support| supports.contains(support))
                            || self.meet_smoothly(link, neighbor)
                    })
            });
            next
        })
    }

    fn meet_smoothly(&self, face: Sub, other: Sub) -> bool {
        let borders = self.borders(face);
        borders
            .iter()
            .any(|border| border.neighbor == other && border.is_smooth())
    }

    /// In the order in which they could have been made, and then the largest first.
    pub fn fillet_chains(&self) -> Vec<FilletChain> {
        let mut chains = Vec::new();
        let mut supports: Vec<Vec<Sub>> = Vec::new();
        let mut chain_of = BTreeMap::new();
        for face in self.subs(Dimension::Face) {
            if chain_of.contains_key(&face) {
                continue;
            }
            let Some(seed) = self.fillet(face).filter(|fillet| fillet.sides.len() > 1) else {
                continue;
            };
            let faces = self.fillet_chain_at(face);
            let fillets = Vec::from_iter(faces.iter().filter_map(|&link| self.fillet(link)));
            // The pieces of a split fillet have the same sides.
            let mut counted = BTreeSet::new();
            let whole_fillets = fillets.iter().filter(|fillet| {
                fillet
                    .sides
                    .first()
                    .is_some_and(|side| counted.insert(side[0].edge))
            });
            let mean_side = |fillet: &Fillet| {
                let springs = fillet.sides.iter().flatten();
                springs.map(|spring| spring.length).sum::<f64>() / fillet.sides.len().max(1) as f64
            };
            // An exact face of the chain knows its radius better than a spline does.
            let is_exact = |link: &&Sub| self.form(**link).kind != SurfaceKind::Pipe;
            let form = self.form(*faces.iter().find(is_exact).unwrap_or(&face));
            chain_of.extend(faces.iter().map(|&link| (link, chains.len())));
            supports.push(
                fillets
                    .iter()
                    .flat_map(|fillet| fillet.supports.clone())
                    .collect(),
            );
            chains.push(FilletChain {
                radius: tidy(form.ball_radius.abs()),
                is_convex: seed.radius > 0.0,
                is_full_round: self.form(face).ball_arc > FULL_ROUND,
                order: 1,
                length: whole_fillets.map(mean_side).sum(),
                faces,
            });
        }
        // Two chains may each roll on the other, so the orders are raised only a few times.
        for _ in 0..4 {
            for (at, its_supports) in supports.iter().enumerate() {
                for &below in its_supports
                    .iter()
                    .filter_map(|support| chain_of.get(support))
                {
                    let is_mutual = supports[below]
                        .iter()
                        .any(|face| chain_of.get(face) == Some(&at));
                    if !is_mutual {
                        chains[at].order = chains[at].order.max(chains[below].order + 1);
                    }
                }
            }
        }
        chains.sort_by(|a, b| a.order.cmp(&b.order).then(b.radius.total_cmp(&a.radius)));
        chains
    }
}
