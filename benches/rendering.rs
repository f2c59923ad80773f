//! Path tracing against Mitsuba 3.

use std::path::Path;
use std::process::Command;

use serde_json::Value as Json;

use crate::{PEERS, STL, json_of, median, row, verdict};

const RUNS: usize = 3;
/// Mitsuba counts the ray from the eye in its depth of 5.
const JOB: &str = r#"cad.file.import{ path = arg[1] }
    cad.render.material{ of = cad.body.list{}, color = 0.5 }
    local camera = { eye = { table.unpack(arg, 3, 5) }, target = { table.unpack(arg, 6, 8) }, fov = 40 }
    local done = cad.render.image{
      path = arg[2], size = { 800, 600 }, samples = 32, bounces = 4, sky = 1, denoise = false, flat = true, camera = camera,
    }
    print(('{"seconds": %g, "triangles": %d}'):format(done.seconds, done.triangles))"#;

pub fn run(folder: &Path) {
    let python = std::env::var("KERYX_PEER_PYTHON").unwrap();
    let peer = |more: &[&Path]| {
        json_of(
            Command::new(&python)
                .arg(format!("{PEERS}/mitsuba_part.py"))
                .arg(STL)
                .arg(folder)
                .args(more),
        )
    };
    std::fs::write(folder.join("job.lua"), JOB).unwrap();
    let ours = |part: &str, picture: &str, peer: &Json| {
        let camera = ["eye", "target"]
            .into_iter()
            .flat_map(|name| peer[name].as_array().unwrap())
            .map(Json::to_string);
        json_of(
            Command::new(env!("CARGO_BIN_EXE_keryx"))
                .current_dir(folder)
                .args(["run", "job.lua", "--", part, picture])
                .args(camera),
        )
    };
    let runs = Vec::from_iter((0..RUNS).map(|_| peer(&[])).map(|own| {
        [
            ours(STL, "part.exr", &own),
            ours("fine.stl", "fine.exr", &own),
            own,
        ]
    }));
    let [plain, fine, theirs] =
        [(0, "seconds"), (1, "seconds"), (2, "render_s")].map(|(at, key)| {
            median(
                runs.iter()
                    .map(|own| own[at][key].as_f64().unwrap())
                    .collect(),
            )
        });
    println!("| Job | Keryx | Mitsuba | Times faster | Target |\n|---|---|---|---|---|");
    row(
        &format!("{} triangles, 800 x 600 x 32", runs[0][0]["triangles"]),
        plain,
        theirs,
        Some(2.0),
    );
    println!(
        "\n{} triangles take {fine:.2} s: {}.",
        runs[0][1]["triangles"],
        verdict(fine / plain, 2.0)
    );
    let compared = peer(&[&folder.join("part.exr")]);
    let [own, their, mean] =
        ["other_error", "error", "other_mean"].map(|key| compared[key].as_f64().unwrap());
    println!(
        "Our error is {own:.4} and Mitsuba's {their:.4}: {}. Our mean is {mean:.4} of the converged one.",
        verdict(own / their, 1.0)
    );
}
