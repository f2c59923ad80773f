//! From one file to another, in a workspace of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use keryx_database::{Workspace, storage};
use keryx_extensions::extension;
use keryx_host_exchange::{Conversion, compare, translator, whole_product};
use keryx_monitor::{Monitor, Registry, action, flag, param};
use keryx_platform::interrupt;
use keryx_regen::real;
use keryx_sdk::ParamType::{Any, InputFile, OutputFile, Text};
use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Context, Map, Result, Value, args, ensure, from_value};
use serde::Deserialize;

use crate::team::sharing::save_alone;

pub fn register(registry: &mut Registry) -> Result<()> {
    let common = || {
        [
            flag("verify", "Whether to read the result back, and compare it with the source."),
            param("import", Any, "Further arguments for file.import.").optional(),
            param("export", Any, "Further arguments for file.export.").optional(),
        ]
    };
    let files = [param("from", InputFile, "The file to read."), param("to", OutputFile, "The file to write.")];
    let help = "Converts a file, and returns the reports. The open workspace stays as it is.";
    registry.native(
        action("file.convert", "Convert file", help).effect(keryx_sdk::Effect::External),
        files.into_iter().chain(common()),
        |monitor, given| {
            convert(monitor, &given)
                .inspect(|reports| monitor.document_mut().attached.get_mut::<Vec<Conversion>>().clone_from(reports))
        },
    )?;
    let folders = [
        param("from", Text, "The folder whose files are read."),
        param("to", Text, "The folder to write to."),
        param("extension", Text, "That of the new files.").or("step"),
    ];
    let help = "Converts each file of a known format, and goes on after a bad one. Returns the reports.";
    let spec = action("file.convert_folder", "Convert folder", help).effect(keryx_sdk::Effect::External);
    registry.native(spec, folders.into_iter().chain(common().into_iter().take(1)), convert_folder)
}

#[derive(Clone, Deserialize)]
struct Convert {
    from: PathBuf,
    to: PathBuf,
    #[serde(default)]
    extension: String,
    verify: bool,
    #[serde(default)]
    import: Map,
    #[serde(default)]
    export: Map,
}

fn convert(monitor: &Monitor, Convert { from, to, verify, import, export, .. }: &Convert) -> Result<Vec<Conversion>> {
    let is_workspace = |path: &Path| extension(path) == "krx";
    for (path, given) in [(from, import), (to, export)] {
        let name = given.keys().next().filter(|_| is_workspace(path));
        ensure!(name.is_none(), "{}: this does not apply to {}", name.map_or("", String::as_str), path.display());
    }
    if !is_workspace(to) {
        translator(monitor, to, |format| &format.write).context(to.display())?;
    }
    let source = if is_workspace(from) { storage::open(from)? } else { Workspace::with_one_part()? };
    // The user named files and not commands.
    let call = |command: &str, path: &Path, given: &Map, more: Value| {
        let own = [("path".into(), path.to_string_lossy().as_ref().into()), ("verify".into(), (*verify).into())];
        let args: Map = given.clone().into_iter().chain(own).chain(from_value::<Map>(more)?).collect();
        monitor.call(command, args.into()).map_err(|fault| fault.without_subject(command))
    };
    let (outcome, mut source) = monitor.within_workspace(source, || {
        let mut reports: Vec<Conversion> = Vec::new();
        if !is_workspace(from) {
            call("file.import", from, import, args! {})?;
            reports = from_value(monitor.call("file.reports", Value::Nil)?)?;
        }
        if !is_workspace(to) {
            reports.push(from_value(call("file.export", to, export, args! { of: whole_product(monitor) })?)?);
            if let spares @ 1.. = monitor.top_objects().len() - whole_product(monitor).len() {
                monitor.warn(&format!("{}: {spares} spare parts, which nothing places, were left out", to.display()));
            }
        }
        let sent =
            (*verify && is_workspace(to)).then(|| monitor.placed_bodies(Some(&whole_product(monitor)))).transpose()?;
        Result::<_>::Ok((reports, sent))
    });
    let (mut reports, sent) = outcome?;
    if is_workspace(to) {
        source.commit("Import", Value::Nil);
        save_alone(monitor, &source, to, true)?;
        let mut report = Conversion::new(to, "Keryx", Report::default(), &[]);
        if let Some(sent) = sent {
            let (arrived, _) =
                monitor.within_workspace(storage::open(to)?, || monitor.placed_bodies(Some(&whole_product(monitor))));
            report.checks = compare(&sent, &arrived?, None, false)?;
        }
        reports.push(report);
    }
    Ok(reports)
}

fn convert_folder(monitor: &Monitor, given: Convert) -> Result<Vec<Conversion>> {
    let wanted = given.extension.trim().trim_start_matches(['*', '.']);
    if !wanted.eq_ignore_ascii_case("krx") {
        translator(monitor, Path::new(&format!("a.{wanted}")), |format| &format.write).context("extension")?;
    }
    let (known, listing) =
        (monitor.file_extensions(|format| &format.read), given.from.read_dir().context(given.from.display())?);
    let is_known = |path: &PathBuf| path.is_file() && (known.contains(&extension(path)) || extension(path) == "krx");
    let files: BTreeSet<PathBuf> = listing.filter_map(|entry| Some(entry.ok()?.path())).filter(is_known).collect();
    ensure!(!files.is_empty(), "{}: it has no file of a known format", given.from.display());
    std::fs::create_dir_all(&given.to).context(given.to.display())?;
    let (mut taken, mut reports) = (files.iter().map(|file| real(file)).collect::<BTreeSet<_>>(), Vec::new());
    for (done, from) in files.iter().enumerate() {
        monitor
            .observer
            .progress(done as f64 / files.len() as f64, &from.file_name().unwrap_or_default().to_string_lossy());
        let to = given.to.join(from.with_extension(wanted).file_name().unwrap_or_default());
        let outcome = match taken.insert(real(&to)) {
            true => convert(monitor, &Convert { from: from.clone(), to, ..given.clone() }),
            false => Err(keryx_sdk::error!("{}: it would be written over another of these files", from.display())),
        };
        interrupt::check()?;
        reports.extend(outcome.unwrap_or_else(|fault| {
            monitor.warn(fault.message());
            vec![Conversion::new(from, "", vec![Finding::new(Outcome::Skipped, "file", 0, fault)].into(), &[])]
        }));
    }
    monitor.document_mut().attached.get_mut::<Vec<Conversion>>().clone_from(&reports);
    Ok(reports)
}
