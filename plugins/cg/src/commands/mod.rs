//! `cad.render` and `cad.image`

pub mod filing;
pub mod paint;
pub mod render;
mod scene;

use keryx_sdk::{
    CommandSpec, Host, Id, Map, ParamSpec, ParamType, Plugin, Result, Value, args, ensure,
    from_value, to_value,
};
pub use keryx_toolkit::ui::spec;
use keryx_toolkit::ui::{downstream, param};
use serde::Serialize;

use crate::album::{IMAGE, MORPH, Original};

fn feature(
    id: &str,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    downstream(id, label, help, params).watch("image.stale")
}

pub fn an_image(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Feature, help).only(&[IMAGE, MORPH])
}

fn number(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Number, help)
}

fn label_params() -> [ParamSpec; 4] {
    let text = |name: &str, help: &str| param(name, ParamType::Text, help).optional();
    [
        text("title", "What it is filed as."),
        text("date", "Such as 2030-01-31."),
        text("description", "What it shows."),
        param(
            "keywords",
            ParamType::Any,
            "A list, or a text with commas between them.",
        )
        .optional(),
    ]
}

/// Gives a label's arguments the form that it is kept in.
fn settle_label(args: &mut Map) -> Result<()> {
    if let Some(own) = args.get_mut("keywords") {
        *own = if own.items().is_empty() {
            own.plain()
        } else {
            Vec::from_iter(own.items().iter().map(Value::plain)).join(", ")
        }
        .into();
    }
    if let Some(own) = args.get_mut("date") {
        *own = keryx_sdk::Context::context(crate::picture::label::date(&own.plain()), "date")?
            .map(|own| own.to_string())
            .unwrap_or_default()
            .into();
    }
    Ok(())
}

/// The arguments that a command was given, without those that were left out.
fn given_args(command: &impl Serialize) -> Result<Map> {
    let mut args: Map = from_value(to_value(command)?)?;
    args.retain(|_, value| !value.is_nil());
    Ok(args)
}

/// Fails if the parameter is given, and is not an image.
fn expect_image(host: &Host, name: &str, given: Option<Id>) -> Result<()> {
    let Some(feature) = given else {
        return Ok(());
    };
    let result: Value = host.call("result.get", args! { feature: feature })?;
    ensure!(
        result.get("role").as_text() == Some(IMAGE),
        "{name}: expected an image"
    );
    Ok(())
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<Original>();
    [
        scene::register,
        render::register,
        paint::register,
        filing::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}
