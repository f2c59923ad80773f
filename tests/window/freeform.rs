//! The free-form tools, by mouse.

use std::f64::consts::PI;

use egui::{Key, Modifiers, PointerButton, vec2};

use super::Window;
use crate::support::assert_near;

#[test]
fn a_stroke_turns_the_plane_and_a_click_cuts() {
    let mut window = Window::on_plate("");
    window.click(&["Modify", "Free-form", "Plane cursor…"]);
    let from = window.on_screen([38.0, 28.0, 10.0]);
    window.drag(PointerButton::Primary, from, from + vec2(70.0, 30.0));
    assert!(!window.shows("Plane cut 1"));
    window.click_model([38.0, 28.0, 10.0]);
    assert!(window.shows("Plane cut 1"), "{}", window.texts());
    // Any plane through a box's center halves it.
    assert_near(window.saved_volume(), 6000.0);
    let tilted =
        "cad.file.open{ path = 'plate.krx' } print(cad.feature.list{}[2].args.normal[3] < 0.95)";
    assert_eq!(window.sandbox.lua(tilted), "true\n");
}

#[test]
fn a_picked_edge_is_rounded_and_undone() {
    let mut window = Window::on_plate("");
    window.click_model([20.0, 0.0, 10.0]);
    window.click(&["Modify", "Free-form", "Round polyhedron…"]);
    window.enter("Radius", "2");
    assert_near(window.saved_volume(), 12000.0 - 40.0 * (4.0 - PI));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);
}

#[test]
fn two_sections_raise_a_face() {
    let mut window = Window::on_plate("");
    window.click(&["Modify", "Free-form", "Deform by sections…"]);
    let [from, to] = [20.0, 26.0].map(|x| window.on_screen([x, 15.0, 10.0]));
    window.drag(PointerButton::Primary, from, to);
    (0..2).for_each(|_| window.press(Modifiers::NONE, Key::Enter));
    // The peak starts a quarter of the stroke high, over a patch of at most 24 mm square.
    let added = window.saved_volume() - 12000.0;
    assert!(
        0.0 < added && added < 1.5 * 24.0 * 24.0,
        "{added}: {}",
        window.texts()
    );
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);
}
