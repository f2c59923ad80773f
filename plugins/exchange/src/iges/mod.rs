//! IGES 5.3. Its records, curves, annotation and structure are read and written here. Only surfaces, faces and solids go
//! to the kernel's translator, which gets a file that has been checked and written anew.

mod cubics;
mod curves;
mod entity;
mod faces;
mod layout;
mod letters;
mod notes;
mod print;
mod read;
mod records;
mod write;
mod write_notes;

use keryx_sdk::Plugin;

pub use self::read::parse;
use crate::{reading, writing};

pub fn register(plugin: &mut Plugin) {
    let read = reading::spec(
        "iges.read",
        "Read IGES",
        &["unit", "tolerance", "views", "encoding"],
    );
    plugin.command(read, |host, given| reading::read(host, given, parse));
    plugin.command(
        writing::spec("iges.write", "Write IGES", &write::PROFILES, &[]),
        write::write,
    );
}
