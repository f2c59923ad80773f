//! Lamps, and surfaces that glow.

use std::f32::consts::{PI, TAU};

use glam::{DVec3, Vec3A};
use keryx_sdk::{Context, Id, Result, Value, ensure, error};
use serde::Deserialize;

use super::Frame;
use crate::color::light;

pub const KINDS: [&str; 4] = ["point", "directional", "area", "sky"];

/// As its feature has it.
#[derive(Deserialize)]
pub struct LightSpec {
    pub kind: String,
    at: Option<DVec3>,
    target: Option<DVec3>,
    from: Option<DVec3>,
    #[serde(default)]
    color: Value,
    intensity: f32,
    size: Option<f64>,
    spread: Option<f32>,
    pub image: Option<Id>,
    pub turn: Option<f32>,
}

/// It cannot be seen, only its light.
pub enum Lamp {
    Point {
        at: Vec3A,
        radius: f32,
        intensity: Vec3A,
    },
    Directional {
        toward: Vec3A,
        spread: f32,
        irradiance: Vec3A,
    },
}

/// A point in a disc across a direction.
fn in_disc(normal: Vec3A, [u, v]: [f32; 2]) -> Vec3A {
    let ((a, b), (sin, cos)) = (normal.any_orthonormal_pair(), (TAU * v).sin_cos());
    u.sqrt() * (cos * a + sin * b)
}

impl Lamp {
    /// The direction to it, its distance, and what falls on a surface that faces it.
    pub fn sample(&self, from: Vec3A, random: [f32; 2]) -> (Vec3A, f32, Vec3A) {
        match *self {
            Self::Point {
                at,
                radius,
                intensity,
            } => {
                let (toward, distance) =
                    (at + radius * in_disc((at - from).normalize_or(Vec3A::Z), random) - from)
                        .normalize_and_length();
                (
                    toward,
                    distance,
                    intensity / (distance * distance).max(1e-12),
                )
            }
            Self::Directional {
                toward,
                spread,
                irradiance,
            } => (
                (toward + spread * in_disc(toward, random)).normalize(),
                f32::MAX,
                irradiance,
            ),
        }
    }
}

/// What a light that is no sky comes to.
pub enum Source {
    Lamp(Lamp),
    /// A square's corners, anticlockwise from where it shines, and its light.
    Panel([Vec3A; 4], Vec3A),
}

impl LightSpec {
    pub fn light(&self) -> Result<Vec3A> {
        Ok(self.intensity
            * if self.color.is_nil() {
                Vec3A::ONE
            } else {
                light(&self.color).context("color")?
            })
    }

    pub fn check(&self) -> Result<()> {
        let given = [
            ("at", self.at.is_some(), ["point", "area"]),
            ("target", self.target.is_some(), ["point", "area"]),
            ("size", self.size.is_some(), ["point", "area"]),
            (
                "from",
                self.from.is_some() && (self.at.is_some() || self.kind == "sky"),
                ["", ""],
            ),
            ("spread", self.spread.is_some(), ["directional", ""]),
            ("image", self.image.is_some(), ["sky", ""]),
            (
                "turn",
                self.turn.is_some() && self.image.is_none(),
                ["", ""],
            ),
        ];
        let idle = given
            .iter()
            .find(|own| own.1 && !own.2.contains(&self.kind.as_str()));
        idle.map_or(Ok(()), |own| {
            Err(error!("{}: it means nothing to this light", own.0))
        })?;
        ensure!(
            self.at.is_none() || self.at != self.target,
            "target: it cannot be where the light is"
        );
        self.light().map(drop)
    }

    /// A white surface that faces it at its target is as bright as its light says.
    pub fn source(&self, frame: Frame) -> Result<Source> {
        let (light, toward) = (
            self.light()?,
            self.from
                .unwrap_or(DVec3::new(-1.0, -1.0, 1.6))
                .normalize()
                .as_vec3a(),
        );
        let target = self.target.map_or(Vec3A::ZERO, |own| frame.point(own));
        let at = self
            .at
            .map_or(target + 3.0 * toward, |own| frame.point(own));
        let (ahead, distance) = (target - at).normalize_and_length();
        let (ahead, distance) = if distance < 1e-6 {
            (Vec3A::NEG_Z, 0.5)
        } else {
            (ahead, distance)
        };
        let half = self.size.map(|own| (own / frame.radius / 2.0) as f32);
        Ok(match self.kind.as_str() {
            "directional" => {
                let spread = (self.spread.unwrap_or(0.0).to_radians() / 2.0).tan();
                Source::Lamp(Lamp::Directional {
                    toward,
                    spread,
                    irradiance: PI * light,
                })
            }
            "point" => Source::Lamp(Lamp::Point {
                at,
                radius: half.unwrap_or(0.0),
                intensity: PI * light * distance * distance,
            }),
            _ => {
                let half = half.unwrap_or(distance / 4.0);
                let (a, slope) = (
                    ahead.cross(Vec3A::Z).normalize_or(Vec3A::X) * half,
                    half / half.hypot(distance),
                );
                let (b, seen) = (ahead.cross(a), 4.0 / PI * slope * slope.atan());
                Source::Panel(
                    [at - a - b, at + a - b, at + a + b, at - a + b],
                    light / seen,
                )
            }
        })
    }
}
