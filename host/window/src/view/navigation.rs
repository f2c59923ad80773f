//! Which buttons and keys move the camera, by the habits of other systems.

use eframe::egui::{InputState, PointerButton};

#[derive(Clone, Copy, PartialEq)]
pub enum Motion {
    Orbit,
    Pan,
}

/// What a drag does now. The left button alone is for selecting.
pub fn drag(habit: &str, input: &InputState) -> Option<Motion> {
    let [left, middle, right] = [
        PointerButton::Primary,
        PointerButton::Middle,
        PointerButton::Secondary,
    ]
    .map(|button| input.pointer.button_down(button));
    let (shift, ctrl, alt) = (
        input.modifiers.shift,
        input.modifiers.command,
        input.modifiers.alt,
    );
    let (orbits, pans) = match habit {
        "blender" => (middle && !shift, middle),
        "freecad" => (
            middle && (left || right) || right && shift,
            middle || right && ctrl,
        ),
        "fusion" => (middle && shift, middle),
        "onshape" => (right && !ctrl, middle || right),
        "solidworks" => (middle && !ctrl, middle),
        "trackpad" => (right && !shift || middle, right),
        _ => (middle && !shift, middle || right),
    };
    // This serves any mouse that lacks a middle button.
    let (orbits, pans) = (orbits || left && alt && !shift, pans || left && alt);
    orbits
        .then_some(Motion::Orbit)
        .or(pans.then_some(Motion::Pan))
}

/// What scrolling does, if it does not zoom.
pub fn scroll(habit: &str, input: &InputState) -> Option<Motion> {
    (habit == "trackpad").then_some(if input.modifiers.alt {
        Motion::Orbit
    } else {
        Motion::Pan
    })
}

pub fn summary(habit: &str) -> &'static str {
    match habit {
        "blender" => "Middle drag orbits, and with Shift it pans. The wheel zooms.",
        "freecad" => "Middle drag pans, and with another button it orbits. The wheel zooms.",
        "fusion" => "Middle drag pans, and with Shift it orbits. The wheel zooms.",
        "onshape" => "Right drag orbits, and middle drag pans. The wheel zooms.",
        "solidworks" => "Middle drag orbits, and with Ctrl it pans. The wheel zooms.",
        "trackpad" => "Two fingers pan. With Alt they orbit, and with Ctrl they zoom.",
        _ => "Middle drag orbits, and right drag pans. The wheel zooms.",
    }
}
