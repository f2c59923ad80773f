//! The one door by which menus, scripts, plugins and replay all run commands.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use keryx_database::Workspace;
use keryx_extensions::{Event, Extensions, Preferences, Setup};
use keryx_formula::suggestion;
use keryx_platform::interrupt;
use keryx_regen::{Attachments, FUNCTION_AREA, Model, with_defaults};
use keryx_sdk::{CommandSpec, Context, Effect, ErrorKind, Kind, Result, Value, bail, ensure, error};

use crate::data::Declarations;
use crate::events::Events;
use crate::flight::Guard;
use crate::plugins::Plugins;
use crate::recording::{is_recorded, recorded_call};
use crate::registry::{Command, Registry, Slot};
use crate::specs::KEEP;

const MAX_CALL_NESTING: usize = 40;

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

/// What the session does around each transaction.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Called before extensions' code runs, which may end the engine.
    pub protect_work: fn(&Monitor),
    pub before_command: fn(&Monitor),
    /// May refuse the changes.
    pub before_commit: fn(&Monitor) -> Result<()>,
    /// Runs in place of a call with the flag [`KEEP`].
    pub keep_output: fn(&Monitor, &CommandSpec, keryx_sdk::Map) -> Result<Value>,
}

pub struct Monitor {
    model: Model,
    pub registry: RefCell<Registry>,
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
    pub fn new(setup: &Setup, mut registry: Registry, hooks: Hooks, observer: Box<dyn Observer>) -> Result<Rc<Self>> {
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

    /// Runs a command. It takes effect whole or not at all, and the outermost one is one undo step.
    pub fn call(&self, id: &str, args: Value) -> Result<Value> {
        let command = self.command(id)?;
        let (spec, within) = (&command.spec, self.within.get());
        self.check_caller(spec, within).map_err(|fault| fault.or_kind(ErrorKind::NotAllowed)).context(id)?;
        if within.depth > 0 {
            return self.run(&command, args);
        }
        if spec.has_effect(Effect::RunsScript) {
            // Each command of a script is a step by itself, so that it can also undo, open and save.
            return self.dispatch(&command, args);
        }
        let call = is_recorded(spec).then(|| (id, args.clone()));
        self.transact(&spec.label, call, || self.run(&command, args))
    }

    /// Commits what `work` does as one state, and then tells the handlers what has happened.
    pub fn transact(
        &self,
        label: &str,
        call: Option<(&str, Value)>,
        work: impl FnOnce() -> Result<Value>,
    ) -> Result<Value> {
        (self.hooks.before_command)(self);
        let start = self.workspace().savepoint();
        let result = work().and_then(|result| {
            (self.hooks.before_commit)(self).map(|()| result).inspect_err(|_| self.workspace_mut().roll_back(start))
        });
        let call = call.zip(result.as_ref().ok()).map(|((id, args), result)| recorded_call(id, args, result));
        self.commit(label, call.unwrap_or_default());
        if !self.events.are_being_handled() {
            self.release_shapes(result.as_ref().unwrap_or(&Value::Nil));
            self.handle_events();
        }
        result
    }

    /// Runs `work` one level deeper, and takes back what it did if it fails or is cancelled.
    pub fn atomically(&self, query: bool, work: impl FnOnce() -> Result<Value>) -> Result<Value> {
        let outer = self.within.get();
        let savepoint = self.workspace().savepoint();
        self.within.set(Within { depth: outer.depth + 1, query: outer.query || query, ..outer });
        let result = self.all_or_nothing(|| {
            let result = work()?;
            // A regeneration takes a cancelled feature for a failed one, and a script may have caught the error.
            if self.workspace().savepoint() != savepoint {
                interrupt::check()?;
            }
            Ok(result)
        });
        self.within.set(outer);
        result
    }

    fn run(&self, command: &Command, args: Value) -> Result<Value> {
        let _in_flight = self.guard.enter(&command.spec.id, &command.source);
        let changes_nothing = matches!(command.spec.kind, Kind::Query | Kind::Tool);
        // A command that changes many elements in a row pays for one regeneration.
        if command.spec.has_effect(Effect::Data) && command.spec.kind != Kind::Feature && self.within.get().depth > 0 {
            return self.atomically(changes_nothing, || self.dispatch(command, args));
        }
        self.follow_data()?;
        self.atomically(changes_nothing, || {
            let start = self.workspace().savepoint();
            let result = self.dispatch(command, args)?;
            self.follow_data()?;
            if !changes_nothing {
                self.follow_facts(start)?;
            }
            Ok(result)
        })
    }

    /// Calls a command as a part of something else, which is no transaction of its own even if no command is running.
    pub(crate) fn call_within(&self, id: &str, args: Value) -> Result<Value> {
        let outer = self.within.get();
        self.within.set(Within { depth: outer.depth.max(1), ..outer });
        let result = self.call(id, args);
        self.within.set(outer);
        result
    }

    pub(crate) fn run_code_of(&self, command: &Command, args: Value) -> Result<Value> {
        if let Some(code) = command.code {
            self.note_code(&command.spec.id, code);
        }
        (command.run)(self, args)
    }

    fn check_caller(&self, spec: &CommandSpec, within: Within) -> Result<()> {
        interrupt::check()?;
        ensure!(within.depth < MAX_CALL_NESTING, "commands are calling each other more than {MAX_CALL_NESTING} deep");
        let is_allowed = !within.function || spec.id.starts_with(FUNCTION_AREA);
        ensure!(is_allowed, "a formula's function cannot call this; pass what it needs as an argument");
        let in_feature = self.is_in_feature();
        match spec.kind {
            Kind::Feature | Kind::Action if within.loading => {
                bail!("an extension cannot do this while it loads; put it in a command, or run the file as a script")
            }
            Kind::Feature | Kind::Action if within.query => bail!("a query cannot change anything"),
            Kind::Action if in_feature && spec.has_effect(Effect::Data) && self.has_inner_features() => Ok(()),
            Kind::Action if in_feature => bail!("a feature cannot call this, since it may be run again"),
            Kind::Declaration if in_feature && !within.loading => {
                bail!("a feature cannot call this, since it may be run again")
            }
            Kind::Action if within.preview && spec.has_effect(Effect::External) => {
                bail!("a preview cannot call this, since it could not be taken back")
            }
            Kind::Query if in_feature && spec.has_effect(Effect::ReadsSession) => {
                bail!("a feature would not follow changes to this; pass it as an argument")
            }
            _ => Ok(()),
        }
    }

    fn dispatch(&self, command: &Command, args: Value) -> Result<Value> {
        let spec = &command.spec;
        let mut args = with_defaults(spec, args).context(&spec.id)?;
        if spec.stamp.is_some() && args.remove(KEEP).is_some_and(|keep| keep != false.into()) {
            return (self.hooks.keep_output)(self, spec, args).context(&spec.id);
        }
        match spec.kind {
            Kind::Feature if !self.is_in_feature() => self.add_feature(spec, args).context(&spec.id),
            Kind::Feature => self.run_within_feature(spec, args).context(&spec.id),
            Kind::Action if self.is_in_feature() => self.edit_inner_features(spec, args, |args| {
                self.checked(spec, args).and_then(|args| self.run_code_of(command, args.into())).context(&spec.id)
            }),
            // The user called something else, and that is the name that will mean something.
            Kind::Step if self.within.get().depth > 1 => {
                self.run_code_of(command, self.checked(spec, args).context(&spec.id)?.into())
            }
            _ => self.checked(spec, args).and_then(|args| self.run_code_of(command, args.into())).context(&spec.id),
        }
    }

    /// Runs `work` with another workspace in the place of the open one, and gives that back too. Handlers hear nothing of it.
    pub fn within_workspace<R>(&self, other: Workspace, work: impl FnOnce() -> R) -> (R, Workspace) {
        let report = self.events.withdraw(Event::Regenerated);
        let outcome = self.with_workspace(other, work);
        self.events.withdraw(Event::Regenerated);
        if let Some(report) = report {
            self.raise(Event::Regenerated, report);
        }
        outcome
    }

    /// Finds a command, and loads the plugin that has it if need be.
    pub fn command(&self, id: &str) -> Result<Rc<Command>> {
        if let Some(command) = self.registry.borrow().get(id) {
            return Ok(command);
        }
        self.load_plugins_for(id)?;
        let registry = self.registry.borrow();
        let ids = registry.specs().map(|spec| spec.id.as_str());
        registry
            .get(id)
            .ok_or_else(|| error!("there is no command {id}{}", suggestion(id, ids)).with_kind(ErrorKind::NotFound))
    }

    /// Every command, in the order of their ids. This loads all plugins.
    pub fn commands(&self) -> Vec<CommandSpec> {
        self.load_all_plugins();
        let mut specs: Vec<CommandSpec> = self.registry.borrow().specs().cloned().collect();
        specs.sort_by(|a, b| a.id.cmp(&b.id));
        specs
    }
}
