//! `cad.material`: the one library that mass, analysis, feeds and pictures all go by.

use std::collections::BTreeMap;

use keryx_sdk::ParamType::{Element, Text};
use keryx_sdk::{Context, Id, Result, Value, args, ensure, error, to_value};
use serde::{Deserialize, Serialize};

use super::{Nothing, action, param, query};
use crate::Engine;
use crate::registry::Registry;
use crate::text::parse_toml;

/// The shipped file, over which all others lie.
const STARTER: &str = "starter";

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Material {
    #[serde(skip_deserializing)]
    pub name: String,
    #[serde(default, skip_serializing)]
    names: Vec<String>,
    pub density: Option<f64>,
    young: Option<f64>,
    poisson: Option<f64>,
    expansion: Option<f64>,
    conductivity: Option<f64>,
    specific_heat: Option<f64>,
    #[serde(rename = "yield")]
    yield_stress: Option<f64>,
    tangent: Option<f64>,
    machining: Option<String>,
    appearance: Option<String>,
}

impl Material {
    fn check(&self) -> Result<()> {
        let Self { density, young, conductivity, specific_heat, yield_stress, poisson, .. } = *self;
        let names = ["density", "young", "conductivity", "specific_heat", "yield"];
        for (name, value) in names.into_iter().zip([density, young, conductivity, specific_heat, yield_stress]) {
            ensure!(value.is_none_or(|own| own > 0.0 && own.is_finite()), "{name}: expected a number above 0");
        }
        ensure!(poisson.is_none_or(|own| -1.0 < own && own < 0.5), "poisson: expected a number above -1 and below 0.5");
        Ok(())
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    materials: BTreeMap<String, Material>,
}

/// By their names in lower case.
pub struct Library(BTreeMap<String, Material>);

impl Library {
    pub fn open(engine: &Engine) -> Result<Self> {
        let (mut all, mut files) = (engine.extensions.find("materials", "toml"), Vec::new());
        let starter = all.remove(STARTER);
        for found in starter.iter().chain(all.values()).filter_map(|found| found.first()) {
            let file: File = parse_toml(&found.name(), &found.read(&|text| engine.warn(text))?)?;
            for (name, own) in &file.materials {
                own.check().context(format_args!("{}: materials.{name}", found.name()))?;
            }
            files.push(file);
        }
        let named = |(name, own): (String, Material)| {
            (name.trim().to_lowercase(), Material { name: name.trim().into(), ..own })
        };
        Ok(Self(files.into_iter().flat_map(|file| file.materials).map(named).collect()))
    }

    fn names(&self) -> Vec<&str> {
        self.0.values().map(|own| own.name.as_str()).collect()
    }

    pub fn meant(&self, text: &str) -> Result<&Material> {
        let names =
            self.0.values().flat_map(|own| own.names.iter().chain([&own.name]).map(move |name| (name.as_str(), own)));
        keryx_sdk::material_meant(text, names)
            .ok_or_else(|| error!("expected one of {}, not {text}", self.names().join(", ")))
    }
}

#[derive(Deserialize)]
struct Given {
    name: String,
    on: Option<Id>,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let name = || param("name", Text, "One of the library's, or a text that holds one, such as Aluminium 6061-T6.");
    let help = "Says what a part or a body is made of, for its mass, analysis, feeds, pictures and title block.";
    let on = param("on", Element, "An object or a body; the active object if left out.").optional();
    registry.native(
        action("material.set", "Material", help),
        [name().offers("material.list"), on],
        |engine, Given { name, on }| {
            Library::open(engine)?.meant(&name).map_err(|fault| error!("name: {fault}"))?;
            let is_assembly =
                |id| engine.workspace().record::<keryx_database::model::Object>(id).is_ok_and(|own| own.assembly);
            ensure!(
                !is_assembly(on.map_or_else(|| engine.workspace().active(), Ok)?),
                "on: an assembly has no material; its parts do"
            );
            engine.call("attribute.set", args! { name: "material", value: name, on: on })
        },
    )?;
    let help = "Returns a material's name and properties, or nothing if the library has no such material.";
    registry.native(query("material.get", "Get material", help), [name()], |engine, Given { name, .. }| {
        Library::open(engine)?.meant(&name).map_or(Ok(Value::Nil), to_value)
    })?;
    registry.native(
        query("material.list", "List materials", "Returns the names in the library."),
        [],
        |engine, Nothing {}| to_value(&Library::open(engine)?.names()),
    )
}
