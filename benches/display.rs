//! Picking, the cost of a change as the window sees it, and drawing.

use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use glam::{DVec2, DVec3};
use keryx_protocol::messages::{Event, Request, receive, send};
use keryx_scene::{Camera, Filter, Probe, Ray, Scene};
use keryx_sdk::{Value, args};
use keryx_window::render::{Picture, Renderer};

use crate::{median, output_of, seconds, verdict};

const RUNS: usize = 21;
const VIEW: DVec2 = DVec2::new(1400.0, 900.0);
/// A block with a bore has 7 faces, 15 edges and 10 vertices.
const ELEMENTS_OF_A_BLOCK: usize = 32;

/// A child that is ended when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn keryx(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_keryx"));
    command.envs(["CONFIG", "DATA", "STATE"].map(|kind| (format!("XDG_{kind}_HOME"), folder)));
    command
}

/// An engine in its own process with its journal on, as the window has it.
pub struct Client {
    stream: BufReader<UnixStream>,
    pub scene: Scene,
    pub preview: Option<Scene>,
    _engine: Running,
    _journal: tempfile::TempDir,
}

impl Client {
    pub fn new(folder: &Path) -> Self {
        let ((ours, theirs), journal) = (
            UnixStream::pair().unwrap(),
            tempfile::tempdir_in(folder).unwrap(),
        );
        let engine = keryx(folder)
            .arg("engine")
            .arg(journal.path())
            .stdin(OwnedFd::from(theirs))
            .spawn()
            .unwrap();
        let mut client = Self {
            stream: BufReader::new(ours),
            scene: Scene::default(),
            preview: None,
            _engine: Running(engine),
            _journal: journal,
        };
        client.listen();
        client
    }

