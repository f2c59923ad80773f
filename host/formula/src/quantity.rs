//! Arithmetic on numbers with units.

use keryx_sdk::{Result, ensure, error};
use serde::{Deserialize, Serialize};

/// A number in millimeters, degrees, newtons, kilograms and seconds, with the power of each. A bare number has none.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Quantity {
    pub value: f64,
    pub powers: Powers,
}

pub type Powers = [i8; 5];

pub const BARE: Powers = [0, 0, 0, 0, 0];
pub const LENGTH: Powers = [1, 0, 0, 0, 0];
pub const ANGLE: Powers = [0, 1, 0, 0, 0];
const FORCE: Powers = [0, 0, 1, 0, 0];
const MASS: Powers = [0, 0, 0, 1, 0];
const TIME: Powers = [0, 0, 0, 0, 1];
const PRESSURE: Powers = [-2, 0, 1, 0, 0];
const MOMENT: Powers = [1, 0, 1, 0, 0];
const SPEED: Powers = [1, 0, 0, 0, -1];
const SPIN: Powers = [0, 1, 0, 0, -1];
const BASE_UNITS: [&str; 5] = ["mm", "deg", "N", "kg", "s"];

const KILOGRAMS_PER_POUND: f64 = 0.453_592_37;
const STANDARD_GRAVITY: f64 = 9.806_65;
const NEWTONS_PER_POUND: f64 = KILOGRAMS_PER_POUND * STANDARD_GRAVITY;
const MEGAPASCALS_PER_PSI: f64 = NEWTONS_PER_POUND / (25.4 * 25.4);

pub fn bare(value: f64) -> Quantity {
    Quantity {
        value,
        powers: BARE,
    }
}

pub fn unit(name: &str) -> Option<Quantity> {
    let (value, powers) = match name.to_lowercase().as_str() {
        // Only the letter case tells these apart.
        "mn" if name == "MN" => (1e6, FORCE),
        "mn" if name == "mN" => (1e-3, FORCE),
        "nm" if name == "Nm" => (1e3, MOMENT),
        "mpa" if name == "mPa" => (1e-9, PRESSURE),
        "um" | "µm" | "μm" => (1e-3, LENGTH),
        "mm" => (1.0, LENGTH),
        "cm" => (10.0, LENGTH),
        "m" => (1e3, LENGTH),
        "thou" => (0.0254, LENGTH),
        "in" | "inch" => (25.4, LENGTH),
        "ft" => (304.8, LENGTH),
        "deg" => (1.0, ANGLE),
        "rad" => (1_f64.to_degrees(), ANGLE),
        "n" => (1.0, FORCE),
        "kn" => (1e3, FORCE),
        "kgf" => (STANDARD_GRAVITY, FORCE),
        "lbf" => (NEWTONS_PER_POUND, FORCE),
        "kip" => (1e3 * NEWTONS_PER_POUND, FORCE),
        "pa" => (1e-6, PRESSURE),
        "kpa" => (1e-3, PRESSURE),
        "bar" => (0.1, PRESSURE),
        "mpa" => (1.0, PRESSURE),
        "gpa" => (1e3, PRESSURE),
        "psi" => (MEGAPASCALS_PER_PSI, PRESSURE),
        "ksi" => (1e3 * MEGAPASCALS_PER_PSI, PRESSURE),
        "g" => (1e-3, MASS),
        "kg" => (1.0, MASS),
        "tonne" => (1e3, MASS),
        "oz" => (KILOGRAMS_PER_POUND / 16.0, MASS),
        "lb" => (KILOGRAMS_PER_POUND, MASS),
        "s" => (1.0, TIME),
        "min" => (60.0, TIME),
        "h" => (3600.0, TIME),
        "km" => (1e6, LENGTH),
        "ipm" => (25.4 / 60.0, SPEED),
        "sfm" => (304.8 / 60.0, SPEED),
        "rpm" => (360.0 / 60.0, SPIN),
        _ => return None,
    };
    Some(Quantity { value, powers })
}

/// Such as `mm^2` or `mm/s`; empty for a bare number.
pub fn unit_name(powers: Powers) -> String {
    match powers {
        PRESSURE => return "MPa".into(),
        SPEED => return "mm/s".into(),
        _ => {}
    }
    let mut factors = Vec::new();
    for (name, power) in BASE_UNITS.into_iter().zip(powers) {
        match power {
            0 => {}
            1 => factors.push(name.to_owned()),
            _ => factors.push(format!("{name}^{power}")),
        }
    }
    factors.join(" ")
}

/// The value in other base units of the same dimension. These can differ only by a newton being 1000 kg mm/s².
pub fn converted(quantity: Quantity, wanted: Powers) -> Option<f64> {
    let [length, angle, newtons, mass, time] =
        std::array::from_fn(|base| quantity.powers[base] - wanted[base]);
    let is_alike = angle == 0 && length == -newtons && mass == -newtons && time == 2 * newtons;
    is_alike.then(|| quantity.value * 1000_f64.powi(newtons.into()))
}

/// The value in the unit that is wanted, which a bare number is taken to have.
pub fn value_in(quantity: Quantity, wanted: Powers) -> Result<f64> {
    let needed = match wanted {
        LENGTH => "a length",
        ANGLE => "an angle",
        _ => "a plain number",
    };
    ensure!(
        [BARE, wanted].contains(&quantity.powers),
        "this is in {}, and {needed} is needed",
        unit_name(quantity.powers)
    );
    Ok(quantity.value)
}

