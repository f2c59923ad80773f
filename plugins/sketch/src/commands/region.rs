//! Choosing the regions that make a sketch's profile.

use keryx_sdk::{Host, Id, Kind, ParamType, Plugin, Result, Value, bail};
use serde::Deserialize;

use super::{pair, param, place, spec, the_sketch};
use crate::model::{Editor, Regions};

pub fn register(plugin: &mut Plugin) {
    let params = [
        the_sketch(),
        place("at", "A place in it."),
        param("chosen", ParamType::Boolean, "False takes it out again.").or(true),
    ];
    let help =
        "Chooses a region between curves that may cross. Once any is chosen, the profile is the chosen ones together.";
    plugin.command(spec("sketch.region", Kind::Action, "Choose region", help, params), choose);
}

#[derive(Deserialize)]
struct Choose {
    sketch: Id,
    at: Vec<f64>,
    chosen: bool,
}

fn choose(host: &Host, Choose { sketch, at, chosen }: Choose) -> Result<Value> {
    let mut editor = Editor::new(host, sketch)?;
    let (open, regions) = (editor.open.clone(), Regions::of(&editor.open.shown)?);
    let Some(region) = regions.at(pair("at", &at)?) else { bail!("at: no curves close around this place") };
    let replaced = open.shown.region_marks().filter(|(_, mark)| regions.find(mark).is_none_or(|found| found == region));
    editor.remove(&replaced.map(|(id, _)| id).collect::<Vec<_>>());
    if chosen {
        editor.add(regions.mark(region)?);
    }
    editor.finish(Value::Nil)
}
