//! The command line.

use std::f64::consts::PI;

use crate::support::{Sandbox, assert_has, assert_near, project};

#[test]
fn the_sample_script_makes_the_bracket() {
    let sandbox = Sandbox::new();
    assert_has(
        &sandbox.ok(&[
            "run",
            project("scripts/examples/bracket.lua").to_str().unwrap(),
            ".",
        ]),
        "bracket.step",
    );
    let (corner, bore) = (1.0 - PI / 4.0, 9.525);
    let blanks = 72.0 * 8.0 * (48.0 + 50.0) + corner * (72.0 * 36.0 - 4.0 * 8.0 * 100.0);
    let holes = 8.0 * PI * (bore * bore + 2.0 * 4.5 * 4.5) + PI * 1.5 * 1.5 * (bore + 0.5);
    assert_near(sandbox.volume("bracket.step"), blanks - holes);
}

#[test]
fn a_script_gets_its_arguments_and_its_faults_are_placed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "echo.lua",
        "\u{FEFF}#!/usr/bin/env keryx\r\nio.write(arg[0], ' ') print(#arg, ...)",
    );
    assert_eq!(
        sandbox.ok(&["run", "echo.lua", "a b", "--x"]),
        "echo.lua 2\ta b\t--x\n"
    );
    for source in [
        "\nlocal = 1",
        "\nerror('stop')",
        "\ncad.solid.box{ size = 'wide' }",
        "\nlocal _ = nothing.here",
    ] {
        sandbox.write("bad.lua", source);
        let message = sandbox.refused(&["run", "bad.lua"]);
        assert_has(&message, "bad.lua:2:");
        assert_eq!(message.lines().count(), 1, "{message}");
    }
    let long = format!("{}/bad.lua", "a folder with a long name ".repeat(3));
    for source in ["\nlocal = 1", "\nerror('stop')"] {
        sandbox.write(&long, source);
        assert!(
            sandbox
                .refused(&["run", &long])
                .starts_with(&format!("keryx: {long}:2: "))
        );
    }
    assert_has(&sandbox.refused(&["run", "absent.lua"]), "absent.lua");
}

#[test]
fn a_broken_extension_is_reported_and_the_rest_load() {
    let sandbox = Sandbox::new();
    sandbox.write("extensions/a.lua", "\n\ncad.command{");
    sandbox.write(
        "extensions/b.lua",
        "cad.command{ id = 'acme.hello', run = function() end }",
    );
    sandbox.write("extensions/libkeryx_junk.so", "junk");
    let output = sandbox.output(&["commands"]);
    assert_has(&String::from_utf8_lossy(&output.stdout), "acme.hello");
    assert_has(&String::from_utf8_lossy(&output.stderr), "a.lua:3:");
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "libkeryx_junk.so: not a shared library",
    );
}

#[test]
fn a_crash_names_the_command() {
    let sandbox = Sandbox::new();
    let source = "cad.command{ id = 'acme.crash', run = function() os.execute('kill -KILL $PPID') end } cad.acme.crash{}";
    sandbox.write("crash.lua", source);
    let output = sandbox.output(&["run", "crash.lua"]);
    assert_eq!(output.status.code(), Some(1));
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "acme.crash: the engine died of SIGKILL; it was in crash.lua",
    );
}

#[test]
fn the_exchange_plugin_is_loaded_on_first_use() {
    let sandbox = Sandbox::new();
    let listed = sandbox.json(&["plugin", "list"]);
    let exchange = listed
        .as_array()
        .unwrap()
        .iter()
        .find(|plugin| plugin["name"] == "exchange")
        .unwrap();
    assert!(
        exchange["library"]
            .as_str()
            .unwrap()
            .ends_with("libkeryx_exchange.so")
    );
    let printed = sandbox.lua(
        "local function loaded() return io.open('/proc/self/maps'):read('a'):find('libkeryx_exchange') ~= nil end
        cad.solid.box{} print(loaded()) cad.file.export{ path = 'a.step' } print(loaded())",
    );
    assert_eq!(printed, "false\ntrue\n");
}

#[test]
fn every_command_and_parameter_has_help() {
    let commands = Sandbox::new().json(&["commands"]);
    assert!(commands.as_array().unwrap().len() > 50);
    for command in commands.as_array().unwrap() {
        for described in command["params"]
            .as_array()
            .unwrap()
            .iter()
            .chain([command])
        {
            assert!(
                described["help"] != "" && described["label"] != "",
                "{}",
                command["id"]
            );
        }
    }
}

#[test]
fn wrong_usage_exits_with_2_and_a_missing_display_with_1() {
    let sandbox = Sandbox::new();
    for words in [&["convert", "a.step"][..], &["--colour"], &["plugin"]] {
        assert_eq!(sandbox.output(words).status.code(), Some(2));
    }
    assert_has(&sandbox.refused(&[]), "display");
}
