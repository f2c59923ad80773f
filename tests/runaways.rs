//! Scripts and plugins that never end, or take all the memory.

use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::plugins::rescued;
use crate::support::{Sandbox, assert_has, assert_near, wait_for};

/// Runs a script until it has written the file `begun`, sends a signal, and returns what the program says.
fn interrupted(sandbox: &Sandbox, script: &str, signal: Signal) -> String {
    sandbox.write(
        "run.lua",
        format!("local function begin() io.open('begun', 'w'):close() end\n{script}"),
    );
    let child = sandbox
        .command()
        .args(["run", "run.lua"])
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for(|| sandbox.path("begun").exists());
    std::thread::sleep(std::time::Duration::from_millis(100));
    kill(Pid::from_raw(child.id() as i32), signal).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.signal(), Some(signal as i32));
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn a_loop_in_lua_is_cancelled_at_its_line_even_under_pcall() {
    let script = "begin() while true do pcall(function() while true do end end) end";
    assert_has(
        &interrupted(&Sandbox::new(), script, Signal::SIGINT),
        "run.lua:2: cancelled",
    );
}

#[test]
fn a_plugin_that_reports_progress_stops_by_itself() {
    let sandbox = Sandbox::new();
    sandbox.add_plugin("unruly");
    let message = interrupted(&sandbox, "cad.unruly.plod{}", Signal::SIGINT);
    assert!(
        message.contains("cancelled") && !message.contains("did not stop"),
        "{message}"
    );
}

#[test]
fn one_that_does_not_is_ended_and_named() {
    let sandbox = Sandbox::new();
    sandbox.add_plugin("unruly");
    let message = interrupted(
        &sandbox,
        "cad.solid.box{} cad.unruly.spin{}",
        Signal::SIGTERM,
    );
    assert_has(
        &message,
        "unruly.spin: it did not stop when cancelled, and was ended; it was in the plugin unruly",
    );
    assert_near(sandbox.volume(rescued(&message)), 12000.0);
}

#[test]
fn memory_is_capped_and_the_engine_carries_on() {
    let sandbox = Sandbox::new();
    sandbox.write(".user/config/keryx/settings.toml", "script_memory = 32");
    let printed = sandbox.lua(
        "cad.command{ id = 'a.hog', run = function() cad.solid.sphere{} local all = {} while true do all[#all + 1] = {} end end }
        print(pcall(cad.a.hog)) cad.solid.box{} print(#cad.feature.list{}, pcall(string.rep, 'x', 1 << 26))",
    );
    assert_has(
        &printed,
        "a.hog: script.lua:1: scripts are limited to 32 MB, by the setting script_memory\n1\tfalse",
    );
}
