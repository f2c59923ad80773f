//! The `keryx` program.

mod arguments;
mod convert;
mod headless;
mod plugin;
mod reference;
mod setup;
mod shell;
mod supervisor;
mod sweep;
mod update;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use keryx_extensions::{Protection, Setup};
use keryx_platform::interrupt;
use keryx_platform::{channel, process, user};
use keryx_protocol::phrases::tr_error;
use keryx_sdk::{Result, ensure, error};

use crate::arguments::{Arguments, Job, Task};
use crate::headless::print;

fn main() -> ExitCode {
    let outcome = match Arguments::try_parse() {
        Ok(arguments) => run(arguments),
        Err(stop) => usage(stop),
    };
    let outcome = outcome.and_then(|code| headless::check_stdout().map(|()| code));
    outcome.unwrap_or_else(|failure| {
        keryx_extensions::use_language(&setup::extensions());
        headless::tell(format_args!("keryx: {}", tr_error(&failure)));
        ExitCode::FAILURE
    })
}

/// Prints the help, the version or a usage error, in the user's language.
fn usage(stop: clap::Error) -> Result<ExitCode> {
    keryx_extensions::use_language(&setup::extensions());
    let stop = arguments::translated(Arguments::command())
        .try_get_matches()
        .err()
        .unwrap_or(stop);
    if stop.use_stderr() {
        stop.exit();
    }
    headless::note_printing(stop.print());
    Ok(ExitCode::SUCCESS)
}

fn run(Arguments { file, task }: Arguments) -> Result<ExitCode> {
    match task {
        Some(Task::Headless(Job::Convert(job))) => convert::all(*job),
        Some(Task::Headless(job)) => headless::supervised(job),
        Some(Task::Sweep(job)) => sweep::run(&job).map(|()| ExitCode::SUCCESS),
        Some(Task::Shipped { file }) => shipped(file),
        Some(Task::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "keryx", &mut script);
            print(String::from_utf8_lossy(&script));
            Ok(ExitCode::SUCCESS)
        }
        Some(Task::Engine { journal_folder }) => engine(journal_folder),
        Some(Task::ManPages { folder }) => {
            clap_mangen::generate_to(Arguments::command(), folder)?;
            Ok(ExitCode::SUCCESS)
        }
        None => window(file),
    }
}

fn shipped(file: Option<String>) -> Result<ExitCode> {
    match file {
        None => keryx_extensions::embedded().for_each(|(name, _)| print(name)),
        Some(file) => {
            let found = keryx_extensions::embedded().find(|(name, _)| *name == file);
            print(
                found
                    .ok_or_else(|| {
                        error!("{file}: no such file is shipped; keryx shipped lists them")
                    })?
                    .1
                    .trim_end(),
            );
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn engine(folder: PathBuf) -> Result<ExitCode> {
    interrupt::listen()?;
    let stream = channel::to_parent()?;
    let setup = Setup {
        protection: Some(Protection {
            folder,
            restarts: true,
        }),
        ..setup::extensions()
    };
    keryx_session::serve(stream, &setup, process::die)?;
    Ok(ExitCode::SUCCESS)
}

fn window(file: Option<PathBuf>) -> Result<ExitCode> {
    if let Some(file) = &file {
        ensure!(
            file.exists(),
            "{}: there is no such file or command; see keryx --help",
            file.display()
        );
    }
    ensure!(
        user::has_display(),
        "there is no display for the window; see keryx --help for what works without one"
    );
    let engine = || {
        let mut command = process::this_program();
        command.arg("engine");
        command
    };
    keryx_window::run(engine, &setup::state_folder(), file)?;
    Ok(ExitCode::SUCCESS)
}
