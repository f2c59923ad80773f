//! Reading just the curves of a file, for a sketch.

use std::path::PathBuf;

use keryx_monitor::Monitor;
use keryx_sdk::product::{Curves, Product};
use keryx_sdk::{Command, Context, Result, args, ensure, from_value};
use serde::Deserialize;

use crate::explode::regularize;
use crate::formats::{UNITS, translator};
use crate::repair::{Form, Repair};
use crate::report::Conversion;

/// Returns the curves that a file shows, with its blocks exploded and its gaps closed. The workspace is not changed.
#[derive(Command, Deserialize)]
#[command(id = "file.curves", kind = Query, label = "Curves of a file", output = Curves)]
pub struct FileCurves {
    /// The format follows from the extension.
    #[param(InputFile)]
    path: PathBuf,
    /// The unit of length of a file that names none, or the wrong one.
    #[param(Choice, choices(&UNITS))]
    unit: Option<String>,
    /// The one layer to take; all that are shown if left out.
    #[param(Text)]
    layer: Option<String>,
}

fn read(monitor: &Monitor, FileCurves { path, unit, layer }: &FileCurves) -> Result<Curves> {
    let reader = translator(monitor, path, |format| &format.read)?;
    let offers = args! { path: path.to_string_lossy().as_ref() };
    let mut product: Product =
        from_value(reader.call(monitor, offers, args! { unit: unit.clone() })?)?;
    regularize(monitor, &mut product, true)?;
    let mut bodies = product
        .objects
        .pop()
        .map(|whole| whole.bodies)
        .unwrap_or_default();
    bodies.retain(|body| match layer {
        Some(wanted) => body
            .layer
            .as_ref()
            .is_some_and(|name| name.to_lowercase() == wanted.to_lowercase()),
        None => body
            .layer
            .as_ref()
            .is_none_or(|name| !product.hidden_layers.contains(name)),
    });
    let mut curves = Curves::default();
    for piece in (Repair {
        monitor,
        report: &mut product.report,
        object: 0,
        tolerance: None,
    })
    .pieces(bodies)?
    {
        match piece.form {
            Form::Curves(loose) => curves.0.extend(loose.0),
            Form::Shape(shape) if shape.plain().is_none() => curves.0.extend(shape.curves()?.0),
            Form::Shape(_) => {}
        }
    }
    ensure!(
        !curves.is_empty(),
        "the file shows no curves, or none on this layer"
    );
    Conversion::new(path, &reader.format, product.report, &[]).warn(monitor, path);
    Ok(curves)
}

pub fn file_curves(monitor: &Monitor, args: FileCurves) -> Result<Curves> {
    read(monitor, &args).context(args.path.display())
}
