//! Where the points and curves of a sketch are in the model, for the features that are placed by them.

use glam::DVec3;
use keryx_sdk::{Command, Host, Id, Plugin, Result, bail};
use serde::{Deserialize, Serialize};

use crate::curve::Curve;
use crate::model::{Open, Sort, owner};

pub fn register(plugin: &mut Plugin) {
    plugin.add(locate);
    plugin.add(free_points);
}

/// Returns the point and any direction that a sketch's point, line, circle or arc stands for.
#[derive(Command, Deserialize)]
#[command(id = "sketch.locate", kind = Query, output = Location, internal)]
struct Locate {
    /// A point, a line, a circle or an arc.
    #[param(Element)]
    element: Id,
}

#[derive(Serialize)]
struct Location {
    point: DVec3,
    direction: Option<DVec3>,
}

fn locate(host: &Host, Locate { element }: Locate) -> Result<Location> {
    let open = Open::new(host, owner(host, element)?)?;
    let (item, plane) = (open.shown.get(element)?, open.outcome.plane);
    let direction = match open.shown.curve(element) {
        Some(Curve::Line(from, to)) => (plane.to_space(to) - plane.to_space(from)).try_normalize(),
        Some(Curve::Arc { .. }) => Some(plane.normal),
        _ if item.sort == Sort::Point => None,
        _ => bail!("{} is not a point, a line, a circle or an arc", item.name()),
    };
    Ok(Location {
        point: plane.to_space(open.shown.middle(element)),
        direction,
    })
}

/// Returns the sketch's normal, and a key and a position for each point that is on no curve and is not construction.
#[derive(Command, Deserialize)]
#[command(id = "sketch.free_points", kind = Query, label = "Free-standing points", output = FreePoints)]
struct ListFreePoints {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
}

#[derive(Serialize)]
struct FreePoints {
    normal: DVec3,
    points: Vec<FreePoint>,
}

#[derive(Serialize)]
struct FreePoint {
    /// It stays the same while other points come and go.
    key: String,
    at: DVec3,
}

fn free_points(host: &Host, ListFreePoints { sketch }: ListFreePoints) -> Result<FreePoints> {
    let open = Open::new(host, sketch)?;
    let plane = open.outcome.plane;
    let mut points = Vec::new();
    for point in open.shown.free_standing_points() {
        points.push(FreePoint {
            key: point.0.to_string(),
            at: plane.to_space(open.shown.point(point)),
        });
    }
    Ok(FreePoints {
        normal: plane.normal,
        points,
    })
}
