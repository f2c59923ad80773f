//! The colors of marks, and the two maps from values to colors.

use keryx_sdk::display::Color;

pub const GRAY: Color = Color([0x98, 0x9C, 0xA4, 0xFF]);
pub const RED: Color = Color([0xE5, 0x38, 0x3B, 0xFF]);
pub const ORANGE: Color = Color([0xF0, 0x8A, 0x24, 0xFF]);
pub const YELLOW: Color = Color([0xF2, 0xC9, 0x38, 0xFF]);
pub const GREEN: Color = Color([0x46, 0xB8, 0x6A, 0xFF]);
pub const CYAN: Color = Color([0x4C, 0xC4, 0xD8, 0xFF]);
pub const BLUE: Color = Color([0x2E, 0x7C, 0xF0, 0xFF]);
pub const VIOLET: Color = Color([0x8A, 0x5C, 0xD6, 0xFF]);

/// From good to bad, with the words for them.
pub const VERDICTS: [(Color, &str); 5] = [
    (GREEN, "Green"),
    (CYAN, "Cyan"),
    (YELLOW, "Yellow"),
    (ORANGE, "Orange"),
    (RED, "Red"),
];

/// For a severity from 0 to 1, or for none.
pub fn verdict(severity: Option<f64>) -> (Color, &'static str) {
    severity.map_or((GRAY, "Gray"), |own| {
        VERDICTS[(own.clamp(0.0, 1.0) * 4.0).round() as usize]
    })
}

/// For a quantity from 0 to 1. Its lightness rises evenly.
pub fn ramp(share: f64) -> Color {
    let own = colorous::VIRIDIS.eval_continuous(share);
    Color([own.r, own.g, own.b, 0xFF])
}

/// From linear light to sRGB.
#[inline]
pub fn encoded(light: f32) -> f32 {
    if light <= 0.003_130_8 {
        12.92 * light
    } else {
        1.055 * light.powf(1.0 / 2.4) - 0.055
    }
}

#[inline]
pub fn decoded(value: f32) -> f32 {
    if value <= 0.04045 {
        value / 12.92
    } else {
        ((value + 0.055) / 1.055).powf(2.4)
    }
}
