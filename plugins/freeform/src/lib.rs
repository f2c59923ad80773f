//! Free-form design: cutting with a plane cursor, rounding polyhedra, and pushing a face by two of its sections.

mod cut;
mod deform;
mod fit;
mod round;
mod section;

use keryx_sdk::{Host, Id, Result, ShapeHandle, Value, args, ensure, error};

const MENU: &str = "Modify/Free-form";

/// The one body that a selection is of.
fn body_of(name: &str, selection: &Value) -> Result<Id> {
    let mut bodies = selection
        .items()
        .iter()
        .map(|item| item.get("body").as_id());
    let first = bodies
        .next()
        .flatten()
        .ok_or_else(|| error!("{name}: nothing is selected"))?;
    ensure!(
        bodies.all(|body| body == Some(first)),
        "{name}: they must all be of one body"
    );
    Ok(first)
}

fn replace(host: &Host, body: Id, shape: ShapeHandle) -> Result<Id> {
    host.call("body.replace", args! { body: body, shape: shape })
}

fn register(plugin: &mut keryx_sdk::Plugin) {
    cut::register(plugin);
    round::register(plugin);
    deform::register(plugin);
}

keryx_sdk::export_plugin!(freeform, include_str!("../plugin.toml"), register);
