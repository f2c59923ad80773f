//! `cad.settings`

use keryx_extensions::{SCRIPT_MEMORY, change_settings};
use keryx_monitor::{Monitor, Registry, action, param, query};
use keryx_protocol::interface::NAVIGATIONS;
use keryx_script::reread_preferences;
use keryx_sdk::{ParamType, Result, Value, to_value};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    let [least, most] = SCRIPT_MEMORY;
    let params = [
        param("language", ParamType::Text, "A message catalog, or auto for the system's language."),
        param("theme", ParamType::Text, "The window's colors."),
        param("navigation", ParamType::Choice, "Whose habits the mouse follows.").choices(&NAVIGATIONS),
        param("previews", ParamType::Boolean, "Whether dialogs show their result before it is applied."),
        param("script_memory", ParamType::Integer, "The megabytes that scripts may use.").range(least, most),
    ];
    let set = action("settings.set", "Settings", "Changes the user's settings, for every workspace.")
        .effect(keryx_sdk::Effect::External);
    registry.native(set, params.map(|param| param.optional()), |monitor, changes| {
        change_settings(&monitor.extensions, changes)?;
        reread_preferences(monitor)
    })?;
    let name = param("name", ParamType::Text, "Such as theme, or acme.size for size under [acme].");
    registry.native(
        query("settings.get", "Get setting", "Returns a setting, or nothing if it has no value.")
            .effect(keryx_sdk::Effect::ReadsSession),
        [name],
        get,
    )
}

#[derive(Deserialize)]
struct Get {
    name: String,
}

fn get(monitor: &Monitor, Get { name }: Get) -> Result<Value> {
    let preferences = monitor.preferences.borrow();
    let mut all = to_value(&preferences.settings)?;
    if let Value::Map(entries) = &mut all {
        entries.extend(preferences.tables.clone());
    }
    Ok(name.split('.').fold(&all, Value::get).clone())
}
