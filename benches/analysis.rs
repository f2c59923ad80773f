//! A cantilever against CalculiX, and one of a million unknowns.

use std::path::Path;
use std::process::Command;

use serde_json::Value as Json;

use crate::{PEERS, json_of, median, row, seconds};

const RUNS: usize = 3;
const SAME_DECK: &str = "local study = cad.fem.import{ path = 'beam.inp' }";
const MILLION: &str = "local beam = cad.solid.box{ size = { 200, 20, 20 } }
    local study = cad.fem.study{ size = 1.12, material = { young = 210000, poisson = 0.3 } }
    cad.fem.fix{ study = study, on = cad.select.faces{ normal = '-x' } }
    cad.fem.force{ study = study, on = cad.select.faces{ normal = 'x' }, total = { 0, 0, -1000 } }";
const REPORT: &str = r#"local result, all, sum, count = cad.fem.solve{ study = study }, cad.fem.read{ study = study }, 0, 0
    local moved = all.steps[1].fields[1].values
    for i = 1, #moved, 3 do
      if all.points[i] > 200 - 1e-6 then sum, count = sum + moved[i + 2], count + 1 end
    end
    local peak = io.open('/proc/self/status'):read('a'):match('VmHWM:%s*(%d+)') // 1024
    print(('{"tip_uz": %.9g, "peak_mb": %d, "unknowns": %d, "residual": %g}'):format(sum / count, peak, result.unknowns, result.residual))"#;

/// The whole process is timed, as the peer's is.
fn ours(folder: &Path, study: &str) -> (f64, Json) {
    std::fs::write(folder.join("beam.lua"), format!("{study}\n{REPORT}")).unwrap();
    let (mut command, mut report) = (Command::new(env!("CARGO_BIN_EXE_keryx")), Json::Null);
    (
        seconds(|| report = json_of(command.args(["run", "beam.lua"]).current_dir(folder))),
        report,
    )
}

pub fn run(folder: &Path) {
    let python = std::env::var("KERYX_PEER_PYTHON").unwrap();
    let peer = || {
        json_of(
            Command::new(&python)
                .arg(format!("{PEERS}/calculix_beam.py"))
                .arg("2.5")
                .arg(folder),
        )
    };
    let runs = Vec::from_iter((0..RUNS).map(|_| (peer(), ours(folder, SAME_DECK))));
    let (number, met) = (
        |json: &Json, key: &str| json[key].as_f64().unwrap(),
        |is_met| if is_met { "met" } else { "MISSED" },
    );
    let (theirs, (_, own)) = &runs[0];
    println!("| Job | Keryx | CalculiX | Times faster | Target |\n|---|---|---|---|---|");
    let times = [
        runs.iter().map(|run| run.1.0).collect(),
        runs.iter().map(|run| number(&run.0, "solve_s")).collect(),
    ]
    .map(median);
    row(
        &format!("Cantilever of {} freedoms", theirs["dof"]),
        times[0],
        times[1],
        Some(4.0),
    );
    let [memory, their_memory] = [own, theirs].map(|json| number(json, "peak_mb"));
    println!(
        "\nPeak memory: {memory} MB against {their_memory} MB: {}.",
        met(memory <= their_memory)
    );
    let apart = 100.0 * (number(own, "tip_uz") / number(theirs, "tip_uz") - 1.0).abs();
    println!(
        "The tip deflections differ by {apart:.5} %; at most 0.1 %: {}.",
        met(apart <= 0.1)
    );
    let (time, large) = ours(folder, MILLION);
    let (unknowns, memory, residual) = (
        number(&large, "unknowns"),
        number(&large, "peak_mb"),
        number(&large, "residual"),
    );
    let verdict = met(unknowns >= 1e6 && memory * 1024.0 * 1024.0 <= 8e9);
    println!(
        "{unknowns} unknowns are meshed and solved in {time:.0} s and {memory} MB, to a residual of {residual:.0e}; within 8 GB: {verdict}."
    );
}
