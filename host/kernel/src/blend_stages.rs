//! Blending a set of edges that cannot be blended in one go.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Context, Result, ensure, error};

use crate::blend::{BlendFailure, Effort};
use crate::face_bridge::ffi::{self, BlendRequest, SurfaceKind};
use crate::shape::{caught, indices};
use crate::{Blend, Dimension, Named, Shape, Stamp, Sub, ThreadPool};

pub struct Blended {
    pub body: Named,
    /// It could not follow all the edges that continue those given.
    pub stops_short: bool,
}

impl Shape {
    fn tangent_chains(&self, edges: &[Sub]) -> Result<Vec<Sub>> {
        let chained = caught(ffi::tangent_chains(self.exact()?, &indices(edges)))?;
        Ok(chained.into_iter().map(Sub::edge).collect())
    }

    /// The straight ones among some edges, by their directions.
    fn parallel_edges(&self, edges: &[Sub]) -> Result<Vec<Vec<Sub>>> {
        let mut sets: Vec<(DVec3, Vec<Sub>)> = Vec::new();
        for &edge in edges {
            let line = self.geometry(edge)?;
            if line.name != "line" {
                continue;
            }
            let direction = DVec3::from(line.direction);
            match sets
                .iter_mut()
                .find(|(known, _)| known.cross(direction).length() < 1e-3)
            {
                Some((_, set)) => set.push(edge),
                None => sets.push((direction, vec![edge])),
            }
        }
        Ok(sets.into_iter().map(|(_, set)| set).collect())
    }

    /// The edges that end where three of them meet.
    fn at_corners(&self, edges: &[Sub]) -> Vec<Sub> {
        let is_corner = |&vertex: &Sub| {
            self.topology
                .above(vertex)
                .iter()
                .filter(|edge| edges.contains(edge))
                .count()
                > 2
        };
        Vec::from_iter(
            edges
                .iter()
                .copied()
                .filter(|&edge| self.topology.below(edge).iter().any(is_corner)),
        )
    }

    /// In sets that hang together, also by way of the edges that continue them.
    fn connected_edges(&self, edges: &[Sub]) -> Result<Vec<Vec<Sub>>> {
        let mut waiting = self.tangent_chains(edges)?;
        let mut sets = Vec::new();
        while let Some(&first) = waiting.first() {
            let set = Self::flood([first], |link| {
                Vec::from_iter(
                    waiting
                        .iter()
                        .copied()
                        .filter(|&other| self.edges_meet(link, other)),
                )
            });
            waiting.retain(|edge| !set.contains(edge));
            sets.push(Vec::from_iter(
                set.into_iter().filter(|edge| edges.contains(edge)),
            ));
        }
        Ok(sets)
    }

    /// Fillets of a radius that some edges end at.
    fn fillets_met(&self, edges: &[Sub], radius: f64) -> Vec<Sub> {
        let ends = edges.iter().flat_map(|&edge| self.topology.below(edge));
        let beside = ends.flat_map(|&vertex| self.topology.above(vertex));
        let mut faces = Vec::from_iter(beside.flat_map(|&edge| self.topology.above(edge)).copied());
        faces.retain(|&face| {
            self.fillet(face)
                .is_some_and(|fillet| (fillet.radius.abs() - radius).abs() < 1e-3)
        });
        faces
    }
}

impl Named {
    fn faces_new_since(&self, before: &Self) -> Vec<Sub> {
        let old = self.heirs(before, before.shape.subs(Dimension::Face));
        self.shape
            .subs(Dimension::Face)
            .filter(|face| !old.contains(face))
            .collect()
    }

    /// What has become of some edges of an earlier shape. It is an error if one of them is gone.
    fn edges_from(&self, before: &Self, edges: &[Sub]) -> Result<Vec<Sub>> {
        let mut found = Vec::new();
        for &edge in edges {
            let &[first, second] = before.shape.topology.above(edge) else {
                continue;
            };
            // A face that an earlier stage has used up lives on in that stage's blend.
            let sides = [first, second].map(|face| match self.heirs(before, [face]) {
                heirs if heirs.is_empty() => self.faces_new_since(before),
                heirs => heirs,
            });
            let mut between = self.shape.edges_between(&sides[0], &sides[1]);
            between.retain(|&candidate| {
                self.shape.is_convex(candidate) == before.shape.is_convex(edge)
            });
            let middle = DVec3::from(before.shape.edge_form(edge)?.middle);
            let mut gaps = Vec::new();
            for candidate in between {
                gaps.push((
                    middle.distance(self.shape.edge_form(candidate)?.middle.into()),
                    candidate,
                ));
            }
            let nearest = gaps.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
            found.push(
                nearest
                    .ok_or_else(|| error!("it would run over another face"))?
                    .1,
            );
        }
        Ok(found)
    }

