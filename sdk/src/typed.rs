//! Commands as types.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{CommandSpec, Host, Plugin, Result, to_value};

/// A struct of a command's arguments, which gives its declaration and the type of its result.
///
/// Derive it. Doc comments become the help. `#[command]` takes the `id`, the `kind`, the `label`, the `output` type, any
/// `effect`, and the methods of [`CommandSpec`]. `#[param]` takes a [`ParamType`](crate::ParamType), a `default`, a `name`
/// other than the field's, and the methods of [`ParamSpec`](crate::ParamSpec). An `Option` is optional.
///
/// ```
/// use keryx_sdk::{Command, Host, Plugin, Result};
///
/// /// Returns the area of a circle.
/// #[derive(Command, serde::Serialize, serde::Deserialize)]
/// #[command(id = "acme.area", kind = Query, label = "Circle area", output = f64)]
/// struct CircleArea {
///     /// Radius of the circle.
///     #[param(Length, default = 10, positive)]
///     radius: f64,
/// }
///
/// fn circle_area(_: &Host, args: CircleArea) -> Result<f64> {
///     Ok(std::f64::consts::PI * args.radius.powi(2))
/// }
///
/// fn unit_area(host: &Host) -> Result<f64> {
///     host.run(&CircleArea { radius: 1.0 })
/// }
///
/// Plugin::default().add(circle_area);
/// assert_eq!(CircleArea::spec().params[0].help, "Radius of the circle.");
/// ```
pub trait Command: DeserializeOwned + 'static {
    const ID: &str;
    type Output: Serialize + 'static;

    fn spec() -> CommandSpec;
}

impl Plugin {
    /// Adds the command that `run` takes.
    pub fn add<C: Command>(&mut self, run: fn(&Host, C) -> Result<C::Output>) {
        self.command(C::spec(), run);
    }
}

impl Host {
    /// Runs a command, as [`Host::call`] does.
    pub fn run<C>(&self, command: &C) -> Result<C::Output>
    where
        C: Command + Serialize,
        C::Output: DeserializeOwned,
    {
        self.call(C::ID, to_value(command)?)
    }
}
