//! Cutting a body with a plane.

mod cursor;

use glam::DVec3;
use keryx_sdk::ParamType::{Body, Direction, Point};
use keryx_sdk::{CommandSpec, Host, Id, Kind, ParamSpec, Plugin, Result, ShapeHandle, args};
use serde::Deserialize;

#[derive(Deserialize)]
struct Cut {
    target: Id,
    at: DVec3,
    normal: DVec3,
}

fn cut(host: &Host, Cut { target, at, normal }: Cut) -> Result<Id> {
    let plane: ShapeHandle = host.call("shape.plane", args! { shape: target, at: at, normal: -normal })?;
    let rest = host.call("shape.combine", args! { operation: "cut", shape: target, tool: plane, must_meet: true });
    let rest = rest.map_err(|fault| {
        match host.call::<keryx_sdk::geometry::Gap>("geometry.distance", args! { from: target, to: plane }) {
            Ok(gap) if gap.distance > 0.0 => keryx_sdk::error!("the plane misses the body"),
            _ => fault,
        }
    })?;
    crate::replace(host, target, rest)
}

pub fn register(plugin: &mut Plugin) {
    cursor::register(plugin);
    let spec = CommandSpec::new("freeform.cut", Kind::Feature, "Plane cut", "Takes away one side of a plane.")
        .menu(crate::MENU)
        .param(ParamSpec::new("target", Body, "A sheet or a solid.").follows("at"))
        .param(ParamSpec::new("at", Point, "A point on the plane."))
        .param(ParamSpec::new("normal", Direction, "Toward the side that goes.").or("z"))
        .example("cad.freeform.cut{ target = cad.solid.box{ size = { 9, 9, 9 } }, at = { 3, 0, 0 }, normal = { -1, -1, -1 } }");
    plugin.command(spec, cut);
}
