//! The feature that solves a sketch and makes its body.

use std::collections::HashSet;

use glam::{DQuat, DVec3};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{
    Command, Floats, Host, Id, Indices, Plugin, Result, Value, args, bail, ensure, from_value,
    to_value,
};
use serde::Deserialize;

use super::link;
use crate::curve::{Curve, SAME};
use crate::model::{Compiled, Good, Inputs, Outcome, Sketch, Slot, Sort, compiled, link_key};
use crate::solver::{Fault, Solution};

const MAX_NAMED: usize = 8;

pub fn register(plugin: &mut Plugin) {
    plugin.add(run);
}

/// A plane to draw constrained curves on. Its closed regions can be extruded and revolved.
#[derive(Command, Deserialize)]
#[command(id = "sketch.new", kind = Feature, label = "Sketch", output = Option<Id>)]
#[command(effect = Data, editor = "sketch.edit", regions = "sketch.regions", preview = false)]
struct NewSketch {
    /// A base plane, unless a face or a datum is given.
    #[param(Choice, choices = ["xy", "xz", "yz"], default = "xy", when("face", false))]
    plane: String,
    /// A flat face to draw on.
    #[param(Faces, only = ["plane"], range(1.0, 1.0), optional)]
    #[serde(default)]
    face: Value,
    /// A datum plane, or any feature whose result has a plane.
    #[param(Feature, advanced)]
    datum: Option<Id>,
    /// The offset along the normal.
    #[param(Length, default = 0)]
    offset: f64,
}

impl NewSketch {
    /// With whether its curves are part of the product, as those on a drawing sheet are not.
    fn plane(&self, host: &Host) -> Result<(Plane, bool)> {
        if let Some(datum) = self.datum {
            ensure!(
                self.face.is_nil(),
                "either face or datum can be given, but not both"
            );
            let result: Value = host.call("result.get", args! { feature: datum })?;
            let Ok(plane) = from_value(result.get("plane").clone()) else {
                bail!("datum: this feature has no plane")
            };
            return Ok((plane, *result.get("paper") != Value::Bool(true)));
        }
        if !self.face.is_nil() {
            let face: Value = host.call("measure.face", args! { face: self.face.clone() })?;
            return Ok((
                Plane::through(
                    from_value(face.get("centroid").clone())?,
                    from_value(face.get("direction").clone())?,
                ),
                true,
            ));
        }
        let normal = [("xz", DVec3::NEG_Y), ("yz", DVec3::X)]
            .into_iter()
            .find(|(name, _)| *name == self.plane);
        Ok((
            Plane::through(DVec3::ZERO, normal.map_or(DVec3::Z, |(_, normal)| normal)),
            true,
        ))
    }
}

/// A face has no x of its own, and the one that it is given would jump as it tilts. So the first one is carried along.
fn carried(plane: Plane, sketch: &Sketch) -> Plane {
    let Some(first) = sketch
        .basis()
        .and_then(|(_, item)| from_value::<Plane>(item.value.clone()).ok())
    else {
        return plane;
    };
    let x =
        DQuat::from_rotation_arc(first.normal.normalize_or(plane.normal), plane.normal) * first.x;
    Plane {
        x: x.reject_from_normalized(plane.normal).normalize_or(plane.x),
        ..plane
    }
}

/// With the first that cannot be had, and why.
fn read_inputs(host: &Host, compiled: &Compiled, plane: Plane) -> (Inputs, Option<(Id, String)>) {
    let (sketch, mut inputs, mut fault) = (&compiled.sketch, Inputs::new(), None);
    for slot in &compiled.slots {
        let (item, Some(key)) = (&sketch[slot.owner], &slot.input) else {
            continue;
        };
        let found: Result<Vec<(String, f64)>> = match item.sort {
            Sort::Link if *key != link_key(slot.owner, 0) => continue,
            Sort::Link => link::follow(host, sketch, item, plane).map(|numbers| {
                (0..)
                    .map(|at| link_key(slot.owner, at))
                    .zip(numbers)
                    .collect()
            }),
            _ if inputs.contains_key(key) => continue,
            _ => {
                let unit = if item.kind.is_some_and(|kind| kind.is_angular()) {
                    "angle"
                } else {
                    "length"
                };
                host.call("param.evaluate", args! { value: key.as_str(), as: unit })
                    .map(|number| vec![(key.clone(), number)])
            }
        };
        match found {
            Ok(found) => inputs.extend(found),
            Err(reason) => {
                fault = fault.or(Some((slot.owner, format!("{}: {reason}", item.name()))))
            }
        }
    }
    (inputs, fault)
}

