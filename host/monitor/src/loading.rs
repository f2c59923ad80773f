//! Loading each plugin when it is first needed.

use keryx_extensions::Manifest;
use keryx_platform::interrupt;
use keryx_sdk::abi::{Connection, Description};
use keryx_sdk::{Context, Kind, Result, Value, ensure, error};
use std::path::Path;

use crate::monitor::{Monitor, Within};
use crate::plugins::{Home, Plugin};
use crate::registry::Slot;

impl Monitor {
    /// Loads a plugin's library. Returns its manifest, and its folder if it has one of its own.
    pub fn load_plugin(&self, name: &str) -> Result<(&Manifest, Option<&Path>)> {
        let plugin = self
            .plugins
            .named(name)
            .ok_or_else(|| error!("there is no plugin {name}"))?;
        self.load(plugin)?;
        Ok((&plugin.manifest, plugin.folder.as_deref()))
    }

    /// Makes what `declare` declares the layer in a slot. If it fails, the layer stays as it was.
    pub fn load_layer(
        &self,
        slot: &Slot,
        source: &str,
        declare: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        if self.within.get().depth == 0 {
            (self.hooks.protect_work)(self);
        }
        let _in_flight = self.guard.enter_unattended(source).context(source)?;
        let old = self.registry.borrow_mut().replace(slot, None);
        let outer_slot = std::mem::replace(&mut self.registry.borrow_mut().open, slot.clone());
        let outer = self.within.get();
        self.within.set(Within {
            depth: outer.depth + 1,
            loading: true,
            ..outer
        });
        let outcome = interrupt::cancellable(declare);
        self.within.set(outer);
        let mut registry = self.registry.borrow_mut();
        registry.open = outer_slot;
        if outcome.is_err() {
            registry.replace(slot, old);
        }
        outcome
    }

    /// Loads the plugins that have the area of a command, or of a kind of data.
    pub fn load_plugins_for(&self, name: &str) -> Result<()> {
        let Some((area, _)) = name.split_once('.') else {
            return Ok(());
        };
        let providers = self
            .plugins
            .found
            .iter()
            .filter(|plugin| plugin.manifest.areas.iter().any(|listed| listed == area));
        let outcomes: Vec<Result<()>> = providers.map(|plugin| self.load(plugin)).collect();
        // One that is broken must not hide another in the same area.
        if self.registry.borrow().get(name).is_some() {
            Ok(())
        } else {
            outcomes.into_iter().collect()
        }
    }

    /// Tells of each fault when it is first found.
    pub fn load_all_plugins(&self) {
        let untried = self
            .plugins
            .found
            .iter()
            .filter(|plugin| plugin.loaded.borrow().is_none());
        let libraries = untried.filter(|plugin| !matches!(plugin.home, Home::Scripts));
        libraries
            .filter_map(|plugin| self.load(plugin).err())
            .for_each(|fault| self.warn(fault.message()));
    }

    fn load(&self, plugin: &Plugin) -> Result<()> {
        if let Some(outcome) = plugin.loaded.borrow().clone() {
            return outcome;
        }
        plugin.loaded.replace(Some(Ok(())));
        let (slot, source) = (
            Slot::Plugin(plugin.manifest.name.clone()),
            plugin.manifest.source(),
        );
        let outcome = self.load_layer(&slot, &source, || self.connect(plugin).context(&source));
        plugin.loaded.replace(Some(outcome.clone()));
        outcome
    }

    fn connect(&self, Plugin { manifest, home, .. }: &Plugin) -> Result<()> {
        self.plugins.check(manifest, &mut Vec::new())?;
        manifest
            .dependencies
            .keys()
            .filter_map(|name| self.plugins.named(name))
            .try_for_each(|other| self.load(other))?;
        let connection = match home {
            Home::Library(path) => Connection::to_library(path, &manifest.name)?,
            Home::Linked(linked) => Connection::to_linked(linked)?,
            Home::Scripts => return Ok(()),
        };
        let Description {
            commands,
            declarations,
        } = connection
            .describe(&|_, _| Err(error!("a plugin cannot call commands while it loads")))?;
        let code = xxhash_rust::xxh3::xxh3_64(
            format!("{} {}", manifest.name, manifest.version).as_bytes(),
        )
        .cast_signed();
        for spec in commands {
            let (id, source) = (spec.id.clone(), manifest.source());
            let declared = manifest
                .areas
                .iter()
                .any(|area| id.split('.').next() == Some(area));
            ensure!(
                declared,
                "its command {id} is in none of the areas that its manifest lists"
            );
            let run = move |monitor: &Self, args| {
                let result = connection.call(&|name, args| monitor.call(name, args), &id, args);
                result.map_err(|fault| {
                    let has_panicked =
                        fault.kind() == keryx_sdk::ErrorKind::Panic && fault.subjects().is_empty();
                    if has_panicked {
                        fault.about(&source)
                    } else {
                        fault
                    }
                })
            };
            self.registry
                .borrow_mut()
                .add(spec, &manifest.source(), Some(code), Box::new(run))?;
        }
        for (command, args) in declarations {
            ensure!(
                self.command(&command)?.spec.kind == Kind::Declaration,
                "{command} is not a declaration"
            );
            self.call(&command, args)?;
        }
        Ok(())
    }

    /// Leaves out what the command has no parameter for, so that events can gain details.
    pub(crate) fn call_with_wanted(&self, id: &str, mut details: Value) -> Result<Value> {
        if let Value::Map(entries) = &mut details {
            let command = self.command(id)?;
            entries.retain(|name, value| {
                let wanted = command.spec.params.iter().find(|param| param.name == *name);
                wanted.is_some_and(|param| !param.optional || *value != Value::List(Vec::new()))
            });
        }
        self.call(id, details)
    }
}
