//! STEP (ISO 10303-21): parts and assemblies, in one file or in several that refer to each other.

#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod bridge;
mod read;
mod text;
mod write;

use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Plugin};

pub fn register(plugin: &mut Plugin) {
    let read =
        CommandSpec::new("step.read", Kind::Step, "Read STEP", "Reads a STEP file as a product, for file.import.")
            .param(ParamSpec::new("path", ParamType::InputFile, "The file."));
    plugin.command(read, read::read);

    let units = write::UNITS.map(|(name, _)| name);
    let write = CommandSpec::new("step.write", Kind::Step, "Write STEP", "Gives a product as STEP, for file.export.")
        .param(ParamSpec::new("product", ParamType::Any, "The parts and assemblies."))
        .param(ParamSpec::new("name", ParamType::Text, "The file name, for the header."))
        .param(ParamSpec::new("unit", ParamType::Choice, "The file's unit of length.").choices(&units).or("mm"));
    plugin.command(write, write::write);
}
