//! `keryx sweep`. Each variant is a `keryx update` in a process of its own, which leaves a record in its folder.

mod results;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use keryx_platform::process;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Error, Result, Value, args, ensure, from_value};
use keryx_session::Engine;
use serde::Deserialize;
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
    /// Of the workspace's bytes, and of the user's libraries and scripts.
    source: u64,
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

impl<'a> Plan<'a> {
    fn new(job: &'a Sweep) -> Result<Self> {
        let engine = Engine::new(&setup::extensions(), Terminal::default())?;
        update::open(&engine, &job.file)?;
        for name in &job.only {
            call(&engine, "feature.find", args! { name: name.as_str() }).context("--only")?;
        }
        let args = args! { path: text_of(&job.table)?, decimal: job.decimal.clone(), skip_unknown: job.skip_unknown };
        let table = from_value(call(&engine, "param.table", args)?)?;
        let workspace = xxh3_64(&std::fs::read(&job.file).context(job.file.display())?);
        let source = setup::extensions()
            .folders
            .iter()
            .fold(workspace, |seed, folder| with_extensions(seed, folder, 4));
        Ok(Self { job, table, source })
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
        format!("{:016x}", xxh3_64_with_seed(inputs.as_bytes(), self.source))
    }

    fn record(&self, row: &Row) -> Option<Record> {
        Record::read(&self.folder(row))
            .filter(|record| record.key == self.key(row) && record.is_whole(&self.folder(row)))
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
            .arg("--to")
            .arg(std::path::absolute(self.folder(row))?)
            .arg("--")
            .arg(&self.job.file);
        process::end_with_parent(&mut command);
        let output = command.output()?;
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
    std::fs::create_dir_all(&job.to).context(job.to.display())?;
    let own = Vec::from_iter(plan.table.rows.iter().skip(shard - 1).step_by(shards));
    let pending = Vec::from_iter(
        own.iter()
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
        AtomicUsize::new(own.len() - pending.len()),
    );
    if pending.len() < own.len() {
        eprintln!(
            "{}",
            tr(&format!(
                "{} of {} variants were finished before",
                own.len() - pending.len(),
                own.len()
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
                own.len(),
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
    let failed = own
        .iter()
        .filter(|row| plan.record(row).is_none_or(|record| record.fault.is_some()))
        .count();
    outcome?;
    ensure!(failed == 0, "{failed} of {} variants failed", own.len());
    Ok(())
}
