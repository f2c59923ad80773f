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

impl Named {
    pub fn reference(&self, sub: Sub) -> Result<Reference> {
        let origins = self.origins(sub).to_vec();
        let namesakes = self.bearers(sub.dimension, &origins);
        if namesakes.len() < 2 {
            return Ok(Reference { origins, piece: None });
        }
        let around = self.names_around(sub);
        let others = namesakes.iter().filter(|&&other| other != sub);
        let around_others: Vec<BTreeSet<Origin>> = others.map(|&other| self.names_around(other)).collect();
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
        let namesakes = self.bearers(dimension, &reference.origins);
        let Some(piece) = &reference.piece else { return Ok(namesakes) };
        let matching = self.matching(namesakes, piece);
        Ok(match &piece.twin {
            None if matching.len() == 1 => matching,
            Some(twin) if matching.len() == twin.count => {
                let ranked = self.ranked(&matching, twin.face, twin.axis)?;
                let clear = gap_at(&ranked, twin.rank) > SMALLEST;
                ranked.get(twin.rank).filter(|_| clear).map(|&(_, sub)| sub).into_iter().collect()
            }
            _ => Vec::new(),
        })
    }

    fn names_around(&self, sub: Sub) -> BTreeSet<Origin> {
        self.shape.topology.surroundings(sub).into_iter().flat_map(|face| self.origins(face)).copied().collect()
    }

    fn matching(&self, mut namesakes: Vec<Sub>, piece: &Piece) -> Vec<Sub> {
        namesakes.retain(|&sub| {
            let around = self.names_around(sub);
            let near = |name: &Origin| around.contains(name);
            (piece.any_of.is_empty() || piece.any_of.iter().any(near))
                && piece.all_of.iter().all(near)
                && !piece.none_of.iter().any(near)
        });
        namesakes
    }

    /// Picks the face and axis along which `sub` stands clearest of its twins.
    fn twin(&self, sub: Sub, twins: &[Sub]) -> Result<Option<Twin>> {
        let mut best = (SMALLEST, None);
        for &face in self.shape.topology.faces_at(sub).iter().filter_map(|&face| self.origins(face).first()) {
            for axis in 0..3 {
                let ranked = self.ranked(twins, face, axis)?;
                let Some(rank) = ranked.iter().position(|&(_, twin)| twin == sub) else { continue };
                if gap_at(&ranked, rank) > best.0 {
                    best = (gap_at(&ranked, rank), Some(Twin { face, axis, rank, count: twins.len() }));
                }
            }
        }
        Ok(best.1)
    }

    /// The twins in order along an axis of the named face; none unless they all lie on it.
    fn ranked(&self, twins: &[Sub], face: Origin, axis: usize) -> Result<Vec<(f64, Sub)>> {
        let mut ranked = Vec::new();
        for &twin in twins {
            let carrier = self.shape.topology.faces_at(twin).into_iter().find(|&f| self.origins(f).contains(&face));
            let Some(carrier) = carrier else { return Ok(Vec::new()) };
            ranked.push((self.shape.local_position(carrier, twin)?[axis % 3], twin));
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(ranked)
    }
}

/// The distance from one of the ranked to the nearest other.
fn gap_at(ranked: &[(f64, Sub)], rank: usize) -> f64 {
    let Some(&(own, _)) = ranked.get(rank) else { return 0.0 };
    let others = ranked.iter().enumerate().filter(|&(other, _)| other != rank);
    others.map(|(_, (position, _))| (position - own).abs()).fold(f64::INFINITY, f64::min)
}
