//! Triangles for printers and viewers: STL, OBJ, 3MF and glTF.

mod gltf;
mod model;
pub mod obj;
pub mod stl;
mod surface;
pub mod three_mf;

use keryx_sdk::product::{Report, Written};
use keryx_sdk::{Host, Plugin, Result};

use self::model::Model;
pub use self::model::triangles;
use crate::reading::{self, read};
use crate::units::UNITS;
use crate::writing::{Writing, losses, spec};

/// As our own files have it near their start.
fn noted_unit(bytes: &[u8]) -> Option<f64> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(1024)]).to_lowercase();
    let name = start
        .split_once("units=")?
        .1
        .split(|letter: char| !letter.is_ascii_alphabetic())
        .next()?;
    UNITS
        .iter()
        .find(|unit| unit.name == name)
        .map(|unit| unit.millimeters)
}

/// A name as one word. A backslash would join the next line to it.
fn word(name: &str) -> String {
    name.replace(
        |letter: char| letter.is_whitespace() || letter.is_control() || "#\\=".contains(letter),
        "_",
    )
}

fn write(
    host: &Host,
    given: Writing,
    has_colors: bool,
    format: impl Fn(&Model, &mut Report) -> Result<Vec<u8>>,
) -> Result<Written> {
    let lacks = [
        "colors",
        "face colors",
        "instance colors",
        "curves",
        "annotation",
        "layers",
        "groups",
        "attributes",
    ];
    let mut report = losses(&given.product, &lacks[2 * usize::from(has_colors)..]);
    let model = Model::new(host, &given, &mut report)?;
    Ok(Written::new(format(&model, &mut report)?, report))
}

pub fn register(plugin: &mut Plugin) {
    let text = ["unit", "encoding"];
    plugin.command(
        reading::spec("mesh.read_stl", "Read STL", &text),
        |host, given| read(host, given, stl::parse),
    );
    plugin.command(
        reading::spec("mesh.read_obj", "Read OBJ", &["unit", "encoding", "search"]),
        |host, given| read(host, given, obj::parse),
    );
    plugin.command(
        reading::spec("mesh.read_3mf", "Read 3MF", &["unit"]),
        |host, given| read(host, given, three_mf::parse),
    );
    let options = ["tolerance"];
    plugin.command(
        spec("mesh.write_stl", "Write STL", &["binary", "text"], &options),
        |host, given: Writing| {
            let is_text = given.variant == "text";
            write(host, given, false, |model, report| {
                stl::write(model, is_text, report)
            })
        },
    );
    plugin.command(
        spec("mesh.write_obj", "Write OBJ", &[], &options),
        |host, given| write(host, given, false, |model, _| obj::write(model)),
    );
    plugin.command(
        spec("mesh.write_3mf", "Write 3MF", &[], &options),
        |host, given| write(host, given, true, |model, _| three_mf::write(model)),
    );
    plugin.command(
        spec("mesh.write_glb", "Write glTF", &[], &options),
        |host, given| write(host, given, true, gltf::write),
    );
}
