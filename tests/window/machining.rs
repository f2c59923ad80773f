//! A job, by mouse.

use egui::{Key, Modifiers};

use super::Window;

#[test]
fn a_job_is_planned_in_the_table_verified_and_played_back() {
    let mut window = Window::on_plate("");
    window.workbench("Machining");
    window.tool("Setup");
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Drilling"]);
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Compute all"]);
    assert!(window.shows("no round hole"), "{}", window.texts());
    window.click(&["Add template"]);
    window.choose("Choose", "Prismatic");
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Verify"]);
    assert!(window.shows("No gouge or collision"), "{}", window.texts());
    window.saved_volume();
    let states = "cad.file.open{ path = 'plate.krx' }
        for _, row in ipairs(cad.cam.list{ job = 'Setup 1' }) do print(row.command, row.state) end";
    assert_eq!(
        window.sandbox.lua(states),
        "cam.drill\tok\ncam.face\tok\ncam.rough\tok\ncam.rough\tok\n"
    );
    window.click(&["Play back"]);
    window.wait_until(|window| window.shows("Red is gouged"));
}

#[test]
fn the_table_stays_after_a_program_is_kept() {
    let sandbox = std::rc::Rc::new(crate::support::Sandbox::new());
    sandbox.lua(
        "cad.solid.box{} local job = cad.cam.job{} cad.cam.face{ job = job, tool = 'Flat 6' }
        cad.cam.post{ job = job, path = 'part.ngc', keep = true } cad.file.save{ path = 'part.krx' }",
    );
    let mut window = Window::start(sandbox, Some("part.krx"), "");
    window.wait_until(|window| window.shows("Play back"));
}
