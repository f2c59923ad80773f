//! `cad.measure`

use glam::DVec3;
use keryx_geometry::Bounds;
use keryx_kernel::{Dimension, Geometry, Plain, Properties, ShapeKind};
use keryx_monitor::Registry;
use keryx_regen::{PlacedBody, Reader, Selected};
use keryx_sdk::{Command, Id, Result, ensure};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(shape)?;
    registry.model_query(face)?;
    registry.model_query(edge)
}

/// Measures whole bodies. Returns kind, valid, solids, faces, edges, volume, area, centroid, min, max and size, summed
/// over the bodies, and the length of any curves and the triangles of any meshes.
#[derive(Command, Deserialize)]
#[command(id = "measure.shape", kind = Query, label = "Size and volume", output = Measures)]
struct MeasureShape {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn shape(reader: &Reader, MeasureShape { of }: MeasureShape) -> Result<Measures> {
    let mut bodies = Vec::new();
    reader.visit_bodies_in_view(of.as_deref(), |placed, _| bodies.push(placed))?;
    measure_bodies(&bodies)
}

/// Returns a face's type, area and centroid, and where it has them, its direction and radius.
#[derive(Command, Deserialize)]
#[command(id = "measure.face", kind = Query, label = "Measure face", output = EntityMeasures)]
struct MeasureFace {
    /// One face.
    #[param(Faces)]
    face: Vec<Selected>,
}

fn face(reader: &Reader, MeasureFace { face }: MeasureFace) -> Result<EntityMeasures> {
    measure_entity(reader, &face)
}

/// Returns an edge's type, length and centroid, and where it has them, its direction and radius.
#[derive(Command, Deserialize)]
#[command(id = "measure.edge", kind = Query, label = "Measure edge", output = EntityMeasures)]
struct MeasureEdge {
    /// One edge.
    #[param(Edges)]
    edge: Vec<Selected>,
}

fn edge(reader: &Reader, MeasureEdge { edge }: MeasureEdge) -> Result<EntityMeasures> {
    measure_entity(reader, &edge)
}

#[derive(Default, Serialize)]
pub struct Measures {
    /// `None` when there are no bodies.
    kind: Option<&'static str>,
    valid: bool,
    pub solids: u64,
    pub faces: u64,
    edges: u64,
    pub triangles: Option<usize>,
    pub volume: f64,
    pub area: f64,
    pub length: Option<f64>,
    pub centroid: DVec3,
    pub min: DVec3,
    pub max: DVec3,
    pub size: DVec3,
}

pub fn texts_of(bodies: &[PlacedBody]) -> Vec<&str> {
    let notes = bodies
        .iter()
        .flat_map(|placed| match placed.shape.shape.plain() {
            Some(Plain::Annotation(notes)) => &notes[..],
            _ => &[],
        });
    notes
        .flat_map(|note| &note.texts)
        .map(|text| text.text.as_str())
        .collect()
}

pub fn measure_bodies(placed: &[PlacedBody]) -> Result<Measures> {
    let kind = placed.iter().map(|placed| placed.shape.shape.kind()).max();
    let mut sum = Measures {
        kind: kind.map(ShapeKind::name),
        valid: true,
        ..Measures::default()
    };
    // By dimension. Beside a volume an area weighs nothing, and so does a length beside either.
    let (mut moments, mut bounds) = ([(0.0, DVec3::ZERO); 4], None);
    for placed in placed {
        let shape = &placed.shape.shape;
        let Properties {
            valid,
            extent,
            area,
            is_closed,
            ..
        } = shape.properties()?;
        sum.valid &= valid;
        sum.area += area;
        match shape.plain() {
            Some(Plain::Mesh(mesh)) => *sum.triangles.get_or_insert(0) += mesh.triangles.len(),
            Some(Plain::Annotation(_)) => {}
            None => {
                sum.solids += u64::from(shape.counts().solids);
                sum.faces += u64::from(shape.counts().faces);
                sum.edges += shape.subs(Dimension::Edge).count() as u64;
            }
        }
        let dimension = if is_closed {
            3
        } else {
            (shape.kind() as usize).min(2)
        };
        moments[dimension].0 += extent.amount;
        moments[dimension].1 +=
            placed.transform.transform_point3(extent.centroid.into()) * extent.amount;
        // Curves beside faces are guides, and no part of the size; nor is annotation beside either.
        if shape.kind() > ShapeKind::Wire || kind == Some(shape.kind()) {
            let body_bounds = shape.placed_bounds(placed.transform)?;
            bounds = Some(bounds.map_or(body_bounds, |all: Bounds| all.union(body_bounds)));
        }
    }
    (sum.volume, sum.length) = (
        moments[3].0,
        Some(moments[1].0).filter(|&length| length > 0.0),
    );
    if let Some(bounds) = bounds {
        let heaviest = moments.into_iter().rfind(|&(weight, _)| weight != 0.0);
        sum.centroid = heaviest.map_or(bounds.min.midpoint(bounds.max), |(weight, moment)| {
            moment / weight
        });
        (sum.min, sum.max, sum.size) = (bounds.min, bounds.max, bounds.size());
    }
    Ok(sum)
}

#[derive(Serialize)]
struct EntityMeasures {
    #[serde(rename = "type")]
    name: String,
    area: Option<f64>,
    length: Option<f64>,
    centroid: [f64; 3],
    direction: Option<[f64; 3]>,
    radius: Option<f64>,
}

fn measure_entity(reader: &Reader, selection: &[Selected]) -> Result<EntityMeasures> {
    let (_, shape) = reader.current_body(selection[0].body)?;
    let shape = reader.in_place(shape, &selection[0])?;
    ensure!(
        selection.len() == 1,
        "only one can be measured, and {} are selected",
        selection.len()
    );
    let pieces = reader.resolve(&shape, selection)?;
    let sub = pieces[0];
    let geometry = Geometry {
        extent: shape.shape.joint_extent(&pieces)?,
        ..shape.shape.geometry(sub)?
    };
    let amount_if = |dimension| (sub.dimension == dimension).then_some(geometry.extent.amount);
    Ok(EntityMeasures {
        area: amount_if(Dimension::Face),
        length: amount_if(Dimension::Edge),
        centroid: geometry.extent.centroid,
        direction: Some(geometry.direction).filter(|direction| *direction != [0.0; 3]),
        radius: Some(geometry.radius).filter(|&radius| radius > 0.0),
        name: geometry.name,
    })
}
