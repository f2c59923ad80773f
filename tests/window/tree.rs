//! The nested tree.

use std::f64::consts::PI;

use egui::accesskit::Toggled;
use egui::{Key, Modifiers, PointerButton};
use egui_kittest::kittest::{NodeT, Queryable};

use super::Window;
use crate::support::assert_near;

const PART: &str = "local sketch = cad.sketch.new{}
    cad.sketch.rectangle{ sketch = sketch, from = { 0, 0 }, to = { 40, 30 } }
    local plate = cad.solid.extrude{ profile = sketch, height = 10 }
    cad.solid.hole{ target = plate, at = { 10, 15, 10 }, diameter = 8 }
    local round = cad.sketch.new{ offset = 10 }
    cad.sketch.circle{ sketch = round, center = { 10, 15 }, radius = 6 }
    cad.solid.extrude{ profile = round, height = -10, operation = 'add' }";

impl Window {
    fn level(&self, label: &str) -> usize {
        self.harness
            .query_all_by_label_contains(label)
            .find_map(|node| node.accesskit_node().level())
            .unwrap()
    }

    fn is_selected(&self, label: &str) -> bool {
        self.node(label).accesskit_node().toggled() == Some(Toggled::True)
    }

    fn drag_above(&mut self, dragged: &str, row: &str) {
        let (from, to) = (
            self.node(dragged).rect().center(),
            self.node(row).rect().center_top(),
        );
        self.drag(PointerButton::Primary, from, to);
    }
}

#[test]
fn sketches_operations_loads_and_outputs_are_nested() {
    let mut window = Window::on(&format!(
        "{PART} local setup = cad.cam.job{{ name = 'First side' }} cad.cam.face{{ job = setup, tool = 'Flat 10' }}
        cad.fem.gravity{{ study = cad.fem.study{{}} }}
        cad.file.output{{ name = 'plate.stl', command = 'file.export', path = 'plate.stl' }}"
    ));
    for (child, parent) in [
        ("Sketch 1", "Extrude 1"),
        ("Sketch 2", "Extrude 2"),
        ("Facing 1", "First side"),
        ("Gravity 1", "Study 1"),
        ("plate.stl (out", "Outputs"),
    ] {
        assert_eq!(window.level(child), window.level(parent) + 1, "{child}");
    }
    window.fill("Filter the tree", "hOLe");
    assert!(window.shows("Hole 1") && !window.shows("Extrude 2"));
}

#[test]
fn the_bar_rolls_back_and_a_feature_is_dragged_with_its_sketch() {
    let mut window = Window::on(PART);
    window.drag_above("Rollback bar", "Extrude 2");
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI);
    assert!(window.node("Rollback bar").rect().top() < window.node("Extrude 2").rect().top());
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);
    window.drag_above("Extrude 2", "Hole 1");
    let order =
        window.saved("for _, row in ipairs(cad.feature.list{}) do io.write(row.name, ', ') end");
    assert_eq!(order, "Sketch 1, Extrude 1, Sketch 2, Extrude 2, Hole 1,");
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI);
}

#[test]
fn a_folder_is_made_filled_closed_and_saved() {
    let mut window = Window::on(PART);
    window.node("Hole 1").click_secondary();
    window.settle();
    window.click(&["Move to folder"]);
    window.enter("Folder", "Details");
    let (from, to) = (
        window.node("Extrude 2").rect().center(),
        window.node("Details").rect().center(),
    );
    window.drag(PointerButton::Primary, from, to);
    window.press(Modifiers::COMMAND, Key::S);
    let mut window = window.kill_and_start_again(Some("plate.krx"));
    assert_eq!(window.level("Sketch 2"), window.level("Details") + 2);
    window.click(&["Details"]);
    assert!(!window.shows("Hole 1") && !window.shows("Sketch 2"));
}

#[test]
fn a_face_selects_its_row_and_a_double_click_edits_its_feature() {
    let mut window = Window::on(
        "cad.solid.boss{ target = cad.solid.box{ size = { 40, 30, 10 } }, at = { 20, 15, 10 } }",
    );
    window.click_model([20.0, 15.0, 20.0]);
    assert!(window.is_selected("Boss 1"));
    window.click_model([5.0, 5.0, 10.0]);
    assert!(!window.is_selected("Boss 1"));
    window.double_click(window.on_screen([21.0, 14.0, 20.0]));
    window.type_line("4");
    assert_near(window.saved_volume(), 12000.0 + 40.0 * PI);
}

#[test]
fn a_double_click_shows_an_output() {
    let mut window = Window::on(
        "cad.solid.box{} cad.file.output{ name = 'For the shop', command = 'file.export', path = 'a.step' }",
    );
    window.double_click(window.node("For the shop (out").rect().center());
    assert!(
        window.shows("has not been written yet"),
        "{}",
        window.texts()
    );
    window.press(Modifiers::NONE, Key::F5);
    window.double_click(window.node("For the shop").rect().center());
    assert!(window.shows("ISO-10303-21"), "{}", window.texts());
}

#[test]
fn several_rows_are_selected_for_one_pattern() {
    let mut window = Window::on("local plate = cad.solid.box{ at = { -20, 0, 0 }, size = { 40, 30, 10 } }
        for y = 8, 22, 14 do cad.solid.hole{ target = plate, at = { 10, y, 10 }, diameter = 4 } end");
    window.click(&["Hole 1"]);
    window
        .node("Hole 2")
        .click_modifiers(egui::Modifiers::COMMAND);
    window.settle();
    window.tool("Mirror pattern");
    window.click(&["Apply"]);
    assert_eq!(window.saved("print(#cad.measure.holes{})"), "4");
}
