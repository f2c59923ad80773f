//! Placing objects in assemblies, by numbers or by mates.

use std::collections::BTreeSet;

use glam::DAffine3;
use keryx_assembly::{
    FACES, add_placement, instance_for, is_within, link_parameters, path_meant, solve_placement,
};
use keryx_database::model::{Instance, Mate, Object, PLACES, Placement, Record, Turn};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Regenerated, Scope, Selected, check_rigid, is_reference, numbered_name};
use keryx_sdk::{Command, Context, Id, Result, Value, bail, ensure, error, to_value};
use serde::{Deserialize, Serialize};

/// Returns the element that stands for one instance, also inside a subassembly. It can be hidden, colored and measured.
#[derive(Command, Deserialize)]
#[command(id = "object.instance", label = "Get instance", output = Id)]
struct GetInstance {
    /// Its placement, after those that lead to it.
    #[param(Any)]
    path: Value,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(instance)?;
    registry.action(place)?;
    registry.action(relocate)?;
    registry.action(mate)?;
    registry.action(remove)?;
    registry.self_recording(list)?;
    registry.action(edit_in_context)
}

fn instance(monitor: &Monitor, GetInstance { path }: GetInstance) -> Result<Id> {
    instance_for(monitor, &path_meant(monitor, path)?)
}

#[derive(Serialize)]
struct MateRow {
    mate: Id,
    name: String,
    kind: String,
    offset: Value,
    flip: bool,
    reason: Option<String>,
}

#[derive(Serialize)]
struct PlacementRow {
    placement: Id,
    name: String,
    object: Id,
    at: Value,
    axis: Option<Value>,
    angle: Option<Value>,
    matrix: [f64; 12],
    hidden: bool,
    mates: Vec<MateRow>,
}

/// Where an instance goes, as it was written.
struct Pose {
    at: Value,
    axis: Value,
    angle: Option<Value>,
    matrix: Option<[f64; 12]>,
}

fn has_formula(value: &Value) -> bool {
    value.as_text().is_some() || value.items().iter().any(has_formula)
}

