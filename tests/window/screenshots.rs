//! Each workbench in both themes, against the pictures in `tests/window/baselines`. `KERYX_BLESS=1` writes those anew.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use egui::{Key, Modifiers};
use egui_kittest::Harness;
use egui_kittest::wgpu::{WgpuTestRenderer, create_render_state, default_wgpu_setup};

use super::Window;
use crate::support::Sandbox;

/// Pictures are compared at half their size, which hides how one version of the driver or another draws an edge.
const SHRINK: usize = 2;
/// Of a channel, and of all pixels.
const LEAST_DIFFERENCE: u8 = 24;
const MOST_DIFFERING: f64 = 0.0008;

/// Its width, and its RGBA pixels.
pub fn read(path: &Path) -> (usize, Vec<u8>) {
    let mut reader = png::Decoder::new(BufReader::new(File::open(path).unwrap()))
        .read_info()
        .unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width;
    (width as usize, pixels)
}

fn write(path: &Path, width: usize, pixels: &[u8]) {
    let mut encoder = png::Encoder::new(
        File::create(path).unwrap(),
        width as u32,
        (pixels.len() / 4 / width) as u32,
    );
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::High);
    encoder
        .write_header()
        .unwrap()
        .write_image_data(pixels)
        .unwrap();
}

impl Window {
    fn drawn_in(theme: &str) -> Self {
        let sandbox = Rc::new(Sandbox::new());
        sandbox.write(
            ".user/config/keryx/settings.toml",
            format!("theme = '{theme}'"),
        );
        let gpu = create_render_state(default_wgpu_setup(), Default::default());
        let builder = Harness::builder().renderer(WgpuTestRenderer::from_render_state(gpu.clone()));
        let mut window = Self::start_with(builder, sandbox, None, "");
        window.harness.state_mut().as_mut().unwrap().draw_with(&gpu);
        window
    }

    /// Returns what is wrong, unless it matches.
    fn compare(&mut self, name: &str) -> Option<String> {
        self.harness.event(egui::Event::PointerGone);
        self.settle();
        let image = self.harness.render().unwrap();
        let (width, height) = (
            image.width() as usize / SHRINK,
            image.height() as usize / SHRINK,
        );
        let mean = |at: usize| {
            let (x, y) = (at / 4 % width * SHRINK, at / 4 / width * SHRINK);
            let block = (0..SHRINK * SHRINK).map(|n| {
                image.get_pixel((x + n % SHRINK) as u32, (y + n / SHRINK) as u32)[at % 4] as usize
            });
            (block.sum::<usize>() / (SHRINK * SHRINK)) as u8
        };
        let pixels: Vec<u8> = (0..4 * width * height).map(mean).collect();
        let baseline = PathBuf::from(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/../../tests/window/baselines"
        ))
        .join(name)
        .with_extension("png");
        if std::env::var_os("KERYX_BLESS").is_some() {
            write(&baseline, width, &pixels);
        }
        let (_, expected) = read(&baseline);
        let differs = |(a, b): &(&[u8], &[u8])| {
            a.iter()
                .zip(*b)
                .any(|(a, b)| a.abs_diff(*b) > LEAST_DIFFERENCE)
        };
        let share = pixels
            .chunks(4)
            .zip(expected.chunks(4))
            .filter(differs)
            .count() as f64
            / (width * height) as f64;
        if share <= MOST_DIFFERING && pixels.len() == expected.len() {
            return None;
        }
        let found = Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join(name)
            .with_extension("png");
        write(&found, width, &pixels);
        Some(format!(
            "{:.2} % of {} differ",
            100.0 * share,
            found.display()
        ))
    }
}

fn each_workbench(theme: &str) {
    let mut window = Window::drawn_in(theme);
    let mut faults = Vec::new();
    let mut compare =
        |window: &mut Window, name: &str| faults.extend(window.compare(&format!("{name}-{theme}")));
    window.click(&["Product", "Fillet"]);
    window.click_model([45.0, 0.0, 8.0]);
    compare(&mut window, "part");
    window.click(&["Cancel"]);
    window.double_click(window.node("Drawing").rect().center());
    compare(&mut window, "drawing");
    window.click(&["Finish editing"]);
    window.node("Milling").click();
    window.settle();
    compare(&mut window, "machining");
    window.node("Stress (out").click();
    window.settle();
    compare(&mut window, "analysis");
    window.double_click(window.node("Mounted").rect().center());
    window.press(Modifiers::NONE, Key::X);
    compare(&mut window, "assembly");
    window.press(Modifiers::NONE, Key::X);
    window.find_command("Render");
    compare(&mut window, "render");
    assert_eq!(faults, [""; 0]);
}

#[test]
fn each_workbench_looks_as_it_did_in_the_light_theme() {
    each_workbench("light");
}

#[test]
fn each_workbench_looks_as_it_did_in_the_dark_theme() {
    each_workbench("dark");
}
