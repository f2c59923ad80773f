//! `cad.message.picture`

use keryx_monitor::{Registry, param, query};
use keryx_sdk::{ParamType, Result};
use serde::Deserialize;

use crate::present::figure::figure_of;

#[derive(Deserialize)]
struct Picture {
    mark: Option<keryx_sdk::display::Mark>,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    let help =
        "Shows an image in the view until the running command ends. Returns whether there is a window to see it.";
    let params = [param("mark", ParamType::Any, "An overlay's mark of the type image.").optional()];
    registry.native(query("message.picture", "Show picture", help), params, |monitor, Picture { mark }| {
        let figure = mark.map(|own| figure_of(monitor, own, keryx_scene::MeshId(0))).transpose()?;
        Ok(monitor.observer.picture(figure))
    })
}
