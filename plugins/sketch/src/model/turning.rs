//! The way from the drawing to projected geometry that has turned far. A straight one would pass through a collapse, where
//! sides are lost.

use glam::DVec2;

use super::{Compiled, Sort};

/// The most that the projected geometry turns between two waypoints, in degrees.
const MAX_TURN: f64 = 30.0;

/// A projected point.
struct Linked {
    /// That of its x. The next is that of its y.
    slot: usize,
    drawn: DVec2,
    now: DVec2,
}

impl Compiled {
    fn linked_points(&self, values: &[f64]) -> Vec<Linked> {
        let mut linked = Vec::new();
        for (constraint, &owner) in self.solver.problem().constraints.iter().zip(&self.owners) {
            if self.sketch[owner].sort != Sort::Link {
                continue;
            }
            if let Some(drawn) = self.sketch[self.id(constraint.on[0])].at {
                linked.push(Linked {
                    slot: constraint.slot,
                    drawn,
                    now: DVec2::from_slice(&values[constraint.slot..]),
                });
            }
        }
        linked
    }

    /// Values along the rigid motion that fits the projected points best (Procrustes), with what is left over blended in.
    pub(super) fn waypoints(&self, values: &[f64]) -> Vec<Vec<f64>> {
        let linked = self.linked_points(values);
        if linked.len() < 2 {
            return Vec::new();
        }
        let drawn_center =
            linked.iter().map(|point| point.drawn).sum::<DVec2>() / linked.len() as f64;
        let center = linked.iter().map(|point| point.now).sum::<DVec2>() / linked.len() as f64;
        let mut rotation = DVec2::ZERO;
        for point in &linked {
            let (drawn_arm, arm) = (point.drawn - drawn_center, point.now - center);
            rotation += DVec2::new(drawn_arm.dot(arm), drawn_arm.perp_dot(arm));
        }
        let angle = rotation.to_angle();
        let steps = (angle.to_degrees().abs() / MAX_TURN).ceil() as usize;
        let mut waypoints = Vec::new();
        for step in 1..steps {
            let share = step as f64 / steps as f64;
            let mut waypoint = values.to_vec();
            for point in &linked {
                let turned_back = DVec2::from_angle(-angle).rotate(point.now - center);
                let arm = (point.drawn - drawn_center).lerp(turned_back, share);
                let place =
                    drawn_center.lerp(center, share) + DVec2::from_angle(share * angle).rotate(arm);
                place.write_to_slice(&mut waypoint[point.slot..]);
            }
            waypoints.push(waypoint);
        }
        waypoints
    }
}
