//! What a plugin says of itself, which is read without running any of its code.

use std::collections::BTreeMap;
use std::fs::File;
use std::path::Path;

use keryx_sdk::abi::MANIFEST_SECTION;
use keryx_sdk::{API_LEVEL, Context, Error, Result, ensure, error};
use object::{Object, ObjectSection};
use semver::{Version, VersionReq};
use serde::Deserialize;

use crate::event::Event;
use crate::text::{Warn, parse_toml, read_text};

pub const MANIFEST_FILE: &str = "plugin.toml";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Manifest {
    pub name: String,
    pub version: Version,
    pub api: u32,
    #[serde(default)]
    pub description: String,
    /// The first words of its commands' ids.
    #[serde(default)]
    pub areas: Vec<String>,
    #[serde(default)]
    pub dependencies: BTreeMap<String, VersionReq>,
    #[serde(default)]
    pub formats: Vec<Format>,
    /// The command to call after each event.
    #[serde(default)]
    pub on: BTreeMap<Event, String>,
    #[serde(skip)]
    pub text: String,
}

/// All that can be understood of a manifest of a later API level.
#[derive(Deserialize)]
struct Heading {
    name: String,
    version: Version,
    api: u32,
}

/// A kind of file, and the commands that read and write it.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Format {
    pub name: String,
    pub extensions: Vec<String>,
    pub read: Option<String>,
    pub write: Option<String>,
    /// The command of the features that it writes, in place of a product.
    pub of: Option<String>,
    /// With that, a query that gets such features as `args.of`, and returns anything that changes whenever the file would.
    pub stamp: Option<String>,
}

impl Format {
    pub fn tidy(&mut self) {
        self.extensions.iter_mut().for_each(|extension| {
            *extension = extension.trim_start_matches(['*', '.']).to_lowercase()
        });
    }
}

impl Manifest {
    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let Heading { name, version, api } = parse_toml(file, text)?;
        Self::check_name(&name).context(file)?;
        if api > API_LEVEL {
            let (description, areas, dependencies, formats, on) = Default::default();
            let areas = parse_toml::<toml::Table>(file, text)?
                .remove("areas")
                .and_then(|listed| listed.try_into().ok())
                .unwrap_or(areas);
            return Ok(Self {
                name,
                version,
                api,
                description,
                areas,
                dependencies,
                formats,
                on,
                text: text.into(),
            });
        }
        let mut manifest = Self {
            text: text.into(),
            ..parse_toml(file, text)?
        };
        manifest.formats.iter_mut().for_each(Format::tidy);
        Ok(manifest)
    }

    /// The name is also that of the plugin's folder.
    pub fn check_name(name: &str) -> Result<()> {
        let is_word = |character: char| character.is_alphanumeric() || "_-".contains(character);
        let is_name = name.starts_with(char::is_alphanumeric)
            && name.chars().all(is_word)
            && name.len() <= 100;
        ensure!(
            is_name,
            "\"{name}\" cannot be the name of a plugin; use letters, digits, _ and -"
        );
        Ok(())
    }

    pub fn of_folder(folder: &Path, warn: Warn) -> Result<Self> {
        let path = folder.join(MANIFEST_FILE);
        Self::parse(
            &path.display().to_string(),
            &read_text(&path, warn).context(path.display())?,
        )
    }

    pub fn of_library(library: &Path) -> Result<Self> {
        let read = || {
            let file = object::ReadCache::new(File::open(library)?);
            let parsed = object::File::parse(&file).map_err(|_| error!("not a shared library"))?;
            let section = parsed
                .section_by_name(MANIFEST_SECTION)
                .ok_or_else(|| error!("not a Keryx plugin"))?;
            Self::of_section(section.data().map_err(Error::new)?)
        };
        read().context(library.display())
    }

    pub fn of_section(bytes: &[u8]) -> Result<Self> {
        Self::parse(
            MANIFEST_FILE,
            String::from_utf8_lossy(bytes).trim_start_matches('\u{FEFF}'),
        )
    }

    /// How messages speak of it.
    pub fn source(&self) -> String {
        format!("the plugin {}", self.name)
    }
}
