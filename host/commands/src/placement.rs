//! Placing objects in assemblies, by numbers or by mates.

use std::collections::BTreeSet;

use glam::DAffine3;
use keryx_assembly::{FACES, add_placement, instance_for, is_within, link_parameters, path_meant, solve_placement};
use keryx_database::model::{Instance, Mate, Object, PLACES, Placement, Record, Turn};
use keryx_monitor::{Monitor, Registry, action, flag, param, query};
use keryx_regen::is_reference;
use keryx_regen::{Regenerated, Scope, Selected, check_rigid, flattened, numbered_name};
use keryx_sdk::{Context, Id, ParamType, Result, Value, args, bail, ensure, error, to_value};
use serde::Deserialize;

/// Returns the element that stands for one instance, also inside a subassembly. It can be hidden, colored and measured.
#[derive(keryx_sdk::Command, Deserialize)]
#[command(id = "object.instance", label = "Get instance", output = Id)]
struct GetInstance {
    /// Its placement, after those that lead to it.
    #[param(Any)]
    path: Value,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(|monitor, GetInstance { path }| instance_for(monitor, &path_meant(monitor, path)?))?;
    let turning = || {
        [
            param("axis", ParamType::Direction, "What it is turned about, at its own origin.").or("z").as_written(),
            param("angle", ParamType::Angle, "By the right-hand rule.").optional().as_written(),
            param("matrix", ParamType::Any, "From cad.transform, in place of the turn.").optional(),
        ]
    };
    let params = [
        param("object", ParamType::Object, "A part or an assembly, or its name."),
        param("into", ParamType::Object, "The assembly; the active object if left out.").optional(),
        param("at", ParamType::Any, "Where the object's origin goes.").or([0, 0, 0]),
    ];
    let name = param("name", ParamType::Text, "Its name.").optional();
    let spec = action("object.place", "Place", "Puts an instance of an object into an assembly.");
    registry.native(spec, params.into_iter().chain(turning()).chain([name]).collect::<Vec<_>>(), place)?;
    let placement = || param("placement", ParamType::Element, "An instance in an assembly.");
    let params = [placement(), param("at", ParamType::Any, "Where the object's origin goes.").or([0, 0, 0])];
    let help = "Puts an instance elsewhere, as far as its mates allow. Without an angle or a matrix, it stays turned as it is.";
    registry.native(
        action("object.move", "Move instance", help),
        params.into_iter().chain(turning()).collect::<Vec<_>>(),
        relocate,
    )?;

    let face = |name, help| param(name, ParamType::Faces, help).range(1.0, 1.0).only(&["plane", "cylinder", "cone"]);
    let params = [
        face("face", "On the instance that is to move."),
        face("to", "On the one that it follows."),
        param("offset", ParamType::Expression, "The gap between flat faces.").or(0),
        flag("flip", "Whether flat faces look the same way, or an axis lies the other way round."),
    ];
    let help =
        "Holds two flat faces together, or two round ones on one axis, also as the parts change. Returns the mate.";
    registry.native(action("object.mate", "Mate", help).preview(true), params, mate)?;

    let element = param("element", ParamType::Element, "A placement, a mate, or an object that is placed nowhere.");
    registry.native(
        action("object.remove", "Remove", "Takes something out of the product structure."),
        [element],
        remove,
    )?;
    let help = "Returns each placement in an assembly with its name, object, at, matrix and mates.";
    let of = param("of", ParamType::Object, "The active object if left out.").optional();
    registry.native(
        query("object.placements", "List placements", help).effect(keryx_sdk::Effect::ReadsSession),
        [of, param("limit", ParamType::Integer, "How many at most.").optional()],
        list,
    )?;
    let params = [
        param("face", ParamType::Faces, "A face of the instance.").range(1.0, 1.0).optional(),
        param("placement", ParamType::Any, "Or its placement, after those that lead to it.").optional(),
    ];
    let help =
        "Activates a placed object, with its assembly around it. Features can then stand on the faces of others.";
    registry.native(action("object.edit_in_context", "Edit in context", help), params, edit_in_context)
}

#[derive(Deserialize)]
struct Place {
    #[serde(alias = "placement")]
    object: Id,
    into: Option<Id>,
    at: Value,
    axis: Value,
    angle: Option<Value>,
    matrix: Option<[f64; 12]>,
    name: Option<String>,
}

