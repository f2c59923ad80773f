//! Which command reads or writes a file.

use std::path::Path;

use keryx_extensions::{Format, extension};
use keryx_monitor::{Ability, Monitor};
use keryx_sdk::{Map, Result, Value, bail, ensure};

/// The units of length that a file can be said to have.
pub const UNITS: [&str; 6] = ["mm", "cm", "m", "um", "in", "ft"];

pub fn declare_format(monitor: &Monitor, mut format: Format) -> Result<()> {
    ensure!(
        format.read.is_some() || format.write.is_some(),
        "either read or write must be given"
    );
    format.tidy();
    monitor
        .registry
        .borrow_mut()
        .open_layer()
        .formats
        .insert(0, format);
    Ok(())
}

pub struct Translator {
    pub format: String,
    command: String,
    /// As [`Format::of`].
    pub of: Option<String>,
    pub stamp: Option<String>,
}

impl Translator {
    pub fn declares(&self, monitor: &Monitor, param: &str) -> Result<bool> {
        let command = monitor.command(&self.command)?;
        Ok(command
            .spec
            .params
            .iter()
            .any(|declared| declared.name == param))
    }

    /// It gets what it declares of the `offers`, and must declare each of the `options` that is given.
    pub fn call(&self, monitor: &Monitor, offers: Value, options: Value) -> Result<Value> {
        let command = monitor.command(&self.command)?;
        let is_declared = |name: &str| command.spec.params.iter().any(|param| param.name == name);
        let [offers, options] = [offers, options].map(|all| match all {
            Value::Map(entries) => entries
                .into_iter()
                .filter(|(_, value)| !value.is_nil())
                .collect(),
            _ => Map::new(),
        });
        if let Some(name) = options.keys().find(|name| !is_declared(name)) {
            bail!("{name}: this does not apply to {}", self.format);
        }
        let args: Map = offers
            .into_iter()
            .filter(|(name, _)| is_declared(name))
            .chain(options)
            .collect();
        monitor
            .call(&self.command, args.into())
            .map_err(|fault| fault.without_subject(&self.command))
    }
}

pub fn translator(monitor: &Monitor, path: &Path, ability: Ability) -> Result<Translator> {
    translator_of(monitor, None, path, ability)
}

/// For one kind of document. With none given, a format of products is preferred.
pub fn translator_of(
    monitor: &Monitor,
    kind: Option<String>,
    path: &Path,
    ability: Ability,
) -> Result<Translator> {
    let (extension, mut formats) = (extension(path), monitor.formats(ability));
    formats.retain(|format| kind.is_none() || format.of == kind);
    formats.sort_by_key(|format| format.of.is_some());
    if let Some(format) = formats
        .iter()
        .find(|format| format.extensions.contains(&extension))
    {
        return Ok(Translator {
            format: format.name.clone(),
            of: format.of.clone(),
            stamp: format.stamp.clone(),
            command: ability(format).clone().unwrap_or_default(),
        });
    }
    ensure!(
        extension != "krx",
        "a workspace is opened and saved, not imported or exported"
    );
    let known: Vec<String> = formats
        .iter()
        .map(|format| format!("{} (.{})", format.name, format.extensions.join(", .")))
        .collect();
    ensure!(
        !known.is_empty(),
        "no plugin for data exchange is installed"
    );
    bail!(
        "the extension is not that of a known format: {}",
        known.join("; ")
    )
}