    fn blended_at_once(
        &self,
        edges: &[Sub],
        blend: &Blend,
        effort: Effort,
        stamp: Stamp,
    ) -> Result<Self> {
        Ok(Self::new(
            self.shape.blend_plainly(edges, blend, effort)?,
            &[self],
            stamp,
        ))
    }

    fn blended_in_stages(&self, stages: &[&[Sub]], blend: &Blend, stamp: Stamp) -> Result<Self> {
        let mut body = self.same()?;
        for &stage in stages {
            let edges = body.edges_from(self, stage)?;
            let heirs = |faces: &[Sub]| body.heirs(self, faces.iter().copied());
            body = match *blend {
                Blend::Uneven(distances, faces) => {
                    body.blended_somehow(&edges, &Blend::Uneven(distances, &heirs(faces)), stamp)
                }
                Blend::Angled {
                    distance,
                    angle,
                    faces,
                } => body.blended_somehow(
                    &edges,
                    &Blend::Angled {
                        distance,
                        angle,
                        faces: &heirs(faces),
                    },
                    stamp,
                ),
                _ => body.blended_somehow(&edges, blend, stamp),
            }?;
        }
        Ok(body)
    }

    /// The ways to part a set that hangs together: the concave and the convex edges take turns; and where three meet, those
    /// of one direction go first.
    fn ways_to_stage(&self, edges: &[Sub]) -> Result<Vec<[Vec<Sub>; 2]>> {
        const MOST_DIRECTIONS: usize = 3;
        let (concave, convex): (Vec<Sub>, Vec<Sub>) = edges
            .iter()
            .partition(|&&edge| self.shape.is_convex(edge) == Some(false));
        if !concave.is_empty() && !convex.is_empty() {
            return Ok(vec![[concave.clone(), convex.clone()], [convex, concave]]);
        }
        let cornered = self.shape.at_corners(edges);
        let mut ways = Vec::new();
        for first in self.shape.parallel_edges(&cornered)? {
            let rest = Vec::from_iter(edges.iter().copied().filter(|edge| !first.contains(edge)));
            if self.shape.at_corners(&rest).is_empty() && ways.len() < MOST_DIRECTIONS {
                ways.push([first, rest]);
            }
        }
        Ok(ways)
    }

    /// An earlier fillet of the same radius is taken off, and rolled over the new one. Sets that do not touch are made one
    /// by one. Marching comes last, since it makes splines of what may be cylinders.
    fn blended_somehow(&self, edges: &[Sub], blend: &Blend, stamp: Stamp) -> Result<Self> {
        let why = match self.blended_at_once(edges, blend, Effort::Quick, stamp) {
            Err(why) if !ThreadPool::is_waiting() => why,
            outcome => return outcome,
        };
        if let &Blend::Fillet(radius) = blend {
            let met = self.shape.fillets_met(edges, radius);
            let edit = |sharp: &Self| {
                sharp.blended_at_once(&sharp.edges_from(self, edges)?, blend, Effort::Quick, stamp)
            };
            if let Ok(body) = self.with_fillets_off(&met, &BTreeMap::new(), edit, stamp) {
                return Ok(body);
            }
        }
        let mut sets = self.shape.connected_edges(edges)?;
        if sets.len() > 1 {
            // Where one rolls on another, the order shows. So it must not depend on how the edges are numbered.
            sets.sort_by_key(|set| {
                set.iter()
                    .any(|&edge| self.shape.is_convex(edge) == Some(true))
            });
            return self.blended_in_stages(
                &Vec::from_iter(sets.iter().map(Vec::as_slice)),
                blend,
                stamp,
            );
        }
        for [first, second] in self.ways_to_stage(edges)? {
            if let Ok(body) = self.blended_in_stages(&[&first, &second], blend, stamp) {
                return Ok(body);
            }
        }
        self.blended_at_once(edges, blend, Effort::Marched, stamp)
            .map_err(|_| why)
    }

