//! Pictures, drawn by whatever Vulkan driver there is and read back.

use glam::{DVec2, DVec3};
use keryx_protocol::interface::Theme;
use keryx_scene::{Camera, Plane};
use keryx_window::render::{Cost, Picture, Renderer, Style};

use crate::display::Screen;
use crate::support::project;

const SIDE: usize = 200;
type Pixels = Vec<Vec<[u8; 4]>>;

struct Easel(Renderer, Theme);

impl Easel {
    fn new() -> Self {
        let theme = toml::from_str(&std::fs::read_to_string(project("themes/light.toml")).unwrap())
            .unwrap();
        Self(Renderer::offscreen().unwrap().0, theme)
    }

    fn draw(
        &mut self,
        screen: &Screen,
        camera: Camera,
        adjust: impl Fn(&mut Picture),
    ) -> (Pixels, Cost) {
        let (mut picture, mut target) = (
            Picture::of(&screen.scene, camera, DVec2::splat(SIDE as f64), &self.1),
            None,
        );
        adjust(&mut picture);
        self.0.fit(&mut target, &picture);
        let cost = self.0.draw(&picture, target.as_ref().unwrap());
        (self.0.read(target.as_ref().unwrap()).unwrap(), cost)
    }
}

/// At ten pixels to the millimeter.
fn from_above() -> Camera {
    let mut camera = Camera {
        scale: 0.1,
        ..Camera::default()
    };
    camera.look_from(DVec3::Z);
    camera
}

fn covered(pixels: &Pixels) -> f64 {
    pixels
        .iter()
        .flatten()
        .map(|pixel| f64::from(pixel[3]) / 255.0)
        .sum()
}

#[test]
fn each_style_covers_what_it_should() {
    let screen = Screen::of("cad.solid.cylinder{ radius = 8, height = 5 }");
    let (mut easel, disc) = (Easel::new(), std::f64::consts::PI * 6400.0);
    let mut in_style = |style| {
        easel
            .draw(&screen, from_above(), |picture| picture.style = style)
            .0
    };
    let shaded = in_style(Style::Shaded);
    assert!((covered(&shaded) / disc - 1.0).abs() < 0.01);
    assert!(
        shaded
            .iter()
            .flatten()
            .filter(|pixel| (1..255).contains(&pixel[3]))
            .count()
            > 100,
        "it is antialiased"
    );
    let darkest = |pixels: &Pixels| {
        pixels
            .iter()
            .flatten()
            .filter(|pixel| pixel[3] > 200)
            .map(|pixel| pixel[1])
            .min()
    };
    assert!(darkest(&in_style(Style::Edges)).unwrap() + 40 < darkest(&shaded).unwrap());
    let middle = [Style::HiddenLine, Style::Translucent, Style::Wireframe]
        .map(|style| in_style(style)[100][100][3]);
    assert!(
        middle[0] == 255 && (50..200).contains(&middle[1]) && middle[2] == 0,
        "{middle:?}"
    );
}

#[test]
fn a_section_through_a_tube_is_capped_and_leaves_the_bore_open() {
    let screen = Screen::of(
        "cad.solid.hole{ target = cad.solid.cone{ radius = 9, top_radius = 5, height = 8 }, at = { 0, 0, 8 }, diameter = 6 }",
    );
    let section = Some(Plane {
        point: DVec3::Z * 4.0,
        normal: DVec3::Z,
    });
    let mut easel = Easel::new();
    let (whole, cut) = (
        easel.draw(&screen, from_above(), |_| {}).0,
        easel
            .draw(&screen, from_above(), |picture| picture.section = section)
            .0,
    );
    let is_changed = |radius: usize| whole[100][100 + radius] != cut[100][100 + radius];
    assert_eq!([0, 40, 60, 80].map(is_changed), [false, true, true, false]);
    assert_eq!(
        [0, 40, 60].map(|radius| cut[100][100 + radius][3]),
        [0, 255, 255]
    );
}

#[test]
fn a_small_part_far_from_the_origin_looks_as_it_does_near_it() {
    let mut easel = Easel::new();
    let [near, far] = [0.0, 9e5].map(|x| {
        let screen = Screen::of(&format!(
            "cad.solid.box{{ size = {{ 0.1, 0.07, 0.03 }}, at = {{ {x}, {x}, 0 }} }}"
        ));
        easel
            .draw(
                &screen,
                Camera {
                    target: DVec3::new(x + 0.04, x + 0.03, 0.0),
                    scale: 1e-3,
                    ..Camera::default()
                },
                |_| {},
            )
            .0
    });
    let differing = near
        .iter()
        .flatten()
        .zip(far.iter().flatten())
        .filter(|(a, b)| a != b)
        .count();
    assert!(covered(&near) > 4000.0 && differing < 10, "{differing}");
}

#[test]
fn instances_share_their_draws_and_faces_are_uploaded_once() {
    let mut screen = Screen::of(
        "local part = cad.object.part{ name = 'tile' }
        cad.solid.hole{ name = 'hole', target = cad.solid.box{ size = { 1, 1, 1 } }, at = { 0.5, 0.5, 1 }, diameter = 0.2 }
        cad.object.assembly{} cad.object.place{ object = part }",
    );
    let mut easel = Easel::new();
    let mut draw = |screen: &Screen| {
        easel.draw(screen, from_above(), |picture| {
            picture.style = Style::Shaded
        })
    };
    let (one, first) = draw(&screen);
    screen.batch_after("for i = 1, 24 do cad.object.place{ object = 'tile', at = { i % 5 * 2, i // 5 * 2, 0 } } end");
    let (many, second) = draw(&screen);
    assert!((covered(&many) / covered(&one) - 25.0).abs() < 0.1);
    assert_eq!(
        (first.faces_uploaded, second.faces_uploaded, second.draws),
        (7, 0, first.draws)
    );
    screen.batch_after("cad.feature.edit{ feature = 'hole', set = { diameter = 0.4 } }");
    assert_eq!(draw(&screen).1.faces_uploaded, 3);
}

#[test]
fn an_instance_and_one_of_its_faces_have_colors_of_their_own() {
    let screen = Screen::of(
        "local tile = cad.object.active{} cad.solid.box{ size = { 3, 3, 1 }, at = { -1.5, -1.5, 0 } }
        cad.attribute.color{ color = '#00ff00', faces = cad.select.faces{ normal = 'z' } }
        cad.object.assembly{}
        local placed = {}
        for i = 1, 4 do placed[i] = cad.object.place{ object = tile, at = { 4 * i - 10, 0, 0 } } end
        cad.attribute.color{ color = '#ff0000', of = placed[2] }
        cad.attribute.color{ color = '#0000ff', faces = cad.select.faces{ of = placed[3], normal = 'z' } }",
    );
    let (pixels, _) = Easel::new().draw(&screen, from_above(), |_| {});
    let strongest = |column: usize| {
        (0..3)
            .max_by_key(|&channel| pixels[100][column][channel])
            .unwrap()
    };
    assert_eq!([40, 80, 120, 160].map(strongest), [1, 0, 2, 1]);
}
