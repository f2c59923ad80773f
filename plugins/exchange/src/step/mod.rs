//! STEP (ISO 10303-21): parts and assemblies, in one file or in several that refer to each other.

mod pmi_read;
mod pmi_words;
mod pmi_write;
mod read;
mod record;
mod salvage;
mod scan;
mod tessellated;
mod write;

use keryx_sdk::Plugin;

pub use self::read::parse;
use crate::{reading, writing};

pub fn register(plugin: &mut Plugin) {
    plugin.command(
        reading::spec("step.read", "Read STEP", &["encoding", "search"]),
        |host, given| reading::read(host, given, parse),
    );
    let variants = write::SCHEMAS.map(|(name, _)| name);
    plugin.command(
        writing::spec(
            "step.write",
            "Write STEP",
            &variants,
            &["split", "pmi", "any_variant"],
        ),
        write::write,
    );
}
