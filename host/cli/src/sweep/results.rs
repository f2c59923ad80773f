//! Each variant's record, and the one table that is made of them all.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use keryx_platform::lock::Lock;
use keryx_sdk::{Context, Error, Result, Value, csv_text};
use serde::{Deserialize, Serialize};

use super::{Plan, Row};

const RECORD: &str = "result.json";
const TABLE: &str = "results.csv";
const LOCK: &str = ".lock";

pub fn is_taken(name: &str) -> bool {
    name.is_empty() || name == TABLE
}

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub key: String,
    pub fault: Option<String>,
    figures: BTreeMap<String, f64>,
    files: Vec<PathBuf>,
    /// The digest of each file that its features have read.
    #[serde(default)]
    inputs: BTreeMap<PathBuf, i64>,
}

/// To twelve digits, which leaves out the noise of arithmetic.
fn shown(figure: &f64) -> String {
    format!("{figure:.11e}")
        .parse()
        .unwrap_or(*figure)
        .to_string()
}

fn gather(name: String, value: &Value, figures: &mut BTreeMap<String, f64>) {
    let inner = |key: &dyn std::fmt::Display| {
        if name.is_empty() {
            key.to_string()
        } else {
            format!("{name}.{key}")
        }
    };
    match value {
        Value::Map(entries) => entries
            .iter()
            .for_each(|(key, own)| gather(inner(key), own, figures)),
        Value::List(items) => (1..)
            .zip(items)
            .for_each(|(at, own): (u32, _)| gather(inner(&at), own, figures)),
        single => figures.extend(single.as_number().map(|number| (name, number))),
    }
}

/// A kill leaves the old file or the new one.
fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    keryx_platform::files::write_atomically(path, bytes).context(path.display())
}

impl Record {
    /// From what `keryx update --json` printed. A variant that has failed has no figures, since they might be of another shape.
    pub fn new(key: String, report: Result<Value>) -> Self {
        let failure =
            |own: &Value| format!("{}: {}", own.get("name").plain(), own.get("reason").plain());
        let fault = report.as_ref().map_or_else(
            |fault| Some(fault.to_string()),
            |own| own.get("failed").items().first().map(failure),
        );
        let mut figures = BTreeMap::new();
        for part in report
            .iter()
            .filter(|_| fault.is_none())
            .flat_map(|own| [own.get("product"), own.get("figures")])
        {
            gather(String::new(), part, &mut figures);
        }
        let files = report
            .iter()
            .flat_map(|own| own.get("files").items())
            .map(|own| own.plain().into())
            .collect();
        let inputs = report
            .ok()
            .and_then(|report| keryx_sdk::from_value(report.get("inputs").clone()).ok());
        let mut inputs: BTreeMap<PathBuf, i64> = inputs.unwrap_or_default();
        // A linked part is used without its library, where that is missing.
        inputs.retain(|path, _| path.exists());
        Self {
            key,
            fault,
            figures,
            files,
            inputs,
        }
    }

    pub fn read(folder: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(folder.join(RECORD)).ok()?).ok()
    }

    pub fn has_current_inputs(&self) -> bool {
        let digests = keryx_session::FileDigests::default();
        self.fault.is_some()
            || self
                .inputs
                .iter()
                .all(|(path, &digest)| digests.of(path) == digest)
    }

    pub fn is_whole(&self, folder: &Path) -> bool {
        self.files.iter().all(|file| folder.join(file).is_file())
    }

    /// Takes away what an earlier run wrote, the record first, so that no file of other values is left beside the new ones.
    pub fn clear(folder: &Path) -> Result<()> {
        let is_inside = |file: &PathBuf| {
            file.components()
                .all(|part| matches!(part, std::path::Component::Normal(_)))
        };
        let earlier = Self::read(folder)
            .into_iter()
            .flat_map(|record| record.files)
            .filter(is_inside);
        let mut paths = [RECORD.into()]
            .into_iter()
            .chain(earlier)
            .map(|file| folder.join(file))
            .filter(|path| path.is_file());
        paths.try_for_each(|path| std::fs::remove_file(&path).context(path.display()))
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        replace(
            &folder.join(RECORD),
            &serde_json::to_vec_pretty(self).map_err(Error::new)?,
        )
    }
}

/// Of every row, whichever shard has it. Shards take turns, so the last to end writes the whole table.
pub fn write(plan: &Plan) -> Result<PathBuf> {
    let (path, lock) = (plan.job.to.join(TABLE), plan.job.to.join(LOCK));
    let lock = Lock::on_file(&lock).context(lock.display())?;
    // Some network file systems have no locks. There, one more run writes the whole table.
    let _ = lock.acquire();
    let (rows, columns) = (&plan.table.rows, &plan.table.columns);
    let records = Vec::from_iter(rows.iter().map(|row| plan.record(row)));
    let names = records
        .iter()
        .flatten()
        .flat_map(|record| record.figures.keys());
    let names = Vec::from_iter(
        names
            .map(|name| (name.contains('.'), name))
            .collect::<BTreeSet<_>>()
            .into_iter()
            .map(|own| own.1),
    );
    let heading = ["variant".into()]
        .into_iter()
        .chain(columns.clone())
        .chain(["status", "reason"].map(String::from));
    let line = |(row, record): (&Row, &Option<Record>)| {
        let fault = record.as_ref().and_then(|own| own.fault.clone());
        let status = if record.is_none() {
            "pending"
        } else if fault.is_some() {
            "failed"
        } else {
            "ok"
        };
        let values = (0..columns.len()).map(|at| row.values.get(at).cloned().unwrap_or_default());
        let figure = |name: &&String| {
            record
                .as_ref()
                .and_then(|own| own.figures.get(*name))
                .map(shown)
        };
        let rest = [status.into(), fault.unwrap_or_default()]
            .into_iter()
            .chain(names.iter().map(|name| figure(name).unwrap_or_default()));
        [row.name.clone()]
            .into_iter()
            .chain(values)
            .chain(rest)
            .collect()
    };
    let lines = [heading
        .chain(names.iter().map(|&name| name.clone()))
        .collect()]
    .into_iter()
    .chain(rows.iter().zip(&records).map(line));
    replace(&path, csv_text(lines).as_bytes()).map(|()| path)
}
