//! Runs a job in a process of its own, so that a crash in the kernel or a plugin ends in a message, and costs no work.

use std::ffi::c_int;
use std::process::ExitCode;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};
use std::time::SystemTime;

use keryx_extensions::Protection;
use keryx_platform::interrupt;
use keryx_protocol::messages::Crash;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Error, Result, bail};
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, Signal};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, alarm, fork};

use crate::setup;

/// For a job that takes no notice of SIGTERM because it is waiting for input.
const LAST_SECONDS: u32 = 3;

static CHILD: AtomicI32 = AtomicI32::new(0);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

/// Ends this process at once. Exiting would run the kernel's destructors while another thread is still inside it.
pub fn die() {
    let _ = signal::raise(Signal::SIGKILL);
}

extern "C" fn pass_on(number: c_int) {
    let is_overdue = number == Signal::SIGALRM as c_int;
    if !is_overdue {
        RECEIVED.store(number, SeqCst);
    }
    if number == Signal::SIGTERM as c_int {
        alarm::set(LAST_SECONDS);
    }
    if let child @ 1.. = CHILD.load(SeqCst) {
        let _ = signal::kill(Pid::from_raw(child), if is_overdue { Signal::SIGALRM } else { Signal::SIGINT });
    }
}

fn handle_signals(handler: SigHandler) -> Result<()> {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGALRM] {
        // SAFETY: our one handler uses only atomics, `alarm` and `kill`, which are all allowed there.
        #[allow(unsafe_code)]
        unsafe { signal::sigaction(signal, &SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty())) }
            .map_err(Error::new)?;
    }
    Ok(())
}

fn obituary(Crash { command, extension, .. }: Crash, ending: WaitStatus) -> String {
    let fate = match ending {
        WaitStatus::Signaled(_, Signal::SIGALRM | Signal::SIGINT, _) => {
            "it did not stop when cancelled, and was ended".into()
        }
        WaitStatus::Signaled(_, signal, _) => format!("the engine died of {signal}"),
        _ => "the engine stopped".into(),
    };
    let place = extension.map(|extension| format!("; it was in {extension}")).unwrap_or_default();
    format!("{}{fate}{place}", command.map(|command| command + ": ").unwrap_or_default())
}

/// Says where the work has gone that the job had not saved, if there was any.
fn rescue(protection: &Protection) -> String {
    let seconds = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
    let file = setup::state_folder().join(format!("recovered-{seconds}-{}.krx", std::process::id()));
    match keryx_session::rescue(&protection, &file) {
        Ok(true) => format!("; the work up to the last finished command is in {}", file.display()),
        Ok(false) => String::new(),
        Err(fault) => format!("; The work could not be recovered: {fault}"),
    }
}

/// Must be called before any thread has been started. If it `restarts`, a job that dies in a command runs again.
pub fn supervise(restarts: bool, job: impl Fn(Option<Protection>) -> Result<()>) -> Result<ExitCode> {
    let folder = tempfile::Builder::new().prefix("keryx-").tempdir().ok();
    let protection = folder.as_ref().map(|folder| Protection { folder: folder.path().into(), restarts });
    loop {
        // SAFETY: there is only one thread, so the child has all that the parent had. Starting the program anew would
        // load the kernel's libraries a second time, which is most of the start-up.
        #[allow(unsafe_code)]
        let side = unsafe { fork() };
        let ForkResult::Parent { child } = side.map_err(Error::new)? else {
            std::mem::forget(folder);
            nix::sys::prctl::set_pdeathsig(Signal::SIGKILL).map_err(Error::new)?;
            handle_signals(SigHandler::SigDfl).and_then(|()| interrupt::listen())?;
            return job(protection).map(|()| ExitCode::SUCCESS);
        };
        CHILD.store(child.as_raw(), SeqCst);
        handle_signals(SigHandler::Handler(pass_on))?;
        let ending = waitpid(child, None).map_err(Error::new)?;
        CHILD.store(0, SeqCst);
        let received =
            Signal::try_from(RECEIVED.swap(0, SeqCst)).ok().filter(|&signal| !restarts || signal == Signal::SIGTERM);
        let crash = protection.as_ref().map(keryx_monitor::last_crash).unwrap_or_default();
        let was_busy = crash.command.is_some() || crash.extension.is_some();
        let was_cancelled = matches!(ending, WaitStatus::Signaled(_, Signal::SIGALRM, _));
        let message = match (ending, received) {
            (WaitStatus::Exited(_, code), None) => return Ok(ExitCode::from(code as u8)),
            (WaitStatus::Exited(..), _) => None,
            _ => Some(obituary(crash, ending)),
        };
        keryx_extensions::use_language(&setup::extensions());
        match (message, received) {
            (Some(message), None) if restarts && (was_busy || was_cancelled) => {
                eprintln!("{}", tr(&format!("{message}; the model is as it was after the last finished command")));
            }
            (Some(message), None) => bail!("{message}{}", protection.as_ref().map(rescue).unwrap_or_default()),
            (message, signal) => {
                let rescued = message.map(|message| message + &protection.as_ref().map(rescue).unwrap_or_default());
                rescued.inspect(|message| eprintln!("keryx: {}", tr(message)));
                drop(folder);
                // A shell stops its own loop only if the program has died of the signal.
                handle_signals(SigHandler::SigDfl)?;
                return signal.map_or(Ok(()), signal::raise).map(|()| ExitCode::FAILURE).map_err(Error::new);
            }
        }
    }
}
