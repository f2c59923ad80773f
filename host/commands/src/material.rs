//! `cad.material`: the one library that mass, analysis, feeds and pictures all go by.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use keryx_database::model::{Attribute, Feature, Object, Record};
use keryx_extensions::parse_toml;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::Reader;
use keryx_sdk::{Command, Context, Id, Material, Result, Value, args, ensure, error, from_value};
use serde::Deserialize;

use crate::attribute::attribute_of_body;

/// The shipped file, over which all others lie.
const STARTER: &str = "starter";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    materials: BTreeMap<String, Material>,
}

/// By their names in lower case.
pub struct Library(BTreeMap<String, Material>);

impl Library {
    pub fn open(reader: &Reader) -> Result<Self> {
        let (mut all, mut files) = (reader.library_files("materials", None, "toml"), Vec::new());
        let starter = all.remove(STARTER);
        for found in starter
            .iter()
            .chain(all.values())
            .filter_map(|found| found.first())
        {
            let file: File = parse_toml(&found.name(), &found.read(&|text| reader.warn(text))?)?;
            for (name, material) in &file.materials {
                material
                    .check()
                    .context(format_args!("{}: materials.{name}", found.name()))?;
            }
            files.push(file);
        }
        let named = |(name, mut material): (String, Material)| {
            material.name = name.trim().into();
            (material.name.to_lowercase(), material)
        };
        Ok(Self(
            files
                .into_iter()
                .flat_map(|file| file.materials)
                .map(named)
                .collect(),
        ))
    }

    fn names(&self) -> Vec<&str> {
        self.0
            .values()
            .map(|material| material.name.as_str())
            .collect()
    }

    pub fn meant(&self, text: &str) -> Result<&Material> {
        let names = self.0.values().flat_map(|material| {
            material
                .names
                .iter()
                .chain([&material.name])
                .map(move |name| (name.as_str(), material))
        });
        keryx_sdk::material_meant(text, names)
            .ok_or_else(|| error!("expected one of {}, not {text}", self.names().join(", ")))
    }
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(set)?;
    registry.model_query(get)?;
    registry.model_query(list)
}

/// Returns the names in the library.
#[derive(Command, Deserialize)]
#[command(id = "material.list", kind = Query, label = "List materials", output = Vec<String>)]
struct MaterialList {}

fn list(reader: &Reader, _: MaterialList) -> Result<Vec<String>> {
    Ok(Library::open(reader)?
        .names()
        .into_iter()
        .map(String::from)
        .collect())
}

/// Says what a part or a body is made of, for its mass, analysis, feeds, pictures and title block.
#[derive(Command, Deserialize)]
#[command(id = "material.set", label = "Material")]
struct MaterialSet {
    /// One of the library's, or a text that holds one, such as Aluminium 6061-T6.
    #[param(Text, offers = "material.list", as_written)]
    name: Value,
    /// An object or a body; the active object if left out.
    #[param(Element)]
    on: Option<Id>,
}

fn set(monitor: &Monitor, MaterialSet { name: written, on }: MaterialSet) -> Result<()> {
    let name = monitor.attribute_value(&written)?.plain();
    let library = Library::open(monitor)?;
    let (meant, on) = (
        library.meant(&name).context("name")?,
        on.map_or_else(|| monitor.workspace().active(), Ok)?,
    );
    let is_assembly = monitor
        .workspace()
        .record::<Object>(on)
        .is_ok_and(|object| object.assembly);
    ensure!(
        !is_assembly,
        "on: an assembly has no material; its parts do"
    );
    ensure!(
        !monitor.is_instance(on),
        "on: an instance has the material of its part"
    );
    let is_feature = monitor.workspace().is::<Feature>(on);
    let bearers: Vec<Id> = if is_feature {
        from_value(monitor.call("body.list", args! { of: on })?)?
    } else {
        vec![on]
    };
    ensure!(!bearers.is_empty(), "on: expected an object or a body");
    for on in bearers {
        monitor.call(
            "attribute.set",
            args! { name: "material", value: written.clone(), on: on },
        )?;
    }
    if !meant.is_all_of(&name) {
        monitor.warn(&format!(
            "{name} is not in the library, so it is taken for {}, with no yield stress",
            meant.name
        ));
    }
    Ok(())
}

/// Returns a material's name and properties, or nothing if the library has no such material.
#[derive(Command, Deserialize)]
#[command(id = "material.get", kind = Query, label = "Get material", output = Option<Material>)]
struct MaterialGet {
    /// One of the library's, or a text that holds one, such as Aluminium 6061-T6.
    #[param(Text)]
    name: String,
}

fn get(reader: &Reader, MaterialGet { name }: MaterialGet) -> Result<Option<Material>> {
    let Ok(mut meant) = Library::open(reader)?.meant(&name).cloned() else {
        return Ok(None);
    };
    // The grades of a metal are much alike in all but their strength.
    if !meant.is_all_of(&name) {
        (meant.yield_stress, meant.tangent) = (None, None);
    }
    Ok(Some(meant))
}

/// Those of a part's bodies, if any of them has its own.
pub fn body_materials(reader: &Reader, part: Id) -> Result<Option<String>> {
    let attributes = reader.attributes(part)?;
    if !attributes
        .iter()
        .any(|(id, attribute)| attribute.body.is_some() && reader.name_of(*id) == "material")
    {
        return Ok(None);
    }
    let bodies: BTreeSet<Id> = reader
        .placed_bodies(Some(&[part]))?
        .iter()
        .map(|placed| placed.body)
        .collect();
    let mut names = Vec::new();
    for body in bodies {
        let name = attribute_of_body(reader, body, "material")?.plain();
        if !name.is_empty() && !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(Some(names.join(", ")))
}

/// Finds the materials of many bodies. The library is read when the first of them has one.
#[derive(Default)]
pub struct Finishes {
    library: OnceCell<Option<Library>>,
}

impl Finishes {
    pub fn material_of(&self, monitor: &Monitor, body: Id) -> Option<&Material> {
        monitor
            .workspace()
            .named(Attribute::KIND, "material")
            .next()?;
        let name = attribute_of_body(monitor, body, "material").ok()?;
        let name = name.as_text()?;
        let library = self.library.get_or_init(|| Library::open(monitor).ok());
        library.as_ref()?.meant(name).ok()
    }
}
