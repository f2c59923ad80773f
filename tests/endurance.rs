//! Thousands of random commands, with undo, reopening and kills. `lua/endurance.lua` compares each state with its commit.

use std::fs::{self, File};
use std::process::Command;

use crate::support::{Sandbox, project, wait_for};

fn script() -> String {
    project("tests/lua/endurance.lua").to_str().unwrap().into()
}

/// `KERYX_SEED=7 ./x test endurance` tries other commands.
fn seed() -> u64 {
    std::env::var("KERYX_SEED").map_or(1, |own| own.parse().unwrap())
}

#[test]
fn every_state_stays_as_it_was_committed_in_bounded_memory() {
    let [printed, _] = Sandbox::new().both(&["run", &script(), &seed().to_string(), "3600"]);
    let numbers = |word: &str| {
        Vec::from_iter(
            printed
                .lines()
                .filter_map(|line| line.strip_prefix(word)?.trim().parse::<f64>().ok()),
        )
    };
    for area in [
        "solid", "sketch", "drawing", "cam", "fem", "render", "image", "file", "freeform",
        "history",
    ] {
        assert!(
            numbers(area)[0] >= 5.0,
            "too few commands of {area} succeeded:\n{printed}"
        );
    }
    let megabytes = numbers("megabytes");
    assert!(
        megabytes.len() == 15 && megabytes[14] < megabytes[2] + 100.0 && megabytes[14] < 400.0,
        "{megabytes:?}"
    );
}

#[test]
fn a_killed_engine_loses_no_committed_state() {
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(seed()));
    let lines = || {
        fs::read_to_string(sandbox.path("log.txt"))
            .unwrap_or_default()
            .lines()
            .count()
    };
    let (mut newest, mut recovered) = (None::<std::path::PathBuf>, 0);
    for _ in 0..8 {
        let (target, mut run) = (lines() + random.usize(10..80), sandbox.command());
        run.args(["run", &script(), &random.u32(..).to_string(), "239"])
            .args(&newest);
        let mut keryx = run
            .stderr(File::create(sandbox.path("errors.txt")).unwrap())
            .spawn()
            .unwrap();
        let engine = || {
            fs::read_to_string(format!("/proc/{0}/task/{0}/children", keryx.id()))
                .unwrap_or_default()
        };
        wait_for(|| lines() >= target || sandbox.read("errors.txt").contains("keryx: "));
        Command::new("kill")
            .args(["-KILL", engine().trim()])
            .output()
            .unwrap();
        let (status, errors) = (keryx.wait().unwrap(), sandbox.read("errors.txt"));
        assert!(errors.contains("died of SIGKILL"), "{status}: {errors}");
        let rescued = errors
            .lines()
            .last()
            .and_then(|line| line.split_once("finished command is in "))
            .map(|own| own.1.into());
        recovered += usize::from(rescued.is_some());
        // Work that has all been saved is not rescued.
        let saved = newest.into_iter().chain([sandbox.path("work.krx")]);
        newest = rescued
            .or(saved.max_by_key(|file| file.metadata().and_then(|own| own.modified()).ok()));
    }
    assert!(recovered >= 4);
    sandbox.both(&[
        "run",
        &script(),
        "1",
        "30",
        newest.unwrap().to_str().unwrap(),
    ]);
}
