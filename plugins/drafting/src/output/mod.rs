//! Sheets as files, and on the screen.

mod dxf;
mod pdf;
pub mod screen;
mod stamp;
mod svg;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::DVec2;
use keryx_sdk::product::{Curve, Report, Written};
use keryx_sdk::{Bytes, Command, Host, Id, Params, Plugin, Result, Value, args, error};
use keryx_toolkit::features::features_of;
use keryx_toolkit::write_file;
use serde::Deserialize;

use crate::commands::describe;
use crate::curve::Trace;
use crate::figure::{Figure, Pen, fitted_dashes};
use crate::layout::{Layer, Layout};
use crate::sheet::{Open, SHEET, name_of};
use crate::standard::Standard;

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: WritePdf| Ok(Bytes(pdf::write(&args.sheets.layouts(host)?)?)));
    plugin.add(|host, args: WriteSvg| {
        args.sheets
            .each(host, |layout| Ok(svg::write(layout).into_bytes()))
    });
    plugin.add(|host, args: WriteDxf| {
        args.sheets
            .each(host, |layout| dxf::write(host, layout, &args))
    });
    plugin.add(export);
    plugin.command(
        keryx_toolkit::ui::stamp_spec("drawing.stamp"),
        stamp::of_export,
    );
    plugin.add(export_table);
}

/// Returns what file.export writes.
#[derive(Command, Deserialize)]
#[command(id = "drawing.write_pdf", kind = Step, output = Bytes, internal)]
struct WritePdf {
    #[param(flatten)]
    #[serde(flatten)]
    sheets: Sheets,
}

/// Returns what file.export writes.
#[derive(Command, Deserialize)]
#[command(id = "drawing.write_svg", kind = Step, output = Written, internal)]
struct WriteSvg {
    #[param(flatten)]
    #[serde(flatten)]
    sheets: Sheets,
}

/// Returns what file.export writes.
#[derive(Command, Deserialize)]
#[command(id = "drawing.write_dxf", kind = Step, output = Written, internal)]
pub struct WriteDxf {
    #[param(flatten)]
    #[serde(flatten)]
    sheets: Sheets,
    /// As for dxf.write.
    #[param(Text)]
    variant: Option<String>,
    /// As for dxf.write.
    #[param(Boolean, default = false)]
    binary: bool,
}

#[derive(Params, Deserialize)]
struct Sheets {
    /// Sheets.
    #[param(Features)]
    of: Vec<Id>,
    /// That of the file.
    #[param(Text)]
    name: String,
}

impl Sheets {
    fn layouts(&self, host: &Host) -> Result<Vec<Arc<Layout>>> {
        let layout = |&sheet: &Id| {
            let layout = Layout::new(host, Open::new(host, sheet)?)?;
            for (id, problem, _) in layout
                .problems()
                .into_iter()
                .filter(|&(_, _, is_grave)| is_grave)
            {
                host.warn(&format!(
                    "{}: {}: {problem}",
                    name_of(host, sheet)?,
                    describe(host, &layout, id)
                ))?;
            }
            Ok(layout)
        };
        self.of.iter().map(layout).collect()
    }

    /// For a format that holds one sheet. The second goes into `name-2`, and so on.
    fn each(&self, host: &Host, write: impl Fn(&Layout) -> Result<Vec<u8>>) -> Result<Written> {
        let mut files = self
            .layouts(host)?
            .iter()
            .map(|layout| write(layout))
            .collect::<Result<Vec<_>>>()?
            .into_iter();
        let (mut written, name) = (
            Written::new(files.next().unwrap_or_default(), Report::default()),
            Path::new(&self.name),
        );
        let [stem, extension] =
            [name.file_stem(), name.extension()].map(|part| part.unwrap_or_default().display());
        written.companions.extend(
            (2..)
                .zip(files)
                .map(|(number, bytes)| (format!("{stem}-{number}.{extension}"), Bytes(bytes))),
        );
        Ok(written)
    }
}

fn sheets(host: &Host, given: &Value) -> Result<Vec<Id>> {
    if *given.get("all") != true.into() {
        let (of, sheet) = (given.get("of"), given.get("sheet"));
        return Ok(of
            .items()
            .iter()
            .chain([of, sheet])
            .filter_map(Value::as_id)
            .collect());
    }
    let mut sheets = Vec::new();
    for object in host.call::<Vec<Id>>("data.list", args! { kind: "object" })? {
        let all = features_of(host, Some(object))?;
        sheets.extend(
            all.iter()
                .filter(|own| own.command == SHEET && own.is_in_force())
                .map(|own| own.id),
        );
    }
    Ok(sheets)
}

