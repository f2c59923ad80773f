//! Materials from the host's library, or from tables. Their units are those of data sheets.

use keryx_sdk::{Context, Host, Map, Result, Value, args, bail, ensure, from_value};

use super::Units;
use crate::model::Material;

/// What a material of the library has for other disciplines.
const NOT_OURS: [&str; 3] = ["names", "machining", "appearance"];

fn in_units(sheet: keryx_sdk::Material, units: Units) -> Result<Material> {
    sheet.check()?;
    let keryx_sdk::Material { name, young, poisson, expansion, conductivity, yield_stress, .. } = sheet;
    let mut hardening = Vec::from_iter(yield_stress.map(|own| [own, 0.0]));
    if let Some(tangent) = sheet.tangent {
        let (Some(stress), Some(young)) = (yield_stress, young.filter(|&own| (0.0..own).contains(&tangent))) else {
            bail!("tangent: it needs a yield stress, and must be less than young");
        };
        hardening.push([stress + young * tangent / (young - tangent), 1.0]);
    }
    let (density, specific_heat) =
        (sheet.density.map(|own| own * units.density), sheet.specific_heat.map(|own| own * units.specific_heat));
    Ok(Material { name, young, poisson, density, expansion, conductivity, specific_heat, hardening })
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
        ensure!(units == Units::OURS, "a deck has units of its own, so its materials must be given as tables");
        let Some(base) = host.call::<Option<Map>>("material.get", args! { name: like.as_str() })? else {
            bail!("expected one of {}, not {like}", host.call::<Vec<String>>("material.list", Value::Nil)?.join(", "))
        };
        table.remove("like");
        table = base.into_iter().chain(table).collect();
    }
    let name = table.get("name").map_or_else(|| format!("{given}"), Value::plain);
    table.insert("name".into(), name.into());
    in_units(from_value(table.into())?, units)
}

/// The value of a formula that has no unit.
pub fn number(host: &Host, given: &Value) -> Result<Value> {
    host.call("param.evaluate", Map::from([("value".into(), given.clone()), ("as".into(), "number".into())]).into())
}

/// Works out the formulas in a material's table, so that its feature follows them.
pub fn settle(host: &Host, given: &mut Value) -> Result<()> {
    let Value::Map(table) = given else { return Ok(()) };
    for (name, own) in table.iter_mut().filter(|own| !["like", "name"].contains(&own.0.as_str())) {
        *own = number(host, own).context(name)?;
    }
    Ok(())
}
