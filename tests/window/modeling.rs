use std::f64::consts::PI;

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::assert_near;

#[test]
fn a_hole_and_a_fillet_are_picked_edited_and_undone() {
    let mut window = Window::on_plate("");
    window.click(&["Add parameter"]);
    window.fill("Name", "bore");
    window.enter("Value", "0.4 cm");
    window.click(&["Modify"]);
    assert_eq!(
        window
            .harness
            .query_all_by_label_contains("Fillet…")
            .count(),
        1
    );
    window.click(&["Hole…"]);
    window.click_model([40.0, 15.0, 5.0]);
    window.enter("Diameter", "bore");
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI);

    window.click_model([20.0, 0.0, 10.0]);
    window.click(&["Modify", "Fillet…"]);
    window.enter("Radius", "50");
    assert!(window.shows("radius 50 cannot be made"));
    window.enter("Radius", "2");
    let fillet = |radius: f64, length: f64| length * radius * radius * (1.0 - PI / 4.0);
    assert_near(
        window.saved_volume(),
        12000.0 - 160.0 * PI - fillet(2.0, 40.0),
    );

    window.harness.get_by_label("Fillet 1").click_secondary();
    window.settle();
    window.click(&["Edit feature"]);
    assert!(window.shows("1 picked"));
    window.click_model([20.0, 0.0, 10.0]);
    window.click_model([40.0, 0.0, 5.0]);
    window.enter("Radius", "3");
    window.enter("bore", "2");
    assert_near(
        window.saved_volume(),
        12000.0 - 40.0 * PI - fillet(3.0, 10.0),
    );

    window.press(Modifiers::COMMAND, Key::Z);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(
        window.saved_volume(),
        12000.0 - 160.0 * PI - fillet(2.0, 40.0),
    );
}

#[test]
fn a_crash_or_a_stop_costs_only_the_command_in_flight() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.crash', menu = 'Acme', run = function() cad.solid.sphere{} os.execute('kill -KILL $PPID') end }
        cad.command{ id = 'acme.spin', menu = 'Acme', run = function() cad.solid.sphere{} while true do end end }",
    );
    window.click(&["Solid", "Box…", "Apply", "Acme", "Crash"]);
    assert!(window.shows("Crash crashed the engine"));
    window.click(&["Dismiss", "Acme"]);
    window.start_and_stop("Spin");
    assert!(window.shows("extension.lua:2: cancelled"));
    assert_near(window.saved_volume(), 24000.0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);
}

#[test]
fn unsaved_work_is_asked_about() {
    let mut window = Window::on_plate("");
    window.click(&["Solid", "Box…", "Apply"]);
    window.press(Modifiers::COMMAND, Key::N);
    window.click(&["Cancel"]);
    assert!(window.shows("Box 1"));
    window.press(Modifiers::COMMAND, Key::N);
    window.click(&["Save"]);
    assert!(!window.shows("Box 1"));
    assert_near(window.sandbox.volume("plate.krx"), 24000.0);
}

#[test]
fn a_plate_is_shelled_drilled_and_patterned_and_its_draft_is_shown() {
    let mut window = Window::on_plate("");
    window.click(&["Modify", "Shell…"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.fill("Thickness", "2");
    window.click(&["Apply", "Modify", "Hole…"]);
    window.click_model([8.0, 22.0, 2.0]);
    window.click(&[
        "Apply",
        "Hole 1",
        "Modify",
        "Pattern",
        "Linear pattern…",
        "Apply",
    ]);
    assert_near(
        window.saved_volume(),
        12000.0 - 36.0 * 26.0 * 8.0 - 54.0 * PI,
    );

    window.click(&["Inspect", "Draft map…", "Apply"]);
    assert!(window.shows("Red has too little draft") && window.extras_drawn().1 > 0);
    window.click(&["Close"]);
    assert!(!window.shows("Red has too little draft") && window.extras_drawn() == (0, 0));
}
