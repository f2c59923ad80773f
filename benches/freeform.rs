//! The live cut against the kernel's boolean, and the rounding against its own size and the kernel's fillet.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use crate::{CLOCK, compiled, json_of, lua, median, output_of, row, verdict};

const POLYHEDRA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/lua/polyhedra.lua");
const SEEDS: u32 = 200;

const LIVE: &str = "local plate = cad.solid.box{ size = { 200, 190, 20 } }
    local hole = cad.solid.hole{ target = plate, at = { 10, 10, 20 }, diameter = 6 }
    cad.solid.linear_pattern{ features = hole, count = 19, rows = 18, step = { 10, 0, 0 }, row_step = { 0, 10, 0 } }
    io.open('plate.brep', 'w'):write(cad.shape.to_brep{ shape = plate, text = true }):close()
    local event = { eye = { 0, -100, 0 }, up = { 0, 0, 1 }, pixel = 0.2 }
    local function send(type, x, state)
      event.type, event.cursor = type, { x, 0 }
      return cad.freeform.use_cut{ snap = 0, event = event, state = state }.state
    end
    local state, start = send('press', 0, send('start', 0)), now()
    for x = 1, 200 do state = send('drag', 25 + x % 2, state) end
    print((now() - start) / 200, #cad.geometry.scene{}.bodies[1].mesh.triangles // 3)
    print(table.unpack(state.pose.at)) print(table.unpack(state.pose.normal))";

/// A saw, whose corners are the same however many teeth it has.
const PRISM: &str = "local teeth, points = tonumber(arg[1]), { { 0, -20, 0 } }
    for i = 1, 2 * teeth do points[i + 1] = { 20 * (i - 1), (i + 1) % 2 * 8, 0 } end
    table.insert(points, { 20 * (2 * teeth - 1), -20, 0 })
    local prism = cad.solid.extrude{ profile = cad.curve.polyline{ points = points, closed = true }, height = 20 }
    local edges = cad.select.edges{ of = prism }
    local start = now()
    cad.freeform.round{ edges = edges, radius = 2 }
    print(now() - start)";

const RANDOM: &str = "local made = require('polyhedra').make(tonumber(arg[1]))
    print(made.kind) io.stdout:flush()
    local command = arg[2] == 'round' and cad.freeform.round or cad.solid.fillet
    local ok, fault = pcall(command, { edges = made.edges, radius = made.radius })
    print(ok and #cad.measure.faults{} == 0 and 'valid' or fault)";

fn live_cut(folder: &Path) {
    let printed = output_of(&mut lua(folder, &format!("{CLOCK}{LIVE}")));
    let words = Vec::from_iter(printed.split_whitespace());
    let mut peer = Command::new(compiled(folder, "kernel_cut"));
    peer.arg(folder.join("plate.brep")).args(&words[2..]);
    let boolean = median(
        (0..3)
            .map(|_| json_of(&mut peer)["seconds"].as_f64().unwrap())
            .collect(),
    );
    println!(
        "| Job | Keryx | The kernel's boolean | Times faster | Target |\n|---|---|---|---|---|"
    );
    row(
        &format!("A live cut of {} triangles", words[1]),
        words[0].parse().unwrap(),
        boolean,
        Some(20.0),
    );
}

fn growth(folder: &Path) {
    let time = |teeth: u32| {
        let once = |_| {
            output_of(lua(folder, &format!("{CLOCK}{PRISM}")).arg(teeth.to_string()))
                .trim()
                .parse()
                .unwrap()
        };
        median((0..3).map(once).collect())
    };
    let (few, many) = (time(9), time(99));
    println!(
        "\nRounding 60 edges takes {few:.2} s, and 600 take {many:.2} s: {}.\n",
        verdict(many / few, 12.0)
    );
}

fn random(folder: &Path) {
    std::fs::copy(POLYHEDRA, folder.join("polyhedra.lua")).unwrap();
    let mut counts = BTreeMap::<String, [u32; 4]>::new();
    for seed in 1..=SEEDS {
        // The kernel's fillet may crash, or never end.
        let [ours, theirs] = ["round", "fillet"].map(|how| {
            let script = lua(folder, RANDOM);
            let mut limited = Command::new("timeout");
            limited
                .args(["-k", "1", "60"])
                .arg(script.get_program())
                .args(script.get_args())
                .current_dir(folder);
            String::from_utf8(
                limited
                    .args([&seed.to_string(), how])
                    .output()
                    .unwrap()
                    .stdout,
            )
            .unwrap()
        });
        let flags = [
            true,
            !ours.contains("the radii overlap"),
            ours.ends_with("\nvalid\n"),
            theirs.ends_with("\nvalid\n"),
        ];
        if !flags[2] {
            println!("Seed {seed}: {}", ours.trim().replace('\n', ": "));
        }
        for kind in [ours.lines().next().unwrap(), "together"] {
            counts
                .entry(kind.into())
                .or_default()
                .iter_mut()
                .zip(flags)
                .for_each(|(count, is)| *count += u32::from(is));
        }
    }
    println!(
        "\n| Polyhedra | Made | Whose radii fit | Rounded | By the kernel's fillet |\n|---|---|---|---|---|"
    );
    counts.iter().for_each(|(kind, [all, fit, ours, theirs])| {
        println!("| {kind} | {all} | {fit} | {ours} | {theirs} |")
    });
}

pub fn run(folder: &Path) {
    live_cut(folder);
    growth(folder);
    random(folder);
}