fn has_formula(value: &Value) -> bool {
    value.as_text().is_some() || value.items().iter().any(has_formula)
}

impl Place {
    /// Without an angle or a matrix, it is turned as `otherwise` is.
    fn placement(&self, monitor: &Monitor, otherwise: Placement) -> Result<Placement> {
        ensure!(!is_reference(&self.at), "at: an instance follows geometry only through a mate");
        monitor.coordinates(self.at.clone()).context("at")?;
        let (transform, turn) = match (&self.angle, self.matrix) {
            (Some(_), Some(_)) => bail!("only one of angle and matrix can be given"),
            (Some(angle), None) => {
                let turn = Turn { axis: self.axis.clone(), angle: angle.clone() };
                let is_live = has_formula(angle) || self.axis.items().iter().any(has_formula);
                (monitor.turn_transform(turn.clone())?, is_live.then_some(turn))
            }
            (None, Some(matrix)) => (DAffine3::from_cols_array(&matrix), None),
            (None, None) => {
                (DAffine3::from_mat3(DAffine3::from_cols_array(&otherwise.transform).matrix3), otherwise.turn)
            }
        };
        check_rigid(transform).context("matrix")?;
        Ok(Placement { transform: transform.to_cols_array(), at: self.at.clone(), mated: None, turn })
    }
}

fn formulas_of(placement: &Placement) -> Value {
    let mut formulas = vec![placement.at.clone()];
    if let Some(Turn { axis, angle }) = &placement.turn {
        formulas.push(angle.clone());
        formulas.extend_from_slice(axis.items());
    }
    formulas.into()
}

fn place(monitor: &Monitor, given: Place) -> Result<Id> {
    let (placement, object) =
        (given.placement(monitor, Placement::fixed(DAffine3::IDENTITY.to_cols_array()))?, given.object);
    let mut workspace = monitor.workspace_mut();
    let into = given.into.map_or_else(|| workspace.active(), Ok)?;
    let (name, outer) = (workspace.name(object).to_owned(), workspace.name(into));
    ensure!(workspace.record::<Object>(into)?.assembly, "into: {outer} is a part, not an assembly");
    ensure!(!is_within(&workspace, into, object), "{name} cannot go into {outer}, since it would then contain itself");
    let id = add_placement(&mut workspace, into, object, &given.name.unwrap_or(name), &placement)?;
    link_parameters(&mut workspace, id, &formulas_of(&placement)).map(|()| id)
}

fn relocate(monitor: &Monitor, given: Place) -> Result<Regenerated> {
    let id = monitor.element_meant::<Placement>(&given.object.into()).context("placement")?;
    let earlier = monitor.workspace().record(id)?;
    let placement = given.placement(monitor, earlier)?;
    monitor.workspace_mut().update(id, &placement)?;
    link_parameters(&mut monitor.workspace_mut(), id, &formulas_of(&placement))?;
    monitor.regenerate_and_warn(Scope::Around(vec![id]), |_| false)
}

#[derive(Deserialize)]
struct Mating {
    face: [Selected; 1],
    to: [Selected; 1],
    offset: String,
    flip: bool,
}

fn mate(monitor: &Monitor, Mating { face: [mut own], to: [mut other], offset, flip }: Mating) -> Result<Id> {
    let common = own.path.iter().zip(&other.path).take_while(|(a, b)| a == b).count();
    for end in [&mut own, &mut other] {
        (end.path, end.from) = (end.path.split_off(common), Vec::new());
    }
    let assemblies = [&own, &other].map(|end| monitor.workspace().owner(*end.path.first()?));
    ensure!(
        assemblies[0].is_some() && assemblies[0] == assemblies[1],
        "the faces must be on two instances in one assembly"
    );
    let (_, shape, faces) = monitor.located(&own)?;
    let (kind, offset) = (
        if shape.shape.geometry_name(faces[0])? == "plane" { FACES } else { "axes" },
        Value::number_or_formula(&offset),
    );
    ensure!(kind == FACES || offset.as_number() == Some(0.0), "offset: only flat faces have one");
    let ends = [to_value(&own)?, to_value(&other)?];
    let mate = Mate { kind: kind.into(), ends, offset, flip, found: Vec::new(), reason: None };
    let (name, before) = (numbered_name(&monitor.workspace(), Mate::KIND, "Mate"), monitor.failures()?.len());
    let id = monitor.workspace_mut().create(Some(own.path[0]), &name, &mate)?;
    link_parameters(&mut monitor.workspace_mut(), id, &mate.offset)?;
    let report = monitor.regenerate(Scope::Around(Vec::new()), |_| false)?;
    let failures = monitor.failures()?;
    let is_mates = |(failed, _): &&(Id, String)| {
        *failed == id || failures.len() > before && monitor.workspace().is::<Mate>(*failed)
    };
    if let Some((_, reason)) = failures.iter().rfind(is_mates) {
        bail!("{reason}");
    }
    monitor.warn_of(&report);
    Ok(id)
}