/// Writes a sheet as PDF, SVG or DXF.
#[derive(Command, Deserialize)]
#[command(id = "drawing.export", label = "Export sheet", output = Value, stamp = "drawing.stamp")]
struct Export {
    /// The sheet.
    #[param(Feature)]
    sheet: Id,
    /// The format follows from the extension.
    #[param(OutputFile, extensions = ["pdf", "svg", "dxf"])]
    path: String,
    /// Whether the other sheets of the workspace are written too.
    #[param(Boolean, default = false)]
    all: bool,
}

fn export(host: &Host, Export { sheet, path, all }: Export) -> Result<Value> {
    let sheets = sheets(host, &args! { sheet: sheet, all: all })?;
    host.call("file.export", args! { path: path, of: sheets })
}

/// Writes the texts of a table.
#[derive(Command, Deserialize)]
#[command(
    id = "drawing.export_table",
    label = "Export table",
    stamp = "drawing.stamp"
)]
struct ExportTable {
    /// A table or a parts list.
    #[param(Element)]
    of: Id,
    /// The format follows from the extension.
    #[param(OutputFile, extensions = ["csv"])]
    path: PathBuf,
}

fn export_table(host: &Host, ExportTable { of, path }: ExportTable) -> Result<()> {
    let layout = Layout::new(host, Open::around(host, of)?)?;
    let entry = layout
        .entry(of)
        .and_then(|entry| Some((entry.drawn.grid.as_ref()?, &entry.item)));
    let (grid, item) = entry.ok_or_else(|| error!("of: expected a table or a parts list"))?;
    let (mut rows, is_list) = (
        grid.texts.clone(),
        item.as_ref().is_some_and(|own| own.verb == "parts_list"),
    );
    if is_list && layout.open.standard().table.parts_heading == crate::standard::Heading::Below {
        rows.reverse();
    }
    write_file(&path, keryx_sdk::csv_text(rows))
}

/// A piece of a path, from where the last one ended.
enum Step {
    Move(DVec2),
    Line(DVec2),
    Cubic([DVec2; 3]),
}

/// A path that is stroked with some width and dashes, or with no width, filled by the even-odd rule.
struct Painted {
    steps: Vec<Step>,
    width: Option<f64>,
    dashes: Vec<f64>,
}

fn through(points: impl IntoIterator<Item = DVec2>) -> impl Iterator<Item = Step> {
    points.into_iter().enumerate().map(|(at, point)| {
        if at == 0 {
            Step::Move(point)
        } else {
            Step::Line(point)
        }
    })
}

fn steps_of(trace: &Trace) -> Vec<Step> {
    let Curve::Arc(arc) = &trace.curve else {
        return through(trace.points.iter().copied()).collect();
    };
    let count = (arc.sweep() / 30.0).ceil().max(1.0);
    let cubic = |step: u32| {
        let [from, to] =
            [step, step + 1].map(|own| arc.angles[0] + arc.sweep() * f64::from(own) / count);
        let pull = |angle: f64| {
            (arc.at(angle + 90.0) - arc.center).truncate() * 4.0 / 3.0
                * ((to - from) / 4.0).to_radians().tan()
        };
        Step::Cubic([
            arc.at(from).truncate() + pull(from),
            arc.at(to).truncate() - pull(to),
            arc.at(to).truncate(),
        ])
    };
    [Step::Move(trace.at(0.0))]
        .into_iter()
        .chain((0..count as u32).map(cubic))
        .collect()
}

fn painted(figure: &Figure, standard: &Standard) -> Vec<Painted> {
    let filled = |hatch: &keryx_sdk::product::Hatch| {
        let steps = hatch
            .loops
            .iter()
            .flat_map(|corners| through(corners.iter().map(|own| own.truncate())))
            .collect();
        Painted {
            steps,
            width: None,
            dashes: Vec::new(),
        }
    };
    let stroked = |(pen, trace): (Pen, Trace)| {
        let (width, pattern) = standard.pen(pen);
        Painted {
            steps: steps_of(&trace),
            width: Some(width),
            dashes: fitted_dashes(pattern, trace.length()),
        }
    };
    let hatching = Painted {
        steps: figure.hatch_lines().flat_map(through).collect(),
        width: Some(standard.line.thin),
        dashes: Vec::new(),
    };
    let all = [hatching]
        .into_iter()
        .chain(figure.fills().map(filled))
        .chain(figure.traces().map(stroked));
    all.filter(|own| !own.steps.is_empty()).collect()
}

fn ink(layer: Layer) -> [u8; 3] {
    if layer == Layer::Dangling {
        [0xD0, 0x10, 0x10]
    } else {
        [0; 3]
    }
}
