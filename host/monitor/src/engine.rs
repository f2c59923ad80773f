//! The one door by which menus, scripts, plugins and replay all run commands.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use keryx_database::Workspace;
use keryx_sdk::abi::Linked;
use keryx_sdk::panel::Picture;
use keryx_sdk::{CommandSpec, Context, Id, Kind, Result, Value, bail, ensure, error};

use crate::arguments::FUNCTION_AREA;
use crate::commands::{self, Declarations};
use crate::events::{Event, Events};
use crate::extensions::{Extensions, Plugins};
use crate::frame::Frame;
use crate::fusion::Fusion;
use crate::guard::{Guard, Protection};
use crate::held::Held;
use crate::interrupt;
use crate::lua::Scripts;
use crate::outputs::KEEP;
use crate::preferences::Preferences;
use crate::record::{self, Recording};
use crate::registry::{Command, Registry, Slot, suggestion};
use crate::selection::Selected;
use crate::team::Tie;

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

/// Where an engine finds its files.
#[derive(Clone, Default)]
pub struct Setup {
    /// The user's folders of scripts, plugins, themes and messages. Of two files for one purpose, the earlier is used.
    pub folders: Vec<PathBuf>,
    /// Folders of plugins alone, after those above.
    pub plugin_folders: Vec<PathBuf>,
    pub linked: Vec<&'static Linked>,
    /// Where a package has put the shipped files. Those that it lacks are taken from inside the program.
    pub installation: Option<PathBuf>,
    pub settings_file: Option<PathBuf>,
    /// The language of the user's system, such as `ja_JP.UTF-8`.
    pub locale: String,
    pub protection: Option<Protection>,
}

/// The open workspace, and how it stands to its file.
pub(crate) struct Document {
    pub workspace: Workspace,
    pub path: Option<PathBuf>,
    /// The state that was last saved or opened.
    pub saved: usize,
    /// Counts the workspaces that this engine has opened.
    pub serial: u64,
    pub selection: Vec<Selected>,
    /// What is selected in the tree.
    pub focus: Option<Id>,
    pub recording: Recording,
    pub file: Tie,
    /// The reports of the last export or conversion.
    pub conversions: Vec<crate::exchange::Conversion>,
}

impl Document {
    pub fn new(workspace: Workspace, path: Option<PathBuf>, serial: u64) -> Self {
        let saved = workspace.history().position();
        Self {
            workspace,
            path,
            saved,
            serial,
            selection: Vec::new(),
            focus: None,
            recording: Recording::default(),
            file: Tie::default(),
            conversions: Vec::new(),
        }
    }

    pub fn is_unsaved(&self) -> bool {
        self.workspace.history().position() != self.saved
    }
}

/// What the commands that are running forbid those that they call.
#[derive(Clone, Copy, Default)]
pub(crate) struct Within {
    pub depth: usize,
    pub query: bool,
    pub preview: bool,
    pub loading: bool,
    /// A function of a formula.
    pub function: bool,
}

pub struct Engine {
    pub(crate) document: RefCell<Document>,
    /// The workspaces that are open beside it.
    pub(crate) shelf: RefCell<Vec<Document>>,
    pub(crate) registry: RefCell<Registry>,
    pub(crate) extensions: Extensions,
    pub(crate) plugins: Plugins,
    pub(crate) scripts: Scripts,
    pub(crate) preferences: RefCell<Preferences>,
    pub(crate) declarations: RefCell<Declarations>,
    /// The feature being built, if any.
    pub(crate) frame: RefCell<Option<Frame>>,
    /// Since the features that read data were last regenerated.
    pub(crate) data_has_changed: Cell<bool>,
    pub(crate) fusion: RefCell<Fusion>,
    /// By the key of their state.
    pub(crate) thumbnails: RefCell<BTreeMap<u64, Picture>>,
    /// Where an output is being written, which messages leave out of its files' names.
    pub(crate) scratch: RefCell<String>,
    pub(crate) events: Events,
    pub(crate) guard: Guard,
    pub(crate) held: RefCell<Held>,
    pub(crate) observer: Box<dyn Observer>,
    pub(crate) within: Cell<Within>,
}

