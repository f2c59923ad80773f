//! Running the rest of a job in a copy of this process, while the original waits and passes on requests to stop.

use std::ffi::c_int;
use std::io;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, Signal};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, alarm};

/// For a child that takes no notice of SIGTERM because it is waiting for input.
const LAST_SECONDS: u32 = 3;

static CHILD: AtomicI32 = AtomicI32::new(0);
static RECEIVED: AtomicI32 = AtomicI32::new(0);

pub enum Side {
    /// It is killed if the parent dies.
    Child,
    /// The child has ended.
    Parent {
        ending: Ending,
        /// The last that the parent was sent meanwhile.
        request: Option<StopRequest>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Exited(u8),
    /// It was cancelled, and did not stop in time.
    Overdue,
    /// It was cancelled before it had begun to listen for that.
    Interrupted,
    /// With the name of the signal.
    Killed(&'static str),
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StopRequest {
    /// Ctrl+C.
    Interrupt,
    Terminate,
    /// The terminal has been closed.
    Hangup,
}

impl StopRequest {
    /// Dies of the request's signal. A shell stops its loop only if the program has done so.
    pub fn obey(self) -> io::Result<()> {
        handle_signals(SigHandler::SigDfl)?;
        Ok(signal::raise(match self {
            Self::Interrupt => Signal::SIGINT,
            Self::Terminate => Signal::SIGTERM,
            Self::Hangup => Signal::SIGHUP,
        })?)
    }
}

/// Returns at once in the child, and in the parent when the child has ended. It must be called before any thread has
/// been started.
pub fn fork_and_wait() -> io::Result<Side> {
    // SAFETY: there is only one thread, so the child has all that the parent had.
    #[allow(unsafe_code)]
    let forked = unsafe { nix::unistd::fork() }?;
    let ForkResult::Parent { child } = forked else {
        set_pdeathsig(Signal::SIGKILL)?;
        handle_signals(SigHandler::SigDfl)?;
        return Ok(Side::Child);
    };
    CHILD.store(child.as_raw(), SeqCst);
    handle_signals(SigHandler::Handler(pass_on))?;
    let status = waitpid(child, None)?;
    CHILD.store(0, SeqCst);

    let ending = match status {
        WaitStatus::Exited(_, code) => Ending::Exited(code as u8),
        WaitStatus::Signaled(_, Signal::SIGALRM, _) => Ending::Overdue,
        WaitStatus::Signaled(_, Signal::SIGINT, _) => Ending::Interrupted,
        WaitStatus::Signaled(_, signal, _) => Ending::Killed(signal.as_str()),
        _ => Ending::Unknown,
    };
    let request = match Signal::try_from(RECEIVED.swap(0, SeqCst)) {
        Ok(Signal::SIGINT) => Some(StopRequest::Interrupt),
        Ok(Signal::SIGTERM) => Some(StopRequest::Terminate),
        Ok(Signal::SIGHUP) => Some(StopRequest::Hangup),
        _ => None,
    };
    Ok(Side::Parent { ending, request })
}

extern "C" fn pass_on(number: c_int) {
    let is_overdue = number == Signal::SIGALRM as c_int;
    if !is_overdue {
        RECEIVED.store(number, SeqCst);
    }
    if number == Signal::SIGTERM as c_int || number == Signal::SIGHUP as c_int {
        alarm::set(LAST_SECONDS);
    }
    if let child @ 1.. = CHILD.load(SeqCst) {
        let _ = signal::kill(
            Pid::from_raw(child),
            if is_overdue {
                Signal::SIGALRM
            } else {
                Signal::SIGINT
            },
        );
    }
}

fn handle_signals(handler: SigHandler) -> io::Result<()> {
    let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty());
    for signal in [
        Signal::SIGINT,
        Signal::SIGTERM,
        Signal::SIGALRM,
        Signal::SIGHUP,
    ] {
        // SAFETY: our one handler uses only atomics, `alarm` and `kill`, which are all allowed there.
        #[allow(unsafe_code)]
        unsafe {
            let before = signal::sigaction(signal, &action)?;
            // This is how `nohup` keeps a job running.
            if signal == Signal::SIGHUP && matches!(before.handler(), SigHandler::SigIgn) {
                signal::sigaction(signal, &before)?;
            }
        }
    }
    Ok(())
}
