//! The last stage: a hole of the curve mesh is divided at a center, into a Gregory patch for each of its corners.

use glam::DVec3;

use super::curve::{Curve, Rim};
use super::gregory::Patch;

/// No curve to the center leaves its side at an angle with a smaller sine.
const STEEPNESS: f64 = 0.5;

#[derive(Clone, Copy)]
pub struct Side {
    pub halves: [Rim; 2],
    /// The way in which a sharp edge runs on from its middle, to fade out at the center.
    pub crease: Option<DVec3>,
}

impl Side {
    fn middle(&self) -> DVec3 {
        self.halves[0].curve.end()
    }

    fn normals(&self) -> [DVec3; 2] {
        [self.halves[0].normal(1.0), self.halves[1].normal(0.0)]
    }

    fn normal(&self) -> DVec3 {
        self.normals().iter().sum::<DVec3>().normalize()
    }

    fn length(&self) -> f64 {
        self.halves
            .iter()
            .map(|half| half.curve.start().distance(half.curve.end()))
            .sum()
    }

    fn curve_to(&self, center: DVec3, normal: DVec3) -> Curve {
        let (chord, tangent) = (
            center - self.middle(),
            self.halves[1].curve.velocity(0.0).normalize(),
        );
        let flat = chord.reject_from_normalized(self.normal()).normalize();
        let inward = self.normal().cross(tangent);
        let smooth = tangent * flat.dot(tangent) + inward * flat.dot(inward).max(STEEPNESS);
        let leaving = self.crease.unwrap_or(smooth.normalize());
        // Mirrored in the chord, as an arc would arrive.
        let mirrored = -leaving.reflect(chord.normalize());
        let arriving = (mirrored + 3.0 * chord.normalize())
            .reject_from_normalized(normal)
            .normalize();
        Curve::joining(self.middle(), leaving, center, arriving)
    }
}

/// Above the mean of the sides' middles, at the height where arcs from them arrive level. On a sphere, it is exact.
fn center(sides: &[Side], weight: impl Fn(&Side) -> f64) -> (DVec3, DVec3) {
    let total: f64 = sides.iter().map(&weight).sum();
    let mean = |value: &dyn Fn(&Side) -> DVec3| {
        sides
            .iter()
            .map(|side| value(side) * weight(side))
            .sum::<DVec3>()
            / total
    };
    let (place, normal) = (mean(&Side::middle), mean(&Side::normal).normalize());
    let rise = |side: &Side| {
        let between = normal + side.normal();
        normal * (side.middle() - place).dot(between) / normal.dot(between)
    };
    (place + mean(&rise), normal)
}

fn patches(sides: &[Side], (center, normal): (DVec3, DVec3)) -> Vec<Patch> {
    let spokes: Vec<Curve> = sides
        .iter()
        .map(|side| side.curve_to(center, normal))
        .collect();
    let patch = |at: usize| {
        let next = (at + 1) % sides.len();
        let inward = Rim::blending(spokes[next], sides[next].normals()[0], normal);
        let outward = Rim::blending(spokes[at].reversed(), normal, sides[at].normals()[1]);
        Patch::new([sides[at].halves[1], sides[next].halves[0], inward, outward])
    };
    (0..sides.len()).map(patch).collect()
}

/// The fairest of a few fillings, with one patch after each side, and how fair it is.
pub fn fill(sides: &[Side]) -> (f64, Vec<Patch>) {
    let mut best = (-1.0, Vec::new());
    for power in [0, 1, 2, -1] {
        let all = patches(sides, center(sides, |side| side.length().powi(power)));
        let fairness = all.iter().map(Patch::fairness).fold(1.0, f64::min);
        if fairness > best.0 {
            best = (fairness, all);
        }
        if best.0 > 0.97 {
            break;
        }
    }
    best
}
