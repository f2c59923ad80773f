//! Choosing the regions that make a sketch's profile.

use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, bail};
use serde::Deserialize;

use super::pair;
use crate::model::{Editor, Regions};

pub fn register(plugin: &mut Plugin) {
    plugin.add(choose);
}

/// Chooses a region between curves that may cross. Once any is chosen, the profile is the chosen ones together.
#[derive(Command, Deserialize)]
#[command(id = "sketch.region", label = "Choose region", effect = Data, output = Value)]
struct Choose {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// A place in it.
    #[param(Lengths)]
    at: Vec<f64>,
    /// False takes it out again.
    #[param(Boolean, default = true)]
    chosen: bool,
}

fn choose(host: &Host, Choose { sketch, at, chosen }: Choose) -> Result<Value> {
    let mut editor = Editor::new(host, sketch)?;
    let (open, regions) = (editor.open.clone(), Regions::of(&editor.open.shown)?);
    let Some(region) = regions.at(pair("at", &at)?) else {
        bail!("at: no curves close around this place")
    };
    let replaced = open
        .shown
        .region_marks()
        .filter(|(_, mark)| regions.find(mark).is_none_or(|found| found == region));
    editor.remove(&replaced.map(|(id, _)| id).collect::<Vec<_>>());
    if chosen {
        editor.add(regions.mark(region)?);
    }
    editor.finish(Value::Nil)
}
