//! The jobs that need no window.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::rc::Rc;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use keryx_extensions::Setup;
use keryx_monitor::Observer;
use keryx_platform::interrupt::cancellable;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Error, Result, Value, args, error};
use keryx_session::Engine;

use crate::arguments::{Job, Reading};
use crate::{convert, plugin, reference, setup, shell, supervisor, update};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

type Warnings = Rc<RefCell<Vec<String>>>;

#[derive(Default)]
pub struct Terminal {
    warnings: Warnings,
    pub muted: Rc<Cell<bool>>,
    last_progress: Cell<Option<Instant>>,
}

/// Takes a line of progress off the terminal.
pub fn clear_progress() {
    if SHOWS_PROGRESS.replace(false) {
        eprint!("\r\x1b[K");
    }
}

thread_local! {
    static SHOWS_PROGRESS: Cell<bool> = const { Cell::new(false) };
}

impl Observer for Terminal {
    fn output(&self, text: &str) {
        print(text);
    }

    fn warning(&self, text: &str) {
        if !self.muted.get() {
            warn(text);
        }
        self.warnings.borrow_mut().push(text.into());
    }

    /// A job that is quickly over shows none.
    fn progress(&self, fraction: f64, text: &str) {
        match self.last_progress.get() {
            Some(last) if last.elapsed() < PROGRESS_INTERVAL => return,
            Some(_) if std::io::stderr().is_terminal() => {
                eprint!(
                    "\r{:3.0} % {:.60}\x1b[K",
                    100.0 * fraction,
                    tr(text).replace(char::is_control, " ")
                );
                SHOWS_PROGRESS.set(true);
            }
            _ => {}
        }
        self.last_progress.set(Some(Instant::now()));
    }
}

pub fn warn(text: &str) {
    clear_progress();
    tell(format_args!("{}: {}", tr("warning"), tr(text)));
}

/// For stderr, which may be a terminal that has been closed.
pub fn tell(text: impl Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

static STDOUT_FAILURE: OnceLock<Error> = OnceLock::new();

pub fn print(text: impl Display) {
    clear_progress();
    note_printing(writeln!(std::io::stdout(), "{text}"));
}

/// A reader that has had enough, such as `head`, is no failure.
pub fn note_printing(outcome: std::io::Result<()>) {
    if let Err(failure) = outcome
        && failure.kind() != std::io::ErrorKind::BrokenPipe
    {
        STDOUT_FAILURE.get_or_init(|| Error::from(failure).about("stdout"));
    }
}

/// Fails if any result could not be written.
pub fn check_stdout() -> Result<()> {
    note_printing(std::io::stdout().flush());
    STDOUT_FAILURE.get().cloned().map_or(Ok(()), Err)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    serde_json::to_string_pretty(value)
        .map(print)
        .map_err(Error::new)
}

pub fn text_of(path: &Path) -> Result<&str> {
    path.to_str()
        .ok_or_else(|| error!("{}: the name is not valid UTF-8", path.display()))
}

/// The user named a file and not a command, so the command's name is left out of a failure.
pub fn call(engine: &Engine, command: &str, args: Value) -> Result<Value> {
    engine
        .call(command, args)
        .map_err(|failure| failure.without_subject(command))
}

pub fn supervised(job: Job) -> Result<ExitCode> {
    let is_interactive = matches!(job, Job::Shell) && std::io::stdin().is_terminal();
    supervisor::supervise(is_interactive, |protection| {
        let setup = Setup {
            protection,
            ..setup::extensions()
        };
        let outcome = match job.clone() {
            Job::Shell if is_interactive => {
                shell::on_terminal(Engine::new(&setup, Terminal::default())?)
            }
            job => cancellable(|| run(job, &setup)),
        };
        clear_progress();
        outcome
    })
}

fn run(job: Job, setup: &Setup) -> Result<()> {
    if let Job::Plugin(job) = job {
        return plugin::run(job, setup.clone());
    }
    let warnings = Warnings::default();
    let engine = Engine::new(
        setup,
        Terminal {
            warnings: warnings.clone(),
            ..Terminal::default()
        },
    )?;
    match job {
        Job::Run { script, args } => engine.run_file(&script, &args),
        Job::Shell => shell::on_pipe(engine),
        Job::Info {
            file,
            json,
            reading,
        } => info(&engine, &file, json, &reading, &warnings),
        Job::Update(job) => update::run(&engine, &job),
        Job::Convert(job) => convert::one(&engine, &job),
        Job::Recover { file, to } => {
            let args = args! { path: text_of(&file)?, to: to.as_deref().map(text_of).transpose()? };
            print(call(&engine, "file.recover", args)?.get("path").plain());
            Ok(())
        }
        Job::Commands { json: true, .. } => print_json(&engine.commands()),
        Job::Commands {
            markdown,
            lua_stubs,
            ..
        } if markdown || lua_stubs => {
            let write = if markdown {
                reference::markdown
            } else {
                reference::lua_stubs
            };
            print(write(&public_commands(&engine)).trim_end());
            Ok(())
        }
        _ => {
            public_commands(&engine)
                .iter()
                .for_each(|spec| print(format_args!("{:20} {}", spec.id, tr(&spec.help))));
            Ok(())
        }
    }
}

fn info(
    engine: &Engine,
    file: &Path,
    json: bool,
    reading: &Reading,
    warnings: &Warnings,
) -> Result<()> {
    let mut args = convert::import_arguments(reading);
    let command = if args.is_empty() {
        "file.open"
    } else {
        "file.import"
    };
    args.insert("path".into(), text_of(file)?.into());
    call(engine, command, args.into())?;
    let mut info =
        keryx_sdk::Context::context(call(engine, "file.info", Value::Nil), file.display())?;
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
        ("triangles", ""),
        ("layers", ""),
        ("volume", " mm³"),
        ("area", " mm²"),
        ("length", " mm"),
        ("size", " mm"),
        ("min", " mm"),
        ("max", " mm"),
        ("centroid", " mm"),
    ];
    for (key, unit) in rows
        .into_iter()
        .filter(|(key, _)| !info.get(key).plain().is_empty())
    {
        print(format_args!(
            "{:10} {}{unit}",
            tr(key),
            info.get(key).plain()
        ));
    }
    Ok(())
}

fn public_commands(engine: &Engine) -> Vec<keryx_sdk::CommandSpec> {
    engine
        .commands()
        .into_iter()
        .filter(|spec| !spec.internal)
        .collect()
}
