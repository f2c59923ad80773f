//! Edges, or parts of them, that a view draws with another line type.

use glam::DVec2;
use keryx_sdk::{Host, Map, Params, Result, Value};
use serde::{Deserialize, Serialize};

use super::{Record, View};
use crate::anchor::{Anchor, Hold};
use crate::commands::point;
use crate::figure::Pen;
use crate::formulas::{self, EDITS};

#[derive(Params, Serialize, Deserialize)]
pub struct Ends {
    /// With both from and to, only the part between these places is changed.
    #[param(Lengths, as_written)]
    from: Option<Value>,
    /// With both from and to, only the part between these places is changed.
    #[param(Lengths, as_written)]
    to: Option<Value>,
}

/// Another line type for a span of an edge.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Override {
    pub anchor: Anchor,
    pub pen: Pen,
    pub span: Option<[f64; 2]>,
    /// Where the span was given, in the view's coordinates, if there is a formula among them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ends: Option<[DVec2; 2]>,
}

impl Override {
    pub fn span_between(hold: &Hold, ends: [DVec2; 2]) -> [f64; 2] {
        match ends.map(|end| hold.share_near(end)) {
            [from, to] if hold.is_closed() && to < from => [from, to + 1.0],
            [from, to] => [from.min(to), from.max(to)],
        }
    }
}

/// The formulas of a view have an entry for each of its lines, and so have their values.
fn of_line(edits: Option<&Value>, line: usize) -> Map {
    match edits.and_then(|edits| edits.items().get(line)) {
        Some(Value::Map(entries)) => entries.clone(),
        _ => Map::new(),
    }
}

impl Record {
    pub fn lines_with_formulas(&self) -> Vec<(Override, Map)> {
        let formulas = (0..).map(|line| of_line(self.formulas.get(EDITS), line));
        self.lines.iter().cloned().zip(formulas).collect()
    }

    pub fn set_lines(&mut self, lines: Vec<(Override, Map)>) {
        let formulas: Vec<Map>;
        (self.lines, formulas) = lines.into_iter().unzip();
        self.formulas.remove(EDITS);
        if !formulas.iter().all(Map::is_empty) {
            self.formulas.insert(EDITS.into(), formulas.into());
        }
    }

    pub(super) fn evaluate_lines(&self, host: &Host) -> Result<Value> {
        let params = Ends::params();
        let mut values = Vec::new();
        for (_, formulas) in self.lines_with_formulas() {
            values.push(formulas::evaluate(host, &params, &formulas)?);
        }
        Ok(values.into())
    }
}

impl View {
    /// The span of one of its lines, with the values that its formulas have now.
    pub(super) fn span_of(&self, line: usize, hold: &Hold) -> Option<[f64; 2]> {
        let stored = &self.record.lines[line];
        let Some(mut ends) = stored.ends else {
            return stored.span;
        };
        let formulas = of_line(self.record.formulas.get(EDITS), line);
        let values = of_line(Some(self.outcome.get(EDITS)), line);
        for (end, name) in ends.iter_mut().zip(["from", "to"]) {
            if let Ok(Some(place)) = point(&values, name) {
                let driven = formulas::driven_axes(&formulas, name);
                *end = DVec2::select(driven, self.local(place), *end);
            }
        }
        Some(Override::span_between(hold, ends))
    }
}
