//! Involute spur gears: a feature, a tool that places one in mesh, a panel, an overlay, and stored data.

mod involute;
mod train;

use keryx_sdk::ParamType::{Angle, Integer, Length, Point};
use keryx_sdk::{
    CommandSpec, Draw, Host, Kind, ParamSpec, Plugin, Result, ShapeHandle, args, ensure,
};
use serde::Deserialize;

use crate::involute::{Curve, Gear};

#[derive(Deserialize)]
struct Spur {
    #[serde(flatten)]
    gear: Gear,
    width: f64,
    bore: f64,
}

fn spur(host: &Host, Spur { gear, width, bore }: Spur) -> Result<ShapeHandle> {
    ensure!(
        bore < 2.0 * gear.root_radius(),
        "bore: it would cut into the teeth"
    );
    if f64::from(gear.teeth) < gear.fewest_teeth() {
        host.warn("so few teeth need an undercut, which is not modeled")?;
    }
    let mut curves: Vec<ShapeHandle> = Vec::new();
    for number in 0..gear.teeth {
        host.progress(
            f64::from(number) / f64::from(gear.teeth),
            "Drawing the teeth",
        )?;
        for curve in gear.tooth(number)? {
            curves.push(match curve {
                Curve::Spline(points) => host.call("shape.spline", args! { points: points })?,
                Curve::Line(ends) => host.call("shape.polyline", args! { points: ends })?,
                Curve::Arc([from, through, to]) => {
                    host.call("shape.arc", args! { from: from, through: through, to: to })?
                }
            });
        }
    }
    let outline: ShapeHandle = host.call("shape.join", args! { of: curves })?;
    let blank = host.call("shape.extrude", args! { shape: outline, height: width })?;
    if bore == 0.0 {
        return Ok(blank);
    }
    host.call(
        "shape.hole",
        args! { shape: blank, at: gear.at, axis: "z", diameter: bore },
    )
}

/// Adds the parameters that say what a gear is.
fn with_sizes(spec: CommandSpec) -> CommandSpec {
    spec.param(
        ParamSpec::new("module", Length, "The pitch diameter for each tooth.")
            .positive()
            .or(2),
    )
    .param(
        ParamSpec::new("teeth", Integer, "How many.")
            .range(6.0, 400.0)
            .or(20),
    )
    .param(
        ParamSpec::new("pressure_angle", Angle, "Usually 20 degrees.")
            .range(10.0, 35.0)
            .or(20),
    )
    .param(
        ParamSpec::new("width", Length, "Along the axis.")
            .draw(Draw::Along)
            .positive()
            .or(10),
    )
    .param(
        ParamSpec::new("bore", Length, "Its diameter, or 0 for none.")
            .draw(Draw::Diameter)
            .range(0.0, 1e6)
            .or(8),
    )
}

/// And those that say where it is.
fn with_place(spec: CommandSpec) -> CommandSpec {
    with_sizes(spec)
        .param(ParamSpec::new("at", Point, "The center of its lower face.").or([0, 0, 0]))
        .param(ParamSpec::new("turn", Angle, "From x to the middle of its first tooth.").or(0))
}

fn register(plugin: &mut Plugin) {
    let spec = CommandSpec::new(
        "gear.spur",
        Kind::Feature,
        "Spur gear",
        "An involute spur gear about z.",
    )
    .menu("Solid/Gears")
    .example("cad.gear.spur{ module = 1.5, teeth = 24 }");
    plugin.command(with_place(spec), spur);
    train::register(plugin);
}

keryx_sdk::export_plugin!(gear, include_str!("../plugin.toml"), register);
