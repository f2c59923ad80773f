//! The state of the monitor, and finding commands in it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_database::Workspace;
use keryx_extensions::{Event, Extensions, Preferences, Setup};
use keryx_formula::suggestion;
use keryx_regen::{Attachments, Model};
use keryx_sdk::{CommandSpec, ErrorKind, Result, Value, bail, error};

use crate::declarations::Declarations;
use crate::flight::Guard;
use crate::plugins::Plugins;
use crate::registry::{Command, Registry, Slot};

/// Whoever the engine reports to.
pub trait Observer {
    /// A line that a script printed.
    fn output(&self, text: &str);
    fn warning(&self, text: &str);
    fn progress(&self, _fraction: f64, _text: &str) {}
    /// Returns whether anyone sees the mark.
    fn picture(&self, _figure: Option<keryx_scene::Figure>) -> bool {
        false
    }
    fn lists_reports(&self) -> bool {
        false
    }
    /// Has the window do what a menu item would.
    fn invoke(&self, _command: &str) -> Result<()> {
        bail!("there is no window")
    }
}

/// What the commands that are running forbid those that they call.
#[derive(Clone, Copy, Default)]
pub struct Within {
    pub depth: usize,
    pub query: bool,
    pub preview: bool,
    pub loading: bool,
    /// A function of a formula.
    pub function: bool,
}

#[derive(Default)]
pub struct Events {
    /// One command tells of each event once.
    pub(crate) waiting: RefCell<BTreeMap<Event, Value>>,
    pub(crate) handling: Cell<bool>,
}

impl Events {
    pub fn are_being_handled(&self) -> bool {
        self.handling.get()
    }

    pub fn withdraw(&self, event: Event) -> Option<Value> {
        self.waiting.borrow_mut().remove(&event)
    }
}

/// What the session does around each transaction.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Called before extensions' code runs, which may end the engine.
    pub protect_work: fn(&Monitor),
    pub before_command: fn(&Monitor),
    /// May refuse the changes.
    pub before_commit: fn(&Monitor) -> Result<()>,
    /// Runs in place of a call with the flag `keep`.
    pub keep_output: fn(&Monitor, &CommandSpec, keryx_sdk::Map) -> Result<Value>,
}

pub struct Monitor {
    model: Model,
    pub registry: RefCell<Registry<Monitor>>,
    pub extensions: Extensions,
    pub plugins: Plugins,
    pub preferences: RefCell<Preferences>,
    pub declarations: RefCell<Declarations>,
    /// Where an output is being written, which messages leave out of its files' names.
    pub scratch: RefCell<String>,
    pub events: Events,
    pub guard: Guard,
    pub observer: Box<dyn Observer>,
    pub within: Cell<Within>,
    /// The state of the layers above.
    pub attached: Attachments,
    pub hooks: Hooks,
}

impl std::ops::Deref for Monitor {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

impl Monitor {
    /// `registry` has the host's own commands.
    pub fn new(
        setup: &Setup,
        mut registry: Registry<Self>,
        hooks: Hooks,
        observer: Box<dyn Observer>,
    ) -> Result<Rc<Self>> {
        registry.open = Slot::Session;
        let warn = |text: &str| observer.warning(text);
        let extensions = Extensions::new(setup);
        let preferences = Preferences::read(&extensions, &warn);
        let plugins = Plugins::find(&extensions, &warn);
        let workspace = Workspace::with_one_part()?;
        Ok(Rc::new_cyclic(|monitor: &std::rc::Weak<Self>| Self {
            model: Model::new(monitor.clone(), workspace),
            registry: registry.into(),
            extensions,
            plugins,
            preferences: preferences.into(),
            declarations: RefCell::default(),
            scratch: RefCell::default(),
            events: Events::default(),
            guard: Guard::new(setup.protection.clone()),
            observer,
            within: Cell::default(),
            attached: Attachments::default(),
            hooks,
        }))
    }

    /// Runs `work` with another workspace in the place of the open one, and gives that back too. Handlers hear nothing of it.
    pub fn within_workspace<R>(
        &self,
        other: Workspace,
        work: impl FnOnce() -> R,
    ) -> (R, Workspace) {
        let report = self.events.withdraw(Event::Regenerated);
        let outcome = self.with_workspace(other, work);
        self.events.withdraw(Event::Regenerated);
        if let Some(report) = report {
            self.raise(Event::Regenerated, report);
        }
        outcome
    }

    /// Finds a command, and loads the plugin that has it if need be.
    pub fn command(&self, id: &str) -> Result<Rc<Command<Self>>> {
        if let Some(command) = self.registry.borrow().get(id) {
            return Ok(command);
        }
        self.load_plugins_for(id)?;
        let registry = self.registry.borrow();
        let ids = registry.specs().map(|spec| spec.id.as_str());
        registry.get(id).ok_or_else(|| {
            error!("there is no command {id}{}", suggestion(id, ids)).with_kind(ErrorKind::NotFound)
        })
    }

    /// Every command, in the order of their ids. This loads all plugins.
    pub fn commands(&self) -> Vec<CommandSpec> {
        self.load_all_plugins();
        let mut specs: Vec<CommandSpec> = self.registry.borrow().specs().cloned().collect();
        specs.sort_by(|a, b| a.id.cmp(&b.id));
        specs
    }
}
