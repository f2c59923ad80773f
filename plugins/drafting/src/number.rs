//! Lengths and angles as a standard writes them.

use crate::standard::{AngleFormat, Standard, Units};

const MAX_DECIMALS: usize = 6;

/// The fewest that show a number in full, up to some most.
fn decimals_of(number: f64, most: usize) -> usize {
    format!("{number:.most$}")
        .trim_end_matches('0')
        .split('.')
        .nth(1)
        .map_or(0, str::len)
}

pub fn scale_text(scale: f64) -> String {
    let plain = |number: f64| format!("{number:.*}", decimals_of(number, 3));
    if scale >= 1.0 {
        format!("{}:1", plain(scale))
    } else {
        format!("1:{}", plain(scale.recip()))
    }
}

impl Standard {
    /// In millimeters.
    pub fn unit(&self) -> f64 {
        if self.units == Units::In { 25.4 } else { 1.0 }
    }

    fn digits(&self, number: f64, decimals: usize) -> String {
        // Halves go up, even those that the kernel has made a hair too small.
        let scale = 10_f64.powi(decimals as i32);
        let rounded = (number.abs() * scale + 1e-6).round() / scale;
        let sign = if number < 0.0 && rounded > 0.0 {
            "-"
        } else {
            ""
        };
        format!("{sign}{rounded:.decimals$}").replace('.', &self.number.decimal_mark)
    }

    /// The usual decimals of a length.
    pub fn decimals(&self, length: f64) -> usize {
        let (most, has_zeros) = match self.units {
            Units::Mm => (
                self.number.millimeter_decimals,
                self.number.millimeter_zeros,
            ),
            Units::In => (self.number.inch_decimals, self.number.inch_zeros),
        };
        if has_zeros {
            most
        } else {
            decimals_of(length / self.unit(), most)
        }
    }

    /// Enough to keep some tolerances to a tenth of a micrometer, or in inches to a twentieth of the smallest.
    pub fn decimals_for(&self, tolerances: &[f64]) -> usize {
        let needed = |tolerance: &f64| match (self.units, tolerance.abs() / self.unit()) {
            (_, 0.0) => 0,
            (Units::Mm, size) => decimals_of(size, 4),
            (Units::In, size) => decimals_of(
                size,
                ((1.0 - size.log10()).ceil().max(3.0) as usize).min(MAX_DECIMALS),
            ),
        };
        tolerances
            .iter()
            .map(needed)
            .fold(self.decimals(0.0), usize::max)
    }

    pub fn length_to(&self, length: f64, decimals: usize) -> String {
        let text = self.digits(length / self.unit(), decimals);
        let is_bare = self.units == Units::In && !self.number.inch_leading_zero && decimals > 0;
        if is_bare && text.trim_start_matches('-').starts_with('0') {
            text.replacen('0', "", 1)
        } else {
            text
        }
    }

    pub fn length(&self, length: f64) -> String {
        self.length_to(length, self.decimals(length))
    }

    pub fn angle(&self, degrees: f64, decimals: Option<usize>) -> String {
        if self.number.angle_format == AngleFormat::Decimal || decimals.is_some() {
            return self.digits(
                degrees,
                decimals.unwrap_or(decimals_of(degrees, self.number.angle_decimals)),
            ) + "°";
        }
        let (sign, seconds) = (
            if degrees < 0.0 { "-" } else { "" },
            (degrees.abs() * 3600.0).round() as u64,
        );
        match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
            (whole, 0, 0) => format!("{sign}{whole}°"),
            (whole, minutes, 0) => format!("{sign}{whole}°{minutes}'"),
            (whole, minutes, seconds) => format!("{sign}{whole}°{minutes}'{seconds}\""),
        }
    }
}
