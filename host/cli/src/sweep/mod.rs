//! `keryx sweep`. Each variant is a `keryx update` in a process of its own, which leaves a record in its folder.

mod results;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use keryx_platform::process;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Error, Result, Value, args, ensure, from_value};
use keryx_session::{Engine, FileDigests};
use serde::Deserialize;
use tempfile::NamedTempFile;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use self::results::Record;
use crate::arguments::Sweep;
use crate::headless::{Terminal, call, print, text_of};
use crate::{setup, update};

#[derive(Deserialize)]
struct Table {
    columns: Vec<String>,
    rows: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    name: String,
    values: Vec<String>,
    fault: Option<String>,
}

struct Plan<'a> {
    job: &'a Sweep,
    table: Table,
    /// The workspace as it was at the start, so that all rows are of one model whoever saves it meanwhile.
    snapshot: NamedTempFile,
    /// The digest of its bytes.
    source: u64,
    extensions: u64,
}

fn with_extensions(seed: u64, folder: &std::path::Path, depth: u32) -> u64 {
    keryx_extensions::files_in(folder, "")
        .iter()
        .fold(seed, |seed, path| {
            let is_read = path.extension().is_some_and(|own| {
                ["toml", "lua"]
                    .iter()
                    .any(|known| own.eq_ignore_ascii_case(known))
            });
            match path.is_dir() {
                true if depth > 0 => with_extensions(seed, path, depth - 1),
                false if is_read => {
                    xxh3_64_with_seed(&std::fs::read(path).unwrap_or_default(), seed)
                }
                _ => seed,
            }
        })
}

/// Of the user's libraries and scripts.
fn extensions_digest() -> u64 {
    setup::extensions()
        .folders
        .iter()
        .fold(0, |seed, folder| with_extensions(seed, folder, 4))
}

impl<'a> Plan<'a> {
    fn new(job: &'a Sweep) -> Result<Self> {
        let engine = Engine::new(&setup::extensions(), Terminal::default())?;
        update::open(&engine, &job.file)?;
        for name in &job.only {
            call(&engine, "feature.find", args! { name: name.as_str() }).context("--only")?;
        }
        let args = args! { path: text_of(&job.table)?, decimal: job.decimal.clone(), skip_unknown: job.skip_unknown };
        let table = from_value(call(&engine, "param.table", args)?)?;
        std::fs::create_dir_all(&job.to).context(job.to.display())?;
        let snapshot = tempfile::Builder::new()
            .prefix(".model-")
            .suffix(".krx")
            .tempfile_in(&job.to);
        let mut snapshot = snapshot.context(job.to.display())?;
        std::io::copy(&mut std::fs::File::open(&job.file)?, &mut snapshot)
            .context(job.to.display())?;
        let workspace = FileDigests::default().of(snapshot.path()).cast_unsigned();
        Ok(Self {
            job,
            table,
            snapshot,
            source: workspace,
            extensions: extensions_digest(),
        })
    }

    /// A name that cannot be a folder's is changed, and marked so that it stays unlike the others.
    fn folder(&self, row: &Row) -> PathBuf {
        let safe = row.name.chars().take(50).map(|own| {
            if own.is_alphanumeric() || "-_. ".contains(own) {
                own
            } else {
                '_'
            }
        });
        let safe = String::from_iter(safe)
            .trim_start_matches(['.', '-'])
            .to_owned();
        let is_free = safe == row.name && !results::is_taken(&safe);
        self.job.to.join(if is_free {
            safe
        } else {
            format!("{safe}_{:08x}", xxh3_64(row.name.as_bytes()) as u32)
        })
    }

    /// Of all that a variant is made from.
    fn key(&self, row: &Row) -> String {
        let inputs = format!(
            "{:?}",
            (
                env!("CARGO_PKG_VERSION"),
                &self.table.columns,
                &row.values,
                &row.fault,
                &self.job.only
            )
        );
        format!(
            "{:016x}",
            xxh3_64_with_seed(inputs.as_bytes(), self.source ^ self.extensions)
        )
    }

