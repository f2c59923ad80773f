//! The one door by which menus, scripts, plugins and replay all run commands.

use std::cell::{Cell, Ref, RefCell, RefMut};
use std::path::PathBuf;
use std::rc::Rc;

use keryx_database::{BlobId, Workspace};
use keryx_kernel::Named;
use keryx_sdk::abi::Linked;
use keryx_sdk::{CommandSpec, Context, Kind, Result, ShapeHandle, Value, bail, ensure, error};

use crate::commands::{self, Declarations};
use crate::frame::Frame;
use crate::lua::Scripts;
use crate::plugins::Plugins;
use crate::registry::{Command, Registry, suggestion};

const MAX_CALL_NESTING: usize = 40;

/// Whoever the engine reports to.
pub trait Observer {
    /// A line that a script printed.
    fn output(&self, text: &str);
    fn warning(&self, text: &str);
    /// The outermost command now running, so that a crash can be laid at its door.
    fn running(&self, _command: Option<&str>) {}
}

/// Where an engine finds its extensions.
#[derive(Default)]
pub struct Setup {
    /// Folders of `*.lua` scripts and `libkeryx_*.so` plugins. Of two plugins with one name, the earlier is used.
    pub folders: Vec<PathBuf>,
    /// Folders of plugins alone, after those above.
    pub plugin_folders: Vec<PathBuf>,
    pub linked: Vec<&'static Linked>,
}

/// The open workspace, and how it stands to its file.
pub(crate) struct Document {
    pub workspace: Workspace,
    pub path: Option<PathBuf>,
    /// The state that was last saved or opened.
    pub saved: usize,
    /// Counts the workspaces that this engine has opened.
    pub serial: u64,
}

/// The shapes that the running commands have handles to.
#[derive(Default)]
struct Shapes {
    first_handle: u64,
    held: Vec<Rc<Named>>,
}

pub struct Engine {
    pub(crate) document: RefCell<Document>,
    pub(crate) registry: RefCell<Registry>,
    pub(crate) plugins: Plugins,
    pub(crate) scripts: Scripts,
    pub(crate) declarations: RefCell<Declarations>,
    /// The feature being built, if any.
    pub(crate) frame: RefCell<Option<Frame>>,
    pub(crate) observer: Box<dyn Observer>,
    shapes: RefCell<Shapes>,
    depth: Cell<usize>,
    in_query: Cell<bool>,
}

impl Engine {
    pub fn new(setup: &Setup, observer: impl Observer + 'static) -> Result<Rc<Self>> {
        let mut registry = Registry::default();
        commands::register(&mut registry)?;
        let engine = Rc::new(Self {
            document: Document { workspace: Workspace::with_one_part()?, path: None, saved: 0, serial: 0 }.into(),
            registry: registry.into(),
            plugins: Plugins::find(setup, &observer),
            scripts: Scripts::default(),
            declarations: RefCell::default(),
            frame: RefCell::default(),
            observer: Box::new(observer),
            shapes: RefCell::default(),
            depth: Cell::new(0),
            in_query: Cell::new(false),
        });
        engine.start_scripts(&setup.folders)?;
        Ok(engine)
    }

    /// Runs a command. It takes effect whole or not at all, and the outermost one is one undo step.
    pub fn call(&self, id: &str, args: Value) -> Result<Value> {
        let command = self.command(id)?;
        let (depth, in_query) = (self.depth.get(), self.in_query.get());
        self.check_caller(&command.spec, depth).context(id)?;
        if depth == 0 {
            self.observer.running(Some(id));
        }
        let savepoint = self.workspace().savepoint();
        let draft = self.frame.borrow().as_ref().map(Frame::checkpoint);
        self.depth.set(depth + 1);
        self.in_query.set(in_query || command.spec.kind == Kind::Query);

        let result = self.dispatch(&command, args);

        self.depth.set(depth);
        self.in_query.set(in_query);
        if result.is_err() {
            self.workspace_mut().roll_back(savepoint);
            if let Some((frame, draft)) = self.frame.borrow_mut().as_mut().zip(draft) {
                frame.restore(draft);
            }
        }
        if depth == 0 {
            self.workspace_mut().commit(&command.spec.label);
            let mut shapes = self.shapes.borrow_mut();
            shapes.first_handle += std::mem::take(&mut shapes.held).len() as u64;
            self.observer.running(None);
        }
        result
    }

    fn check_caller(&self, spec: &CommandSpec, depth: usize) -> Result<()> {
        ensure!(depth < MAX_CALL_NESTING, "commands are calling each other more than {MAX_CALL_NESTING} deep");
        match spec.kind {
            Kind::Step if depth == 0 => bail!("this works only inside another command"),
            Kind::Feature | Kind::Action if self.in_query.get() => bail!("a query cannot change anything"),
            Kind::Action if self.frame.borrow().is_some() => {
                bail!("a feature cannot call this, since it may be run again")
            }
            _ => Ok(()),
        }
    }

    fn dispatch(&self, command: &Command, args: Value) -> Result<Value> {
        let spec = &command.spec;
        let args = crate::arguments::with_defaults(spec, args).context(&spec.id)?;
        match spec.kind {
            Kind::Feature if self.frame.borrow().is_none() => self.add_feature(command, args).context(&spec.id),
            Kind::Feature => self.run_within_feature(command, args).context(&spec.id),
            // The user called something else, and that is the name that will mean something.
            Kind::Step => (command.run)(self, self.checked(spec, args).context(&spec.id)?.into()),
            Kind::Action | Kind::Query => {
                self.checked(spec, args).and_then(|args| (command.run)(self, args.into())).context(&spec.id)
            }
        }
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
        self.observer.warning(text);
    }

    pub(crate) fn workspace(&self) -> Ref<'_, Workspace> {
        Ref::map(self.document.borrow(), |document| &document.workspace)
    }

    pub(crate) fn workspace_mut(&self) -> RefMut<'_, Workspace> {
        RefMut::map(self.document.borrow_mut(), |document| &mut document.workspace)
    }

    pub(crate) fn stored_shape(&self, blob: BlobId) -> Result<Rc<Named>> {
        self.workspace().blob(blob)?.decoded(Named::from_bytes)
    }

    pub(crate) fn hold(&self, shape: impl Into<Rc<Named>>) -> ShapeHandle {
        let mut shapes = self.shapes.borrow_mut();
        shapes.held.push(shape.into());
        ShapeHandle(shapes.first_handle + shapes.held.len() as u64 - 1)
    }

    pub(crate) fn held(&self, handle: ShapeHandle) -> Result<Rc<Named>> {
        let shapes = self.shapes.borrow();
        let found = handle.0.checked_sub(shapes.first_handle).and_then(|at| shapes.held.get(at as usize));
        found.cloned().ok_or_else(|| error!("a shape lasts only as long as the command that made it"))
    }
}
