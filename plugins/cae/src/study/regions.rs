//! A mesh by the vertices, edges, faces and solids that it fills, and how a reference finds its own among those.

use std::collections::BTreeSet;

use glam::DVec3;
use keryx_geometry::Bounds;
use keryx_sdk::{Host, Id, Result, Value, args, ensure};
use serde::{Deserialize, Serialize};

use crate::external::msh::Msh;
use crate::model::mesh::{frame, shares};
use crate::model::{Element, Mesh};

/// So many of a region's own nodes tell what it lies on.
const SAMPLES: usize = 5;

#[derive(Serialize, Deserialize)]
pub struct Region {
    pub dimension: usize,
    pub tag: u32,
    /// Whether it is of a body in its own right, and not only a border of one.
    pub is_free: bool,
    pub body: Option<Id>,
    pub cells: std::ops::Range<usize>,
    /// Of a vertex.
    pub node: Option<u32>,
    pub samples: Vec<DVec3>,
    size: f64,
    /// The placements that lead to its body.
    #[serde(default)]
    pub path: Vec<Id>,
}

#[derive(Serialize, Deserialize)]
pub struct Meshed {
    /// With a cell for each piece of every region, whether it becomes an element or not.
    pub mesh: Mesh,
    pub regions: Vec<Region>,
    /// How many curved cells were folded, and so no longer follow the surface.
    pub straightened: usize,
}

impl Meshed {
    /// Elements are numbered before the cells on their borders, and nodes in the order of their use.
    pub fn new(msh: Msh, is_linear: bool) -> Self {
        let borders = msh
            .entities
            .iter()
            .flat_map(|(key, own)| own.bounds.iter().map(|&tag| (key.0 - 1, tag)));
        let borders = BTreeSet::from_iter(borders);
        let mut entities = Vec::from_iter(msh.entities);
        entities.sort_by_key(|(key, _)| (borders.contains(key) || key.0 == 0, 3 - key.0));
        let (mut mesh, mut regions, mut indices) =
            (Mesh::default(), Vec::new(), vec![None; msh.points.len()]);
        let places =
            |nodes: &[u32]| Vec::from_iter(nodes.iter().map(|&own| msh.points[own as usize]));
        for ((dimension, tag), own) in entities {
            let (first, mut size) = (mesh.elements.len(), 0.0);
            let mut samples = places(&Vec::from_iter(
                own.nodes
                    .iter()
                    .copied()
                    .step_by(own.nodes.len().div_ceil(SAMPLES).max(1)),
            ));
            for (shape, nodes) in own.cells {
                let (points, kept) = (
                    places(&nodes),
                    if is_linear { shape.linear() } else { shape },
                );
                size += shares(shape, &points).iter().sum::<f64>().abs();
                samples.extend(
                    samples
                        .is_empty()
                        .then(|| shape.reference().middle.blend(&points)),
                );
                let index = |&node: &u32| {
                    *indices[node as usize].get_or_insert_with(|| {
                        mesh.points.push(msh.points[node as usize]);
                        mesh.points.len() as u32 - 1
                    })
                };
                let nodes = nodes[..kept.node_count()].iter().map(index).collect();
                let mut element = Element {
                    shape: kept,
                    number: mesh.elements.len() as u32 + 1,
                    section: 0,
                    nodes,
                };
                // A grid may run either way through a solid.
                if frame(shape.linear(), &shape.linear().reference().middle, &points).determinant()
                    < 0.0
                    && shape.reference().corners > 4
                {
                    element.flip();
                }
                mesh.elements.push(element);
            }
            let node = own
                .nodes
                .first()
                .and_then(|&own| indices[own as usize])
                .filter(|_| dimension == 0);
            if node.is_some() || first < mesh.elements.len() {
                let (is_free, cells) = (
                    dimension > 0 && !borders.contains(&(dimension, tag)),
                    first..mesh.elements.len(),
                );
                regions.push(Region {
                    dimension,
                    tag,
                    is_free,
                    body: None,
                    cells,
                    node,
                    samples,
                    size,
                    path: Vec::new(),
                });
            }
        }
        mesh.numbers = (1..=mesh.points.len() as u32).collect();
        Self {
            mesh,
            regions,
            straightened: 0,
        }
    }

    pub fn cells(&self, region: &Region) -> &[Element] {
        &self.mesh.elements[region.cells.clone()]
    }

    /// Those that lie on a face, an edge or a vertex.
    pub fn regions_on(&self, host: &Host, reference: &Value) -> Result<Vec<&Region>> {
        let kind = reference.get("type").plain();
        let dimension = ["vertex", "edge"]
            .iter()
            .position(|&own| own == kind)
            .unwrap_or(2);
        let (extent, mut found) = (self.mesh.diagonal(), Vec::new());
        let (points, size) = outline(host, reference, extent / 500.0)?;
        let bounds = Bounds::around(points.iter().copied());
        for region in self.regions.iter().filter(|own| own.dimension == dimension) {
            // A lone triangle has no node of its own, and its middle lies a little off a curved face.
            let tolerance = 1e-6 * extent
                + if dimension == 2 && region.cells.len() == 1 {
                    0.01 * region.size.sqrt()
                } else {
                    0.0
                };
            for &sample in region
                .samples
                .iter()
                .filter(|&&sample| bounds.distance_to(sample) < extent / 200.0)
            {
                if host
                    .distance(sample.to_array(), reference.clone())?
                    .distance
                    <= tolerance
                {
                    found.push(region);
                    break;
                }
            }
        }
        let is_covered =
            !found.is_empty() && found.iter().map(|own| own.size).sum::<f64>() >= 0.9 * size;
        ensure!(
            is_covered,
            "a {kind} that it is on is not in the mesh; it may be of another body, or have been suppressed"
        );
        Ok(found)
    }
}

/// A face's triangles, an edge's segments or a vertex, each as three points.
pub fn facets(host: &Host, of: &Value, tolerance: f64) -> Result<Vec<[DVec3; 3]>> {
    if of.get("type").as_text() == Some("vertex") {
        return Ok(vec![[host.closest(of.clone(), DVec3::ZERO)?.point; 3]]);
    }
    let mesh: keryx_sdk::geometry::Mesh = host.call(
        "geometry.mesh",
        args! { of: of.clone(), tolerance: tolerance, edges: true },
    )?;
    let point = |all: &[f64], at: usize| DVec3::from_slice(&all[3 * at..]);
    let triangles = mesh.facets();
    let edges = mesh.edges.iter().filter(|_| mesh.triangles.is_empty());
    let segments = edges.flat_map(|own| {
        (1..own.len() / 3).map(move |at| [at - 1, at, at].map(|at| point(own, at)))
    });
    Ok(triangles.chain(segments).collect())
}

/// Points all over it, and its area or length.
fn outline(host: &Host, reference: &Value, tolerance: f64) -> Result<(Vec<DVec3>, f64)> {
    let facets = facets(host, reference, tolerance)?;
    let size = |[a, b, c]: &[DVec3; 3]| {
        if b == c {
            a.distance(*b)
        } else {
            (b - a).cross(c - a).length() / 2.0
        }
    };
    let is_face = reference.get("type").as_text() == Some("face");
    let size = facets
        .iter()
        .filter(|own| !is_face || own[1] != own[2])
        .map(size)
        .sum();
    Ok((facets.into_flattened(), size))
}
