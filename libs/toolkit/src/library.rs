//! Libraries in TOML: a starter that is built in, and over it the user's files.

use std::collections::BTreeMap;

use keryx_sdk::{Context, Error, Host, Map, Result, Value, args, error, from_value, to_value};

use crate::recent::stamp;

/// What the host's library calls a material for some `purpose`, such as machining; or else the text itself.
pub fn material_for(host: &Host, text: &str, purpose: &str) -> Result<String> {
    let found: Value = if text.is_empty() {
        Value::Nil
    } else {
        host.call("material.get", args! { name: text })?
    };
    Ok(found.get(purpose).as_text().map_or_else(
        || {
            format!("{text} {}", found.get("name").plain())
                .trim()
                .into()
        },
        String::from,
    ))
}

pub struct Files {
    starter: &'static str,
    found: Vec<Value>,
    pub stamp: i64,
}

impl Files {
    pub fn open(host: &Host, starter: &'static str, folder: &str) -> Result<Self> {
        let names: Vec<String> = host.call("text.find", args! { folder: folder })?;
        let read = |name: String| host.call("text.find", args! { folder: folder, name: name });
        let found = names
            .into_iter()
            .map(read)
            .collect::<Result<Vec<Value>>>()?;
        Ok(Self {
            starter,
            stamp: stamp(&(
                starter,
                Vec::from_iter(found.iter().map(|own| own.get("table"))),
            ))?,
            found,
        })
    }

    /// With its section and its name. Later ones replace earlier ones.
    pub fn each_entry(&self, mut add: impl FnMut(&str, &str, Value) -> Result<()>) -> Result<()> {
        let mut add_file = |file: Value| -> Result<()> {
            for (section, entries) in from_value::<Map>(file)? {
                for (name, entry) in from_value::<Map>(entries).context(&section)? {
                    add(&section, &name, entry).context(format_args!("{section}.{name}"))?;
                }
            }
            Ok(())
        };
        add_file(to_value(
            &toml::from_str::<toml::Table>(self.starter).map_err(Error::new)?,
        )?)?;
        self.found
            .iter()
            .try_for_each(|own| add_file(own.get("table").clone()).context(own.get("file").plain()))
    }
}

/// Entries by their names in lower case, each with its name as it was written.
pub struct Named<T>(BTreeMap<String, (String, T)>);

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T> Named<T> {
    pub fn add(&mut self, name: &str, entry: T) {
        self.0
            .insert(name.trim().to_lowercase(), (name.trim().into(), entry));
    }

    /// Keeps those whose name, in lower case, passes.
    pub fn retain(&mut self, keep: impl Fn(&str) -> bool) {
        self.0.retain(|key, _| keep(key));
    }

    pub fn all(&self) -> impl Iterator<Item = (&str, &T)> {
        self.0.values().map(|(name, entry)| (name.as_str(), entry))
    }

    pub fn names(&self) -> Vec<String> {
        self.all().map(|(name, _)| name.into()).collect()
    }

    pub fn find(&self, name: &str) -> Option<&T> {
        self.0
            .get(&name.trim().to_lowercase())
            .map(|(_, entry)| entry)
    }

    pub fn get(&self, name: &str) -> Result<&T> {
        self.find(name)
            .ok_or_else(|| error!("expected one of {}, not {name}", self.names().join(", ")))
    }

    /// The one with the longest name, its own or another, that is among the words of a text such as `Aluminium 6061-T6`.
    pub fn among_words(&self, text: &str, others: impl Fn(&T) -> &[String]) -> Result<(&str, &T)> {
        let names = self.all().flat_map(|own| {
            others(own.1)
                .iter()
                .map(String::as_str)
                .chain([own.0])
                .map(move |name| (name, own))
        });
        keryx_sdk::material_meant(text, names)
            .ok_or_else(|| error!("expected one of {}, not {text}", self.names().join(", ")))
    }
}
