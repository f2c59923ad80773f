//! PMI between the neutral model, where it points at faces by their positions, and the features that hold it in a workspace.

use glam::DVec3;
use keryx_kernel::{Dimension, Named, Shape, Sub};
use keryx_monitor::Monitor;
use keryx_regen::Selected;
use keryx_sdk::product::{
    Body, Finding, Outcome, Pmi, Presentation, Report, Requirement, Size, Target,
};
use keryx_sdk::{Id, Map, Result, Value, args, error, from_value, to_value};
use serde::{Deserialize, Serialize};

/// A stated size and a measured one that differ by less are the same.
const SAME: f64 = 1e-3;

/// The arguments that say what a callout is on.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct References {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    faces: Vec<Selected>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    edges: Vec<Selected>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    to: Vec<Selected>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    to_edges: Vec<Selected>,
}

/// A point on a face or an edge, by which it is known again after repairs have renumbered it.
struct Landmark {
    dimension: Dimension,
    point: DVec3,
}

pub struct Arriving {
    pmi: Pmi,
    on: Vec<Landmark>,
    to: Vec<Landmark>,
}

fn landmarks(shape: &Shape, target: &Target) -> Result<Vec<Landmark>> {
    let mut found = Vec::new();
    for (dimension, positions) in [
        (Dimension::Face, &target.faces),
        (Dimension::Edge, &target.edges),
    ] {
        for position in positions.iter() {
            let sub = Sub {
                dimension,
                index: position.wrapping_sub(1),
            };
            found.push(Landmark {
                dimension,
                point: shape.spot_on(sub)?,
            });
        }
    }
    Ok(found)
}

fn skipped(pmi: &Pmi, reason: impl std::fmt::Display) -> Finding {
    Finding::new(Outcome::Skipped, &pmi.name, pmi.line, reason)
}

/// Takes it from the bodies of one part, before they are repaired.
pub fn take(monitor: &Monitor, bodies: &mut [Body], report: &mut Report) -> Vec<Arriving> {
    let mut all = Vec::new();
    for body in bodies {
        for pmi in std::mem::take(&mut body.pmi) {
            let held = body
                .shape
                .ok_or_else(|| error!("its body has no exact faces"))
                .and_then(|shape| monitor.held(shape));
            let located = held.and_then(|named| {
                Ok((
                    landmarks(&named.shape, &pmi.on)?,
                    landmarks(&named.shape, &pmi.to)?,
                ))
            });
            match located {
                Ok((on, to)) => all.push(Arriving { pmi, on, to }),
                Err(fault) => report.add(skipped(&pmi, fault)),
            }
        }
    }
    all
}

/// The faces and the edges at some landmarks.
fn references(
    bodies: &[(Id, std::rc::Rc<Named>)],
    landmarks: &[Landmark],
) -> Result<[Vec<Selected>; 2]> {
    // As far as sewing may have moved it.
    const FARTHEST: f64 = 1.0;
    let mut found = [Vec::new(), Vec::new()];
    for landmark in landmarks {
        let mut nearest = None;
        let mut least = FARTHEST;
        for (body, named) in bodies
            .iter()
            .filter(|(_, named)| named.shape.plain().is_none())
        {
            let candidates = Vec::from_iter(named.shape.subs(landmark.dimension));
            if let Some((sub, gap)) = named
                .shape
                .nearest(&candidates, landmark.point)?
                .filter(|&(_, gap)| gap < least)
            {
                (nearest, least) = (Some(Selected::new(*body, named, sub)?), gap);
            }
        }
        let selected = nearest.ok_or_else(|| error!("its face or edge has not come in"))?;
        let list = &mut found[usize::from(landmark.dimension == Dimension::Edge)];
        if !list.contains(&selected) {
            list.push(selected);
        }
    }
    Ok(found)
}

/// Finds the way of measuring that gives the stated size, so that the dimension can follow the model. Returns whether there
/// is one.
fn tie_to_model(monitor: &Monitor, size: &mut Size, on: &Map, presentation: &Presentation) -> bool {
    let Some(nominal) = size.nominal else {
        return true;
    };
    let measure = |direction: Option<DVec3>| {
        let mut given = on.clone();
        given.extend([
            ("kind".into(), size.kind.as_str().into()),
            ("direction".into(), to_value(&direction).ok()?),
        ]);
        monitor
            .call("measure.size", given.into())
            .ok()?
            .get("value")
            .as_number()
    };
    let upright = presentation
        .normal
        .zip(presentation.along)
        .map(|(normal, along)| normal.cross(along));
    let others = [
        presentation.along,
        upright,
        Some(DVec3::X),
        Some(DVec3::Y),
        Some(DVec3::Z),
    ];
    let others = others
        .into_iter()
        .filter(|other| other.is_some() && size.kind == "distance");
    for direction in [size.direction].into_iter().chain(others) {
        let Some(value) = measure(direction) else {
            continue;
        };
        let is_supplement = size.kind == "angle" && (180.0 - value - nominal).abs() < SAME;
        if (value - nominal).abs() < SAME || is_supplement {
            size.supplementary = ((value - nominal).abs() >= SAME).then_some(true);
            (size.nominal, size.direction) = (None, direction);
            return true;
        }
    }
    false
}

