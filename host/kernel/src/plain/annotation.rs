//! What annotation looks like, apart from its letters.

use glam::DVec3;
use keryx_sdk::product::{Hatch, Note};
use lyon_tessellation::geometry_builder::Positions;
use lyon_tessellation::math::{Point, point};
use lyon_tessellation::{BuffersBuilder, FillOptions, FillTessellator, VertexBuffers};

use crate::Tessellation;

/// For the patterns of one body. A hatch that would take more is drawn as its outline.
const MAX_HATCH_STEPS: usize = 2_000_000;
/// Beyond this, a filling that crosses itself could take long.
const MAX_FILLED_CORNERS: usize = 20_000;

/// Points that reach as far as it does.
pub fn extent(note: &Note) -> impl Iterator<Item = DVec3> {
    let rows = note.texts.iter().flat_map(|text| {
        text.rows().flat_map(|(row, at)| {
            let span = text.along * text.width_of(row);
            [
                at - span * text.anchor.x,
                at + span * (1.0 - text.anchor.x) + text.up,
            ]
        })
    });
    note.anchors()
        .chain(note.curves.iter().flat_map(|curve| curve.course()))
        .chain(rows)
}

fn fill(hatch: &Hatch, out: &mut Tessellation) -> Option<()> {
    let mut corners = hatch.loops.iter().flatten();
    let origin = *corners
        .next()
        .filter(|_| hatch.loops.iter().map(Vec::len).sum::<usize>() <= MAX_FILLED_CORNERS)?;
    let arms = corners.map(|corner| corner - origin);
    let x = arms
        .clone()
        .max_by(|a, b| a.length().total_cmp(&b.length()))?;
    let normal = arms
        .map(|arm| x.cross(arm))
        .max_by(|a, b| a.length().total_cmp(&b.length()))?
        .try_normalize()?;
    let y = normal.cross(x);
    let flat = |corner: &DVec3| {
        let [u, v] = [x, y].map(|axis| ((corner - origin).dot(axis) / x.length_squared()) as f32);
        point(u, v)
    };
    let (mut buffers, mut filler) = (VertexBuffers::<Point, u32>::new(), FillTessellator::new());
    let (mut sink, options) = (
        BuffersBuilder::new(&mut buffers, Positions),
        FillOptions::even_odd().with_tolerance(1e-6),
    );
    let mut builder = filler.builder(&options, &mut sink);
    for corners in hatch.loops.iter().filter(|corners| corners.len() > 2) {
        builder.begin(flat(&corners[0]));
        corners[1..]
            .iter()
            .for_each(|corner| _ = builder.line_to(flat(corner)));
        builder.end(true);
    }
    builder.build().ok()?;
    let first = out.positions.len() as u32 / 3;
    out.triangles
        .extend(buffers.indices.iter().map(|corner| first + corner));
    for vertex in buffers.vertices {
        out.positions
            .extend((origin + x * f64::from(vertex.x) + y * f64::from(vertex.y)).to_array());
        out.normals.extend(normal.as_vec3().to_array());
    }
    Some(())
}

pub fn tessellation(notes: &[Note]) -> Tessellation {
    let (mut out, mut budget) = (Tessellation::default(), MAX_HATCH_STEPS);
    for note in notes {
        note.curves
            .iter()
            .for_each(|curve| out.add_polyline(curve.course()));
        out.vertices
            .extend(note.points.iter().flat_map(DVec3::to_array));
        for hatch in &note.hatches {
            let strokes = if hatch.lines.is_empty() {
                fill(hatch, &mut out).map(|()| Vec::new())
            } else {
                hatch.strokes(budget / 2)
            };
            budget = strokes
                .as_ref()
                .map_or(budget / 2, |strokes| budget.saturating_sub(strokes.len()));
            match strokes {
                Some(strokes) => strokes.into_iter().for_each(|ends| out.add_polyline(ends)),
                None => hatch.sides().for_each(|ends| out.add_polyline(ends)),
            }
        }
    }
    out
}