/// Joins two quantities of one unit. A bare number takes the unit of the other.
pub fn alike(a: Quantity, b: Quantity, join: impl Fn(f64, f64) -> f64) -> Result<Quantity> {
    let powers = if a.powers == BARE { b.powers } else { a.powers };
    let second = if b.powers == BARE {
        Some(b.value)
    } else {
        converted(b, powers)
    };
    let second = second.ok_or_else(|| {
        error!(
            "{} and {} do not go together",
            unit_name(a.powers),
            unit_name(b.powers)
        )
    })?;
    Ok(Quantity {
        value: join(a.value, second),
        powers,
    })
}

fn with_powers(value: f64, powers: [f64; 5]) -> Result<Quantity> {
    ensure!(
        powers
            .iter()
            .all(|power| power.fract() == 0.0 && power.abs() < 10.0),
        "the result has no sensible unit"
    );
    Ok(Quantity {
        value,
        powers: powers.map(|power| power as i8),
    })
}

pub fn multiply(a: Quantity, b: Quantity) -> Result<Quantity> {
    with_powers(
        a.value * b.value,
        std::array::from_fn(|base| f64::from(a.powers[base]) + f64::from(b.powers[base])),
    )
}

pub fn divide(a: Quantity, b: Quantity) -> Result<Quantity> {
    ensure!(b.value != 0.0, "division by zero");
    with_powers(
        a.value / b.value,
        std::array::from_fn(|base| f64::from(a.powers[base]) - f64::from(b.powers[base])),
    )
}

pub fn raise(base: Quantity, exponent: Quantity) -> Result<Quantity> {
    let exponent = value_in(exponent, BARE)?;
    with_powers(
        base.value.powf(exponent),
        base.powers.map(|power| f64::from(power) * exponent),
    )
}

/// What is within rounding of a whole multiple leaves nothing.
pub fn remainder(a: Quantity, b: Quantity) -> Result<Quantity> {
    ensure!(b.value != 0.0, "division by zero");
    alike(a, b, |a, b| {
        if are_equal((a / b).round() * b, a) {
            0.0
        } else {
            a % b
        }
    })
}

fn are_equal(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.abs().max(b.abs()).max(1.0)
}

/// 1 if it holds, and 0 if not. Numbers that differ only by rounding are equal.
pub fn compare(a: Quantity, operator: char, b: Quantity) -> Result<Quantity> {
    let order = alike(a, b, |a, b| if are_equal(a, b) { 0.0 } else { a - b })?.value;
    let holding = if order < 0.0 {
        "<≤≠"
    } else if order > 0.0 {
        ">≥≠"
    } else {
        "=≤≥"
    };
    Ok(bare(holding.contains(operator).into()))
}

/// `None` if no function of this name and number of values is built in.
pub fn function(name: &str, arguments: &[Quantity]) -> Result<Option<Quantity>> {
    let angle = |radians: f64| Quantity {
        value: radians.to_degrees(),
        powers: ANGLE,
    };
    let radians = |x| value_in(x, ANGLE).map(f64::to_radians);
    Ok(Some(match (name.to_lowercase().as_str(), arguments) {
        ("sin", &[x]) => bare(radians(x)?.sin()),
        ("cos", &[x]) => bare(radians(x)?.cos()),
        ("tan", &[x]) if radians(x)?.cos().abs() < 1e-12 => bare(f64::INFINITY),
        ("tan", &[x]) => bare(radians(x)?.tan()),
        ("asin", &[x]) => angle(value_in(x, BARE)?.asin()),
        ("acos", &[x]) => angle(value_in(x, BARE)?.acos()),
        ("atan", &[x]) => angle(value_in(x, BARE)?.atan()),
        ("atan2", &[y, x]) => angle(alike(y, x, f64::atan2)?.value),
        ("sinh", &[x]) => bare(value_in(x, BARE)?.sinh()),
        ("cosh", &[x]) => bare(value_in(x, BARE)?.cosh()),
        ("tanh", &[x]) => bare(value_in(x, BARE)?.tanh()),
        ("ln", &[x]) => bare(value_in(x, BARE)?.ln()),
        ("log", &[x]) => bare(value_in(x, BARE)?.log10()),
        ("exp", &[x]) => bare(value_in(x, BARE)?.exp()),
        ("sqrt", &[x]) => raise(x, bare(0.5))?,
        ("abs", &[x]) => Quantity {
            value: x.value.abs(),
            ..x
        },
        ("floor", &[x]) => Quantity {
            value: x.value.floor(),
            ..x
        },
        ("ceil", &[x]) => Quantity {
            value: x.value.ceil(),
            ..x
        },
        ("round", &[x]) => Quantity {
            value: x.value.round(),
            ..x
        },
        ("min", &[first, ref rest @ ..]) => {
            rest.iter().try_fold(first, |a, &b| alike(a, b, f64::min))?
        }
        ("max", &[first, ref rest @ ..]) => {
            rest.iter().try_fold(first, |a, &b| alike(a, b, f64::max))?
        }
        _ => return Ok(None),
    }))
}

pub fn finite(quantity: Quantity) -> Result<Quantity> {
    quantity
        .value
        .is_finite()
        .then_some(quantity)
        .ok_or_else(|| error!("the result is not a finite number"))
}
