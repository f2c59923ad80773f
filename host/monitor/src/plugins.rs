//! Finding plugins by their manifests, and loading each when it is first needed.

use std::cell::OnceCell;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use keryx_sdk::abi::{Connection, Linked, MANIFEST_SECTION};
use keryx_sdk::{API_LEVEL, Context, Error, Result, ensure, error};
use object::{Object, ObjectSection};
use serde::{Deserialize, Serialize};

use crate::{Engine, Observer, Setup};

/// Unknown keys are let through, so that a manifest of a later API level can still be told apart from a broken one.
#[derive(Deserialize)]
struct Manifest {
    name: String,
    version: String,
    api: u32,
    #[serde(default)]
    description: String,
    /// The first words of its commands' ids.
    #[serde(default)]
    areas: Vec<String>,
    #[serde(default)]
    formats: Vec<Format>,
}

/// A kind of file, and the commands that read and write it.
#[derive(Deserialize)]
pub struct Format {
    pub name: String,
    pub extensions: Vec<String>,
    pub read: Option<String>,
    pub write: Option<String>,
}

enum Home {
    Library(PathBuf),
    Linked(&'static Linked),
}

struct Plugin {
    manifest: Manifest,
    home: Home,
    loaded: OnceCell<Result<()>>,
}

#[derive(Serialize)]
pub struct PluginInfo {
    pub name: String,
    pub version: String,
    pub description: String,
    /// `None` when it is linked in.
    pub library: Option<PathBuf>,
}

pub struct Plugins(Vec<Plugin>);

/// The files of a folder that `wanted` accepts, in order of name.
pub fn files_in(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut files: Vec<PathBuf> =
        entries.filter(|entry| wanted(&entry.file_name().to_string_lossy())).map(|entry| entry.path()).collect();
    files.sort();
    files
}

fn parse_manifest(bytes: &[u8]) -> Result<Manifest> {
    toml::from_slice(bytes).map_err(|error| error!("its manifest is wrong: {}", error.message()))
}

fn read_manifest(library: &Path) -> Result<Manifest> {
    let file = object::ReadCache::new(File::open(library)?);
    let parsed = object::File::parse(&file).map_err(|_| error!("not a shared library"))?;
    let section = parsed.section_by_name(MANIFEST_SECTION).ok_or_else(|| error!("not a Keryx plugin"))?;
    parse_manifest(section.data().map_err(Error::new)?)
}

impl Plugins {
    pub fn find(setup: &Setup, observer: &dyn Observer) -> Self {
        let folders = setup.folders.iter().chain(&setup.plugin_folders);
        let libraries =
            folders.flat_map(|folder| files_in(folder, |name| name.starts_with("libkeryx_") && name.ends_with(".so")));
        let libraries = libraries.map(|path| (read_manifest(&path).context(path.display()), Home::Library(path)));
        let linked = setup.linked.iter().map(|&linked| (parse_manifest(linked.manifest), Home::Linked(linked)));
        let mut plugins: Vec<Plugin> = Vec::new();
        for (manifest, home) in libraries.chain(linked) {
            match manifest {
                Ok(manifest) if plugins.iter().any(|earlier| earlier.manifest.name == manifest.name) => {}
                Ok(manifest) => plugins.push(Plugin { manifest, home, loaded: OnceCell::new() }),
                Err(fault) => observer.warning(fault.message()),
            }
        }
        Self(plugins)
    }

    pub fn formats(&self) -> impl Iterator<Item = &Format> {
        self.0.iter().flat_map(|plugin| &plugin.manifest.formats)
    }

    /// The extensions of the formats that have some ability.
    pub fn extensions(&self, ability: fn(&Format) -> &Option<String>) -> Vec<String> {
        self.formats().filter(|format| ability(format).is_some()).flat_map(|format| format.extensions.clone()).collect()
    }
}

impl Engine {
    /// The plugins that were found. None is loaded for this.
    pub fn plugins(&self) -> Vec<PluginInfo> {
        let info = |Plugin { manifest, home, .. }: &Plugin| PluginInfo {
            name: manifest.name.clone(),
            version: manifest.version.clone(),
            description: manifest.description.clone(),
            library: if let Home::Library(path) = home { Some(path.clone()) } else { None },
        };
        self.plugins.0.iter().map(info).collect()
    }

    pub(crate) fn load_plugins_for(&self, command: &str) -> Result<()> {
        let (area, _) = command.split_once('.').unwrap_or_default();
        let mut providers = self.plugins.0.iter().filter(|plugin| plugin.manifest.areas.iter().any(|own| own == area));
        providers.try_for_each(|plugin| self.load(plugin))
    }

    pub(crate) fn load_all_plugins(&self) {
        self.plugins.0.iter().filter_map(|plugin| self.load(plugin).err()).for_each(|fault| self.warn(fault.message()));
    }

    fn load(&self, plugin: &Plugin) -> Result<()> {
        let source = format!("the plugin {}", plugin.manifest.name);
        plugin.loaded.get_or_init(|| self.connect(plugin, &source).context(&source)).clone()
    }

    fn connect(&self, Plugin { manifest, home, .. }: &Plugin, source: &str) -> Result<()> {
        ensure!(manifest.api <= API_LEVEL, "it needs API level {}, and this Keryx has {API_LEVEL}", manifest.api);
        let connection = match home {
            Home::Library(path) => Connection::to_library(path, &manifest.name)?,
            Home::Linked(linked) => Connection::to_linked(linked)?,
        };
        for spec in connection.commands(&|_, _| Err(error!("a plugin cannot call commands while it loads")))? {
            let id = spec.id.clone();
            let declared =
                manifest.areas.iter().any(|area| id.strip_prefix(area).is_some_and(|rest| rest.starts_with('.')));
            ensure!(declared, "its command {id} is in none of the areas that its manifest lists");
            let run = move |engine: &Self, args| connection.call(&|name, args| engine.call(name, args), &id, args);
            self.registry.borrow_mut().add(spec, source, Box::new(run))?;
        }
        Ok(())
    }
}