#[derive(Deserialize)]
struct Remove {
    element: Id,
}

fn remove(monitor: &Monitor, Remove { element }: Remove) -> Result<Regenerated> {
    let mut workspace = monitor.workspace_mut();
    let (owner, is_mate, name) = (workspace.owner(element), workspace.is::<Mate>(element), workspace.name(element));
    if workspace.is::<Object>(element) {
        if let Some(outer) = workspace.sources(PLACES, element).find_map(|placement| workspace.owner(placement)) {
            bail!("{name} is placed in {}", workspace.name(outer));
        }
        let other = workspace.of_kind(Object::KIND).find(|&other| other != element);
        let other = other.ok_or_else(|| error!("a workspace needs at least one object"))?;
        if workspace.active()? == element {
            workspace.activate(other)?;
        }
    } else {
        ensure!(is_mate || workspace.is::<Placement>(element), "element: expected an object, a placement or a mate");
    }
    workspace.remove(element);
    let is_lost = |&id: &Id| workspace.record::<Instance>(id).is_ok_and(|inner| inner.path.contains(&element));
    for instance in Vec::from_iter(workspace.of_kind(Instance::KIND).filter(is_lost)) {
        workspace.remove(instance);
    }
    drop(workspace);
    owner.filter(|_| is_mate).map(|placement| solve_placement(monitor, placement, &BTreeSet::new())).transpose()?;
    monitor.regenerate_and_warn(Scope::Anywhere, |_| false)
}

#[derive(Deserialize)]
struct Of {
    of: Option<Id>,
    limit: Option<usize>,
}

fn list(monitor: &Monitor, Of { of, limit }: Of) -> Result<Vec<Value>> {
    let (workspace, mut rows) = (monitor.workspace(), Vec::new());
    for placement in
        workspace.owned(of.map_or_else(|| workspace.active(), Ok)?, Placement::KIND).take(limit.unwrap_or(usize::MAX))
    {
        let child = monitor.child(placement)?;
        let Placement { at, transform, turn, .. } = workspace.record(placement)?;
        let at = if transform[9..] == [0.0; 3] && !at.is_nil() {
            at
        } else {
            monitor.unmated_transform(placement)?.translation.into()
        };
        let row = |id| {
            let Mate { kind, offset, flip, reason, .. } = workspace.record(id)?;
            Ok(args! { mate: id, name: workspace.name(id), kind: kind, offset: offset, flip: flip, reason: reason })
        };
        let mates: Value = workspace.owned(child.placement, Mate::KIND).map(row).collect::<Result<_>>()?;
        let (name, matrix, hidden) =
            (workspace.name(child.placement), child.transform.to_cols_array(), workspace.is_hidden(child.placement));
        rows.push(args! { placement: child.placement, name: name, object: child.object, at: at, axis: turn.as_ref().map(|turn| turn.axis.clone()), angle: turn.map(|turn| turn.angle), matrix: matrix, hidden: hidden, mates: mates });
    }
    Ok(rows)
}

#[derive(Deserialize)]
struct InContext {
    face: Option<[Selected; 1]>,
    placement: Option<Value>,
}

fn edit_in_context(monitor: &Monitor, InContext { face, placement }: InContext) -> Result<()> {
    let path = match (face, placement) {
        (Some([face]), None) => face.path,
        (None, Some(path)) => path_meant(monitor, path)?,
        _ => bail!("either face or placement must be given"),
    };
    let object = monitor.placed_object(*path.last().ok_or_else(|| error!("face: it is on no instance"))?)?;
    monitor.workspace_mut().change_root(|root| (root.active, root.context) = (object, path))
}
