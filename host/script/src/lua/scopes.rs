//! Which globals and modules a script sees. `scopes.lua` keeps them.

use std::path::Path;

use keryx_monitor::Monitor;
use mlua::{Function, Table};

pub struct Scopes {
    environment_of: Function,
    forget_modules: Function,
}

impl Scopes {
    pub fn start(chunk: mlua::chunk::Chunk, host: Table) -> mlua::Result<Self> {
        let (environment_of, forget_modules) = chunk.call(host)?;
        Ok(Self {
            environment_of,
            forget_modules,
        })
    }

    /// That of the innermost folder of extensions which has a file, if any does. A script's modules may lie beside it.
    pub fn environment_of(
        &self,
        monitor: &Monitor,
        file: &Path,
        is_script: bool,
    ) -> mlua::Result<Option<Table>> {
        let file = std::path::absolute(file)?;
        let mut around = Vec::new();
        for folder in &monitor.extensions.folders {
            let absolute = std::path::absolute(folder)?;
            if file.starts_with(&absolute) {
                around.push((absolute, folder));
            }
        }
        let Some((absolute, folder)) = around.into_iter().max() else {
            return Ok(None);
        };
        let manifest = monitor.plugins.manifest_in(folder);
        let name = manifest.map(|manifest| manifest.name.as_str());
        let dependencies = Vec::from_iter(
            manifest
                .iter()
                .flat_map(|manifest| manifest.dependencies.keys().cloned()),
        );
        let beside = file.parent().filter(|_| is_script);
        self.environment_of
            .call((absolute, name, dependencies, beside))
    }

    /// Has each module run again when it is next required.
    pub fn forget_modules(&self) -> mlua::Result<()> {
        self.forget_modules.call(())
    }
}
