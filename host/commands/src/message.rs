//! `cad.message`: what a running command tells the user.

use keryx_monitor::{Registry, param, query};
use keryx_protocol::phrases::tr;
use keryx_sdk::{ParamType, Result};
use serde::Deserialize;

#[derive(Deserialize)]
struct Message {
    text: String,
    #[serde(default)]
    fraction: f64,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let text = || param("text", ParamType::Text, "What to say.");
    let warn = query("message.warn", "Warn", "Tells the user of a fault that does not stop the command.");
    registry.native(warn, [text()], |monitor, Message { text, .. }| {
        monitor.warn(&text);
        Ok(())
    })?;
    let progress = query("message.progress", "Show progress", "Shows how far a long command has come.");
    let params = [param("fraction", ParamType::Number, "From 0 to 1."), text().or("")];
    registry.native(progress, params, |monitor, Message { text, fraction }| {
        monitor.progress(fraction.clamp(0.0, 1.0), &text);
        Ok(())
    })?;
    let help = "Returns a text in the user's language. Errors, warnings and labels are translated without this.";
    registry.native(query("message.translate", "Translate", help), [text()], |_, Message { text, .. }| Ok(tr(&text)))
}
