//! Several running copies on one file.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use crate::support::{Sandbox, assert_has, assert_near};

const PARTS: usize = 4;
/// Runs each line that it is given, and answers with one.
const CLERK: &str = "cad.file.open{ path = 'shared.krx' }
    function volume(of) return math.floor(cad.measure.shape{ of = of }.volume + 0.5) end
    function grow(part, x) cad.feature.edit{ feature = 'box' .. part, set = { size = { x, 1, 1 } } } end
    for line in io.lines() do print(select(2, pcall(assert(load(line)))) or 'ok') io.stdout:flush() end";

fn shared() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("clerk.lua", CLERK);
    sandbox.lua(&format!(
        "cad.param.set{{ name = 'w', value = 1 }}
        local top = cad.object.assembly{{ name = 'top' }}
        for i = 1, {PARTS} do
          cad.object.place{{ object = cad.object.part{{ name = 'p' .. i }}, into = top }}
          cad.solid.box{{ name = 'box' .. i, size = {{ 1, i == 2 and 'w' or 1, 1 }} }}
        end
        cad.file.save{{ path = 'shared.krx' }}"
    ));
    sandbox
}

struct User(Child, BufReader<ChildStdout>);

impl User {
    fn start(sandbox: &Sandbox, name: &str) -> Self {
        let (mut command, log) = (
            sandbox.command(),
            std::fs::File::create(sandbox.path(name)).unwrap(),
        );
        command
            .env("KERYX_USER", name)
            .args(["run", "clerk.lua"])
            .process_group(0);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(log)
            .spawn()
            .unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut user = Self(child, answers);
        user.does("");
        user
    }

    fn send(&mut self, line: &str) {
        writeln!(self.0.stdin.as_mut().unwrap(), "{line}").unwrap();
    }

    fn answer(&mut self) -> String {
        let mut line = String::new();
        self.1.read_line(&mut line).unwrap();
        line.trim().into()
    }

    fn ask(&mut self, line: &str) -> String {
        self.send(line);
        self.answer()
    }

    #[track_caller]
    fn does(&mut self, line: &str) {
        assert_eq!(self.ask(line), "ok");
    }
}

/// With no chance to tidy up.
impl Drop for User {
    fn drop(&mut self) {
        Command::new("sh")
            .args(["-c", &format!("kill -9 -{}", self.0.id())])
            .status()
            .unwrap();
        self.0.wait().unwrap();
        // The pipe ends with the last of its processes.
        while !self.answer().is_empty() {}
    }
}

#[test]
fn one_writes_while_others_read_and_refresh_when_they_choose() {
    let sandbox = shared();
    let [mut ann, mut bob] = ["ann", "bob"].map(|name| User::start(&sandbox, name));
    ann.does("cad.team.check_out{ object = 'p1' } grow(1, 10)");
    assert_has(&bob.ask("grow(1, 5)"), "p1 is checked out by ann");
    assert_has(
        &bob.ask("cad.file.save{}"),
        "ann has something in it checked out",
    );
    assert_has(
        &bob.ask("cad.team.recover{ object = 'p1' }"),
        "p1 is checked out by ann",
    );
    assert_has(
        &ann.ask("cad.param.set{ name = 'w', value = 2 }"),
        "p2 must be checked out first",
    );
    bob.does("cad.team.check_out{ object = 'p2' } cad.param.set{ name = 'w', value = 100 }");
    for (user, name) in [(&mut ann, "a"), (&mut bob, "b")] {
        user.does(&format!(
            "cad.object.part{{ name = '{name}' }} cad.solid.box{{ size = {{ 1000, 1, 1 }} }}"
        ));
    }
    ann.does("cad.team.check_in{}");
    // A copy looks for news five times a second at most.
    std::thread::sleep(Duration::from_millis(250));
    assert_eq!(
        bob.ask("return volume('top') .. cad.team.status{}.by"),
        "103ann"
    );
    assert_has(&sandbox.read("bob"), "ann has checked in");
    assert_eq!(bob.ask("cad.team.refresh{} return volume('top')"), "112");
    bob.does("cad.history.undo{}");
    assert_eq!(bob.ask("return volume('top')"), "103");
    // An undo takes back only this copy's view of the others' work.
    bob.does("cad.team.check_in{}");
    assert_near(sandbox.volume("shared.krx"), 2112.0);

    ann.does("cad.team.check_out{ object = 'p2' } cad.param.set{ name = 'w', value = 3 }");
    ann.does("cad.team.release{ object = 'p2' } assert(cad.param.get{ name = 'w' } == 100)");
    assert_eq!(
        ann.ask("return volume('top') .. ' ' .. #cad.team.status{}.claims"),
        "112 0"
    );
    let every_state = "cad.file.open{ path = 'shared.krx' } local seen = {}
        for _, state in ipairs(cad.history.list{}) do
          cad.history.go{ to = state.name } assert(not seen[state.name]) seen[state.name] = true
          local ok, top = pcall(cad.measure.shape, { of = 'top' }) seen[ok and math.floor(top.volume + 0.5)] = true
        end print(seen[13], seen[103], seen[112])";
    assert_eq!(sandbox.lua(every_state), "true\ttrue\ttrue\n");
}

