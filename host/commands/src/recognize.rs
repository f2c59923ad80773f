//! What the recognizer finds in native and imported bodies.

use glam::DVec3;
use keryx_kernel::{
    Arrangement, FoundHole, Hole, HoleDetails, PrismaticKind, ShapeKind, Sub, arrangement,
    equal_holes,
};
use keryx_monitor::Registry;
use keryx_regen::{PlacedBody, Reader, Selected};
use keryx_sdk::{Command, Id, Params, Result, ensure};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(holes)?;
    registry.model_query(threads)?;
    registry.model_query(hole_patterns)?;
    registry.model_query(fillets)?;
    registry.model_query(chamfers)?;
    registry.model_query(pockets)?;
    registry.model_query(walls)
}

#[derive(Params, Deserialize)]
struct Subjects {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

impl Subjects {
    /// Those that have exact faces.
    fn exact_bodies(&self, reader: &Reader) -> Result<Vec<PlacedBody>> {
        let mut bodies = reader.placed_bodies(self.of.as_deref())?;
        bodies.retain(|placed| {
            [ShapeKind::Solid, ShapeKind::Sheet].contains(&placed.shape.shape.kind())
        });
        Ok(bodies)
    }
}

fn references(placed: &PlacedBody, faces: &[Sub]) -> Result<Vec<Selected>> {
    let reference = |&face: &Sub| Selected::new(placed.body, &placed.shape, face);
    faces.iter().map(reference).collect()
}

/// A hole, and the number of its set of equal ones among those of all the bodies.
fn holes_with_sets(bodies: &[PlacedBody]) -> Vec<(&PlacedBody, FoundHole, usize)> {
    let mut all = Vec::new();
    let mut first_set = 1;
    for placed in bodies {
        let holes = placed.shape.holes();
        let sets = equal_holes(&holes);
        for (found, &set) in holes.into_iter().zip(&sets) {
            all.push((placed, found.placed(placed.transform), first_set + set));
        }
        first_set += sets.iter().max().map_or(0, |last| last + 1);
    }
    all
}

/// Lists the round holes. Returns for each its at, axis, diameter, depth, tip, steps, countersink, edge_break, floor_radius and thread,
/// whether it goes through, its far_steps, far_countersink and far_edge_break, its whole profile, the span of its bore
/// along the axis, its set of equal holes, its body and feature, the faces of its bore, and all_faces.
#[derive(Command, Deserialize)]
#[command(id = "measure.holes", kind = Query, label = "List holes", output = Vec<HoleRow>)]
struct MeasureHoles {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct HoleRow {
    #[serde(flatten)]
    hole: Hole,
    #[serde(flatten)]
    details: HoleDetails,
    set: usize,
    body: Id,
    feature: Id,
    faces: Vec<Selected>,
    all_faces: Vec<Selected>,
}

fn holes(reader: &Reader, args: MeasureHoles) -> Result<Vec<HoleRow>> {
    let bodies = reader.placed_bodies(args.subjects.of.as_deref())?;
    let mut rows = Vec::new();
    for (placed, found, set) in holes_with_sets(&bodies) {
        rows.push(HoleRow {
            faces: references(placed, &found.bore)?,
            all_faces: references(placed, &found.faces)?,
            hole: found.hole,
            details: found.details,
            set,
            body: placed.body,
            feature: Id(found.maker),
        });
    }
    Ok(rows)
}

/// Lists the threads, in holes and on shafts. Returns for each its name, diameter, pitch and depth, whether it is external, left_hand,
/// tapered or modeled, where it starts and its axis, its body, and its faces.
#[derive(Command, Deserialize)]
#[command(id = "measure.threads", kind = Query, label = "List threads", output = Vec<ThreadRow>)]
struct MeasureThreads {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct ThreadRow {
    #[serde(flatten)]
    found: keryx_kernel::FoundThread,
    body: Id,
    faces: Vec<Selected>,
}

fn threads(reader: &Reader, args: MeasureThreads) -> Result<Vec<ThreadRow>> {
    let mut rows = Vec::new();
    for placed in args.subjects.exact_bodies(reader)? {
        for mut found in placed.shape.threads() {
            found.at = placed.transform.transform_point3(found.at);
            found.axis = placed.transform.transform_vector3(found.axis);
            rows.push(ThreadRow {
                faces: references(&placed, &found.faces)?,
                body: placed.body,
                found,
            });
        }
    }
    Ok(rows)
}

/// Lists the sets of equal holes. Returns for each their count, diameter and depth, their places in the list of measure.holes, and
/// their kind, which is single, linear with a step, grid with steps and counts, circular with a center, a circle and an
/// angle, or irregular.
#[derive(Command, Deserialize)]
#[command(id = "measure.hole_patterns", kind = Query, label = "List hole patterns", output = Vec<PatternRow>)]
struct MeasureHolePatterns {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct PatternRow {
    count: usize,
    diameter: f64,
    depth: Option<f64>,
    holes: Vec<usize>,
    #[serde(flatten)]
    arrangement: Arrangement,
}

fn hole_patterns(reader: &Reader, args: MeasureHolePatterns) -> Result<Vec<PatternRow>> {
    let bodies = reader.placed_bodies(args.subjects.of.as_deref())?;
    let holes = holes_with_sets(&bodies);
    let mut places = Vec::from_iter(0..holes.len());
    places.sort_by_key(|&place| holes[place].2);
    let row = |members: &[usize]| {
        let first = &holes[members[0]].1.hole;
        let mouths = Vec::from_iter(members.iter().map(|&place| holes[place].1.hole.at));
        PatternRow {
            count: members.len(),
            diameter: first.diameter,
            depth: first.depth,
            holes: members.iter().map(|place| place + 1).collect(),
            arrangement: arrangement(&mouths, first.axis),
        }
    };
    Ok(places
        .chunk_by(|&a, &b| holes[a].2 == holes[b].2)
        .map(row)
        .collect())
}

/// Lists the chains of fillets. Returns for each its radius, length and faces, whether it is convex or a full_round, and its order,
/// which is one more than that of any chain that it rolls on.
#[derive(Command, Deserialize)]
#[command(id = "measure.fillets", kind = Query, label = "List fillets", output = Vec<FilletRow>)]
struct MeasureFillets {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct FilletRow {
    radius: f64,
    convex: bool,
    full_round: bool,
    order: u32,
    length: f64,
    faces: Vec<Selected>,
}

fn fillets(reader: &Reader, args: MeasureFillets) -> Result<Vec<FilletRow>> {
    let mut rows = Vec::new();
    for placed in args.subjects.exact_bodies(reader)? {
        for chain in placed.shape.shape.fillet_chains() {
            rows.push(FilletRow {
                radius: chain.radius,
                convex: chain.is_convex,
                full_round: chain.is_full_round,
                order: chain.order,
                length: chain.length,
                faces: references(&placed, &chain.faces)?,
            });
        }
    }
    Ok(rows)
}

/// Returns each chain of chamfers: its two distances, its angle, length and faces, and whether it is convex.
#[derive(Command, Deserialize)]
#[command(id = "measure.chamfers", kind = Query, label = "List chamfers", output = Vec<ChamferRow>)]
struct MeasureChamfers {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct ChamferRow {
    distances: [f64; 2],
    angle: f64,
    convex: bool,
    length: f64,
    faces: Vec<Selected>,
}

fn chamfers(reader: &Reader, args: MeasureChamfers) -> Result<Vec<ChamferRow>> {
    let mut rows = Vec::new();
    for placed in args.subjects.exact_bodies(reader)? {
        for chain in placed.shape.shape.chamfer_chains() {
            rows.push(ChamferRow {
                distances: chain.distances,
                angle: chain.angle,
                convex: chain.is_convex,
                length: chain.length,
                faces: references(&placed, &chain.faces)?,
            });
        }
    }
    Ok(rows)
}

/// Lists the pockets, slots and bosses. Returns for each its kind, at, normal, direction, length, width, depth, faces and floor, whether
/// it is open at a side or goes through, and where it has them, its corner_radius or diameter.
#[derive(Command, Deserialize)]
#[command(id = "measure.pockets", kind = Query, label = "List pockets, slots and bosses", output = Vec<PocketRow>)]
struct MeasurePockets {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
}

#[derive(Serialize)]
struct PocketRow {
    kind: PrismaticKind,
    at: DVec3,
    normal: DVec3,
    direction: DVec3,
    length: f64,
    width: f64,
    depth: f64,
    diameter: Option<f64>,
    corner_radius: Option<f64>,
    open: bool,
    through: bool,
    faces: Vec<Selected>,
    floor: Vec<Selected>,
}

fn pockets(reader: &Reader, args: MeasurePockets) -> Result<Vec<PocketRow>> {
    let mut rows = Vec::new();
    for placed in args.subjects.exact_bodies(reader)? {
        for found in placed.shape.prismatic_features()? {
            rows.push(PocketRow {
                kind: found.kind,
                at: placed.transform.transform_point3(found.at),
                normal: placed.transform.transform_vector3(found.normal),
                direction: placed.transform.transform_vector3(found.direction),
                length: found.length,
                width: found.width,
                depth: found.depth,
                diameter: found.diameter,
                corner_radius: found.corner_radius,
                open: found.is_open,
                through: found.floor.is_empty(),
                faces: references(&placed, &found.faces)?,
                floor: references(&placed, &found.floor)?,
            });
        }
    }
    Ok(rows)
}

/// Returns the thinnest walls of solids, the thinnest first: each one's thickness, the points from and to which that is
/// measured, its two faces, and the area over which they are opposite.
#[derive(Command, Deserialize)]
#[command(id = "measure.walls", kind = Query, label = "Wall thickness", output = Vec<WallRow>)]
struct MeasureWalls {
    #[param(flatten)]
    #[serde(flatten)]
    subjects: Subjects,
    /// Faces to measure under; all if left out.
    #[param(Faces, optional)]
    #[serde(default)]
    faces: Vec<Selected>,
    /// The most walls to return.
    #[param(Integer, range(1.0, 10000.0), default = 10)]
    count: usize,
}

#[derive(Serialize)]
struct WallRow {
    thickness: f64,
    from: DVec3,
    to: DVec3,
    area: f64,
    faces: Vec<Selected>,
}

fn walls(reader: &Reader, args: MeasureWalls) -> Result<Vec<WallRow>> {
    let mut rows = Vec::new();
    let mut has_solid = false;
    for placed in reader.placed_bodies(args.subjects.of.as_deref())? {
        let picked = Vec::from_iter(
            args.faces
                .iter()
                .filter(|face| face.body == placed.body)
                .cloned(),
        );
        if !placed.shape.shape.properties()?.is_closed || picked.is_empty() != args.faces.is_empty()
        {
            continue;
        }
        has_solid = true;
        let faces = reader.chosen("faces", &placed.shape, &picked)?;
        for wall in placed.shape.shape.walls(&faces, args.count)? {
            rows.push(WallRow {
                thickness: wall.thickness,
                from: placed.transform.transform_point3(wall.from),
                to: placed.transform.transform_point3(wall.to),
                area: wall.area,
                faces: references(&placed, &wall.faces)?,
            });
        }
    }
    ensure!(has_solid, "only a solid has walls");
    rows.sort_by(|a, b| a.thickness.total_cmp(&b.thickness));
    rows.truncate(args.count);
    Ok(rows)
}
