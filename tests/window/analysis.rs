//! A study, by mouse.

use egui::{Key, Modifiers};

use super::Window;

#[test]
fn a_part_is_held_loaded_solved_plotted_and_probed() {
    let mut window = Window::on_plate("");
    window.workbench("Analysis");
    window.tool("Study");
    window.choose_in_first("Automatic", "Brass");
    window.fill("Mesh size", "10");
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Solve"]);
    assert!(window.shows("rigid body"), "{}", window.texts());
    window.click(&["Dismiss"]);
    window.click(&["Fixed support"]);
    window.click_model([20.0, 0.0, 5.0]);
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Pressure…"]);
    window.click_model([20.0, 15.0, 10.0]);
    window.fill("Value", "0.5");
    window.press(Modifiers::NONE, Key::Enter);
    window.click(&["Solve"]);
    assert!(window.shows("0, 0, 600 N"), "{}", window.texts());
    window.choose("Contour", "Vectors");
    assert!(
        window.shows("Plot 1") && window.texts().contains("Magnitude"),
        "{}",
        window.texts()
    );
    window.click(&["Probe"]);
    window.click_model([20.0, 0.0, 5.0]);
    assert!(window.shows("0 at (20"), "{}", window.texts());
    window.press(Modifiers::NONE, Key::Escape);
    window.saved_volume();
    let kept = "cad.file.open{ path = 'plate.krx' } print(cad.feature.list{}[5].args.kind, #cad.fem.extremes{ study = 'Study 1' })";
    assert_eq!(window.sandbox.lua(kept), "vectors\t20\n");
}
