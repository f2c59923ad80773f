//! Typed data that a plugin keeps in the workspace. It undoes, and is saved even while the plugin is missing.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{
    CommandSpec, Host, Id, Kind, Map, ParamSpec, ParamType, Plugin, Result, Value, args, ensure,
    from_value, to_value,
};

pub trait Stored: Serialize + DeserializeOwned + 'static {
    /// Two words with a dot between, of which the first is one of the plugin's areas.
    const KIND: &str;
    /// Raise it whenever the fields change.
    const VERSION: u32 = 1;
    /// The name and type of each field, as `data.kind` takes them. A name keeps its type in every version.
    const FIELDS: &[(&str, &str)];
    /// The fields in which every text is a formula. They are rewritten when a parameter is renamed.
    const FORMULAS: &[&str] = &[];
    /// A query that gets such an `element`, and returns its `point` and any `direction`. Parameters of those types then take it.
    const LOCATE: Option<&str> = None;

    /// Turns the fields of `version` into those of the next. Old data is migrated as it is read, a step at a time.
    fn migrate(version: u32, fields: Map) -> Result<Map> {
        let _ = version;
        Ok(fields)
    }
}

#[derive(Deserialize)]
struct Versioned {
    element: Option<Id>,
    #[serde(default)]
    kind: String,
    version: u32,
    fields: Map,
}

impl Versioned {
    fn typed<T: Stored>(self) -> Result<T> {
        let Self {
            kind,
            version,
            fields,
            ..
        } = self;
        ensure!(kind == T::KIND, "expected {}, not {kind}", T::KIND);
        ensure!(
            version <= T::VERSION,
            "this workspace holds {kind} data of version {version}, which is newer than {}",
            T::VERSION
        );
        from_value(Value::Map(fields))
    }
}

impl Plugin {
    /// Declares a kind of element.
    pub fn data<T: Stored>(&mut self) {
        let migrate = format!("{}_migrate", T::KIND);
        let spec = CommandSpec::new(
            &migrate,
            Kind::Step,
            "",
            "Gives stored fields the form of the next version.",
        )
        .param(ParamSpec::new(
            "version",
            ParamType::Integer,
            "The version that they have.",
        ))
        .param(ParamSpec::new("fields", ParamType::Any, "The fields."))
        .internal();
        self.command(spec, |_, old: Versioned| {
            T::migrate(old.version, old.fields)
        });
        let fields: Map = T::FIELDS
            .iter()
            .map(|&(name, type_name)| (name.into(), type_name.into()))
            .collect();
        let declaration = args! {
            name: T::KIND,
            version: T::VERSION,
            fields: fields,
            migrate: migrate,
            formulas: (!T::FORMULAS.is_empty()).then(|| T::FORMULAS.to_vec()),
            locate: T::LOCATE,
        };
        self.declare("data.kind", declaration);
    }
}

impl Host {
    /// Stores a new element, which is removed when its owner is.
    pub fn add<T: Stored>(&self, owner: Option<Id>, data: &T) -> Result<Id> {
        self.call(
            "data.add",
            args! { kind: T::KIND, owner: owner, fields: to_value(data)? },
        )
    }

    pub fn get<T: Stored>(&self, element: Id) -> Result<T> {
        self.call::<Versioned>("data.get", args! { element: element })?
            .typed()
    }

    /// The elements of the kind that one element owns, oldest first.
    pub fn owned<T: Stored>(&self, owner: Id) -> Result<Vec<(Id, T)>> {
        let found: Vec<Versioned> =
            self.call("data.owned", args! { owner: owner, kind: T::KIND })?;
        found
            .into_iter()
            .map(|one| Ok((one.element.unwrap_or(owner), one.typed()?)))
            .collect()
    }

    /// A number that changes whenever those do. It costs the same however many they are, so it can key a cache.
    pub fn digest<T: Stored>(&self, owner: Id) -> Result<i64> {
        self.call("data.digest", args! { owner: owner, kind: T::KIND })
    }

    pub fn set<T: Stored>(&self, element: Id, data: &T) -> Result<()> {
        self.call(
            "data.update",
            args! { element: element, fields: to_value(data)?, replace: true },
        )
    }

    /// Every element of the kind, oldest first.
    pub fn all<T: Stored>(&self) -> Result<Vec<(Id, T)>> {
        let elements: Vec<Id> = self.call("data.list", args! { kind: T::KIND })?;
        elements
            .into_iter()
            .map(|element| Ok((element, self.get(element)?)))
            .collect()
    }
}
