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
    window.choose("Simple", "Counterbore");
    window.fill("Head depth", "3");
    window.choose("Counterbore", "Simple");
    window.click(&["More options"]);
    assert!(window.shows("Tip"));
    window.enter("Diameter", "4");
    assert_near(window.saved_volume(), 12000.0 - 40.0 * PI);
}

#[test]
fn a_sketch_is_tied_to_the_models_edges_and_its_axes_with_no_projecting() {
    let mut window = Window::on(
        "cad.param.set{ name = 'long', value = 40 } cad.solid.box{ size = { 'long', 30, 10 }, at = { 0, -15, 0 } }",
    );
    window.click_model([20.0, 5.0, 10.0]);
    window.press(Modifiers::NONE, Key::S);
    window.sketch_with(Key::C, &[[30.0, 0.0]]);
    let before = window.app().camera().0;
    window.type_line("3");
    assert_eq!(window.app().camera().0, before);
    window.dimension(&[[30.0, 0.0], [40.0, -8.0], [35.0, 9.0]], "8");
    assert!(window.shows("Fully"), "{}", window.texts());
    window.click(&[
        "Finish editing",
        "Extrude",
        "Remove",
        "Through all",
        "Apply",
    ]);
    let hole = "local hole = cad.measure.holes{}[1] print(('%g: %g %g'):format(hole.diameter, hole.at[1], hole.at[2]))";
    assert_eq!(
        window.saved(&format!(
            "cad.param.set{{ name = 'long', value = 70 }} {hole}"
        )),
        "3: 62 0"
    );
}

#[test]
fn regions_are_clicked_into_an_extrusion_and_follow_their_sketch() {
    let mut window = Window::on(
        "cad.param.set{ name = 'r', value = 6 } local sketch = cad.sketch.new{}
        cad.sketch.rectangle{ sketch = sketch, from = { 0, 0 }, to = { 40, 30 } }
        cad.sketch.circle{ sketch = sketch, center = { 40, 15 }, radius = 'r' }",
    );
    window.click_model([10.0, 10.0, 0.0]);
    window.click(&["Extrude"]);
    window.click_model([37.0, 15.0, 0.0]);
    window.type_line("2");
    assert!(!window.shows("Apply"), "{}", window.texts());
    assert_near(window.saved_volume(), 2400.0);
    window.click(&["Extrude"]);
    window.choose("Choose", "Sketch 1");
    window.click_model([44.0, 16.0, 0.0]);
    window.type_line("5");
    window.enter("r", "8");
    assert_near(window.saved_volume(), 2400.0 + 5.0 * 32.0 * PI);
}

#[test]
fn an_early_sketch_is_edited_among_the_edges_that_it_had() {
    let mut window = Window::on(
        "local box = cad.solid.box{ size = { 40, 30, 10 } } cad.sketch.new{ offset = 10 }
        cad.solid.fillet{ edges = cad.select.edges{ near = { 40, 15, 10 } }, radius = 6 } cad.solid.sphere{ at = { 80, 0, 0 } }",
    );
    window.double_click(window.node("Sketch 1").rect().center());
    assert_eq!(window.app().drawn()[0], 1);
    window.sketch_with(Key::L, &[[40.0, 9.0], [20.0, 20.0]]);
    window.click(&["Finish editing"]);
    assert_eq!(window.app().drawn()[0], 3, "{}", window.texts());
    let reach = "cad.feature.edit{ feature = 'Box 1', set = { size = { 50, 30, 10 } } }
        print(('%.3f'):format(cad.measure.shape{ of = 'Sketch 1' }.max[1]))";
    assert_eq!(window.saved(reach), "50.000");
}

#[test]
fn an_offset_takes_a_typed_distance() {
    let mut window = Window::on_plate("");
    window.click_model([20.0, 15.0, 10.0]);
    window.press(Modifiers::NONE, Key::S);
    window.sketch_with(Key::C, &[[18.0, 14.0], [22.0, 14.0]]);
    window.tool("Offset");
    window.click_model([18.0, 18.0, 10.0]);
    window
        .harness
        .hover_at(window.on_screen([18.0, 20.5, 10.0]));
    window.settle();
    window.type_line("1");
    window.click(&["Finish editing", "Extrude"]);
    window.enter("Height", "2");
    assert_near(window.saved_volume(), 12000.0 + 18.0 * PI);
}
