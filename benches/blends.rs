//! The share of fillets that Keryx makes, beside the bare kernel's. Each is measured against its closed form.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use glam::DVec3;
use keryx_extensions::Setup;
use keryx_monitor::Observer;
use keryx_sdk::{Bytes, Value, args, from_value};
use keryx_session::Engine;

use crate::filleted_part::Part;
use crate::{compiled, verdict};

const PARTS: u64 = 300;
const SAMPLES: usize = 100;
const TOLERANCE: f64 = 0.001;
const KERNEL_SECONDS: &str = "20";
const READ: &str = "cad.command{ id = 'bench.read', kind = 'feature', params = { { name = 'data', type = 'any' } },
    run = function(p) return cad.shape.from_brep{ data = p.data } end }";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Outcome {
    Made,
    Refused,
    Wrong,
}

/// A fillet that warns is judged by its shape, as any other.
struct Silent;

impl Observer for Silent {
    fn output(&self, _: &str) {}
    fn warning(&self, _: &str) {}
}

/// Points on the exact part's faces near its fillets, by bisection between a point inside and one outside.
fn exact_points(part: &Part) -> Vec<DVec3> {
    let (mut random, picks) = (Rng::with_seed(1), part.picks());
    let mut points = Vec::new();
    while points.len() < SAMPLES {
        let [from, toward] = [(); 2].map(|()| picks[random.usize(..picks.len())]);
        let center = from.lerp(toward, random.f64().powi(2));
        let [mut inner, mut outer] = [(); 2].map(|()| {
            center
                + (DVec3::new(random.f64(), random.f64(), random.f64()) - 0.5) * 3.0 * part.radius
        });
        if part.inside(inner) <= 0.0 || part.inside(outer) > 0.0 {
            continue;
        }
        while inner.distance(outer) > TOLERANCE / 100.0 {
            let middle = inner.midpoint(outer);
            *(if part.inside(middle) > 0.0 {
                &mut inner
            } else {
                &mut outer
            }) = middle;
        }
        points.push(inner);
    }
    points
}

/// Samples the distance between a body and the exact part, from each to the other.
fn judged(engine: &Engine, body: &Value, part: &Part) -> Outcome {
    let call = |command: &str, args: Value| engine.call(command, args).unwrap();
    let Ok(mesh) = engine.call("geometry.mesh", args! { of: body.clone(), tolerance: 0.02 }) else {
        return Outcome::Wrong;
    };
    let coordinates: Vec<f64> = from_value(mesh.get("points").clone()).unwrap();
    let is_on_body = |point: DVec3| {
        let closest = call("geometry.closest", args! { of: body.clone(), to: point });
        closest.get("distance").as_number().unwrap() < TOLERANCE
    };
    let agrees = |exact: &Part| {
        let is_on_exact = |point: &[f64]| exact.inside(DVec3::from_slice(point)).abs() < TOLERANCE;
        coordinates.chunks(3).all(is_on_exact) && exact_points(exact).into_iter().all(is_on_body)
    };
    if part.answers().iter().any(agrees) {
        Outcome::Made
    } else {
        Outcome::Wrong
    }
}

fn by_keryx(engine: &Engine, part: &Part) -> Outcome {
    let edge_at = |pick: DVec3| engine.call("select.edges", args! { near: pick }).unwrap();
    let edges: Value = part.picks().into_iter().map(edge_at).collect();
    match engine.call("solid.fillet", args! { edges: edges, radius: part.radius }) {
        Ok(body) if judged(engine, &body, part) == Outcome::Made => Outcome::Made,
        Ok(_) => Outcome::Wrong,
        Err(_) => Outcome::Refused,
    }
}

fn by_kernel(engine: &Engine, part: &Part, peer: &Path, sharp: &Path) -> Outcome {
    let filleted = sharp.with_file_name("filleted.brep");
    let numbers = part.picks().into_iter().flat_map(|pick| pick.to_array());
    let mut command = Command::new("timeout");
    command.arg(KERNEL_SECONDS).args([peer, sharp, &filleted]);
    command.args(
        [part.radius]
            .into_iter()
            .chain(numbers)
            .map(|number| number.to_string()),
    );
    if !command.output().unwrap().status.success() {
        return Outcome::Refused;
    }
    let data = Value::Bytes(std::fs::read(filleted).unwrap());
    match engine.call("bench.read", args! { data: data }) {
        Ok(body) => judged(engine, &body, part),
        Err(_) => Outcome::Refused,
    }
}

pub fn run(folder: &Path) {
    let (peer, sharp) = (compiled(folder, "kernel_fillet"), folder.join("sharp.brep"));
    let engine = Engine::new(&Setup::default(), Silent).unwrap();
    engine.run_source("read", READ, &[]).unwrap();
    let mut results = Vec::new();
    for seed in 0..PARTS {
        let part = Part::new(seed);
        engine.call("file.new", Value::Nil).unwrap();
        let brep = engine.call("shape.to_brep", args! { shape: part.build(&engine) });
        std::fs::write(&sharp, from_value::<Bytes>(brep.unwrap()).unwrap().0).unwrap();
        let outcomes = [
            by_keryx(&engine, &part),
            by_kernel(&engine, &part, &peer, &sharp),
        ];
        if outcomes[0] != Outcome::Made {
            eprintln!("Seed {seed} is {:?}: {part:?}", outcomes[0]);
        }
        results.push((part.is_within_its_faces(), outcomes));
    }
    println!("| Fillets | By | Made | Refused | Wrong |\n|---|---|---|---|---|");
    for (is_within, fillets) in [
        (true, "Narrower than their faces"),
        (false, "As wide or wider"),
    ] {
        for (at, maker) in ["Keryx", "The kernel alone"].into_iter().enumerate() {
            let [made, refused, wrong] =
                [Outcome::Made, Outcome::Refused, Outcome::Wrong].map(|outcome| {
                    results
                        .iter()
                        .filter(|row| row.0 == is_within && row.1[at] == outcome)
                        .count()
                });
            println!("| {fillets} | {maker} | {made} | {refused} | {wrong} |");
        }
    }
    let [ours, theirs] = [0, 1].map(|at| {
        results
            .iter()
            .filter(|row| row.1[at] != Outcome::Made)
            .count()
    });
    println!(
        "\nKeryx's failures, against the kernel's: {}.",
        verdict(ours as f64 / theirs as f64, 0.2)
    );
    assert!(
        results.iter().all(|row| row.1[0] != Outcome::Wrong),
        "a fillet is wrong"
    );
}
