//! Cancelling, by SIGINT. A job stops at its next check. If it has not ended a second later, SIGALRM ends the process,
//! and whoever started it carries on from the journal. SIGUSR1 cancels too, but never ends the process.

use std::ffi::c_int;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use keryx_sdk::{Error, ErrorKind, Result, error};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use nix::unistd::alarm;

const GRACE_SECONDS: u32 = 1;

static LISTENING: AtomicBool = AtomicBool::new(false);
static BUSY: AtomicBool = AtomicBool::new(false);
static CANCELLED: AtomicBool = AtomicBool::new(false);
static ALARMED: AtomicBool = AtomicBool::new(false);
static LISTENER: OnceLock<fn(bool)> = OnceLock::new();

/// For a process with one engine, which runs on its main thread and is yet to be made.
pub fn listen() -> Result<()> {
    let action = SigAction::new(
        SigHandler::Handler(on_signal),
        SaFlags::SA_RESTART,
        SigSet::empty(),
    );
    LISTENING.store(true, SeqCst);
    for signal in [Signal::SIGINT, Signal::SIGUSR1] {
        // SAFETY: the handler uses only atomics, `alarm` and the listener, which are all allowed there.
        unsafe { sigaction(signal, &action) }.map_err(Error::new)?;
    }
    Ok(())
}

pub fn is_listening() -> bool {
    LISTENING.load(SeqCst)
}

/// Has `listener` called with true when a job is cancelled, and with false once that job has ended.
///
/// # Safety
///
/// It must do only what a signal handler may.
pub unsafe fn set_listener(listener: fn(bool)) {
    LISTENER.get_or_init(|| listener);
}

/// Leaves the signals to the main thread.
pub fn ignore_in_this_thread() {
    let _ = (Signal::SIGINT | Signal::SIGUSR1).thread_block();
}

/// Runs a job that can be cancelled. Between jobs, a signal is ignored.
pub fn cancellable<R>(job: impl FnOnce() -> R) -> R {
    if BUSY.swap(true, SeqCst) {
        return job();
    }
    let result = job();
    BUSY.store(false, SeqCst);
    if CANCELLED.swap(false, SeqCst) {
        alarm::cancel();
        ALARMED.store(false, SeqCst);
        tell_listener(false);
    }
    result
}

pub fn is_cancelled() -> bool {
    CANCELLED.load(SeqCst)
}

pub fn check() -> Result<()> {
    if is_cancelled() {
        return Err(error!("cancelled").with_kind(ErrorKind::Cancelled));
    }
    Ok(())
}

fn tell_listener(is_cancelled: bool) {
    if let Some(listener) = LISTENER.get() {
        listener(is_cancelled);
    }
}

extern "C" fn on_signal(signal: c_int) {
    if !BUSY.load(SeqCst) {
        return;
    }
    if signal == Signal::SIGINT as c_int && !ALARMED.swap(true, SeqCst) {
        alarm::set(GRACE_SECONDS);
    }
    if !CANCELLED.swap(true, SeqCst) {
        tell_listener(true);
    }
}
