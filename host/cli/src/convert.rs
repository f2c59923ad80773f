//! `keryx convert`. Each file of a batch has a process of its own, so that not even a crash stops the rest.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::ExitCode;

use clap::CommandFactory;
use keryx_protocol::phrases::{tr, tr_error};
use keryx_sdk::{Context, Error, Map, Result, Value, args, ensure, from_value};
use keryx_session::Engine;

use crate::arguments::{Arguments, Convert, Job, Reading};
use crate::headless::{call, print, supervised, text_of};

fn given(all: Value) -> Map {
    let mut all: Map = from_value(all).unwrap_or_default();
    all.retain(|_, value| !matches!(value, Value::Nil | Value::Bool(false)));
    all
}

pub fn import_arguments(reading: &Reading) -> Map {
    let Reading {
        input_unit,
        repair_tolerance,
        structure,
        views,
        encoding,
        search,
    } = reading.clone();
    given(
        args! { unit: input_unit, tolerance: repair_tolerance, structure: structure, views: views, encoding: encoding, search: search },
    )
}

fn messages(list: &Value) -> impl Iterator<Item = String> {
    list.items()
        .iter()
        .map(|own| tr(&own.get("message").plain()))
}

fn summary(report: &Value) -> String {
    let mut counts = BTreeMap::<String, f64>::new();
    for finding in report.get("findings").items() {
        *counts.entry(finding.get("outcome").plain()).or_default() +=
            finding.get("count").as_number().unwrap_or(1.0);
    }
    let outcomes = [
        "read",
        "written",
        "repaired",
        "approximated",
        "unrepaired",
        "skipped",
    ]
    .into_iter();
    let counts =
        outcomes.filter_map(|outcome| Some(format!(", {} {}", counts.get(outcome)?, tr(outcome))));
    format!(
        "{}: {}{}",
        report.get("file").plain(),
        report.get("format").plain(),
        counts.collect::<String>()
    )
}

/// A batch adds to the file, one conversion after the other.
fn record(path: &Path, reports: Vec<Value>, adds: bool) -> Result<()> {
    let earlier = if adds {
        std::fs::read_to_string(path)?
    } else {
        String::new()
    };
    let text = if path
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("json"))
    {
        let all = [serde_json::from_str(&earlier).unwrap_or_default(), reports].concat();
        serde_json::to_string_pretty(&all).map_err(Error::new)? + "\n"
    } else {
        let rows = |report: &Value| {
            messages(report.get("findings"))
                .chain(messages(report.get("checks")))
                .map(|row| format!("  {row}\n"))
                .collect::<String>()
        };
        reports.iter().fold(earlier, |text, report| {
            text + &summary(report) + "\n" + &rows(report)
        })
    };
    Ok(std::fs::write(path, text)?)
}

pub fn one(engine: &Engine, job: &Convert) -> Result<()> {
    let Convert {
        input,
        output,
        to,
        verify,
        report,
        unit,
        tolerance,
        variant,
        binary,
        split,
        reading,
    } = job.clone();
    let export = given(
        args! { unit: unit, tolerance: tolerance, variant: variant, binary: binary, split: split },
    );
    let args = args! { from: text_of(&input[0])?, to: text_of(&output)?, verify: verify, import: import_arguments(&reading), export: export };
    let reports: Vec<Value> = from_value(call(engine, "file.convert", args)?)?;
    for own in &reports {
        print(summary(own));
        messages(own.get("checks")).for_each(|row| print(format_args!("  {row}")));
    }
    let has_passed = reports
        .iter()
        .flat_map(|own| own.get("checks").items())
        .all(|check| *check.get("passed") == true.into());
    report
        .map(|path| record(&path, reports, to.is_some()).context(path.display()))
        .transpose()?;
    ensure!(
        has_passed,
        "{}: it was written, but a check has failed",
        output.display()
    );
    Ok(())
}

pub fn all(job: Convert) -> Result<ExitCode> {
    if let Some(report) = job
        .report
        .as_ref()
        .and_then(|path| path.canonicalize().ok())
    {
        let is_input = job
            .input
            .iter()
            .any(|input| input.canonicalize().is_ok_and(|input| input == report));
        ensure!(
            !is_input,
            "--report: it would be written over its own source"
        );
    }
    let Some(extension) = job
        .to
        .as_deref()
        .map(|own| own.trim_start_matches(['*', '.']))
    else {
        if job.input.len() > 1 {
            Arguments::command()
                .error(
                    clap::error::ErrorKind::TooManyValues,
                    tr("several inputs need --to, and a folder"),
                )
                .exit();
        }
        return supervised(Job::Convert(job.into()));
    };
    std::fs::create_dir_all(&job.output).context(job.output.display())?;
    job.report
        .as_ref()
        .map(|path| record(path, Vec::new(), false).context(path.display()))
        .transpose()?;
    let (parent, folder, mut failures) =
        (std::process::id(), job.output.canonicalize()?, Vec::new());
    let mut taken: BTreeSet<_> = job
        .input
        .iter()
        .filter_map(|input| input.canonicalize().ok())
        .collect();
    for (number, input) in (1..).zip(&job.input) {
        eprintln!("[{number}/{}] {}", job.input.len(), input.display());
        let name = input
            .with_extension(extension)
            .file_name()
            .unwrap_or_default()
            .to_owned();
        let outcome = match taken.insert(folder.join(&name)) {
            true => supervised(Job::Convert(
                Convert {
                    input: vec![input.clone()],
                    output: job.output.join(name),
                    ..job.clone()
                }
                .into(),
            )),
            false => Err(keryx_sdk::error!(
                "it would be written over another of these files"
            )),
        };
        if std::process::id() != parent {
            return outcome;
        }
        if outcome.inspect_err(|fault| eprintln!("keryx: {}: {}", input.display(), tr_error(fault)))
            != Ok(ExitCode::SUCCESS)
        {
            failures.push(input.display().to_string());
            let finding = args! { outcome: "skipped", entity: "file", count: 1, message: "the conversion has failed" };
            let report = args! { file: input.display().to_string(), format: "", findings: vec![finding], checks: Vec::<Value>::new() };
            job.report
                .as_ref()
                .map(|path| record(path, vec![report], true).context(path.display()))
                .transpose()?;
        }
    }
    ensure!(
        failures.is_empty(),
        "{} of {} files failed: {}",
        failures.len(),
        job.input.len(),
        failures.join(", ")
    );
    Ok(ExitCode::SUCCESS)
}