impl Engine {
    pub fn new(setup: &Setup, observer: impl Observer + 'static) -> Result<Rc<Self>> {
        let mut registry = Registry::default();
        commands::register(&mut registry)?;
        registry.open = Slot::Session;
        let warn = |text: &str| observer.warning(text);
        let extensions = Extensions::new(setup);
        let preferences = Preferences::read(&extensions, &warn);
        let engine = Rc::new(Self {
            document: Document::new(Workspace::with_one_part()?, None, 0).into(),
            registry: registry.into(),
            plugins: Plugins::find(&extensions, &warn),
            extensions,
            scripts: Scripts::default(),
            preferences: preferences.into(),
            declarations: RefCell::default(),
            frame: RefCell::default(),
            data_has_changed: Cell::default(),
            shelf: RefCell::default(),
            fusion: RefCell::default(),
            thumbnails: RefCell::default(),
            scratch: RefCell::default(),
            events: Events::default(),
            guard: Guard::new(setup.protection.clone()),
            held: RefCell::default(),
            observer: Box::new(observer),
            within: Cell::default(),
        });
        engine.start_lua()?;
        engine.load_scripts()?;
        Ok(engine)
    }

    /// Runs a command. It takes effect whole or not at all, and the outermost one is one undo step.
    pub fn call(&self, id: &str, args: Value) -> Result<Value> {
        let command = self.command(id)?;
        let (spec, within) = (&command.spec, self.within.get());
        self.check_caller(spec, within).context(id)?;
        if within.depth > 0 {
            return self.run(&command, args);
        }
        if commands::runs_script(id) {
            // Each command of a script is a step by itself, so that it can also undo, open and save.
            return self.dispatch(&command, args);
        }
        let call = record::is_recorded(spec).then(|| (id, args.clone()));
        self.transact(&spec.label, call, || self.run(&command, args))
    }

    /// Commits what `work` does as one state, and then tells the handlers what has happened.
    pub(crate) fn transact(
        &self,
        label: &str,
        call: Option<(&str, Value)>,
        work: impl FnOnce() -> Result<Value>,
    ) -> Result<Value> {
        self.protect_work();
        self.look_for_news();
        let start = self.workspace().savepoint();
        let result = work().and_then(|result| {
            self.check_claims().map(|()| result).inspect_err(|_| self.workspace_mut().roll_back(start))
        });
        let call = call.zip(result.as_ref().ok()).map(|((id, args), result)| record::call(id, args, result));
        self.commit(label, call.unwrap_or_default());
        if !self.events.are_being_handled() {
            self.held.borrow_mut().keep_only(result.as_ref().unwrap_or(&Value::Nil));
            self.handle_events();
        }
        result
    }

    /// Runs `work` one level deeper, and takes back what it did if it fails or is cancelled.
    pub(crate) fn atomically(&self, query: bool, work: impl FnOnce() -> Result<Value>) -> Result<Value> {
        let outer = self.within.get();
        let (savepoint, data_had_changed) = (self.workspace().savepoint(), self.data_has_changed.get());
        let draft = self.frame.borrow().as_ref().map(Frame::checkpoint);
        self.within.set(Within { depth: outer.depth + 1, query: outer.query || query, ..outer });
        let mut result = work();
        // A regeneration takes a cancelled feature for a failed one, and a script may have caught the error.
        if result.is_ok() && self.workspace().savepoint() != savepoint {
            result = interrupt::check().and(result);
        }
        self.within.set(outer);
        if result.is_err() {
            self.workspace_mut().roll_back(savepoint);
            self.data_has_changed.set(data_had_changed);
            if let Some((frame, draft)) = self.frame.borrow_mut().as_mut().zip(draft) {
                frame.restore(draft);
            }
        }
        result
    }

    fn run(&self, command: &Command, args: Value) -> Result<Value> {
        let _in_flight = self.guard.enter(&command.spec.id, &command.source);
        let changes_nothing = matches!(command.spec.kind, Kind::Query | Kind::Tool);
        // A command that changes many elements in a row pays for one regeneration.
        if command.spec.id.starts_with("data.") && self.within.get().depth > 0 {
            return self.atomically(changes_nothing, || self.dispatch(command, args));
        }
        self.follow_data()?;
        self.atomically(changes_nothing, || {
            self.dispatch(command, args).and_then(|result| self.follow_data().map(|()| result))
        })
    }

