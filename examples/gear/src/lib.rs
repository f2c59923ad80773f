//! Involute spur gears: a feature, a tool that places one in mesh, a panel, an overlay, and stored data.

mod involute;
mod train;

use keryx_sdk::geometry::DVec3;
use keryx_sdk::{Command, Draw, Host, Plugin, Result, ShapeHandle, args, ensure};
use serde::{Deserialize, Serialize};

use crate::involute::{Curve, Gear};

/// An involute spur gear about z.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "gear.spur", kind = Feature, label = "Spur gear", output = ShapeHandle)]
#[command(menu = "Solid/Gears")]
#[command(example = "cad.gear.spur{ module = 1.5, teeth = 24 }")]
struct Spur {
    /// The pitch diameter for each tooth.
    #[param(Length, default = 2, positive)]
    module: f64,
    /// How many.
    #[param(Integer, default = 20, range(6.0, 400.0))]
    teeth: u32,
    /// Usually 20 degrees.
    #[param(Angle, default = 20, range(10.0, 35.0))]
    pressure_angle: f64,
    /// Along the axis.
    #[param(Length, default = 10, positive, draw = Draw::Along)]
    width: f64,
    /// Its diameter, or 0 for none.
    #[param(Length, default = 8, range(0.0, 1e6), draw = Draw::Diameter)]
    bore: f64,
    /// The center of its lower face.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// From x to the middle of its first tooth.
    #[param(Angle, default = 0)]
    turn: f64,
}

impl Spur {
    fn gear(&self) -> Gear {
        Gear {
            module: self.module,
            teeth: self.teeth,
            pressure_angle: self.pressure_angle,
            at: self.at,
            turn: self.turn,
        }
    }
}

fn spur(host: &Host, spur: Spur) -> Result<ShapeHandle> {
    let gear = spur.gear();
    let Spur { width, bore, .. } = spur;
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

fn register(plugin: &mut Plugin) {
    plugin.add(spur);
    train::register(plugin);
}

keryx_sdk::export_plugin!(gear, include_str!("../plugin.toml"), register);
