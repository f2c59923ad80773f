//! A whole part by mouse, with no coordinate typed.

use std::f64::consts::PI;

use egui::{Key, Modifiers};

use egui_kittest::kittest::Queryable;

use super::Window;

const MAX_CLICKS: usize = 65;

impl Window {
    fn type_size_toward(&mut self, point: [f64; 3], sizes: &str) {
        self.harness.hover_at(self.on_screen(point));
        self.settle();
        self.type_line(sizes);
    }

    fn sketch_on_xz(&mut self) {
        self.tool("Sketch");
        self.click(&["XZ plane"]);
    }

    fn dimension_between(&mut self, places: [[f64; 3]; 3], size: &str) {
        self.click(&["Dimension"]);
        places.into_iter().for_each(|place| self.click_model(place));
        self.type_line(size);
    }
}

/// Of a circle's segment that lies beyond a chord at some distance from the center.
fn segment(radius: f64, distance: f64) -> f64 {
    radius * radius * (distance / radius).acos()
        - distance * (radius * radius - distance * distance).sqrt()
}

/// The base is 120 long. The boss is 50 across and 30 long, with its center 18 above the base.
fn volume_without_ribs(width: f64, thickness: f64) -> f64 {
    let base = (120.0 * width - 4.0 * 25.0 * (1.0 - PI / 4.0)) * thickness;
    let boss = 30.0 * (625.0 * PI - segment(25.0, 18.0) - 12.5 * 12.5 * PI);
    // ISO 273 and DIN 974 for M8.
    let counterbore = PI / 4.0 * (81.0 * (thickness - 8.6) + 225.0 * 8.6);
    base + boss - 2.0 * counterbore
}

#[test]
fn a_pillow_block_takes_few_clicks_and_follows_its_base() {
    let mut window = Window::on("");
    window.tool("Sketch");
    window.click_model([32.0, 32.0, 0.0]);
    window.click(&["Center rectangle"]);
    window.click_model([0.0, 0.0, 0.0]);
    window.type_size_toward([20.0, 10.0, 0.0], "120, 40");
    window.click(&["Finish editing", "Extrude"]);
    window.type_line("12");

    window.click(&["Origin"]);
    window.sketch_on_xz();
    window.click(&["Circle"]);
    window.click_model([0.0, 0.0, 31.0]);
    window.type_size_toward([10.0, 0.0, 35.0], "50");
    window.dimension_between(
        [[0.0, 0.0, 31.0], [-45.0, 0.0, 12.0], [-50.0, 0.0, 25.0]],
        "18",
    );
    window.click(&["Finish editing", "Extrude", "Symmetric"]);
    window.type_line("30");

    window.click(&["Hole"]);
    window.click_model([0.0, -15.0, 30.0]);
    window.type_line("25");

    window.click(&["Hole"]);
    window.click_model([49.0, 0.0, 12.0]);
    window.choose("Simple", "Counterbore");
    window
        .harness
        .get_all_by_value("None")
        .last()
        .unwrap()
        .click();
    window.clicks += 1;
    window.settle();
    window.type_line("m8");
    window.click(&["Apply"]);

    window.sketch_on_xz();
    window.click(&["Line"]);
    window.click_model([24.0, 0.0, 37.0]);
    window.click_model([38.0, 0.0, 12.0]);
    window.click(&["Finish editing", "Rib"]);
    window.type_line("6");

    window.click(&["Mirror pattern", "Hole 2", "Rib 1", "Apply", "Fillet"]);
    for [x, y] in [[60.0, -20.0], [-60.0, -20.0], [60.0, 20.0]] {
        window.click_model([x, y, 4.0]);
    }
    window.click(&["Wireframe"]);
    window.click_model([-60.0, 20.0, 4.0]);
    window.type_line("5");
    println!("{} clicks", window.clicks);
    assert!(window.clicks <= MAX_CLICKS, "{} clicks", window.clicks);

    let ribs = window.saved_volume() - volume_without_ribs(40.0, 12.0);
    assert!(
        (1500.0..4500.0).contains(&ribs),
        "{ribs}: {}",
        window.texts()
    );
    window.tool("Extrude 1");
    window.click(&["12"]);
    window.type_line("16");
    let row = window.node("Sketch 1").rect().center();
    window.double_click(row);
    let label = window.on_screen([60.0, 0.0, 0.0]) + egui::vec2(34.0, 0.0);
    window.drag(egui::PointerButton::Primary, label, label);
    window.type_line("56");
    window.click(&["Finish editing"]);
    window.press(Modifiers::NONE, Key::Escape);
    assert!(!window.shows("(failed)"), "{}", window.texts());
    let size =
        window.saved("print(('%.3f %.3f %.3f'):format(table.unpack(cad.measure.shape{}.size)))");
    assert_eq!(size, "120.000 56.000 59.000");
    let ribs_now = window.saved_volume() - volume_without_ribs(56.0, 16.0);
    assert!(
        (ribs_now / ribs - 1.0).abs() < 0.3,
        "{ribs} has become {ribs_now}"
    );
}
