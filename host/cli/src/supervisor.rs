//! Runs a job in a process of its own, so that a crash in the kernel or a plugin ends in a message, and costs no work.

use std::process::ExitCode;
use std::time::SystemTime;

use keryx_extensions::Protection;
use keryx_platform::fork::{Ending, Side, StopRequest, fork_and_wait};
use keryx_platform::interrupt;
use keryx_protocol::messages::Crash;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Result, bail};

use crate::headless::tell;
use crate::setup;

const RESCUED_PREFIX: &str = "recovered-";

fn obituary(
    Crash {
        command, extension, ..
    }: Crash,
    ending: Ending,
) -> String {
    let fate = match ending {
        Ending::Overdue | Ending::Interrupted => {
            "it did not stop when cancelled, and was ended".into()
        }
        Ending::Killed(signal) => format!("the engine died of {signal}"),
        _ => "the engine stopped".into(),
    };
    let place = extension
        .map(|extension| format!("; it was in {extension}"))
        .unwrap_or_default();
    format!(
        "{}{fate}{place}",
        command.map(|command| command + ": ").unwrap_or_default()
    )
}

/// Says where the work has gone that the job had not saved, if there was any.
fn rescue(protection: &Protection) -> String {
    let seconds = SystemTime::UNIX_EPOCH
        .elapsed()
        .unwrap_or_default()
        .as_secs();
    let stem =
        setup::state_folder().join(format!("{RESCUED_PREFIX}{seconds}-{}", std::process::id()));
    match keryx_session::rescue(protection, &stem) {
        Ok(files) => String::from_iter(files.iter().map(|file| {
            format!(
                "; the work up to the last finished command is in {}",
                file.display()
            )
        })),
        Err(fault) => format!("; The work could not be recovered: {fault}"),
    }
}

/// Tells of the work that has been rescued since some time, as a terminal that was closed could not.
pub fn tell_of_rescues_since(time: SystemTime) {
    for path in keryx_extensions::files_in(&setup::state_folder(), "krx") {
        let is_rescued = path
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(RESCUED_PREFIX));
        if is_rescued
            && path
                .metadata()
                .and_then(|file| file.modified())
                .is_ok_and(|modified| modified >= time)
        {
            tell(tr(&format!(
                "Work that had not been saved is in {}",
                path.display()
            )));
        }
    }
}

/// Must be called before any thread has been started. If it `restarts`, a job that dies in a command runs again.
pub fn supervise(
    restarts: bool,
    job: impl Fn(Option<Protection>) -> Result<()>,
) -> Result<ExitCode> {
    let folder = tempfile::Builder::new().prefix("keryx-").tempdir().ok();
    let protection = folder.as_ref().map(|folder| Protection {
        folder: folder.path().into(),
        restarts,
    });
    loop {
        // Starting the program anew would load the kernel's libraries a second time, which is most of the start-up.
        let Side::Parent { ending, request } = fork_and_wait()? else {
            std::mem::forget(folder);
            interrupt::listen()?;
            return job(protection).map(|()| ExitCode::SUCCESS);
        };
        let received = request.filter(|&request| !restarts || request != StopRequest::Interrupt);
        let crash = protection
            .as_ref()
            .map(keryx_monitor::last_crash)
            .unwrap_or_default();
        let was_busy = crash.command.is_some() || crash.extension.is_some();
        let was_cancelled = ending == Ending::Overdue;
        let message = match (ending, received) {
            (Ending::Exited(code), None) => return Ok(ExitCode::from(code)),
            (_, Some(StopRequest::Hangup)) => Some("the terminal was closed".into()),
            (Ending::Exited(_), _) => None,
            _ => Some(obituary(crash, ending)),
        };
        keryx_extensions::use_language(&setup::extensions());
        match (message, received) {
            (Some(message), None) if restarts && (was_busy || was_cancelled) => {
                eprintln!(
                    "{}",
                    tr(&format!(
                        "{message}; the model is as it was after the last finished command"
                    ))
                );
            }
            (Some(message), None) => bail!(
                "{message}{}",
                protection.as_ref().map(rescue).unwrap_or_default()
            ),
            (message, request) => {
                let rescued = message
                    .map(|message| message + &protection.as_ref().map(rescue).unwrap_or_default());
                rescued.inspect(|message| tell(format_args!("keryx: {}", tr(message))));
                drop(folder);
                if let Some(request) = request {
                    request.obey()?;
                }
                return Ok(ExitCode::FAILURE);
            }
        }
    }
}
