//! `cad.settings`

use keryx_extensions::{SCRIPT_MEMORY, change_settings};
use keryx_monitor::{Monitor, Registry};
use keryx_protocol::interface::NAVIGATIONS;
use keryx_script::reread_preferences;
use keryx_sdk::{Command, Result, Value, from_value, to_value};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(set)?;
    registry.session_query(get)
}

/// Changes the user's settings, for every workspace.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "settings.set", label = "Settings", effect = External)]
struct SettingsSet {
    /// A message catalog, or auto for the system's language.
    #[param(Text)]
    language: Option<String>,
    /// The window's colors.
    #[param(Text)]
    theme: Option<String>,
    /// Whose habits the mouse follows.
    #[param(Choice, choices = &NAVIGATIONS, choice_label("freecad", "FreeCAD"), choice_label("solidworks", "SolidWorks"))]
    navigation: Option<String>,
    /// Whether dialogs show their result before it is applied.
    #[param(Boolean)]
    previews: Option<bool>,
    /// The megabytes that scripts may use.
    #[param(Integer, range(SCRIPT_MEMORY[0], SCRIPT_MEMORY[1]))]
    script_memory: Option<i64>,
}

fn set(monitor: &Monitor, args: SettingsSet) -> Result<()> {
    change_settings(&monitor.extensions, from_value(to_value(&args)?)?)?;
    reread_preferences(monitor)
}

/// Returns a setting, or nothing if it has no value.
#[derive(Command, Deserialize)]
#[command(id = "settings.get", kind = Query, label = "Get setting", output = Value)]
struct SettingsGet {
    /// Such as theme, or acme.size for size under [acme].
    #[param(Text)]
    name: String,
}

fn get(monitor: &Monitor, SettingsGet { name }: SettingsGet) -> Result<Value> {
    let preferences = monitor.preferences.borrow();
    let mut all = to_value(&preferences.settings)?;
    if let Value::Map(entries) = &mut all {
        entries.extend(preferences.tables.clone());
    }
    Ok(name.split('.').fold(&all, Value::get).clone())
}
