//! All that has been declared, in a layer for each script and plugin, so that one can be replaced as a whole.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_sdk::{CommandSpec, Context, ParamSpec, Result, Value, bail, from_value, to_value};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Engine;
use crate::events::Handler;
use crate::layout::Arrangement;

/// The source of the host's commands, and of those in the shipped scripts.
pub const KERYX: &str = "Keryx";

pub type Run = Box<dyn Fn(&Engine, Value) -> Result<Value>>;

pub struct Command {
    pub spec: CommandSpec,
    /// Who provides it: Keryx, a script's file or a plugin.
    pub source: String,
    pub run: Run,
}

/// A layer's place. Where two arrange the same part of the window, the later has its way.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    #[default]
    Host,
    /// A shipped script of menus or commands, or the user's file that overrides it.
    Menus(String),
    Commands(String),
    Plugin(String),
    /// By how early its folder is listed, the earliest last.
    Script(std::cmp::Reverse<usize>, String),
    /// What is declared from the console or by a running script.
    Session,
}

#[derive(Default)]
pub struct Layer {
    pub commands: Vec<Rc<Command>>,
    pub arrangements: Vec<Arrangement>,
    pub handlers: Vec<Rc<Handler>>,
    pub formats: Vec<crate::extensions::Format>,
}

#[derive(Default)]
pub struct Registry {
    by_id: BTreeMap<String, Rc<Command>>,
    layers: BTreeMap<Slot, Layer>,
    /// Where declarations go.
    pub open: Slot,
    /// Counts changes that the window has to hear of.
    pub revision: u64,
}

impl Registry {
    pub fn open_layer(&mut self) -> &mut Layer {
        self.revision += 1;
        self.layers.entry(self.open.clone()).or_default()
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        self.layers.values()
    }

    pub fn layer(&self, slot: &Slot) -> Option<&Layer> {
        self.layers.get(slot)
    }

    /// Returns the layer that was there.
    pub fn replace(&mut self, slot: &Slot, layer: Option<Layer>) -> Option<Layer> {
        self.revision += 1;
        let old = self.layers.remove(slot);
        old.iter().flat_map(|old| &old.commands).for_each(|command| drop(self.by_id.remove(&command.spec.id)));
        if let Some(mut layer) = layer {
            layer.commands.retain(|command| !self.by_id.contains_key(&command.spec.id));
            self.by_id.extend(layer.commands.iter().map(|command| (command.spec.id.clone(), command.clone())));
            self.layers.insert(slot.clone(), layer);
        }
        old
    }

    /// A command from the console, or from a script that was run, may be defined again in the same way.
    pub fn add(&mut self, mut spec: CommandSpec, source: &str, run: Run) -> Result<()> {
        crate::specs::complete(&mut spec).context(&spec.id)?;
        if let Some(taken) = self.get(&spec.id) {
            let is_session = self.open == Slot::Session;
            let own = &mut self.open_layer().commands;
            match own.iter().position(|command| Rc::ptr_eq(command, &taken)).filter(|_| is_session) {
                Some(at) => drop(own.remove(at)),
                None => bail!("the command {} is already defined by {}", spec.id, taken.source),
            }
        }
        let command = Rc::new(Command { spec, source: source.into(), run });
        self.by_id.insert(command.spec.id.clone(), command.clone());
        self.open_layer().commands.push(command);
        Ok(())
    }

    /// Adds one of the host's own commands.
    pub fn native<A: DeserializeOwned + 'static, R: Serialize + 'static>(
        &mut self,
        spec: CommandSpec,
        params: impl IntoIterator<Item = ParamSpec>,
        run: fn(&Engine, A) -> Result<R>,
    ) -> Result<()> {
        let spec = spec.params(params);
        self.add(spec, KERYX, Box::new(move |engine, args| to_value(&run(engine, from_value(args)?)?)))
    }

    pub fn get(&self, id: &str) -> Option<Rc<Command>> {
        self.by_id.get(id).cloned()
    }

    /// In the order of their declaration.
    pub fn specs(&self) -> impl Iterator<Item = &CommandSpec> {
        self.layers().flat_map(|layer| &layer.commands).map(|command| &command.spec)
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
