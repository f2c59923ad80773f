//! Drop-cutter and waterline against OpenCAMLib.

use std::path::Path;
use std::process::Command;

use glam::DVec3;
use keryx_cam::shape::trace::{Grid, Waterlines};
use keryx_cam::shape::{Cutter, Surface, line};
use keryx_geometry::Bounds;

use crate::{PEERS, STL, json_of, median, peak_megabytes, row, seconds};

const RUNS: usize = 5;
/// That of a path whose whole tolerance is the usual 0.01 mm.
const TOLERANCE: f64 = 0.001;

fn points(file: &Path) -> Vec<DVec3> {
    let numbers = Vec::from_iter(
        std::fs::read(file)
            .unwrap()
            .as_chunks()
            .0
            .iter()
            .map(|&own| f64::from_ne_bytes(own)),
    );
    numbers.chunks(3).map(DVec3::from_slice).collect()
}

pub fn run(folder: &Path) {
    let python = std::env::var("KERYX_PEER_PYTHON").unwrap();
    let peer = json_of(
        Command::new(python)
            .arg(format!("{PEERS}/opencamlib_finish.py"))
            .arg(STL)
            .arg(folder),
    );
    assert_eq!(
        peer["threads"],
        std::thread::available_parallelism().unwrap().get()
    );
    // This forgets the peak of any earlier job.
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let [corners, tips, their_lines] =
        ["triangles", "tips", "waterlines"].map(|name| points(&folder.join(name)));
    let (surface, cutter) = (
        || Surface::new(corners.as_chunks().0.to_vec()),
        Cutter::ball(peer["diameter"].as_f64().unwrap() / 2.0),
    );
    let (
        bounds @ Bounds {
            min: low,
            max: high,
        },
        places,
    ) = (surface().bounds, line::flattened(&tips));
    let (mut heights, mut levels) = (Vec::new(), Vec::new());
    let raster = median(
        (0..RUNS)
            .map(|_| seconds(|| heights = surface().drop_all(&cutter, &places, low.z)))
            .collect(),
    );
    let mut trace = || {
        let plan = bounds.xy().grown(cutter.radius);
        let (surface, heights) = (
            surface(),
            Vec::from_iter((1..=10).map(|at| low.z + (high.z - low.z) * f64::from(at) / 11.0)),
        );
        let traced = Waterlines::new(
            &surface,
            cutter,
            Grid::over(plan, cutter.radius / 10.0).unwrap(),
            heights[0],
        );
        levels = heights
            .into_iter()
            .map(|z| (z, traced.at(z, TOLERANCE)))
            .collect();
    };
    let waterlines = median((0..RUNS).map(|_| seconds(&mut trace)).collect());
    let memory = peak_megabytes();

    println!("| Job | Keryx | OpenCAMLib | Times faster | Target |\n|---|---|---|---|---|");
    row(
        "Drop-cutter at 250,000 points",
        raster,
        peer["raster"].as_f64().unwrap(),
        Some(20.0),
    );
    row(
        "10 waterlines",
        waterlines,
        peer["waterlines"].as_f64().unwrap(),
        Some(30.0),
    );
    let apart = Vec::from_iter(
        heights
            .iter()
            .zip(&tips)
            .map(|(own, tip)| (own - tip.z).abs()),
    );
    let (most, beyond) = (
        apart.iter().copied().fold(0.0, f64::max),
        apart.iter().filter(|&&own| own > 0.001).count(),
    );
    println!(
        "\nThe heights differ by at most {most:.1e} mm, and {beyond} of them by more than 0.001 mm."
    );
    // The peer's cutter has a length, and passes under what is higher than that. A real one comes from above.
    let seen = their_lines
        .iter()
        .filter(|own| own.z + 20.0 * cutter.radius > high.z);
    let gap = |point: &DVec3| {
        let lines = levels
            .iter()
            .filter(|own| (own.0 - point.z).abs() < 1e-6)
            .flat_map(|own| &own.1);
        lines
            .map(|own| line::nearest(own, *point).1)
            .fold(f64::INFINITY, f64::min)
    };
    let mut gaps = Vec::from_iter(seen.map(gap));
    gaps.sort_by(f64::total_cmp);
    let [usual, most] = [gaps[gaps.len() * 99 / 100], gaps[gaps.len() - 1]];
    println!(
        "Of {} points on its waterlines, 99 % are within {usual:.4} mm of ours, and all within {most:.4} mm.",
        gaps.len()
    );
    println!(
        "Peak memory: {memory:.0} MB; target 300 MB: {}.\n",
        if memory < 300.0 { "met" } else { "MISSED" }
    );
}
