//! A sheet, by mouse.

use std::rc::Rc;

use egui::{Key, Modifiers, PointerButton};

use super::Window;
use crate::support::{Sandbox, assert_near};

#[test]
fn a_dimension_is_placed_dragged_and_typed_over() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.lua("cad.solid.box{ size = { 100, 60, 40 } } cad.file.save{ path = 'plate.krx' }");
    let mut window = Window::start(sandbox.clone(), Some("plate.krx"), "");
    window.workbench("Drawing");
    window.click(&["Drawing sheet"]);
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Three views"]);
    window.saved_volume();
    let corner = "local low = cad.drawing.read{ of = cad.data.list{ kind = 'drawing.view' }[2] }.min print(low[1], low[2])";
    let corner = sandbox.lua(&format!("cad.file.open{{ path = 'plate.krx' }} {corner}"));
    let [x, y] = [0, 1].map(|at| {
        corner
            .split_whitespace()
            .nth(at)
            .unwrap()
            .parse::<f64>()
            .unwrap()
    });
    window.click(&["Dimension"]);
    [[x + 40.0, y, 0.0], [x + 50.0, y - 15.0, 0.0]]
        .into_iter()
        .for_each(|point| window.click_model(point));
    window.press(Modifiers::NONE, Key::Escape);
    let [from, to] = [15.0, 30.0].map(|drop| window.on_screen([x + 20.0, y - drop, 0.0]));
    window.drag(PointerButton::Primary, from, to);
    window.click_model([x + 20.0, y - 30.0, 0.0]);
    window.type_line("120");
    assert_near(window.saved_volume(), 120.0 * 60.0 * 40.0);
    let place = "cad.file.open{ path = 'plate.krx' } print(cad.drawing.read{ of = cad.data.list{ kind = 'drawing.item' }[1] }.at[2])";
    assert!((sandbox.lua(place).trim().parse::<f64>().unwrap() - (y - 30.0)).abs() < 1.0);
}
