//! The panels, the palette and the start page; and what one window leaves for the next.

use std::f64::consts::PI;
use std::rc::Rc;

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::{Sandbox, assert_has, assert_near};

#[test]
fn the_palette_finds_a_command_whose_dimensions_are_then_edited_in_the_view() {
    let mut window = Window::on_plate("");
    window.press(Modifiers::COMMAND, Key::K);
    window.type_line("cylndr");
    window.fill("Radius", "7");
    window.enter("Height", "1.1 cm");
    window.press(Modifiers::NONE, Key::F);
    window
        .harness
        .get_all_by_label("Cylinder 1")
        .next()
        .unwrap()
        .click();
    window.settle();
    window.click(&["R7"]);
    window.type_line("3 + 1");
    assert_near(window.saved_volume(), 12000.0 + 16.0 * 11.0 * PI);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0 + 49.0 * 11.0 * PI);
}

#[test]
fn the_tree_renames_in_japanese_hides_and_gives_reasons() {
    let mut window = Window::on_plate("");
    window.click_model([20.0, 0.0, 10.0]);
    window.click(&["Modify", "Fillet…", "Apply", "Fillet 1"]);
    window.press(Modifiers::NONE, Key::F2);
    window
        .harness
        .event(egui::Event::Ime(egui::ImeEvent::Commit("角の丸み".into())));
    window.press(Modifiers::NONE, Key::Enter);
    assert!(window.shows("角の丸み") && !window.shows("Fillet 1"));
    window.click(&["Hide Part"]);
    assert_eq!(window.app().drawn()[0], 0);
    window.press(Modifiers::COMMAND, Key::S);
    let mut window = window.kill_and_start_again(Some("plate.krx"));
    assert!(window.shows("角の丸み") && window.app().drawn()[0] == 0);
    window.press(Modifiers::SHIFT, Key::H);
    assert_eq!(window.app().drawn()[0], 1);

    window.click(&["Console"]);
    window.type_line(
        "cad.param.set{ name = 'r', value = 1 } cad.feature.edit{ feature = '角の丸み', set = { radius = 'r' } }",
    );
    window.enter("r", "50");
    assert!(window.shows("角の丸み (failed)") && window.shows("radius 50 cannot be made"));
}

#[test]
fn the_console_completes_continues_and_undoes() {
    let mut window = Window::on_plate("");
    window.click(&["Console"]);
    let view = window.app().camera().1;
    window.type_line("for i = 1, 2 do");
    window
        .harness
        .event(egui::Event::Text("cad.solid.sph".into()));
    window.press(Modifiers::NONE, Key::Tab);
    window.type_line("{ radius = 3 } end");
    assert!(window.shows("Sphere 2"), "{}", window.texts());
    assert_near(window.saved_volume(), 12000.0 + 72.0 * PI);
    window.type_line("history.undo");
    assert_near(window.saved_volume(), 12000.0 + 36.0 * PI);
    window.type_line("cad.solid.sphere{ radius = -1 }");
    assert!(window.shows("solid.sphere: radius"), "{}", window.texts());
    (0..12).for_each(|_| window.type_line("print(1) print(2)"));
    assert_eq!(
        window.app().camera().1,
        view,
        "the console keeps its height"
    );
}

#[test]
fn every_example_opens_from_the_start_page() {
    for (name, bodies) in [
        ("Bracket", 1),
        ("Pulley", 1),
        ("Flanges", 3),
        ("Mouse", 1),
        ("Product", 1),
    ] {
        let mut window = Window::start(Rc::new(Sandbox::new()), None, "");
        window.click(&[name]);
        assert_eq!(window.app().drawn(), [bodies, 0, 0], "{name}");
        assert!(!window.shows("Dismiss") && !window.shows("(failed)"));
    }
}

#[test]
fn the_next_window_offers_unsaved_work_and_remembers_the_layout() {
    let mut window = Window::on_plate("");
    window.click(&["Solid", "Box…", "Apply", "Perspective", "View", "Panels"]);
    window
        .harness
        .get_by_role_and_label(egui::accesskit::Role::CheckBox, "Parameters")
        .click();
    window.settle();
    let mut window = window.kill_and_start_again(None);
    assert!(window.shows("unsaved work on") && window.shows("plate.krx"));
    window.click(&["Later"]);
    let mut window = window.kill_and_start_again(None);
    window.click(&["Recover"]);
    assert!(
        window.shows("Box 1")
            && !window.shows("Add parameter")
            && window.app().camera().0.perspective,
        "{}",
        window.texts()
    );
    assert_near(window.saved_volume(), 24000.0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);

    let mut window = window.kill_and_start_again(None);
    assert!(!window.shows("unsaved work"));
    window.click(&["plate.krx"]);
    assert_eq!(window.app().drawn()[0], 1);
}

#[derive(Debug)]
struct Dropped(std::path::PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &std::path::Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|fault| fault.to_string())
    }
}

