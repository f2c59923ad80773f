//! Colors as users write them, and as light.

use glam::Vec3A;
use keryx_sdk::display::Color;
use keryx_sdk::{Result, Value, error, from_value};
pub use keryx_toolkit::colors::{decoded, encoded};

pub fn light_of(Color([red, green, blue, _]): Color) -> Vec3A {
    Vec3A::from([red, green, blue].map(|own| decoded(f32::from(own) / 255.0)))
}

pub fn luminance(light: Vec3A) -> f32 {
    light.dot(Vec3A::new(0.2126, 0.7152, 0.0722))
}

/// From three linear numbers, one for a gray, or sRGB as in `#c04020`.
pub fn light(given: &Value) -> Result<Vec3A> {
    let found = match given {
        Value::Text(text) => Color::try_from(text.clone()).ok().map(light_of),
        Value::List(_) => from_value::<[f32; 3]>(given.clone()).ok().map(Vec3A::from),
        _ => given.as_number().map(|own| Vec3A::splat(own as f32)),
    };
    let is_light =
        |own: &Vec3A| own.min_element() >= 0.0 && own.max_element() <= 1e6 && own.is_finite();
    found.filter(is_light).ok_or_else(|| {
        error!("expected a color such as #c04020, or three numbers from 0, not {given}")
    })
}
