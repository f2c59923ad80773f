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
    assert!(window.shows("plate.step (stale)") && window.shows("Update all"), "{}", window.texts());
    window.press(Modifiers::NONE, Key::F5);
    assert!(!window.shows("(stale)") && !window.shows("Update all"), "{}", window.texts());
    assert_near(sandbox.volume("plate.step"), 15000.0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(sandbox.volume("plate.step"), 12000.0);
}
