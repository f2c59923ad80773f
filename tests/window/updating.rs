//! An output that goes stale, and is brought up to date and back.

use egui::{Key, Modifiers};

use super::Window;
use crate::support::assert_near;

#[test]
fn a_key_updates_what_is_stale_and_undo_takes_the_file_back() {
    let sandbox = std::rc::Rc::new(crate::support::Sandbox::new());
    sandbox.lua(
        "cad.param.set{ name = 'width', value = 40 } cad.solid.box{ size = { 'width', 30, 10 } }
        cad.file.export{ path = 'plate.step', keep = true } cad.file.save{ path = 'plate.krx' }",
    );
    let mut window = Window::start(sandbox.clone(), Some("plate.krx"), "");
    assert!(!window.shows("Update all"));
    window.enter("width", "50");
    assert!(
        window.shows("plate.step (out of date)") && window.shows("Update all"),
        "{}",
        window.texts()
    );
    window.press(Modifiers::NONE, Key::F5);
    assert!(
        !window.shows("(out of date)") && !window.shows("Update all"),
        "{}",
        window.texts()
    );
    assert_near(sandbox.volume("plate.step"), 15000.0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(sandbox.volume("plate.step"), 12000.0);
}

#[test]
fn what_has_no_body_is_not_taken_for_the_next_commands_subject() {
    let mut window = Window::on_plate("");
    window.workbench("Drawing");
    window.click(&["Drawing sheet", "Apply", "Finish editing"]);
    window.workbench("Machining");
    window.tool("Setup");
    window.press(Modifiers::NONE, Key::Enter);
    window.workbench("Analysis");
    window.tool("Study");
    window.click(&["Apply"]);
    assert!(
        window.shows("Setup 1") && window.shows("Study 1") && !window.shows("has no body"),
        "{}",
        window.texts()
    );
}

#[test]
fn a_file_dialog_from_the_palette_starts_beside_the_workspace_and_takes_enter() {
    let sandbox = std::rc::Rc::new(crate::support::Sandbox::new());
    sandbox.lua("cad.solid.box{ size = { 1, 2, 3 } } cad.file.save{ path = 'part.krx' }");
    let mut window = Window::start(sandbox.clone(), Some("part.krx"), "");
    window.press(Modifiers::COMMAND, Key::K);
    window.type_line("export");
    window.press(Modifiers::NONE, Key::Enter);
    window.press(Modifiers::NONE, Key::Enter);
    let is_export = |name: String| name.starts_with("part.") && name != "part.krx";
    let mut files = std::fs::read_dir(sandbox.path("")).unwrap();
    assert!(
        files.any(|file| is_export(file.unwrap().file_name().into_string().unwrap())),
        "{}",
        window.texts()
    );
}
