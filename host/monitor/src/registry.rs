//! Every command that can be called, whoever provides it.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_scene::messages::MenuItem;
use keryx_sdk::{CommandSpec, Context, Kind, ParamSpec, ParamType, Result, Value, bail, ensure, from_value, to_value};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Engine;

/// `cad.command` and `cad.menu` are functions, so they cannot also be areas.
const RESERVED_AREAS: [&str; 2] = ["command", "menu"];

pub type Run = Box<dyn Fn(&Engine, Value) -> Result<Value>>;

pub struct Command {
    pub spec: CommandSpec,
    /// Who provides it: the host, a script's file or a plugin.
    pub source: String,
    pub run: Run,
}

#[derive(Default)]
pub struct Registry {
    by_id: BTreeMap<String, Rc<Command>>,
    in_order: Vec<Rc<Command>>,
    pub menu: Vec<MenuItem>,
}

impl Registry {
    pub fn add(&mut self, mut spec: CommandSpec, source: &str, run: Run) -> Result<()> {
        complete(&mut spec).context(&spec.id)?;
        if let Some(taken) = self.by_id.get(&spec.id) {
            bail!("the command {} is already defined by {}", spec.id, taken.source);
        }
        let command = Rc::new(Command { spec, source: source.into(), run });
        self.by_id.insert(command.spec.id.clone(), command.clone());
        self.in_order.push(command);
        Ok(())
    }

    /// Adds one of the host's own commands.
    pub fn native<A: DeserializeOwned + 'static, R: Serialize + 'static>(
        &mut self,
        spec: CommandSpec,
        params: impl IntoIterator<Item = ParamSpec>,
        run: fn(&Engine, A) -> Result<R>,
    ) -> Result<()> {
        let spec = params.into_iter().fold(spec, CommandSpec::param);
        self.add(spec, "Keryx", Box::new(move |engine, args| to_value(&run(engine, from_value(args)?)?)))
    }

    pub fn get(&self, id: &str) -> Option<Rc<Command>> {
        self.by_id.get(id).cloned()
    }

    /// In the order of their declaration.
    pub fn specs(&self) -> impl Iterator<Item = &CommandSpec> {
        self.in_order.iter().map(|command| &command.spec)
    }
}

/// `; did you mean …?` if one of `known` is close to `wrong`, and otherwise nothing.
pub fn suggestion<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> String {
    let lowered: String = wrong.chars().take(100).flat_map(char::to_lowercase).collect();
    let nearest = known.map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name)).min();
    let close = nearest.filter(|&(distance, name)| distance <= 2 && distance < name.chars().count().div_ceil(2));
    close.map(|(_, name)| format!("; did you mean {name}?")).unwrap_or_default()
}

pub fn is_identifier(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && word.chars().all(|next| next.is_ascii_alphanumeric() || next == '_')
}

fn title(identifier: &str) -> String {
    let (first, rest) = identifier.split_at(1);
    first.to_uppercase() + &rest.replace('_', " ")
}

/// Checks a declaration, and fills in what it may leave out.
fn complete(spec: &mut CommandSpec) -> Result<()> {
    let (area, verb) = spec.id.split_once('.').unwrap_or_default();
    ensure!(is_identifier(area) && is_identifier(verb), "an id is two words with a dot between, such as solid.box");
    ensure!(!RESERVED_AREAS.contains(&area), "{area} cannot be the name of an area");
    if spec.label.is_empty() {
        spec.label = title(verb);
    }
    if spec.kind == Kind::Feature {
        ensure!(spec.params.iter().all(|param| param.name != "name"), "a feature has its own parameter called name");
        spec.params.push(ParamSpec::new("name", ParamType::Text, "A name for the feature.").optional());
    }
    for (position, param) in spec.params.iter().enumerate() {
        let name = &param.name;
        ensure!(is_identifier(name), "\"{name}\" cannot be the name of a parameter");
        ensure!(spec.params[..position].iter().all(|other| other.name != *name), "two parameters are called {name}");
        ensure!(
            (param.param_type == ParamType::Choice) != param.choices.is_empty(),
            "{name}: choices go with a choice"
        );
        if let Some(leader) = &param.follows {
            let is_point =
                spec.params.iter().any(|other| other.name == *leader && other.param_type == ParamType::Point);
            ensure!(is_point, "{name} follows {leader}, which is not a point parameter");
        }
    }
    for param in spec.params.iter_mut().filter(|param| param.label.is_empty()) {
        param.label = title(&param.name);
    }
    Ok(())
}
