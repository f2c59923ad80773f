//! `cad.message.picture`

use keryx_monitor::{Monitor, Registry};
use keryx_sdk::{Command, Result};
use serde::Deserialize;

use crate::present::figure::figure_of;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.self_recording(picture)
}

/// Shows an image in the view until the running command ends. Returns whether there is a window to see it.
#[derive(Command, Deserialize)]
#[command(id = "message.picture", kind = Query, label = "Show picture", output = bool)]
struct MessagePicture {
    /// An overlay's mark of the type image.
    #[param(Any)]
    mark: Option<keryx_sdk::display::Mark>,
}

fn picture(monitor: &Monitor, MessagePicture { mark }: MessagePicture) -> Result<bool> {
    let figure = mark
        .map(|mark| figure_of(monitor, mark, keryx_scene::MeshId(0)))
        .transpose()?;
    Ok(monitor.observer.picture(figure))
}
