//! What surfaces are made of, and the library of presets.

use std::sync::Arc;

use glam::{Vec2, Vec3A, Vec3Swizzles};
use keryx_sdk::{Context, Host, Id, Map, Result, Value, ensure, from_value};
use keryx_toolkit::library::{Files, Named};
use keryx_toolkit::recent::Recent;
use serde::{Deserialize, Serialize};

use super::pattern::Pattern;
use crate::color::{decoded, light, luminance};
use crate::picture::Picture;

const STARTER: &str = include_str!("../../presets/starter.toml");
pub const SHADINGS: [&str; 4] = ["cook_torrance", "blinn", "phong", "lambert"];

/// How ray tracing draws highlights.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shading {
    CookTorrance,
    Blinn,
    Phong,
    Lambert,
}

/// As presets and features give it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Recipe {
    names: Vec<String>,
    color: Value,
    emission: Value,
    roughness: Option<f32>,
    metal: f32,
    transmission: f32,
    ior: Option<f32>,
    depth: Option<f32>,
    pattern: Pattern,
    pattern_color: Value,
    shade: f32,
    size: Option<f32>,
    bump: f32,
    pub texture: Option<Id>,
    pub bump_map: Option<Id>,
    shading: Option<Shading>,
}

#[derive(Clone)]
pub struct Material {
    pub color: Vec3A,
    pub emission: Vec3A,
    /// With none, it is ideally diffuse.
    pub roughness: Option<f32>,
    pub metal: f32,
    pub transmission: f32,
    pub ior: f32,
    /// For each millimeter inside it.
    pub absorption: Vec3A,
    pub shading: Option<Shading>,
    pattern: Pattern,
    pattern_color: Vec3A,
    /// In millimeters, as is the next.
    size: f32,
    bump: f32,
    pub texture: Option<Arc<Picture>>,
    pub bump_map: Option<Arc<Picture>>,
}

impl Recipe {
    pub fn material(&self) -> Result<Material> {
        let color = |name: &str, given: &Value, usual: Vec3A| {
            if given.is_nil() {
                Ok(usual)
            } else {
                light(given).context(name)
            }
        };
        let is_image = self.texture.is_some();
        let own = color(
            "color",
            &self.color,
            Vec3A::splat(if is_image || self.transmission > 0.0 {
                1.0
            } else {
                0.6
            }),
        )?;
        let shade = if self.shade == 0.0 && self.bump == 0.0 {
            0.7
        } else {
            self.shade
        };
        let pattern_color = color("pattern_color", &self.pattern_color, own * (1.0 - shade))?;
        ensure!(
            own.max(pattern_color).max_element() <= 1.0,
            "color: no surface gives back more than 1"
        );
        let shares = [
            ("roughness", self.roughness.unwrap_or(0.0)),
            ("metal", self.metal),
            ("transmission", self.transmission),
            ("shade", self.shade),
        ];
        let sizes = [
            ("size", self.size),
            ("depth", self.depth),
            ("ior", self.ior),
        ];
        for (name, own) in shares {
            ensure!(
                (0.0..=1.0).contains(&own),
                "{name}: expected a number from 0 to 1"
            );
        }
        for (name, own) in sizes {
            ensure!(
                own.is_none_or(|own| own > 0.0),
                "{name}: expected a number above 0"
            );
        }
        let shines = self.metal > 0.0 || self.ior.is_some() || self.shading.is_some();
        Ok(Material {
            color: own,
            emission: color("emission", &self.emission, Vec3A::ZERO)?,
            roughness: self
                .roughness
                .or((self.transmission > 0.0).then_some(0.0))
                .or(shines.then_some(0.3)),
            metal: self.metal,
            transmission: self.transmission,
            ior: self.ior.unwrap_or(1.5),
            absorption: -own.max(Vec3A::splat(1e-6)).map(f32::ln) / self.depth.unwrap_or(10.0),
            shading: self.shading,
            pattern: self.pattern,
            pattern_color,
            size: self.size.unwrap_or(if is_image || self.bump_map.is_some() {
                100.0
            } else {
                10.0
            }),
            bump: if self.bump == 0.0 && self.bump_map.is_some() {
                0.2
            } else {
                self.bump
            },
            texture: None,
            bump_map: None,
        })
    }
}

