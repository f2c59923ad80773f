//! Numbers and formulas as a dialog's fields hold them.

use glam::DVec3;
use keryx_sdk::Value;

pub type Triple = [String; 3];

pub fn written(value: &Value) -> String {
    match value {
        // In full, so that opening a feature and closing it again changes nothing.
        Value::Number(number) => number.to_string(),
        other => other.plain(),
    }
}

pub fn each_written(list: &Value) -> Vec<String> {
    match list {
        Value::Floats(numbers) => numbers.iter().map(f64::to_string).collect(),
        _ => list.items().iter().map(written).collect(),
    }
}

pub fn triple(value: &Value) -> Triple {
    let mut texts = each_written(value).into_iter();
    std::array::from_fn(|_| texts.next().unwrap_or_default())
}

pub fn coordinates(point: DVec3) -> Triple {
    point.to_array().map(|part| Value::from(part).plain())
}

/// `Nil` while all are empty.
pub fn formulas(texts: &[String]) -> Value {
    if texts.iter().all(|text| text.trim().is_empty()) {
        Value::Nil
    } else {
        texts
            .iter()
            .map(|text| Value::number_or_formula(text))
            .collect()
    }
}
