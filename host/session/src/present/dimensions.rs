//! The lengths and angles that drive a feature, placed in the view by what its parameters declare.

use glam::DVec3;
use keryx_commands::unit_of;
use keryx_database::model::{Feature, Status};
use keryx_monitor::Monitor;
use keryx_protocol::messages::{Dimension, SetHandle};
use keryx_protocol::units::rounded;
use keryx_regen::with_defaults;
use keryx_sdk::handle::Grip;
use keryx_sdk::{CommandSpec, Draw, Id, Map, ParamSpec, ParamType, Result, Value, from_value};

use crate::present::frame::frame;
use crate::present::handles::{declared_handles, queried_handles};

#[derive(Default)]
pub struct Drivers {
    pub dimensions: Vec<Dimension>,
    pub handles: Vec<SetHandle>,
}

/// Of a command with some arguments, on the bodies `before` a feature or else as they are. None if they are wrong.
pub fn dimensions(monitor: &Monitor, command: &str, args: Value, before: Option<Id>) -> Drivers {
    let Ok(command) = monitor.command(command) else {
        return Drivers::default();
    };
    // A feature that is worked out later, from the finished model, has no place on it for its numbers.
    if command.spec.watch.is_some() && !command.spec.has_preview() {
        return Drivers::default();
    }
    let found = monitor.before(before, || {
        dimensions_of(monitor, &command.spec, with_defaults(&command.spec, args)?)
    });
    monitor.release_shapes(&Value::Nil);
    found.unwrap_or_default()
}

pub fn feature_dimensions(monitor: &Monitor, id: Id) -> Vec<Dimension> {
    let feature = monitor
        .workspace()
        .record::<Feature>(id)
        .ok()
        .filter(|feature| !feature.imported && feature.status != Status::Suppressed);
    feature
        .map(|feature| {
            dimensions(monitor, &feature.command, feature.args.into(), Some(id)).dimensions
        })
        .unwrap_or_default()
}

/// The same command, but for taking numbers where it keeps formulas as they were written.
fn evaluating(spec: &CommandSpec) -> CommandSpec {
    let mut spec = spec.clone();
    for param in &mut spec.params {
        param.as_written = false;
        if param.param_type == ParamType::Any
            && param.unit.is_some()
            && param.default.items().len() == 3
        {
            param.param_type = ParamType::Vector;
        }
    }
    spec
}

fn dimensions_of(monitor: &Monitor, spec: &CommandSpec, args: Map) -> Result<Drivers> {
    let checked = monitor.checked(&evaluating(spec), args.clone())?;
    let mut frame = frame(monitor, spec, &checked)?;
    let mut handles = queried_handles(monitor, spec, &checked).unwrap_or_default();
    // A hole that is measured from edges is where those handles meet, and cannot be slid.
    let slides = |param: &ParamSpec| param.handle == Some(Grip::Slide);
    let place = handles
        .first()
        .filter(|_| spec.params.iter().any(slides))
        .map(SetHandle::tip);
    frame.origin = place.unwrap_or(frame.origin);
    let (origin, axis) = (frame.origin, frame.axis.unwrap_or(DVec3::Z));
    let (across, unit) = (frame.across(), unit_of(monitor));
    handles.retain(|set| {
        spec.params.iter().any(|param| {
            param.name == set.handle.param
                && param.applies(|name| checked.get(name).cloned().unwrap_or_default())
        })
    });
    let number = |name: &String| checked.get(name).and_then(Value::as_number);
    let radii = spec.params.iter().filter_map(|param| match param.draw? {
        Draw::Radius => number(&param.name),
        Draw::Diameter => Some(number(&param.name)? / 2.0),
        _ => None,
    });
    let rim = origin + across * radii.fold(0.0, f64::max);

    let mut dimensions = Vec::new();
    for (param, written) in spec
        .params
        .iter()
        .filter_map(|param| Some((param, args.get(&param.name)?)))
    {
        let applies = param.applies(|name| checked.get(name).cloned().unwrap_or_default());
        if !applies
            || param.advanced
                && written
                    .as_number()
                    .is_some_and(|number| Some(number) == param.default.as_number())
        {
            continue;
        }
        let is_its =
            |set: &&SetHandle| set.handle.param == param.name && set.handle.component.is_none();
        let queried = handles.iter().find(is_its).cloned();
        if handles.iter().all(|set| set.handle.param != param.name)
            && !(slides(param) && place.is_some())
        {
            handles.extend(declared_handles(monitor, spec, param, &checked, &frame));
        }
        let tip = handles.iter().find(is_its).map(SetHandle::tip);
        let mut add = |component: Option<usize>,
                       size: f64,
                       symbol: &str,
                       [from, to, aside]: [DVec3; 3]| {
            let formula = component
                .and_then(|at| written.items().get(at))
                .unwrap_or(written)
                .as_text()
                .map(str::trim);
            let parameter = formula
                .filter(|name| keryx_regen::parameter_named(&monitor.workspace(), name).is_some())
                .map(Into::into);
            let value = match (&param.unit, param.param_type) {
                (Some(name), _) => format!("{} {name}", rounded(size, 4)),
                (_, ParamType::Angle) => rounded(size, 3) + "°",
                (_, ParamType::Length | ParamType::Vector) => unit.number(size),
                _ => rounded(size, 4),
            };
            let is_length = param.unit.is_none()
                && matches!(param.param_type, ParamType::Length | ParamType::Vector);
            let (param, written, symbol) = (param.name.clone(), written.clone(), symbol.into());
            dimensions.push(Dimension {
                param,
                written,
                component,
                parameter,
                symbol,
                value,
                is_length,
                from,
                to,
                aside,
            });
        };
        match (
            param.param_type,
            param.draw.filter(|_| frame.axis.is_some()),
            number(&param.name),
        ) {
            (ParamType::Vector, Some(Draw::Along), _) => {
                let size: DVec3 = from_value(checked[&param.name].clone())?;
                let corner = origin + DVec3::X * size.x;
                add(Some(0), size.x, "", [origin, corner, -DVec3::Y]);
                add(
                    Some(1),
                    size.y,
                    "",
                    [corner, corner + DVec3::Y * size.y, DVec3::X],
                );
                add(
                    Some(2),
                    size.z,
                    "",
                    [origin, origin + DVec3::Z * size.z, -DVec3::X],
                );
            }
            (ParamType::Length, Some(Draw::Along), Some(size)) if let Some(set) = queried => {
                let aside = set.handle.direction.any_orthogonal_vector().normalize();
                add(None, size, "", [set.handle.origin, set.tip(), aside])
            }
            (ParamType::Length, Some(Draw::Along), Some(size)) => {
                add(None, size, "", [rim, rim + axis * size, across])
            }
            (ParamType::Length, Some(Draw::Radius), Some(size)) => add(
                None,
                size,
                "R",
                [origin, origin - across * size, DVec3::ZERO],
            ),
            (ParamType::Length, Some(Draw::Diameter), Some(size)) => {
                add(
                    None,
                    size,
                    "Ø",
                    [
                        origin + across * size / 2.0,
                        origin - across * size / 2.0,
                        DVec3::ZERO,
                    ],
                );
            }
            (
                ParamType::Length | ParamType::Angle | ParamType::Integer | ParamType::Number,
                _,
                Some(size),
            ) => {
                let at = tip.unwrap_or(origin);
                add(None, size, "", [at, at, DVec3::ZERO]);
            }
            _ => {}
        }
    }
    Ok(Drivers {
        dimensions,
        handles,
    })
}
