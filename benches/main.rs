//! Keryx against its peers, on the same jobs in the same run. `./x bench` installs the peers and runs this.

mod analysis;
mod blends;
mod calls;
mod direct;
mod display;
mod drawing;
mod exchange;
mod filleted_part;
mod freeform;
mod handles;
mod machining;
mod modeling;
mod product;
mod rendering;
mod sketch;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use keryx_extensions::Setup;
use keryx_monitor::Observer;
use keryx_sdk::{Value, args};
use keryx_session::Engine;
use serde_json::Value as Json;

const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../benches/peers");
const STL: &str = "/usr/share/opencascade/data/stl/TR12J_OCC64K.stl";
const START_UP_RUNS: usize = 21;
const PLATE_RUNS: usize = 3;

struct Quiet;

impl Observer for Quiet {
    fn output(&self, _: &str) {}
    fn warning(&self, text: &str) {
        panic!("{text}");
    }
}

fn seconds<R>(work: impl FnOnce() -> R) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut times: Vec<f64>) -> f64 {
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

fn verdict(ratio: f64, most: f64) -> String {
    format!(
        "{ratio:.2}x; at most {most}x: {}",
        if ratio <= most { "met" } else { "MISSED" }
    )
}

fn output_of(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|fault| panic!("{command:?}: {fault}"));
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// Lua has no clock of its own that is finer than a second and counts all threads once.
const CLOCK: &str = "local function now() return tonumber(io.popen('date +%s.%N'):read('a')) end ";

fn lua(folder: &Path, script: &str) -> Command {
    std::fs::write(folder.join("job.lua"), script).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_keryx"));
    command.current_dir(folder).args(["run", "job.lua"]);
    command
}

fn json_of(command: &mut Command) -> Json {
    output_of(command)
        .lines()
        .find_map(|line| {
            serde_json::from_str::<Json>(line)
                .ok()
                .filter(Json::is_object)
        })
        .unwrap()
}

/// FreeCAD must find the system's Python, and not one that a version manager has put first.
fn freecad() -> Command {
    let mut command = Command::new("freecadcmd");
    command.env("PATH", "/usr/bin:/bin");
    command
}

fn start_up(folder: &Path) -> [f64; 2] {
    let script = folder.join("box.lua");
    std::fs::write(
        &script,
        "print(cad.measure.shape{ of = cad.solid.box{ size = { 1, 1, 1 } } }.volume)",
    )
    .unwrap();
    let mut contenders = [Command::new(env!("CARGO_BIN_EXE_keryx")), freecad()];
    contenders[0].arg("run").arg(script);
    contenders[1].args(["-c", "import Part; print(Part.makeBox(1,1,1).Volume)"]);
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..START_UP_RUNS {
        for (command, times) in contenders.iter_mut().zip(&mut times) {
            times.push(seconds(|| {
                let printed = output_of(command);
                assert!(
                    printed
                        .lines()
                        .filter_map(|line| line.parse::<f64>().ok())
                        .any(|volume| (volume - 1.0).abs() < 1e-9)
                );
            }));
        }
    }
    times.map(median)
}

const PLATE: &str = "local plate = cad.solid.box{ size = { 210, 60, 5 } }
        for i = 0, 99 do
          cad.solid.hole{ name = 'hole' .. i, target = plate, at = { 10 + 10 * (i % 20), 10 + 10 * (i // 20), 5 }, diameter = 4 }
        end";

const STEPS: [&str; 6] = ["build", "edit_last", "edit_first", "undo", "save", "open"];

/// The job of `freecad_history.py`: the time of each of `STEPS`, and the volume after the undo.
fn plate(folder: &Path) -> ([f64; 6], f64) {
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    let timed = |command: &str, args: Value| seconds(|| engine.call(command, args).unwrap());
    let file = args! { path: folder.join("plate.krx").to_str().unwrap() };
    let times = [
        seconds(|| engine.run_source("plate", PLATE, &[]).unwrap()),
        timed(
            "feature.edit",
            args! { feature: "hole99", set: args! { diameter: 6 } },
        ),
        timed(
            "feature.edit",
            args! { feature: "hole0", set: args! { diameter: 6 } },
        ),
        timed("history.undo", Value::Nil),
        timed("file.save", file.clone()),
        timed("file.open", file),
    ];
    (
        times,
        engine
            .call("measure.shape", Value::Nil)
            .unwrap()
            .get("volume")
            .as_number()
            .unwrap(),
    )
}

/// Of edits to every eleventh hole, in a scattered order.
fn slowest_edit() -> f64 {
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    engine.run_source("plate", PLATE, &[]).unwrap();
    let edit = |hole: i32, diameter: i32| {
        seconds(|| {
            engine
                .call(
                    "feature.edit",
                    args! { feature: format!("hole{hole}"), set: args! { diameter: diameter } },
                )
                .unwrap()
        })
    };
    let rounds = [5, 6, 7]
        .map(|diameter| [0, 88, 11, 99, 44, 22, 66, 33, 77, 55].map(|hole| edit(hole, diameter)));
    (0..10)
        .map(|at| median(rounds.map(|times| times[at]).into()))
        .fold(0.0, f64::max)
}

fn peak_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .trim()
            .strip_suffix(" kB")?
            .parse::<f64>()
            .ok()
    });
    kilobytes.unwrap() * 1024.0 / 1e6
}

fn kernel_alone(folder: &Path, peer: &str) -> Json {
    json_of(&mut Command::new(compiled(folder, peer)))
}

fn compiled(folder: &Path, peer: &str) -> std::path::PathBuf {
    let program = folder.join(peer);
    let libraries = [
        "TKernel",
        "TKMath",
        "TKG3d",
        "TKGeomBase",
        "TKBRep",
        "TKTopAlgo",
        "TKPrim",
        "TKBO",
        "TKFillet",
        "TKOffset",
    ];
    let mut compiler = Command::new("c++");
    compiler.args([
        "-O2",
        "-isystem",
        "/usr/include/opencascade",
        &format!("{PEERS}/{peer}.cpp"),
        "-o",
    ]);
    let translators = [
        "TKXDESTEP",
        "TKSTEP",
        "TKXSBase",
        "TKLCAF",
        "TKCDF",
        "TKHLR",
    ]
    .into_iter()
    .filter(|_| ["kernel_step", "kernel_hidden"].contains(&peer));
    output_of(
        compiler.arg(&program).args(
            libraries
                .into_iter()
                .chain(translators)
                .map(|name| format!("-l{name}")),
        ),
    );
    program
}

fn row(job: &str, ours: f64, theirs: f64, times_faster: Option<f64>) {
    let ratio = theirs / ours;
    let verdict = |target| {
        format!(
            "{target}x: {}",
            if ratio >= target { "met" } else { "MISSED" }
        )
    };
    println!(
        "| {job} | {ours:.5} s | {theirs:.3} s | {ratio:.2}x | {} |",
        times_faster.map(verdict).unwrap_or_default()
    );
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let areas = [
        ("history", history as fn(&Path)),
        ("product", product::run),
        ("calls", calls::run),
        ("display", display::run),
        ("handles", handles::run),
        ("sketch", sketch::run),
        ("modeling", modeling::run),
        ("blends", blends::run),
        ("exchange", exchange::run),
        ("direct", direct::run),
        ("drawing", drawing::run),
        ("machining", machining::run),
        ("analysis", analysis::run),
        ("rendering", rendering::run),
        ("freeform", freeform::run),
    ];
    let names = Vec::from_iter(
        std::env::args()
            .skip(1)
            .filter(|word| !word.starts_with('-')),
    );
    if let [name] = &names[..] {
        println!("\n## {name}\n");
        return areas
            .iter()
            .find(|area| area.0 == name)
            .expect("./x help lists the names")
            .1(folder.path());
    }
    // Each has a process of its own, so that neither its memory nor its failure touches the others.
    let passes = |name: &&str| {
        Command::new(std::env::current_exe().unwrap())
            .arg(name)
            .status()
            .unwrap()
            .success()
    };
    let broken = Vec::from_iter(areas.iter().map(|area| area.0).filter(|name| !passes(name)));
    assert!(broken.is_empty(), "these did not finish: {broken:?}");
}

fn history(folder: &Path) {
    let runs: Vec<_> = (0..PLATE_RUNS).map(|_| plate(folder)).collect();
    let ours = |step: usize| median(runs.iter().map(|(times, _)| times[step]).collect());
    let memory = peak_megabytes();
    let floor = kernel_alone(folder, "kernel_plate");
    let peer = json_of(freecad().arg(format!("{PEERS}/freecad_history.py")));
    let number = |json: &Json, key: &str| json[key].as_f64().unwrap();
    assert!(
        (runs[0].1 - number(&peer, "volume")).abs() < 1e-2,
        "the two plates differ"
    );

    println!(
        "| Job | Keryx | {} | Times faster | Target |\n|---|---|---|---|---|",
        peer["peer"].as_str().unwrap()
    );
    let [keryx, freecad] = start_up(folder);
    row("Start-up to a box's volume", keryx, freecad, Some(2.0));
    let targets = [Some(6.0), None, None, Some(500.0), Some(30.0), None];
    for (step, (name, target)) in STEPS.into_iter().zip(targets).enumerate() {
        row(
            &format!("Plate: {}", name.replace('_', " ")),
            ours(step),
            number(&peer, name),
            target,
        );
    }
    let slowest = slowest_edit();
    row(
        "Plate: edit any hole, against the first",
        slowest,
        number(&peer, "edit_first"),
        Some(50.0),
    );
    println!(
        "\nThat edit, against one boolean of the kernel: {}.",
        verdict(slowest / number(&floor, "at_once"), 3.0)
    );
    println!(
        "\nPeak memory on the plate: {memory:.0} MB; target 300 MB: {}.",
        if memory < 300.0 { "met" } else { "MISSED" }
    );
    for (key, how) in [("one_by_one", "one by one"), ("at_once", "as one boolean")] {
        let alone = number(&floor, key);
        println!(
            "The kernel alone cuts the holes {how} in {alone:.3} s; the build takes {:.2}x that.",
            ours(0) / alone
        );
    }
}
