//! The `.krx` file.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use keryx_database::storage::FORMAT_VERSION;

use crate::support::{Sandbox, assert_has, assert_near, project};

const CUBE: &str = "cad.solid.box{ size = { 2, 2, 2 } } cad.file.save{ path = 'work/a.krx' }";

fn with_cube() -> Sandbox {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("work")).unwrap();
    sandbox.lua(CUBE);
    sandbox
}

#[test]
fn a_fixture_of_every_format_opens_whole_and_regenerates() {
    for version in 1..=FORMAT_VERSION {
        let sandbox = Sandbox::new();
        fs::copy(
            project(&format!("tests/fixtures/format-{version}.krx")),
            sandbox.path("old.krx"),
        )
        .unwrap();
        let check = project("tests/fixtures/check.lua");
        assert_has(
            &sandbox.ok(&["run", check.to_str().unwrap(), "old.krx"]),
            "whole",
        );
    }
}

#[test]
fn the_intent_in_a_fixture_of_every_later_format_holds() {
    for version in 2..=FORMAT_VERSION {
        let fixture = project(&format!("tests/fixtures/format-{version}-intent.krx"));
        let check = project("tests/fixtures/intent.lua");
        assert_has(
            &Sandbox::new().ok(&["run", check.to_str().unwrap(), fixture.to_str().unwrap()]),
            "whole",
        );
    }
}

#[test]
fn a_newer_format_is_refused_with_both_versions() {
    let sandbox = with_cube();
    rusqlite::Connection::open(sandbox.path("work/a.krx"))
        .unwrap()
        .pragma_update(None, "user_version", 77)
        .unwrap();
    let message = sandbox.refused(&["info", "work/a.krx"]);
    assert_has(&message, "format 77");
    assert_has(&message, &format!("format {FORMAT_VERSION}"));
}

#[test]
fn empty_foreign_and_truncated_files_are_refused_and_left_alone() {
    let sandbox = with_cube();
    let whole = fs::read(sandbox.path("work/a.krx")).unwrap();
    rusqlite::Connection::open(sandbox.path("other.db"))
        .unwrap()
        .execute("CREATE TABLE t (x)", [])
        .unwrap();
    let other = fs::read(sandbox.path("other.db")).unwrap();
    let cases: [(&[u8], &str); 5] = [
        (b"", "empty"),
        (b"ISO-10303-21;", "not a Keryx workspace"),
        (&other, "not a Keryx workspace"),
        (&whole[..whole.len() / 2], "damaged"),
        (&whole[..whole.len() - 1], "damaged"),
    ];
    for (bytes, reason) in cases {
        sandbox.write("bad.krx", bytes);
        let message = sandbox.refused(&["info", "bad.krx"]);
        assert_has(&message, "bad.krx");
        assert_has(&message, reason);
        assert_eq!(fs::read(sandbox.path("bad.krx")).unwrap(), bytes);
    }
}

#[test]
fn a_flipped_byte_gives_the_same_model_or_a_refusal() {
    let sandbox = with_cube();
    let whole = fs::read(sandbox.path("work/a.krx")).unwrap();
    let used: Vec<usize> = (0..whole.len()).filter(|&at| whole[at] != 0).collect();
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..120 {
        let (mut damaged, at) = (whole.clone(), used[random.usize(..used.len())]);
        damaged[at] ^= 1 << random.u8(..8);
        sandbox.write("bad.krx", damaged);
        if sandbox.output(&["info", "bad.krx"]).status.success() {
            assert_near(sandbox.volume("bad.krx"), 8.0);
        } else {
            assert_has(&sandbox.refused(&["info", "bad.krx"]), "bad.krx");
        }
    }
}

#[test]
fn a_kill_during_a_save_leaves_a_whole_workspace() {
    let sandbox = with_cube();
    let forever =
        "cad.file.open{ path = 'work/a.krx' } print('saving') while true do cad.file.save{} end";
    sandbox.write("save.lua", forever);
    for pause in 0..15 {
        let mut saver = sandbox
            .command()
            .args(["run", "save.lua"])
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(saver.stdout.take().unwrap()).lines();
        assert_eq!(lines.next().unwrap().unwrap(), "saving");
        std::thread::sleep(Duration::from_micros(700 * pause));
        saver.kill().unwrap();
        saver.wait().unwrap();
        assert!(lines.next().is_none(), "the engine outlived its supervisor");
        assert_near(sandbox.volume("work/a.krx"), 8.0);
    }
    sandbox.lua(CUBE);
}

#[test]
fn a_write_that_runs_out_of_room_leaves_the_old_file_and_nothing_else() {
    let sandbox = with_cube();
    sandbox.write(
        "save.lua",
        "cad.solid.sphere{} cad.file.save{ path = 'work/a.krx' }",
    );
    let limited = [
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$0\" run save.lua",
        env!("CARGO_BIN_EXE_keryx"),
    ];
    let output = sandbox.program("sh").args(limited).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(
        &String::from_utf8_lossy(&output.stderr),
        "work/a.krx: File too large",
    );
    assert_near(sandbox.volume("work/a.krx"), 8.0);
    assert_eq!(fs::read_dir(sandbox.path("work")).unwrap().count(), 1);
}

#[test]
fn the_data_and_shapes_of_a_missing_script_are_kept() {
    let sandbox = Sandbox::new();
    let script = "cad.data.kind{ name = 'acme.note', fields = { text = 'text' } }
        cad.command{ id = 'acme.cube', kind = 'feature', params = { { name = 'side', type = 'length' } },
          run = function(p) return cad.solid.box{ size = { p.side, p.side, p.side } } end }";
    sandbox.write("extensions/acme.lua", script);
    sandbox.lua(
        "cad.param.set{ name = 's', value = 2 } cad.acme.cube{ side = 's' }
        cad.data.add{ kind = 'acme.note', fields = { text = 'kept' } } cad.file.save{ path = 'a.krx' }",
    );
    fs::remove_file(sandbox.path("extensions/acme.lua")).unwrap();
    let printed = sandbox.lua(
        "cad.file.open{ path = 'a.krx' }
        print(cad.param.set{ name = 's', value = 3 }.failed[1].reason, cad.feature.list{}[1].status) cad.file.save{}",
    );
    assert_eq!(printed, "the command acme.cube is not installed\tstale\n");
    assert_near(sandbox.volume("a.krx"), 8.0);
    sandbox.write("extensions/acme.lua", script);
    let printed = sandbox.lua(
        "cad.file.open{ path = 'a.krx' } cad.feature.regenerate{} cad.file.save{}
        print(cad.data.get{ element = cad.data.list{ kind = 'acme.note' }[1] }.fields.text)",
    );
    assert_eq!(printed, "kept\n");
    assert_near(sandbox.volume("a.krx"), 27.0);
}
