//! The papers' examples of going back, and assemblies.

use std::f64::consts::PI;

use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::assert_near;

impl Window {
    fn offer(&mut self, row: &str, item: &str) {
        self.harness
            .get_all_by_label(row)
            .last()
            .unwrap()
            .click_secondary();
        self.settle();
        self.click(&[item]);
    }

    fn lift(&mut self, point: [f64; 3], by: &str) {
        self.click(&["Modify", "Faces", "Offset faces…"]);
        self.click_model(point);
        self.fill("Distance", by);
        self.click(&["Apply"]);
    }
}

/// DESIGNBASE's figure 1: a face is lifted and an edge rounded, then another after two undos, and then a third.
#[test]
fn every_state_of_the_tree_is_reached_by_a_click() {
    let mut window = Window::on_plate("");
    window.click(&["Edit", "History", "Show history"]);
    window.lift([20.0, 15.0, 10.0], "2");
    window.click(&["Modify", "Fillet…"]);
    window.click_model([20.0, 0.0, 12.0]);
    window.fill("Radius", "2");
    window.click(&["Apply"]);
    (0..2).for_each(|_| window.press(egui::Modifiers::COMMAND, egui::Key::Z));
    window.lift([40.0, 15.0, 5.0], "5");
    assert!(window.shows("2,1") && window.shows("Abandoned branches"));
    for (state, volume) in [
        ("1,3", 14400.0 - 160.0 + 40.0 * PI),
        ("2,1", 13500.0),
        ("1,2", 14400.0),
    ] {
        window.click(&[state]);
        assert_near(window.saved_volume(), volume);
    }
    window.lift([20.0, 0.0, 5.0], "1");
    assert!(window.shows("3,1"));
}

/// Sharp's figure 2: a cylinder is made of a circle and cut from a box.
#[test]
fn a_past_shape_is_annotated_copied_and_returned_to() {
    let bore = "cad.command{ id = 'acme.bore', menu = 'Acme', run = function()
        local rod = cad.solid.extrude{ name = 'rod', profile = cad.curve.circle{ name = 'ring', radius = 4, at = { 9, 9, 0 } } }
        cad.solid.cut{ target = cad.body.list{}[1], tool = rod } end }";
    let mut window = Window::on_plate(bore);
    window.click(&["Acme", "Bore", "Edit", "History", "Show history"]);
    window.offer("ring", "Note…");
    window.fill("Text", "for the pin");
    window.click(&["Apply"]);
    window.offer("rod", "Copy past shape");
    assert_near(window.saved_volume(), 12000.0);
    let note = "cad.file.open{ path = 'plate.krx' } print(cad.attribute.get{ on = cad.feature.find{ name = 'ring' }, name = 'note' })";
    assert_eq!(window.sandbox.lua(note), "for the pin\n");
    window.offer("rod", "Return to shape");
    assert_near(window.saved_volume(), 12000.0 + 160.0 * PI);
    assert!(window.shows("Marks") && window.shows("Abandoned branches") && !window.shows("Cut 1"));
}

#[test]
fn two_instances_of_one_part_are_mated_by_clicks() {
    let stack = "cad.command{ id = 'acme.pair', menu = 'Acme', run = function()
        local part = cad.object.active{} cad.object.assembly{}
        cad.object.place{ object = part } cad.object.place{ object = part, at = { 50, 0, 20 }, name = 'upper' } end }";
    let mut window = Window::on_plate(stack);
    window.click(&["Acme", "Pair", "Fit"]);
    window.click(&["Mate"]);
    window.click_model([70.0, 15.0, 30.0]);
    window.click_model([20.0, 15.0, 10.0]);
    window.click(&["Flip", "Apply"]);
    window.saved_volume();
    window
        .sandbox
        .lua("cad.file.open{ path = 'plate.krx' } cad.record.write{ path = 'again.lua' }");
    let height = "dofile('again.lua') print(('%.6f'):format(cad.measure.shape{}.size[3]))";
    assert_eq!(window.sandbox.lua(height), "10.000000\n");
    window.offer("upper", "Edit in context");
    assert!(window.shows("edited in context"), "{}", window.texts());
}
