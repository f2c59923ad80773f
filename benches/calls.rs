//! What it costs to cross from Lua to the host, and from the host to a plugin.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use keryx_extensions::Setup;
use keryx_sdk::{Floats, Indices, Value, args};
use keryx_session::Engine;

use crate::{Quiet, median, output_of, seconds, verdict};

const TRIANGLES: usize = 1_000_000;
const RUNS: usize = 21;

/// Prints the median seconds of a plain Lua call, a host call and a plugin call, each with the same table.
const CALLS: &str = "
local contenders, times = { function(p) return p.text end, cad.message.translate, cad.courier.echo }, { {}, {}, {} }
for _ = 1, 21 do
  for which, call in ipairs(contenders) do
    local start = os.clock()
    for _ = 1, 20000 do assert(call{ text = 'ping' } == 'ping') end
    table.insert(times[which], (os.clock() - start) / 20000)
  end
end
for _, runs in ipairs(times) do table.sort(runs) print(runs[11]) end";

fn calls(folder: &Path, extensions: &Path) {
    std::fs::write(folder.join("calls.lua"), CALLS).unwrap();
    let mut keryx = Command::new(env!("CARGO_BIN_EXE_keryx"));
    let printed = output_of(
        keryx
            .env("KERYX_PATH", extensions)
            .env("LC_ALL", "C")
            .arg("run")
            .arg(folder.join("calls.lua")),
    );
    let times: Vec<f64> = printed
        .lines()
        .map(|line| line.parse::<f64>().unwrap() * 1e6)
        .collect();
    println!("| Lua to Lua | {:.3} µs | |", times[0]);
    println!(
        "| Lua to the host | {:.2} µs | {:.0}x a Lua call |",
        times[1],
        times[1] / times[0]
    );
    println!(
        "| Lua to a plugin | {:.2} µs | a host call times {} |",
        times[2],
        verdict(times[2] / times[1], 2.0)
    );
}

fn triangles(extensions: &Path) {
    let engine = Engine::new(
        &Setup {
            folders: vec![extensions.into()],
            ..Setup::default()
        },
        Quiet,
    )
    .unwrap();
    let points: Vec<f64> = (0..3 * TRIANGLES / 2).map(|at| at as f64).collect();
    let corners: Vec<u32> = (0..3 * TRIANGLES as u32).collect();
    let mesh = || args! { points: Floats::from(points.clone()), triangles: Indices::from(corners.clone()) };
    let (mut warm, expected) = ((points.clone(), corners.clone()), mesh());
    let mut times: [Vec<f64>; 3] = Default::default();
    for _ in 0..RUNS {
        times[0].push(seconds(|| {
            warm.0.copy_from_slice(black_box(&points));
            warm.1.copy_from_slice(black_box(&corners));
            black_box(&warm);
        }));
        let (sent, mut received) = (mesh(), Value::Nil);
        times[1].push(seconds(|| engine.call("courier.keep", sent).unwrap()));
        times[2].push(seconds(|| {
            received = engine.call("courier.give", Value::Nil).unwrap()
        }));
        assert!(
            ["points", "triangles"]
                .iter()
                .all(|part| received.get(part) == expected.get(part))
        );
    }
    let [memcpy, crossings @ ..] = times.map(|runs| median(runs) * 1e3);
    println!("| A million triangles: memcpy | {memcpy:.2} ms | |");
    for (way, time) in ["To a plugin", "From a plugin"].into_iter().zip(crossings) {
        println!(
            "| {way} | {time:.2} ms | memcpy times {} |",
            verdict(time / memcpy, 3.0)
        );
    }
}

pub fn run(folder: &Path) {
    let extensions = folder.join("extensions");
    std::fs::create_dir(&extensions).unwrap();
    let library = Path::new(env!("CARGO_BIN_EXE_keryx")).with_file_name("libcourier.so");
    std::fs::copy(library, extensions.join("libkeryx_courier.so")).unwrap();
    println!("| Crossing | Time | Ratio |\n|---|---|---|");
    calls(folder, &extensions);
    triangles(&extensions);
}
