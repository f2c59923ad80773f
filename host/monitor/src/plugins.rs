//! Finding plugins by their manifests, and loading each when it is first needed.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use keryx_extensions::{Extensions, Format, MANIFEST_FILE, Manifest, Setup, Warn, files_in};
use keryx_platform::interrupt;
use keryx_sdk::abi::{Connection, Description, Linked};
use keryx_sdk::{API_LEVEL, Context, Kind, Result, Value, bail, ensure, error};
use serde::Serialize;

use crate::events::Handler;
use crate::monitor::{Monitor, Within};
use crate::registry::Slot;

enum Home {
    Library(PathBuf),
    Linked(&'static Linked),
    /// It has only scripts, which are in its folder.
    Scripts,
}

struct Plugin {
    manifest: Manifest,
    home: Home,
    folder: Option<PathBuf>,
    /// `Ok` from the moment that it starts to load.
    loaded: RefCell<Option<Result<()>>>,
}

#[derive(Serialize)]
pub struct PluginInfo {
    pub name: String,
    pub version: String,
    pub api: u32,
    pub description: String,
    pub dependencies: Vec<String>,
    /// `None` when it is linked in, or has only scripts.
    pub library: Option<PathBuf>,
    pub folder: Option<PathBuf>,
    /// Why it cannot be loaded, as far as its manifest tells.
    pub problem: Option<String>,
}

#[derive(Default)]
pub struct Plugins {
    found: Vec<Plugin>,
    /// The folders of plugins that are broken, or hidden by another of their name.
    unused: Vec<PathBuf>,
    handlers: Vec<Rc<Handler>>,
}

impl Plugins {
    pub fn find(extensions: &Extensions, warn: Warn) -> Self {
        let mut plugins = Self::default();
        let mut add = |manifest: Result<Manifest>, home, folder: Option<&PathBuf>| {
            let is_new = |manifest: &Manifest| plugins.named(&manifest.name).is_none();
            match manifest.inspect_err(|fault| warn(fault.message())).ok().filter(is_new) {
                Some(manifest) => {
                    plugins.found.push(Plugin { manifest, home, folder: folder.cloned(), loaded: None.into() })
                }
                None => plugins.unused.extend(folder.cloned()),
            }
        };
        for folder in extensions.folders.iter().chain(&extensions.setup.plugin_folders) {
            let mut libraries = files_in(folder, "so");
            libraries
                .retain(|path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"libkeryx_")));
            let own_folder = folder.join(MANIFEST_FILE).is_file().then_some(folder);
            if libraries.is_empty() && own_folder.is_some() {
                add(Manifest::of_folder(folder, warn), Home::Scripts, own_folder);
            }
            for path in libraries {
                add(Manifest::of_library(&path), Home::Library(path), own_folder);
            }
        }
        for &linked in &extensions.setup.linked {
            add(Manifest::of_section(linked.manifest), Home::Linked(linked), None);
        }
        for Plugin { manifest, .. } in &plugins.found {
            for (&event, command) in &manifest.on {
                let command = command.clone();
                let run = Box::new(move |monitor: &Monitor, details| monitor.call_with_wanted(&command, details));
                plugins.handlers.push(Rc::new(Handler { event, source: manifest.source(), run }));
            }
        }
        plugins
    }

    fn named(&self, name: &str) -> Option<&Plugin> {
        self.found.iter().find(|plugin| plugin.manifest.name == name)
    }

    /// Whether this Keryx has the API level and the other plugins that a manifest needs.
    fn check(&self, manifest: &Manifest, dependents: &mut Vec<String>) -> Result<()> {
        ensure!(manifest.api <= API_LEVEL, "it needs API level {}, and this Keryx has {API_LEVEL}", manifest.api);
        ensure!(!dependents.contains(&manifest.name), "it depends on itself");
        dependents.push(manifest.name.clone());
        for (name, wanted) in &manifest.dependencies {
            let Some(Plugin { manifest: found, .. }) = self.named(name) else {
                bail!("it needs the plugin {name}, which is not installed")
            };
            ensure!(wanted.matches(&found.version), "it needs version {wanted} of {name}, not {}", found.version);
            self.check(found, dependents).context(found.source())?;
        }
        dependents.pop();
        Ok(())
    }

    /// Whether the scripts in a folder are to be run. It is an error if their plugin's needs are not met.
    pub fn admits(&self, folder: &Path) -> Result<bool> {
        match self.found.iter().find(|plugin| plugin.folder.as_deref() == Some(folder)) {
            Some(Plugin { manifest, .. }) => {
                self.check(manifest, &mut Vec::new()).context(manifest.source()).map(|()| true)
            }
            None => Ok(!self.unused.iter().any(|unused| unused == folder)),
        }
    }

    pub fn handlers(&self) -> &[Rc<Handler>] {
        &self.handlers
    }

    pub fn formats(&self) -> impl Iterator<Item = &Format> {
        self.found.iter().flat_map(|plugin| &plugin.manifest.formats)
    }
}