    /// Along the edges, and those that continue them as far as a free-form corner patch, which no ball can roll on.
    fn blended_up_to_patches(&self, edges: &[Sub], blend: &Blend, stamp: Stamp) -> Result<Self> {
        let shape = &self.shape;
        let mut chain = shape.tangent_chains(edges)?;
        let whole = chain.len();
        let is_patch = |&face: &Sub| shape.form(face).kind == SurfaceKind::Freeform;
        chain.retain(|&edge| {
            edges.contains(&edge) || !shape.topology.above(edge).iter().any(is_patch)
        });
        let is_on_patch = |&edge: &Sub| shape.topology.above(edge).iter().any(is_patch);
        ensure!(
            chain.len() < whole || edges.len() < whole && edges.iter().any(is_on_patch),
            "it does not fit the faces beside the edge"
        );
        let reached = Shape::flood(edges.iter().copied(), |link| {
            Vec::from_iter(
                chain
                    .iter()
                    .copied()
                    .filter(|&next| !is_on_patch(&link) && shape.edges_meet(link, next)),
            )
        });
        self.blended_at_once(&reached, blend, Effort::Unpropagated, stamp)
    }

    /// If it `propagates`, each edge takes along those that continue it smoothly. Otherwise the blend ends flat there.
    pub fn blended(
        &self,
        edges: &[Sub],
        blend: &Blend,
        propagates: bool,
        stamp: Stamp,
    ) -> Result<Blended, BlendFailure> {
        self.shape.check_blend(edges, blend)?;
        let is_part_of_chain = !propagates
            && self
                .shape
                .tangent_chains(edges)?
                .iter()
                .any(|edge| !edges.contains(edge));
        let (result, effort) = match is_part_of_chain {
            true => (
                self.blended_at_once(edges, blend, Effort::Unpropagated, stamp),
                Effort::Unpropagated,
            ),
            false => (self.blended_somehow(edges, blend, stamp), Effort::Quick),
        };
        match result {
            Ok(body) => Ok(Blended {
                body,
                stops_short: false,
            }),
            Err(why) if ThreadPool::is_waiting() => Err(why.into()),
            Err(_)
                if propagates && let Ok(body) = self.blended_up_to_patches(edges, blend, stamp) =>
            {
                Ok(Blended {
                    body,
                    stops_short: true,
                })
            }
            Err(why) => Err(self.shape.diagnosed(why, edges, blend, effort)),
        }
    }

    /// A fillet that touches all three sets of faces, and so takes the place of those in the middle.
    pub fn fully_rounded(&self, middle: &[Sub], sides: [&[Sub]; 2], stamp: Stamp) -> Result<Self> {
        let shape = &self.shape;
        let (mut edges, mut least, mut most) = (Vec::new(), f64::INFINITY, 0.0_f64);
        for (side, opposite) in [(sides[0], sides[1]), (sides[1], sides[0])] {
            let between = shape.edges_between(middle, side);
            ensure!(
                !between.is_empty(),
                "each side must share an edge with the face between them"
            );
            for &edge in &between {
                let [low, high] = caught(ffi::full_round_radii(
                    shape.exact()?,
                    edge.index,
                    &indices(opposite),
                ))?;
                (least, most) = (least.min(low), most.max(high));
            }
            edges.extend(between);
        }
        let rounded = if most - least < 1e-7 {
            self.blended_somehow(&edges, &Blend::Fillet(most), stamp)
        } else {
            let request = BlendRequest {
                edges: indices(&edges),
                radius: most,
                first_side: indices(sides[0]),
                second_side: indices(sides[1]),
                marches: true,
                ..BlendRequest::default()
            };
            self.after(ffi::swept_blend(shape.exact()?, &request), stamp)
        };
        rounded.context("a full round cannot be made")
    }

    /// The two sides of a face that is to be fully rounded: its neighbors along its longest edge, and across from that.
    pub fn sides_of_round(&self, middle: &[Sub]) -> Result<[Vec<Sub>; 2]> {
        let mut borders = Vec::from_iter(middle.iter().flat_map(|&face| self.shape.borders(face)));
        borders.retain(|border| !border.is_smooth() && !middle.contains(&border.neighbor));
        borders.sort_by(|a, b| b.length.total_cmp(&a.length));
        let mut sides: Vec<Vec<Sub>> = Vec::new();
        for border in &borders {
            let chain = self.shape.tangent_chains(&[border.edge])?;
            let along = borders.iter().filter(|other| chain.contains(&other.edge));
            let side = Vec::from_iter(along.map(|other| other.neighbor));
            let first_chain = self.shape.tangent_chains(&[borders[0].edge])?;
            let is_across = !chain.iter().any(|&edge| {
                first_chain
                    .iter()
                    .any(|&other| edge == other || self.shape.edges_meet(edge, other))
            });
            if sides.is_empty() || sides.len() == 1 && is_across {
                sides.push(side);
            }
        }
        sides.try_into().map_err(|_| {
            error!("sides: the face has no two that lie across from each other; pick them")
        })
    }
}
