//! Sizes that are typed while drawing, and lengths in the workspace's unit.

use keryx_sdk::tool::{EventType, Field, Sight};
use keryx_sdk::{Host, Result, Value, args, ensure};

use super::Tool;

const MILLIMETERS_PER_INCH: f64 = 25.4;

/// The millimeters in the workspace's unit.
pub fn unit_length(host: &Host) -> Result<f64> {
    let unit: String = host.call("unit.get", Value::Nil)?;
    Ok(if unit == "in" {
        MILLIMETERS_PER_INCH
    } else {
        1.0
    })
}

/// What is between commas, but for those inside parentheses.
fn listed(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let parts = text.split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0 && matches!(letter, ',' | ';' | '×')
    });
    parts
        .map(str::trim)
        .filter(|part| !part.is_empty())
        .collect()
}

/// The value of a dimension as it was typed, after any `name =`.
pub fn typed_length(host: &Host, text: &str) -> Result<String> {
    let (name, formula) = text.split_at(text.find('=').map_or(0, |at| at + 1));
    let length: Value = host.call("unit.read", args! { text: formula })?;
    Ok(match length.as_text() {
        Some(formula) => format!("{name}{formula}"),
        None => text.into(),
    })
}

impl Tool {
    /// Lets the user type sizes in place of the last click. Returns any that were just typed, which become dimensions.
    pub(super) fn typed_sizes(&mut self, host: &Host, hint: &str) -> Result<Vec<f64>> {
        let at = self.open.outcome.plane.to_space(self.cursor);
        self.reply.typing = Some(Field {
            at,
            text: hint.into(),
        });
        if !self.is(EventType::Text) {
            return Ok(Vec::new());
        }
        let (parts, most) = (listed(&self.event.text), listed(hint).len());
        ensure!(
            parts.len() <= most,
            "expected at most {most} sizes; a decimal is written with a point"
        );
        let mut sizes = Vec::new();
        for part in parts {
            let written: Value = host.call("unit.read", args! { text: part })?;
            let size: f64 = host.call(
                "param.evaluate",
                args! { value: written.clone(), as: "length" },
            )?;
            ensure!(size > 0.0, "dimensions: each must be greater than 0");
            sizes.push(size);
            self.dimensions.push(written);
        }
        // What is typed may not fit the view.
        let reach = sizes.iter().copied().fold(0.0, f64::max) * 0.7;
        if let Some(start) = self
            .state
            .spots
            .first()
            .filter(|_| reach > 0.5 * self.event.size.min_element() * self.pixel)
        {
            let (plane, drawn) = (
                self.open.outcome.plane,
                self.sketch().points().map(|(_, at)| at),
            );
            let including = drawn
                .chain([start.at - reach, start.at + reach])
                .map(|at| plane.to_space(at))
                .collect();
            self.reply.look = Some(Sight {
                from: -self.event.direction,
                including,
            });
        }
        Ok(sizes)
    }

    /// Whether the figure is to be drawn now: its sizes have been typed, or there is a click that makes it large enough.
    pub(super) fn is_settled(&self, is_large_enough: bool) -> bool {
        !self.dimensions.is_empty() || self.is_click() && is_large_enough
    }
}

#[cfg(test)]
mod tests {
    use super::listed;

    #[test]
    fn sizes_are_parted_by_commas_outside_parentheses() {
        assert_eq!(listed("60, min(a, 2) ,"), ["60", "min(a, 2)"]);
    }
}
