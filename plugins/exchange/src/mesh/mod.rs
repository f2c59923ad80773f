//! Triangles for printers and viewers: STL, OBJ, 3MF and glTF.

mod flat;
mod gltf;
mod model;
mod three_mf;
mod weld;

use keryx_sdk::product::Product;
use keryx_sdk::{Bytes, CommandSpec, Host, Kind, ParamSpec, ParamType, Plugin, Result};
use serde::Deserialize;

use self::model::{Model, UNITS};

#[derive(Deserialize)]
struct Write {
    product: Product,
    name: String,
    unit: String,
    tolerance: Option<f64>,
}

fn spec(extension: &str, label: &str, units: &[&str]) -> CommandSpec {
    CommandSpec::new(
        &format!("mesh.write_{extension}"),
        Kind::Step,
        label,
        "Gives a product as triangles, for file.export.",
    )
    .param(ParamSpec::new("product", ParamType::Any, "The parts and assemblies."))
    .param(ParamSpec::new("name", ParamType::Text, "The file name, for the header."))
    .param(ParamSpec::new("unit", ParamType::Choice, "The file's unit of length.").choices(units).or(units[0]))
    .param(
        ParamSpec::new("tolerance", ParamType::Length, "How far they may stray from the faces.").positive().optional(),
    )
}

fn write(
    host: &Host,
    Write { product, name, unit, tolerance }: Write,
    format: fn(&Model) -> Result<Vec<u8>>,
) -> Result<Bytes> {
    format(&Model::new(host, product, &name, &unit, tolerance)?).map(Bytes)
}

pub fn register(plugin: &mut Plugin) {
    let units = UNITS.map(|unit| unit.name);
    plugin.command(spec("stl", "Write STL", &units), |host, args| write(host, args, flat::stl));
    plugin.command(spec("obj", "Write OBJ", &units), |host, args| write(host, args, flat::obj));
    plugin.command(spec("3mf", "Write 3MF", &units), |host, args| write(host, args, three_mf::write));
    plugin.command(spec("glb", "Write glTF", &["m"]), |host, args| write(host, args, gltf::write));
}
