//! What declarations offer beyond a dialog's fields: handles, suggested values, regions, and the context menu.

use glam::DVec3;
use keryx_kernel::{Dimension, Sub};
use keryx_monitor::Monitor;
use keryx_protocol::messages::SetHandle;
use keryx_regen::Selected;
use keryx_sdk::handle::{Grip, Handle, Motion};
use keryx_sdk::{
    CommandSpec, Context, Draw, Id, Kind, Map, ParamSpec, Result, Value, args, ensure, from_value,
};

use crate::outputs::record::command_of;
use crate::present::frame::Frame;

/// In millimeters.
const PROBE: f64 = 0.01;

/// Calls a query that a declaration names.
fn ask(monitor: &Monitor, query: &str, args: Value) -> Result<Value> {
    let command = monitor.command(query)?;
    ensure!(command.spec.kind == Kind::Query, "{query} is not a query");
    let _in_flight = monitor
        .guard
        .enter_unattended(&command.source)
        .context(&command.source)?;
    monitor.call(query, args)
}

pub fn regions_of(monitor: &Monitor, sketch: Id) -> Result<Value> {
    let id = command_of(&monitor.workspace(), sketch)
        .unwrap_or_default()
        .to_owned();
    let Some(query) = monitor.command(&id)?.spec.regions.clone() else {
        return Ok(Value::Nil);
    };
    let first = monitor
        .command(&query)?
        .spec
        .params
        .first()
        .map(|param| (param.name.clone(), sketch.into()));
    ask(monitor, &query, Map::from_iter(first).into())
}

/// The `when` queries of the context menu that hold for the selection.
pub fn suitability(monitor: &Monitor) -> Vec<String> {
    let items = monitor.registry.borrow().layout().context;
    let mut queries: Vec<String> = items.into_iter().filter_map(|item| item.when).collect();
    queries.sort();
    queries.dedup();
    queries
        .retain(|query| ask(monitor, query, Value::Nil).is_ok_and(|answer| answer == true.into()));
    queries
}

/// Arguments that are wrong, or half typed, are left out of what the query gets.
pub fn suggestions(monitor: &Monitor, id: &str, given: Map, before: Option<Id>) -> Result<Value> {
    let command = monitor.command(id)?;
    let Some(query) = &command.spec.suggest else {
        return Ok(Value::Nil);
    };
    let answer = monitor.before(before, || {
        let mut checked = Map::new();
        for argument in given {
            checked.extend(
                monitor
                    .checked(&command.spec, Map::from([argument]))
                    .unwrap_or_default(),
            );
        }
        ask(monitor, query, args! { args: checked })
    });
    monitor.release_shapes(&Value::Nil);
    answer
}

/// A place on the first pick, and the way out of the material there.
fn outward_from_pick(
    monitor: &Monitor,
    spec: &CommandSpec,
    checked: &Map,
) -> Result<Option<[DVec3; 2]>> {
    let picks = spec
        .params
        .iter()
        .filter(|param| param.param_type.is_selection());
    let Some(selection) = picks.filter_map(|param| checked.get(&param.name)).next() else {
        return Ok(None);
    };
    let selected = &from_value::<Vec<Selected>>(selection.clone())?[0];
    let (_, named, subs) = monitor.located(selected)?;
    let shape = &monitor.in_place(named, selected)?.shape;
    let spot = shape.spot_on(subs[0])?;
    let faces: Vec<Sub> = match subs[0].dimension {
        Dimension::Face => vec![subs[0]],
        _ => shape
            .subs(Dimension::Face)
            .filter(|&face| shape.edges_of(face).contains(&subs[0]))
            .collect(),
    };
    let faces = faces
        .into_iter()
        .map(|face| Ok(shape.subset(&[face])?.shape))
        .collect::<Result<Vec<_>>>()?;
    let normals = faces
        .iter()
        .map(|face| face.normal_near(spot))
        .collect::<Result<Vec<_>>>()?;
    let Some(outward) = normals.iter().sum::<DVec3>().try_normalize() else {
        return Ok(None);
    };
    let ([first, _], &[_, of_second]) = (&faces[..], &normals[..]) else {
        return Ok(Some([spot, outward]));
    };
    // At a concave edge, one face runs on along the other's normal, and a fillet grows the other way.
    let gap = |side: f64| {
        first
            .closest(spot + of_second * side * PROBE)
            .map(|found| found.distance)
    };
    let sign = if gap(1.0)? < gap(-1.0)? { -1.0 } else { 1.0 };
    // The middle of a fillet or a chamfer moves by about half of its size.
    Ok(Some([spot, outward * sign / 2.0]))
}

