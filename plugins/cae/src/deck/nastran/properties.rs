//! Materials and sections.

use glam::DVec3;
use keryx_sdk::{Context, Result, bail, ensure};

use super::cards::Card;
use super::{Bulk, Row};
use crate::deck::source::real;
use crate::model::section::Properties;
use crate::model::{Form, Integration, Material, Profile};

fn profile(row: &Row) -> Result<Profile> {
    let size = |at: usize| row.needed(8 + at, real);
    let (profile, count) = match row.text(4) {
        "BAR" => (
            Profile::Rectangle {
                width: size(1)?,
                height: size(2)?,
            },
            2,
        ),
        "ROD" => (
            Profile::Round {
                diameter: 2.0 * size(1)?,
                wall: size(1)?,
            },
            1,
        ),
        "TUBE" => (
            Profile::Round {
                diameter: 2.0 * size(1)?,
                wall: size(1)? - size(2)?,
            },
            2,
        ),
        "BOX" => (
            Profile::Box {
                width: size(1)?,
                height: size(2)?,
                flange: size(3)?,
                web: size(4)?,
            },
            4,
        ),
        "I" if [size(2)?, size(5)?] == [size(3)?, size(6)?] => (
            Profile::I {
                height: size(1)?,
                width: size(2)?,
                web: size(4)?,
                flange: size(5)?,
            },
            6,
        ),
        kind => bail!("this profile of the kind {kind} is not supported"),
    };
    row.refuse([9 + count], "a mass that is not structural")?;
    let is_even = |at: usize| {
        row.real(11 + count + at)
            .is_ok_and(|own| own == 0.0 || size(at).ok() == Some(own))
    };
    ensure!(
        (1..=count).all(is_even) && row.text(13 + 2 * count).is_empty(),
        "a tapered beam is not supported"
    );
    Ok(profile)
}

fn general(row: &Row) -> Result<Profile> {
    row.refuse([7], "a mass that is not structural")?;
    row.refuse([19], "a product of inertia")?;
    let pair = |at: usize| Ok([row.real(at)?, row.real(at + 1)?]);
    let fibers = (9..17).step_by(2).map(pair).collect::<Result<_>>()?;
    let (area, torsion) = (row.real(3)?, row.real(6)?);
    Ok(Profile::General(Properties {
        area,
        inertia: pair(4)?,
        torsion,
        shear: pair(17)?,
        fibers,
        torque_stress: 0.0,
    }))
}

impl Bulk<'_> {
    pub(super) fn form(&self, row: &Row, up: DVec3) -> Result<Form> {
        Ok(match row.text(0) {
            "PSOLID" => {
                ensure!(
                    ["", "SMECH"].contains(&row.text(7)),
                    "a fluid is not supported"
                );
                Form::Solid(match (row.text(4), row.text(6)) {
                    (_, "FULL" | "1") => Integration::Full,
                    ("TWO" | "2", _) => Integration::Reduced,
                    _ => Integration::Incompatible,
                })
            }
            "PSHELL" => {
                let is_plain =
                    row.text(4) == row.text(2) && ["", row.text(2)].contains(&row.text(6));
                let is_solid =
                    row.given(5, real)?.is_none_or(|own| own == 1.0) && row.text(11).is_empty();
                let is_thermal = self.deck.model.analysis.kind.is_thermal();
                ensure!(
                    is_thermal || is_plain && is_solid,
                    "a shell that is not of one material all through is not supported"
                );
                row.refuse([8], "a mass that is not structural")?;
                Form::Shell {
                    thickness: row.needed(3, real)?,
                }
            }
            "PROD" => {
                row.refuse([4], "a rod that takes torque")?;
                row.refuse([6], "a mass that is not structural")?;
                Form::Rod {
                    area: row.needed(3, real)?,
                }
            }
            "PBAR" => Form::Beam {
                profile: general(row)?,
                up,
            },
            _ => Form::Beam {
                profile: profile(row)?,
                up,
            },
        })
    }

    fn elastic(&self, row: &Row, material: &mut Material) -> Result<f64> {
        let (young, poisson) = match [
            row.given(2, real)?,
            row.given(3, real)?,
            row.given(4, real)?,
        ] {
            [Some(young), Some(shear), Some(poisson)] => {
                let differs = (young / (2.0 + 2.0 * poisson) / shear - 1.0).abs();
                ensure!(
                    differs <= 0.02,
                    "a G that does not follow from E and NU is not supported"
                );
                (young, poisson)
            }
            [Some(young), Some(shear), None] => (young, young / (2.0 * shear) - 1.0),
            [Some(young), None, poisson] => (young, poisson.unwrap_or(0.0)),
            [None, Some(shear), Some(poisson)] => (2.0 * shear * (1.0 + poisson), poisson),
            _ => bail!("E must be given"),
        };
        (material.young, material.poisson) = (Some(young), Some(poisson));
        (material.density, material.expansion) =
            (Some(row.real(5)? * self.mass_factor), Some(row.real(6)?));
        row.real(7)
    }

    /// With the temperature at which it is free of strain.
    pub(super) fn material(&self, property: &Card) -> Result<(Material, f64)> {
        let number = property.fields.whole(2).context(property)?;
        let (mut material, mut reference) = (
            Material {
                name: number.to_string(),
                ..Material::default()
            },
            0.0,
        );
        let is_thermal = self.deck.model.analysis.kind.is_thermal();
        let card = self
            .only(&[if is_thermal { "MAT4" } else { "MAT1" }], number)
            .context(property)?;
        if is_thermal {
            material.conductivity = card.fields.given(2, real).context(card)?;
        } else {
            reference = self.elastic(&card.fields, &mut material).context(card)?;
        }
        material
            .check()
            .context(card)
            .map(|()| (material, reference))
    }
}
