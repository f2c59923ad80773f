//! How large products and long histories weigh.

use std::path::Path;
use std::process::Command;

use keryx_extensions::Setup;
use keryx_sdk::{Value, args};
use keryx_session::Engine;

use crate::{PLATE, Quiet, median, output_of, seconds, verdict};

const RUNS: usize = 11;

/// The times to open, to edit one part, and to undo that.
fn times(folder: &Path, instances: usize) -> [f64; 3] {
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    let file = args! { path: folder.join(format!("{instances}.krx")).to_str().unwrap() };
    let script = format!(
        "local top, part = cad.object.assembly{{}}
        for i = 0, {instances} - 1 do
          if i % 10 == 0 then part = cad.object.part{{}} cad.solid.box{{ name = 'box' .. i }} end
          cad.object.place{{ object = part, into = top, at = {{ 50 * (i % 100), 50 * (i // 100), 0 }} }}
        end
        cad.object.activate{{ object = top }}"
    );
    engine.run_source("product", &script, &[]).unwrap();
    engine.call("file.save", file.clone()).unwrap();
    let calls = [
        ("file.open", file),
        (
            "feature.edit",
            args! { feature: "box500", set: args! { size: [1, 2, 3] } },
        ),
        ("history.undo", Value::Nil),
    ];
    let runs: Vec<[f64; 3]> = (0..RUNS)
        .map(|_| {
            calls
                .clone()
                .map(|(command, args)| seconds(|| engine.call(command, args).unwrap()))
        })
        .collect();
    [0, 1, 2].map(|at| median(runs.iter().map(|run| run[at]).collect()))
}

/// In a process of its own, after the plate and edits of its holes at random.
fn megabytes_of_history(folder: &Path) -> f64 {
    let edits = "math.randomseed(7)
        while #cad.history.list{} <= 1000 do
          cad.feature.edit{ feature = 'hole' .. math.random(0, 99), set = { diameter = 2 + 5 * math.random() } }
        end
        print(io.open('/proc/self/status'):read('a'):match('VmHWM:%s*(%d+)'))";
    std::fs::write(folder.join("long.lua"), format!("{PLATE}\n{edits}")).unwrap();
    let printed = output_of(
        Command::new(env!("CARGO_BIN_EXE_keryx"))
            .arg("run")
            .arg(folder.join("long.lua")),
    );
    printed.trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

/// The time to regenerate a filleted body, for each of `count` that change together.
fn per_body(count: usize) -> f64 {
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    let script = format!(
        "cad.param.set{{ name = 'r', value = 1 }}
        for _ = 1, {count} do cad.solid.fillet{{ edges = cad.select.edges{{ of = cad.solid.box{{}} }}, radius = 'r' }} end"
    );
    engine.run_source("bodies", &script, &[]).unwrap();
    let change = |run: usize| {
        seconds(|| {
            engine
                .call(
                    "param.set",
                    args! { name: "r", value: 2.0 + run as f64 / 10.0 },
                )
                .unwrap()
        })
    };
    median((0..RUNS).map(change).collect()) / count as f64
}

pub fn run(folder: &Path) {
    let [few, many] = [1000, 10_000].map(|instances| times(folder, instances));
    println!("| Job | 1,000 instances | 10,000 | Ratio |\n|---|---|---|---|");
    for (at, job) in ["Open", "Edit one part", "Undo"].into_iter().enumerate() {
        println!(
            "| {job} | {:.3} ms | {:.3} ms | {} |",
            few[at] * 1e3,
            many[at] * 1e3,
            verdict(many[at] / few[at], 12.0)
        );
    }
    println!(
        "\nSixteen independent bodies regenerate {:.2}x as fast as one after the other.",
        per_body(1) / per_body(16)
    );
    let memory = megabytes_of_history(folder);
    println!(
        "\nPeak memory over 1,000 commands: {memory:.0} MB; target 500 MB: {}.",
        if memory < 500.0 { "met" } else { "MISSED" }
    );
}
