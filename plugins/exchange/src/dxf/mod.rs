//! DXF, from R12 to 2018, text and binary. The reader is our own, since a report needs the line of each entity.

mod annotation;
mod blocks;
mod frame;
mod geometry;
mod groups;
mod palette;
mod polylines;
mod read;
mod text;
mod write;
mod write_notes;

use keryx_sdk::Plugin;

pub use self::read::parse;
use crate::{reading, writing};

pub fn register(plugin: &mut Plugin) {
    let read = reading::spec("dxf.read", "Read DXF", &["unit", "encoding", "search"]);
    plugin.command(read, |host, given| reading::read(host, given, parse));
    let variants = frame::VERSIONS.map(|(name, _)| name);
    plugin.command(
        writing::spec(
            "dxf.write",
            "Write DXF",
            &variants,
            &["tolerance", "binary"],
        ),
        write::write,
    );
}