fn listed(names: Vec<String>) -> String {
    let more = if names.len() > MAX_NAMED { ", …" } else { "" };
    names[..names.len().min(MAX_NAMED)].join(", ") + more
}

/// The constraints that contradict each other; or else those that the failure rests on and that have changed.
fn blame(
    compiled: &Compiled,
    values: &[f64],
    solution: &Solution,
    fault: &Fault,
    good: &Good,
    earlier_blame: &[Id],
) -> (Vec<Id>, String) {
    let (sketch, conflicts) = (
        &compiled.sketch,
        compiled.solver.diagnose(values, solution).conflicts,
    );
    if let Some(conflict) = conflicts.first().filter(|conflict| conflict.contradictory) {
        let names = compiled
            .items_of(&conflict.constraints)
            .into_iter()
            .map(|id| sketch[id].name())
            .collect();
        return (
            Vec::new(),
            format!("these contradict each other: {}", listed(names)),
        );
    }
    let earlier: HashSet<[u64; 2]> = good
        .values
        .as_chunks()
        .0
        .iter()
        .map(|pair: &[f64; 2]| pair.map(f64::to_bits))
        .collect();
    let slots = || compiled.slots.iter().zip(values);
    let is_new = |(slot, value): &(&Slot, &f64)| {
        !earlier.contains(&[slot.owner.0 as f64, **value].map(f64::to_bits))
    };
    let changed: HashSet<Id> = slots().filter(is_new).map(|(slot, _)| slot.owner).collect();
    let mut blamed = compiled.items_of(&fault.support);
    blamed.retain(|&id| changed.contains(&id) || Some(id) > good.newest);
    // What was added since the first failure is not its cause.
    if earlier_blame.iter().any(|id| blamed.contains(id)) {
        blamed.retain(|id| earlier_blame.contains(id) || Some(*id) <= good.newest);
    }
    if blamed.is_empty() {
        blamed = compiled.items_of(&fault.nearest);
    }
    let named = |&id: &Id| {
        let item = &sketch[id];
        let mut settings = Vec::new();
        for (slot, &value) in slots().filter(|(slot, _)| slot.owner == id) {
            let value = Value::from(value).plain();
            if item.is_dimension() {
                return format!("{} = {value}", item.name());
            } else if let Some(formula) = slot.input.as_ref().filter(|_| item.has_formula()) {
                settings.push(format!("{formula} = {value}"));
            }
        }
        if settings.is_empty() {
            item.name()
        } else {
            format!("{} ({})", item.name(), settings.join(", "))
        }
    };
    let reason = format!(
        "there is no solution with {}",
        listed(blamed.iter().take(MAX_NAMED + 1).map(named).collect())
    );
    (blamed, reason)
}