/// The plugins that a setup has. None of their code is run for this.
pub fn list_plugins(setup: &Setup, warn: Warn) -> Vec<PluginInfo> {
    let plugins = Plugins::find(&Extensions::new(setup), warn);
    let info = |Plugin { manifest, home, folder, .. }: &Plugin| PluginInfo {
        name: manifest.name.clone(),
        version: manifest.version.to_string(),
        api: manifest.api,
        description: manifest.description.clone(),
        dependencies: manifest.dependencies.keys().cloned().collect(),
        library: if let Home::Library(path) = home { Some(path.clone()) } else { None },
        folder: folder.clone(),
        problem: plugins.check(manifest, &mut Vec::new()).err().map(|fault| fault.to_string()),
    };
    plugins.found.iter().map(info).collect()
}

impl Monitor {
    /// Loads a plugin's library. Returns its manifest, and its folder if it has one of its own.
    pub fn load_plugin(&self, name: &str) -> Result<(&Manifest, Option<&Path>)> {
        let plugin = self.plugins.named(name).ok_or_else(|| error!("there is no plugin {name}"))?;
        self.load(plugin)?;
        Ok((&plugin.manifest, plugin.folder.as_deref()))
    }

    /// Makes what `declare` declares the layer in a slot. If it fails, the layer stays as it was.
    pub fn load_layer(&self, slot: &Slot, source: &str, declare: impl FnOnce() -> Result<()>) -> Result<()> {
        if self.within.get().depth == 0 {
            (self.hooks.protect_work)(self);
        }
        let _in_flight = self.guard.enter_unattended(source).context(source)?;
        let old = self.registry.borrow_mut().replace(slot, None);
        let outer_slot = std::mem::replace(&mut self.registry.borrow_mut().open, slot.clone());
        let outer = self.within.get();
        self.within.set(Within { depth: outer.depth + 1, loading: true, ..outer });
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
        let Some((area, _)) = name.split_once('.') else { return Ok(()) };
        let providers = self.plugins.found.iter().filter(|plugin| plugin.manifest.areas.iter().any(|own| own == area));
        let outcomes: Vec<Result<()>> = providers.map(|plugin| self.load(plugin)).collect();
        // One that is broken must not hide another in the same area.
        if self.registry.borrow().get(name).is_some() { Ok(()) } else { outcomes.into_iter().collect() }
    }

    /// Tells of each fault when it is first found.
    pub fn load_all_plugins(&self) {
        let untried = self.plugins.found.iter().filter(|plugin| plugin.loaded.borrow().is_none());
        let libraries = untried.filter(|plugin| !matches!(plugin.home, Home::Scripts));
        libraries.filter_map(|plugin| self.load(plugin).err()).for_each(|fault| self.warn(fault.message()));
    }

    fn load(&self, plugin: &Plugin) -> Result<()> {
        if let Some(outcome) = plugin.loaded.borrow().clone() {
            return outcome;
        }
        plugin.loaded.replace(Some(Ok(())));
        let (slot, source) = (Slot::Plugin(plugin.manifest.name.clone()), plugin.manifest.source());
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
        let Description { commands, declarations } =
            connection.describe(&|_, _| Err(error!("a plugin cannot call commands while it loads")))?;
        let code =
            xxhash_rust::xxh3::xxh3_64(format!("{} {}", manifest.name, manifest.version).as_bytes()).cast_signed();
        for spec in commands {
            let (id, source) = (spec.id.clone(), manifest.source());
            let declared = manifest.areas.iter().any(|area| id.split('.').next() == Some(area));
            ensure!(declared, "its command {id} is in none of the areas that its manifest lists");
            let run = move |monitor: &Self, args| {
                let result = connection.call(&|name, args| monitor.call(name, args), &id, args);
                result.map_err(|fault| {
                    let has_panicked = fault.kind() == keryx_sdk::ErrorKind::Panic && fault.subjects().is_empty();
                    if has_panicked { fault.about(&source) } else { fault }
                })
            };
            self.registry.borrow_mut().add(spec, &manifest.source(), Some(code), Box::new(run))?;
        }
        for (command, args) in declarations {
            ensure!(self.command(&command)?.spec.kind == Kind::Declaration, "{command} is not a declaration");
            self.call(&command, args)?;
        }
        Ok(())
    }

    /// Leaves out what the command has no parameter for, so that events can gain details.
    fn call_with_wanted(&self, id: &str, mut details: Value) -> Result<Value> {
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