impl Pose {
    /// Without an angle or a matrix, it is turned as `otherwise` is.
    fn placement(&self, monitor: &Monitor, otherwise: Placement) -> Result<Placement> {
        ensure!(
            !is_reference(&self.at),
            "at: an instance follows geometry only through a mate"
        );
        monitor.coordinates(self.at.clone()).context("at")?;
        let (transform, turn) = match (&self.angle, self.matrix) {
            (Some(_), Some(_)) => bail!("only one of angle and matrix can be given"),
            (Some(angle), None) => {
                let turn = Turn {
                    axis: self.axis.clone(),
                    angle: angle.clone(),
                };
                let is_live = has_formula(angle) || self.axis.items().iter().any(has_formula);
                (
                    monitor.turn_transform(turn.clone())?,
                    is_live.then_some(turn),
                )
            }
            (None, Some(matrix)) => (DAffine3::from_cols_array(&matrix), None),
            (None, None) => (
                DAffine3::from_mat3(DAffine3::from_cols_array(&otherwise.transform).matrix3),
                otherwise.turn,
            ),
        };
        check_rigid(transform).context("matrix")?;
        Ok(Placement {
            transform: transform.to_cols_array(),
            at: self.at.clone(),
            mated: None,
            turn,
        })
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

/// Puts an instance of an object into an assembly.
#[derive(Command, Deserialize)]
#[command(id = "object.place", label = "Place", output = Id, preview = true)]
#[command(suggest = "dialog.free_place", handles = "dialog.instance_handles")]
struct ObjectPlace {
    /// A part or an assembly, or its name.
    #[param(Object)]
    object: Id,
    /// The assembly; the active object if left out.
    #[param(Object, advanced)]
    into: Option<Id>,
    /// Where the object's origin goes.
    #[param(Any, default = [0, 0, 0], unit = "mm")]
    at: Value,
    /// What it is turned about, at its own origin.
    #[param(Direction, default = "z", as_written)]
    axis: Value,
    /// The angle, by the right-hand rule.
    #[param(Angle, as_written)]
    angle: Option<Value>,
    /// A script's transform, in place of the turn.
    #[param(Any, advanced, label = "Transform")]
    matrix: Option<[f64; 12]>,
    /// Its name.
    #[param(Text)]
    name: Option<String>,
}

fn place(
    monitor: &Monitor,
    ObjectPlace {
        object,
        into,
        at,
        axis,
        angle,
        matrix,
        name: given_name,
    }: ObjectPlace,
) -> Result<Id> {
    let placement = Pose {
        at,
        axis,
        angle,
        matrix,
    }
    .placement(
        monitor,
        Placement::fixed(DAffine3::IDENTITY.to_cols_array()),
    )?;
    let mut workspace = monitor.workspace_mut();
    let into = into.map_or_else(|| workspace.active(), Ok)?;
    let (name, outer) = (workspace.name(object).to_owned(), workspace.name(into));
    ensure!(
        workspace.record::<Object>(into)?.assembly,
        "into: {outer} is a part, not an assembly"
    );
    ensure!(
        !is_within(&workspace, into, object),
        "{name} cannot go into {outer}, since it would then contain itself"
    );
    let id = add_placement(
        &mut workspace,
        into,
        object,
        &given_name.unwrap_or(name),
        &placement,
    )?;
    link_parameters(&mut workspace, id, &formulas_of(&placement)).map(|()| id)
}

/// Puts an instance elsewhere, as far as its mates allow. It stays turned as it is, unless a turn is given.
#[derive(Command, Deserialize)]
#[command(id = "object.move", label = "Move instance", preview = true, output = Regenerated)]
#[command(suggest = "dialog.instance_place", handles = "dialog.instance_handles")]
struct ObjectMove {
    /// An instance in an assembly.
    #[param(Element, advanced)]
    placement: Option<Id>,
    /// A face of that instance, in its place.
    #[param(Faces, range(1.0, 1.0), when("placement", false), label = "Instance")]
    face: Option<[Selected; 1]>,
    /// Where the object's origin goes.
    #[param(Any, default = [0, 0, 0], unit = "mm")]
    at: Value,
    /// What it is turned about, at its own origin.
    #[param(Direction, default = "z", as_written)]
    axis: Value,
    /// The angle, by the right-hand rule.
    #[param(Angle, as_written)]
    angle: Option<Value>,
    /// A script's transform, in place of the turn.
    #[param(Any, advanced, label = "Transform")]
    matrix: Option<[f64; 12]>,
}

fn relocate(
    monitor: &Monitor,
    ObjectMove {
        placement,
        face,
        at,
        axis,
        angle,
        matrix,
    }: ObjectMove,
) -> Result<Regenerated> {
    let placement = match (placement, face) {
        (Some(placement), None) => placement,
        (None, Some([face])) => *face
            .path
            .first()
            .ok_or_else(|| error!("face: it is on no instance"))?,
        _ => bail!("either face or placement must be given"),
    };
    let id = monitor
        .element_meant::<Placement>(&placement.into())
        .context("placement")?;
    let earlier = monitor.workspace().record(id)?;
    let placement = Pose {
        at,
        axis,
        angle,
        matrix,
    }
    .placement(monitor, earlier)?;
    monitor.workspace_mut().update(id, &placement)?;
    link_parameters(&mut monitor.workspace_mut(), id, &formulas_of(&placement))?;
    monitor.regenerate_and_warn(Scope::Around(vec![id]), |_| false)
}

/// Holds two flat faces together, or two round ones on one axis, also as the parts change. Returns the mate.
#[derive(Command, Deserialize)]
#[command(id = "object.mate", label = "Mate", output = Id, preview = true)]
struct ObjectMate {
    /// A face of the instance that is to move.
    #[param(Faces, only = ["plane", "cylinder", "cone"], range(1.0, 1.0))]
    face: [Selected; 1],
    /// A face of the instance that it follows.
    #[param(Faces, only = ["plane", "cylinder", "cone"], range(1.0, 1.0))]
    to: [Selected; 1],
    /// The gap between flat faces.
    #[param(Expression, default = 0, unit = "mm")]
    offset: String,
    /// Whether flat faces look the same way, or an axis lies the other way round.
    #[param(Boolean, default = false)]
    flip: bool,
}

fn mate(
    monitor: &Monitor,
    ObjectMate {
        face: [mut moving],
        to: [mut other],
        offset,
        flip,
    }: ObjectMate,
) -> Result<Id> {
    let common = moving
        .path
        .iter()
        .zip(&other.path)
        .take_while(|(a, b)| a == b)
        .count();
    for end in [&mut moving, &mut other] {
        (end.path, end.from) = (end.path.split_off(common), Vec::new());
    }
    let assemblies = [&moving, &other].map(|end| monitor.workspace().owner(*end.path.first()?));
    ensure!(
        assemblies[0].is_some() && assemblies[0] == assemblies[1],
        "the faces must be on two instances in one assembly"
    );
    let (_, shape, faces) = monitor.located(&moving)?;
    let (kind, offset) = (
        if shape.shape.geometry_name(faces[0])? == "plane" {
            FACES
        } else {
            "axes"
        },
        Value::number_or_formula(&offset),
    );
    ensure!(
        kind == FACES || offset.as_number() == Some(0.0),
        "offset: only flat faces have one"
    );
    let ends = [to_value(&moving)?, to_value(&other)?];
    let mate = Mate {
        kind: kind.into(),
        ends,
        offset,
        flip,
        found: Vec::new(),
        reason: None,
    };
    let (name, before) = (
        numbered_name(&monitor.workspace(), Mate::KIND, "Mate"),
        monitor.failures()?.len(),
    );
    let id = monitor
        .workspace_mut()
        .create(Some(moving.path[0]), &name, &mate)?;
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

/// Takes something out of the product structure.
#[derive(Command, Deserialize)]
#[command(id = "object.remove", label = "Remove", output = Regenerated)]
struct ObjectRemove {
    /// A placement, a mate, or an object that is placed nowhere.
    #[param(Element)]
    element: Id,
}

fn remove(monitor: &Monitor, ObjectRemove { element }: ObjectRemove) -> Result<Regenerated> {
    let mut workspace = monitor.workspace_mut();
    let (owner, is_mate, name) = (
        workspace.owner(element),
        workspace.is::<Mate>(element),
        workspace.name(element),
    );
    if workspace.is::<Object>(element) {
        if let Some(outer) = workspace
            .sources(PLACES, element)
            .find_map(|placement| workspace.owner(placement))
        {
            bail!("{name} is placed in {}", workspace.name(outer));
        }
        let other = workspace
            .of_kind(Object::KIND)
            .find(|&other| other != element);
        let other = other.ok_or_else(|| error!("a workspace needs at least one object"))?;
        if workspace.active()? == element {
            workspace.activate(other)?;
        }
    } else {
        ensure!(
            is_mate || workspace.is::<Placement>(element),
            "element: expected an object, a placement or a mate"
        );
    }
    workspace.remove(element);
    let is_lost = |&id: &Id| {
        workspace
            .record::<Instance>(id)
            .is_ok_and(|inner| inner.path.contains(&element))
    };
    for instance in Vec::from_iter(workspace.of_kind(Instance::KIND).filter(is_lost)) {
        workspace.remove(instance);
    }
    drop(workspace);
    owner
        .filter(|_| is_mate)
        .map(|placement| solve_placement(monitor, placement, &BTreeSet::new()))
        .transpose()?;
    monitor.regenerate_and_warn(Scope::Anywhere, |_| false)
}

/// Returns each placement in an assembly with its name, object, at, matrix and mates.
#[derive(Command, Deserialize)]
#[command(id = "object.placements", kind = Query, label = "List placements", output = Vec<PlacementRow>)]
struct ObjectPlacements {
    /// The active object if left out.
    #[param(Object)]
    of: Option<Id>,
    /// How many at most.
    #[param(Integer)]
    limit: Option<usize>,
}

fn list(
    monitor: &Monitor,
    ObjectPlacements { of, limit }: ObjectPlacements,
) -> Result<Vec<PlacementRow>> {
    ensure!(
        of.is_some() || !monitor.is_in_feature(),
        "of: a feature must name the assembly"
    );
    let assembly = of.map_or_else(|| monitor.workspace().active(), Ok)?;
    monitor.note_placements(assembly);
    let (workspace, mut rows) = (monitor.workspace(), Vec::new());
    for placement in workspace
        .owned(assembly, Placement::KIND)
        .take(limit.unwrap_or(usize::MAX))
    {
        let child = monitor.child(placement)?;
        let Placement {
            at,
            transform,
            turn,
            ..
        } = workspace.record(placement)?;
        let at = if transform[9..] == [0.0; 3] && !at.is_nil() {
            at
        } else {
            monitor.unmated_transform(placement)?.translation.into()
        };
        let row = |id| {
            let Mate {
                kind,
                offset,
                flip,
                reason,
                ..
            } = workspace.record(id)?;
            Ok(MateRow {
                mate: id,
                name: workspace.name(id).into(),
                kind,
                offset,
                flip,
                reason,
            })
        };
        let mates = workspace
            .owned(child.placement, Mate::KIND)
            .map(row)
            .collect::<Result<_>>()?;
        let (name, matrix, hidden) = (
            workspace.name(child.placement),
            child.transform.to_cols_array(),
            workspace.is_hidden(child.placement),
        );
        rows.push(PlacementRow {
            placement: child.placement,
            name: name.into(),
            object: child.object,
            at,
            axis: turn.as_ref().map(|turn| turn.axis.clone()),
            angle: turn.map(|turn| turn.angle),
            matrix,
            hidden,
            mates,
        });
    }
    Ok(rows)
}

/// Activates a placed object, with its assembly around it. Features can then stand on the faces of others.
#[derive(Command, Deserialize)]
#[command(id = "object.edit_in_context", label = "Edit in context")]
struct ObjectEditInContext {
    /// A face of the instance.
    #[param(Faces, range(1.0, 1.0))]
    face: Option<[Selected; 1]>,
    /// Its placement, after those that lead to it.
    #[param(Any, advanced)]
    placement: Option<Value>,
}

fn edit_in_context(
    monitor: &Monitor,
    ObjectEditInContext { face, placement }: ObjectEditInContext,
) -> Result<()> {
    let path = match (face, placement) {
        (Some([face]), None) => face.path,
        (None, Some(path)) => path_meant(monitor, path)?,
        _ => bail!("either face or placement must be given"),
    };
    let object = monitor.placed_object(
        *path
            .last()
            .ok_or_else(|| error!("face: it is on no instance"))?,
    )?;
    monitor
        .workspace_mut()
        .change_root(|root| (root.active, root.context) = (object, path))
}
