//! What became of each thing in a file.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use glam::DVec3;
use serde::{Deserialize, Serialize};

/// Of one outcome for one kind of entity. Those beyond are only counted.
const MAX_ALIKE: usize = 1000;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    #[default]
    Skipped,
    /// It is in the model, on the layer [`super::UNREPAIRED`].
    Unrepaired,
    Repaired,
    Approximated,
    Read,
    Written,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        [
            "skipped",
            "unrepaired",
            "repaired",
            "approximated",
            "read",
            "written",
        ][self as usize]
    }

    pub fn is_fault(self) -> bool {
        self < Self::Read
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Finding {
    pub outcome: Outcome,
    /// The format's own word for it.
    pub entity: String,
    /// Or 0. With a count, that of the first.
    pub line: u32,
    /// How many more entities it holds for.
    pub others: usize,
    pub text: String,
    /// A point on its geometry, in the coordinates of `object`.
    pub at: Option<DVec3>,
    /// A position among the product's objects, from 1; or 0 for the last.
    pub object: usize,
}

impl Finding {
    pub fn new(outcome: Outcome, entity: &str, line: u32, text: impl Display) -> Self {
        Self {
            outcome,
            entity: entity.into(),
            line,
            text: text.to_string(),
            ..Self::default()
        }
    }

    pub fn at(self, point: DVec3, object: usize) -> Self {
        Self {
            at: Some(point).filter(|point| point.is_finite()),
            object,
            ..self
        }
    }
}

impl Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.line > 0 {
            write!(out, "line {}: ", self.line)?;
        }
        let count = if self.others > 0 {
            format!(" ×{}", self.others + 1)
        } else {
            String::new()
        };
        let parts = [
            &(self.entity.clone() + &count),
            self.outcome.name(),
            &self.text,
        ];
        out.write_str(
            &parts
                .into_iter()
                .filter(|part| !part.is_empty())
                .collect::<Vec<_>>()
                .join(": "),
        )
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Vec<Finding>", from = "Vec<Finding>")]
pub struct Report {
    pub findings: Vec<Finding>,
    alike: BTreeMap<(Outcome, String), Vec<usize>>,
}

impl Report {
    pub fn add(&mut self, mut finding: Finding) {
        let alike = self
            .alike
            .entry((finding.outcome, finding.entity.clone()))
            .or_default();
        match alike.get(MAX_ALIKE) {
            Some(&rest) => return self.findings[rest].others += 1 + finding.others,
            None if alike.len() == MAX_ALIKE => finding.text = "these are too many to list".into(),
            None => {}
        }
        alike.push(self.findings.len());
        self.findings.push(finding);
    }

    /// Counts it with an earlier one of the same words, if there is one.
    pub fn tally(&mut self, finding: Finding) {
        let mut alike = self
            .alike
            .get(&(finding.outcome, finding.entity.clone()))
            .into_iter()
            .flatten();
        match alike.find(|&&at| self.findings[at].text == finding.text) {
            Some(&earlier) => self.findings[earlier].others += 1 + finding.others,
            None => self.add(finding),
        }
    }

    /// Notes that so many of a kind were read or written.
    pub fn count(&mut self, outcome: Outcome, entity: &str, count: usize) {
        if let Some(others) = count.checked_sub(1) {
            self.tally(Finding {
                others,
                ..Finding::new(outcome, entity, 0, "")
            });
        }
    }
}

impl From<Report> for Vec<Finding> {
    fn from(report: Report) -> Self {
        report.findings
    }
}

impl From<Vec<Finding>> for Report {
    fn from(findings: Vec<Finding>) -> Self {
        let mut report = Self::default();
        findings.into_iter().for_each(|finding| report.add(finding));
        report
    }
}
