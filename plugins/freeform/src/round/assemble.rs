//! From the corners to the faces of the result: patches at the vertices, strips along the edges, and what is left flat.

use std::collections::{BTreeSet, HashMap};

use glam::{DVec2, DVec3};
use keryx_sdk::boundary::{NewFace, Patchwork, Source, Surface};
use keryx_sdk::geometry::Plane;
use keryx_sdk::{Error, Result, error};
use rayon::prelude::*;

use super::TOUCHING;
use super::corner::{Corner, UNFOLDED};
use super::curve::Curve;
use super::fan::{Fan, LEFT, RIGHT};
use super::fill::fill;
use super::gregory::Patch;
use super::mesh::{Mesh, SQUARE, without_spikes};
use super::overlap::{Piece, overlap};
use super::polyhedron::{Polyhedron, place};

/// The share of an edge's spare length that each of its ends may take.
const SPARE: f64 = 0.45;

pub struct Rounding<'a> {
    polyhedron: &'a Polyhedron,
    fans: &'a [Fan],
    /// The fan and the position in it, for each edge that leaves one.
    spokes: HashMap<i32, (usize, usize)>,
    corners: Vec<Corner>,
}

fn folded(fan: &Fan) -> Error {
    error!(
        "the corner at {} has no room for a smooth patch; try smaller radii there",
        place(fan.at)
    )
}

fn source(role: &str, vertex: Option<usize>, edge: i32) -> Option<Source> {
    let edges = vec![edge.unsigned_abs() as usize];
    Some(Source {
        role: role.into(),
        vertices: Vec::from_iter(vertex),
        edges,
        faces: Vec::new(),
    })
}

impl<'a> Rounding<'a> {
    pub fn plan(polyhedron: &'a Polyhedron, fans: &'a [Fan]) -> Result<Self> {
        let spokes = fans
            .iter()
            .enumerate()
            .flat_map(|(at, fan)| fan.all().map(move |own| (fan.spokes[own].edge, (at, own))));
        let mut rounding = Self {
            polyhedron,
            fans,
            spokes: spokes.collect(),
            corners: Vec::new(),
        };
        let corners: Vec<Result<Corner>> =
            fans.par_iter().map(|fan| rounding.corner(fan)).collect();
        rounding.corners = corners.into_iter().collect::<Result<_>>()?;
        // A strip with other radii at its far end arrives at a slant, which was not known at first.
        for _ in 0..3 {
            let is_folded = |&at: &usize| {
                rounding.corners[at].fairness(&fans[at], &rounding.far(&fans[at])) <= UNFOLDED
            };
            for at in (0..fans.len())
                .into_par_iter()
                .filter(is_folded)
                .collect::<Vec<_>>()
            {
                if let Ok(corner) = rounding.corner(&fans[at]) {
                    rounding.corners[at] = corner;
                }
            }
        }
        Ok(rounding)
    }

    /// The section at the other end of each spoke, once that is known.
    fn far(&self, fan: &Fan) -> Vec<Option<Curve>> {
        fan.spokes
            .iter()
            .map(|spoke| self.section(-spoke.edge).map(Curve::reversed))
            .collect()
    }

    pub fn averaged_corners(&self) -> Vec<DVec3> {
        self.fans
            .iter()
            .zip(&self.corners)
            .filter(|own| own.1.is_averaged)
            .map(|own| own.0.at)
            .collect()
    }

    fn spare(&self, fan: &Fan, spoke: usize) -> f64 {
        let far = self
            .spokes
            .get(&-fan.spokes[spoke].edge)
            .map_or(0.0, |&(other, own)| self.fans[other].need(own));
        fan.spokes[spoke].length - fan.need(spoke) - far
    }

    fn corner(&self, fan: &Fan) -> Result<Corner> {
        let room = Vec::from_iter(
            fan.all()
                .map(|own| fan.need(own) + SPARE * self.spare(fan, own).max(0.0)),
        );
        Corner::plan(fan, &room, &self.far(fan)).map_err(|cramped| {
            match fan
                .all()
                .find(|&own| self.spare(fan, own) < 0.0)
                .or(cramped)
            {
                Some(short) if self.spare(fan, short) < fan.size() => {
                    self.too_short(fan.spokes[short].edge)
                }
                _ => folded(fan),
            }
        })
    }

    /// Names the round edges beside both ends of an edge that their corners use up.
    fn too_short(&self, edge: i32) -> Error {
        let ends = [edge, -edge]
            .into_iter()
            .filter_map(|end| self.spokes.get(&end))
            .map(|&(fan, own)| (&self.fans[fan], own));
        let beside = ends
            .flat_map(|(fan, own)| [RIGHT, LEFT].map(|side| &fan.spokes[fan.beside(own, side)]));
        self.polyhedron.overlap(
            beside
                .filter(|spoke| spoke.radius.is_some())
                .map(|spoke| spoke.edge)
                .chain([edge]),
        )
    }

