//! Shapes as the window draws them. A face that it already has is not tessellated again.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use glam::{DVec3, Vec3};
use keryx_kernel::{Dimension, EdgeForm, Facets, Named, Plain, Properties, Shape, ShapeKind, Sub};
use keryx_scene::{
    Annotation, Curve, EDGE_GEOMETRIES, Edge, FACE_GEOMETRIES, Mesh, Patch, PatchId,
};
use keryx_sdk::{Id, Result};

/// Display triangles stray from a face by at most this share of the body's size, and turn by at most this angle.
const DEFLECTION: f64 = 5e-4;
const DEGREES_PER_FACET: f64 = 12.0;

/// The cosine of 1°. Faces whose normals are nearer than that are tangent.
const TANGENT: f32 = 0.999_85;

/// An edge as one face has it. It is drawn along this polyline, so that it fits the triangles.
pub struct Side {
    polyline: Vec<DVec3>,
    /// The face's, at the first, the middle and the last point.
    normals: [Vec3; 3],
}

impl Side {
    fn is_tangent_to(&self, other: &Self) -> bool {
        let [first, middle, last] = other.normals;
        // The two may run opposite ways, and need not have the same middle point.
        let agrees = |normals: [Vec3; 3]| {
            let cosine = |at: usize| self.normals[at].dot(normals[at]);
            cosine(0).min(cosine(2)) > TANGENT && cosine(1) > 0.9
        };
        agrees([first, middle, last]) || agrees([last, middle, first])
    }
}

fn sides_of(facets: &mut Facets) -> Border {
    let key = |point: &DVec3| point.to_array().map(f64::to_bits);
    let normals: HashMap<_, Vec3> = facets
        .mesh
        .points
        .iter()
        .map(key)
        .zip(facets.normals.iter().copied())
        .collect();
    let side = |polyline: Vec<DVec3>| {
        let normal_at = |at: usize| normals.get(&key(polyline.get(at)?)).copied();
        let places = [0, polyline.len() / 2, polyline.len().saturating_sub(1)];
        Side {
            normals: places.map(|at| normal_at(at).unwrap_or_default()),
            polyline,
        }
    };
    Rc::new(facets.borders.drain(..).map(side).collect())
}

pub type Border = Rc<Vec<Side>>;
pub type Borders = HashMap<PatchId, Border>;

fn place_among(names: &[&str], name: &str) -> u8 {
    names
        .iter()
        .position(|&known| known == name)
        .unwrap_or(names.len()) as u8
}

fn edge_of(shape: &Shape, edge: Sub, end: u32) -> Result<Edge> {
    if !shape.is_visible(edge) {
        return Ok(Edge {
            end,
            ..Edge::default()
        });
    }
    let (
        name,
        EdgeForm {
            middle,
            origin,
            first,
            second,
        },
    ) = (shape.geometry_name(edge)?, shape.edge_form(edge)?);
    let curve = match name.as_str() {
        "line" => Some(Curve::Line {
            start: origin.into(),
            span: first.into(),
        }),
        "circle" | "ellipse" => Some(Curve::Round {
            center: origin.into(),
            axes: [first.into(), second.into()],
        }),
        _ => None,
    };
    Ok(Edge {
        geometry: place_among(&EDGE_GEOMETRIES, &name),
        end,
        middle: middle.into(),
        is_tangent: false,
        curve,
    })
}

fn plain_mesh(
    shape: &Shape,
    plain: &Plain,
    origin: DVec3,
    mut is_new: impl FnMut(PatchId) -> bool,
    patches: &mut Vec<Patch>,
) -> Result<Mesh> {
    let (raw, relative) = (shape.tessellate(0.0, 0.0)?, |point: DVec3| {
        (point - origin).as_vec3()
    });
    let segments: Vec<_> = raw.segments().map(|ends| ends.map(relative)).collect();
    let positions: Vec<_> = raw
        .positions
        .as_chunks()
        .0
        .iter()
        .map(|&point| relative(point.into()))
        .collect();
    let mut print = xxhash_rust::xxh3::Xxh3::new();
    let numbers = positions
        .iter()
        .flat_map(|point| point.to_array().map(f32::to_bits));
    numbers
        .chain(raw.triangles.iter().copied())
        .for_each(|number| print.update(&number.to_le_bytes()));
    let id = PatchId(print.digest());
    if is_new(id) {
        let (normals, triangles) = (
            raw.normals
                .as_chunks()
                .0
                .iter()
                .map(|&normal| normal.into())
                .collect(),
            raw.triangles.as_chunks().0.to_vec(),
        );
        patches.push(Patch {
            id,
            geometry: FACE_GEOMETRIES.len() as u8 - 1,
            positions,
            normals,
            triangles,
        });
    }
    let Properties {
        is_closed: solid,
        extent,
        ..
    } = shape.properties()?;
    let edge = Edge {
        geometry: EDGE_GEOMETRIES.len() as u8 - 1,
        end: segments.len() as u32,
        middle: extent.centroid.into(),
        is_tangent: false,
        curve: None,
    };
    let mut mesh = Mesh {
        origin,
        solid,
        is_plain: true,
        faces: vec![id],
        segments,
        edges: vec![edge],
        ..Mesh::default()
    };
    if let Plain::Annotation(notes) = plain {
        let (texts, dots) = (
            notes.iter().flat_map(|note| note.texts.clone()).collect(),
            notes.iter().flat_map(|note| note.points.clone()).collect(),
        );
        let bounds = shape.quick_bounds()?;
        mesh.annotation = Some(Annotation {
            texts,
            dots,
            bounds: [bounds.min, bounds.max],
        });
    }
    Ok(mesh)
}

