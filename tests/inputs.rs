//! Features follow their files and their macros from one run of the program to the next.

use std::f64::consts::PI;
use std::fs;

use crate::support::{Sandbox, assert_has, assert_near, project};

const BAR: &str = r#"cad.command{ id = "shop.bar", kind = "feature",
  params = { { name = "path", type = "input_file" }, { name = "height", type = "length" } },
  run = function(p) return cad.shape.box{ size = { tonumber(cad.text.read{ path = p.path }), 1, p.height } } end }"#;

#[test]
fn a_file_is_found_beside_its_workspace_wherever_that_moves() {
    for path in ["'length.csv'", "arg[1]"] {
        let sandbox = Sandbox::new();
        sandbox.write("extensions/shop.lua", BAR);
        sandbox.write("job/length.csv", "10");
        sandbox.write("length.csv", "999");
        let make = format!(
            "cad.param.set{{ name = 'h', value = 1 }} cad.file.save{{ path = 'job/part.krx' }}
             cad.shop.bar{{ path = {path}, height = 'h' }} cad.file.save{{}}"
        );
        sandbox.write("make.lua", make);
        sandbox.ok(&[
            "run",
            "make.lua",
            sandbox.path("job/length.csv").to_str().unwrap(),
        ]);
        fs::rename(sandbox.path("job"), sandbox.path("moved")).unwrap();
        assert_eq!(
            sandbox.lua("cad.file.open{ path = 'moved/part.krx' } print(#cad.feature.stale{})"),
            "0\n"
        );

        sandbox.ok(&["update", "moved/part.krx", "--set", "h=2"]);
        assert_near(sandbox.volume("moved/part.krx"), 20.0);
        sandbox.write("moved/length.csv", "30");
        assert_has(
            &sandbox.both(&["info", "moved/part.krx"])[1],
            "length.csv has changed",
        );
        sandbox.ok(&["update", "moved/part.krx"]);
        assert_near(sandbox.volume("moved/part.krx"), 60.0);
    }
}

#[test]
fn a_changed_macro_or_module_is_listed_and_then_updated() {
    let sandbox = Sandbox::new();
    let release = |height: u32, side: u32| {
        sandbox.write(
            "extensions/lib/sizes.lua",
            format!("return {{ side = {side} }}"),
        );
        let script = format!(
            "local side = require('lib.sizes').side
             cad.command{{ id = 'shop.block', kind = 'feature',
               run = function() return cad.shape.box{{ size = {{ side, side, {height} }} }} end }}"
        );
        sandbox.write("extensions/shop.lua", script);
    };
    let stale = || {
        sandbox
            .lua("cad.file.open{ path = 'part.krx' } print((cad.feature.stale{}[1] or {}).reason)")
    };
    release(1, 10);
    sandbox.lua("cad.shop.block{} cad.file.save{ path = 'part.krx' }");
    assert_eq!(stale(), "nil\n");
    for (height, side) in [(2, 10), (2, 12)] {
        release(height, side);
        assert_has(&stale(), "the code of shop.block has changed");
        assert_has(&sandbox.ok(&["update", "part.krx"]), "Block 1");
        assert_near(sandbox.volume("part.krx"), f64::from(height * side * side));
        assert_eq!(stale(), "nil\n");
    }
}

#[test]
fn a_macro_of_format_1_keeps_its_references_when_it_drops_a_step() {
    for edit in [
        "param.set{ name = 'pilots', value = 0 }",
        "feature.edit{ feature = 'Plate 1', set = { pilots = 0 } }",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write(
            "extensions/acme.lua",
            fs::read(project("tests/fixtures/macro.lua")).unwrap(),
        );
        sandbox.write(
            "old.krx",
            fs::read(project("tests/fixtures/format-1-macro.krx")).unwrap(),
        );
        let script = format!(
            "cad.file.open{{ path = 'old.krx' }} local failed = cad.{edit}.failed
             assert(#failed == 1 and failed[1].name == 'small') print(cad.measure.shape{{}}.volume)"
        );
        assert_near(
            sandbox.lua(&script).trim().parse().unwrap(),
            6000.0 - 45.0 * PI - PI * (3.0 + 1.0 / 3.0),
        );
    }
}

#[test]
fn a_copy_of_a_project_reads_its_own_file() {
    let sandbox = Sandbox::new();
    sandbox.write("extensions/shop.lua", BAR);
    sandbox.write("first/length.csv", "10");
    sandbox.lua("cad.shop.bar{ path = 'first/length.csv', height = 1 } cad.file.save{ path = 'first/part.krx' }");
    sandbox.write(
        "copy/part.krx",
        fs::read(sandbox.path("first/part.krx")).unwrap(),
    );
    sandbox.write("copy/length.csv", "20");
    sandbox.ok(&["update", "copy/part.krx"]);
    assert_near(sandbox.volume("copy/part.krx"), 20.0);
}

#[test]
fn a_feature_is_stale_when_a_text_that_it_translated_is_reworded() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "extensions/shop.lua",
        "cad.command{ id = 'shop.tag', kind = 'feature', run = function()
           return cad.shape.box{ size = { #cad.message.translate{ text = 'Tag' }, 1, 1 } } end }",
    );
    sandbox.lua("cad.shop.tag{} cad.file.save{ path = 'part.krx' }");
    sandbox.write("extensions/messages/en.toml", "Tag = 'Nameplate'");
    assert_has(
        &sandbox.both(&["info", "part.krx"])[1],
        "the translation of Tag has changed",
    );
    sandbox.ok(&["update", "part.krx"]);
    assert_near(sandbox.volume("part.krx"), 9.0);
}

#[test]
fn an_error_keeps_its_kind_and_key_through_a_script() {
    let engine = keryx_session::Engine::new(&Default::default(), crate::support::Silent).unwrap();
    let fail = |source| engine.run_source("job.lua", source, &[]).unwrap_err();
    let error = fail("\ncad.solid.sphere{ radius = -2 }");
    assert_eq!(error.kind(), keryx_sdk::ErrorKind::Argument);
    assert_eq!(error.subjects(), ["job.lua:2", "solid.sphere", "radius"]);
    assert!(error.key().is_some());
    let caught = fail("pcall(cad.solid.sphere, { radius = -2 }) error('another')");
    assert_eq!(caught.kind(), keryx_sdk::ErrorKind::Other);
}

#[test]
fn a_short_table_in_shift_jis_is_read_in_japan_and_its_guess_is_told_elsewhere() {
    let sandbox = Sandbox::new();
    sandbox.write("a.csv", b"\x8C\xC4\x82\xD1,\x95\x9D\n\x91\xE5,9\n");
    sandbox.write(
        "job.lua",
        "cad.param.set{ name = '幅', value = 1 } print(cad.family.load{ path = 'a.csv' }[1])",
    );
    let mut in_japan = sandbox.command();
    in_japan
        .env("LC_ALL", "ja_JP.UTF-8")
        .args(["run", "job.lua"]);
    assert_eq!(crate::support::printed_by(&mut in_japan), "大\n");
    assert_has(
        &sandbox.refused(&["run", "job.lua"]),
        "not in UTF-8, and was read as",
    );
}
