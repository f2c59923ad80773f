//! Write plugins for Keryx.
//!
//! A plugin is a `cdylib` that declares commands, and reaches the host and other plugins by calling theirs.
//!
//! ```no_run
//! use keryx_sdk::{Command, Host, Plugin, Result};
//!
//! /// Greets someone.
//! #[derive(Command, serde::Deserialize)]
//! #[command(id = "greeter.hello", kind = Query, label = "Hello", output = String)]
//! struct Hello {
//!     /// Whom to greet.
//!     #[param(Text)]
//!     name: String,
//! }
//!
//! fn hello(_: &Host, Hello { name }: Hello) -> Result<String> {
//!     Ok(format!("Hello, {name}"))
//! }
//!
//! fn register(plugin: &mut Plugin) {
//!     plugin.add(hello);
//! }
//!
//! const MANIFEST: &str = "name = 'greeter'\nversion = '1.0.0'\napi = 2\nareas = ['greeter']";
//! keryx_sdk::export_plugin!(greeter, MANIFEST, register);
//! ```

#[allow(unsafe_code)]
pub mod abi;
pub mod boundary;
mod command;
mod csv;
mod data;
pub mod display;
mod error;
pub mod geometry;
pub mod handle;
mod host;
mod material;
pub mod panel;
mod param;
mod plugin;
pub mod product;
pub mod projection;
pub mod tool;
mod typed;
mod value;

pub use command::{CommandSpec, Effect, Kind};
pub use csv::csv_text;
pub use data::Stored;
pub use derive_command::{Command, Params};
pub use error::{Context, Error, ErrorKind, Result};
pub use host::Host;
pub use material::{Material, material_meant};
pub use param::{Draw, ParamSpec, ParamType, title};
pub use plugin::Plugin;
pub use typed::{Command, Params};
pub use value::{Bytes, Floats, Id, Indices, Map, ShapeHandle, Value, from_value, to_value};

/// Counts the releases that added commands or parameters. A host loads plugins of its own level and below.
pub const API_LEVEL: u32 = 2;
