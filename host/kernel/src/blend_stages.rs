//! Blending a set of edges that cannot be blended in one go.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Result, error};

use crate::face_bridge::ffi;
use crate::shape::{caught, indices};
use crate::{Blend, Dimension, Named, Shape, Stamp, Sub};

impl Shape {
    /// In sets that hang together, also by way of the edges that continue them.
    fn connected_edges(&self, edges: &[Sub]) -> Result<Vec<Vec<Sub>>> {
        let edge = |index| Sub {
            dimension: Dimension::Edge,
            index,
        };
        let chained = caught(ffi::tangent_chains(self.exact()?, &indices(edges)))?;
        let mut waiting = Vec::from_iter(chained.into_iter().map(edge));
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
    /// What has become of some edges of an earlier shape. It is an error if one of them is gone.
    fn edges_from(&self, before: &Self, edges: &[Sub]) -> Result<Vec<Sub>> {
        let mut found = Vec::new();
        for &edge in edges {
            let &[first, second] = before.shape.topology.above(edge) else {
                continue;
            };
            let between = self
                .shape
                .edges_between(&self.heirs(before, [first]), &self.heirs(before, [second]));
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

    fn blended_at_once(&self, edges: &[Sub], blend: &Blend, stamp: Stamp) -> Result<Self> {
        Ok(Self::new(
            self.shape.blend_plainly(edges, blend)?,
            &[self],
            stamp,
        ))
    }

    fn blended_in_stages(&self, stages: &[&[Sub]], blend: &Blend, stamp: Stamp) -> Result<Self> {
        let mut body = self.same()?;
        for &stage in stages {
            let edges = body.edges_from(self, stage)?;
            body = body.blended_somehow(&edges, blend, stamp)?;
        }
        Ok(body)
    }

    /// An earlier fillet of the same radius is taken off, and rolled over the new one. Sets that do not touch are made one
    /// by one; and within one, the concave and the convex edges take turns.
    fn blended_somehow(&self, edges: &[Sub], blend: &Blend, stamp: Stamp) -> Result<Self> {
        let why = match self.blended_at_once(edges, blend, stamp) {
            Ok(body) => return Ok(body),
            Err(why) => why,
        };
        // The others refer to this shape's faces or vertices.
        if !matches!(blend, Blend::Fillet(_) | Blend::Chamfer(_)) {
            return Err(why);
        }
        if let &Blend::Fillet(radius) = blend {
            let met = self.shape.fillets_met(edges, radius);
            let edit =
                |sharp: &Self| sharp.blended_at_once(&sharp.edges_from(self, edges)?, blend, stamp);
            if let Ok(body) = self.with_fillets_off(&met, &BTreeMap::new(), edit, stamp) {
                return Ok(body);
            }
        }
        let sets = self.shape.connected_edges(edges)?;
        if sets.len() > 1 {
            return self.blended_in_stages(
                &Vec::from_iter(sets.iter().map(Vec::as_slice)),
                blend,
                stamp,
            );
        }
        let (concave, convex): (Vec<Sub>, Vec<Sub>) = edges
            .iter()
            .partition(|&&edge| self.shape.is_convex(edge) == Some(false));
        if !concave.is_empty() && !convex.is_empty() {
            return self
                .blended_in_stages(&[&concave, &convex], blend, stamp)
                .or_else(|_| self.blended_in_stages(&[&convex, &concave], blend, stamp));
        }
        Err(why)
    }

    /// Each edge takes along those that continue it smoothly.
    pub fn blended(&self, edges: &[Sub], blend: &Blend, stamp: Stamp) -> Result<Self> {
        self.shape.check_blend(edges, blend)?;
        self.blended_somehow(edges, blend, stamp)
            .or_else(|_| Ok(Self::new(self.shape.blend(edges, blend)?, &[self], stamp)))
    }
}