    fn record(&self, row: &Row) -> Option<Record> {
        Record::read(&self.folder(row)).filter(|record| {
            record.key == self.key(row)
                && record.is_whole(&self.folder(row))
                && record.has_current_inputs()
        })
    }

    fn compute(&self, row: &Row, threads: usize) -> Result<Value> {
        row.fault
            .iter()
            .try_for_each(|fault| Err(Error::new(fault)))?;
        let mut command = process::this_program();
        command
            .args(["update", "--json"])
            .env("RAYON_NUM_THREADS", threads.to_string());
        command.args(
            self.table
                .columns
                .iter()
                .zip(&row.values)
                .map(|(name, value)| format!("--set={name}={value}")),
        );
        command.args(self.job.only.iter().map(|name| format!("--only={name}")));
        command
            .arg("--snapshot")
            .arg(self.snapshot.path())
            .arg("--to")
            .arg(std::path::absolute(self.folder(row))?)
            .arg("--")
            .arg(&self.job.file);
        process::end_with_parent(&mut command);
        let output = command.output()?;
        ensure!(
            extensions_digest() == self.extensions,
            "a script or a library has changed during the sweep"
        );
        let messages = String::from_utf8_lossy(&output.stderr);
        std::fs::write(self.folder(row).join("messages.txt"), &*messages)?;
        let last = messages
            .lines()
            .last()
            .map(|line| line.trim_start_matches("keryx: ").to_owned());
        serde_json::from_slice(&output.stdout)
            .map_err(|_| Error::new(last.unwrap_or(output.status.to_string())))
    }

    fn run(&self, row: &Row, threads: usize) -> Result<Record> {
        let folder = self.folder(row);
        std::fs::create_dir_all(&folder).context(folder.display())?;
        Record::clear(&folder)?;
        let record = Record::new(self.key(row), self.compute(row, threads));
        record.write(&folder).map(|()| record)
    }
}

pub fn run(job: &Sweep) -> Result<()> {
    let (plan, [shard, shards]) = (Plan::new(job)?, job.shard);
    let rows = Vec::from_iter(plan.table.rows.iter().skip(shard - 1).step_by(shards));
    let pending = Vec::from_iter(
        rows.iter()
            .filter(|row| plan.record(row).is_none_or(|record| record.fault.is_some())),
    );
    let cores = std::thread::available_parallelism().map_or(1, NonZeroUsize::get);
    let workers = job
        .jobs
        .map_or(cores, NonZeroUsize::get)
        .min(pending.len())
        .max(1);
    let (next, finished) = (
        AtomicUsize::new(0),
        AtomicUsize::new(rows.len() - pending.len()),
    );
    if pending.len() < rows.len() {
        eprintln!(
            "{}",
            tr(&format!(
                "{} of {} variants were finished before",
                rows.len() - pending.len(),
                rows.len()
            ))
        );
    }
    let work = || {
        while let Some(row) = pending.get(next.fetch_add(1, Relaxed)) {
            let outcome = plan
                .run(row, cores.div_ceil(workers))?
                .fault
                .map(|fault| format!(": {}", tr(&fault)));
            eprintln!(
                "[{}/{}] {}{}",
                finished.fetch_add(1, Relaxed) + 1,
                rows.len(),
                row.name,
                outcome.unwrap_or_default()
            );
        }
        Ok(())
    };
    let outcome: Result<()> = std::thread::scope(|scope| {
        let threads = Vec::from_iter((0..workers).map(|_| scope.spawn(work)));
        threads.into_iter().try_for_each(|thread| {
            thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    });
    print(results::write(&plan)?.display());
    let failed = rows
        .iter()
        .filter(|row| plan.record(row).is_none_or(|record| record.fault.is_some()))
        .count();
    outcome?;
    let is_outdated = |row: &&Row| {
        Record::read(&plan.folder(row)).is_some_and(|record| !record.has_current_inputs())
    };
    ensure!(
        !rows.iter().any(is_outdated),
        "a file that the model reads has changed during the sweep; run it again"
    );
    ensure!(failed == 0, "{failed} of {} variants failed", rows.len());
    Ok(())
}
