//! Modeling features and sketch figures, with the mouse.

use std::f64::consts::PI;

use egui::{Key, Modifiers};

use super::Window;
use crate::support::assert_near;

const TOP: [f64; 3] = [20.0, 15.0, 10.0];

impl Window {
    pub fn find_command(&mut self, label: &str) {
        self.press(Modifiers::COMMAND, Key::K);
        self.type_line(label);
    }

    fn sketching_on_plate() -> Self {
        let mut window = Self::on_plate("");
        window.click_model(TOP);
        window.press(Modifiers::NONE, Key::S);
        window
    }

    fn draw(&mut self, tool: &str, clicks: &[[f64; 2]]) {
        self.click(&[tool]);
        clicks
            .iter()
            .for_each(|&[x, y]| self.click_model([x, y, 10.0]));
    }

    fn assert_volume_near(&mut self, expected: f64, tolerance: f64) {
        let volume = self.saved_volume();
        assert!(
            (volume - expected).abs() < tolerance,
            "{volume} is not {expected}: {}",
            self.texts()
        );
    }
}

#[test]
fn figures_are_drawn_and_cut_through_all() {
    let mut window = Window::sketching_on_plate();
    window.draw("Center rectangle", &[[8.0, 8.0], [12.0, 11.0]]);
    window.draw("Ellipse", &[[28.0, 8.0], [34.0, 8.0], [28.0, 11.0]]);
    window.draw("Polygon", &[[20.0, 22.0], [24.0, 22.0]]);
    window.click(&["Finish editing", "Extrude"]);
    window.click(&["Remove"]);
    window.click(&["Through all"]);
    window.click(&["Apply"]);
    let area = 48.0 + 18.0 * PI + 24.0 * 3.0_f64.sqrt();
    // The clicks land on pixels.
    window.assert_volume_near(12000.0 - 10.0 * area, 0.3 * area);
}

#[test]
fn text_is_placed_and_engraved() {
    let mut window = Window::sketching_on_plate();
    window.draw("Text", &[[5.0, 10.0]]);
    window.click(&["Finish editing"]);
    window.find_command("Emboss");
    window.click_model([36.0, 26.0, 10.0]);
    window.click(&["Engrave", "Apply"]);
    let removed = 12000.0 - window.saved_volume();
    assert!(removed > 1.0, "{}", window.texts());
}

#[test]
fn a_face_is_fully_rounded() {
    let mut window = Window::on_plate("");
    window.find_command("Full round");
    window.click_model([20.0, 0.0, 5.0]);
    window.click(&["Apply"]);
    assert_near(window.saved_volume(), 12000.0 - 40.0 * (50.0 - 12.5 * PI));
}

#[test]
fn a_hole_is_sized_by_its_screw() {
    let mut window = Window::on_plate("");
    window.click(&["Hole"]);
    window.click_model(TOP);
    window.choose("Simple", "Tapped");
    window.choose("None", "M1x0.2");
    window.click(&["Apply"]);
    assert_near(window.saved_volume(), 12000.0 - 10.0 * PI * 0.4 * 0.4);
}

#[test]
fn a_shell_goes_outward() {
    let mut window = Window::on_plate("");
    window.find_command("Shell");
    window.click_model(TOP);
    window.click(&["Outward", "Apply"]);
    assert_near(window.saved_volume(), 44.0 * 34.0 * 12.0 - 12000.0);
}

#[test]
fn a_mold_is_parted() {
    let mut window = Window::on_plate("");
    window.find_command("Core and cavity");
    window.click(&["Apply"]);
    assert_near(window.saved_volume(), 80.0 * 70.0 * 50.0);
}

#[test]
fn a_wall_gets_draft_from_its_parting_line() {
    let mut window = Window::on_plate("");
    window.find_command("Draft");
    window.click_model([20.0, 0.0, 5.0]);
    window.click(&["More options", "Pick in the view"]);
    window.click_model([20.0, 0.0, 0.0]);
    window.enter("Angle", "10");
    let wedge = 40.0 * 50.0 * 10.0_f64.to_radians().tan();
    assert_near(window.saved_volume(), 12000.0 - wedge);
}

#[test]
fn a_shaft_gets_a_modeled_thread() {
    let mut window = Window::on_plate("");
    window.find_command("Boss");
    window.click_model(TOP);
    window.fill("Diameter", "6");
    window.enter("Height", "4");
    let plain = window.saved_volume();
    window.find_command("Thread");
    window.click_model([22.1, 12.9, 12.0]);
    window.click(&["Modeled", "Apply"]);
    assert!(window.saved_volume() < plain - 10.0, "{}", window.texts());
}
