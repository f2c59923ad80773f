//! Docked dialogs, help, and workbenches.

use std::f64::consts::PI;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::assert_near;

#[test]
fn a_dialog_leaves_the_view_alone_and_lists_its_picks() {
    let mut window = Window::on_plate("");
    let view = window.app().camera().1;
    window.click(&["Fillet"]);
    window.click_model([20.0, 0.0, 10.0]);
    window.click_model([20.0, 30.0, 10.0]);
    assert!(window.app().camera().1 == view && window.node("Apply").rect().left() > view.right());
    assert_eq!(
        window
            .harness
            .query_all_by_label_contains("Edge · ")
            .count(),
        2
    );
    window.click(&["Remove"]);
    window.click(&["Tangent propagation"]);
    window.type_line("3");
    assert_near(window.saved_volume(), 12000.0 - 360.0 * (1.0 - PI / 4.0));
}

#[test]
fn a_refusal_offers_the_size_that_fits() {
    let mut window = Window::on_plate("");
    window.click(&["Shell"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.fill("Thickness", "25");
    // The floor cannot be as thick as the plate.
    window.click(&["mm, which fits", "Apply"]);
    let hollow = 12000.0 - window.saved_volume();
    assert!(
        hollow > 0.0 && hollow < 22.0 * 12.0 * 1.0,
        "{hollow}: {}",
        window.texts()
    );
}

#[test]
fn what_is_left_out_shows_what_it_comes_to() {
    let mut window = Window::on("cad.solid.box{} cad.cam.job{ material = 'Aluminum' }");
    window.workbench("Machining");
    window.click(&["Facing"]);
    window.choose("Choose", "Flat 10");
    let field = window
        .harness
        .get_by_role_and_label(Role::TextInput, "Spindle speed");
    let shown = egui_kittest::kittest::NodeT::accesskit_node(&field)
        .placeholder()
        .unwrap_or_default()
        .to_owned();
    window.click(&["Apply"]);
    let program = window.saved("cad.cam.compute{ of = 'Job 1' } cad.cam.post{ job = 'Job 1', path = 'a.ngc' } print(io.open('a.ngc'):read('a'))");
    assert!(
        !shown.is_empty() && program.contains(&format!("S{shown}")),
        "{shown}"
    );
}

#[test]
fn f1_explains_the_open_command() {
    let mut window = Window::on_plate("");
    window.press(Modifiers::NONE, Key::F1);
    assert!(window.shows("Ctrl+Shift+S"));
    window.click(&["Shell"]);
    window.press(Modifiers::NONE, Key::F1);
    assert!(window.shows("The wall thickness.") && !window.shows("Ctrl+Shift+S"));
}

#[test]
fn a_macro_adds_a_workbench_and_an_item_for_the_right_button() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.stud', menu = 'Studs', kind = 'feature', params = { { name = 'rim', type = 'vertices', max = 1 } },
          run = function() return cad.shape.sphere{ radius = 3, at = { 0, 0, 40 } } end }
        cad.ui.workbench{ name = 'acme', label = 'Acme tools' }
        cad.ui.toolbar{ name = 'studs', label = 'All studs', workbench = 'acme', menu = 'Studs', commands = { 'acme.stud' } }
        cad.ui.context{ command = 'acme.stud', on = 'vertex', label = 'Stud here' }",
    );
    assert!(!window.shows("Stud"));
    window.workbench("Acme tools");
    assert!(window.shows("All studs") && !window.shows("Extrude"));
    window.right_click([40.0, 0.0, 10.0]);
    window.click(&["Stud here", "Apply"]);
    assert_near(window.saved_volume(), 12000.0 + 36.0 * PI);
}

#[test]
fn saving_in_the_export_dialog_writes_the_file_and_says_so() {
    let mut window = Window::on_plate("");
    window.click(&["File", "Export…", "Save…"]);
    window.type_line(window.sandbox.path("out.stl").to_str().unwrap());
    assert!(
        window.sandbox.path("out.stl").exists() && window.shows("Saved "),
        "{}",
        window.texts()
    );
}

#[test]
fn a_rendering_starts_from_the_view() {
    let mut window = Window::on("cad.solid.box{ size = { 40, 4, 40 } }");
    let covered = |window: &mut Window, key: Key, name: &str| {
        window.press(Modifiers::NONE, key);
        window.find_command("Render");
        window.choose("Good", "Draft");
        window.click(&["Transparent"]);
        window.fill("Size", "40x30");
        window.enter("File", window.sandbox.path(name).to_str().unwrap());
        let pixels = super::screenshots::read(&window.sandbox.path(name)).1;
        pixels.chunks(4).filter(|pixel| pixel[3] == 255).count()
    };
    let (front, side) = (
        covered(&mut window, Key::Num1, "front.png"),
        covered(&mut window, Key::Num3, "side.png"),
    );
    // The front fills most of the height, and the side is a tenth as wide.
    assert!(
        (500..900).contains(&front) && side < front / 8,
        "{front} and {side}"
    );
}

#[test]
fn the_chosen_format_gives_a_file_its_extension() {
    let mut window = Window::on_plate("");
    window.click(&["File", "Export…"]);
    window.choose("STEP", "STL");
    window.click(&["Save…"]);
    window.type_line(window.sandbox.path("out").to_str().unwrap());
    assert!(
        window.sandbox.path("out.stl").exists(),
        "{}",
        window.texts()
    );
}

#[test]
fn a_face_gives_a_chamfer_all_its_edges() {
    let mut window = Window::on_plate("");
    window.tool("Chamfer");
    window.click_model([20.0, 15.0, 10.0]);
    window.type_line("3");
    assert_near(window.saved_volume(), 12000.0 - 4.5 * 140.0 + 36.0);
}

#[test]
fn a_hole_is_measured_from_an_edge_and_follows_it() {
    let mut window = Window::on("cad.solid.box{ size = { 40, 30, 10 } }");
    window.tool("Hole");
    window.click_model([30.0, 15.0, 10.0]);
    window.click(&["Pick in the view"]);
    window.click_model([40.0, 8.0, 10.0]);
    window.drag_handle("Drag distances x", [-5.1, 0.0, 0.0]);
    window.click(&["Apply"]);
    let moved = "cad.feature.edit{ feature = cad.feature.list{}[1].feature, set = { size = { 60, 30, 10 } } }
        print(('%g'):format(cad.measure.holes{}[1].at[1]))";
    assert_eq!(window.saved(moved), "45");
}

#[test]
fn a_hole_begins_with_the_size_of_the_last() {
    let mut window = Window::on_plate("");
    for (x, typed) in [(10.0, "4"), (30.0, "")] {
        window.tool("Hole");
        window.click_model([x, 15.0, 10.0]);
        window.type_line(typed);
    }
    assert_near(window.saved_volume(), 12000.0 - 80.0 * PI);
}

#[test]
fn what_is_typed_before_a_dialog_opens_is_not_lost() {
    let mut window = Window::on("cad.solid.cylinder{ radius = 10, height = 10 }");
    window.tool("Cylinder 1");
    window.click(&["Edit"]);
    window.node("Edit feature…").click();
    window.harness.step();
    window.harness.event(egui::Event::Text("3".into()));
    window.press(egui::Modifiers::NONE, egui::Key::Enter);
    window.settle();
    assert_near(window.saved_volume(), 90.0 * PI);
}