/// Laid on from the three axes, upright and not mirrored, and blended where they meet.
fn projected(picture: &Picture, at: Vec3A, normal: Vec3A) -> Vec3A {
    let (weights, sign) = ((normal.abs() - 0.55).max(Vec3A::ZERO), normal.signum());
    let views = [
        at.yz() * Vec2::new(sign.x, 1.0),
        at.xz() * Vec2::new(-sign.y, 1.0),
        at.xy() * Vec2::new(1.0, sign.z),
    ];
    let seen = |axis: usize| {
        let own = picture.repeated(views[axis] * Vec2::new(1.0, -1.0) * picture.width as f32);
        weights[axis] * (Vec3A::from_vec4(own) + 1.0 - own.w)
    };
    (0..3)
        .filter(|&axis| weights[axis] > 0.0)
        .map(seen)
        .sum::<Vec3A>()
        / weights.element_sum().max(1e-9)
}

impl Material {
    pub fn is_plain(&self) -> bool {
        self.pattern == Pattern::None && self.texture.is_none() && self.bump_map.is_none()
    }

    /// The color and the normal at a point of the body, in millimeters.
    pub fn textured(&self, at: Vec3A, normal: Vec3A) -> (Vec3A, Vec3A) {
        let (at, share) = (at / self.size, self.pattern.at(at / self.size, normal));
        let image = self.texture.as_ref().map_or(Vec3A::ONE, |own| {
            projected(own, at, normal).map(decoded).min(Vec3A::ONE)
        });
        let color = self.color.lerp(self.pattern_color, share) * image;
        if self.bump == 0.0 {
            return (color, normal);
        }
        let step = self
            .bump_map
            .as_ref()
            .map_or(0.01, |own| 1.0 / own.width as f32);
        let height = |at: Vec3A| match &self.bump_map {
            Some(own) => luminance(projected(own, at, normal)),
            None => -self.pattern.at(at, normal),
        };
        let ((a, b), here) = (
            normal.any_orthonormal_pair(),
            if self.bump_map.is_some() {
                height(at)
            } else {
                -share
            },
        );
        let slope = (a * (height(at + a * step) - here) + b * (height(at + b * step) - here))
            * self.bump
            / (step * self.size);
        (color, (normal - slope.clamp_length_max(2.0)).normalize())
    }
}

pub struct Presets(Named<(Vec<String>, Map)>);

impl Presets {
    pub fn open(host: &Host) -> Result<Arc<Self>> {
        static OPEN: Recent<Presets> = Recent::new(1);
        let files = Files::open(host, STARTER, "presets")?;
        OPEN.get(files.stamp, || {
            let mut all = Named::default();
            files.each_entry(|section, name, entry| {
                ensure!(section == "presets", "expected presets, not {section}");
                let recipe: Recipe = from_value(entry.clone())?;
                ensure!(
                    recipe.texture.or(recipe.bump_map).is_none(),
                    "a preset cannot hold an image"
                );
                recipe.material()?;
                all.add(name, (recipe.names, from_value(entry)?));
                Ok(())
            })?;
            Ok(Self(all))
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.0.names()
    }

    /// The one that a text such as `Aluminium 6061` names.
    pub fn meant(&self, text: &str) -> Option<&str> {
        self.0.among_words(text, |own| &own.0).ok().map(|own| own.0)
    }

    /// A material's parameters, over those of its preset.
    pub fn table(&self, mut given: Map) -> Result<Map> {
        given.retain(|name, _| !["role", "of", "name"].contains(&name.as_str()));
        let Some(preset) = given.remove("preset") else {
            return Ok(given);
        };
        let name = preset.plain().replace(' ', "_");
        let base = &self
            .0
            .find(&name)
            .map_or_else(|| self.0.get(&preset.plain()), Ok)
            .context("preset")?
            .1;
        Ok(base.clone().into_iter().chain(given).collect())
    }
}
