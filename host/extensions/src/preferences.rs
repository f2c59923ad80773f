//! The user's settings, and the theme and message catalog that they name. A faulty file is reported and passed over.

use std::collections::BTreeMap;
use std::path::Path;

use keryx_formula::suggestion;
use keryx_platform::files::write_atomically;
use keryx_protocol::interface::{NAVIGATIONS, Theme};
use keryx_protocol::phrases::{self, Phrases};
use keryx_sdk::display::Color;
use keryx_sdk::{Context, Error, Map, Result, Value, bail, ensure, error, from_value, to_value};
use serde::{Deserialize, Serialize};
use toml::Spanned;

use crate::files::{Extensions, Found, ICONS, MESSAGES, THEMES};
use crate::setup::Setup;
use crate::text::{Warn, parse_toml, read_text};

/// The language that is that of the user's system.
pub const AUTO: &str = "auto";
pub const SCRIPT_MEMORY: [f64; 2] = [16.0, 1e6];

#[derive(Clone, Serialize, Deserialize)]
pub struct Settings {
    pub language: String,
    pub theme: String,
    pub navigation: String,
    pub previews: bool,
    /// In megabytes.
    pub script_memory: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            language: AUTO.into(),
            theme: "light".into(),
            navigation: NAVIGATIONS[0].into(),
            previews: true,
            script_memory: 1024,
        }
    }
}

#[derive(Default)]
pub struct Preferences {
    pub settings: Settings,
    /// The tables of the settings file, which belong to extensions.
    pub tables: Map,
    pub phrases: Phrases,
    files: Vec<Found>,
}

fn watched_files(extensions: &Extensions) -> Vec<Found> {
    let catalogs = [(THEMES, "toml"), (MESSAGES, "toml"), (ICONS, "svg")]
        .into_iter()
        .flat_map(|(folder, extension)| extensions.find(folder, extension).into_values())
        .flatten();
    catalogs
        .filter(|file| matches!(file, Found::User(..)))
        .chain(extensions.settings_file())
        .collect()
}

/// Gives each entry of a file to `take`, and reports those that it refuses with their lines.
fn each_entry(file: &Found, warn: Warn, mut take: impl FnMut(String, Value) -> Result<()>) {
    let (name, text) = (
        file.name(),
        file.read(warn)
            .map(|text| text.replace("\r\n", "\n").replace('\r', "\n")),
    );
    let parsed = text.and_then(|text| {
        Ok((
            parse_toml::<BTreeMap<Spanned<String>, Value>>(&name, &text)?,
            text,
        ))
    });
    let Ok((entries, text)) = parsed.inspect_err(|fault| warn(fault.message())) else {
        return;
    };
    for (key, value) in entries {
        if let Err(fault) = take(key.get_ref().clone(), value) {
            warn(&format!(
                "{name}:{}: {key}: {fault}",
                text[..key.span().start].matches('\n').count() + 1
            ));
        }
    }
}

fn one_of(value: Value, choices: &[String]) -> Result<String> {
    let given = value.as_text().unwrap_or_default().trim();
    let choice = choices
        .iter()
        .find(|choice| choice.eq_ignore_ascii_case(given));
    choice
        .cloned()
        .ok_or_else(|| error!("expected one of {}, not {value}", choices.join(", ")))
}

impl Extensions {
    pub fn themes(&self) -> Vec<String> {
        self.find(THEMES, "toml").into_keys().collect()
    }

    pub fn languages(&self) -> Vec<String> {
        [AUTO.into()]
            .into_iter()
            .chain(self.find(MESSAGES, "toml").into_keys())
            .collect()
    }

    /// Each file of the theme's name changes those under it. What none gives is taken from `light` or `dark`.
    pub fn theme(&self, name: &str, warn: Warn) -> Result<Theme> {
        let themes = self.find(THEMES, "toml");
        let merged = |name: &str, known: &Map, warn: Warn| {
            let mut entries = Map::new();
            for file in themes.get(name).into_iter().flatten().rev() {
                each_entry(file, warn, |key, value| {
                    let hint = suggestion(&key, known.keys().map(String::as_str));
                    ensure!(
                        known.is_empty() || known.contains_key(&key),
                        "a theme has no such entry{hint}"
                    );
                    match key.as_str() {
                        "dark" => ensure!(
                            matches!(value, Value::Bool(_)),
                            "expected true or false, not {value}"
                        ),
                        "font_size" => {
                            ensure!(
                                value
                                    .as_number()
                                    .is_some_and(|size| (6.0..=48.0).contains(&size)),
                                "must be from 6 to 48"
                            )
                        }
                        "parts" => drop(from_value::<Vec<Color>>(value.clone())?),
                        _ => drop(from_value::<Color>(value.clone())?),
                    }
                    entries.insert(key, value);
                    Ok(())
                });
            }
            entries
        };
        let shipped = themes
            .get("light")
            .and_then(|files| files.last())
            .ok_or_else(|| error!("there is no theme"))?;
        let known: Map = parse_toml(&shipped.name(), &shipped.read(warn)?)?;
        let chosen = merged(name, &known, warn);
        let mut entries = merged(
            if chosen.get("dark") == Some(&Value::Bool(true)) {
                "dark"
            } else {
                "light"
            },
            &known,
            &|_| {},
        );
        entries.extend(chosen);
        from_value(entries.into())
    }

