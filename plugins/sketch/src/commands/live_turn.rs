//! A move or a copy whose angle is a formula. Each point is then driven by formulas with that angle's sine and cosine.

use std::collections::BTreeSet;

use keryx_sdk::{Id, Value};

use super::constrain::tidy;
use crate::model::{Driver, Item, Sketch, Sort, is_live};

/// As the arguments were written.
#[derive(Clone)]
pub struct LiveTurn {
    angle: String,
    center: [String; 2],
    offset: [String; 2],
}

impl LiveTurn {
    /// Gives nothing for a plain angle, or where constraints or an arc tie the points: formulas for all would fight those.
    pub fn of(
        source: &Sketch,
        ids: &BTreeSet<Id>,
        [angle, center, offset]: [&Value; 3],
    ) -> Option<Self> {
        let ties_points = |&id: &Id| match source[id].sort {
            Sort::Point | Sort::Line | Sort::Circle | Sort::Spline => false,
            Sort::Constraint => {
                let is_size = source[id]
                    .on
                    .iter()
                    .all(|&on| source[on].sort == Sort::Circle);
                !is_size || !source[id].kind.is_some_and(sets_size)
            }
            _ => true,
        };
        let texts = |pair: &Value| {
            Some(
                pair.items()
                    .first_chunk::<2>()?
                    .each_ref()
                    .map(Value::plain),
            )
        };
        if !is_live(angle) || ids.iter().any(ties_points) {
            return None;
        }
        Some(Self {
            angle: angle.plain(),
            center: texts(center)?,
            offset: texts(offset)?,
        })
    }

    /// Drives a point to where `original` comes after a number of such steps.
    pub fn drive(&self, point: &mut Item, original: &Item, steps: usize) {
        let [x, y] = [0, 1]
            .map(|axis| format!("({} - ({}))", coordinate(original, axis), self.center[axis]));
        point.turn = 0.0;
        for axis in 0..2 {
            let mut formula = format!(
                "({}) + {}",
                self.center[axis],
                self.turned([&x, &y], steps, axis)
            );
            // Each step turns the offsets of those before it.
            if self.offset.iter().any(|part| part.parse() != Ok(0.0)) {
                let [x, y] = self.offset.each_ref().map(|part| format!("({part})"));
                for earlier in 0..steps {
                    formula += &format!(" + {}", self.turned([&x, &y], earlier, axis));
                }
            }
            point.set_driver(axis, Driver::Formula(formula));
        }
    }

    /// One coordinate of a vector that is turned by a multiple of the angle.
    fn turned(&self, [x, y]: [&str; 2], times: usize, axis: usize) -> String {
        let angle = format!("{times} * ({})", self.angle);
        match axis {
            0 => format!("{x} * cos({angle}) - {y} * sin({angle})"),
            _ => format!("{x} * sin({angle}) + {y} * cos({angle})"),
        }
    }
}

fn sets_size(kind: crate::solver::Kind) -> bool {
    use crate::solver::Kind::{Diameter, Equal, Radius};
    matches!(kind, Diameter | Equal | Radius)
}

/// A point's x or y in the sketch, from drivers that may lie along turned axes.
fn coordinate(point: &Item, axis: usize) -> String {
    let mut terms = Vec::new();
    for along in 0..2 {
        let value = match point.driver(along) {
            Driver::Formula(formula) => formula,
            _ => tidy(point.coordinate(along)).plain(),
        };
        match point.axis(along)[axis] {
            1.0 => terms.push(format!("({value})")),
            share if share.abs() > 1e-12 => terms.push(format!("({value}) * {share}")),
            _ => {}
        }
    }
    terms.join(" + ")
}
