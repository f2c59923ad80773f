//! A workspace in inches.

use std::f64::consts::PI;

use egui::{Key, Modifiers};

use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::assert_near;

const CUBIC_INCH: f64 = 16_387.064;

#[test]
fn a_part_is_sketched_dimensioned_and_measured_in_inches() {
    let mut window = Window::on("");
    window.click(&["Edit", "Units…", "Inches", "Apply"]);
    window.tool("Sketch");
    window.click(&["Apply", "Rectangle"]);
    window.click_model([0.0, 0.0, 0.0]);
    window.harness.hover_at(window.on_screen([20.0, 20.0, 0.0]));
    window.settle();
    window.type_line("2, 1 + 1/2");
    window.click(&["Finish editing", "Extrude"]);
    window.type_line("0.25");
    assert_near(window.saved_volume(), 0.75 * CUBIC_INCH);
    window.click_model([25.0, 19.0, 6.35]);
    assert!(window.shows("3 in²"), "{}", window.texts());
    window.click(&["Hole"]);
    window.type_line("1/2");
    assert_near(window.saved_volume(), (0.75 - PI / 64.0) * CUBIC_INCH);

    let mut window = window.kill_and_start_again(Some("plate.krx"));
    window.click(&["Hole 1", "Ø0.5"]);
    window.type_line("10 mm");
    assert_near(window.saved_volume(), 0.75 * CUBIC_INCH - 25.0 * PI * 6.35);
}

#[test]
fn opening_a_dialog_in_inches_changes_no_millimeter() {
    let mut window = Window::on(
        "cad.param.set{ name = 'w', value = 7 } cad.solid.box{ size = { 10.00001, 'w + 3', 10 } } cad.unit.set{ unit = 'in' }",
    );
    let row = window
        .harness
        .get_all_by_label("Box 1")
        .next()
        .unwrap()
        .rect()
        .center();
    window.double_click(row);
    let fields = window
        .harness
        .get_all_by_role_and_label(egui::accesskit::Role::TextInput, "Size");
    assert_eq!(
        Vec::from_iter(fields.filter_map(|field| field.value())),
        ["0.3937", "w + 3 mm", "0.3937"]
    );
    window.press(Modifiers::NONE, Key::Enter);
    assert_eq!(
        window.saved("print(table.unpack(cad.feature.list{}[1].args.size))"),
        "10.00001\tw + 3\t10"
    );
}

#[test]
fn a_default_size_is_a_fraction_of_an_inch() {
    let mut window = Window::on_plate("");
    window.click(&["Edit", "Units…", "Inches", "Apply"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.click(&["Hole", "Apply"]);
    assert_near(window.saved_volume(), 12000.0 - 10.0 * PI * 3.175 * 3.175);
}

#[test]
fn a_radius_that_fits_is_offered_in_inches() {
    let mut window = Window::on_plate("");
    window.click(&["Edit", "Units…", "Inches", "Apply"]);
    window.click_model([20.0, 0.0, 10.0]);
    window.tool("Fillet");
    window.fill("Radius", "20");
    window.wait_until(|window| window.shows(" in, which fits"));
    assert!(window.shows("are in millimeters"), "{}", window.texts());
    window.click(&[" in, which fits", "Apply"]);
    assert!(window.saved_volume() < 11_500.0);
}
