//! All that has been declared, in a layer for each script and plugin, so that one can be replaced as a whole.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_extensions::{Event, Format};
use keryx_sdk::{CommandSpec, Context, Result, Value, bail};

use crate::arrangement::Arrangement;
use crate::specs::complete;

/// The source of the host's commands, and of those in the shipped scripts.
pub const KERYX: &str = "Keryx";

/// `M` is the monitor, which holds the registry and which commands are given.
pub type Run<M> = Box<dyn Fn(&M, Value) -> Result<Value>>;

pub struct Command<M> {
    pub spec: Rc<CommandSpec>,
    /// Who provides it: Keryx, a script's file or a plugin.
    pub source: String,
    /// Changes with its script or plugin. Keryx's own commands have none.
    pub code: Option<i64>,
    pub run: Run<M>,
}

pub struct Handler<M> {
    pub event: Event,
    pub source: String,
    pub run: Run<M>,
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

pub struct Layer<M> {
    pub commands: Vec<Rc<Command<M>>>,
    pub arrangements: Vec<Arrangement>,
    pub handlers: Vec<Rc<Handler<M>>>,
    pub formats: Vec<Format>,
}

pub struct Registry<M> {
    by_id: BTreeMap<String, Rc<Command<M>>>,
    layers: BTreeMap<Slot, Layer<M>>,
    /// Where declarations go.
    pub open: Slot,
    /// Counts changes that the window has to hear of.
    pub revision: u64,
}

impl<M> Default for Layer<M> {
    fn default() -> Self {
        Self {
            commands: Vec::new(),
            arrangements: Vec::new(),
            handlers: Vec::new(),
            formats: Vec::new(),
        }
    }
}

impl<M> Default for Registry<M> {
    fn default() -> Self {
        Self {
            by_id: BTreeMap::new(),
            layers: BTreeMap::new(),
            open: Slot::Host,
            revision: 0,
        }
    }
}

impl<M> Registry<M> {
    pub fn open_layer(&mut self) -> &mut Layer<M> {
        self.revision += 1;
        self.layers.entry(self.open.clone()).or_default()
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer<M>> {
        self.layers.values()
    }

    pub fn layer(&self, slot: &Slot) -> Option<&Layer<M>> {
        self.layers.get(slot)
    }

    /// Returns the layer that was there.
    pub fn replace(&mut self, slot: &Slot, layer: Option<Layer<M>>) -> Option<Layer<M>> {
        self.revision += 1;
        let old = self.layers.remove(slot);
        for command in old.iter().flat_map(|old| &old.commands) {
            self.by_id.remove(&command.spec.id);
        }
        if let Some(mut layer) = layer {
            layer
                .commands
                .retain(|command| !self.by_id.contains_key(&command.spec.id));
            self.by_id.extend(
                layer
                    .commands
                    .iter()
                    .map(|command| (command.spec.id.clone(), command.clone())),
            );
            self.layers.insert(slot.clone(), layer);
        }
        old
    }

    /// A command from the console, or from a script that was run, may be defined again in the same way.
    pub fn add(
        &mut self,
        mut spec: CommandSpec,
        source: &str,
        code: Option<i64>,
        run: Run<M>,
    ) -> Result<()> {
        complete(&mut spec).context(&spec.id)?;
        if let Some(taken) = self.get(&spec.id) {
            let is_session = self.open == Slot::Session;
            let declared = &mut self.open_layer().commands;
            match declared
                .iter()
                .position(|command| Rc::ptr_eq(command, &taken))
                .filter(|_| is_session)
            {
                Some(at) => drop(declared.remove(at)),
                None => bail!(
                    "the command {} is already defined by {}",
                    spec.id,
                    taken.source
                ),
            }
        }
        let command = Rc::new(Command {
            spec: spec.into(),
            source: source.into(),
            code,
            run,
        });
        self.by_id.insert(command.spec.id.clone(), command.clone());
        self.open_layer().commands.push(command);
        Ok(())
    }

    pub fn get(&self, id: &str) -> Option<Rc<Command<M>>> {
        self.by_id.get(id).cloned()
    }

    /// In the order of their declaration.
    pub fn specs(&self) -> impl Iterator<Item = &CommandSpec> {
        self.layers()
            .flat_map(|layer| &layer.commands)
            .map(|command| &*command.spec)
    }
}