    fn section(&self, edge: i32) -> Option<Curve> {
        self.spokes
            .get(&edge)
            .and_then(|&(fan, own)| self.corners.get(fan)?.sections[own])
    }

    /// What is left of an edge's border with the face on its left.
    fn border(&self, edge: i32) -> Result<[DVec3; 2]> {
        let stop = |edge, side: usize| {
            self.spokes
                .get(&edge)
                .map_or(self.polyhedron.start(edge), |&(fan, own)| {
                    self.corners[fan].stops[own][side]
                })
        };
        let ([from, to], way) = (
            [stop(edge, LEFT), stop(-edge, RIGHT)],
            self.polyhedron.start(-edge) - self.polyhedron.start(edge),
        );
        if (to - from).dot(way.normalize()) < -TOUCHING / 2.0 {
            Err(self.too_short(edge))
        } else {
            Ok([from, to])
        }
    }

    fn patches(&self, fan: &Fan, corner: &Corner) -> Result<Vec<(Patch, Surface, Option<Source>)>> {
        let mut made = Vec::new();
        for sides in corner.holes(fan, &self.far(fan)) {
            let (fairness, patches) = fill(&sides);
            for patch in if fairness > UNFOLDED / 2.0 {
                patches
            } else {
                return Err(folded(fan));
            } {
                // It is named for the stop that is its outer corner.
                let distance = |&(own, side): &(usize, usize)| {
                    corner.stops[own][side].distance(patch.rims[0].curve.end())
                };
                let stops = [LEFT, RIGHT]
                    .into_iter()
                    .flat_map(|side| fan.all().map(move |own| (own, side)));
                let mut at_corner = stops
                    .filter(|stop| distance(stop) <= TOUCHING)
                    .collect::<Vec<_>>();
                at_corner.sort_by_key(|&(own, _)| !fan.is_round(own));
                let role = |side| if side == LEFT { "left" } else { "right" };
                let name = at_corner.first().and_then(|&(own, side)| {
                    source(role(side), Some(fan.vertex), fan.spokes[own].edge)
                });
                let surface = patch.surface().ok_or_else(|| folded(fan))?;
                made.push((patch, surface, name));
            }
        }
        Ok(made)
    }

    fn strip(&self, mesh: &mut Mesh, edge: i32) -> Result<Option<NewFace>> {
        let Some((near, far)) = self
            .section(edge)
            .zip(self.section(-edge).map(Curve::reversed))
        else {
            return Ok(None);
        };
        let ([left_near, left_far], [right_far, right_near]) =
            (self.border(edge)?, self.border(-edge)?);
        let mut ring = vec![(mesh.line(right_near, right_far).unwrap_or(0), DVec2::ZERO)];
        ring.extend(
            mesh.pieces(far)
                .into_iter()
                .map(|(own, start)| (own, DVec2::new(1.0, start))),
        );
        ring.push((mesh.line(left_far, left_near).unwrap_or(0), DVec2::ONE));
        ring.extend(
            mesh.pieces(near.reversed())
                .into_iter()
                .map(|(own, start)| (own, DVec2::new(0.0, 1.0 - start))),
        );
        if without_spikes(ring.iter().copied().filter(|own| own.0 != 0).collect()).is_empty() {
            return Ok(None);
        }
        let way = self.polyhedron.start(-edge) - self.polyhedron.start(edge);
        if (1..8)
            .map(|step| f64::from(step) / 8.0)
            .any(|t| (far.at(t) - near.at(t)).dot(way) <= 0.0)
        {
            return Err(self.too_short(edge));
        }
        let rows = [near.spline(), far.spline()];
        let surface = Surface {
            degrees: [1, 3],
            knots: [vec![0.0, 0.0, 1.0, 1.0], rows[0].knots.clone()],
            points: rows
                .iter()
                .flat_map(|row| &row.points)
                .flat_map(|point| point.to_array())
                .collect(),
            weights: rows.iter().flat_map(|row| &row.weights).copied().collect(),
        };
        let (edges, uv) = ring.into_iter().unzip();
        let source = source("strip", None, edge);
        Ok(Some(NewFace {
            surface: Some(surface),
            loops: vec![edges],
            uv: vec![uv],
            source,
            replaces: None,
        }))
    }

    /// In the face on the left of an edge, from the edge before it to its own border.
    fn around_start(&self, mesh: &mut Mesh, edge: i32) -> Vec<i32> {
        let Some(&(at, own)) = self.spokes.get(&edge) else {
            return Vec::new();
        };
        let (fan, corner) = (&self.fans[at], &self.corners[at]);
        let plain = corner.sectors.iter().find(|sector| {
            sector.round.is_empty() && sector.sharp.is_some_and(|ends| ends[0] == own)
        });
        match (
            corner.bends[own].or(plain.and_then(|sector| sector.closing)),
            plain,
        ) {
            (Some(curve), _) => mesh
                .pieces(curve.reversed())
                .into_iter()
                .map(|piece| piece.0)
                .collect(),
            (None, Some(_)) => {
                let [from, to] =
                    [fan.beside(own, LEFT), own].map(|spoke| corner.stops[spoke][LEFT]);
                [mesh.line(from, fan.at), mesh.line(fan.at, to)]
                    .into_iter()
                    .flatten()
                    .collect()
            }
            (None, None) => Vec::new(),
        }
    }

