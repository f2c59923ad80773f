//! Commands as types.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{CommandSpec, Host, ParamSpec, Plugin, Result, to_value};

/// A struct of a command's arguments, which gives its declaration and the type of its result.
///
/// Derive it. Doc comments become the help. `#[command]` takes the `id`, the `kind`, the `label`, the `output` type, any
/// `effect`, and the methods of [`CommandSpec`]. `#[param]` takes a [`ParamType`](crate::ParamType), a `default`, a `name`
/// other than the field's, and the methods of [`ParamSpec`](crate::ParamSpec). An `Option` is optional.
///
/// In place of a type, `like = spec` starts from a [`ParamSpec`] that several commands share, `flatten` takes in the fields
/// of a [`Params`] struct as `#[serde(flatten)]` does, and `skip` marks a field that is no parameter.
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

/// A struct of parameters that several commands share. Derive it, with `#[param]` as for a [`Command`].
///
/// ```
/// use keryx_sdk::{Command, ParamSpec, ParamType, Params};
///
/// fn size() -> ParamSpec {
///     ParamSpec::new("", ParamType::Length, "A size.").positive()
/// }
///
/// #[derive(Params, serde::Deserialize)]
/// struct Passes {
///     /// Depth of one pass.
///     #[param(like = size(), default = 2)]
///     stepdown: f64,
/// }
///
/// /// Mills a slot.
/// #[derive(Command, serde::Deserialize)]
/// #[command(id = "acme.slot")]
/// struct Slot {
///     #[param(like = size())]
///     width: f64,
///     #[param(flatten)]
///     #[serde(flatten)]
///     passes: Passes,
/// }
///
/// let [width, stepdown] = &Slot::spec().params[..] else { panic!() };
/// assert_eq!([&width.name, &width.help], ["width", "A size."]);
/// assert_eq!([&stepdown.name, &stepdown.help], ["stepdown", "Depth of one pass."]);
/// assert!(stepdown.positive);
/// ```
pub trait Params {
    fn params() -> Vec<ParamSpec>;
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
