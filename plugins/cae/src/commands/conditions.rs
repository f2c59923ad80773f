//! Supports, loads, properties and sizes. Each is a feature that checks its arguments and keeps them.

use keryx_sdk::{
    Context, Host, Id, Map, Plugin, Result, Value, args, ensure, error, from_value, to_value,
};
use keryx_toolkit::formulas::{Unit, evaluate, settle};
use serde::Serialize;

use super::keep_in_study;
use crate::study::definitions::{
    BeamSection, Convection, Displace, Divide, Fix, Force, Gravity, HeatFlux, HeatSource, Moment,
    Placed, Pressure, Refine, Roller, ShellSection, StudyMaterial, Temperature,
};
use crate::study::{Units, axes, materials};

const CONDITION: &str = "fem.condition";

/// By their menus.
pub const VERBS: [&[&str]; 5] = [
    &["fix", "slide", "displace"],
    &["force", "moment", "pressure", "gravity"],
    &["temperature", "convection", "flux", "heat"],
    &["material", "shell", "beam"],
    &["refine", "divide"],
];

pub fn register(plugin: &mut Plugin) {
    plugin.add(fix);
    plugin.add(keep_placed::<Roller>);
    plugin.add(displace);
    plugin.add(force);
    plugin.add(moment);
    plugin.add(keep_placed::<Pressure>);
    plugin.add(|host, gravity: Gravity| keep_in_study(host, gravity.study, CONDITION, &gravity));
    plugin.add(keep_placed::<Temperature>);
    plugin.add(keep_placed::<HeatFlux>);
    plugin.add(keep_placed::<HeatSource>);
    plugin.add(keep_placed::<Convection>);
    plugin.add(material);
    plugin.add(keep_placed::<ShellSection>);
    plugin.add(beam);
    plugin.add(|host, refine: Refine| keep_mesh_size(host, refine.study, &refine));
    plugin.add(|host, divide: Divide| keep_mesh_size(host, divide.study, &divide));
}

/// From a list, one number, or a text such as `4, 7, 12`.
fn numbers(host: &Host, given: &Value) -> Result<Value> {
    let refusal = || error!("expected whole numbers, not {given}");
    let mut items = match given {
        Value::Text(text) => text
            .split([',', ' '])
            .filter(|word| !word.is_empty())
            .map(Value::number_or_formula)
            .collect(),
        Value::List(_) => given.clone(),
        one => Value::from_iter([one.clone()]),
    };
    settle(host, &mut items, Unit::Bare).map_err(|_| refusal())?;
    match from_value::<Vec<u32>>(items) {
        Ok(numbers) if !numbers.is_empty() => to_value(&numbers),
        _ => Err(refusal()),
    }
}

fn vector(host: &Host, given: &Value, unit: Unit) -> Result<Value> {
    let named = ["x", "y", "z"].map(|axis| given.get(axis).clone());
    let parts = if matches!(given, Value::Map(_)) {
        &named[..]
    } else {
        given.items()
    };
    ensure!(
        parts.len() == 3,
        "expected three numbers, as in {{ 10, 20, 30 }}, not {given}"
    );
    parts
        .iter()
        .map(|part| evaluate(host, part, unit))
        .collect()
}

fn units_of(host: &Host, study: Id) -> Result<Units> {
    let settings: Value = host.call("result.get", args! { feature: study })?;
    let is_deck = settings.get("order").is_nil();
    Ok(if is_deck {
        Units::AS_GIVEN
    } else {
        Units::OURS
    })
}

fn keep_mesh_size(host: &Host, study: Id, size: &impl Serialize) -> Result<()> {
    ensure!(
        units_of(host, study)? == Units::OURS,
        "study: a deck cannot be meshed again"
    );
    keep_in_study(host, study, CONDITION, size)
}

/// Unless it `may_be_everywhere`, it must say where it is.
fn keep(host: &Host, mut condition: impl Placed, may_be_everywhere: bool) -> Result<()> {
    let place = condition.place();
    let study = place.study;
    let given = [
        place.has_geometry,
        place.nodes.is_some(),
        place.elements.is_some(),
    ];
    let count = given.into_iter().filter(|&is_given| is_given).count();
    ensure!(
        count == 1 || count == 0 && may_be_everywhere,
        "one of on, nodes and elements must be given"
    );
    if let Some(nodes) = place.nodes {
        *nodes = numbers(host, nodes).context("nodes")?;
    }
    if let Some(elements) = place.elements {
        *elements = numbers(host, elements).context("elements")?;
    }
    keep_in_study(host, study, CONDITION, &condition)
}

fn keep_placed<C: Placed>(host: &Host, condition: C) -> Result<()> {
    keep(host, condition, false)
}

fn fix(host: &Host, fix: Fix) -> Result<()> {
    axes(&fix.axes.as_str().into()).context("axes")?;
    axes(&fix.turns.clone().into()).context("turns")?;
    keep_placed(host, fix)
}

fn displace(host: &Host, displace: Displace) -> Result<()> {
    axes(&displace.axes.as_str().into()).context("axes")?;
    keep_placed(host, displace)
}

fn force(host: &Host, mut force: Force) -> Result<()> {
    force.total = vector(host, &force.total, Unit::Named("N")).context("total")?;
    keep_placed(host, force)
}

fn moment(host: &Host, mut moment: Moment) -> Result<()> {
    moment.total = vector(host, &moment.total, Unit::Named("N*mm")).context("total")?;
    keep_placed(host, moment)
}

fn beam(host: &Host, beam: BeamSection) -> Result<()> {
    beam.profile()?;
    keep_placed(host, beam)
}

/// Each property that is given takes the place of the named material's own, in one table.
fn material(host: &Host, mut given: StudyMaterial) -> Result<()> {
    let mut table = match given.material.take() {
        Some(Value::Map(table)) => table,
        Some(name) => Map::from([("like".into(), name)]),
        None => Map::new(),
    };
    let properties = [
        ("young", given.young.take()),
        ("poisson", given.poisson.take()),
        ("density", given.density.take()),
        ("expansion", given.expansion.take()),
        ("conductivity", given.conductivity.take()),
        ("specific_heat", given.specific_heat.take()),
        ("yield", given.r#yield.take()),
        ("tangent", given.tangent.take()),
    ];
    for (name, value) in properties {
        if let Some(value) = value {
            table.insert(name.into(), value.into());
        }
    }
    ensure!(!table.is_empty(), "material must be given");
    let mut table = Value::from(table);
    let units = units_of(host, given.study)?;
    materials::settle(host, &mut table, units).context("material")?;
    given.material = Some(table);
    keep(host, given, true)
}
