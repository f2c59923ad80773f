//! Materials and sections.

use glam::DVec3;
use keryx_sdk::{Context, Result, bail, ensure, error};

use super::Input;
use super::cards::{Card, Row};
use super::parts::Scope;
use crate::deck::source::real;
use crate::model::results::On;
use crate::model::{Form, Material, Profile};

const PROPERTIES: [&str; 6] = [
    "ELASTIC",
    "DENSITY",
    "EXPANSION",
    "CONDUCTIVITY",
    "SPECIFICHEAT",
    "PLASTIC",
];

fn read_property(material: &mut Material, card: &Card) -> Result<()> {
    // Where the expansion is constant, the temperature that it is measured from makes no difference.
    card.allow("TYPE=ISO,TYPE=ISOTROPIC,HARDENING=ISOTROPIC,ZERO")?;
    let varies = || error!("{card}: a property that depends on temperature is not supported");
    if card.key == "PLASTIC" {
        card.each_row(|row| {
            material
                .hardening
                .push([row.needed(0, real)?, row.real(1)?]);
            Ok(())
        })?;
        return material
            .hardening
            .is_sorted_by(|a, b| a[1] < b[1])
            .then_some(())
            .ok_or_else(varies);
    }
    (card.lines.len() <= 1).then_some(()).ok_or_else(varies)?;
    let (first, second) = card.in_row(0, |row| Ok((Some(row.needed(0, real)?), row.real(1)?)))?;
    match card.key.as_str() {
        "ELASTIC" => (material.young, material.poisson) = (first, Some(second)),
        "DENSITY" => material.density = first,
        "EXPANSION" => material.expansion = first,
        "CONDUCTIVITY" => material.conductivity = first,
        _ => material.specific_heat = first,
    }
    material.check().context(card)
}

/// The file's first direction is along the width.
fn profile(kind: &str, row: Row) -> Result<Profile> {
    let size = |at: usize| row.needed(at, real);
    Ok(match kind {
        "RECT" => Profile::Rectangle {
            width: size(0)?,
            height: size(1)?,
        },
        // CalculiX gives an ellipse's two diameters, and Abaqus a radius.
        "CIRC" if row.0.len() == 1 => Profile::Round {
            diameter: 2.0 * size(0)?,
            wall: size(0)?,
        },
        "CIRC" if size(0)? == size(1)? => Profile::Round {
            diameter: size(0)?,
            wall: size(0)? / 2.0,
        },
        "PIPE" => Profile::Round {
            diameter: 2.0 * size(0)?,
            wall: size(1)?,
        },
        "BOX" if [size(2)?, size(3)?] == [size(4)?, size(5)?] => Profile::Box {
            width: size(0)?,
            height: size(1)?,
            web: size(2)?,
            flange: size(3)?,
        },
        "I" if [2.0 * size(0)?, size(2)?, size(4)?] == [size(1)?, size(3)?, size(5)?] => {
            Profile::I {
                width: size(2)?,
                height: size(1)?,
                web: size(6)?,
                flange: size(4)?,
            }
        }
        _ => bail!("this profile of the kind {kind} is not supported"),
    })
}

impl Input {
    /// Returns the other cards.
    pub(super) fn take_materials<'a>(
        &mut self,
        cards: &'a [Card<'a>],
    ) -> Result<Vec<&'a Card<'a>>> {
        let (mut others, mut name) = (Vec::new(), None);
        for card in cards {
            if card.key == "MATERIAL" {
                let own = name.insert(card.name("NAME")?).clone();
                self.materials.insert(
                    own.clone(),
                    Material {
                        name: own,
                        ..Material::default()
                    },
                );
            } else if PROPERTIES.contains(&card.key.as_str()) {
                let material = name.as_ref().and_then(|own| self.materials.get_mut(own));
                read_property(
                    material.ok_or_else(|| error!("{card}: it follows no *MATERIAL"))?,
                    card,
                )?;
            } else {
                others.push(card);
            }
        }
        Ok(others)
    }

    pub(super) fn read_section(&mut self, scope: &Scope, card: &Card) -> Result<()> {
        card.allow("ELSET,MATERIAL,ORIENTATION,SECTION,CONTROLS,TEMPERATURE,POISSON=0.,OFFSET=0,OFFSET=0.,OFFSET=0.0")?;
        let name = card.name("MATERIAL")?;
        let material = self
            .materials
            .get(&name)
            .ok_or_else(|| error!("{card}: there is no material {name}"))?
            .clone();
        let mut made: Vec<(Form, u32)> = Vec::new();
        for at in self
            .members(scope, On::Elements, &card.name("ELSET")?)
            .context(card)?
        {
            let mesh = &self.deck.model.mesh;
            let own = &mesh.elements[at as usize];
            let size = || card.in_row(0, |row| row.needed(0, real));
            let form = match (card.key.as_str(), own.shape.dimension()) {
                ("SOLIDSECTION", 3) => Form::Solid(self.integrations[at as usize]),
                ("SOLIDSECTION", 1) => Form::Rod { area: size()? },
                ("SHELLSECTION", 2) => Form::Shell { thickness: size()? },
                ("BEAMSECTION", 1) => {
                    let given = card.in_row(1, |row| row.vector(0))?;
                    let first = scope.turned(if given == DVec3::ZERO {
                        DVec3::NEG_Z
                    } else {
                        given
                    });
                    let ends = mesh.places(&own.nodes);
                    let up = (ends[1] - ends[0])
                        .normalize_or_zero()
                        .cross(first.normalize());
                    ensure!(
                        up.length() > 1e-4,
                        "{card}: element {} runs along its profile's direction",
                        own.number
                    );
                    let kind = card.name("SECTION")?;
                    Form::Beam {
                        profile: card.in_row(0, |row| profile(&kind, row))?,
                        up: up.normalize(),
                    }
                }
                _ => bail!(
                    "{card}: element {} cannot have this kind of section",
                    own.number
                ),
            };
            if !made.iter().rev().take(4).any(|own| own.0 == form) {
                made.push((
                    form.clone(),
                    self.deck
                        .add_section(material.clone(), form.clone())
                        .context(card)?,
                ));
            }
            let section = made
                .iter()
                .rfind(|own| own.0 == form)
                .map_or(0, |own| own.1);
            self.deck.model.mesh.elements[at as usize].section = section;
        }
        Ok(())
    }
}
