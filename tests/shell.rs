//! The console.

use std::fs::File;
use std::process::Output;

use keryx_extensions::Setup;
use keryx_session::Engine;

use crate::support::{Sandbox, Silent, assert_has, assert_near};

fn piped(sandbox: &Sandbox, input: impl AsRef<[u8]>) -> Output {
    sandbox.write("input", input);
    sandbox
        .command()
        .arg("shell")
        .stdin(File::open(sandbox.path("input")).unwrap())
        .output()
        .unwrap()
}

/// Its stdout and stderr.
fn session(sandbox: &Sandbox, input: &str) -> [String; 2] {
    let output = piped(sandbox, input);
    let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{}", texts[1]);
    texts
}

#[test]
fn words_and_lua_work_on_one_model() {
    let sandbox = Sandbox::new();
    let input = "\u{FEFF}param.set name=w value=\"2 cm\"\r\nsolid.box size=w,max(1,10),1\" name='12 a!b'\n\n\
        base = cad.feature.find{ name = '12 a!b' }\nbase.name\nfor i = 1, 2 do\n  io.write(i)\nend print()\n\
        solid.chamfer edges=$(cad.select.edges{ of = base, parallel = 'z' }) distance=1\n\
        curve.polyline points=0,0,0;1,0,0;1,1,0 closed=true name=7\nfile.save path=a.krx\nexit\nnot reached";
    let [printed, _] = session(&sandbox, input);
    assert_has(
        &printed,
        "feature \"12 a!b\"\n\"12 a!b\"\n12\nfeature \"Chamfer 1\"\nfeature \"7\"\n",
    );
    assert_near(sandbox.volume("a.krx"), 198.0 * 25.4);
}

#[test]
fn a_unicode_file_from_windows_can_be_piped_in() {
    let input: Vec<u8> = "\u{FEFF}solid.box name=歯車\r\n"
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_eq!(
        String::from_utf8(piped(&Sandbox::new(), input).stdout).unwrap(),
        "feature \"歯車\"\n"
    );
}

#[test]
fn substitution_follows_the_c_shell() {
    let start = "solid.box size=1,2,3 at=1,1,1 name=a\nsolid.sphere radius=11\n";
    let cases = [
        ("!!", "solid.sphere radius=11"),
        ("!1", "solid.box size=1,2,3 at=1,1,1 name=a"),
        ("!-2:0-2", "solid.box size=1,2,3 at=1,1,1"),
        ("!solid.b:0 !1:^", "solid.box size=1,2,3"),
        (
            "solid.sphere !1:2* !$",
            "solid.sphere at=1,1,1 name=a radius=11",
        ),
        ("solid.cylinder !*", "solid.cylinder radius=11"),
        ("!!:s/1/4/ name=b", "solid.sphere radius=41 name=b"),
        (
            "solid.box !-2:1-2:gs/1/5/:s/2/9",
            "solid.box size=5,9,3 at=5,5,5",
        ),
    ];
    for (typed, meant) in cases {
        assert_eq!(
            session(&Sandbox::new(), &format!("{start}{typed}"))[1].trim_end(),
            meant
        );
    }
}

#[test]
fn on_a_pipe_the_first_failure_ends_the_run_and_names_its_line() {
    let cases = [
        ("solid.sphere radius=0,5", "0,5"),
        ("solid.sphre", "did you mean solid.sphere"),
        ("solid.sphere 5", "NAME=VALUE"),
        ("solid.sphere radius=1 radius=2", "twice"),
        ("undo", "did you mean history.undo"),
        ("cad.solid:box{}", "not a colon"),
        ("!9", "no such line"),
        ("!!:4", "no such words"),
        ("!!:s/q/r/", "to replace"),
        ("error('stop')", "stop"),
    ];
    for (line, reason) in cases {
        let sandbox = Sandbox::new();
        let output = piped(&sandbox, format!("solid.box\n{line}\nfile.save path=a.krx"));
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{line}");
        assert_has(&message, "line 2: ");
        assert_has(&message, reason);
        assert!(!sandbox.path("a.krx").exists());
    }
}

#[test]
fn help_and_completion_come_from_the_declarations() {
    let engine = Engine::new(&Setup::default(), Silent).unwrap();
    assert_eq!(
        keryx_script::complete(&engine, "solid.sph"),
        (0, vec!["solid.sphere".into()])
    );
    assert_eq!(
        keryx_script::complete(&engine, "solid.hole at=1,2,3 dia"),
        (20, vec!["diameter=".into()])
    );
    assert_eq!(
        keryx_script::complete(&engine, "幅 = cad.param.se"),
        (6, vec!["cad.param.set".into()])
    );
    assert_eq!(
        keryx_script::complete(&engine, "cad.solid.sphere{ ra"),
        (18, vec!["radius = ".into()])
    );
    engine.call("solid.box", keryx_sdk::Value::Nil).unwrap();
    assert_eq!(
        keryx_script::complete(&engine, "solid.hole target=B"),
        (18, vec!["\"Box 1\"".into()])
    );
    assert_eq!(
        keryx_script::complete(&engine, "file.open path=src/mai"),
        (15, vec!["src/main.rs".into()])
    );
    let mut console = keryx_script::Console::new(engine.monitor(), Vec::new());
    for (line, expected) in [
        ("help", "solid"),
        ("help solid", "solid.torus"),
        ("help solid.hole", "diameter"),
        ("history", "2  help solid"),
    ] {
        assert_has(&console.enter(line, |_| {}).unwrap().unwrap(), expected);
    }
}

#[test]
fn any_line_is_answered_and_a_substituted_one_is_what_the_history_keeps() {
    let engine = Engine::new(&Setup::default(), Silent).unwrap();
    let pieces = [
        "!",
        "!",
        ":",
        "s/",
        "g",
        "/",
        "-",
        "1",
        "2",
        "$",
        "*",
        "^",
        " ",
        "\"",
        "(",
        ")",
        "param.get",
        "name=",
        "幅",
    ];
    let (mut random, mut substituted) = (fastrand::Rng::with_seed(8), 0);
    for _ in 0..10_000 {
        let line: String = (0..random.usize(1..9))
            .map(|_| pieces[random.usize(..pieces.len())])
            .collect();
        let (mut console, mut echoed) = (
            keryx_script::Console::new(engine.monitor(), vec!["param.get name=幅 1".into()]),
            None,
        );
        let _ = console.enter(&line, |line| echoed = Some(line.to_owned()));
        if let Some(echoed) = echoed.filter(|line| !line.is_empty() && !console.is_unfinished()) {
            substituted += 1;
            assert_eq!(console.history().last(), Some(&echoed));
        }
    }
    assert!(substituted > 100);
}
