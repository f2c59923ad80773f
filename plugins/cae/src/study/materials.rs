//! Materials from the host's library, or from tables. Their units are those of data sheets.

use keryx_sdk::{Context, Host, Map, Result, Value, args, bail, ensure, from_value};
use keryx_toolkit::formulas::{Unit, evaluate};

use super::Units;
use crate::model::Material;

/// What a material of the library has for other disciplines.
const NOT_OURS: [&str; 3] = ["names", "machining", "appearance"];

fn in_units(sheet: keryx_sdk::Material, units: Units) -> Result<Material> {
    sheet.check()?;
    let keryx_sdk::Material {
        name,
        young,
        poisson,
        expansion,
        conductivity,
        yield_stress,
        ..
    } = sheet;
    let mut hardening = Vec::from_iter(yield_stress.map(|own| [own, 0.0]));
    if let Some(tangent) = sheet.tangent {
        let (Some(stress), Some(young)) = (
            yield_stress,
            young.filter(|&own| (0.0..own).contains(&tangent)),
        ) else {
            bail!("tangent: it needs a yield stress, and must be less than young");
        };
        hardening.push([stress + young * tangent / (young - tangent), 1.0]);
    }
    let (density, specific_heat) = (
        sheet.density.map(|own| own * units.density),
        sheet.specific_heat.map(|own| own * units.specific_heat),
    );
    Ok(Material {
        name,
        young,
        poisson,
        density,
        expansion,
        conductivity,
        specific_heat,
        hardening,
    })
}

/// By a name, or by a table of properties.
pub fn material(host: &Host, given: &Value, units: Units) -> Result<Material> {
    let (like, mut table) = match given {
        Value::Map(all) => (all.get("like").map(Value::plain), all.clone()),
        other => (Some(other.plain()), Map::new()),
    };
    if let Some(other) = NOT_OURS.iter().find(|&&own| table.contains_key(own)) {
        bail!("there is no parameter {other}");
    }
    if let Some(like) = like {
        ensure!(
            units == Units::OURS,
            "a deck has units of its own, so its materials must be given as tables"
        );
        let Some(base) = host.call::<Option<Map>>("material.get", args! { name: like.as_str() })?
        else {
            bail!(
                "expected one of {}, not {like}",
                host.call::<Vec<String>>("material.list", Value::Nil)?
                    .join(", ")
            )
        };
        table.remove("like");
        table = base.into_iter().chain(table).collect();
    }
    let name = table
        .get("name")
        .map_or_else(|| format!("{given}"), Value::plain);
    table.insert("name".into(), name.into());
    in_units(from_value(table.into())?, units)
}

/// Works out the formulas in a material's table, so that its feature follows them, and checks the material.
pub fn settle(host: &Host, given: &mut Value, units: Units) -> Result<()> {
    if let Value::Map(table) = given {
        for (name, property) in table {
            let unit = match name.as_str() {
                "like" | "name" => continue,
                _ if units == Units::AS_GIVEN => Unit::Bare,
                "young" | "yield" | "tangent" => Unit::Named("MPa"),
                "density" => Unit::Named("kg/m^3"),
                _ => Unit::Bare,
            };
            *property = evaluate(host, property, unit).context(name)?.into();
        }
    }
    material(host, given, units).map(drop)
}
