//! Points and directions that are clicked, and so follow the model.

use std::f64::consts::PI;
use std::rc::Rc;

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;
use glam::DVec3;

use super::Window;
use crate::support::{Sandbox, assert_has, assert_near};

const PLATE: &str = "cad.param.set{ name = 'thick', value = 10 }
    plate = cad.solid.box{ name = 'Plate', size = { 40, 30, 'thick' } }";

impl Window {
    /// Opens on what a script makes, as `plate.krx`.
    pub fn on_script(script: &str) -> Self {
        let sandbox = Rc::new(Sandbox::new());
        sandbox.lua(&format!("{script} cad.file.save{{ path = 'plate.krx' }}"));
        Self::start(sandbox, Some("plate.krx"), "")
    }

    /// What a script prints of the workspace, once that has been saved.
    pub fn ask(&mut self, script: &str) -> String {
        self.press(Modifiers::COMMAND, Key::S);
        self.sandbox
            .lua(&format!("cad.file.open{{ path = 'plate.krx' }} {script}"))
    }

    pub fn edit(&mut self, feature: &str) {
        self.harness
            .get_all_by_label(feature)
            .next()
            .unwrap()
            .click_secondary();
        self.settle();
        self.click(&["Edit feature"]);
    }

    /// Presses one of a dialog's Pick buttons, counted from the top.
    pub fn pick_for(&mut self, row: usize) {
        self.harness
            .get_all_by_label("Pick")
            .nth(row)
            .unwrap()
            .click();
        self.settle();
    }

    fn fill_coordinate(&mut self, label: &str, axis: usize, text: &str) {
        self.harness
            .get_all_by_role_and_label(Role::TextInput, label)
            .nth(axis)
            .unwrap()
            .click();
        self.settle();
        self.harness.event(egui::Event::Text(text.into()));
        self.settle();
    }

    #[track_caller]
    pub fn assert_point(&mut self, expression: &str, expected: [f64; 3]) {
        let printed = self.ask(&format!("print(table.unpack({expression}))"));
        let found: Vec<f64> = printed
            .split_whitespace()
            .map(|number| number.parse().unwrap())
            .collect();
        assert!(
            DVec3::from_slice(&found).distance(expected.into()) < 1e-6,
            "{expression} is {found:?}"
        );
    }

    fn exported_volume(&mut self) -> f64 {
        self.ask("cad.file.export{ path = 'out.step' }");
        self.sandbox.volume("out.step")
    }

    /// Of the recorded script's model, after some change to it.
    pub fn replayed(&mut self, then: &str) -> String {
        self.ask("cad.record.write{ path = 'again.lua' }");
        self.sandbox.lua(&format!("dofile('again.lua') {then}"))
    }

    /// A bore of 6, with a seat of 11 that is 4 deep.
    fn counterbore_at(&mut self, point: [f64; 3]) {
        self.click(&["Modify", "More holes", "Counterbore…"]);
        assert!(
            self.shows("click a point on a face") && !self.shows("must be given"),
            "{}",
            self.texts()
        );
        self.click_model(point);
        assert!(
            self.shows("Face · ") && self.extras_drawn().0 == 1,
            "{}",
            self.texts()
        );
        self.enter("Head depth", "4");
    }
}

fn counterbored(thickness: f64) -> f64 {
    1200.0 * thickness - PI * (9.0 * (thickness - 4.0) + 30.25 * 4.0)
}

#[test]
fn a_clicked_counterbore_follows_the_thickness_of_a_plate() {
    let mut window = Window::on_script(PLATE);
    window.counterbore_at([25.0, 12.0, 10.0]);
    assert_near(window.saved_volume(), counterbored(10.0));
    for thickness in [7.0, 14.0] {
        window.enter("thick", &thickness.to_string());
        assert_near(window.exported_volume(), counterbored(thickness));
    }

    // The dialog shows where the point is now, and a dimension in the view leaves it there.
    window.edit("Counterbore 1");
    assert!(
        window.shows("Face · Plate") && window.texts().contains("| 14 |"),
        "{}",
        window.texts()
    );
    window.fill_coordinate("Position", 0, "thick + 6");
    window.click(&["Apply", "Counterbore 1", "Ø6"]);
    window.type_line("5");
    window.enter("thick", "12");
    window.assert_point("cad.measure.holes{}[1].at", [18.0, 12.0, 12.0]);
    assert_near(window.saved_volume(), counterbored(12.0) + PI * 2.75 * 8.0);

    let volume = window
        .replayed("cad.param.set{ name = 'thick', value = 20 } print(cad.measure.shape{}.volume)");
    assert_near(
        volume.trim().parse().unwrap(),
        counterbored(20.0) + PI * 2.75 * 16.0,
    );
}

