//! Cancelling, by SIGINT. Lua stops at its next instruction, and anything else at its next call to the host. If the
//! job has not ended a second later, SIGALRM ends the process, and whoever started it carries on from the journal.

use std::ffi::{CStr, c_int};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

use keryx_sdk::{Error, Result, ensure};
use mlua::ffi::{self, lua_Debug, lua_State};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};
use nix::unistd::alarm;

const GRACE_SECONDS: u32 = 1;

static LISTENING: AtomicBool = AtomicBool::new(false);
static BUSY: AtomicBool = AtomicBool::new(false);
static CANCELLED: AtomicBool = AtomicBool::new(false);
static LUA: AtomicPtr<lua_State> = AtomicPtr::new(std::ptr::null_mut());

/// For a process with one engine, which runs on its main thread and is yet to be made.
pub fn listen() -> Result<()> {
    let action = SigAction::new(SigHandler::Handler(on_signal), SaFlags::SA_RESTART, SigSet::empty());
    LISTENING.store(true, SeqCst);
    // SAFETY: the handler uses only atomics, `alarm` and `lua_sethook`, which are all allowed there.
    unsafe { sigaction(Signal::SIGINT, &action) }.map(drop).map_err(Error::new)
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
        set_hook(None);
    }
    result
}

pub fn check() -> Result<()> {
    ensure!(!CANCELLED.load(SeqCst), "cancelled");
    Ok(())
}

/// Names the interpreter to stop, or with null, says that it is about to go.
pub(crate) fn watch(lua: *mut lua_State) {
    if LISTENING.load(SeqCst) {
        LUA.store(lua, SeqCst);
    }
}

fn set_hook(hook: Option<ffi::lua_Hook>) {
    let lua = LUA.load(SeqCst);
    if !lua.is_null() {
        // SAFETY: the state is alive while it is watched. Lua's own interpreter sets its hook from a signal handler,
        // since a hook that is always there would halve the speed of every script.
        unsafe { ffi::lua_sethook(lua, hook, ffi::LUA_MASKCOUNT, 1) };
    }
}

extern "C" fn on_signal(_: c_int) {
    if BUSY.load(SeqCst) && !CANCELLED.swap(true, SeqCst) {
        alarm::set(GRACE_SECONDS);
        set_hook(Some(stop));
    }
}

/// Fails every instruction, so that `pcall` is no refuge; but not the prelude's, which carry the error to the host.
unsafe extern "C-unwind" fn stop(lua: *mut lua_State, place: *mut lua_Debug) {
    // SAFETY: Lua passes a live state and record, with room on the stack. Nothing here has a destructor to skip.
    unsafe {
        ffi::lua_getinfo(lua, c"S".as_ptr(), place);
        if CANCELLED.load(SeqCst) && CStr::from_ptr((*place).source).to_bytes() != crate::lua::PRELUDE_NAME.as_bytes() {
            ffi::luaL_where(lua, 0);
            ffi::lua_pushstring(lua, c"cancelled".as_ptr());
            ffi::lua_concat(lua, 2);
            ffi::lua_error(lua);
        }
    }
}
