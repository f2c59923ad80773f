//! Stopping Lua at its next instruction when a job is cancelled.

use std::ffi::CStr;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;

use keryx_platform::interrupt;
use mlua::ffi::{self, lua_Debug, lua_State};

pub const PRELUDE_NAME: &str = "@keryx/scripts/prelude.lua";

static LUA: AtomicPtr<lua_State> = AtomicPtr::new(std::ptr::null_mut());

/// Names the interpreter to stop, or with null, says that it is about to go.
pub fn watch(lua: *mut lua_State) {
    if interrupt::is_listening() {
        LUA.store(lua, SeqCst);
        // SAFETY: the listener uses only an atomic and `lua_sethook`.
        unsafe { interrupt::set_listener(|is_cancelled| set_hook(is_cancelled.then_some(stop))) };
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

/// Fails every instruction, so that `pcall` is no refuge; but not the prelude's, which carry the error to the host.
unsafe extern "C-unwind" fn stop(lua: *mut lua_State, place: *mut lua_Debug) {
    // SAFETY: Lua passes a live state and record, with room on the stack. Nothing here has a destructor to skip.
    unsafe {
        ffi::lua_getinfo(lua, c"S".as_ptr(), place);
        if interrupt::is_cancelled()
            && CStr::from_ptr((*place).source).to_bytes() != PRELUDE_NAME.as_bytes()
        {
            ffi::luaL_where(lua, 0);
            ffi::lua_pushstring(lua, c"cancelled".as_ptr());
            ffi::lua_concat(lua, 2);
            ffi::lua_error(lua);
        }
    }
}
