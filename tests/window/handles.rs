//! Dragging in the view.

use std::f64::consts::PI;

use egui::{Key, Modifiers, PointerButton};
use egui_kittest::kittest::{NodeT, Queryable};
use glam::DVec3;

use super::Window;
use crate::support::assert_near;

const TOP: [f64; 3] = [20.0, 15.0, 10.0];

impl Window {
    /// By what a move in the model is on the screen.
    pub fn drag_handle(&mut self, label: &str, by: [f64; 3]) {
        let from = self.node(label).rect().center();
        let to = from + (self.on_screen(by) - self.on_screen([0.0; 3]));
        self.drag(PointerButton::Primary, from, to);
    }
}

#[test]
fn a_face_is_pulled_and_its_distance_snaps() {
    let mut window = Window::on_plate("");
    window.click_model(TOP);
    window.drag_handle("Drag distance", [0.0, 0.0, 4.07]);
    assert!(window.shows("Offset faces") && window.extras_drawn().0 == 1);
    window.press(Modifiers::NONE, Key::Enter);
    assert_near(window.saved_volume(), 1200.0 * 14.0);
}

#[test]
fn a_size_is_typed_at_the_handle() {
    let mut window = Window::on_plate("");
    let before = window.app().camera().0;
    window.click_model(TOP);
    window.click(&["Extrude"]);
    window.drag_handle("Drag height", [0.0, 0.0, -3.0]);
    window.type_line("1.25");
    assert_near(window.saved_volume(), 1200.0 * 11.25);
    assert_eq!(
        (window.app().camera().0, window.app().drawn()[0]),
        (before, 1)
    );
}

#[test]
fn a_fillet_grows_toward_its_middle_at_either_kind_of_edge() {
    let step = "local box = cad.solid.box{ size = { 40, 30, 10 } }
        cad.solid.unite{ target = box, tool = cad.solid.box{ size = { 20, 30, 25 } } }";
    let corner = |radius: f64| 30.0 * radius * radius * (1.0 - PI / 4.0);
    for (edge, sign) in [([40.0, 10.0, 10.0], -1.0), ([20.0, 10.0, 10.0], 1.0)] {
        let mut window = Window::on(step);
        window.click(&["Fillet"]);
        window.click_model(edge);
        window.drag_handle(
            "Drag radius",
            (DVec3::new(1.0, 0.0, 1.0).normalize() * sign * 1.5).into(),
        );
        window.press(Modifiers::NONE, Key::Enter);
        assert_near(window.saved_volume(), 21000.0 + sign * corner(5.0));
    }
}

#[test]
fn a_hole_is_slid_and_widened_and_stays_on_its_face() {
    let mut window = Window::on("cad.solid.box{ size = { 40, 30, 10 } }");
    window.click(&["Hole"]);
    window.click_model([10.0, 10.0, 10.0]);
    window.drag_handle("Drag at", [12.0, 5.0, 0.0]);
    window.drag_handle("Drag diameter", [1.0, 0.0, 0.0]);
    window.press(Modifiers::NONE, Key::Enter);
    let hole = window.saved(
        "cad.feature.edit{ feature = 'Box 1', set = { size = { 40, 30, 14 } } }
        local hole = cad.measure.holes{}[1] print(('%g: %g %g %g'):format(hole.diameter, table.unpack(hole.at)))",
    );
    assert_eq!(hole, "8: 22 15 14");
}

#[test]
fn a_body_is_moved_and_turned_and_a_pattern_spread() {
    let mut window = Window::on("cad.solid.box{ size = { 40, 30, 10 } }");
    let bounds = "local all = cad.measure.shape{} print(('%.0f %.0f %.0f'):format(all.max[1], all.max[2], all.max[3]))";
    window.find_command("Move");
    window.drag_handle("Drag by z", [0.0, 0.0, 5.0]);
    window.press(Modifiers::NONE, Key::Enter);
    assert_eq!(window.saved(bounds), "40 30 15");

    let mut window = Window::on(
        "cad.solid.hole{ target = cad.solid.box{ size = { 40, 30, 10 } }, at = { 5, 15, 10 }, diameter = 2 }",
    );
    window.click(&["Hole 1", "Linear pattern"]);
    window.drag_handle("Drag step x", [-4.0, 0.0, 0.0]);
    window.drag_handle("Drag count", [12.0, 0.0, 0.0]);
    window.press(Modifiers::NONE, Key::Enter);
    assert_near(window.saved_volume(), 12000.0 - 5.0 * 10.0 * PI);
}

#[test]
fn a_macro_declares_one_handle_and_returns_another() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.grips', kind = 'query', params = { { name = 'args', type = 'any' } }, run = function()
          return { { param = 'turn', motion = 'angular', origin = { 20, 15, 10 }, direction = { 0, 0, 1 }, arm = { 15, 0, 0 } } }
        end }
        cad.command{ id = 'acme.wedge', menu = 'Acme', kind = 'feature', handles = 'acme.grips', params = {
          { name = 'at', type = 'point', default = { 20, 15, 10 } },
          { name = 'rise', type = 'length', default = 2, handle = 'along' }, { name = 'turn', type = 'angle', default = 0 } },
          run = function(p) return cad.shape.box{ size = { 1, 1 + p.turn, p.rise }, at = { 0, 0, -50 } } end }",
    );
    window.click(&["Acme", "Wedge…"]);
    window.drag_handle("Drag rise", [0.0, 0.0, 3.0]);
    window.drag_handle("Drag turn", [-15.0, 15.0, 0.0]);
    window.press(Modifiers::NONE, Key::Enter);
    assert_near(window.saved_volume(), 12000.0 + 91.0 * 5.0);
}

#[test]
fn a_slow_preview_is_called_off_by_the_next() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.ball', menu = 'Acme', kind = 'feature', params = { { name = 'size', type = 'length', default = 1 } },
          run = function(p) while p.size == 7 do end return cad.shape.sphere{ radius = p.size, at = { 0, 0, 30 } } end }",
    );
    window.click(&["Acme", "Ball…"]);
    window.harness.event(egui::Event::Text("7".into()));
    window.wait_until(|window| window.shows("Stop"));
    window.harness.event(egui::Event::Text(" - 4".into()));
    window.settle();
    assert!(
        window.extras_drawn().0 == 1 && !window.shows("cancelled"),
        "{}",
        window.texts()
    );
    window.press(Modifiers::NONE, Key::Enter);
    assert_near(window.saved_volume(), 12000.0 + 36.0 * PI);
}

#[test]
fn a_section_is_dragged() {
    let mut window = Window::on_plate("");
    window.click_model(TOP);
    window.press(Modifiers::NONE, Key::X);
    window.drag_handle("Drag section", [0.0, 0.0, -4.0]);
    let slider = window
        .harness
        .get_by_role_and_label(egui::accesskit::Role::Slider, "Section");
    assert_eq!(slider.accesskit_node().numeric_value(), Some(6.0));
}
