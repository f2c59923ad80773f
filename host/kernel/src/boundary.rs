//! A shape's vertices, edges and loops, and shapes that are built from such.

use glam::DVec3;
use keryx_sdk::boundary::{Boundary, Edge, Face, NewEdge, NewFace, Patchwork, Source};
use keryx_sdk::{Context, Result, ensure, error};

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Counts, Dimension, LARGEST, Made, Named, Origin, Shape, Stamp, Sub};

/// The pieces in which a curved edge is described.
const COURSE_STEPS: u32 = 48;

impl Shape {
    pub fn boundary(&self) -> Result<Boundary> {
        self.check_manifold()?;
        let (raw, mut boundary) = (self.exact()?, Boundary::default());
        boundary.solids = self.counts().solids;
        for vertex in self.topology.all(Dimension::Vertex) {
            boundary
                .vertices
                .push(self.geometry(vertex)?.extent.centroid.into());
        }
        let legs = caught(ffi::legs(raw))?.into_iter().map(|leg| {
            (
                leg.edge,
                ffi::Leg {
                    reversed: false,
                    ..leg
                },
            )
        });
        let legs = std::collections::HashMap::<_, _>::from_iter(legs);
        for sub in self.topology.all(Dimension::Edge) {
            let mut edge = Edge::default();
            edge.ends = caught(ffi::edge_ends(raw, sub.index))?.map(|end| end as usize + 1);
            if let Some(leg) = legs
                .get(&sub.index)
                .filter(|_| self.geometry_name(sub).is_ok_and(|name| name != "line"))
            {
                let at = |step| {
                    caught(ffi::curve_sample(
                        raw,
                        leg,
                        leg.length * f64::from(step) / f64::from(COURSE_STEPS),
                    ))
                };
                let samples = (0..=COURSE_STEPS).map(at).collect::<Result<Vec<_>>>()?;
                edge.course = Some(
                    samples
                        .iter()
                        .flat_map(|sample| &sample[..3])
                        .copied()
                        .collect(),
                );
            }
            boundary.edges.push(edge);
        }
        for sub in self.topology.all(Dimension::Face) {
            let (mut face, sides) = (Face::default(), caught(ffi::sides(raw, sub.index))?);
            let loops = sides.chunk_by(|_, next| !next.begins_loop);
            face.loops = loops
                .map(|own| own.iter().map(|side| side.edge).collect())
                .collect();
            if self.geometry_name(sub)? == "plane" && !self.is_stored_freeform(sub)? {
                face.normal = Some(self.geometry(sub)?.direction.into());
            }
            boundary.faces.push(face);
        }
        Ok(boundary)
    }

    pub fn cast(&self, points: &[f64], direction: DVec3) -> Result<Vec<f64>> {
        caught(ffi::cast(self.exact()?, points, &direction.into()))
    }
}

fn index(noun: &str, number: usize, count: usize) -> Result<u32> {
    ensure!(
        (1..=count).contains(&number),
        "there is no {noun} {number} among the {count}"
    );
    Ok(number as u32 - 1)
}

fn new_edge(
    NewEdge {
        ends: [from, to],
        curve,
    }: &NewEdge,
    vertices: usize,
) -> Result<ffi::NewEdge> {
    let mut net = ffi::Net::default();
    if let Some(curve) = curve {
        curve.check()?;
        ensure!(curve.range.is_none(), "an edge takes all of its curve");
        (net.degrees[0], net.weights, net.first_knots) = (
            curve.degree as u32,
            curve.weights.clone(),
            curve.knots.clone(),
        );
        net.points = curve
            .points
            .iter()
            .flat_map(|point| point.to_array())
            .collect();
    }
    Ok(ffi::NewEdge {
        ends: [
            index("vertex", *from, vertices)?,
            index("vertex", *to, vertices)?,
        ],
        curve: net,
    })
}

