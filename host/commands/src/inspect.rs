//! Interference between solids, and faults in bodies.

use keryx_kernel::ShapeKind;
use keryx_monitor::Registry;
use keryx_platform::interrupt;
use keryx_regen::{PlacedBody, Reader};
use keryx_sdk::{Command, Id, Result, ShapeHandle};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(interference)?;
    registry.model_query(faults)
}

pub fn solids(reader: &Reader, of: Option<Vec<Id>>) -> Result<Vec<PlacedBody>> {
    let mut placed = reader.placed_bodies(of.as_deref())?;
    placed.retain(|placed| match placed.shape.shape.kind() {
        ShapeKind::Mesh => placed
            .shape
            .shape
            .properties()
            .is_ok_and(|properties| properties.is_closed),
        kind => kind == ShapeKind::Solid,
    });
    Ok(placed)
}

/// Returns each pair of solids that overlap, as first and second, with the volume, centroid and shape of the overlap.
#[derive(Command, Deserialize)]
#[command(id = "measure.interference", kind = Query, label = "List interferences", output = Vec<Interference>)]
struct MeasureInterference {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

#[derive(Serialize)]
struct Interference {
    first: Id,
    second: Id,
    volume: f64,
    centroid: [f64; 3],
    shape: ShapeHandle,
}

fn interference(
    reader: &Reader,
    MeasureInterference { of }: MeasureInterference,
) -> Result<Vec<Interference>> {
    let mut boxed: Vec<_> = solids(reader, of)?
        .into_iter()
        .map(|placed| Ok((placed.shape.shape.placed_bounds(placed.transform)?, placed)))
        .collect::<Result<_>>()?;
    boxed.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
    let (mut found, stamp) = (Vec::new(), reader.stamp("interference"));
    for (at, (bounds, first)) in boxed.iter().enumerate() {
        for (other, second) in boxed[at + 1..]
            .iter()
            .take_while(|(other, _)| other.min.x < bounds.max.x)
        {
            if (bounds.max.min(other.max) - bounds.min.max(other.min)).min_element()
                < keryx_kernel::SMALLEST
            {
                continue;
            }
            interrupt::check()?;
            let [first_shape, second_shape] =
                [first, second].map(|placed| placed.shape.shape.transform(placed.transform));
            let Some(common) = first_shape?.shape.overlap(&second_shape?.shape)? else {
                continue;
            };
            let extent = common.shape.properties()?.extent;
            let shape = reader.hold(keryx_kernel::Named::foreign(common.shape, stamp));
            found.push(Interference {
                first: first.body,
                second: second.body,
                volume: extent.amount,
                centroid: extent.centroid,
                shape,
            });
        }
    }
    Ok(found)
}

/// Returns what is wrong with the bodies, as body, fault and at.
#[derive(Command, Deserialize)]
#[command(id = "measure.faults", kind = Query, label = "List faults", output = Vec<FaultRow>)]
struct MeasureFaults {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

#[derive(PartialEq, Serialize)]
struct FaultRow {
    body: Id,
    fault: String,
    at: [f64; 3],
}

fn faults(reader: &Reader, MeasureFaults { of }: MeasureFaults) -> Result<Vec<FaultRow>> {
    let mut found = Vec::new();
    for PlacedBody {
        body,
        shape,
        transform,
    } in reader.placed_bodies(of.as_deref())?
    {
        for fault in shape.shape.faults()? {
            let row = FaultRow {
                body,
                fault: fault.what,
                at: transform.transform_point3(fault.at.into()).to_array(),
            };
            if found.last() != Some(&row) {
                found.push(row);
            }
        }
    }
    Ok(found)
}
