//! Which command reads or writes a file.

use std::path::Path;

use keryx_database::model::Feature;
use keryx_sdk::{Id, Map, Result, Value, bail, ensure};

use crate::Engine;
use crate::extensions::Format;

pub type Ability = fn(&Format) -> &Option<String>;

pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

pub fn declare(engine: &Engine, mut format: Format) -> Result<()> {
    ensure!(format.read.is_some() || format.write.is_some(), "either read or write must be given");
    format.tidy();
    engine.registry.borrow_mut().open_layer().formats.insert(0, format);
    Ok(())
}

pub struct Translator {
    pub format: String,
    command: String,
    /// As [`Format::of`].
    pub of: Option<String>,
}

impl Translator {
    /// It gets what it declares of the `offers`, and must declare each of the `options` that is given.
    pub fn call(&self, engine: &Engine, offers: Value, options: Value) -> Result<Value> {
        let command = engine.command(&self.command)?;
        let is_declared = |name: &str| command.spec.params.iter().any(|param| param.name == name);
        let [offers, options] = [offers, options].map(|all| match all {
            Value::Map(entries) => entries.into_iter().filter(|(_, value)| !value.is_nil()).collect(),
            _ => Map::new(),
        });
        if let Some(name) = options.keys().find(|name| !is_declared(name)) {
            bail!("{name}: this does not apply to {}", self.format);
        }
        let args: Map = offers.into_iter().filter(|(name, _)| is_declared(name)).chain(options).collect();
        let own = format!("{}: ", self.command);
        engine
            .call(&self.command, args.into())
            .map_err(|fault| keryx_sdk::Error::new(fault.message().trim_start_matches(&own)))
    }
}

impl Engine {
    /// Those of scripts come first, so that a user's own is preferred.
    pub(crate) fn formats(&self, ability: Ability) -> Vec<Format> {
        let registry = self.registry.borrow();
        let all = registry.layers().flat_map(|layer| &layer.formats).chain(self.plugins.formats());
        all.filter(|format| ability(format).is_some()).cloned().collect()
    }

    pub(crate) fn file_extensions(&self, ability: Ability) -> Vec<String> {
        let mut formats = self.formats(ability);
        // The first is offered for a new file.
        formats.sort_by_key(|format| (format.of.is_some(), !self.plugins.formats().any(|own| own.name == format.name)));
        let mut seen = std::collections::BTreeSet::new();
        formats.into_iter().flat_map(|format| format.extensions).filter(|own| seen.insert(own.clone())).collect()
    }

    /// The command of a feature that some format writes as it is, such as a drawing sheet.
    pub(crate) fn document_kind(&self, id: Id) -> Option<String> {
        let command = self.workspace().record::<Feature>(id).ok().filter(|own| own.bodies.is_empty())?.command;
        self.formats(|format| &format.write).into_iter().find_map(|format| format.of.filter(|of| *of == command))
    }

    pub(super) fn translator(&self, path: &Path, ability: Ability) -> Result<Translator> {
        self.translator_of(None, path, ability)
    }

    /// For one kind of document. With none given, a format of products is preferred.
    pub(super) fn translator_of(&self, kind: Option<String>, path: &Path, ability: Ability) -> Result<Translator> {
        let (extension, mut formats) = (extension(path), self.formats(ability));
        formats.retain(|format| kind.is_none() || format.of == kind);
        formats.sort_by_key(|format| format.of.is_some());
        if let Some(format) = formats.iter().find(|format| format.extensions.contains(&extension)) {
            return Ok(Translator {
                format: format.name.clone(),
                of: format.of.clone(),
                command: ability(format).clone().unwrap_or_default(),
            });
        }
        ensure!(extension != "krx", "a workspace is opened and saved, not imported or exported");
        let known: Vec<String> =
            formats.iter().map(|format| format!("{} (.{})", format.name, format.extensions.join(", ."))).collect();
        ensure!(!known.is_empty(), "no plugin for data exchange is installed");
        bail!("the extension is not that of a known format: {}", known.join("; "))
    }
}
