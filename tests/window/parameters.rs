//! Parameters, texts that follow them, units, and inputs that go stale.

use std::f64::consts::PI;

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::{Sandbox, assert_near};

#[test]
fn a_text_parameter_drives_a_thread_and_is_renamed() {
    let mut window = Window::on_plate("");
    window.click(&["Add parameter"]);
    window.fill("Name", "screw");
    window.enter("Value", "\"M6\"");
    window.click(&["Modify", "More holes", "Tapped hole…"]);
    window.click_model([25.0, 12.0, 10.0]);
    window.enter("Thread", "=screw");
    assert_near(window.saved_volume(), 12000.0 - 62.5 * PI);

    window
        .harness
        .get_all_by_value("screw")
        .next()
        .unwrap()
        .click_secondary();
    window.settle();
    window.click(&["Rename…"]);
    window.enter("To", "bolt");
    window.edit("Tapped hole 1");
    assert!(window.texts().contains("=bolt"), "{}", window.texts());
    window.click(&["Apply"]);
    window.enter("bolt", "\"M10\"");
    assert_near(window.saved_volume(), 12000.0 - 10.0 * 4.25 * 4.25 * PI);
}

#[test]
fn a_choice_follows_a_text_parameter_and_a_number_has_its_unit() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.strut', menu = 'Acme', kind = 'feature', params = {
          { name = 'grade', type = 'choice', choices = { 'soft', 'hard' }, default = 'soft' },
          { name = 'load', type = 'number', unit = 'N', default = 100 } },
          run = function(p) return cad.shape.box{ size = { p.load / 100, 1, p.grade == 'hard' and 1 or 2 } } end }
        cad.command{ id = 'acme.secret', label = 'Secret', internal = true, run = function() end }",
    );
    window.click(&["Add parameter"]);
    window.fill("Name", "temper");
    window.enter("Text", "hard");
    window.click(&["Acme", "Strut…"]);
    assert!(window.texts().contains("| N |"), "{}", window.texts());
    window.choose("soft", "=temper");
    window.enter("Load", "2 kN");
    assert_near(window.saved_volume(), 12020.0);
    window.edit("Strut 1");
    window.click(&["Apply"]);
    window.enter("temper", "\"soft\"");
    assert_near(window.saved_volume(), 12040.0);

    window.press(Modifiers::COMMAND, Key::K);
    window.harness.event(egui::Event::Text("acme.s".into()));
    window.settle();
    assert!(
        window.shows("Strut") && !window.shows("Secret"),
        "{}",
        window.texts()
    );
}

#[test]
fn a_feature_whose_file_or_macro_has_changed_is_listed_as_out_of_date() {
    let bar = |width: u32| {
        format!(
            "cad.command{{ id = 'acme.bar', kind = 'feature', run = function()
            return cad.shape.box{{ size = {{ tonumber(cad.text.read{{ path = 'length.txt' }}), {width}, 1 }} }} end }}"
        )
    };
    let sandbox = std::rc::Rc::new(Sandbox::new());
    sandbox.write("extensions/bar.lua", bar(1));
    sandbox.write("length.txt", "10");
    sandbox.lua("cad.acme.bar{} cad.file.save{ path = 'plate.krx' }");
    let mut window = Window::start(sandbox.clone(), Some("plate.krx"), "");
    for (file, contents, volume) in [
        ("length.txt", "250".into(), 250.0),
        ("extensions/bar.lua", bar(12), 3000.0),
    ] {
        assert!(
            !window.shows("(out of date)") && !window.shows("Update all"),
            "{}",
            window.texts()
        );
        sandbox.write(file, contents);
        window
            .wait_until(|window| window.shows("Bar 1 (out of date)") && window.shows("Update all"));
        window.click(&["Update all"]);
        assert_near(window.saved_volume(), volume);
    }
}