/// The arguments of `body.curves` or `shape.curves`, unless there are no curves.
pub fn flat_curves(
    sketch: &Sketch,
    profile: Vec<(Id, Curve)>,
    plane: Plane,
    has_texts: bool,
) -> Result<Option<Value>> {
    let mut curves = Vec::new();
    for (id, curve) in profile {
        let poles = match sketch[id].on[..] {
            [center, first, second]
                if sketch[id].is_ellipse && sketch.curve(id).as_ref() == Some(&curve) =>
            {
                let [center, first, second] =
                    [center, first, second].map(|point| sketch.point(point));
                vec![
                    first,
                    second,
                    2.0 * center - first,
                    2.0 * center - second,
                    first,
                ]
            }
            _ => curve.poles(),
        };
        curves.push((id.0 as u32, poles));
    }
    // The keys of letters lie far above any id.
    for (id, outlines) in sketch.texts().filter(|_| has_texts) {
        let first_key = (id.0 as u32).wrapping_mul(0x9E37_79B9);
        curves.extend(
            (0..)
                .zip(outlines)
                .map(|(number, curve)| (first_key.wrapping_add(number) | 1 << 31, curve.poles())),
        );
    }
    let (mut points, mut counts, mut keys) = (Vec::new(), Vec::new(), Vec::new());
    for (key, poles) in curves {
        if poles
            .iter()
            .any(|pole| pole.distance(poles[0]) > 100.0 * SAME)
        {
            points.extend(poles.iter().flat_map(|pole| pole.to_array()));
            counts.push(poles.len() as u32);
            keys.push(key);
        }
    }
    if keys.is_empty() {
        return Ok(None);
    }
    let (points, counts, keys) = (
        Floats::from(points),
        Indices::from(counts),
        Indices::from(keys),
    );
    Ok(Some(
        args! { plane: to_value(&plane)?, points: points, counts: counts, keys: keys },
    ))
}

#[derive(Deserialize)]
struct Running {
    feature: Id,
    result: Option<Outcome>,
}

fn run(host: &Host, place: NewSketch) -> Result<Option<Id>> {
    let Running {
        feature,
        result: earlier,
    } = host.call("result.own", Value::Nil)?;
    let ((compiled, digest), (mut plane, has_body)) =
        (compiled(host, feature)?, place.plane(host)?);
    plane.origin += plane.normal * place.offset;
    if !place.face.is_nil() {
        plane = carried(plane, &compiled.sketch);
    }
    let (mut good, earlier_blame) = earlier
        .map(|earlier| (earlier.good, earlier.unsolved))
        .unwrap_or_default();
    let (mut inputs, mut fault) = read_inputs(host, &compiled, plane);
    let is_turned = if !place.face.is_nil()
        && let Some(turn) = link::common_turn(&compiled.sketch, &inputs)
        && !compiled.sketch.uses_origin()
    {
        // What is located by the model's edges alone belongs to them, and so do its horizontal and vertical.
        plane.x = DQuat::from_axis_angle(plane.normal, turn) * plane.x;
        (inputs, fault) = read_inputs(host, &compiled, plane);
        true
    } else {
        false
    };
    let (values, mut unsolved) = (
        compiled.values(&inputs),
        Vec::from_iter(fault.as_ref().map(|(id, _)| *id)),
    );
    if fault.is_none() {
        let solution = (!compiled.solver.holds_as_drawn(&values)).then(|| compiled.solve(&values));
        if let Some(
            solution @ Solution {
                fault: Some(found), ..
            },
        ) = &solution
        {
            let (blamed, reason) =
                blame(&compiled, &values, solution, found, &good, &earlier_blame);
            (unsolved, fault) = (blamed, Some((feature, reason)));
        } else {
            let moved = solution
                .map(|solution| compiled.moved(&solution.geometry))
                .unwrap_or_default();
            let values = compiled
                .slots
                .iter()
                .zip(values)
                .flat_map(|(slot, value)| [slot.owner.0 as f64, value])
                .collect();
            good = Good {
                moved: moved.into(),
                values,
                newest: compiled.sketch.newest(),
            };
        }
    }
    let shown = compiled.shown(&good.moved);
    let profile = shown.profile();
    fault = fault.or(profile
        .as_ref()
        .err()
        .map(|lost| (feature, lost.to_string())));
    let body = if has_body {
        let curves = flat_curves(&shown, profile.unwrap_or_default(), plane, true)?;
        curves
            .map(|curves| host.call("body.curves", curves))
            .transpose()?
    } else {
        None
    };
    let outcome = Outcome {
        plane,
        is_turned,
        digest,
        inputs,
        good,
        fault: fault.map(|(_, reason)| reason),
        unsolved,
    };
    host.call::<()>(
        "result.set",
        args! { value: to_value(&outcome)?, fault: outcome.fault },
    )?;
    Ok(body)
}
