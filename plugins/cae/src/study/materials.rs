//! The library of materials. Its units are those of data sheets.

use std::sync::Arc;

use keryx_sdk::{Context, Host, Map, Result, Value, bail, ensure, from_value};
use keryx_toolkit::library::{Files, Named};
use keryx_toolkit::recent::Recent;
use serde::Deserialize;

use super::Units;
use crate::model::Material;

const STARTER: &str = include_str!("../../materials/starter.toml");

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sheet {
    #[serde(default)]
    names: Vec<String>,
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

/// Each entry is kept as it was written too, for tables that are `like` it.
pub struct Library(Named<(Sheet, Map)>);

impl Library {
    pub fn open(host: &Host) -> Result<Arc<Self>> {
        static OPEN: Recent<Library> = Recent::new(1);
        let files = Files::open(host, STARTER, "materials")?;
        OPEN.get(files.stamp, || {
            let mut all = Named::default();
            files.each_entry(|section, name, entry| {
                ensure!(section == "materials", "expected materials, not {section}");
                let sheet: Sheet = from_value(entry.clone())?;
                sheet.material(name, Units::OURS)?;
                all.add(name, (sheet, from_value(entry)?));
                Ok(())
            })?;
            Ok(Self(all))
        })
    }

    pub fn names(&self) -> Vec<String> {
        self.0.names()
    }

    /// By a name, or by a table of properties.
    pub fn material(&self, given: &Value, units: Units) -> Result<Material> {
        let (like, mut table) = match given {
            Value::Map(all) => (all.get("like").map(Value::plain), all.clone()),
            other => (Some(other.plain()), Map::new()),
        };
        let mut name = table.remove("name").map(|own| own.plain());
        if let Some(like) = like {
            ensure!(units == Units::OURS, "a deck has units of its own, so its materials must be given as tables");
            let (found, (_, base)) = self.0.among_words(&like, |own| &own.0.names)?;
            table.remove("like");
            table = base.clone().into_iter().chain(table).collect();
            name.get_or_insert(found.into());
        }
        from_value::<Sheet>(table.into())?.material(&name.unwrap_or_else(|| format!("{given}")), units)
    }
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
