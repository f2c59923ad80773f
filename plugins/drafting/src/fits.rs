//! The limits of ISO 286, for sizes up to 500 mm. The tables are in micrometers.

use keryx_sdk::{Result, ensure, error};

/// The upper ends of the ranges of size, and of the finer ones that some deviations have.
const RANGES: [u16; 13] = [3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500];
const FINE_RANGES: [u16; 25] = [
    3, 6, 10, 14, 18, 24, 30, 40, 50, 65, 80, 100, 120, 140, 160, 180, 200, 225, 250, 280, 315,
    355, 400, 450, 500,
];

/// IT1 to IT11, in tenths. From there, every fifth grade is ten times as wide.
const GRADES: [[u16; 13]; 11] = [
    [8, 10, 10, 12, 15, 15, 20, 25, 35, 45, 60, 70, 80],
    [12, 15, 15, 20, 25, 25, 30, 40, 50, 70, 80, 90, 100],
    [20, 25, 25, 30, 40, 40, 50, 60, 80, 100, 120, 130, 150],
    [30, 40, 40, 50, 60, 70, 80, 100, 120, 140, 160, 180, 200],
    [40, 50, 60, 80, 90, 110, 130, 150, 180, 200, 230, 250, 270],
    [60, 80, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400],
    [
        100, 120, 150, 180, 210, 250, 300, 350, 400, 460, 520, 570, 630,
    ],
    [
        140, 180, 220, 270, 330, 390, 460, 540, 630, 720, 810, 890, 970,
    ],
    [
        250, 300, 360, 430, 520, 620, 740, 870, 1000, 1150, 1300, 1400, 1550,
    ],
    [
        400, 480, 580, 700, 840, 1000, 1200, 1400, 1600, 1850, 2100, 2300, 2500,
    ],
    [
        600, 750, 900, 1100, 1300, 1600, 1900, 2200, 2500, 2900, 3200, 3600, 4000,
    ],
];

/// How far a shaft's zone begins from the nominal size. The rows for j and J hold for one grade each.
#[rustfmt::skip]
const DEVIATIONS: [(&str, &[u16]); 24] = [
    ("a", &[270, 270, 280, 290, 290, 300, 300, 310, 320, 340, 360, 380, 410, 460, 520, 580, 660, 740, 820, 920, 1050, 1200, 1350, 1500, 1650]),
    ("b", &[140, 140, 150, 150, 150, 160, 160, 170, 180, 190, 200, 220, 240, 260, 280, 310, 340, 380, 420, 480, 540, 600, 680, 760, 840]),
    ("c", &[60, 70, 80, 95, 95, 110, 110, 120, 130, 140, 150, 170, 180, 200, 210, 230, 240, 260, 280, 300, 330, 360, 400, 440, 480]),
    ("d", &[20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230]),
    ("e", &[14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135]),
    ("f", &[6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68]),
    ("g", &[2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20]),
    ("h", &[0; 13]),
    ("j5", &[2, 2, 2, 3, 4, 5, 7, 9, 11, 13, 16, 18, 20]),
    ("j6", &[2, 2, 2, 3, 4, 5, 7, 9, 11, 13, 16, 18, 20]),
    ("j7", &[4, 4, 5, 6, 8, 10, 12, 15, 18, 21, 26, 28, 32]),
    ("J6", &[2, 5, 5, 6, 8, 10, 13, 16, 18, 22, 25, 29, 33]),
    ("J7", &[4, 6, 8, 10, 12, 14, 18, 22, 26, 30, 36, 39, 43]),
    ("J8", &[6, 10, 12, 15, 20, 24, 28, 34, 41, 47, 55, 60, 66]),
    ("k", &[0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5]),
    ("m", &[2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23]),
    ("n", &[4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40]),
    ("p", &[6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68]),
    ("r", &[10, 15, 19, 23, 23, 28, 28, 34, 34, 41, 43, 51, 54, 63, 65, 68, 77, 80, 84, 94, 98, 108, 114, 126, 132]),
    ("s", &[14, 19, 23, 28, 28, 35, 35, 43, 43, 53, 59, 71, 79, 92, 100, 108, 122, 130, 140, 158, 170, 190, 208, 232, 252]),
    ("t", &[0, 0, 0, 0, 0, 0, 41, 48, 54, 66, 75, 91, 104, 122, 134, 146, 166, 180, 196, 218, 240, 268, 294, 330, 360]),
    ("u", &[18, 23, 28, 33, 33, 41, 48, 60, 70, 87, 102, 124, 144, 170, 190, 210, 236, 258, 284, 315, 350, 390, 435, 490, 540]),
    ("x", &[20, 28, 34, 40, 45, 54, 64, 80, 97, 122, 146, 178, 210, 248, 280, 310, 350, 385, 425, 475, 525, 590, 660, 740, 820]),
    ("z", &[26, 35, 42, 50, 60, 73, 88, 112, 136, 172, 210, 258, 310, 365, 415, 465, 520, 575, 640, 710, 790, 900, 1000, 1100, 1250]),
];

