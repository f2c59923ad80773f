//! The teeth of a standard spur gear (ISO 53 proportions, no profile shift). This knows nothing of the host.

use std::f64::consts::PI;

use keryx_sdk::geometry::{DVec2, DVec3};
use keryx_sdk::{Result, ensure};
use serde::Deserialize;

const FLANK_POINTS: u32 = 24;

#[derive(Clone, Copy, Deserialize)]
pub struct Gear {
    pub module: f64,
    pub teeth: u32,
    pub pressure_angle: f64,
    #[serde(default)]
    pub at: DVec3,
    #[serde(default)]
    pub turn: f64,
}

pub enum Curve {
    Spline(Vec<DVec3>),
    Line([DVec3; 2]),
    Arc([DVec3; 3]),
}

impl Gear {
    pub fn pitch_radius(self) -> f64 {
        self.module * f64::from(self.teeth) / 2.0
    }

    pub fn root_radius(self) -> f64 {
        self.pitch_radius() - 1.25 * self.module
    }

    /// With fewer teeth than this, a cutter would undercut them.
    pub fn fewest_teeth(self) -> f64 {
        (2.0 / self.pressure_angle.to_radians().sin().powi(2)).floor()
    }

    /// The outline from one tooth to the next, counterclockwise. Below the base circle, the flanks are radial.
    pub fn tooth(self, number: u32) -> Result<Vec<Curve>> {
        let (pressure, step) = (
            self.pressure_angle.to_radians(),
            2.0 * PI / f64::from(self.teeth),
        );
        let (base, root, tip) = (
            self.pitch_radius() * pressure.cos(),
            self.root_radius(),
            self.pitch_radius() + self.module,
        );
        // A point of the involute is given by how far the base circle has rolled.
        let roll_at = |radius: f64| ((radius / base).powi(2) - 1.0).max(0.0).sqrt();
        let half_width = |roll: f64| step / 4.0 + pressure.tan() - pressure - (roll - roll.atan());
        let (low, high) = (roll_at(root), roll_at(tip));
        ensure!(
            half_width(high) > 0.0 && half_width(low) < step / 2.0,
            "the teeth would be pointed, or run into each other"
        );

        let middle = self.turn.to_radians() + step * f64::from(number);
        let point = |radius: f64, angle: f64| {
            self.at + (radius * DVec2::from_angle(middle + angle)).extend(0.0)
        };
        let flank = |side: f64| {
            let rolls = (0..=FLANK_POINTS)
                .map(|at| low + (high - low) * f64::from(at) / f64::from(FLANK_POINTS));
            Curve::Spline(
                rolls
                    .map(|roll| point(base * roll.hypot(1.0), side * half_width(roll)))
                    .collect(),
            )
        };
        // Too short a radial piece is left out, and the flank's foot then sets the depth.
        let root = if base - root > 1e-3 * self.module {
            root
        } else {
            root.max(base)
        };
        let (foot, top) = (half_width(low), half_width(high));
        let mut curves = vec![
            flank(-1.0),
            Curve::Arc([-top, 0.0, top].map(|angle| point(tip, angle))),
            flank(1.0),
            Curve::Arc([foot, step / 2.0, step - foot].map(|angle| point(root, angle))),
        ];
        if root < base {
            curves.extend(
                [-foot, foot].map(|angle| Curve::Line([point(root, angle), point(base, angle)])),
            );
        }
        Ok(curves)
    }

    /// Puts another gear in mesh with this one, on the side of a point.
    pub fn mate(self, other: Self, toward: DVec3) -> Self {
        let direction = (toward - self.at).truncate().normalize_or(DVec2::X);
        let (line, ratio) = (
            direction.to_angle().to_degrees(),
            f64::from(self.teeth) / f64::from(other.teeth),
        );
        let at = self.at + (direction * (self.pitch_radius() + other.pitch_radius())).extend(0.0);
        let step = 360.0 / f64::from(other.teeth);
        Self {
            at,
            turn: (line + 180.0 + step / 2.0 + (line - self.turn) * ratio).rem_euclid(step),
            ..other
        }
    }
}
