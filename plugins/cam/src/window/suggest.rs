//! What an operation's dialog shows for the rates that are left out.

use keryx_sdk::{Command, Host, Plugin, Result, Value, args, from_value};
use serde::Deserialize;

use crate::plan::Job;
use crate::tool::{Cutting, Rates};

pub fn register(plugin: &mut Plugin) {
    plugin.add(suggest);
}

/// Returns the rates that the library gives an operation's tool.
#[derive(Command, Deserialize)]
#[command(id = "cam.suggest", kind = Query, output = Value, internal)]
struct Suggest {
    /// Those of the dialog.
    #[param(Any)]
    args: Value,
}

fn suggest(host: &Host, Suggest { args }: Suggest) -> Result<Value> {
    let Some(setup) = args
        .get("job")
        .as_id()
        .filter(|_| !args.get("tool").is_nil())
    else {
        return Ok(Value::Nil);
    };
    let shop = Job::open(host, setup)?.shop;
    let rates: Rates = from_value(args.clone())?;
    let cutting = Cutting::new(
        shop.library.tool(args.get("tool"))?,
        Vec::new(),
        &shop.material,
        &shop.machine,
        rates,
    )?;
    Ok(args! { feed: cutting.feed.round(), rpm: cutting.rpm, plunge: cutting.plunge.round() })
}
