//! The size that a dimension on the model states.

use glam::DVec3;
use keryx_kernel::Sub;
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, bail, ensure};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(size)
}

/// Returns a diameter, a radius, a distance or an angle: its value, the two points that it is between, the count of
/// features that have it, and where it has them, its vertex and its axis.
#[derive(Command, Deserialize)]
#[command(id = "measure.size", kind = Query, label = "Measure size", output = SizeRow)]
struct MeasureSize {
    /// What is measured.
    #[param(Choice, choices = ["diameter", "radius", "distance", "angle"])]
    kind: String,
    /// Faces of one body. A bore stands for its axis, and two parallel sides for the plane between them.
    #[param(Faces, optional)]
    #[serde(default)]
    faces: Vec<Selected>,
    /// Edges, in place of the faces.
    #[param(Edges, optional)]
    #[serde(default)]
    edges: Vec<Selected>,
    /// The faces on the other side of a distance or an angle.
    #[param(Faces, optional)]
    #[serde(default)]
    to: Vec<Selected>,
    /// Edges, in place of those faces.
    #[param(Edges, optional)]
    #[serde(default)]
    to_edges: Vec<Selected>,
    /// The direction of a distance; the shortest way if left out.
    #[param(Direction)]
    direction: Option<DVec3>,
}

#[derive(Serialize)]
struct SizeRow {
    value: f64,
    points: [DVec3; 2],
    vertex: Option<DVec3>,
    axis: Option<DVec3>,
    count: usize,
}

fn size(reader: &Reader, args: MeasureSize) -> Result<SizeRow> {
    let [from, to] = [(args.faces, args.edges), (args.to, args.to_edges)]
        .map(|(faces, edges)| if faces.is_empty() { edges } else { faces });
    let Some(first) = from.first() else {
        bail!("either faces or edges must be given");
    };
    let (body, named, _) = reader.located(first)?;
    let on_body = |selection: &[Selected]| -> Result<Vec<Sub>> {
        let mut subs = Vec::new();
        for selected in selection {
            let (its_body, _, pieces) = reader.located(selected)?;
            ensure!(its_body == body, "they must all be of one body");
            subs.extend(pieces);
        }
        Ok(subs)
    };
    let (from, to, shape) = (on_body(&from)?, on_body(&to)?, &named.shape);
    let mut measured = match args.kind.as_str() {
        "distance" => shape.distance_of(&from, &to, args.direction)?,
        "angle" => shape.angle_of(&from, &to)?,
        _ => shape.radius_of(&[from, to].concat())?,
    };
    if args.kind == "diameter" {
        measured.value *= 2.0;
        measured.points[0] = 2.0 * measured.points[0] - measured.points[1];
    }
    Ok(SizeRow {
        value: measured.value,
        points: measured.points,
        vertex: measured.vertex,
        axis: measured.axis,
        count: measured.count,
    })
}