    /// An assembly of `parts` different blocks, with `places` placements in all.
    fn with_blocks(folder: &Path, parts: usize, places: usize) -> Self {
        let mut client = Self::new(folder);
        let (script, row) = (folder.join("blocks.lua"), places.isqrt());
        let source = format!(
            "local parts = {{}}
            for i = 1, {parts} do
              parts[i] = cad.object.part{{ name = 'part' .. i }}
              local block = cad.solid.box{{ name = 'block' .. i, size = {{ 10, 10, 4 + i / 1000 }} }}
              cad.solid.hole{{ name = 'hole' .. i, target = block, at = {{ 5, 5, 6 }}, diameter = 4 }}
            end
            cad.object.assembly{{}}
            for i = 0, {places} - 1 do
              cad.object.place{{ object = parts[i % #parts + 1], at = {{ i % {row} * 12, i // {row} * 12, 0 }} }}
            end"
        );
        std::fs::write(&script, source).unwrap();
        client.call("script.run", args! { path: script.to_str().unwrap() });
        client
    }

    pub fn call(&mut self, command: &str, args: Value) -> Value {
        self.ask(&Request::Call {
            command: command.into(),
            args,
        })
    }

    pub fn ask(&mut self, request: &Request) -> Value {
        send(self.stream.get_mut(), request).unwrap();
        self.listen()
    }

    fn listen(&mut self) -> Value {
        loop {
            match receive(&mut self.stream).unwrap() {
                Event::Scene(batch) => self.scene.apply(batch),
                Event::Preview(batch) => self.preview.insert(self.scene.clone()).apply(batch),
                Event::Done(result) => return result.unwrap(),
                _ => {}
            }
        }
    }

    fn camera(&self) -> Camera {
        let mut camera = Camera::default();
        camera.fit(self.scene.bounds().unwrap(), VIEW);
        camera
    }
}

/// The depth of the first face, by Möller and Trumbore's test of every triangle.
fn scan(triangles: &[[DVec3; 3]], ray: Ray) -> Option<f64> {
    let depth = |&[a, b, c]: &[DVec3; 3]| {
        let (across, from_a) = (ray.direction.cross(c - a), ray.origin - a);
        let (scale, up) = ((b - a).dot(across).recip(), from_a.cross(b - a));
        let (u, v) = (from_a.dot(across) * scale, ray.direction.dot(up) * scale);
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0).then(|| (c - a).dot(up) * scale)
    };
    triangles.iter().filter_map(depth).min_by(f64::total_cmp)
}

/// The seconds of one pick of anything through the index, and of one scan for faces alone.
fn picking(folder: &Path, elements: usize) -> [f64; 2] {
    let client = Client::with_blocks(folder, 25, elements.div_ceil(ELEMENTS_OF_A_BLOCK));
    let (scene, camera, mut random) = (&client.scene, client.camera(), fastrand::Rng::with_seed(1));
    let bounds = scene.bounds().unwrap();
    let mut aim = || bounds.min + bounds.size() * DVec3::new(random.f64(), random.f64(), 0.5);
    let rays: Vec<Ray> = (0..2000)
        .map(|_| camera.ray(camera.project(aim()).unwrap()))
        .collect();
    let mut triangles = Vec::new();
    for (_, shown, model) in scene.bodies() {
        for (place, face) in shown
            .places
            .iter()
            .flat_map(|place| model.faces.iter().map(move |face| (place, face)))
        {
            let corner = |at: u32| {
                place.transform.transform_point3(
                    face.patch.positions[at as usize].as_dvec3() + model.mesh.origin,
                )
            };
            triangles.extend(
                face.patch
                    .triangles
                    .iter()
                    .map(|corners| corners.map(corner)),
            );
        }
    }
    let scans = rays[..101].iter().map(|&ray| {
        let mut expected = None;
        let time = seconds(|| expected = scan(&triangles, ray));
        let found = scene
            .pick(&Probe::new(ray, 0.0, Filter::FACES))
            .map(|hit| ray.depth_of(hit.place()));
        assert!(
            (found.unwrap_or(1e9) - expected.unwrap_or(1e9)).abs() < 1e-4,
            "the index and the scan disagree"
        );
        time
    });
    // Six pixels of a view in which a block is a hundred wide.
    let pick_each = || {
        rays.iter()
            .for_each(|&ray| _ = black_box(scene.pick(&Probe::new(ray, 0.6, Filter::ALL))))
    };
    [
        median(
            (0..RUNS)
                .map(|_| seconds(pick_each) / rays.len() as f64)
                .collect(),
        ),
        median(scans.collect()),
    ]
}

fn changing(folder: &Path) -> [f64; 2] {
    let mut clients = [10, 1000].map(|parts| Client::with_blocks(folder, parts, parts));
    let mut times = [Vec::new(), Vec::new()];
    for run in 0..3 * RUNS {
        for (client, times) in clients.iter_mut().zip(&mut times) {
            let edit =
                args! { feature: "hole5", set: args! { diameter: 4.5 + run as f64 / 100.0 } };
            times.push(seconds(|| client.call("feature.edit", edit)));
        }
    }
    times.map(median)
}

fn frames(folder: &Path) {
    let (client, (mut renderer, device)) = (
        Client::with_blocks(folder, 1, 1000),
        Renderer::offscreen().unwrap(),
    );
    let theme = toml::from_str(include_str!("../themes/light.toml")).unwrap();
    let (picture, mut target) = (
        Picture::of(&client.scene, client.camera(), VIEW, &theme),
        None,
    );
    renderer.fit(&mut target, &picture);
    let (target, mut draws) = (target.unwrap(), 0);
    let mut frame = || {
        draws = renderer.draw(&picture, &target).draws;
        renderer.read(&target).unwrap()
    };
    let time = median((0..RUNS).map(|_| seconds(&mut frame)).collect());
    println!(
        "| A frame of 1,000 instances, read back | {:.1} ms | {draws} draws, on {device} |",
        time * 1e3
    );
}

/// Watches the middle of a virtual screen. Gives the seconds to its first change, and to its last: the model.
fn first_frame(folder: &Path) -> [f64; 2] {
    output_of(
        keryx(folder)
            .arg("run")
            .arg(concat!(
                env!("CARGO_MANIFEST_DIR"),
                "/../../scripts/examples/bracket.lua"
            ))
            .arg(folder),
    );
    let mut server = Command::new("Xvfb");
    server
        .args([
            "-displayfd",
            "1",
            "-noreset",
            "-screen",
            "0",
            "1400x900x24",
            "-fbdir",
        ])
        .arg(folder);
    let mut server = Running(server.stdout(Stdio::piped()).spawn().unwrap());
    let number = BufReader::new(server.0.stdout.take().unwrap())
        .lines()
        .next()
        .unwrap()
        .unwrap();
    let screen = std::fs::File::open(folder.join("Xvfb_screen0")).unwrap();
    let middle_rows = || {
        let mut pixels = vec![0; 4 * 1400];
        screen.read_exact_at(&mut pixels, 4 * 1400 * 500).unwrap();
        pixels
    };
    let launch = |_| {
        std::thread::sleep(Duration::from_millis(300));
        let (mut seen, mut changes, start) = (middle_rows(), Vec::new(), Instant::now());
        let mut window = keryx(folder);
        window
            .arg(folder.join("bracket.krx"))
            .env("DISPLAY", format!(":{number}"))
            .env_remove("WAYLAND_DISPLAY");
        let _window = Running(window.stderr(Stdio::null()).spawn().unwrap());
        while changes
            .last()
            .is_none_or(|last| start.elapsed().as_secs_f64() < last + 1.5)
        {
            assert!(
                start.elapsed().as_secs() < 60,
                "the window never came to rest"
            );
            std::thread::sleep(Duration::from_millis(2));
            if std::mem::replace(&mut seen, middle_rows()) != seen {
                changes.push(start.elapsed().as_secs_f64());
            }
        }
        (changes[0], changes[changes.len() - 1])
    };
    let (first, last) = (0..5).map(launch).unzip();
    [median(first), median(last)]
}

pub fn run(folder: &Path) {
    println!("| Job | Time | Ratio |\n|---|---|---|");
    let [[few, _], [many, scan]] = [10_000, 100_000].map(|elements| picking(folder, elements));
    println!("| A pick among 10,000 elements | {:.2} µs | |", few * 1e6);
    println!(
        "| A pick among 100,000 | {:.2} µs | that times {} |",
        many * 1e6,
        verdict(many / few, 2.0)
    );
    let met = if scan / many >= 100.0 {
        "met"
    } else {
        "MISSED"
    };
    println!(
        "| A linear scan of those | {:.0} µs | {:.0}x a pick; at least 100x: {met} |",
        scan * 1e6,
        scan / many
    );
    let [few, many] = changing(folder);
    println!("| A change to one part of 10 | {:.2} ms | |", few * 1e3);
    println!(
        "| A change to one of 1,000 | {:.2} ms | that times {} |",
        many * 1e3,
        verdict(many / few, 2.0)
    );
    frames(folder);
    let [first, model] = first_frame(folder);
    println!(
        "| Launch to the first frame | {first:.2} s | |\n| Launch to the sample part on the screen | {model:.2} s | |"
    );
}
