//! Imports in the window.

use std::rc::Rc;

use super::Window;
use crate::support::{Sandbox, assert_near};

#[test]
fn a_click_on_a_line_of_the_report_selects_what_was_repaired() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.write(
        "a.obj",
        "v 0 0 0\nv 40 0 0\nv 40 30 0\nv 40 0.05 0\nl 2 1 3\nl 3 4\n",
    );
    let mut window = Window::start(sandbox, Some("a.obj"), "");
    assert!(!window.shows("Length"), "{}", window.texts());
    window.click(&["repaired: a gap of 0.05 mm"]);
    assert!(window.shows("Length"), "{}", window.texts());
    window.click(&["Clear reports"]);
    assert!(!window.shows("a gap of 0.05 mm"), "{}", window.texts());
}

#[test]
fn a_suppliers_part_is_changed_and_toleranced_by_picking_its_faces() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.lua(
        "local plate = cad.solid.box{ size = { 40, 30, 10 } }
        cad.solid.hole{ target = plate, at = { 15, 15, 10 }, diameter = 12 }
        cad.solid.fillet{ edges = cad.select.edges{ of = plate, near = { 40, 0, 5 } }, radius = 5 }
        cad.file.export{ path = 'plate.step' } cad.file.open{ path = 'plate.step' }
        cad.file.save{ path = 'plate.krx' }",
    );
    let mut window = Window::start(sandbox, Some("plate.krx"), "");
    let pi = std::f64::consts::PI;
    let volume = |length: f64, bore: f64, fillet: f64| {
        10.0 * (30.0 * length - pi * bore * bore / 4.0 - (1.0 - pi / 4.0) * fillet * fillet)
    };
    let diagonal = std::f64::consts::FRAC_1_SQRT_2;
    let in_bore = |radius: f64| [15.0 - radius * diagonal, 15.0 + radius * diagonal, 7.0];

    window.click_model(in_bore(6.0));
    window.click(&["Inspect", "Tolerances (PMI)", "Toleranced size…"]);
    window.enter("Fit", "H7");
    window.click_model(in_bore(6.0));
    window.click(&["Modify", "Faces", "Change hole…"]);
    window.enter("Diameter", "14");
    assert_near(window.saved_volume(), volume(40.0, 14.0, 5.0));

    window.click_model([40.0, 18.0, 5.0]);
    window.click(&["Modify", "Faces", "Offset faces…"]);
    window.enter("Distance", "6");
    assert_near(window.saved_volume(), volume(46.0, 14.0, 5.0));

    window.click_model([41.0 + 5.0 * diagonal, 5.0 - 5.0 * diagonal, 5.0]);
    window.click(&["Modify", "Faces", "Change fillet…"]);
    window.enter("Radius", "2");
    assert_near(window.saved_volume(), volume(46.0, 14.0, 2.0));

    let listed = "cad.file.open{ path = 'plate.krx' } local size = cad.pmi.list{}[1] print(('%.3f %s'):format(size.value, size.fit))";
    assert_eq!(window.sandbox.lua(listed).trim(), "14.000 H7");
}

#[test]
fn a_click_takes_both_halves_of_a_split_face() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.lua(
        "local function half(side) return cad.curve.arc{ from = { 10, 10, 0 }, through = { 10 * side, -10 * side, 0 }, to = { -10, -10, 0 } } end
        cad.solid.extrude{ profile = cad.curve.join{ of = { half(1), half(-1) } }, height = 20 }
        cad.file.save{ path = 'pin.krx' }",
    );
    let mut window = Window::start(sandbox, Some("pin.krx"), "");
    window.click(&["Modify", "Faces", "Offset faces…"]);
    window.click_model([10.0, -10.0, 10.0]);
    assert!(window.shows("2 picked"), "{}", window.texts());
    window.click_model([10.0, -10.0, 10.0]);
    assert!(!window.shows(" picked"), "{}", window.texts());
}