/// Adds the faces that are neither `known` nor among the `fresh` to those, and to `patches`.
pub fn mesh_of(
    named: &Named,
    known: impl Fn(PatchId) -> Option<Border>,
    fresh: &mut Borders,
    patches: &mut Vec<Patch>,
) -> Result<Mesh> {
    let shape = &named.shape;
    // Both go by steps, so that most changes to a body leave them, and so its other faces' patches, as they were.
    let bounds = shape.quick_bounds()?;
    let size = bounds.size().length().max(1e-3).log2().floor().exp2();
    let origin =
        (bounds.min.midpoint(bounds.max) / (8.0 * size)).round() * 8.0 * size + DVec3::ZERO;
    let seed = origin.to_array().iter().fold(size.to_bits(), |seed, part| {
        seed.rotate_left(21) ^ part.to_bits()
    });
    let (deflection, relative) = (size * DEFLECTION, |point: &DVec3| {
        (point - origin).as_vec3()
    });

    if let Some(plain) = shape.plain() {
        return plain_mesh(
            shape,
            plain,
            origin,
            |id| known(id).is_none() && fresh.insert(id, Border::default()).is_none(),
            patches,
        );
    }

    let faces: Vec<(Sub, PatchId)> = shape
        .subs(Dimension::Face)
        .map(|face| Ok((face, PatchId(shape.face_print(face, seed)?))))
        .collect::<Result<_>>()?;
    let mut listed = HashSet::new();
    let is_new = |(_, id): &&(Sub, PatchId)| {
        known(*id).is_none() && !fresh.contains_key(id) && listed.insert(*id)
    };
    let (subs, ids): (Vec<Sub>, Vec<PatchId>) = faces.iter().filter(is_new).copied().unzip();
    for ((mut facets, id), &face) in shape
        .facets(&subs, deflection, DEGREES_PER_FACET)?
        .into_iter()
        .zip(ids)
        .zip(&subs)
    {
        let (geometry, positions) = (
            place_among(&FACE_GEOMETRIES, &shape.geometry_name(face)?),
            facets.mesh.points.iter().map(relative).collect(),
        );
        fresh.insert(id, sides_of(&mut facets));
        patches.push(Patch {
            id,
            geometry,
            positions,
            normals: facets.normals,
            triangles: facets.mesh.triangles,
        });
    }

    let borders: Vec<Border> = faces
        .iter()
        .map(|(_, id)| known(*id).or(fresh.get(id).cloned()).unwrap_or_default())
        .collect();
    let loose = shape.loose_polylines(deflection, DEGREES_PER_FACET)?;
    let around_faces = faces
        .iter()
        .zip(&borders)
        .flat_map(|((face, _), border)| shape.edges_of(*face).iter().zip(border.iter()));
    let mut polylines: BTreeMap<&Sub, &Vec<DVec3>> = BTreeMap::new();
    let (mut first_sides, mut tangent_edges) = (HashMap::new(), HashSet::new());
    for (edge, side) in around_faces {
        polylines.insert(edge, &side.polyline);
        if first_sides
            .insert(edge, side)
            .is_some_and(|other| side.is_tangent_to(other))
        {
            tangent_edges.insert(*edge);
        }
    }
    polylines.extend(loose.iter().map(|(edge, line)| (edge, line)));
    let mut mesh = Mesh {
        origin,
        solid: shape.kind() == ShapeKind::Solid,
        ..Mesh::default()
    };
    mesh.faces = faces.iter().map(|&(_, id)| id).collect();
    for (face, _) in &faces {
        mesh.borders.push(
            shape
                .edges_of(*face)
                .iter()
                .map(|edge| edge.index)
                .collect(),
        );
    }
    for sub in shape.subs(if faces.is_empty() {
        Dimension::Edge
    } else {
        Dimension::Face
    }) {
        let makers = named.origins(sub).iter().map(|origin| origin.maker);
        mesh.makers.push(Id(makers.min().unwrap_or_default()));
    }
    for pieces in shape.split_round_faces()? {
        mesh.split_faces
            .push(pieces.iter().map(|piece| piece.index).collect());
    }
    for edge in (0..shape.counts().edges).map(|index| Sub {
        dimension: Dimension::Edge,
        index,
    }) {
        let line = polylines.get(&edge).filter(|_| shape.is_visible(edge));
        mesh.segments.extend(
            line.into_iter()
                .flat_map(|line| line.array_windows())
                .map(|ends: &[DVec3; 2]| ends.each_ref().map(relative)),
        );
        mesh.edges.push(Edge {
            is_tangent: tangent_edges.contains(&edge),
            ..edge_of(shape, edge, mesh.segments.len() as u32)?
        });
    }
    for vertex in shape.subs(Dimension::Vertex) {
        mesh.vertices
            .push(shape.geometry(vertex)?.extent.centroid.into());
    }
    Ok(mesh)
}