#[test]
fn a_dropped_file_is_imported_into_work_that_has_begun() {
    let mut window = Window::on_plate("");
    window.click(&["Solid", "Box…", "Apply"]);
    let file = Dropped(window.sandbox.path("plate.step"));
    window
        .harness
        .input_mut()
        .dropped_files
        .push(std::sync::Arc::new(file));
    window.settle();
    window.press(Modifiers::COMMAND, Key::S);
    let features = window
        .sandbox
        .lua("cad.file.open{ path = 'plate.krx' } print(#cad.feature.list{}, 'features')");
    assert_has(&features, "3\tfeatures");
}

#[test]
fn distances_are_measured_in_a_part_and_across_placements() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.pair', menu = 'Acme', run = function()
        local part = cad.object.active{} cad.object.assembly{}
        for x = 0, 100, 100 do cad.object.place{ object = part, at = { x, 0, 0 } } end end }",
    );
    let pick_edges = |window: &mut Window, shift: f64| {
        window.click_model([10.0, 0.0, 10.0]);
        window
            .harness
            .event(egui::Event::ModifiersChanged(Modifiers::COMMAND));
        window.click_model([10.0 + shift, 30.0, 10.0]);
        window
            .harness
            .event(egui::Event::ModifiersChanged(Modifiers::NONE));
        assert!(window.shows("2 selected"), "{}", window.texts());
    };
    pick_edges(&mut window, 0.0);
    assert!(window.shows("30 mm") && window.shows("80 mm"));
    window.click(&["Acme", "Pair"]);
    window.press(Modifiers::NONE, Key::Escape);
    window.press(Modifiers::NONE, Key::F);
    pick_edges(&mut window, 100.0);
    // The edges are 60 apart along x, and 30 along y.
    assert!(
        window.shows("67.08") && window.shows("80 mm"),
        "{}",
        window.texts()
    );
}

#[test]
fn an_assembly_shows_quantities_and_failures_and_hides_an_instance_or_a_part() {
    let mut window = Window::start(Rc::new(Sandbox::new()), None, "");
    window.click(&["Flanges"]);
    assert!(window.shows("Bolt ×6"));
    window.enter("circle", "5");
    assert!(window.shows("Flange (failed)") && window.shows("Dismiss"));
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(!window.shows("(failed)") && !window.shows("Dismiss"));

    let head = window.on_screen([42.0, 0.0, 16.4]);
    window.drag(egui::PointerButton::Secondary, head, head);
    assert!(window.shows("on Bolt"), "{}", window.texts());
    window.click(&["Hide H"]);
    window.drag(egui::PointerButton::Primary, head, head);
    assert!(
        !window.shows("on Bolt") && window.app().drawn()[0] == 3,
        "{}",
        window.texts()
    );
    window.click(&["Hide Bolt"]);
    assert_eq!(window.app().drawn()[0], 2);
    window.click(&["Show Bolt"]);
    assert_eq!(window.app().drawn()[0], 3);

    window.press(Modifiers::COMMAND, Key::S);
    window.type_line(window.sandbox.path("joint").to_str().unwrap());
    assert!(
        window.sandbox.path("joint.krx").exists(),
        "{}",
        window.texts()
    );
}

#[test]
fn work_that_is_still_running_is_asked_about() {
    let mut window = Window::on_plate("");
    window.click(&["Console"]);
    window.harness.event(egui::Event::Text(
        "cad.solid.box{} while true do end".into(),
    ));
    window.harness.key_press(Key::Enter);
    window.wait_until(|window| window.shows("Stop"));
    window
        .harness
        .key_press_modifiers(Modifiers::COMMAND, Key::N);
    window.wait_until(|window| window.shows("not saved"));
    window.harness.key_press(Key::Escape);
    window.harness.run_steps(3);
    window.click(&["Stop"]);
    assert!(!window.shows("not saved") && window.shows("cancelled"));
}

#[test]
fn the_palette_puts_first_the_command_that_is_named_in_full() {
    let mut window = Window::on_plate("");
    window.press(Modifiers::COMMAND, Key::K);
    window.type_line("material");
    assert!(
        window.shows("Says what a part or a body is made of"),
        "{}",
        window.texts()
    );
}

#[test]
fn the_list_of_instances_follows_a_parameter_that_moves_one() {
    let sandbox = Rc::new(Sandbox::new());
    sandbox.lua(
        "cad.param.set{ name = 'gap', value = 17 } cad.solid.box{} local part = cad.object.active{} cad.object.assembly{}
        cad.object.place{ object = part, at = { 'gap', 0, 0 } } cad.file.save{ path = 'row.krx' }",
    );
    let mut window = Window::start(sandbox, Some("row.krx"), "");
    window.wait_until(|window| window.shows_aside("17, 0, 0"));
    window.enter("gap", "23");
    assert!(window.shows_aside("23, 0, 0"), "{}", window.texts());
    window.press(Modifiers::COMMAND, Key::Z);
    assert!(window.shows_aside("17, 0, 0"), "{}", window.texts());
}
