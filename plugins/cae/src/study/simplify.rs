//! Takes small holes and fillets off a copy of a solid.

use glam::DVec3;
use keryx_sdk::{Host, Id, Result, ShapeHandle, Value, args};
use keryx_toolkit::holes::{Segment, SegmentKind};
use serde::Deserialize;

use super::Meshing;
use crate::model::mesh::place;

/// So that a size which is just that of a feature includes it.
const MARGIN: f64 = 1.0 + 1e-3;

#[derive(Deserialize)]
struct Hole {
    diameter: f64,
    profile: Vec<Segment>,
    faces: Vec<Value>,
    all_faces: Vec<Value>,
}

#[derive(Deserialize)]
struct Fillet {
    radius: f64,
    full_round: bool,
    faces: Vec<Value>,
}

#[derive(Deserialize)]
struct Measures {
    centroid: DVec3,
}

/// The faces of each hole and chain of fillets that is small enough. A small bore leaves its wide seat.
fn small_features(host: &Host, body: Id, meshing: &Meshing) -> Result<Vec<Vec<Value>>> {
    let mut groups = Vec::new();
    if let Some(most) = meshing.holes {
        for hole in host.call::<Vec<Hole>>("measure.holes", args! { of: body })? {
            let mut walls = hole
                .profile
                .iter()
                .filter(|segment| segment.kind == SegmentKind::Cylinder);
            if walls.all(|wall| wall.diameters[0] <= most * MARGIN) {
                groups.push(hole.all_faces);
            } else if hole.diameter <= most * MARGIN {
                groups.push(hole.faces);
            }
        }
    }
    if let Some(most) = meshing.fillets {
        let in_holes = groups.concat();
        let mut chains: Vec<Fillet> = host.call("measure.fillets", args! { of: body })?;
        chains.retain(|chain| {
            chain.radius <= most * MARGIN
                && !chain.full_round
                && !in_holes.contains(&chain.faces[0])
        });
        // The last to have been made is the first that can go.
        groups.extend(chains.into_iter().rev().map(|chain| chain.faces));
    }
    Ok(groups)
}

/// What cannot be taken off stays, with a warning.
pub fn simplified(
    host: &Host,
    body: Id,
    shape: ShapeHandle,
    meshing: &Meshing,
) -> Result<ShapeHandle> {
    let groups = small_features(host, body, meshing)?;
    let without = |gone: &[Value]| {
        host.call::<ShapeHandle>(
            "shape.restore",
            args! { shape: shape, faces: gone.to_vec() },
        )
    };
    if let Some(Ok(all)) = (!groups.is_empty()).then(|| without(&groups.concat())) {
        return Ok(all);
    }
    let (mut best, mut gone) = (shape, Vec::new());
    for group in groups {
        host.progress(0.0, "Suppressing small features")?;
        match without(&[&gone[..], &group].concat()) {
            Ok(simpler) => (best, gone) = (simpler, [gone, group].concat()),
            Err(_) => {
                let Measures { centroid } =
                    host.call("measure.face", args! { face: group[0].clone() })?;
                host.warn(&format!(
                    "the hole or fillet at {} could not be suppressed",
                    place(centroid)
                ))?;
            }
        }
    }
    Ok(best)
}