fn add_feature(
    monitor: &Monitor,
    bodies: &[(Id, std::rc::Rc<Named>)],
    arriving: &mut Arriving,
    report: &mut Report,
) -> Result<()> {
    let ([faces, edges], [to, to_edges]) = (
        references(bodies, &arriving.on)?,
        references(bodies, &arriving.to)?,
    );
    let mut given: Map = from_value(to_value(&References {
        faces,
        edges,
        to,
        to_edges,
    })?)?;
    let pmi = &mut arriving.pmi;
    if let Requirement::Dimension(size) = &mut pmi.requirement
        && !tie_to_model(monitor, size, &given, &pmi.presentation)
    {
        let text = "the size that it states is not the model's, so it will not follow changes";
        report.add(Finding::new(
            Outcome::Approximated,
            &pmi.name,
            pmi.line,
            text,
        ));
    }
    given.extend(from_value::<Map>(to_value(&pmi.requirement)?)?);
    given.extend(from_value::<Map>(to_value(&pmi.presentation)?)?);
    given.remove("type");
    let command = match &pmi.requirement {
        Requirement::Datum { .. } => "pmi.datum",
        Requirement::Dimension(size) if size.kind == "angle" => "pmi.angle",
        Requirement::Dimension(_) => "pmi.dimension",
        Requirement::Tolerance(_) => "pmi.tolerance",
        _ => "pmi.note",
    };
    let declared = monitor.command(command)?;
    given.retain(|name, value| {
        !value.is_nil() && declared.spec.params.iter().any(|param| param.name == *name)
    });
    let feature: Id = from_value(monitor.call(command, given.into())?)?;
    if !pmi.name.trim().is_empty() {
        monitor.workspace_mut().rename(feature, &pmi.name)?;
    }
    Ok(())
}

/// Adds a feature to a part for each callout on the bodies that its last feature has imported.
pub fn insert(monitor: &Monitor, part: Id, all: Vec<Arriving>, report: &mut Report) -> Result<()> {
    if all.is_empty() {
        return Ok(());
    }
    let placed = monitor.placed_bodies(Some(&monitor.live_bodies(part)?))?;
    let import = monitor.workspace().features_of([part]).into_iter().max();
    let is_imported = |named: &Named| {
        named
            .shape
            .subs(Dimension::Face)
            .take(1)
            .any(|face| Some(Id(named.origins(face)[0].maker)) == import)
    };
    let bodies = Vec::from_iter(
        placed
            .into_iter()
            .map(|placed| (placed.body, placed.shape))
            .filter(|(_, named)| is_imported(named)),
    );
    let active = monitor.workspace().active()?;
    monitor.workspace_mut().activate(part)?;
    for mut arriving in all {
        match add_feature(monitor, &bodies, &mut arriving, report) {
            Ok(()) => report.count(Outcome::Read, "PMI", 1),
            Err(fault) => report.add(skipped(&arriving.pmi, fault)),
        }
    }
    monitor.workspace_mut().activate(active)
}

/// A row of `pmi.list`.
#[derive(Deserialize)]
struct Listed {
    name: String,
    #[serde(default)]
    lost: bool,
    value: Option<f64>,
    fault: Option<String>,
}

/// The callouts of a part that are on one of its bodies. Those on no face go with the `first` of them.
pub fn gathered(monitor: &Monitor, part: Id, body: Id, is_first: bool) -> Result<Vec<Pmi>> {
    let mut all = Vec::new();
    for row in from_value::<Vec<Value>>(monitor.call("pmi.list", args! { of: part })?)? {
        let (listed, references): (Listed, References) =
            (from_value(row.clone())?, from_value(row.clone())?);
        if listed.lost {
            if is_first {
                monitor.warn(&format!(
                    "{} no longer fits the model, and is left out",
                    listed.name
                ));
            }
            continue;
        }
        let mut pmi = Pmi::new(&listed.name, from_value(row.clone())?);
        let mut is_here = is_first && references.faces.is_empty() && references.edges.is_empty();
        let mut positions = |selection: &[Selected]| -> Result<keryx_sdk::Indices> {
            let mut positions = Vec::new();
            for selected in selection {
                let (its_body, _, subs) = monitor.located(selected)?;
                is_here |= its_body == body;
                positions.extend(
                    subs.iter()
                        .filter(|_| its_body == body)
                        .map(|sub| sub.index + 1),
                );
            }
            Ok(positions.into())
        };
        pmi.on = Target {
            faces: positions(&references.faces)?,
            edges: positions(&references.edges)?,
        };
        pmi.to = Target {
            faces: positions(&references.to)?,
            edges: positions(&references.to_edges)?,
        };
        pmi.presentation = from_value(row)?;
        if let Requirement::Dimension(size) = &mut pmi.requirement {
            size.nominal = listed.value;
        }
        if let Some(fault) = listed.fault.filter(|_| is_here) {
            monitor.warn(&format!("{}: {fault}", listed.name));
        }
        all.extend(is_here.then_some(pmi));
    }
    Ok(all)
}