fn look_up(row: &[u16], size: f64) -> Option<f64> {
    let ranges: &[u16] = if row.len() == RANGES.len() {
        &RANGES
    } else {
        &FINE_RANGES
    };
    ranges
        .iter()
        .position(|&end| size <= f64::from(end) + 1e-6)
        .map(|at| row[at].into())
}

fn width(grade: usize, size: f64) -> Option<f64> {
    match grade {
        1..=11 => Some(look_up(&GRADES[grade - 1], size)? / 10.0),
        12..=18 => Some(10.0 * width(grade - 5, size)?),
        _ => None,
    }
}

fn lower_deviation(class: &str, letters: &str, grade: usize, size: f64) -> Option<f64> {
    let (shaft, wide) = (letters.to_lowercase(), width(grade, size)?);
    let row = |name: &str| look_up(DEVIATIONS.iter().find(|row| row.0 == name)?.1, size);
    if shaft == "js" {
        return Some(-wide / 2.0);
    }
    let (is_hole, own) = (
        letters != shaft,
        row(if shaft == "j" { class } else { &shaft })?,
    );
    let is_undefined =
        shaft == "t" && own == 0.0 || size <= 1.0 && (shaft.as_str() < "c" || grade > 13);
    let is_corrected = size > 3.0 + 1e-6 && grade <= if shaft.as_str() < "p" { 8 } else { 7 };
    let upper = match (is_hole, shaft.as_str()) {
        _ if is_undefined => return None,
        (false, "j") => return Some(-own),
        (false, "k") if !(4..=7).contains(&grade) => return Some(0.0),
        (false, clear) if clear <= "h" => -own,
        (false, _) => return Some(own),
        (true, clear) if clear <= "h" => return Some(own),
        (true, "j") => own,
        (true, "m") if grade == 6 && size > 250.0 + 1e-6 && size <= 315.0 + 1e-6 => -9.0,
        (true, _) if grade < 3 => return None,
        (true, _) if is_corrected => wide - width(grade - 1, size)? - own,
        (true, "k") if size > 3.0 + 1e-6 => return None,
        (true, "n") if size > 3.0 + 1e-6 => 0.0,
        (true, _) => -own,
    };
    Some(upper - wide)
}

/// The lower and upper deviation in millimeters, of a class such as H7 or g6. Of a pair such as H7/g6, the hole's.
pub fn deviations(fit: &str, size: f64) -> Result<[f64; 2]> {
    if let Some((hole, shaft)) = fit
        .split_once('/')
        .filter(|(_, shaft)| !shaft.contains('/'))
    {
        return deviations(shaft, size).and(deviations(hole, size));
    }
    let (letters, digits) = fit.split_at(fit.find(|own: char| own.is_ascii_digit()).unwrap_or(0));
    let grade = digits
        .parse()
        .ok()
        .filter(|_| !letters.is_empty() && !digits.starts_with('0'));
    let grade = grade.ok_or_else(|| error!("expected a class such as H7 or g6, not {fit}"))?;
    ensure!(
        size > 0.0 && size <= 500.0 + 1e-6,
        "fits are known for sizes up to 500 mm"
    );
    let found = lower_deviation(fit, letters, grade, size).zip(width(grade, size));
    let (lower, wide) = found.ok_or_else(|| error!("{fit} is not known for this size"))?;
    Ok([lower / 1000.0, (lower + wide) / 1000.0])
}
