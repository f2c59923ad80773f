//! The formats that have no instances and no unit.

use std::fmt::Write;

use keryx_sdk::Result;

use super::model::{Model, check_sharp};

/// Binary. Its header must not begin with `solid`, which marks the text form.
pub fn stl(model: &Model) -> Result<Vec<u8>> {
    let instances = model.instances()?;
    let mut bytes = format!("{:80}", format!("Keryx;UNITS={}", model.unit.name)).into_bytes();
    bytes.extend((instances.iter().map(|(_, surface, _)| surface.triangles.len()).sum::<usize>() as u32).to_le_bytes());
    for (name, surface, place) in instances {
        check_sharp(name, surface, place)?;
        for corners in &surface.triangles {
            let [a, b, c] = corners.map(|corner| place.transform_point3(surface.points[corner as usize]));
            let vectors = [(b - a).cross(c - a).normalize_or_zero(), a, b, c];
            bytes.extend(vectors.into_iter().flat_map(|vector| vector.as_vec3().to_array()).flat_map(f32::to_le_bytes));
            bytes.extend([0; 2]);
        }
    }
    Ok(bytes)
}

pub fn obj(model: &Model) -> Result<Vec<u8>> {
    let (mut text, mut first) = (format!("#Keryx;UNITS={}\n", model.unit.name), 1);
    for (name, surface, place) in model.instances()? {
        // A name is one word. A backslash would join the next line to it.
        let word =
            name.replace(|letter: char| letter.is_whitespace() || letter.is_control() || "#\\".contains(letter), "_");
        let _ = writeln!(text, "o {word}");
        for [x, y, z] in surface.points.iter().map(|&point| place.transform_point3(point).to_array()) {
            let _ = writeln!(text, "v {x} {y} {z}");
        }
        for [a, b, c] in surface.triangles.iter().map(|corners| corners.map(|corner| corner as usize + first)) {
            let _ = writeln!(text, "f {a} {b} {c}");
        }
        first += surface.points.len();
    }
    Ok(text.into_bytes())
}