#[test]
fn a_dead_holders_claim_is_recovered() {
    let sandbox = shared();
    let [mut ann, mut bob] = ["ann", "bob"].map(|name| User::start(&sandbox, name));
    ann.does("cad.team.check_out{ object = 'p1' } cad.team.check_out{ object = 'p3' } grow(1, 10)");
    drop(ann);
    assert_has(
        &bob.ask("cad.team.check_out{ object = 'p1' }"),
        "by ann; that program has ended",
    );
    bob.does("cad.team.recover{ object = 'p1' } grow(1, 20) cad.team.check_in{}");
    User::start(&sandbox, "ann").does("grow(3, 300) cad.team.check_in{}");
    assert_near(sandbox.volume("shared.krx"), 322.0);
}

#[test]
fn two_saves_never_silently_overwrite_each_other() {
    let sandbox = shared();
    let [mut ann, mut bob] = ["ann", "bob"].map(|name| User::start(&sandbox, name));
    ann.does("grow(1, 10) cad.file.save{ path = 'new.krx' } cad.file.save{ path = 'shared.krx' }");
    for file in ["shared", "new"] {
        assert_has(
            &bob.ask(&format!(
                "grow(1, 20) cad.file.save{{ path = '{file}.krx' }}"
            )),
            "another program has saved it",
        );
    }
    assert_has(&bob.ask("cad.team.check_in{}"), "grown apart");

    let [mut ann, mut bob] = ["ann", "bob"].map(|name| User::start(&sandbox, name));
    bob.does("grow(1, 20) grow(3, 300)");
    ann.does("cad.team.check_out{ object = 'p1' } grow(1, 30) cad.team.check_in{}");
    assert_has(
        &bob.ask("cad.team.check_in{}"),
        "p1 has been changed both here and in the file",
    );
    bob.does("cad.team.release{ object = 'p1' } cad.team.check_in{}");
    assert_near(sandbox.volume("shared.krx"), 332.0);
}

#[test]
fn copies_that_check_in_at_once_and_are_killed_lose_nothing_that_was_checked_in() {
    let (sandbox, mut random) = (shared(), fastrand::Rng::with_seed(3));
    let work = |part: usize| {
        format!(
            "cad.team.check_out{{ object = 'p{part}' }} grow({part}, volume('p{part}') + 1) cad.team.check_in{{}}"
        )
    };
    let start = |part: usize| User::start(&sandbox, &format!("user{part}"));
    let mut users: Vec<User> = (2..=PARTS).map(start).collect();
    for round in 1..=6 {
        let mut victim = start(1);
        victim.send(&format!("while true do {} end", work(1)));
        users
            .iter_mut()
            .zip(2..)
            .for_each(|(user, part)| user.send(&work(part)));
        std::thread::sleep(Duration::from_millis(random.u64(20..150)));
        drop(victim);
        users
            .iter_mut()
            .for_each(|user| assert_eq!(user.answer(), "ok"));
        let found = start(1).ask("return volume('top') - volume('p1')");
        assert_eq!(found, ((PARTS - 1) * (round + 1)).to_string());
    }
}
