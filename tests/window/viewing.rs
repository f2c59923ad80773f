//! The camera, and picking with the mouse.

use std::f64::consts::PI;

use egui::{Key, Modifiers, PointerButton, vec2};
use egui_kittest::kittest::Queryable;
use glam::DVec3;

use super::Window;
use crate::support::assert_near;

fn toward_eye(window: &Window) -> DVec3 {
    window.app().camera().0.axes().z_axis
}

#[test]
fn orbiting_and_zooming_hold_what_is_under_the_cursor() {
    let mut window = Window::on_plate("");
    for perspective in [false, true] {
        let (held, before) = (
            window.on_screen([30.0, 10.0, 10.0]),
            window.app().camera().0,
        );
        assert_eq!(before.perspective, perspective);
        window.drag(PointerButton::Middle, held, held + vec2(40.0, 12.0));
        window.harness.hover_at(held);
        let (unit, phase) = (egui::MouseWheelUnit::Line, egui::TouchPhase::Move);
        window.harness.event(egui::Event::MouseWheel {
            unit,
            delta: vec2(0.0, 1.0),
            phase,
            source: egui::MouseWheelSource::Wheel,
            modifiers: Modifiers::NONE,
        });
        window.settle();
        let after = window.app().camera().0;
        assert!(after.yaw < before.yaw && after.pitch > before.pitch && after.scale < before.scale);
        assert!(window.on_screen([30.0, 10.0, 10.0]).distance(held) < 0.1);
        window.press(Modifiers::NONE, Key::Num5);
    }
}

#[test]
fn another_systems_habits_move_the_camera() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.habit', menu = 'Acme',
        run = function() cad.settings.set{ navigation = 'onshape' } end }",
    );
    window.click(&["Acme", "Habit"]);
    let (held, before) = (window.on_screen([30.0, 10.0, 10.0]), toward_eye(&window));
    window.drag(PointerButton::Middle, held, held + vec2(40.0, 0.0));
    assert!(
        toward_eye(&window) == before
            && window
                .on_screen([30.0, 10.0, 10.0])
                .distance(held + vec2(40.0, 0.0))
                < 0.1
    );
    window.drag(PointerButton::Secondary, held, held + vec2(40.0, 0.0));
    assert!(toward_eye(&window) != before);
}

#[test]
fn the_cube_and_the_keys_give_standard_views() {
    let mut window = Window::on_plate("");
    window.press(Modifiers::NONE, Key::Num1);
    assert!(toward_eye(&window).distance(DVec3::NEG_Y) < 1e-9);
    let rim = window
        .harness
        .get_by_label("Standard views")
        .rect()
        .center()
        + vec2(23.0, 0.0);
    window.drag(PointerButton::Primary, rim, rim);
    assert!(toward_eye(&window).distance(DVec3::new(1.0, -1.0, 0.0).normalize()) < 1e-9);
}

#[test]
fn a_box_takes_what_the_filter_admits() {
    let mut window = Window::on_plate("");
    let around = window.app().camera().1.shrink(8.0);
    window.drag(
        PointerButton::Primary,
        around.left_top(),
        around.right_bottom(),
    );
    assert!(window.shows("26 selected"));
    window.click(&["Select vertices", "Select faces"]);
    window.drag(
        PointerButton::Primary,
        around.left_top(),
        around.right_bottom(),
    );
    assert!(window.shows("12 selected"));
    window.click(&["Modify", "Fillet…"]);
    window.enter("Radius", "2");
    assert_near(
        window.saved_volume(),
        36.0 * 26.0 * 6.0 + 4.0 * (936.0 + 216.0 + 156.0) + 4.0 * PI * 68.0 + 32.0 * PI / 3.0,
    );
}

#[test]
fn what_lies_behind_is_reached_by_a_key() {
    let mut window = Window::on_plate("");
    window
        .harness
        .hover_at(window.on_screen([30.0, 10.0, 10.0]));
    window.press(Modifiers::NONE, Key::Space);
    assert!(window.shows("2 of 2 under the cursor"));
    window.click_model([30.0, 10.0, 10.0]);
    window.click(&["Console"]);
    window.type_line("cad.measure.face{ face = cad.select.get{} }.direction[3] - 1000");
    assert!(window.shows("-1001"), "{}", window.texts());
}

#[test]
fn a_point_snaps_to_a_center_with_no_mode() {
    let mut window = Window::on_plate("");
    window.click(&["Console"]);
    window.type_line(
        "cad.solid.hole{ target = cad.feature.list{}[1].feature, at = { 17.123, 14.987, 10 }, diameter = 8 }",
    );
    window.click(&["Solid", "Sphere…"]);
    window.click(&["Pick"]);
    window.click_model([17.3, 15.1, 10.0]);
    window.click(&["Apply"]);
    window.press(Modifiers::COMMAND, Key::S);
    let at = window
        .sandbox
        .lua("cad.file.open{ path = 'plate.krx' } print(table.unpack(cad.measure.shape{ of = 'Sphere 1' }.centroid))");
    let at: Vec<f64> = at
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect();
    assert!(
        DVec3::from_slice(&at).distance(DVec3::new(17.123, 14.987, 10.0)) < 1e-6,
        "{at:?}"
    );
}

#[test]
fn an_idle_window_asks_for_no_frame() {
    let mut window = Window::on_plate("");
    window.click_model([30.0, 10.0, 10.0]);
    window.harness.run_steps(100);
    assert!(
        !window.harness.ctx.has_requested_repaint(),
        "{:?}",
        window.harness.ctx.repaint_causes()
    );
}

#[test]
fn a_script_chooses_the_windows_own_commands() {
    let mut window = Window::on_plate("");
    window.click(&["Console"]);
    window.type_line(
        "cad.ui.invoke{ command = 'view.top' } cad.ui.invoke{ command = 'view.perspective' }",
    );
    assert!(toward_eye(&window).distance(DVec3::Z) < 1e-9 && window.app().camera().0.perspective);
    window.type_line("cad.ui.invoke{ command = 'view.lost' }");
    assert!(
        window.shows("there is no command view.lost"),
        "{}",
        window.texts()
    );
}
