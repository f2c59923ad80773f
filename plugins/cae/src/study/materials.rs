//! Materials from the host's library, or from tables. Their units are those of data sheets.

use keryx_sdk::{Context, Host, Map, Result, Value, args, bail, ensure, from_value};
use serde::Deserialize;

use super::Units;
use crate::model::Material;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sheet {
    young: Option<f64>,
    poisson: Option<f64>,
    density: Option<f64>,
    expansion: Option<f64>,
    conductivity: Option<f64>,
    specific_heat: Option<f64>,
    #[serde(rename = "yield")]
    yield_stress: Option<f64>,
    /// The slope of stress over strain, once it has yielded.
    tangent: Option<f64>,
}

impl Sheet {
    fn material(&self, name: &str, units: Units) -> Result<Material> {
        let Self { young, poisson, expansion, conductivity, .. } = *self;
        let mut hardening = Vec::from_iter(self.yield_stress.map(|own| [own, 0.0]));
        if let Some(tangent) = self.tangent {
            let (Some(stress), Some(young)) = (self.yield_stress, young.filter(|&own| (0.0..own).contains(&tangent)))
            else {
                bail!("tangent: it needs a yield stress, and must be less than young");
            };
            hardening.push([stress + young * tangent / (young - tangent), 1.0]);
        }
        let (density, specific_heat) =
            (self.density.map(|own| own * units.density), self.specific_heat.map(|own| own * units.specific_heat));
        let own =
            Material { name: name.into(), young, poisson, density, expansion, conductivity, specific_heat, hardening };
        own.check().map(|()| own)
    }
}

/// By a name, or by a table of properties.
pub fn material(host: &Host, given: &Value, units: Units) -> Result<Material> {
    let (like, mut table) = match given {
        Value::Map(all) => (all.get("like").map(Value::plain), all.clone()),
        other => (Some(other.plain()), Map::new()),
    };
    if let Some(like) = like {
        ensure!(units == Units::OURS, "a deck has units of its own, so its materials must be given as tables");
        let Some(base) = host.call::<Option<Map>>("material.get", args! { name: like.as_str() })? else {
            bail!("expected one of {}, not {like}", host.call::<Vec<String>>("material.list", Value::Nil)?.join(", "))
        };
        table.remove("like");
        table = base
            .into_iter()
            .filter(|own| !["machining", "appearance"].contains(&own.0.as_str()))
            .chain(table)
            .collect();
    }
    let name = table.remove("name").map_or_else(|| format!("{given}"), |own| own.plain());
    from_value::<Sheet>(table.into())?.material(&name, units)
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
