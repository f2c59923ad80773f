//! `cad.message`: what a running command tells the user.

use keryx_sdk::{ParamType, Result};
use serde::Deserialize;

use super::{param, query};
use crate::registry::Registry;

#[derive(Deserialize)]
struct Message {
    text: String,
    #[serde(default)]
    fraction: f64,
}

#[derive(Deserialize)]
struct Picture {
    mark: Option<keryx_sdk::display::Mark>,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let text = || param("text", ParamType::Text, "What to say.");
    let warn = query("message.warn", "Warn", "Tells the user of a fault that does not stop the command.");
    registry.native(warn, [text()], |engine, Message { text, .. }| {
        engine.warn(&text);
        Ok(())
    })?;
    let progress = query("message.progress", "Show progress", "Shows how far a long command has come.");
    let params = [param("fraction", ParamType::Number, "From 0 to 1."), text().or("")];
    registry.native(progress, params, |engine, Message { text, fraction }| {
        engine.observer.progress(fraction.clamp(0.0, 1.0), &text);
        Ok(())
    })?;
    let help =
        "Shows an image in the view until the running command ends. Returns whether there is a window to see it.";
    let params = [param("mark", ParamType::Any, "An overlay's mark of the type image.").optional()];
    registry.native(query("message.picture", "Show picture", help), params, |engine, Picture { mark }| {
        let figure = mark.map(|own| crate::present::figure_of(engine, own, keryx_scene::MeshId(0))).transpose()?;
        Ok(engine.observer.picture(figure))
    })?;
    let help = "Returns a text in the user's language. Errors, warnings and labels are translated without this.";
    registry
        .native(query("message.translate", "Translate", help), [text()], |_, Message { text, .. }| Ok(crate::tr(&text)))
}
