//! `keryx plugin`

use crate::support::{Sandbox, assert_has, built};

fn package(sandbox: &Sandbox, name: &str, version: &str, needs: &str) {
    sandbox.write(
        &format!("{name}/plugin.toml"),
        format!("name = '{name}'\nversion = '{version}'\napi = 1\n[dependencies]\n{needs}"),
    );
    sandbox.write(
        &format!("{name}/lib/{name}.lua"),
        format!("return '{version}'"),
    );
    let script = format!(
        "local version = require('lib.{name}') cad.command{{ id = '{name}.version', run = function() return version end }}"
    );
    sandbox.write(&format!("{name}/main.lua"), script);
}

#[test]
fn scripts_are_installed_upgraded_listed_and_removed() {
    let sandbox = Sandbox::new();
    for version in ["1.0.0", "1.1.0"] {
        package(&sandbox, "base", version, "");
        assert_has(
            &sandbox.ok(&["plugin", "install", "base/"]),
            "cad.base.version",
        );
    }
    sandbox.write("base/main.lua", "\nerror('broken')");
    assert_has(
        &sandbox.refused(&["plugin", "install", "base"]),
        "keryx: base/main.lua:2: broken",
    );
    assert_eq!(sandbox.lua("print(cad.base.version{})"), "1.1.0\n");
    assert_eq!(sandbox.json(&["plugin", "list"])[0]["version"], "1.1.0");

    sandbox.write(
        "My Macros/a.LUA",
        "cad.command{ id = 'mine.a', run = print }",
    );
    sandbox.ok(&["plugin", "install", "My Macros"]);
    sandbox.ok(&["plugin", "remove", "base"]);
    let commands = sandbox.ok(&["commands"]);
    assert!(commands.contains("mine.a") && !commands.contains("base.version"));
}

#[test]
fn dependencies_are_held_to() {
    let sandbox = Sandbox::new();
    package(&sandbox, "base", "1.4.0", "exchange = '*'");
    package(&sandbox, "addon", "0.1.0", "base = '1.2'");
    assert_has(
        &sandbox.refused(&["plugin", "install", "addon"]),
        "the plugin addon: it needs the plugin base",
    );
    sandbox.ok(&["plugin", "install", "base"]);
    sandbox.ok(&["plugin", "install", "addon"]);
    assert_has(
        &sandbox.refused(&["plugin", "remove", "base"]),
        "base is used by addon",
    );

    package(&sandbox, "base", "2.0.0", "");
    assert_has(
        &sandbox.both(&["plugin", "install", "base"])[1],
        "the plugin addon: it needs version ^1.2 of base, not 2.0.0",
    );
    let [commands, warnings] = sandbox.both(&["commands"]);
    assert!(!commands.contains("addon.version") && warnings.contains("the plugin addon"));
    package(&sandbox, "base", "1.5.0", "addon = '*'");
    assert_has(
        &sandbox.refused(&["plugin", "install", "base"]),
        "it depends on itself",
    );
}

#[test]
fn a_library_that_crashes_is_not_installed_and_one_that_does_later_can_be_removed() {
    let (sandbox, library) = (Sandbox::new(), built("libunruly.so"));
    let crashing = |words: &[&str]| {
        sandbox
            .command()
            .env("UNRULY", "segfault")
            .args(words)
            .output()
            .unwrap()
    };
    let install = ["plugin", "install", library.to_str().unwrap()];
    assert_has(
        &String::from_utf8_lossy(&crashing(&install).stderr),
        "it was in the plugin unruly",
    );
    assert!(!sandbox.ok(&["plugin", "list"]).contains("unruly"));
    sandbox.ok(&install);
    assert_has(&sandbox.ok(&["plugin", "list"]), "unruly 1.2.0");
    assert!(crashing(&["plugin", "remove", "unruly"]).status.success());
}

