//! Recognition, direct edits and `keryx info`, on a supplier's part.

use std::path::{Path, PathBuf};
use std::process::Command;

use glam::DVec3;
use keryx_extensions::Setup;
use keryx_sdk::{Value, args, from_value};
use keryx_session::Engine;

use crate::{CLOCK, Quiet, compiled, lua, median, output_of, seconds, verdict};

const RUNS: usize = 5;

/// Stands in for a supplier's part, unless `KERYX_BENCH_STEP` names one.
const PLATE: &str = "local plate = cad.solid.box{ size = { 200, 120, 20 } }
    cad.solid.fillet{ edges = cad.select.edges{ of = plate }, radius = 4 }
    for x = 20, 180, 20 do for y = 20, 100, 20 do
      cad.solid.counterbore{ target = plate, at = { x, y, 20 }, diameter = 5 }
    end end
    cad.file.export{ path = 'supplied.step' }";

fn supplied_part(folder: &Path) -> PathBuf {
    std::env::var_os("KERYX_BENCH_STEP").map_or_else(
        || {
            output_of(&mut lua(folder, PLATE));
            folder.join("supplied.step")
        },
        PathBuf::from,
    )
}

fn median_of(run: impl FnMut() -> f64) -> f64 {
    median(std::iter::repeat_with(run).take(RUNS).collect())
}

/// Each run has a process of its own, since a shape remembers what has been recognized in it.
fn recognition(folder: &Path, part: &Path) {
    let script = format!(
        "{CLOCK} local start = now() cad.file.import{{ path = arg[1] }} local imported = now()
        cad.measure.hole_patterns{{}} cad.measure.fillets{{}} cad.measure.chamfers{{}} cad.measure.pockets{{}}
        print(imported - start) print(now() - imported)
        cad.file.save{{ path = 'supplied.krx', overwrite = true }}"
    );
    let runs = [(); RUNS].map(|()| {
        let printed = output_of(lua(folder, &script).arg(part));
        Vec::from_iter(printed.lines().map(|line| line.parse::<f64>().unwrap()))
    });
    let [import, found] = [0, 1].map(|at| median(runs.iter().map(|run| run[at]).collect()));
    println!(
        "| Recognition | {found:.3} s | The import, {import:.3} s | {} |",
        verdict(found / import, 1.0)
    );
}

fn edits(folder: &Path) {
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    let call = |command: &str, args: Value| engine.call(command, args).unwrap();
    let first =
        |command: &str| from_value::<Vec<Value>>(call(command, Value::Nil)).unwrap()[0].clone();
    let saved = folder.join("supplied.krx");
    call("file.open", args! { path: saved.to_str().unwrap() });
    let (hole, fillet) = (first("measure.holes"), first("measure.fillets"));
    let number = |row: &Value, key: &str| row.get(key).as_number().unwrap();
    let [at, axis] = ["at", "axis"].map(|key| from_value::<DVec3>(hole.get(key).clone()).unwrap());
    let (bore, wider) = (hole.get("faces"), 1.02 * number(&hole, "diameter"));
    let facing: Vec<Value> = from_value(call("select.faces", args! { normal: -axis })).unwrap();
    let area = |face: &Value| number(&call("measure.face", args! { face: face.clone() }), "area");
    let entry = facing
        .iter()
        .max_by(|a, b| area(a).total_cmp(&area(b)))
        .unwrap();
    let span: [f64; 2] = from_value(hole.get("span").clone()).unwrap();
    let drill = call(
        "solid.cylinder",
        args! { at: at - axis, axis: axis, radius: wider / 2.0, height: span[1] + 1.0 },
    );
    // Each run differs a little, so that none is answered from the one that was undone.
    let mut share = 1.0;
    let mut timed = |command: &str, args: &dyn Fn(f64) -> Value| {
        median_of(|| {
            share += 1e-4;
            let time = seconds(|| call(command, args(share)));
            call("history.undo", Value::Nil);
            time
        })
    };
    let boolean = timed("solid.cut", &|_| {
        args! { target: hole.get("body").clone(), tool: drill.clone() }
    });
    let mut row = |job: &str, command: &str, args: &dyn Fn(f64) -> Value| {
        let edit = timed(command, args);
        println!(
            "| {job} | {edit:.4} s | One boolean, {boolean:.4} s | {} |",
            verdict(edit / boolean, 3.0)
        );
    };
    row("A hole's diameter", "solid.edit_hole", &|share| {
        args! { faces: bore.clone(), diameter: share * wider }
    });
    row(
        "A push of the largest face on its side",
        "solid.offset_faces",
        &|share| {
            args! { faces: entry.clone(), distance: 0.2 * share }
        },
    );
    row("A fillet's radius", "solid.edit_fillet", &|share| {
        args! { faces: fillet.get("faces").clone(), radius: 0.9 * share * number(&fillet, "radius") }
    });
}

fn info(folder: &Path, part: &Path) {
    let peer = compiled(folder, "kernel_step");
    let bare = median_of(|| seconds(|| output_of(Command::new(&peer).arg(part).arg("once"))));
    let ours = median_of(|| {
        seconds(|| {
            output_of(
                Command::new(env!("CARGO_BIN_EXE_keryx"))
                    .arg("info")
                    .arg(part),
            )
        })
    });
    println!(
        "| `keryx info` | {ours:.3} s | The kernel's reader, {bare:.3} s | {} |",
        verdict(ours / bare, 3.0)
    );
}

pub fn run(folder: &Path) {
    let part = supplied_part(folder);
    println!("| Job | Keryx | Against | Ratio |\n|---|---|---|---|");
    recognition(folder, &part);
    info(folder, &part);
    edits(folder);
}
