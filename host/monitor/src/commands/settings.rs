//! `cad.settings`

use keryx_scene::interface::NAVIGATIONS;
use keryx_sdk::{ParamType, Result, Value, to_value};
use serde::Deserialize;

use super::{action, param, query};
use crate::Engine;
use crate::preferences::SCRIPT_MEMORY;
use crate::registry::Registry;

pub fn register(registry: &mut Registry) -> Result<()> {
    let [least, most] = SCRIPT_MEMORY;
    let params = [
        param("language", ParamType::Text, "A message catalog, or auto for the system's language."),
        param("theme", ParamType::Text, "The window's colors."),
        param("navigation", ParamType::Choice, "Whose habits the mouse follows.").choices(&NAVIGATIONS),
        param("previews", ParamType::Boolean, "Whether dialogs show their result before it is applied."),
        param("script_memory", ParamType::Integer, "The megabytes that scripts may use.").range(least, most),
    ];
    let set = action("settings.set", "Settings", "Changes the user's settings, for every workspace.");
    registry.native(set, params.map(|param| param.optional()), |engine, changes| engine.change_settings(changes))?;
    let name = param("name", ParamType::Text, "Such as theme, or acme.size for size under [acme].");
    registry.native(
        query("settings.get", "Get setting", "Returns a setting, or nothing if it has no value."),
        [name],
        get,
    )
}

#[derive(Deserialize)]
struct Get {
    name: String,
}

fn get(engine: &Engine, Get { name }: Get) -> Result<Value> {
    let preferences = engine.preferences.borrow();
    let mut all = to_value(&preferences.settings)?;
    if let Value::Map(entries) = &mut all {
        entries.extend(preferences.tables.clone());
    }
    Ok(name.split('.').fold(&all, Value::get).clone())
}
