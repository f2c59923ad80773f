//! All that has been declared, in a layer for each script and plugin, so that one can be replaced as a whole.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_extensions::Format;
use keryx_regen::{Builder, Reader};
use keryx_sdk::{CommandSpec, Context, Result, Value, bail, from_value, to_value};

use crate::events::Handler;
use crate::layout::Arrangement;
use crate::monitor::Monitor;
use crate::specs::complete;

/// The source of the host's commands, and of those in the shipped scripts.
pub const KERYX: &str = "Keryx";

pub type Run = Box<dyn Fn(&Monitor, Value) -> Result<Value>>;

pub struct Command {
    pub spec: Rc<CommandSpec>,
    /// Who provides it: Keryx, a script's file or a plugin.
    pub source: String,
    /// Changes with its script or plugin. Keryx's own commands have none.
    pub code: Option<i64>,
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
    pub formats: Vec<Format>,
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
    pub fn add(&mut self, mut spec: CommandSpec, source: &str, code: Option<i64>, run: Run) -> Result<()> {
        complete(&mut spec).context(&spec.id)?;
        if let Some(taken) = self.get(&spec.id) {
            let is_session = self.open == Slot::Session;
            let own = &mut self.open_layer().commands;
            match own.iter().position(|command| Rc::ptr_eq(command, &taken)).filter(|_| is_session) {
                Some(at) => drop(own.remove(at)),
                None => bail!("the command {} is already defined by {}", spec.id, taken.source),
            }
        }
        let command = Rc::new(Command { spec: spec.into(), source: source.into(), code, run });
        self.by_id.insert(command.spec.id.clone(), command.clone());
        self.open_layer().commands.push(command);
        Ok(())
    }

    fn typed<C: keryx_sdk::Command>(
        &mut self,
        spec: CommandSpec,
        run: impl Fn(&Monitor, C) -> Result<C::Output> + 'static,
    ) -> Result<()> {
        self.add(spec, KERYX, None, Box::new(move |monitor, args| to_value(&run(monitor, from_value(args)?)?)))
    }

    /// Adds a query or a step that features may call. Each answer that it gets becomes an input of theirs.
    pub fn model_query<C: keryx_sdk::Command>(&mut self, run: fn(&Reader, C) -> Result<C::Output>) -> Result<()> {
        self.typed(C::spec(), move |monitor, args| run(monitor, args))
    }

    /// Adds a step or a feature that changes the running feature's bodies or result.
    pub fn step<C: keryx_sdk::Command>(&mut self, run: fn(&Builder, C) -> Result<C::Output>) -> Result<()> {
        self.typed(C::spec(), move |monitor, args| run(monitor, args))
    }

    /// Adds a query that sees all of the engine, and so is refused inside a feature.
    pub fn session_query<C: keryx_sdk::Command>(&mut self, run: fn(&Monitor, C) -> Result<C::Output>) -> Result<()> {
        self.typed(C::spec().effect(keryx_sdk::Effect::ReadsSession), run)
    }

    /// Adds a query or a step that features may call although it needs the monitor, as one that runs Lua does. It must read
    /// all that decides its answer through the monitor's [`Reader`].
    pub fn self_recording<C: keryx_sdk::Command>(&mut self, run: fn(&Monitor, C) -> Result<C::Output>) -> Result<()> {
        self.typed(C::spec(), run)
    }

    /// Adds an action or a declaration, which features cannot call either.
    pub fn action<C: keryx_sdk::Command>(&mut self, run: fn(&Monitor, C) -> Result<C::Output>) -> Result<()> {
        let spec = C::spec();
        assert!(matches!(spec.kind, keryx_sdk::Kind::Action | keryx_sdk::Kind::Declaration), "{}", C::ID);
        self.typed(spec, run)
    }

    pub fn get(&self, id: &str) -> Option<Rc<Command>> {
        self.by_id.get(id).cloned()
    }

    /// In the order of their declaration.
    pub fn specs(&self) -> impl Iterator<Item = &CommandSpec> {
        self.layers().flat_map(|layer| &layer.commands).map(|command| &*command.spec)
    }
}
