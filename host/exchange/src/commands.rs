//! The commands of data exchange.

use keryx_extensions::guess;
use keryx_monitor::{Registry, action, declaration, flag, param, query, step, subjects};
use keryx_sdk::ParamType::{self, Choice, InputFile, Length, OutputFile, Text};
use keryx_sdk::product::Curves;
use keryx_sdk::{Bytes, Result};
use serde::Deserialize;

use crate::export::{export, export_stamp};
use crate::formats::declare_format;
use crate::import::import;
use crate::report::register_reports;

const UNITS: [&str; 6] = ["mm", "cm", "m", "um", "in", "ft"];

pub fn register(registry: &mut Registry) -> Result<()> {
    let path = |kind| param("path", kind, "The format follows from the extension.");
    let params = [
        path(InputFile),
        param("unit", Choice, "The unit of length of a file that names none, or the wrong one.")
            .choices(&UNITS)
            .optional(),
        param("tolerance", Length, "What is smaller is dropped, and gaps of ten times this are closed.")
            .positive()
            .optional(),
        param("structure", Choice, "Whether blocks and assemblies are kept, or come as one part.")
            .choices(&["keep", "explode"])
            .optional(),
        param("views", Choice, "Whether the views of an IGES drawing look at one model, or are each a flat part.")
            .choices(&["3d", "2d"])
            .optional(),
        param("encoding", Text, "That of its text, such as shift_jis, if the guess is wrong.").optional(),
        param("search", Text, "A further folder in which to look for the files that it refers to.").optional(),
        flag("verify", "Whether to check the volumes, areas and centroids that the file claims."),
    ];
    let help = "Adds a file's shapes. Returns the feature for a part, or the object for an assembly.";
    registry.native(action("file.import", "Import", help), params, import)?;

    let params = [
        path(OutputFile),
        subjects(),
        param("unit", Choice, "The file's unit of length.").choices(&UNITS).optional(),
        param("tolerance", Length, "For a format of triangles, how far they may stray from the faces.")
            .positive()
            .optional(),
        param("variant", Text, "Which version or profile of the format, such as ap242, surfaces or r12.").optional(),
        flag("binary", "Whether a DXF file is binary."),
        flag("split", "Whether each part of a STEP assembly has a file of its own."),
        flag("verify", "Whether to read the file back, and compare it with the model."),
    ];
    let help = "Writes shapes for another program, and returns the report.";
    registry.native(
        action("file.export", "Export", help)
            .effect(keryx_sdk::Effect::External)
            .effect(keryx_sdk::Effect::Recorded)
            .stamp("file.stamp"),
        params,
        export,
    )?;
    let spec = query("file.stamp", "", "Returns a number that changes whenever that file would.").internal();
    registry.native(spec, [param("args", ParamType::Any, "Those of the command that writes it.")], export_stamp)?;

    let params = [
        param("name", Text, "Its name."),
        param("extensions", ParamType::Any, "A list of the extensions of its files."),
        param("read", Text, "A command that takes a path, and returns a product.").optional(),
        param("write", Text, "A command that takes a product, and returns the text or bytes.").optional(),
    ];
    registry.native(declaration("file.format", "Adds a file format."), params, declare_format)?;

    #[derive(Deserialize)]
    struct Data {
        data: Bytes,
    }
    let data = param("data", ParamType::Any, "Bytes that are not UTF-8.");
    registry.native(
        step("text.guess", "Returns the name of the likeliest encoding."),
        [data],
        |_, Data { data }| Ok(guess(&data.0).name()),
    )?;

    #[derive(Deserialize)]
    struct Given {
        curves: Curves,
    }
    let curves = param("curves", ParamType::Any, "As a body of a product has them.");
    registry.native(step("shape.from_curves", "Makes edges of curves."), [curves], |monitor, Given { curves }| {
        Ok(monitor.hold(keryx_kernel::LooseCurves { stamp: monitor.stamp("curves"), curves }.build()?))
    })?;

    #[derive(Deserialize)]
    struct Of {
        of: keryx_sdk::ShapeHandle,
    }
    let of = || param("of", ParamType::Geometry, "A point, a selection, a body or a shape.");
    let spec = step("shape.to_curves", "Returns all edges as the curves of a product.");
    registry.native(spec, [of()], |monitor, Of { of }| monitor.held(of)?.shape.curves())?;
    registry.native(step("shape.weld", "Joins curves wherever their ends meet."), [of()], |monitor, Of { of }| {
        Ok(monitor.hold(monitor.held(of)?.welded(monitor.stamp("weld"))?))
    })?;
    register_reports(registry)
}