#[test]
fn a_clicked_counterbore_follows_an_imported_face_that_is_pushed() {
    let mut window = Window::on_plate("");
    window.click(&["Modify", "Faces", "Offset faces…"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.enter("Distance", "1");
    window.counterbore_at([25.0, 12.0, 11.0]);
    window.edit("Offset faces 1");
    window.enter("Distance", "6");
    assert_near(window.exported_volume(), counterbored(16.0));
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.exported_volume(), counterbored(11.0));
}

#[test]
fn a_selected_face_seats_a_hole_until_that_is_detached() {
    let mut window = Window::on_script(PLATE);
    window.click_model([25.0, 12.0, 10.0]);
    window.click(&["Modify", "Hole…"]);
    window.enter("Depth", "4");
    window.enter("thick", "13");
    window.assert_point("cad.measure.holes{}[1].at", [25.0, 12.0, 13.0]);

    window.edit("Hole 1");
    window
        .harness
        .get_all_by_label("Detach")
        .next()
        .unwrap()
        .click();
    window.settle();
    assert!(!window.shows("Detach"), "{}", window.texts());
    window.click(&["Apply"]);
    window.assert_point("cad.feature.list{}[2].args.at", [25.0, 12.0, 13.0]);
    assert_eq!(window.ask("print(cad.feature.list{}[2].args.axis)"), "-z\n");
}

#[test]
fn snapped_points_follow_their_vertices_middles_and_centers() {
    let post = "cad.solid.cylinder{ radius = 6, height = 'thick', at = { 60, 15, 0 } }";
    let mut window = Window::on_script(&format!("{PLATE} {post}"));
    window.click(&["Curve", "Polyline…"]);
    for point in [[0.1, 0.1, 10.0], [20.1, 0.0, 10.0], [60.1, 15.1, 10.0]] {
        window.click_model(point);
    }
    assert!(
        ["Vertex · ", "Middle · ", "Center · "]
            .iter()
            .all(|word| window.shows(word)),
        "{}",
        window.texts()
    );
    window.click(&["Apply"]);
    window.enter("thick", "16");
    window.edit("Polyline 1");
    assert!(
        ["Vertex · ", "Middle · ", "Center · "]
            .iter()
            .all(|word| window.shows(word)),
        "{}",
        window.texts()
    );
    window.click(&["Apply"]);
    window.assert_point(
        "cad.measure.shape{ of = 'Polyline 1' }.min",
        [0.0, 0.0, 16.0],
    );
    let length = "print(cad.geometry.length{ of = 'Polyline 1' })";
    assert_near(
        window.replayed(length).trim().parse().unwrap(),
        20.0 + 40.0_f64.hypot(15.0),
    );
}

#[test]
fn a_hole_at_the_center_of_a_rim_or_at_a_vertex_goes_into_the_face() {
    let pilot = "cad.solid.hole{ face = cad.select.faces{ normal = 'z' }, at = { 'thick + 10', 15, 0 }, diameter = 4 }";
    let mut window = Window::on_script(&format!("{PLATE} {pilot}"));
    window.click(&["Modify", "Hole…"]);
    window.click_model([20.1, 15.1, 10.0]);
    assert!(window.shows("Center · "), "{}", window.texts());
    window.enter("Depth", "3");
    window.click(&["Modify", "Hole…"]);
    window.click_model([39.8, 0.2, 10.0]);
    assert!(window.shows("Vertex · "), "{}", window.texts());
    window.enter("Depth", "2");
    window.enter("thick", "15");
    assert_near(
        window.saved_volume(),
        18000.0 - PI * (4.0 * 12.0 + 9.0 * 3.0 + 9.0 * 2.0 / 4.0),
    );

    window.edit("Hole 3");
    window.fill_coordinate("Position", 0, "10");
    window.click(&["Apply"]);
    window.enter("thick", "12");
    assert_near(
        window.saved_volume(),
        14400.0 - PI * (4.0 * 9.0 + 9.0 * 3.0 + 9.0 * 2.0 / 2.0),
    );
}

#[test]
fn a_hole_in_a_shaft_stays_radial_when_it_is_typed_elsewhere() {
    let mut window = Window::on_script("cad.solid.cylinder{ radius = 10, height = 30 }");
    window.click(&["Modify", "Hole…"]);
    window.click_model([6.0, -8.0, 20.0]);
    for (axis, text) in ["0", "12", "15"].into_iter().enumerate() {
        window.fill_coordinate("Position", axis, text);
    }
    window.enter("Depth", "4");
    window.assert_point("cad.measure.holes{}[1].at", [0.0, 10.0, 15.0]);
    window.assert_point("cad.measure.holes{}[1].axis", [0.0, -1.0, 0.0]);
}

#[test]
fn a_direction_is_picked_and_flipped() {
    let turn = "cad.param.set{ name = 'turn', value = 0 } cad.solid.rotate{ target = plate, angle = 'turn' }";
    let mut window = Window::on_script(&format!("{PLATE} {turn}"));
    window.click(&["Solid", "Cylinder…"]);
    window.pick_for(1);
    window.click_model([40.0, 10.0, 4.0]);
    window.click(&["Flip"]);
    window.enter("Height", "20");
    window.assert_point(
        "cad.measure.shape{ of = 'Cylinder 1' }.centroid",
        [-10.0, 0.0, 0.0],
    );
    window.enter("turn", "90");
    window.assert_point(
        "cad.measure.shape{ of = 'Cylinder 1' }.centroid",
        [0.0, -10.0, 0.0],
    );
}

#[test]
fn holes_and_points_go_on_a_sketchs_points_and_on_a_datum() {
    let mut window = Window::on_script(&format!(
        "{PLATE} cad.datum.axis{{ name = 'Spindle', at = {{ 'thick', 50, 0 }} }}
        local sketch = cad.sketch.new{{ name = 'Centers', face = cad.select.faces{{ normal = 'z' }} }}
        for x = 10, 30, 10 do cad.sketch.point{{ sketch = sketch, at = {{ x, 10 }} }} end"
    ));
    window.click(&["Modify", "Hole…", "Centers", "Apply"]);
    assert_near(window.saved_volume(), 12000.0 - 270.0 * PI);
    window.click(&["Solid", "Sphere…", "Pick", "Spindle", "Apply"]);
    window.click(&["Solid", "Sphere…", "Pick", "Centers"]);
    window.click_model([30.2, 10.1, 10.0]);
    window.click(&["Apply"]);
    window.enter("thick", "12");
    window.assert_point(
        "cad.measure.shape{ of = 'Sphere 1' }.centroid",
        [12.0, 50.0, 0.0],
    );
    window.assert_point(
        "cad.measure.shape{ of = 'Sphere 2' }.centroid",
        [30.0, 10.0, 12.0],
    );
    assert_near(
        window
            .replayed("print(cad.measure.shape{ of = 'Sphere 2' }.centroid[1])")
            .trim()
            .parse()
            .unwrap(),
        30.0,
    );
}

#[test]
fn a_dialog_keeps_the_references_that_a_script_gave() {
    let mut window = Window::on_script(&format!(
        "{PLATE} local side = cad.select.faces{{ normal = 'x' }}
        local datum = cad.datum.plane{{ name = 'Level', offset = 'thick' }}
        local sketch = cad.sketch.new{{}}
        local point = cad.sketch.point{{ sketch = sketch, at = {{ 70, 10 }} }}
        cad.solid.cylinder{{ name = 'Pin', at = point, axis = {{ on = datum, reverse = true }} }}
        cad.solid.hole{{ name = 'Port', face = side, at = {{ 0, 12, 'thick / 2' }}, diameter = 4, depth = 7 }}
        cad.curve.polyline{{ name = 'Wire', points = {{ datum, {{ on = side, near = {{ 0, 'thick', 1 }} }}, point }} }}"
    ));
    for feature in ["Pin", "Port", "Wire"] {
        window.edit(feature);
        assert!(
            !window.texts().contains("| ? |") && window.extras_drawn().0 <= 1,
            "{}",
            window.texts()
        );
        window.click(&["Apply"]);
    }
    window.replayed("");
    assert!(
        !window.sandbox.read("again.lua").contains("set = {"),
        "{}",
        window.sandbox.read("again.lua")
    );

    // The dimensions of a hole that was given a face are on that face.
    window.click(&["Port"]);
    let label = window.harness.get_by_label("Ø4").rect().center();
    assert!(
        label.distance(window.on_screen([40.0, 12.0, 5.0])) < 110.0,
        "{label}"
    );
}

#[test]
fn a_hole_is_clicked_onto_an_instance_and_drills_its_part() {
    let mut window = Window::on_script(&format!(
        "{PLATE} local part = cad.object.active{{}} cad.object.assembly{{}}
        cad.object.place{{ object = part, at = {{ 100, 0, 0 }}, angle = 90 }}"
    ));
    window.workbench("Part");
    window.click(&["Modify", "Hole…"]);
    window.click_model([88.0, 25.0, 10.0]);
    window.fill_coordinate("Position", 0, "2 * thick");
    window.enter("Depth", "4");
    window.enter("thick", "14");
    window.assert_point(
        "cad.measure.holes{ of = 'Plate' }[1].at",
        [28.0, 12.0, 14.0],
    );
    assert_has(
        &window.replayed("print(#cad.measure.holes{ of = 'Plate' }, 'hole')"),
        "1\thole",
    );
}
