//! What is done to an instance by mouse concerns that instance alone.

use egui::{Key, Modifiers};

use super::Window;

/// Four cubes of 10 in a row along x, 30 apart, as two instances of a pair.
const PAIRS: &str = "cad.param.set{ name = 'gap', value = 60 }
    local cube = cad.object.part{ name = 'Cube' } cad.solid.box{ size = { 10, 10, 10 } }
    local pair = cad.object.assembly{ name = 'Pair' }
    cad.object.place{ object = cube, name = 'first' } cad.object.place{ object = cube, name = 'second', at = { 30, 0, 0 } }
    cad.object.assembly{ name = 'Row' }
    cad.object.place{ object = pair, name = 'left' } cad.object.place{ object = pair, name = 'right', at = { 'gap', 0, 0 } }";

const SHOWN: &str = "print(#cad.geometry.scene{ angle = 0 }.instances)";
const COLORS: &str = "for x = 5, 95, 30 do for _, near in ipairs{ { x, 5, 10 }, { x, 0, 5 } } do
    io.write(cad.attribute.get{ name = 'color', faces = cad.select.faces{ near = near } } or '-', ' ') end end";

#[test]
fn one_instance_inside_a_subassembly_is_hidden_in_one_step() {
    let mut window = Window::on_script(PAIRS);
    window.click_model([93.0, 4.0, 10.0]);
    window.press(Modifiers::NONE, Key::H);
    window.click_model([93.0, 4.0, 10.0]);
    assert!(!window.shows("1 selected"), "{}", window.texts());
    assert_eq!(window.ask(SHOWN), "3\n");
    assert_eq!(window.replayed(SHOWN), "3\n");
    window.press(Modifiers::COMMAND, Key::Z);
    assert_eq!(
        window.ask(&format!(
            "{SHOWN} print(#cad.data.list{{ kind = 'instance' }})"
        )),
        "4\n0\n"
    );
}

#[test]
fn a_face_and_a_whole_instance_get_colors_of_their_own() {
    let mut window = Window::on_script(PAIRS);
    window.click_model([33.0, 4.0, 10.0]);
    window.click(&["Edit", "Set color…"]);
    window.enter("Color", "#ff0000");
    window.click(&["Edit", "Set color…"]);
    window.pick_for(0);
    window.click_model([63.0, 4.0, 10.0]);
    window.enter("Color", "#0000ff");
    let expected = "- - #ff0000 - #0000ff #0000ff - - ";
    assert_eq!(window.ask(COLORS), expected);
    assert_eq!(window.replayed(COLORS), expected);
}

#[test]
fn a_selection_moves_with_its_instance_which_is_measured_where_it_is() {
    let mut window = Window::on_script(PAIRS);
    window.click_model([93.0, 4.0, 10.0]);
    assert!(window.shows("95, 5, 10"), "{}", window.texts());
    window.enter("gap", "47");
    assert!(
        window.shows("1 selected") && window.shows("82, 5, 10"),
        "{}",
        window.texts()
    );

    window.press(Modifiers::COMMAND, Key::S);
    window.click(&["Inspect", "Size and volume…"]);
    window.pick_for(0);
    window.click_model([80.0, 4.0, 10.0]);
    assert!(window.shows("82, 5, 5"), "{}", window.texts());
    window.click(&["Close"]);
    assert_eq!(
        window.ask("print(#cad.data.list{ kind = 'instance' })"),
        "0\n"
    );
}

#[test]
fn instances_that_coincide_are_told_apart() {
    let mut window = Window::on_script(&format!(
        "{PAIRS} cad.param.set{{ name = 'gap', value = 0 }}"
    ));
    let mut counts = Vec::new();
    for _ in 0..2 {
        window.click_model([33.0, 4.0, 10.0]);
        window.press(Modifiers::NONE, Key::H);
        counts.push(window.ask(SHOWN));
    }
    assert_eq!(counts, ["3\n", "2\n"]);
}

#[test]
fn a_load_keeps_its_instance_when_its_dialog_is_opened_again() {
    let load = "local study = cad.fem.study{}
        cad.fem.pressure{ name = 'Push', study = study, on = cad.select.faces{ near = { 95, 5, 10 } }, value = 1 }
        cad.object.hide{ of = cad.object.instance{ path = { 'right', 'second' } } }";
    let mut window = Window::on_script(&format!("{PAIRS} {load}"));
    window.edit("Push");
    window.enter("Value", "2 N/mm^2");
    let path = "local args = cad.feature.list{}[2].args print(args.value, args.on[1].path[1].name, args.on[1].path[2].name)";
    assert_eq!(window.ask(path), "2 N/mm^2\tright\tsecond\n");
}

#[test]
fn in_context_a_point_follows_the_instance_that_was_clicked() {
    let mut window = Window::on_script(&format!(
        "{PAIRS} cad.object.edit_in_context{{ placement = {{ 'left', 'second' }} }}"
    ));
    window.click(&["Solid", "Sphere…", "Pick"]);
    window.click_model([70.0, 10.0, 10.0]);
    window.enter("Radius", "1");
    window.enter("gap", "75");
    window.edit("Sphere 1");
    assert!(window.shows("Vertex · "), "{}", window.texts());
    window.enter("Radius", "2");
    window.enter("gap", "80");
    window.assert_point(
        "cad.measure.shape{ of = 'Sphere 1' }.centroid",
        [90.0, 10.0, 10.0],
    );
}

#[test]
fn a_new_instance_begins_beside_the_others_and_is_dragged() {
    let mut window = Window::on("cad.solid.box{ size = { 40, 20, 10 } } cad.object.assembly{}");
    for _ in 0..2 {
        window.tool("Place");
        window.click(&["Apply"]);
    }
    let places = "for _, row in ipairs(cad.object.placements{}) do io.write(('%g %g; '):format(row.matrix[10], row.matrix[11])) end";
    assert_eq!(window.saved(places), "0 0; 50 0;");
    window.right_click([70.0, 10.0, 10.0]);
    window.click(&["Move instance"]);
    window.drag_handle("Drag at y", [0.0, 30.1, 0.0]);
    window.click(&["Apply"]);
    assert_eq!(window.saved(places), "0 0; 50 30;");
}

#[test]
fn the_corners_of_two_instances_are_measured_by_two_clicks() {
    let mut window = Window::on_script(PAIRS);
    window.tool("Measure");
    window.click_model([10.0, 0.0, 10.0]);
    window.click_model([40.0, 10.0, 10.0]);
    assert!(window.shows("31.623 mm"), "{}", window.texts());
}
