//! `cad.fem`

mod conditions;
mod files;
mod plots;
mod results;
mod studies;

use keryx_sdk::{Host, Id, Plugin, Result, Value, args, ensure};
use keryx_toolkit::features::keep_command;
use serde::Serialize;

pub use self::conditions::VERBS;
pub use self::results::values;
use crate::study::STUDY;

/// Keeps the arguments of a feature that belongs to a study.
fn keep_in_study(host: &Host, study: Id, role: &str, command: &impl Serialize) -> Result<()> {
    let settings: Value = host.call("result.get", args! { feature: study })?;
    ensure!(
        settings.get("role").as_text() == Some(STUDY),
        "study: expected a study"
    );
    keep_command(host, role, command)
}

pub fn register(plugin: &mut Plugin) {
    studies::register(plugin);
    conditions::register(plugin);
    plots::register(plugin);
    results::register(plugin);
    files::register(plugin);
}
