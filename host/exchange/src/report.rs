//! The reports of conversions. That of an import stays in the workspace, with what it brought.

use std::path::Path;

use glam::DVec3;
use keryx_database::Blob;
use keryx_database::model::{Record, Report};
use keryx_kernel::Dimension;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::Selected;
use keryx_sdk::product::{self, Finding};
use keryx_sdk::{Command, Id, Result, Value, args, error, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::verify::Check;

const MAX_WARNINGS: usize = 12;

#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    pub outcome: product::Outcome,
    pub entity: String,
    pub line: Option<u32>,
    pub count: usize,
    pub text: String,
    /// All of the above, in words.
    pub message: String,
    pub object: Option<Id>,
    pub at: Option<DVec3>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Conversion {
    pub file: String,
    pub format: String,
    pub findings: Vec<Line>,
    pub checks: Vec<Check>,
}

impl Conversion {
    /// `objects` is what those of the product have become.
    pub fn new(
        path: &Path,
        format: &str,
        mut report: product::Report,
        objects: &[Option<Id>],
    ) -> Self {
        report
            .findings
            .sort_by_key(|finding| (finding.outcome, finding.line));
        let line = |finding: Finding| {
            let object = finding
                .object
                .checked_sub(1)
                .map_or(objects.last(), |at| objects.get(at))
                .copied()
                .flatten();
            let (
                message,
                Finding {
                    outcome,
                    entity,
                    line,
                    others,
                    text,
                    at,
                    ..
                },
            ) = (finding.to_string(), finding);
            let (line, at) = (
                Some(line).filter(|&line| line > 0),
                at.filter(|at| object.is_some() && at.is_finite()),
            );
            Line {
                outcome,
                entity,
                line,
                count: others.saturating_add(1),
                text,
                message,
                object: at.and(object),
                at,
            }
        };
        let file = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        Self {
            file,
            format: format.into(),
            findings: report.findings.into_iter().map(line).collect(),
            checks: Vec::new(),
        }
    }

    pub fn warn(&self, monitor: &Monitor, path: &Path) {
        let warn = |text: &str| monitor.warn(&format!("{}: {text}", path.display()));
        // The window has a panel for them, and interrupts only for what is lost.
        let is_told = |line: &Line| {
            !monitor.observer.lists_reports() || line.outcome < product::Outcome::Repaired
        };
        let mut alike = product::Report::default();
        for Line {
            outcome,
            entity,
            line,
            count,
            text,
            ..
        } in self
            .findings
            .iter()
            .filter(|line| line.outcome.is_fault() && is_told(line))
        {
            let mut finding = Finding::new(*outcome, entity, line.unwrap_or(0), text);
            finding.others = count - 1;
            alike.tally(finding);
        }
        alike
            .findings
            .iter()
            .take(MAX_WARNINGS)
            .for_each(|finding| warn(&finding.to_string()));
        if let Some(more @ 1..) = alike.findings.len().checked_sub(MAX_WARNINGS) {
            warn(&format!("the report has {more} more"));
        }
        self.checks
            .iter()
            .filter(|check| !check.passed)
            .for_each(|check| warn(&check.message));
    }

    pub fn store(&self, monitor: &Monitor, owner: Id) -> Result<()> {
        let mut workspace = monitor.workspace_mut();
        let contents = workspace.add_blob(Blob::of_value(to_value(self)?)?);
        workspace
            .create(Some(owner), &self.file, &Report { contents })
            .map(drop)
    }
}

pub fn register_reports(registry: &mut Registry) -> Result<()> {
    registry.session_query(reports)?;
    registry.action(select)?;
    registry.action(clear_reports)
}

/// Removes all reports.
#[derive(Command, Deserialize)]
#[command(id = "file.clear_reports", label = "Clear reports")]
struct FileClearReports {}

fn clear_reports(monitor: &Monitor, _: FileClearReports) -> Result<()> {
    let all: Vec<Id> = monitor.workspace().of_kind(Report::KIND).collect();
    all.into_iter()
        .for_each(|id| monitor.workspace_mut().remove(id));
    monitor
        .document_mut()
        .attached
        .get_mut::<Vec<Conversion>>()
        .clear();
    Ok(())
}

/// Returns the reports of the imports, and then that of the last export. Each has its file, format, findings and
/// checks.
#[derive(Command, Deserialize)]
#[command(id = "file.reports", kind = Query, label = "Conversion reports", output = Vec<Value>)]
struct FileReports {
    /// Gives only the last so many.
    #[param(Integer, positive)]
    limit: Option<usize>,
}

fn reports(monitor: &Monitor, FileReports { limit }: FileReports) -> Result<Vec<Value>> {
    let (workspace, latest) = (
        monitor.workspace(),
        monitor.document().attached.get::<Vec<Conversion>>().clone(),
    );
    let stored: Vec<Id> = workspace.of_kind(Report::KIND).collect();
    let passed = (stored.len() + latest.len()).saturating_sub(limit.unwrap_or(usize::MAX));
    let read = |&id: &Id| {
        Ok(Value::clone(
            &*workspace
                .blob(workspace.record::<Report>(id)?.contents)?
                .value()?,
        ))
    };
    let latest = latest
        .iter()
        .skip(passed.saturating_sub(stored.len()))
        .map(to_value);
    stored.iter().skip(passed).map(read).chain(latest).collect()
}

/// Selects the face or edge that a line of a report is about.
#[derive(Command, Deserialize)]
#[command(id = "select.finding", label = "Select finding", effect = External)]
struct SelectFinding {
    /// That of a finding.
    #[param(Object)]
    object: Id,
    /// That of a finding.
    #[param(Point)]
    at: DVec3,
}

fn select(monitor: &Monitor, SelectFinding { object, at }: SelectFinding) -> Result<()> {
    let mut best: Option<(f64, Selected)> = None;
    let mut bodies = Vec::new();
    monitor.visit_bodies(Some(&[object]), |placed, _| bodies.push(placed))?;
    for placed in bodies {
        let shape = &placed.shape.shape;
        let subs = Vec::from_iter(shape.subs(
            if shape.counts().faces > 0 && shape.kind().name() != "annotation" {
                Dimension::Face
            } else {
                Dimension::Edge
            },
        ));
        let nearest = shape.nearest(&subs, placed.transform.inverse().transform_point3(at))?;
        if let Some((sub, distance)) =
            nearest.filter(|(_, distance)| best.as_ref().is_none_or(|best| *distance < best.0))
        {
            best = Some((distance, Selected::new(placed.body, &placed.shape, sub)?));
        }
    }
    let (_, selected) = best.ok_or_else(|| error!("its geometry is no longer there"))?;
    let mut paths = None;
    monitor.visit_bodies(None, |placed, paths_of| {
        paths = paths
            .take()
            .or_else(|| (placed.body == selected.body).then(paths_of))
    })?;
    let paths =
        paths.ok_or_else(|| error!("activate {} to see it", monitor.workspace().name(object)))?;
    from_value(monitor.call(
        "select.set",
        args! { items: to_value(&selected.at(paths))? },
    )?)
}
