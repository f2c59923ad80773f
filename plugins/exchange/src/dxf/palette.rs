//! The 255 numbered colors.

use keryx_sdk::display::Color;

/// Number 7 is black on white and white on black, which is no color of its own.
pub fn color(number: i64) -> Option<Color> {
    let [red, green, blue] = match number {
        1..=6 => [
            [255, 0, 0],
            [255, 255, 0],
            [0, 255, 0],
            [0, 255, 255],
            [0, 0, 255],
            [255, 0, 255],
        ][number as usize - 1],
        8 => [128; 3],
        9 => [192; 3],
        10..=249 => {
            let (hue, value) = (
                (number / 10 - 1) as f64 / 4.0,
                [255.0, 165.0, 127.0, 76.0, 38.0][number as usize % 10 / 2],
            );
            let pure = |shift: f64| (((hue + shift) % 6.0 - 3.0).abs() - 1.0).clamp(0.0, 1.0);
            [0.0, 4.0, 2.0].map(pure).map(|part| {
                (value
                    * if number % 2 == 1 {
                        part.midpoint(1.0)
                    } else {
                        part
                    }) as u8
            })
        }
        250..=255 => [[51, 91, 132, 173, 214, 255][number as usize - 250]; 3],
        _ => return None,
    };
    Some(Color([red, green, blue, 255]))
}

pub fn nearest(wanted: Color) -> i64 {
    let distance = |own: Color| {
        (0..3)
            .map(|at| u32::from(own.0[at].abs_diff(wanted.0[at])).pow(2))
            .sum::<u32>()
    };
    (1..=255)
        .filter_map(|number| Some((distance(color(number)?), number)))
        .min()
        .map_or(7, |(_, number)| number)
}
