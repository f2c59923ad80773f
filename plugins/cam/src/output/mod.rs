//! What goes to the shop: programs, and the set-up sheet.

pub mod program;
pub mod sheet;

/// As hours, minutes and seconds.
pub fn clock(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    format!("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}
