//! Hidden lines, and picking on a crowded sheet.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use glam::DVec2;
use keryx_drafting::curve::{Trace, arc, line};
use keryx_drafting::figure::Label;
use keryx_drafting::pick::{Index, Shape, segments};

use crate::{CLOCK, compiled, json_of, lua, median, output_of, row, seconds, verdict};

const RUNS: usize = 3;
const PICKS: usize = 2000;

const PART: &str = "local plate = cad.solid.box{ size = { 200, 120, 30 } }
    cad.solid.fillet{ edges = cad.select.edges{ of = plate }, radius = 6 }
    for i = 0, 59 do
      cad.solid.counterbore{ target = plate, at = { 19 + 18 * (i % 10), 15 + 18 * (i // 10), 30 }, diameter = 5, head_diameter = 9 }
    end
    cad.file.export{ path = arg[1] }";

const VIEWS: &str = "cad.file.import{ path = arg[1] }
    local sheet = cad.drawing.sheet{ size = 'A0' }
    local start = now()
    cad.drawing.three_views{ sheet = sheet, isometric = false }
    cad.drawing.read{ of = sheet }
    print(now() - start)";

fn hidden_lines(folder: &Path) {
    let keryx = |script: &str, file: &Path| {
        output_of(lua(folder, &format!("{CLOCK}{script}")).arg(std::path::absolute(file).unwrap()))
    };
    let step = std::env::var_os("KERYX_BENCH_STEP").map_or(folder.join("plate.step"), Into::into);
    if !step.exists() {
        keryx(PART, &step);
    }
    let peer = compiled(folder, "kernel_hidden");
    let ours = median(
        (0..RUNS)
            .map(|_| keryx(VIEWS, &step).trim().parse().unwrap())
            .collect(),
    );
    let bare = median(
        (0..RUNS)
            .map(|_| {
                json_of(Command::new(&peer).arg(&step))["seconds"]
                    .as_f64()
                    .unwrap()
            })
            .collect(),
    );
    println!(
        "Three views take {ours:.3} s, and three runs of the kernel {bare:.3} s: {}.\n",
        verdict(ours / bare, 0.7)
    );
}

/// On A0: 8,000 lines and arcs, and 2,000 dimensions of three lines and a text.
fn picking() {
    let mut random = fastrand::Rng::with_seed(9);
    let mut place = || DVec2::new(1189.0 * random.f64(), 841.0 * random.f64());
    let mut all = Vec::new();
    for number in 0..10_000 {
        let (at, span) = (place(), place() / 20.0 - 25.0);
        let curves = match number % 5 {
            0 => {
                all.push((
                    Shape::Label(Label {
                        text: "100".into(),
                        at,
                        along: DVec2::X,
                        size: DVec2::new(9.0, 3.5),
                    }),
                    number,
                ));
                let feet = [at, at + DVec2::X * span.x];
                vec![
                    line(feet[0], feet[1]),
                    line(feet[0], feet[0] + DVec2::Y * span.y),
                    line(feet[1], feet[1] + DVec2::Y * span.y),
                ]
            }
            1 => vec![arc(at, 1.0 + span.x.abs() / 4.0, 0.0, 10.0 * span.y)],
            _ => vec![line(at, at + span)],
        };
        curves.into_iter().for_each(|own| {
            all.extend(segments(&Trace::new(own, 0.01)).map(|shape| (shape, number)))
        });
    }
    let (index, places, mut hits) = (
        Index::new(all.clone()),
        Vec::from_iter((0..PICKS).map(|_| place())),
        [0, 0],
    );
    let ours = seconds(|| {
        hits[0] = places
            .iter()
            .filter_map(|&at| black_box(index.nearest(at, 1.5, |_| true)))
            .count()
    });
    let scan = |at: DVec2| {
        all.iter()
            .map(|own| own.0.distance(at))
            .fold(f64::INFINITY, f64::min)
    };
    let theirs = seconds(|| {
        hits[1] = places
            .iter()
            .filter(|&&at| black_box(scan(at)) <= 1.5)
            .count()
    });
    assert_eq!(hits[0], hits[1]);
    println!("| Job | Keryx | Peer | Times faster | Target |\n|---|---|---|---|---|");
    row(
        "2,000 picks, against a linear scan",
        ours,
        theirs,
        Some(50.0),
    );
}

pub fn run(folder: &Path) {
    hidden_lines(folder);
    picking();
}
