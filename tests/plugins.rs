//! Plugins that misbehave, and one from the first API level.

use std::fs;
use std::process::Command;

use crate::support::{Sandbox, assert_has, assert_near, built, printed_by, project};

fn with_unruly() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.add_plugin("unruly");
    sandbox
}

/// The workspace that a message says the work is in.
pub fn rescued(message: &str) -> &str {
    message.trim_end().rsplit_once(" is in ").unwrap().1
}

#[test]
fn a_panic_is_an_error_that_changes_nothing() {
    let printed = with_unruly()
        .lua("cad.solid.box{} print(pcall(cad.unruly.panic)) print(#cad.feature.list{})");
    assert_has(
        &printed,
        "unruly.panic: the plugin unruly: it panicked: out of cheese\n1\n",
    );
}

#[test]
fn a_segfault_names_the_plugin_and_leaves_the_committed_work() {
    let sandbox = with_unruly();
    sandbox.write(
        "a.lua",
        "cad.command{ id = 'a.b', run = function() cad.unruly.segfault{} end } cad.solid.box{} cad.a.b{}",
    );
    let output = sandbox.output(&["run", "a.lua"]);
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(
        &message,
        "a.b: the engine died of SIGSEGV; it was in the plugin unruly",
    );
    assert_near(sandbox.volume(rescued(&message)), 12000.0);
}

#[test]
fn a_plugin_that_loads_badly_is_named_and_adds_nothing() {
    let cases = [
        (
            "duplicate",
            "the command solid.box is already defined by Keryx",
        ),
        (
            "twice",
            "the command unruly.spin is already defined by the plugin unruly",
        ),
        ("stray", "its command other.area is in none of the areas"),
        ("meddle", "solid.box is not a declaration"),
        ("panic", "it panicked: out of cheese"),
    ];
    let sandbox = with_unruly();
    for (fault, reason) in cases {
        let output = sandbox
            .command()
            .env("UNRULY", fault)
            .arg("commands")
            .output()
            .unwrap();
        let listed = String::from_utf8(output.stdout).unwrap();
        assert_has(
            &String::from_utf8_lossy(&output.stderr),
            &format!("the plugin unruly: {reason}"),
        );
        assert!(
            listed.contains("solid.box")
                && listed.contains("step.read")
                && !listed.contains("unruly"),
            "{fault}"
        );
    }
    let output = sandbox
        .command()
        .env("UNRULY", "segfault")
        .arg("commands")
        .output()
        .unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "SIGSEGV; it was in the plugin unruly",
    );
}

#[test]
fn a_later_api_level_is_refused_unloaded() {
    let (sandbox, mut library) = (Sandbox::new(), fs::read(built("libunruly.so")).unwrap());
    let (old, new) = (
        b"name = 'unruly'\nversion = '1.2.0'\napi = 1",
        b"name='unruly'\nversion='1.2.0'\napi=99\nzz=1",
    );
    let places: Vec<usize> = (0..library.len())
        .filter(|&at| library[at..].starts_with(old))
        .collect();
    places
        .into_iter()
        .for_each(|at| library[at..at + old.len()].copy_from_slice(new));
    sandbox.write("extensions/libkeryx_unruly.so", library);
    sandbox.write("a.lua", "cad.solid.box{} cad.unruly.spin{}");
    assert_has(
        &sandbox.refused(&["run", "a.lua"]),
        "the plugin unruly: it needs API level 99",
    );
    assert_has(&sandbox.ok(&["plugin", "list"]), "it needs API level 99");
}

#[test]
fn what_is_not_a_plugin_is_named_and_passed_over() {
    let sandbox = Sandbox::new();
    let library = fs::read(built("libunruly.so")).unwrap();
    sandbox.write(
        "extensions/libkeryx_program.so",
        fs::read("/bin/sh").unwrap(),
    );
    sandbox.write("extensions/libkeryx_half.so", &library[..library.len() / 2]);
    let [listed, warnings] = sandbox.both(&["commands"]);
    assert_has(&listed, "step.read");
    assert_has(&warnings, "libkeryx_program.so: not a Keryx plugin");
    assert_has(&warnings, "libkeryx_half.so: not a shared library");
}

/// Builds `tests/plugins/veteran` with the frozen SDK, after `change` has been made to its ABI types.
fn with_veteran(crate_name: &str, change: fn(String) -> String) -> Sandbox {
    let sandbox = Sandbox::new();
    for (from, to) in [
        ("tests/frozen/sdk-1", "sdk"),
        ("tests/plugins/veteran", "veteran"),
    ] {
        printed_by(
            Command::new("cp")
                .arg("-r")
                .arg(project(from))
                .arg(sandbox.path(to)),
        );
    }
    fs::rename(
        sandbox.path("sdk/Cargo.toml.frozen"),
        sandbox.path("sdk/Cargo.toml"),
    )
    .unwrap();
    fs::rename(
        sandbox.path("sdk/Cargo.lock.frozen"),
        sandbox.path("veteran/Cargo.lock"),
    )
    .unwrap();
    sandbox.write(
        "sdk/src/abi/types.rs",
        change(sandbox.read("sdk/src/abi/types.rs")),
    );
    let manifest = format!(
        "workspace = {{}}\npackage = {{ name = '{crate_name}', edition = '2024' }}\nlib.crate-type = ['cdylib']\n\
        dependencies = {{ keryx-sdk.path = '../sdk', serde = {{ version = '1', features = ['derive'] }} }}"
    );
    sandbox.write("veteran/Cargo.toml", manifest);
    printed_by(
        sandbox
            .with_cargo(env!("CARGO"))
            .env_remove("CARGO_NET_OFFLINE")
            .arg("build")
            .current_dir(sandbox.path("veteran")),
    );
    sandbox
}

#[test]
fn another_abi_is_refused() {
    let sandbox = with_veteran("alien", |types| {
        types.replace("    Nil,\n    Bool(bool),", "    Bool(bool),\n    Nil,")
    });
    let output = sandbox
        .with_cargo(env!("CARGO_BIN_EXE_keryx"))
        .args(["plugin", "install", "veteran"])
        .output()
        .unwrap();
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "the plugin veteran: it was built for another ABI",
    );
    assert!(!sandbox.ok(&["plugin", "list"]).contains("veteran"));
}

#[test]
fn a_plugin_from_the_frozen_first_sdk_works_in_full() {
    let sandbox = with_veteran("veteran", |types| types);
    sandbox.lua(
        "cad.data.kind{ name = 'veteran.stock', fields = { feet = 'number' } }
        cad.data.add{ kind = 'veteran.stock', fields = { feet = 1 } } cad.file.save{ path = 'old.krx' }",
    );
    printed_by(
        sandbox
            .with_cargo(env!("CARGO_BIN_EXE_keryx"))
            .args(["plugin", "install", "veteran"]),
    );
    let [printed, warnings] = sandbox.both(&[
        "run",
        project("tests/plugins/veteran/tests/check.lua")
            .to_str()
            .unwrap(),
    ]);
    assert_has(&printed, "whole");
    assert_has(&warnings, "saw /");
}

#[test]
fn the_gear_passes_its_own_tests() {
    let sandbox = Sandbox::new();
    let mut keryx = sandbox.command();
    keryx
        .env("CARGO_TARGET_DIR", built(".."))
        .args(["plugin", "test"])
        .arg(project("examples/gear"));
    assert_has(&printed_by(&mut keryx), "ok      tests/teeth.lua");
}
