//! The commands of data exchange.

use keryx_extensions::Format;
use keryx_monitor::{Monitor, Registry};
use keryx_platform::text::encoding_of;
use keryx_regen::Reader;
use keryx_sdk::product::Curves;
use keryx_sdk::{Bytes, Command, Result, ShapeHandle};
use serde::Deserialize;

use crate::export::{export, export_stamp};
use crate::formats::declare_format;
use crate::import::import;
use crate::report::register_reports;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(import)?;
    registry.action(export)?;
    registry.session_query(crate::curves::file_curves)?;
    registry.session_query(export_stamp)?;
    registry.action(format)?;
    registry.model_query(guess_encoding)?;
    registry.model_query(from_curves)?;
    registry.model_query(to_curves)?;
    registry.model_query(weld)?;
    register_reports(registry)
}

/// Adds a file format.
#[derive(Command, Deserialize)]
#[command(id = "file.format", kind = Declaration)]
struct FileFormat {
    /// Its name.
    #[param(Text)]
    name: String,
    /// A list of the extensions of its files.
    #[param(Any)]
    extensions: Vec<String>,
    /// A command that takes a path, and returns a product.
    #[param(Text)]
    read: Option<String>,
    /// A command that takes a product, and returns the text or bytes.
    #[param(Text)]
    write: Option<String>,
}

fn format(monitor: &Monitor, args: FileFormat) -> Result<()> {
    let FileFormat {
        name,
        extensions,
        read,
        write,
    } = args;
    declare_format(
        monitor,
        Format {
            name,
            extensions,
            read,
            write,
            of: None,
            stamp: None,
        },
    )
}

/// Returns the name of the likeliest encoding.
#[derive(Command, Deserialize)]
#[command(id = "text.guess", kind = Step, output = &'static str)]
struct TextGuess {
    /// Bytes that are not UTF-8.
    #[param(Any)]
    data: Bytes,
}

fn guess_encoding(_: &Reader, TextGuess { data }: TextGuess) -> Result<&'static str> {
    Ok(encoding_of(&data.0, None).encoding.name())
}

/// Makes edges of curves.
#[derive(Command, Deserialize)]
#[command(id = "shape.from_curves", kind = Step, output = ShapeHandle)]
struct ShapeFromCurves {
    /// As a body of a product has them.
    #[param(Any)]
    curves: Curves,
}

fn from_curves(
    reader: &Reader,
    ShapeFromCurves { curves }: ShapeFromCurves,
) -> Result<ShapeHandle> {
    Ok(reader.hold(
        keryx_kernel::LooseCurves {
            stamp: reader.stamp("curves"),
            curves,
        }
        .build()?,
    ))
}

/// Returns all edges as the curves of a product.
#[derive(Command, Deserialize)]
#[command(id = "shape.to_curves", kind = Step, output = Curves)]
struct ShapeToCurves {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: keryx_sdk::ShapeHandle,
}

fn to_curves(reader: &Reader, ShapeToCurves { of }: ShapeToCurves) -> Result<Curves> {
    reader.held(of)?.shape.curves()
}

/// Joins curves wherever their ends meet.
#[derive(Command, Deserialize)]
#[command(id = "shape.weld", kind = Step, output = ShapeHandle)]
struct ShapeWeld {
    /// A point, a selection, a body or a shape.
    #[param(Geometry)]
    of: keryx_sdk::ShapeHandle,
}

fn weld(reader: &Reader, ShapeWeld { of }: ShapeWeld) -> Result<ShapeHandle> {
    Ok(reader.hold(reader.held(of)?.welded(reader.stamp("weld"))?))
}
