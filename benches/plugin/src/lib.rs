//! Does nothing but carry data, so that only the cost of the crossing is timed.

use std::sync::Mutex;

use keryx_sdk::geometry::Mesh;
use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Plugin};
use serde::Deserialize;

static KEPT: Mutex<Option<Mesh>> = Mutex::new(None);

#[derive(Deserialize)]
struct Echo {
    text: String,
}

fn take() -> Mesh {
    KEPT.lock()
        .ok()
        .and_then(|mut kept| kept.take())
        .unwrap_or_default()
}

fn register(plugin: &mut Plugin) {
    let query = |id, help| CommandSpec::new(id, Kind::Query, "", help);
    let any = |name| ParamSpec::new(name, ParamType::Any, "");
    let echo = query("courier.echo", "Returns its text.").param(ParamSpec::new(
        "text",
        ParamType::Text,
        "",
    ));
    plugin.command(echo, |_, Echo { text }| Ok(text));
    let keep = query("courier.keep", "Keeps a mesh.")
        .param(any("points"))
        .param(any("triangles"));
    plugin.command(keep, |_, mesh: Mesh| {
        Ok(KEPT
            .lock()
            .is_ok_and(|mut kept| kept.replace(mesh).is_none()))
    });
    plugin.command(query("courier.give", "Returns the mesh."), |_, ()| {
        Ok(take())
    });
}

keryx_sdk::export_plugin!(
    courier,
    "name = 'courier'\nversion = '1.0.0'\napi = 1\nareas = ['courier']",
    register
);
