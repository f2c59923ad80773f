//! The jobs that need no window.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use clap::Subcommand;
use keryx_monitor::{Engine, Observer};
use keryx_sdk::{Error, Kind, Result, Value, args, error};

use crate::reference;
use crate::supervisor::Flight;

#[derive(Subcommand)]
pub enum Job {
    /// Run a Lua script
    #[command(after_help = "Example:\n  keryx run plate.lua 120")]
    Run {
        /// The script
        script: PathBuf,
        /// Its arguments, which it finds in `arg`
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        args: Vec<String>,
    },
    /// Enter commands and Lua, on a terminal or from a pipe
    #[command(after_help = "Example:\n  echo 'solid.box size=10,20,30' | keryx shell")]
    Shell,
    /// Say what a file holds
    Info {
        /// A workspace (.krx), or any file that can be imported
        file: PathBuf,
        /// Print it as JSON
        #[arg(long)]
        json: bool,
    },
    /// Convert a file; the formats follow from the extensions
    #[command(after_help = "Example:\n  keryx convert bracket.krx bracket.step --unit in")]
    Convert {
        /// The file to read
        input: PathBuf,
        /// The file to write
        output: PathBuf,
        /// The output's unit of length: mm, cm, m, um, in or ft
        #[arg(long)]
        unit: Option<String>,
    },
    /// List the commands that scripts can call
    Commands {
        /// Print them as JSON, with their parameters
        #[arg(long, group = "form")]
        json: bool,
        /// Print a reference manual
        #[arg(long, group = "form")]
        markdown: bool,
        /// Print type annotations for a Lua language server
        #[arg(long, group = "form")]
        lua_stubs: bool,
    },
    /// Look at plugins
    #[command(subcommand)]
    Plugin(PluginJob),
}

#[derive(Subcommand)]
pub enum PluginJob {
    /// List the plugins that are installed
    List {
        /// Print them as JSON
        #[arg(long)]
        json: bool,
    },
}

type Warnings = Rc<RefCell<Vec<String>>>;

struct Terminal {
    flight: Flight,
    warnings: Warnings,
}

impl Observer for Terminal {
    fn output(&self, text: &str) {
        print(text);
    }

    fn warning(&self, text: &str) {
        eprintln!("warning: {text}");
        self.warnings.borrow_mut().push(text.into());
    }

    fn running(&self, command: Option<&str>) {
        self.flight.note(command);
    }
}

/// A reader that has had enough, such as `head`, is no failure.
pub fn print(text: impl Display) {
    let _ = writeln!(std::io::stdout(), "{text}");
}

fn print_json(value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_string_pretty(value).map(print).map_err(Error::new)
}

fn text_of(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| error!("{}: the name is not valid UTF-8", path.display()))
}

/// The user named a file and not a command, so the command's name is left out of a failure.
fn call(engine: &Engine, command: &str, args: Value) -> Result<Value> {
    engine
        .call(command, args)
        .map_err(|failure| Error::new(failure.message().trim_start_matches(&format!("{command}: "))))
}

pub fn run(job: Job, flight: Flight) -> Result<()> {
    let warnings = Warnings::default();
    let engine = Engine::new(&crate::setup::extensions(), Terminal { flight, warnings: warnings.clone() })?;
    match job {
        Job::Run { script, args } => engine.run_file(&script, &args),
        Job::Shell => crate::shell::run(engine),
        Job::Info { file, json } => info(&engine, &file, json, &warnings),
        Job::Convert { input, output, unit } => convert(&engine, &input, &output, unit),
        Job::Commands { json: true, .. } => print_json(&engine.commands()),
        Job::Commands { markdown, lua_stubs, .. } if markdown || lua_stubs => {
            let write = if markdown { reference::markdown } else { reference::lua_stubs };
            print(write(&engine.commands()).trim_end());
            Ok(())
        }
        Job::Commands { .. } => {
            let (steps, others): (Vec<_>, Vec<_>) =
                engine.commands().into_iter().partition(|spec| spec.kind == Kind::Step);
            others.iter().for_each(|spec| print(format_args!("{:20} {}", spec.id, spec.help)));
            print("\nInside other commands only:");
            steps.iter().for_each(|spec| print(format_args!("{:20} {}", spec.id, spec.help)));
            Ok(())
        }
        Job::Plugin(PluginJob::List { json: true }) => print_json(&engine.plugins()),
        Job::Plugin(PluginJob::List { json: false }) => {
            for plugin in engine.plugins() {
                let home = plugin.library.map_or("linked in".into(), |path| path.display().to_string());
                print(format_args!("{} {}  {}  ({home})", plugin.name, plugin.version, plugin.description));
            }
            Ok(())
        }
    }
}

fn convert(engine: &Engine, input: &Path, output: &Path, unit: Option<String>) -> Result<()> {
    let to_workspace = output.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("krx"));
    keryx_sdk::ensure!(!to_workspace || unit.is_none(), "--unit: a workspace is always in millimeters");
    call(engine, "file.open", args! { path: text_of(input)? })?;
    match to_workspace {
        true => call(engine, "file.save", args! { path: text_of(output)? }),
        false => {
            let everything = call(engine, "object.list", args! { top: true })?;
            call(engine, "file.export", args! { path: text_of(output)?, of: everything, unit: unit })
        }
    }
    .map(drop)
}

fn info(engine: &Engine, file: &Path, json: bool, warnings: &Warnings) -> Result<()> {
    call(engine, "file.open", args! { path: text_of(file)? })?;
    let mut info = keryx_sdk::Context::context(call(engine, "file.info", Value::Nil), file.display())?;
    if let (Value::Map(fields), true) = (&mut info, json) {
        fields.insert("warnings".into(), warnings.take().into());
        return print_json(&info);
    }
    let rows = [
        ("names", ""),
        ("kind", ""),
        ("valid", ""),
        ("instances", ""),
        ("solids", ""),
        ("faces", ""),
        ("edges", ""),
        ("volume", " mm³"),
        ("area", " mm²"),
        ("length", " mm"),
        ("size", " mm"),
        ("min", " mm"),
        ("max", " mm"),
        ("centroid", " mm"),
    ];
    for (key, unit) in rows.into_iter().filter(|(key, _)| !info.get(key).is_nil()) {
        print(format_args!("{key:10} {}{unit}", info.get(key).plain()));
    }
    Ok(())
}