#[test]
fn wrong_requests_are_refused_by_name() {
    let sandbox = Sandbox::new();
    sandbox.write("empty/readme", "");
    sandbox.write("odd/plugin.toml", "name = 'odd'\napi = 1\nversion = 'one'");
    sandbox.write(
        "sly/plugin.toml",
        "name = '../sly'\napi = 1\nversion = '1.0.0'",
    );
    sandbox.write(
        "typo/plugin.toml",
        "name = 'typo'\napi = 1\nversion = '1.0.0'\non.saved = 'file.exprt'",
    );
    sandbox.write(
        "keys/a.lua",
        "cad.ui.shortcut{ keys = 'B', command = 'solid.bx' }",
    );
    sandbox.ok(&["plugin", "new", "fresh"]);
    let cases = [
        (&["new", "fresh"][..], "already exists"),
        (&["new", "Big-Name"], "small letters"),
        (&["new", "end"], "reserved"),
        (
            &["new", "other", "--sdk", "empty"],
            "empty: this is not the folder of the SDK",
        ),
        (&["install", "fresh"], "has not been built"),
        (&["install", "absent"], "absent: No such file"),
        (&["install", "empty"], "no crate, library or script"),
        (&["install", "odd"], "odd/plugin.toml:3: "),
        (&["install", "typo"], "did you mean file.export"),
        (&["install", "keys"], "did you mean solid.box"),
        (&["install", "keys/a.lua"], "into a folder"),
        (&["install", "sly"], "cannot be the name"),
        (&["install", "."], "contains the folder"),
        (&["remove", ".."], "cannot be the name"),
        (
            &["remove", "exchange"],
            "not installed by keryx plugin install",
        ),
        (&["remove", "absent"], "no plugin absent"),
    ];
    for (words, reason) in cases {
        assert_has(&sandbox.refused(&[&["plugin"], words].concat()), reason);
    }
}

#[test]
fn the_harness_finds_a_feature_that_does_not_replay() {
    let sandbox = Sandbox::new();
    let script = "local runs = 0
        cad.command{ id = 'moody.ball', kind = 'feature', examples = { 'cad.moody.ball{}', 'cad.solid.box{}', 'error(7)' },
          run = function() runs = runs + 1 return cad.shape.sphere{ radius = runs } end }";
    sandbox.write("moody/ball.lua", script);
    let output = sandbox.output(&["plugin", "test", "moody"]);
    let expected = "FAILED  moody.ball #1: the model differs after regenerating\nok      moody.ball #2\nFAILED  moody.ball #3";
    assert_has(&String::from_utf8_lossy(&output.stdout), expected);
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "2 of 3 cases failed",
    );
    assert_eq!(output.status.code(), Some(1));
}

#[test]
fn packages_keep_their_own_modules_and_globals() {
    let sandbox = Sandbox::new();
    for (name, side, needs) in [
        ("alpha", 10, ""),
        ("beta", 20, ""),
        ("gamma", 30, "alpha = '*'"),
    ] {
        package(&sandbox, name, "1.0.0", needs);
        sandbox.write(
            &format!("{name}/lib/sizes.lua"),
            format!("Scale = Scale or {side} return {{ side = {side} }}"),
        );
        let script = format!(
            "local sizes = require('lib.sizes') Of_{name} = sizes
            cad.command{{ id = '{name}.tell', run = function()
              return require('lib.sizes').side .. ' ' .. Scale .. ' ' .. tostring(Of_alpha ~= nil) end }}"
        );
        sandbox.write(&format!("{name}/main.lua"), script);
        sandbox.ok(&["plugin", "install", name]);
    }
    sandbox.write("lib/sizes.lua", "return { side = 5 }");
    let printed = sandbox.lua(
        "print(cad.alpha.tell{}) print(cad.beta.tell{}) print(cad.gamma.tell{}) print(require('lib.sizes').side, Of_beta.side)",
    );
    assert_eq!(printed, "10 10 true\n20 20 false\n30 10 true\n5\t20\n");
}
