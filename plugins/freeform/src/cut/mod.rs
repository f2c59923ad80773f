//! Cutting a body with a plane.

mod cursor;

use glam::DVec3;
use keryx_sdk::{Command, Host, Id, Plugin, Result, ShapeHandle, args};
use serde::Deserialize;

/// Takes away one side of a plane.
#[derive(Command, Deserialize)]
#[command(id = "freeform.cut", kind = Feature, label = "Plane cut", menu = crate::MENU, output = Id)]
#[command(
    example = "cad.freeform.cut{ target = cad.solid.box{ size = { 9, 9, 9 } }, at = { 3, 0, 0 }, normal = { -1, -1, -1 } }"
)]
struct Cut {
    /// A sheet or a solid.
    #[param(Body, follows = "at")]
    target: Id,
    /// A point on the plane.
    #[param(Point)]
    at: DVec3,
    /// The normal, toward the side that goes.
    #[param(Direction, default = "z")]
    normal: DVec3,
}

fn cut(host: &Host, Cut { target, at, normal }: Cut) -> Result<Id> {
    let plane: ShapeHandle = host.call(
        "shape.plane",
        args! { shape: target, at: at, normal: -normal },
    )?;
    let rest = host.call(
        "shape.combine",
        args! { operation: "cut", shape: target, tool: plane, must_meet: true },
    );
    let rest = rest.map_err(|fault| {
        match host.call::<keryx_sdk::geometry::Gap>(
            "geometry.distance",
            args! { from: target, to: plane },
        ) {
            Ok(gap) if gap.distance > 0.0 => keryx_sdk::error!("the plane misses the body"),
            _ => fault,
        }
    })?;
    crate::replace(host, target, rest)
}

pub fn register(plugin: &mut Plugin) {
    cursor::register(plugin);
    plugin.add(cut);
}
