//! What the right button offers, and what is measured on the model.

use std::f64::consts::PI;

use egui::{Key, Modifiers};

use super::Window;
use crate::support::assert_near;

const IMPORTED: &str = "local box = cad.solid.box{ size = { 40, 30, 10 } }
    cad.solid.hole{ target = box, at = { 20, 15, 10 }, diameter = 12 }
    cad.solid.fillet{ edges = cad.select.edges{ near = { 40, 0, 5 } }, radius = 5 }
    cad.file.export{ path = 'a.step' } cad.file.open{ path = 'a.step' }";

#[test]
fn the_menu_suits_the_pick() {
    let mut window = Window::on(IMPORTED);
    let offers = |window: &Window| {
        [
            "Sketch here",
            "Change diameter",
            "Change fillet",
            "Show all",
        ]
        .map(|label| window.shows(label))
    };
    window.right_click([5.0, 5.0, 10.0]);
    assert_eq!(offers(&window), [true, false, false, false]);
    window.press(Modifiers::NONE, Key::Escape);
    window.right_click([38.5, 1.5, 5.0]);
    assert_eq!(offers(&window), [false, false, true, false]);
    window.press(Modifiers::NONE, Key::Escape);
    window.right_click([15.8, 19.2, 7.0]);
    assert_eq!(offers(&window), [false, true, false, false]);
    window.click(&["Change diameter"]);
    window.type_line("8");
    assert_near(
        window.saved_volume(),
        12000.0 - 160.0 * PI - 250.0 * (1.0 - PI / 4.0),
    );
    window.right_click([5.0, 5.0, 10.0]);
    window.click(&["Sketch here"]);
    assert!(window.shows("Finish editing"));
}

#[test]
fn a_body_or_an_instance_is_isolated() {
    let mut window = Window::on(
        "cad.solid.box{} cad.solid.box{ at = { 60, 0, 0 } } cad.solid.box{ at = { 120, 0, 0 } }",
    );
    window.right_click([70.0, 10.0, 10.0]);
    window.click(&["Isolate"]);
    assert_eq!(
        window.saved("print(cad.measure.shape{}.volume > 35999)"),
        "true"
    );
    assert_eq!(window.app().drawn()[0], 1);

    let mut window = Window::on(
        "cad.solid.box{} local part = cad.object.active{} cad.object.assembly{}
        for x = 0, 120, 60 do cad.object.place{ object = part, at = { x, 0, 0 } } end",
    );
    window.right_click([70.0, 10.0, 10.0]);
    window.click(&["Isolate"]);
    let hidden = window.saved(
        "for _, row in ipairs(cad.object.placements{}) do io.write(tostring(row.hidden), ' ') end",
    );
    assert_eq!(hidden, "true false true");
}

#[test]
fn a_distance_is_drawn_with_its_legs() {
    let mut window = Window::on_plate("");
    window.click_model([0.0, 0.0, 0.0]);
    window
        .harness
        .event(egui::Event::ModifiersChanged(Modifiers::COMMAND));
    window.click_model([40.0, 30.0, 10.0]);
    let texts = window.texts();
    assert!(
        texts.contains("Distance | 50.99 mm | dX | 40 mm | dY | 30 mm | dZ | 10 mm"),
        "{texts}"
    );
    // Four lines, each with a label, and the dots at the ends.
    assert_eq!(window.extras_drawn().1, 9);
}

#[test]
fn two_round_faces_give_the_distance_between_their_axes() {
    let mut window = Window::on(IMPORTED);
    window.tool("Measure");
    window.click_model([15.8, 19.2, 7.0]);
    window.click_model([38.5, 1.5, 5.0]);
    assert!(
        window.shows("Between axes") && window.shows("18.028 mm"),
        "{}",
        window.texts()
    );
}
