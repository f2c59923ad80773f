//! `cad.message`: what a running command tells the user.

use keryx_monitor::Registry;

use keryx_regen::Reader;
use keryx_sdk::{Command, Result};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(warn)?;
    registry.model_query(progress)?;
    registry.model_query(translate)
}

/// Tells the user of a fault that does not stop the command.
#[derive(Command, Deserialize)]
#[command(id = "message.warn", kind = Query, label = "Warn")]
struct MessageWarn {
    /// What to say.
    #[param(Text)]
    text: String,
}

fn warn(reader: &Reader, MessageWarn { text }: MessageWarn) -> Result<()> {
    reader.warn(&text);
    Ok(())
}

/// Shows how far a long command has come.
#[derive(Command, Deserialize)]
#[command(id = "message.progress", kind = Query, label = "Show progress")]
struct MessageProgress {
    /// From 0 to 1.
    #[param(Number)]
    fraction: f64,
    /// What to say.
    #[param(Text, default = "")]
    text: String,
}

fn progress(reader: &Reader, MessageProgress { text, fraction }: MessageProgress) -> Result<()> {
    reader.progress(fraction.clamp(0.0, 1.0), &text);
    Ok(())
}

/// Returns a text in the user's language. Errors, warnings and labels are translated without this.
#[derive(Command, Deserialize)]
#[command(id = "message.translate", kind = Query, label = "Translate", output = String)]
struct MessageTranslate {
    /// What to say.
    #[param(Text)]
    text: String,
}

fn translate(reader: &Reader, MessageTranslate { text }: MessageTranslate) -> Result<String> {
    Ok(reader.translate(&text))
}
