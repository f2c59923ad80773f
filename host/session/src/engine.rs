//! An engine, put together from its layers.

use std::ops::Deref;
use std::path::Path;
use std::rc::Rc;

use keryx_extensions::Setup;
use keryx_monitor::{Hooks, Monitor, Observer, Registry};
use keryx_script::{load_scripts, start_lua};
use keryx_sdk::{CommandSpec, Result};

use crate::journal::{protect_work, resume};
use crate::outputs::commands::keep_output;
use crate::present::panes::try_panes;
use crate::team::sharing::{check_claims, look_for_news};

pub struct Engine(Rc<Monitor>);

impl Deref for Engine {
    type Target = Rc<Monitor>;

    fn deref(&self) -> &Rc<Monitor> {
        &self.0
    }
}

fn native_commands() -> Result<Registry> {
    let areas = [
        keryx_commands::register,
        keryx_host_exchange::register,
        keryx_script::register,
        crate::commands::convert::register,
        crate::commands::file::register,
        crate::commands::info::register,
        crate::commands::text::register,
        crate::commands::history::register,
        crate::commands::picture::register,
        crate::commands::recover::register,
        crate::commands::relations::register,
        crate::commands::shelf::register,
        crate::outputs::commands::register,
        crate::outputs::update::register,
        crate::team::commands::register,
    ];
    let mut registry = Registry::default();
    for register in areas {
        register(&mut registry)?;
    }
    Ok(registry)
}

fn before_command(monitor: &Monitor) {
    protect_work(monitor);
    look_for_news(monitor);
}

impl Engine {
    pub fn new(setup: &Setup, observer: impl Observer + 'static) -> Result<Rc<Self>> {
        let hooks = Hooks {
            protect_work,
            before_command,
            before_commit: check_claims,
            keep_output,
        };
        let monitor = Monitor::new(setup, native_commands()?, hooks, Box::new(observer))?;
        start_lua(&monitor)?;
        load_scripts(&monitor)?;
        Ok(Rc::new(Self(monitor)))
    }

    pub fn monitor(&self) -> Rc<Monitor> {
        self.0.clone()
    }

    /// Runs a script, with its arguments in `arg`.
    pub fn run_file(&self, path: &Path, args: &[String]) -> Result<()> {
        keryx_script::run_file(self, path, args)
    }

    pub fn run_source(&self, name: &str, source: &str, args: &[String]) -> Result<()> {
        keryx_script::run_source(self, name, source, args)
    }

    pub fn try_plugin(&self, name: &str) -> Result<Vec<CommandSpec>> {
        keryx_script::try_plugin(self, name)
    }

    pub fn try_panes(&self, commands: &[&str]) -> Result<()> {
        try_panes(self, commands)
    }

    pub fn protect_work(&self) {
        protect_work(self);
    }

    pub fn resume(&self) -> Result<()> {
        resume(self)
    }
}
