//! `cad.render` and `cad.image`

pub mod filing;
pub mod paint;
pub mod render;
mod scene;

use keryx_sdk::{Host, Id, Map, Params, Plugin, Result, Value, args, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::album::{IMAGE, Original};
use crate::picture::label::date;

/// What an image is filed under.
#[derive(Params, Serialize, Deserialize)]
struct Labeling {
    /// What it is filed as.
    #[param(Text, advanced)]
    title: Option<String>,
    /// A date, such as 2030-01-31.
    #[param(Text, advanced)]
    date: Option<String>,
    /// What it shows.
    #[param(Text, advanced)]
    description: Option<String>,
    /// A list, or a text with commas between them.
    #[param(Any, advanced)]
    keywords: Option<Value>,
}

/// Gives a label's arguments the form that it is kept in.
fn settle_label(args: &mut Map) -> Result<()> {
    if let Some(keywords) = args.get_mut("keywords") {
        *keywords = if keywords.items().is_empty() {
            keywords.plain()
        } else {
            Vec::from_iter(keywords.items().iter().map(Value::plain)).join(", ")
        }
        .into();
    }
    if let Some(written) = args.get_mut("date") {
        let day = keryx_sdk::Context::context(date(&written.plain()), "date")?;
        *written = day.map(|day| day.to_string()).unwrap_or_default().into();
    }
    Ok(())
}

/// The arguments that a command was given, without those that were left out.
pub fn given_args(command: &impl Serialize) -> Result<Map> {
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
