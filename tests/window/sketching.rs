//! Sketching with the mouse.

use std::f64::consts::PI;

use egui::{Key, Modifiers};

use super::Window;
use crate::support::assert_near;

impl Window {
    fn sketch_with(&mut self, tool: Key, clicks: &[[f64; 2]]) {
        self.press(Modifiers::NONE, tool);
        clicks
            .iter()
            .for_each(|&[x, y]| self.click_model([x, y, 10.0]));
    }

    fn dimension(&mut self, clicks: &[[f64; 2]], value: &str) {
        let ([x, y], picks) = clicks.split_last().unwrap();
        self.sketch_with(Key::D, picks);
        // Without waiting for the field to open.
        [true, false]
            .into_iter()
            .for_each(|pressed| self.button([*x, *y, 10.0], pressed));
        self.harness.event(egui::Event::Text(value.into()));
        self.press(Modifiers::NONE, Key::Enter);
        self.settle();
        self.press(Modifiers::NONE, Key::Escape);
    }
}

#[test]
fn a_profile_is_drawn_dimensioned_and_extruded() {
    let mut window = Window::on_plate("");
    window.click_model([20.0, 15.0, 10.0]);
    window.press(Modifiers::NONE, Key::S);
    window.press(Modifiers::NONE, Key::Enter);
    window.sketch_with(Key::R, &[[8.0, 6.0], [32.0, 24.0]]);
    window.sketch_with(Key::C, &[[18.0, 14.0], [21.0, 14.0]]);
    window.dimension(&[[12.0, 6.0], [20.0, 2.5]], "width = 25");
    window.dimension(&[[18.0, 17.0], [22.0, 20.0]], "4");
    window.dimension(&[[12.0, 6.0], [12.0, 24.0], [3.0, 15.0]], "width - 5");
    window.click(&["Add missing dimensions"]);
    assert!(window.shows("Fully"), "{}", window.texts());
    window.click(&["Finish editing", "Extrude"]);
    window.enter("Height", "2");
    assert_near(window.saved_volume(), 12000.0 + 2.0 * (500.0 - 4.0 * PI));
    window.enter("width", "30");
    assert_near(window.saved_volume(), 12000.0 + 2.0 * (750.0 - 4.0 * PI));
}

#[test]
fn a_click_on_a_face_extrudes_it() {
    let mut window = Window::on_plate("");
    window.click(&["Extrude"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.enter("Height", "2");
    assert_near(window.saved_volume(), 12000.0 + 2.0 * 1200.0);
}

#[test]
fn a_dialog_shows_and_gives_only_what_applies() {
    let mut window = Window::on_plate("");
    window.click(&["Hole"]);
    window.click_model([20.0, 15.0, 10.0]);
    assert!(!window.shows("Head depth") && !window.shows("Tip"));
    window.choose("simple", "counterbore");
    window.fill("Head depth", "3");
    window.choose("counterbore", "simple");
    window.click(&["More options"]);
    assert!(window.shows("Tip"));
    window.enter("Diameter", "4");
    assert_near(window.saved_volume(), 12000.0 - 40.0 * PI);
}