fn new_face(
    NewFace {
        surface,
        loops,
        uv,
        replaces,
        ..
    }: &NewFace,
    edges: usize,
    faces: usize,
) -> Result<ffi::NewFace> {
    let (mut net, mut sides) = (ffi::Net::default(), Vec::new());
    if let Some(surface) = surface {
        surface.check()?;
        ensure!(
            loops.iter().map(Vec::len).eq(uv.iter().map(Vec::len)),
            "uv: expected a place for each edge"
        );
        ensure!(
            replaces.is_none(),
            "only a flat face can be given other loops"
        );
        [net.first_knots, net.second_knots] = surface.knots.clone();
        (net.points, net.weights) = (surface.points.to_vec(), surface.weights.to_vec());
        net.degrees = surface.degrees.map(|degree| degree as u32);
    }
    ensure!(surface.is_some() || !loops.is_empty(), "a face has no area");
    for (number, ring) in loops.iter().enumerate() {
        let first = ring
            .iter()
            .position(|&edge| edge != 0)
            .ok_or_else(|| error!("a face has no area"))?;
        for at in (first..ring.len()).chain(0..first) {
            if ring[at] != 0 || surface.is_none() || ring[(at + ring.len() - 1) % ring.len()] == 0 {
                index("edge", ring[at].unsigned_abs() as usize, edges)?;
            }
            let place = |at: usize| {
                uv.get(number)
                    .and_then(|all| all.get(at % ring.len()))
                    .copied()
                    .unwrap_or_default()
            };
            let (from, to) = (place(at), place(at + 1));
            ensure!(from.is_finite(), "one of its numbers is not finite");
            sides.push(ffi::Side {
                edge: ring[at],
                begins_loop: at == first,
                uv: [from.x, from.y, to.x, to.y],
            });
        }
    }
    let replaces = replaces
        .map(|face| index("face", face, faces))
        .transpose()?;
    Ok(ffi::NewFace {
        surface: net,
        sides,
        replaces: replaces.map_or(-1, |face| face as i32),
    })
}

impl Named {
    fn origin_for(
        &self,
        Source {
            role,
            vertices,
            edges,
            faces,
        }: &Source,
        counts: Counts,
        stamp: Stamp,
    ) -> Result<Origin> {
        let kinds = [
            (Dimension::Vertex, vertices, counts.vertices),
            (Dimension::Edge, edges, counts.edges),
            (Dimension::Face, faces, counts.faces),
        ];
        let mut origins = Vec::new();
        for (dimension, numbers, count) in kinds {
            for &number in numbers {
                let index = index(dimension.name(), number, count as usize)?;
                origins.extend(self.origins(Sub { dimension, index }).first());
            }
        }
        Ok(stamp.derive(role, &origins))
    }

    pub fn built(base: Option<&Self>, patchwork: &Patchwork, stamp: Stamp) -> Result<Self> {
        let Patchwork {
            without,
            vertices,
            edges,
            faces,
            ..
        } = patchwork;
        let nothing = Self::new(crate::point(DVec3::ZERO)?, &[], stamp);
        let counts = base.map(|base| base.shape.counts()).unwrap_or_default();
        ensure!(
            base.is_none() || counts.faces > 0,
            "expected faces, not a curve"
        );
        let (base, old_faces) = (base.unwrap_or(&nothing), counts.faces as usize);
        base.shape.check_manifold()?;
        ensure!(!faces.is_empty(), "faces: the list is empty");
        ensure!(
            vertices
                .iter()
                .all(|own| own.abs().max_element() <= LARGEST),
            "one of its numbers is not finite"
        );
        let totals = [
            counts.vertices as usize + vertices.len(),
            counts.edges as usize + edges.len(),
        ];
        let edges = (1..)
            .zip(edges)
            .map(|(at, edge)| new_edge(edge, totals[0]).context(format_args!("edges[{at}]")));
        let plans = (1..).zip(faces).map(|(at, own)| {
            new_face(own, totals[1], old_faces).context(format_args!("faces[{at}]"))
        });
        let gone = without
            .iter()
            .chain(faces.iter().flat_map(|face| &face.replaces));
        let mut made = Made::new(ffi::rebuild(
            base.shape.exact()?,
            &gone
                .map(|&face| index("face", face, old_faces))
                .collect::<Result<Vec<_>>>()?,
            &Vec::from_iter(vertices.iter().flat_map(|vertex| vertex.to_array())),
            &edges.collect::<Result<Vec<_>>>()?,
            &plans.collect::<Result<Vec<_>>>()?,
        ))?;
        let mut given = Vec::new();
        for ((at, face), role) in (1..).zip(faces).zip(std::mem::take(&mut made.roles)) {
            let origins = match (face.replaces, &face.source) {
                (Some(old), _) => base
                    .origins(Sub {
                        dimension: Dimension::Face,
                        index: old as u32 - 1,
                    })
                    .to_vec(),
                (_, Some(source)) => vec![base.origin_for(source, counts, stamp)?],
                _ => vec![stamp.derive(&format!("face {at}"), &[])],
            };
            given.push((role.sub, origins));
        }
        Ok(Self::with_names(made, &[base], given, stamp))
    }

    /// With a face in the place of the piece that it borders, on which `at` lies.
    pub fn inlaid(&self, patch: &Self, at: DVec3, stamp: Stamp) -> Result<Self> {
        ensure!(patch.shape.counts().faces == 1, "patch: expected one face");
        self.shape.check_manifold()?;
        let made = Made::new(ffi::inlay(
            self.shape.exact()?,
            patch.shape.exact()?,
            &at.into(),
        ))?;
        Ok(Self::new(made, &[self, patch], stamp))
    }
}