    fn check_caller(&self, spec: &CommandSpec, within: Within) -> Result<()> {
        interrupt::check()?;
        ensure!(within.depth < MAX_CALL_NESTING, "commands are calling each other more than {MAX_CALL_NESTING} deep");
        let is_allowed = !within.function || spec.id.starts_with(FUNCTION_AREA);
        ensure!(is_allowed, "a formula's function cannot call this; pass what it needs as an argument");
        let in_feature = self.frame.borrow().is_some();
        match spec.kind {
            Kind::Feature | Kind::Action if within.loading => {
                bail!("an extension cannot do this while it loads; put it in a command, or run the file as a script")
            }
            Kind::Feature | Kind::Action if within.query => bail!("a query cannot change anything"),
            Kind::Action if in_feature => bail!("a feature cannot call this, since it may be run again"),
            Kind::Declaration if in_feature && !within.loading => {
                bail!("a feature cannot call this, since it may be run again")
            }
            Kind::Action if within.preview && commands::reaches_outside(&spec.id) => {
                bail!("a preview cannot call this, since it could not be taken back")
            }
            Kind::Query if in_feature && commands::is_untracked(&spec.id) => {
                bail!("a feature would not follow changes to this; pass it as an argument")
            }
            _ => Ok(()),
        }
    }

    fn dispatch(&self, command: &Command, args: Value) -> Result<Value> {
        let spec = &command.spec;
        let mut args = crate::arguments::with_defaults(spec, args).context(&spec.id)?;
        if spec.stamp.is_some() && args.remove(KEEP).is_some_and(|keep| keep != false.into()) {
            return self.keep_output(spec, args).context(&spec.id);
        }
        match spec.kind {
            Kind::Feature if self.frame.borrow().is_none() => self.add_feature(command, args).context(&spec.id),
            Kind::Feature => self.run_within_feature(command, args).context(&spec.id),
            // The user called something else, and that is the name that will mean something.
            Kind::Step if self.within.get().depth > 1 => {
                (command.run)(self, self.checked(spec, args).context(&spec.id)?.into())
            }
            _ => self.checked(spec, args).and_then(|args| (command.run)(self, args.into())).context(&spec.id),
        }
    }

    /// Runs `work` with another workspace in the place of the open one, and gives that back too.
    pub(crate) fn within_workspace<R>(&self, other: Workspace, work: impl FnOnce() -> R) -> (R, Workspace) {
        let serial = self.document.borrow().serial;
        let home = self.document.replace(Document::new(other, None, serial));
        let (frame, fusion, report) = (self.frame.take(), self.fusion.take(), self.events.withdraw(Event::Regenerated));
        let result = work();
        self.events.withdraw(Event::Regenerated);
        report.into_iter().for_each(|report| self.raise(Event::Regenerated, report));
        self.frame.replace(frame);
        self.fusion.replace(fusion);
        (result, self.document.replace(home).workspace)
    }

    /// Finds a command, and loads the plugin that has it if need be.
    pub(crate) fn command(&self, id: &str) -> Result<Rc<Command>> {
        if let Some(command) = self.registry.borrow().get(id) {
            return Ok(command);
        }
        self.load_plugins_for(id)?;
        let registry = self.registry.borrow();
        let ids = registry.specs().map(|spec| spec.id.as_str());
        registry.get(id).ok_or_else(|| error!("there is no command {id}{}", suggestion(id, ids)))
    }

    /// Every command, in the order of their ids. This loads all plugins.
    pub fn commands(&self) -> Vec<CommandSpec> {
        self.load_all_plugins();
        let mut specs: Vec<CommandSpec> = self.registry.borrow().specs().cloned().collect();
        specs.sort_by(|a, b| a.id.cmp(&b.id));
        specs
    }

    pub(crate) fn warn(&self, text: &str) {
        if !self.within.get().preview {
            self.observer.warning(&text.replace(&*self.scratch.borrow(), ""));
        }
    }

    pub(crate) fn workspace(&self) -> Ref<'_, Workspace> {
        Ref::map(self.document.borrow(), |document| &document.workspace)
    }

    pub(crate) fn workspace_mut(&self) -> RefMut<'_, Workspace> {
        RefMut::map(self.document.borrow_mut(), |document| &mut document.workspace)
    }
}
