//! However little memory there is, a job gives the right result or an error.

use std::f64::consts::PI;
use std::fs;

use crate::support::Sandbox;

/// A spherical cap of radius 200 and height 10, on a plate.
const DOME: &str = "local plate = cad.solid.box{ size = { 140, 140, 5 }, at = { -70, -70, -5 } }
    local ball = cad.solid.sphere{ radius = 200, at = { 0, 0, -190 } }
    local cap = cad.solid.intersect{ target = ball, tool = cad.solid.box{ size = { 140, 140, 20 }, at = { -70, -70, -1 } } }
    cad.solid.unite{ target = plate, tool = cap }";

/// Runs a job under limits that close in on the least at which it succeeds, where a failure is likeliest to be swallowed,
/// and under some at random. `check` judges each success.
fn right_or_refused(seed: u64, job: &str, check: impl Fn(&Sandbox, &str)) {
    let sandbox = Sandbox::new();
    sandbox.write("job.lua", job);
    let succeeds = |megabytes: u32| {
        let _ = fs::remove_file(sandbox.path("out.stl"));
        let limited = format!(
            "ulimit -c 0 -v {}; exec timeout 120 \"$0\" run job.lua",
            megabytes * 1024
        );
        let mut shell = sandbox.program("bash");
        shell
            .args(["-c", &limited, env!("CARGO_BIN_EXE_keryx")])
            .env("MALLOC_ARENA_MAX", "1");
        let output = shell.output().unwrap();
        assert_ne!(
            output.status.code(),
            Some(124),
            "it hangs with {megabytes} MB"
        );
        if output.status.success() {
            check(&sandbox, &String::from_utf8_lossy(&output.stdout));
        } else {
            // With less than its libraries need to start, a program is killed before it can say anything.
            let was_killed = output.status.code().is_none_or(|code| code > 128);
            assert!(
                was_killed || !output.stderr.is_empty(),
                "it fails silently with {megabytes} MB"
            );
        }
        output.status.success()
    };
    let [mut too_little, mut enough] = [64, 64 + 8192];
    assert!(succeeds(enough) && !succeeds(too_little));
    let mut megabytes = 256;
    while enough - too_little > 1 {
        *if succeeds(megabytes) {
            &mut enough
        } else {
            &mut too_little
        } = megabytes;
        megabytes = (2 * megabytes).min(too_little.midpoint(enough));
    }
    let mut random = fastrand::Rng::with_seed(seed);
    for _ in 0..8 {
        succeeds(random.u32(enough - 30..enough + 4));
    }
    // Here the threads cannot be started.
    for megabytes in (80..enough - 30).step_by(7).take(10) {
        succeeds(megabytes);
    }
}

fn assert_within(found: f64, expected: f64, share: f64) {
    assert!(
        (found / expected - 1.0).abs() < share,
        "{found} is not {expected}"
    );
}

fn dome_volume() -> f64 {
    140.0 * 140.0 * 5.0 + PI * 10.0 * 10.0 * (200.0 - 10.0 / 3.0)
}

#[test]
fn a_mesh_and_its_export_have_every_face() {
    let job = format!(
        "{DOME} local mesh = cad.geometry.meshes{{ tolerance = 0.03 }}[1]
        local ends = mesh.face_ends
        for face = 1, #ends do if ends[face] == (face > 1 and ends[face - 1] or 0) then print('a face is missing') end end
        cad.file.export{{ path = 'out.stl', tolerance = 0.03 }}"
    );
    right_or_refused(1, &job, |sandbox, printed| {
        assert_eq!(printed, "");
        assert_within(sandbox.volume("out.stl"), dome_volume(), 2e-3);
    });
}

#[test]
fn a_toolpath_stays_above_the_dome() {
    let job = format!(
        "{DOME} local job = cad.cam.job{{ material = '6061', stock = 0 }}
        cad.cam.raster{{ job = job, tool = 'Ball 10', stepover = 35, tolerance = 0.06 }}
        cad.cam.post{{ job = job, post = 'linuxcnc', path = 'dome.ngc' }}"
    );
    right_or_refused(2, &job, |sandbox, _| {
        let mut tip = [f64::NAN; 3];
        let mut over_dome = 0;
        for line in sandbox.read("dome.ngc").lines() {
            for word in line.split('(').next().unwrap().split(' ') {
                if let Some(axis) = ["X", "Y", "Z"]
                    .iter()
                    .position(|letter| word.starts_with(letter))
                {
                    tip[axis] = word[1..].parse().unwrap();
                }
            }
            // The ball's center keeps its radius from the sphere.
            if tip[0].hypot(tip[1]) < 55.0 {
                assert!(
                    tip[0].hypot(tip[1]).hypot(tip[2] + 195.0) > 205.0 - 0.06,
                    "{line}"
                );
                over_dome += 1;
            }
        }
        assert!(over_dome >= 3);
    });
}

#[test]
fn a_bar_stretches_by_hookes_law() {
    let job = "cad.solid.box{ size = { 100, 10, 10 } }
        local study = cad.fem.study{ material = { young = 200000, poisson = 0 }, size = 3 }
        cad.fem.fix{ study = study, on = cad.select.faces{ normal = '-x' } }
        cad.fem.force{ study = study, on = cad.select.faces{ normal = 'x' }, total = { 1000, 0, 0 } }
        cad.fem.solve{ study = study }
        print(cad.fem.probe{ study = study, at = { 100, 5, 5 } }.displacement[1])";
    right_or_refused(3, job, |_, printed| {
        assert_within(
            printed.trim().parse().unwrap(),
            1000.0 * 100.0 / (200_000.0 * 100.0),
            1e-6,
        );
    });
}
