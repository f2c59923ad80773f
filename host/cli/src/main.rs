//! The `keryx` program.

mod headless;
mod reference;
mod setup;
mod shell;
mod supervisor;

use std::os::fd::AsFd;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::{Parser, Subcommand};
use keryx_sdk::{Result, ensure};

const ENVIRONMENT: &str = "\
Results go to stdout, and warnings to stderr. The exit status is 1 after a failure, and 2 after wrong usage.

Environment:
  KERYX_PATH  Folders of Lua scripts and plugins to load at start, with colons between them";

/// An open CAD/CAM/CAE/CG system. With no command, it opens the window.
#[derive(Parser)]
#[command(name = "keryx", version, args_conflicts_with_subcommands = true, after_help = ENVIRONMENT)]
struct Arguments {
    /// A workspace (.krx), or any file that can be imported, to open in the window
    file: Option<PathBuf>,
    #[command(subcommand)]
    job: Option<Job>,
}

#[derive(Subcommand)]
enum Job {
    #[command(flatten)]
    Headless(headless::Job),
    /// Serve the window that is connected to stdin
    #[command(hide = true)]
    Engine { journal_folder: PathBuf },
}

fn main() -> ExitCode {
    let Arguments { file, job } = Arguments::parse();
    let outcome = match job {
        Some(Job::Headless(job)) => supervisor::supervise(|flight| headless::run(job, flight)),
        Some(Job::Engine { journal_folder }) => engine(&journal_folder),
        None => window(file),
    };
    outcome.unwrap_or_else(|failure| {
        eprintln!("keryx: {failure}");
        ExitCode::FAILURE
    })
}

fn engine(journal_folder: &std::path::Path) -> Result<ExitCode> {
    let stream = std::io::stdin().as_fd().try_clone_to_owned()?.into();
    keryx_monitor::serve(stream, &setup::extensions(), journal_folder, supervisor::die)?;
    Ok(ExitCode::SUCCESS)
}

fn window(file: Option<PathBuf>) -> Result<ExitCode> {
    if let Some(file) = &file {
        ensure!(file.exists(), "{}: there is no such file or command; see keryx --help", file.display());
    }
    let has_display =
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|set| !set.is_empty()));
    ensure!(has_display, "there is no display for the window; see keryx --help for what works without one");
    // Unlike its path, this still names the running program after an upgrade has replaced the file.
    let engine = || {
        let mut command = Command::new("/proc/self/exe");
        std::os::unix::process::CommandExt::arg0(&mut command, "keryx").arg("engine");
        command
    };
    keryx_window::run(engine, &setup::state_folder(), file)?;
    Ok(ExitCode::SUCCESS)
}