    fn flat(&self, mesh: &mut Mesh, number: usize) -> Result<NewFace> {
        let (face, mut rings) = (&self.polyhedron.boundary.faces[number - 1], Vec::new());
        for old in &face.loops {
            let mut ring = Vec::new();
            for &edge in old {
                ring.extend(
                    self.around_start(mesh, edge)
                        .into_iter()
                        .map(|own| (own, edge)),
                );
                let is_reached =
                    self.spokes.contains_key(&edge) || self.spokes.contains_key(&-edge);
                let [from, to] = if is_reached {
                    self.border(edge)?
                } else {
                    [DVec3::ZERO; 2]
                };
                ring.extend(
                    if is_reached {
                        mesh.line(from, to)
                    } else {
                        Some(edge)
                    }
                    .map(|own| (own, edge)),
                );
            }
            rings.extend(Some(without_spikes(ring)).filter(|ring| !ring.is_empty()));
        }
        let plane = Plane::through(DVec3::ZERO, face.normal.unwrap_or(DVec3::Z));
        let pieces = |&(own, source): &(i32, i32)| {
            Vec::from_iter(mesh.course(own).array_windows().map(|ends| Piece {
                ends: ends.map(|end| plane.project(end)),
                source,
            }))
        };
        if let Some(edges) = overlap(&Vec::from_iter(
            rings
                .iter()
                .map(|ring| ring.iter().flat_map(pieces).collect()),
        )) {
            return Err(self.polyhedron.overlap(edges));
        }
        let loops = rings
            .iter()
            .map(|ring| ring.iter().map(|own| own.0).collect())
            .collect();
        Ok(NewFace {
            loops,
            replaces: Some(number),
            ..NewFace::default()
        })
    }

    /// Where three or more sharp edges keep a vertex, a small flat face closes each rounding's end.
    fn caps(mesh: &mut Mesh, fan: &Fan, corner: &Corner) -> Vec<NewFace> {
        let capped = corner.sectors.iter().filter(|_| corner.sectors.len() > 2);
        let cap = |(closing, first): (Curve, usize)| {
            let mut ring = Vec::from_iter(mesh.pieces(closing).into_iter().map(|piece| piece.0));
            ring.extend(
                [
                    mesh.line(closing.end(), fan.at),
                    mesh.line(fan.at, closing.start()),
                ]
                .into_iter()
                .flatten(),
            );
            NewFace {
                loops: vec![ring],
                source: source("cap", Some(fan.vertex), fan.spokes[first].edge),
                ..NewFace::default()
            }
        };
        capped
            .filter_map(|sector| sector.closing.zip(sector.round.first().copied()))
            .map(cap)
            .collect()
    }

    pub fn patchwork(&self) -> Result<Patchwork> {
        self.spokes
            .keys()
            .copied()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .try_for_each(|edge| self.border(edge).map(drop))?;
        let (mut mesh, mut faces) = (Mesh::new(&self.polyhedron.boundary), Vec::new());
        let filled: Vec<_> = self
            .fans
            .par_iter()
            .zip(&self.corners)
            .map(|(fan, corner)| self.patches(fan, corner))
            .collect();
        for (fan, patches) in self.fans.iter().zip(filled) {
            for (patch, surface, source) in patches? {
                let ring = patch
                    .rims
                    .iter()
                    .map(|rim| mesh.curve(rim.curve))
                    .collect::<Option<_>>()
                    .ok_or_else(|| folded(fan))?;
                faces.push(NewFace {
                    surface: Some(surface),
                    loops: vec![ring],
                    uv: vec![SQUARE.into()],
                    source,
                    replaces: None,
                });
            }
        }
        for &edge in self.polyhedron.radii.keys().filter(|&&edge| edge > 0) {
            faces.extend(self.strip(&mut mesh, edge)?);
        }
        for (fan, corner) in self.fans.iter().zip(&self.corners) {
            faces.extend(Self::caps(&mut mesh, fan, corner));
        }
        for number in BTreeSet::from_iter(
            self.fans
                .iter()
                .flat_map(|fan| &fan.spokes)
                .map(|spoke| spoke.face),
        ) {
            match self.flat(&mut mesh, number)? {
                face if face.loops.is_empty() => mesh.work.without.push(number),
                face => faces.push(face),
            }
        }
        Ok(Patchwork { faces, ..mesh.work })
    }
}
