//! What a part is made of, as the host's library and every discipline know it.

use serde::{Deserialize, Serialize};

use crate::{Map, Result, bail, ensure};

/// What `material.get` returns, and what files and tables of materials hold. Its units are those of data sheets.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Material {
    #[serde(default)]
    pub name: String,
    /// Other words that mean it.
    #[serde(default, skip_serializing)]
    pub names: Vec<String>,
    /// In kg/m³.
    pub density: Option<f64>,
    /// In MPa, as are the other stresses.
    pub young: Option<f64>,
    pub poisson: Option<f64>,
    /// In 1/K.
    pub expansion: Option<f64>,
    /// In W/(m K).
    pub conductivity: Option<f64>,
    /// In J/(kg K).
    pub specific_heat: Option<f64>,
    #[serde(rename = "yield")]
    pub yield_stress: Option<f64>,
    /// The slope of stress over strain, once it has yielded.
    pub tangent: Option<f64>,
    /// The material of the technology library that gives its feeds.
    pub machining: Option<String>,
    /// The preset that gives its look.
    pub appearance: Option<String>,
    /// Its color in the window.
    pub color: Option<crate::display::Color>,
    /// Whether it shines as a metal there.
    pub metallic: Option<bool>,
    /// What a later host has added, or a user has misspelled.
    #[serde(flatten)]
    others: Map,
}

impl Material {
    /// For one that a user wrote.
    pub fn check(&self) -> Result<()> {
        const PROPERTIES: &str =
            "density, young, poisson, expansion, conductivity, specific_heat, yield, tangent";
        if let Some(other) = self.others.keys().next() {
            bail!("expected one of {PROPERTIES}, not {other}");
        }
        let Self {
            density,
            young,
            conductivity,
            specific_heat,
            yield_stress,
            poisson,
            ..
        } = *self;
        let names = ["density", "young", "conductivity", "specific_heat", "yield"];
        let values = [
            density.filter(|&own| own != 0.0),
            young,
            conductivity,
            specific_heat,
            yield_stress,
        ];
        for (name, value) in names.into_iter().zip(values) {
            ensure!(
                value.is_none_or(|own| own > 0.0 && own.is_finite()),
                "{name}: expected a number above 0"
            );
        }
        ensure!(
            poisson.is_none_or(|own| -1.0 < own && own < 0.5),
            "poisson: expected a number above -1 and below 0.5"
        );
        Ok(())
    }

    /// Whether a text says nothing beyond its names. `Aluminum 1100` does, and is far weaker than `Aluminum 6061`.
    pub fn is_all_of(&self, text: &str) -> bool {
        let known = words(&[&self.name, " ", &self.names.join(" ")].concat());
        words(text)
            .split_whitespace()
            .all(|word| known.contains(&format!(" {word} ")))
    }
}

fn words(text: &str) -> String {
    format!(
        " {} ",
        text.to_lowercase()
            .replace(|own: char| !own.is_alphanumeric(), " ")
    )
}

/// Of some named things, the one whose name is the longest among the words of a text such as `Aluminium 6061-T6`.
pub fn material_meant<'a, T>(
    text: &str,
    named: impl IntoIterator<Item = (&'a str, T)>,
) -> Option<T> {
    let found = named
        .into_iter()
        .filter(|(name, _)| words(text).contains(&words(name)));
    // A grade says more than the bare word steel does.
    found
        .max_by_key(|(name, _)| (!name.eq_ignore_ascii_case("steel"), name.len()))
        .map(|(_, own)| own)
}