    /// The catalogs of a language and its region, over any changes that the user has made to the English.
    fn phrases(&self, language: &str, warn: Warn) -> Phrases {
        let wanted = if language == AUTO {
            self.setup
                .locale
                .split(['.', '@'])
                .next()
                .unwrap_or_default()
        } else {
            language
        };
        let wanted = wanted.to_lowercase();
        let mut names = vec!["en", wanted.split('_').next().unwrap_or_default(), &wanted];
        names.dedup();
        let (catalogs, mut phrases) = (self.find(MESSAGES, "toml"), Phrases::new());
        for name in names {
            // The shipped English is what the program says anyway.
            let files = catalogs
                .get(name)
                .into_iter()
                .flatten()
                .filter(|file| name != "en" || matches!(file, Found::User(..)));
            for file in files.rev() {
                each_entry(file, warn, |clause, replacement| {
                    let Value::Text(replacement) = replacement else {
                        bail!("expected text, not {replacement}")
                    };
                    phrases::check(&clause, &replacement)?;
                    phrases.insert(clause, replacement);
                    Ok(())
                });
            }
        }
        phrases
    }
}

impl Preferences {
    /// From then on, this thread's messages are in the user's language.
    pub fn read(extensions: &Extensions, warn: Warn) -> Self {
        let mut read = Self {
            files: watched_files(extensions),
            ..Self::default()
        };
        if let Some(file) = extensions.settings_file() {
            each_entry(&file, warn, |key, value| read.take(extensions, key, value));
        }
        read.phrases = extensions.phrases(&read.settings.language, warn);
        phrases::install(&read.phrases);
        read
    }

    fn take(&mut self, extensions: &Extensions, key: String, value: Value) -> Result<()> {
        let (settings, [least, most]) = (&mut self.settings, SCRIPT_MEMORY);
        match (key.to_lowercase().as_str(), value) {
            ("language", value) => settings.language = one_of(value, &extensions.languages())?,
            ("theme", value) => settings.theme = one_of(value, &extensions.themes())?,
            ("navigation", value) => {
                settings.navigation = one_of(value, &NAVIGATIONS.map(Into::into))?
            }
            ("previews", value) => settings.previews = from_value(value)?,
            ("script_memory", Value::Int(size)) if (least..=most).contains(&(size as f64)) => {
                settings.script_memory = size as u32
            }
            ("script_memory", _) => bail!("must be from {least} to {most}"),
            (_, table @ Value::Map(_)) => drop(self.tables.insert(key, table)),
            _ => {
                let known: Map = from_value(to_value(settings)?)?;
                bail!(
                    "there is no such setting{}",
                    suggestion(&key, known.keys().map(String::as_str))
                )
            }
        }
        Ok(())
    }

    pub fn is_stale(&self, extensions: &Extensions) -> bool {
        watched_files(extensions) != self.files
    }
}

/// Changes some entries, and keeps the rest of the file with its comments.
fn rewrite(path: &Path, changes: Map) -> Result<()> {
    let text = if path.exists() {
        read_text(path, &|_| {})?
    } else {
        String::new()
    };
    let mut document: toml_edit::DocumentMut = text
        .parse()
        .map_err(|fault: toml_edit::TomlError| Error::new(fault.message()))?;
    for (name, value) in changes {
        let mut value: toml_edit::Value = match value {
            Value::Bool(flag) => flag.into(),
            Value::Int(whole) => whole.into(),
            other => other.plain().into(),
        };
        let key = document
            .iter()
            .map(|(key, _)| key)
            .find(|key| key.eq_ignore_ascii_case(&name))
            .unwrap_or(&name)
            .to_owned();
        if let Some(old) = document.get(&key).and_then(toml_edit::Item::as_value) {
            value.decor_mut().clone_from(old.decor());
        }
        document[&key] = value.into();
    }
    path.parent().map(std::fs::create_dir_all).transpose()?;
    Ok(write_atomically(path, document.to_string().as_bytes())?)
}

/// Makes `tr` speak the user's language in a process that has no engine.
pub fn use_language(setup: &Setup) {
    Preferences::read(&Extensions::new(setup), &|_| {});
}

/// Writes some settings to the user's file.
pub fn change_settings(extensions: &Extensions, mut changes: Map) -> Result<()> {
    let path = extensions
        .setup
        .settings_file
        .as_ref()
        .ok_or_else(|| error!("there is no folder for settings"))?;
    for (name, choices) in [
        ("language", extensions.languages()),
        ("theme", extensions.themes()),
    ] {
        if let Some(value) = changes.get_mut(name) {
            *value = one_of(std::mem::take(value), &choices)
                .context(name)?
                .into();
        }
    }
    rewrite(path, changes).context(path.display())
}
