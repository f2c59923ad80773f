//! `cad.file.info`: a summary of all that a workspace holds.

use std::collections::BTreeSet;

use keryx_commands::{measure_bodies, texts_of};
use keryx_database::model::{Group, Object, Record};
use keryx_geometry::Bounds;
use keryx_host_exchange::whole_product;
use keryx_kernel::{Plain, ShapeKind};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::Leaf;
use keryx_regen::PlacedBody;
use keryx_sdk::{Command, Result, Value, bail, to_value};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.session_query(info)
}

/// Returns what measure.shape does for all that the workspace holds, with its instances, names and texts, and the
/// bounds of its curves.
#[derive(Command, Deserialize)]
#[command(id = "file.info", kind = Query, label = "Workspace summary", output = Value)]
struct FileInfo {}

fn info(monitor: &Monitor, _: FileInfo) -> Result<Value> {
    let roots = whole_product(monitor);
    let bodies = monitor.placed_bodies(Some(&roots))?;
    let Value::Map(mut info) = to_value(&measure_bodies(&bodies)?)? else {
        bail!("the measures are not a table")
    };
    let workspace = monitor.workspace();
    let mut instances = 0;
    for root in roots {
        for Leaf { part, .. } in monitor.leaves(root)? {
            instances += i64::from(!monitor.live_bodies(part)?.is_empty());
        }
    }
    let names: BTreeSet<&str> = workspace
        .of_kind(Object::KIND)
        .map(|object| workspace.name(object))
        .collect();
    info.extend([
        ("instances".into(), instances.into()),
        ("names".into(), names.into_iter().collect()),
    ]);
    let mut curves = Bounds::EMPTY;
    for placed in &bodies {
        curves = curves.union(
            match (placed.shape.shape.kind(), placed.shape.shape.plain()) {
                (ShapeKind::Wire, _) => placed.shape.shape.placed_bounds(placed.transform)?,
                (_, Some(Plain::Annotation(notes))) => Bounds::around(
                    notes
                        .iter()
                        .flat_map(|note| &note.points)
                        .map(|&point| placed.transform.transform_point3(point)),
                ),
                _ => continue,
            },
        );
    }
    // A drawing's meshes are among its lines.
    let is_drawn = |placed: &&PlacedBody| placed.shape.shape.kind() == ShapeKind::Mesh;
    for placed in bodies
        .iter()
        .filter(is_drawn)
        .filter(|_| curves.min.is_finite())
        .collect::<Vec<_>>()
    {
        curves = curves.union(placed.shape.shape.placed_bounds(placed.transform)?);
    }
    if curves.min.is_finite() {
        info.extend([
            ("curve_min".into(), curves.min.into()),
            ("curve_max".into(), curves.max.into()),
        ]);
    }
    let layers: BTreeSet<&str> = workspace
        .of_kind(Group::KIND)
        .filter(|&id| workspace.owner(id).is_none())
        .map(|id| workspace.name(id))
        .collect();
    let all = monitor.placed_bodies(Some(&monitor.top_objects()))?;
    info.extend([
        ("texts".into(), texts_of(&all).into_iter().collect()),
        ("layers".into(), layers.into_iter().collect()),
    ]);
    monitor.warn_of_outdated_features()?;
    Ok(info.into())
}
