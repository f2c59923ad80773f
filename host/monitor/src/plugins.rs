//! Finding plugins by their manifests.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use keryx_extensions::{Extensions, Format, MANIFEST_FILE, Manifest, Setup, Warn, files_in};
use keryx_sdk::abi::Linked;
use keryx_sdk::{API_LEVEL, Context, Result, bail, ensure};
use serde::Serialize;

pub enum Home {
    Library(PathBuf),
    Linked(&'static Linked),
    /// It has only scripts, which are in its folder.
    Scripts,
}

pub struct Plugin {
    pub(crate) manifest: Manifest,
    pub(crate) home: Home,
    pub(crate) folder: Option<PathBuf>,
    /// `Ok` from the moment that it starts to load.
    pub(crate) loaded: RefCell<Option<Result<()>>>,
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
    pub(crate) found: Vec<Plugin>,
    /// The folders of plugins that are broken, or hidden by another of their name.
    unused: Vec<PathBuf>,
}

impl Plugins {
    pub fn find(extensions: &Extensions, warn: Warn) -> Self {
        let mut plugins = Self::default();
        let mut add = |manifest: Result<Manifest>, home, folder: Option<&PathBuf>| {
            let is_new = |manifest: &Manifest| plugins.named(&manifest.name).is_none();
            match manifest
                .inspect_err(|fault| warn(fault.message()))
                .ok()
                .filter(is_new)
            {
                Some(manifest) => plugins.found.push(Plugin {
                    manifest,
                    home,
                    folder: folder.cloned(),
                    loaded: None.into(),
                }),
                None => plugins.unused.extend(folder.cloned()),
            }
        };
        for folder in extensions
            .folders
            .iter()
            .chain(&extensions.setup.plugin_folders)
        {
            let mut libraries = files_in(folder, "so");
            libraries.retain(|path| {
                path.file_name()
                    .is_some_and(|name| name.as_encoded_bytes().starts_with(b"libkeryx_"))
            });
            let own_folder = folder.join(MANIFEST_FILE).is_file().then_some(folder);
            if libraries.is_empty() && own_folder.is_some() {
                add(Manifest::of_folder(folder, warn), Home::Scripts, own_folder);
            }
            for path in libraries {
                add(Manifest::of_library(&path), Home::Library(path), own_folder);
            }
        }
        for &linked in &extensions.setup.linked {
            add(
                Manifest::of_section(linked.manifest),
                Home::Linked(linked),
                None,
            );
        }
        plugins
    }

    pub(crate) fn named(&self, name: &str) -> Option<&Plugin> {
        self.found
            .iter()
            .find(|plugin| plugin.manifest.name == name)
    }

    /// Whether this Keryx has the API level and the other plugins that a manifest needs.
    pub(crate) fn check(&self, manifest: &Manifest, dependents: &mut Vec<String>) -> Result<()> {
        ensure!(
            manifest.api <= API_LEVEL,
            "it needs API level {}, and this Keryx has {API_LEVEL}",
            manifest.api
        );
        ensure!(!dependents.contains(&manifest.name), "it depends on itself");
        dependents.push(manifest.name.clone());
        for (name, wanted) in &manifest.dependencies {
            let Some(Plugin {
                manifest: found, ..
            }) = self.named(name)
            else {
                bail!("it needs the plugin {name}, which is not installed")
            };
            ensure!(
                wanted.matches(&found.version),
                "it needs version {wanted} of {name}, not {}",
                found.version
            );
            self.check(found, dependents).context(found.source())?;
        }
        dependents.pop();
        Ok(())
    }

    /// Whether the scripts in a folder are to be run. It is an error if their plugin's needs are not met.
    pub fn admits(&self, folder: &Path) -> Result<bool> {
        match self
            .found
            .iter()
            .find(|plugin| plugin.folder.as_deref() == Some(folder))
        {
            Some(Plugin { manifest, .. }) => self
                .check(manifest, &mut Vec::new())
                .context(manifest.source())
                .map(|()| true),
            None => Ok(!self.unused.iter().any(|unused| unused == folder)),
        }
    }

    pub fn manifest_in(&self, folder: &Path) -> Option<&Manifest> {
        let plugin = self
            .found
            .iter()
            .find(|plugin| plugin.folder.as_deref() == Some(folder))?;
        Some(&plugin.manifest)
    }

    pub fn formats(&self) -> impl Iterator<Item = &Format> {
        self.found
            .iter()
            .flat_map(|plugin| &plugin.manifest.formats)
    }
}

/// The plugins that a setup has. None of their code is run for this.
pub fn list_plugins(setup: &Setup, warn: Warn) -> Vec<PluginInfo> {
    let plugins = Plugins::find(&Extensions::new(setup), warn);
    let info = |Plugin {
                    manifest,
                    home,
                    folder,
                    ..
                }: &Plugin| PluginInfo {
        name: manifest.name.clone(),
        version: manifest.version.to_string(),
        api: manifest.api,
        description: manifest.description.clone(),
        dependencies: manifest.dependencies.keys().cloned().collect(),
        library: if let Home::Library(path) = home {
            Some(path.clone())
        } else {
            None
        },
        folder: folder.clone(),
        problem: plugins
            .check(manifest, &mut Vec::new())
            .err()
            .map(|fault| fault.to_string()),
    };
    plugins.found.iter().map(info).collect()
}
