//! The origin and the axis from which a command's dimensions and handles start.

use glam::DVec3;
use keryx_kernel::{self as kernel, Sub};
use keryx_monitor::Monitor;
use keryx_regen::Selected;
use keryx_sdk::{CommandSpec, Map, ParamType, Result, args, from_value};

/// Where a feature's dimensions start, and its axis. With no axis, they are only written there.
pub struct Frame {
    pub origin: DVec3,
    pub axis: Option<DVec3>,
}

impl Frame {
    pub fn across(&self) -> DVec3 {
        let axis = self.axis.unwrap_or(DVec3::Z);
        let aside = if axis.x.abs() > 0.9 {
            DVec3::Y
        } else {
            DVec3::X
        };
        aside.reject_from_normalized(axis).normalize()
    }

    /// From the axis to the far side of the body that is turned, or else a stretch across.
    pub fn arm(&self, monitor: &Monitor, spec: &CommandSpec, checked: &Map) -> DVec3 {
        let axis = self.axis.unwrap_or(DVec3::Z);
        let mut bodies = spec
            .params
            .iter()
            .filter(|param| param.param_type == ParamType::Body);
        let body = bodies.find_map(|param| checked.get(&param.name)?.as_id());
        let bounds =
            body.and_then(|body| monitor.current_body(body).ok()?.1.shape.quick_bounds().ok());
        let Some(bounds) = bounds else {
            return self.across() * ARM;
        };
        let to_middle = (bounds.center() - self.origin).reject_from_normalized(axis);
        let way = to_middle.try_normalize().unwrap_or(self.across());
        to_middle + way * (bounds.size().dot(way.abs()) / 2.0).max(1.0)
    }
}

/// In millimeters.
const ARM: f64 = 20.0;

pub fn frame(monitor: &Monitor, spec: &CommandSpec, checked: &Map) -> Result<Frame> {
    let first = |wanted: fn(ParamType) -> bool| {
        spec.params
            .iter()
            .filter(|param| wanted(param.param_type))
            .find_map(|param| checked.get(&param.name).cloned())
    };
    let point = first(|kind| kind == ParamType::Point);
    // Such as a hole or a boss, which may be given its place by a face or a sketch instead.
    let is_seated = spec
        .params
        .iter()
        .any(|param| param.param_type == ParamType::Direction && param.follows.is_some());
    let seat = spec
        .params
        .iter()
        .find(|param| is_seated && param.minor && param.param_type == ParamType::Faces);
    if let Some(face) = seat.and_then(|param| checked.get(&param.name)) {
        let near = match point {
            Some(point) => point,
            None => monitor.point(face.clone())?.into(),
        };
        let way_in = args! { on: face.clone(), near: near, reverse: true };
        return Ok(Frame {
            origin: monitor.point(way_in.clone())?,
            axis: Some(monitor.direction(way_in)?),
        });
    }

    let has_axis = point.is_some() || !is_seated;
    let mut axis: Option<DVec3> = first(|kind| kind == ParamType::Direction)
        .map(from_value)
        .transpose()?;
    let origin = if let Some(point) = point {
        from_value(point)?
    } else if let Some(selection) = first(ParamType::is_selection) {
        let selected = &from_value::<Vec<Selected>>(selection)?[0];
        let (_, shape, subs) = monitor.located(selected)?;
        monitor.in_place(shape, selected)?.shape.spot_on(subs[0])?
    } else if let Some(body) = first(|kind| kind == ParamType::Body) {
        let (_, named) = monitor.current_body(from_value(body)?)?;
        axis = axis.or_else(|| named.profile_normal().ok());
        named.shape.spot_on(Sub {
            dimension: kernel::Dimension::Vertex,
            index: 0,
        })?
    } else {
        DVec3::ZERO
    };
    Ok(Frame {
        origin,
        axis: has_axis.then_some(axis.unwrap_or(DVec3::Z)),
    })
}
