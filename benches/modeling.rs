//! What the modeling commands cost beside the kernel's bare calls.

use std::path::Path;

use glam::DVec3;
use keryx_extensions::Setup;
use keryx_sdk::{Value, args};
use keryx_session::Engine;

use crate::{Quiet, kernel_alone, median, seconds};

const JOBS: [&str; 11] = [
    "extrude", "revolve", "sweep", "loft", "unite", "cut", "fillet", "chamfer", "shell", "draft",
    "pattern",
];

/// Builds the inputs of a job of `kernel_operations.cpp`, and returns the call that is timed.
fn prepare(engine: &Engine, job: &str) -> (String, Value) {
    let call = |command: &str, args: Value| engine.call(command, args).unwrap();
    let star = |x: f64, z: f64, scale: f64| {
        let corner = |i: u32| {
            let (radius, (sin, cos)) = (
                scale * [45.0, 50.0][i as usize % 2],
                f64::from(15 * i).to_radians().sin_cos(),
            );
            Value::from(DVec3::new(x + radius * cos, radius * sin, z))
        };
        call(
            "curve.polyline",
            args! { points: (0..24).map(corner).collect::<Value>(), closed: true },
        )
    };
    let at = |x: f64, y: f64, z: f64| Value::from(DVec3::new(x, y, z));
    let block = || {
        call(
            "solid.extrude",
            args! { profile: star(0.0, 0.0, 1.0), height: 30 },
        )
    };
    let post = || {
        call(
            "solid.cylinder",
            args! { at: at(20.0, 1.0, 10.0), radius: 48, height: 40 },
        )
    };
    let upright = || call("select.edges", args! { of: block(), parallel: "z" });
    let facing = |normal: &str| call("select.faces", args! { normal: normal });
    let args = match job {
        "extrude" => args! { profile: star(0.0, 0.0, 1.0), height: 30 },
        "revolve" => args! { profile: star(100.0, 0.0, 1.0), axis: "y", angle: 180 },
        "sweep" => {
            let arc = args! { from: at(0.0, 0.0, 0.0), through: at(40.0, 0.0, 80.0), to: at(100.0, 0.0, 100.0) };
            args! { profile: star(0.0, 0.0, 1.0), path: call("curve.arc", arc) }
        }
        "loft" => {
            args! { sections: Value::from_iter([star(0.0, 0.0, 1.0), star(0.0, 20.0, 0.7), star(0.0, 40.0, 0.9)]) }
        }
        "unite" | "cut" => args! { target: block(), tool: post() },
        "fillet" => args! { edges: upright(), radius: 2 },
        "chamfer" => args! { edges: upright(), distance: 2 },
        "shell" => args! { target: block(), open: facing("z"), thickness: 2 },
        "draft" => {
            let (all, caps) = (
                call("select.faces", args! { of: block() }),
                [facing("z"), facing("-z")],
            );
            let is_side = |face: &&Value| caps.iter().all(|cap| cap.items()[0] != **face);
            let sides: Value = all.items().iter().filter(is_side).cloned().collect();
            args! { faces: sides, neutral: facing("-z"), angle: 3 }
        }
        _ => {
            let plate = call("solid.box", args! { size: at(210.0, 210.0, 5.0) });
            let hole = call(
                "solid.hole",
                args! { target: plate, at: at(10.0, 10.0, 5.0), diameter: 4 },
            );
            return (
                "solid.linear_pattern".into(),
                args! { features: hole, count: 20, rows: 20 },
            );
        }
    };
    (format!("solid.{job}"), args)
}

pub fn run(folder: &Path) {
    let floor = kernel_alone(folder, "kernel_operations");
    let engine = Engine::new(&Setup::default(), Quiet).unwrap();
    println!("| Operation | Keryx | The kernel alone | Ratio |\n|---|---|---|---|");
    for job in JOBS {
        let once = |_| {
            engine.call("file.new", Value::Nil).unwrap();
            let (command, args) = prepare(&engine, job);
            seconds(|| engine.call(&command, args).unwrap())
        };
        let ours = median(
            (0..if job == "pattern" { 3 } else { 11 })
                .map(once)
                .collect(),
        ) * 1e3;
        let [alone, expected] = [0, 1].map(|at| floor[job][at].as_f64().unwrap());
        let volume = engine
            .call("measure.shape", Value::Nil)
            .unwrap()
            .get("volume")
            .as_number()
            .unwrap();
        assert!(
            (volume / expected - 1.0).abs() < 1e-5,
            "{job}: {volume} is not {expected}"
        );
        println!(
            "| {job} | {ours:.1} ms | {:.1} ms | {:.2} |",
            alone * 1e3,
            ours / alone / 1e3
        );
    }
}
