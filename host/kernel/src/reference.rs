//! Finding a face, edge or vertex again in a rebuilt shape.

use std::collections::BTreeSet;

use keryx_sdk::{Result, error};
use serde::{Deserialize, Serialize};

use crate::{Dimension, Named, Origin, SMALLEST, Sub};

/// A name that outlasts the shape. What had its name to itself is found whole, even in several pieces. What was
/// already one piece among several is found only if it can still be told from the others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reference {
    pub origins: Vec<Origin>,
    piece: Option<Piece>,
}

/// Tells a piece from its namesakes by the faces around it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
struct Piece {
    any_of: Vec<Origin>,
    all_of: Vec<Origin>,
    none_of: Vec<Origin>,
    twin: Option<Twin>,
}

/// Tells apart pieces with the same faces around them, such as the two ends of a hole across a tube, by their order
/// along an axis of a surface that they all lie on. That axis moves with the model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Twin {
    face: Origin,
    axis: usize,
    rank: usize,
    count: usize,
}

/// Namesakes that run on into each other. The kernel divides a face or edge wherever it crosses a seam, and a change
/// of dimension can move it on or off one.
type Run = Vec<Sub>;

impl Named {
    pub fn reference(&self, sub: Sub) -> Result<Reference> {
        let origins = self.origins(sub).to_vec();
        let namesakes = self.runs(sub.dimension, &origins);
        if namesakes.len() < 2 {
            return Ok(Reference { origins, piece: None });
        }
        let (own, others): (Vec<&Run>, Vec<&Run>) = namesakes.iter().partition(|run| run.contains(&sub));
        let around: BTreeSet<Origin> = own.into_iter().flat_map(|run| self.names_around(run)).collect();
        let around_others: Vec<BTreeSet<Origin>> = others.into_iter().map(|run| self.names_around(run)).collect();
        let near_any: BTreeSet<Origin> = around_others.iter().flatten().copied().collect();
        let mut piece = Piece {
            any_of: around.difference(&near_any).copied().collect(),
            none_of: near_any.difference(&around).copied().collect(),
            ..Piece::default()
        };
        if piece.any_of.is_empty() {
            let telling = |name: &Origin| around_others.iter().any(|other| !other.contains(name));
            piece.all_of = around.into_iter().filter(telling).collect();
        }
        let twins = self.matching(namesakes, &piece);
        if twins.len() > 1 {
            let unnamed = || error!("this {} cannot be told from another like it", sub.dimension.name());
            piece.twin = Some(self.twin(sub, &twins)?.ok_or_else(unnamed)?);
        }
        Ok(Reference { origins, piece: Some(piece) })
    }

    /// What the reference means in this shape; nothing if it is lost.
    pub fn resolve(&self, dimension: Dimension, reference: &Reference) -> Result<Vec<Sub>> {
        let Some(piece) = &reference.piece else { return Ok(self.bearers(dimension, &reference.origins)) };
        let matching = self.matching(self.runs(dimension, &reference.origins), piece);
        Ok(match &piece.twin {
            None if matching.len() == 1 => matching.concat(),
            Some(twin) if matching.len() == twin.count => {
                let ranked = self.ranked(&matching, twin.face, twin.axis)?;
                let clear = gap_at(&ranked, twin.rank) > SMALLEST;
                ranked.get(twin.rank).filter(|_| clear).map(|&(_, run)| run.clone()).unwrap_or_default()
            }
            _ => Vec::new(),
        })
    }

    fn runs(&self, dimension: Dimension, origins: &[Origin]) -> Vec<Run> {
        let mut left: BTreeSet<Sub> = self.bearers(dimension, origins).into_iter().collect();
        let mut runs = Vec::new();
        while let Some(first) = left.pop_first() {
            let (mut run, mut followed) = (vec![first], 0);
            while let Some(&sub) = run.get(followed).filter(|_| !left.is_empty()) {
                run.extend(self.shape.topology.continuations(sub).into_iter().filter(|next| left.remove(next)));
                followed += 1;
            }
            runs.push(run);
        }
        runs
    }

    fn names_around(&self, run: &Run) -> BTreeSet<Origin> {
        let faces = run.iter().flat_map(|&sub| self.shape.topology.surroundings(sub));
        faces.flat_map(|face| self.origins(face)).copied().collect()
    }

    fn matching(&self, mut namesakes: Vec<Run>, piece: &Piece) -> Vec<Run> {
        namesakes.retain(|run| {
            let around = self.names_around(run);
            let near = |name: &Origin| around.contains(name);
            (piece.any_of.is_empty() || piece.any_of.iter().any(near))
                && piece.all_of.iter().all(near)
                && !piece.none_of.iter().any(near)
        });
        namesakes
    }

    /// Picks the face and axis along which `sub` stands clearest of its twins. A surface's own axis counts double,
    /// since the others only follow its seam.
    fn twin(&self, sub: Sub, twins: &[Run]) -> Result<Option<Twin>> {
        let mut best = (SMALLEST, None);
        for &face in self.shape.topology.faces_at(sub).iter().filter_map(|&face| self.origins(face).first()) {
            for (axis, weight) in [0.5, 0.5, 1.0].into_iter().enumerate() {
                let ranked = self.ranked(twins, face, axis)?;
                let Some(rank) = ranked.iter().position(|(_, run)| run.contains(&sub)) else { continue };
                let clearness = weight * gap_at(&ranked, rank);
                if clearness > best.0 {
                    best = (clearness, Some(Twin { face, axis, rank, count: twins.len() }));
                }
            }
        }
        Ok(best.1)
    }

    /// The twins in order along an axis of the named face; none unless they all lie on it.
    fn ranked<'a>(&self, twins: &'a [Run], face: Origin, axis: usize) -> Result<Vec<(f64, &'a Run)>> {
        let mut ranked = Vec::new();
        for run in twins {
            let carrier = self.shape.topology.faces_at(run[0]).into_iter().find(|&f| self.origins(f).contains(&face));
            let Some(carrier) = carrier else { return Ok(Vec::new()) };
            ranked.push((self.shape.local_position(carrier, self.shape.joint_extent(run)?.centroid)?[axis % 3], run));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked)
    }
}

/// The distance from one of the ranked to the nearest other.
fn gap_at(ranked: &[(f64, &Run)], rank: usize) -> f64 {
    let Some(&(own, _)) = ranked.get(rank) else { return 0.0 };
    let others = ranked.iter().enumerate().filter(|&(other, _)| other != rank);
    others.map(|(_, (position, _))| (position - own).abs()).fold(f64::INFINITY, f64::min)
}
