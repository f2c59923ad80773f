//! The plane cursor, by mouse.

use egui::{PointerButton, vec2};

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
    let tilted = "cad.file.open{ path = 'plate.krx' } print(cad.feature.list{}[2].args.normal[3] < 0.95)";
    assert_eq!(window.sandbox.lua(tilted), "true\n");
}
