//! What scripts and plugins add to the window.

use std::f64::consts::PI;

use egui::{Key, Modifiers};
use egui_kittest::kittest::Queryable;

use super::Window;
use crate::support::assert_near;

const PLUG: &str = "cad.command{ id = 'acme.plug', menu = 'Acme', kind = 'feature',
    params = { { name = 'rim', type = 'edges', only = { 'circle' }, max = 1 }, { name = 'size', type = 'length', default = 2 } },
    run = function(p) return cad.shape.sphere{ radius = p.size, at = cad.measure.edge{ edge = p.rim }.centroid } end }";

#[test]
fn a_macro_filters_its_picks_previews_and_is_recorded() {
    let mut window = Window::on_plate(PLUG);
    window.click(&["Modify", "Hole…"]);
    window.click_model([20.0, 15.0, 10.0]);
    assert_eq!(window.extras_drawn(), (1, 0));
    window.click(&["Apply", "Acme", "Plug…"]);
    window.click_model([20.0, 0.0, 10.0]);
    assert!(window.shows("Pick in the view") && window.extras_drawn() == (0, 0));
    window.click_model([23.0, 15.0, 10.0]);
    assert_eq!(window.extras_drawn(), (1, 0));
    window.fill("Size", "-1");
    assert!(window.shows("radius must be from") && window.extras_drawn() == (0, 0));
    window.click(&["Cancel"]);
    assert_near(window.saved_volume(), 12000.0 - 90.0 * PI);

    window.click_model([23.0, 15.0, 10.0]);
    window.click(&["Acme", "Plug…", "Apply"]);
    window
        .harness
        .get_all_by_label("Plug 1")
        .next()
        .unwrap()
        .click_secondary();
    window.settle();
    window.click(&["Edit feature"]);
    window.fill("Size", "3");
    assert_eq!(window.extras_drawn(), (1, 0));
    window.click(&["Apply"]);
    assert_near(window.saved_volume(), 12000.0 - 54.0 * PI);

    window
        .sandbox
        .lua("cad.file.open{ path = 'plate.krx' } cad.record.write{ path = 'again.lua' }");
    assert!(
        window
            .sandbox
            .read("again.lua")
            .ends_with("cad.feature.edit{ feature = plug_1, set = { size = 3 } }\n")
    );
    window
        .sandbox
        .lua("dofile('again.lua') cad.file.save{ path = 'again.krx' }");
    assert_near(window.sandbox.volume("again.krx"), 12000.0 - 54.0 * PI);
}

#[test]
fn a_saved_script_rearranges_the_open_window() {
    let mut window = Window::on_plate("");
    assert!(window.shows("Inspect") && window.shows("Parameters"));
    window.sandbox.write(
        "extensions/extension.lua",
        "cad.ui.menu{ menu = 'Inspect', hidden = true } cad.ui.panel{ name = 'parameters', shown = false }
        cad.command{ id = 'acme.cube', run = function() cad.solid.box{ size = { 1, 1, 1 } } end }
        cad.ui.shortcut{ keys = 'ctrl+n', command = 'acme.cube' } cad.ui.shortcut{ keys = 'Hyper+Q', command = 'acme.lost' }
        cad.ui.toolbar{ name = 'acme', commands = { 'acme.cube' } }",
    );
    window.wait_until(|window| window.shows("Cube"));
    window.settle();
    assert!(!window.shows("Inspect") && !window.shows("Parameters"));
    assert!(window.shows("Hyper+Q is not a key") && window.shows("there is no command acme.lost"));
    window.click(&["Cube"]);
    window.press(Modifiers::COMMAND, Key::N);
    assert_near(window.saved_volume(), 12002.0);

    window
        .sandbox
        .write("extensions/extension.lua", "\n\nlocal = ");
    window.wait_until(|window| window.shows("extension.lua:3:"));
    assert!(window.shows("Cube"));
    window.click(&["View", "Panels", "Parameters"]);
    assert!(window.shows("Add parameter"));
}