fn declared(
    monitor: &Monitor,
    spec: &CommandSpec,
    param: &ParamSpec,
    checked: &Map,
    frame: &Frame,
) -> Result<Vec<Handle>> {
    let (name, origin) = (param.name.as_str(), frame.origin);
    let is_vector = checked
        .get(name)
        .is_some_and(|value| value.items().len() == 3);
    if matches!(param.handle, Some(Grip::Outward | Grip::Inward)) {
        let sign = if param.handle == Some(Grip::Inward) {
            -1.0
        } else {
            1.0
        };
        let found = outward_from_pick(monitor, spec, checked)?;
        return Ok(Vec::from_iter(found.map(|[spot, outward]| {
            Handle::linear(name, spot, outward * sign)
        })));
    }
    let Some(axis) = frame.axis else {
        return Ok(Vec::new());
    };
    let handle = match (param.handle, param.draw) {
        (Some(Grip::Slide), _) => Handle::planar(name, origin, axis),
        (Some(Grip::Along), _) | (None, Some(Draw::Along)) if is_vector => {
            let vector: DVec3 = from_value(checked[name].clone())?;
            // A size is dragged by the middles of its box's far faces, and a move by the place that it leads to.
            let through = origin + vector * if param.draw.is_some() { 0.5 } else { 1.0 };
            let along = |at: usize| {
                let mut start = through;
                start[at] = origin[at];
                Handle::linear(name, start, DVec3::AXES[at]).component(at + 1)
            };
            return Ok([0, 1, 2].map(along).into());
        }
        (Some(Grip::Along), _) | (None, Some(Draw::Along)) => Handle::linear(name, origin, axis),
        (Some(Grip::Against), _) => Handle::linear(name, origin, -axis),
        (Some(Grip::Turn), _) => {
            Handle::angular(name, origin, axis, frame.arm(monitor, spec, checked))
        }
        (None, Some(Draw::Radius)) => Handle::linear(name, origin, -frame.across()),
        (None, Some(Draw::Diameter)) => Handle::linear(name, origin, frame.across() / 2.0),
        _ => return Ok(Vec::new()),
    };
    Ok(vec![handle])
}

/// With the value that its parameter has, unless it has none, or the handle is not sound.
fn with_value(handle: Handle, checked: &Map) -> Option<SetHandle> {
    let given = checked.get(&handle.param)?;
    let value = match handle.component {
        _ if handle.motion == Motion::Planar => 0.0,
        Some(number) => given.items().get(number.checked_sub(1)?)?.as_number()?,
        None => given.as_number()?,
    };
    let set = SetHandle { handle, value };
    (set.handle.direction.try_normalize().is_some() && set.tip().is_finite()).then_some(set)
}

/// Those of the command's own query. They take the place of what the same parameters declare.
pub fn queried_handles(
    monitor: &Monitor,
    spec: &CommandSpec,
    checked: &Map,
) -> Result<Vec<SetHandle>> {
    let Some(query) = &spec.handles else {
        return Ok(Vec::new());
    };
    let handles: Option<Vec<Handle>> =
        from_value(ask(monitor, query, args! { args: checked.clone() })?).context(query)?;
    Ok(handles
        .into_iter()
        .flatten()
        .filter_map(|handle| with_value(handle, checked))
        .collect())
}

pub fn declared_handles(
    monitor: &Monitor,
    spec: &CommandSpec,
    param: &ParamSpec,
    checked: &Map,
    frame: &Frame,
) -> Vec<SetHandle> {
    let handles = declared(monitor, spec, param, checked, frame).unwrap_or_default();
    handles
        .into_iter()
        .filter_map(|handle| with_value(handle, checked))
        .collect()
}
