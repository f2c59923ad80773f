//! From one file to another, in a workspace of its own.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use keryx_database::{Workspace, storage};
use keryx_extensions::extension;
use keryx_host_exchange::{Conversion, compare, translator, whole_product};
use keryx_monitor::{Monitor, Registry};
use keryx_platform::interrupt;
use keryx_regen::real;
use keryx_sdk::product::{Finding, Outcome, Report};
use keryx_sdk::{Command, Context, Map, Result, Value, args, ensure, from_value};
use serde::Deserialize;

use crate::team::sharing::save_alone;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(file_convert)?;
    registry.action(convert_folder)
}

/// Converts a file, and returns the reports. The open workspace stays as it is.
#[derive(Command, Deserialize)]
#[command(id = "file.convert", label = "Convert file", output = Vec<Conversion>, effect = External)]
struct FileConvert {
    /// The file to read.
    #[param(InputFile)]
    from: PathBuf,
    /// The file to write.
    #[param(OutputFile)]
    to: PathBuf,
    /// Whether to read the result back, and compare it with the source.
    #[param(Boolean, default = false)]
    verify: bool,
    /// Further arguments for file.import.
    #[param(Any, optional)]
    #[serde(default)]
    import: Map,
    /// Further arguments for file.export.
    #[param(Any, optional)]
    #[serde(default)]
    export: Map,
}

fn file_convert(monitor: &Monitor, args: FileConvert) -> Result<Vec<Conversion>> {
    let reports = convert(monitor, &args)?;
    monitor
        .document_mut()
        .attached
        .get_mut::<Vec<Conversion>>()
        .clone_from(&reports);
    Ok(reports)
}

fn convert(
    monitor: &Monitor,
    FileConvert {
        from,
        to,
        verify,
        import,
        export,
    }: &FileConvert,
) -> Result<Vec<Conversion>> {
    ensure!(
        real(from) != real(to),
        "{}: it would be written over its own source",
        to.display()
    );
    let _source = keryx_host_exchange::ProtectedFile::new(monitor, from);
    let is_workspace = |path: &Path| extension(path) == "krx";
    for (path, given) in [(from, import), (to, export)] {
        let name = given.keys().next().filter(|_| is_workspace(path));
        ensure!(
            name.is_none(),
            "{}: this does not apply to {}",
            name.map_or("", String::as_str),
            path.display()
        );
    }
    if !is_workspace(to) {
        translator(monitor, to, |format| &format.write).context(to.display())?;
    }
    let source = if is_workspace(from) {
        storage::open(from)?
    } else {
        Workspace::with_one_part()?
    };
    // The user named files and not commands.
    let call = |command: &str, path: &Path, given: &Map, more: Value| {
        let common = [
            ("path".into(), path.to_string_lossy().as_ref().into()),
            ("verify".into(), (*verify).into()),
        ];
        let args: Map = given
            .clone()
            .into_iter()
            .chain(common)
            .chain(from_value::<Map>(more)?)
            .collect();
        monitor
            .call(command, args.into())
            .map_err(|fault| fault.without_subject(command))
    };
    let (outcome, mut source) = monitor.within_workspace(source, || {
        let mut reports: Vec<Conversion> = Vec::new();
        if !is_workspace(from) {
            call("file.import", from, import, args! {})?;
            reports = from_value(monitor.call("file.reports", Value::Nil)?)?;
        }
        if !is_workspace(to) {
            reports.push(from_value(call(
                "file.export",
                to,
                export,
                args! { of: whole_product(monitor) },
            )?)?);
            if let spares @ 1.. = monitor.top_objects().len() - whole_product(monitor).len() {
                monitor.warn(&format!(
                    "{}: {spares} spare parts, which nothing places, were left out",
                    to.display()
                ));
            }
        }
        let sent = (*verify && is_workspace(to))
            .then(|| monitor.placed_bodies(Some(&whole_product(monitor))))
            .transpose()?;
        Result::<_>::Ok((reports, sent))
    });
    let (mut reports, sent) = outcome?;
    if is_workspace(to) {
        source.commit("Import", Value::Nil);
        save_alone(monitor, &source, to, true)?;
        let mut report = Conversion::new(to, "Keryx", Report::default(), &[]);
        if let Some(sent) = sent {
            let (arrived, _) = monitor.within_workspace(storage::open(to)?, || {
                monitor.placed_bodies(Some(&whole_product(monitor)))
            });
            report.checks = compare(&sent, &arrived?, None, false)?;
        }
        reports.push(report);
    }
    Ok(reports)
}

/// Converts each file of a known format, and goes on after a bad one. Returns the reports.
#[derive(Command, Deserialize)]
#[command(id = "file.convert_folder", label = "Convert folder", output = Vec<Conversion>, effect = External)]
struct FileConvertFolder {
    /// The folder whose files are read.
    #[param(Text)]
    from: PathBuf,
    /// The folder to write to.
    #[param(Text)]
    to: PathBuf,
    /// The extension of the new files.
    #[param(Text, default = "step")]
    extension: String,
    /// Whether to read the result back, and compare it with the source.
    #[param(Boolean, default = false)]
    verify: bool,
}

fn convert_folder(monitor: &Monitor, given: FileConvertFolder) -> Result<Vec<Conversion>> {
    let wanted = given.extension.trim().trim_start_matches(['*', '.']);
    if !wanted.eq_ignore_ascii_case("krx") {
        translator(monitor, Path::new(&format!("a.{wanted}")), |format| {
            &format.write
        })
        .context("extension")?;
    }
    let (known, listing) = (
        monitor.file_extensions(|format| &format.read),
        given.from.read_dir().context(given.from.display())?,
    );
    let is_known = |path: &PathBuf| {
        path.is_file() && (known.contains(&extension(path)) || extension(path) == "krx")
    };
    let files: BTreeSet<PathBuf> = listing
        .filter_map(|entry| Some(entry.ok()?.path()))
        .filter(is_known)
        .collect();
    ensure!(
        !files.is_empty(),
        "{}: it has no file of a known format",
        given.from.display()
    );
    std::fs::create_dir_all(&given.to).context(given.to.display())?;
    let (mut taken, mut reports) = (
        files.iter().map(|file| real(file)).collect::<BTreeSet<_>>(),
        Vec::new(),
    );
    for (done, from) in files.iter().enumerate() {
        monitor.observer.progress(
            done as f64 / files.len() as f64,
            &from.file_name().unwrap_or_default().to_string_lossy(),
        );
        let to = given
            .to
            .join(from.with_extension(wanted).file_name().unwrap_or_default());
        let outcome = match taken.insert(real(&to)) {
            true => convert(
                monitor,
                &FileConvert {
                    from: from.clone(),
                    to,
                    verify: given.verify,
                    import: Map::new(),
                    export: Map::new(),
                },
            ),
            false => Err(keryx_sdk::error!(
                "{}: it would be written over another of these files",
                from.display()
            )),
        };
        interrupt::check()?;
        reports.extend(outcome.unwrap_or_else(|fault| {
            monitor.warn(fault.message());
            vec![Conversion::new(
                from,
                "",
                vec![Finding::new(Outcome::Skipped, "file", 0, fault)].into(),
                &[],
            )]
        }));
    }
    monitor
        .document_mut()
        .attached
        .get_mut::<Vec<Conversion>>()
        .clone_from(&reports);
    Ok(reports)
}