#[test]
fn the_users_theme_and_language_are_taken_up_at_once() {
    let mut window = Window::on_plate("");
    window.sandbox.write(
        ".user/config/keryx/themes/dusk.toml",
        "dark = true\npanel = '#102030'\ntext = 'white'",
    );
    window.sandbox.write(
        ".user/config/keryx/settings.toml",
        "theme = 'dusk'\nlanguage = 'ja'",
    );
    window.wait_until(|window| window.shows("ファイル") && window.shows("dusk.toml:3: text: "));
    let visuals = window.harness.ctx.global_style().visuals.clone();
    assert_eq!(
        visuals.panel_fill,
        egui::Color32::from_rgb(0x10, 0x20, 0x30)
    );
    assert_eq!(
        visuals.text_edit_bg_color,
        Some(egui::Color32::from_rgb(0x15, 0x17, 0x1A))
    );
}

#[test]
fn a_panel_follows_the_selection_and_a_script_changes_it() {
    let mut window = Window::on_plate(
        "local changes = 0 cad.on('selection_changed', function() changes = changes + 1 end)
        cad.command{ id = 'acme.panel', kind = 'query', run = function()
          return { { type = 'text', text = ('%d now, %d changes'):format(#cad.select.get{}, changes) },
            { type = 'button', label = 'All edges', command = 'select.set', args = { items = cad.select.edges{} } },
            { type = 'field', label = 'Ball', command = 'solid.sphere', param = 'radius' } } end }
        cad.ui.panel{ name = 'mine', command = 'acme.panel', side = 'bottom' }",
    );
    window.click_model([20.0, 15.0, 10.0]);
    assert!(window.shows("1 now, 1 changes"));
    window.click(&["All edges"]);
    assert!(window.shows("12 now, 2 changes") && window.shows("12 selected"));
    window.enter("Ball", "0.3 cm");
    assert_near(window.saved_volume(), 12000.0 + 36.0 * PI);
}

#[test]
fn a_plugin_has_a_panel_an_overlay_and_a_tool() {
    let mut window = Window::with_plugins("", &["veteran"], "");
    assert!(window.shows("0 bars") && window.extras_drawn() == (0, 3));
    window.click(&["Cut the stock"]);
    assert!(window.shows("1 bars"));
    window.press(Modifiers::COMMAND, Key::Z);
    window.click(&["View", "Panels", "Landmarks"]);
    window.press(Modifiers::NONE, Key::Escape);
    assert!(window.shows("0 bars") && window.extras_drawn() == (0, 0));

    window.click(&["Veteran", "Poke"]);
    assert!(window.shows("Press on the model."));
    window.button([30.0, 15.0, 10.0], true);
    window.settle();
    window
        .harness
        .hover_at(window.on_screen([33.0, 15.0, 10.0]));
    window.settle();
    assert!(window.shows("Let go.") && window.extras_drawn() == (0, 1));
    window.button([36.0, 15.0, 10.0], false);
    window.settle();
    assert_eq!(window.extras_drawn(), (0, 0));
    assert_near(window.saved_volume(), 12000.0 + 288.0 * PI);
}

#[test]
fn a_plugin_that_crashes_or_hangs_is_named_and_costs_only_its_command() {
    let mut window = Window::with_plugins("", &["unruly"], "");
    window.click(&["Box", "Apply", "Unruly", "Segfault"]);
    assert!(window.shows("Segfault crashed the engine; it was in the plugin unruly"));
    window.click(&["Dismiss", "Unruly"]);
    window.start_and_stop("Spin");
    assert!(window.shows("Spin was cancelled; it was in the plugin unruly"));
    window.click(&["Dismiss", "Unruly"]);
    window.harness.get_by_label_contains("Plod").click();
    window.wait_until(|window| window.shows("Plodding"));
    window.click(&["Stop"]);
    assert!(window.shows("cancelled"));
    assert_near(window.saved_volume(), 24000.0);
}

#[test]
fn an_extension_that_ends_the_engine_unasked_is_left_out() {
    for fault in ["segfault", "panel"] {
        let mut window = Window::with_plugins("", &["unruly"], fault);
        assert!(
            window.shows("the plugin unruly: it crashed or hung the engine, and is left out"),
            "{fault}"
        );
        window.click(&["Box", "Apply"]);
        assert_near(window.saved_volume(), 24000.0);
    }
}

#[test]
fn a_command_whose_icon_is_broken_gets_its_label_instead() {
    let mut window = Window::on_plate("");
    let width = |window: &Window| window.harness.get_by_label("Save").rect().width();
    let of_icon = width(&window);
    window
        .sandbox
        .write("extensions/icons/file.save.svg", "<svg");
    window.wait_until(|window| window.shows("icons/file.save.svg: "));
    window.settle();
    assert!(width(&window) > 1.5 * of_icon);
}
