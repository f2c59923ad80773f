//! Which faces, edges and vertices of a new shape stand for those of an old one.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::Result;

use crate::{Dimension, SMALLEST, Shape, Sub};

struct Trait {
    sub: Sub,
    name: String,
    direction: DVec3,
    radius: f64,
    center: DVec3,
    /// The same, as a share of the shape's size.
    share: DVec3,
}

impl Trait {
    fn all(shape: &Shape) -> Result<Vec<Self>> {
        let (bounds, topology) = (shape.quick_bounds()?, &shape.topology);
        // The others are named for the faces that meet there.
        let has_own_name =
            |&sub: &Sub| sub.dimension == Dimension::Face || topology.faces_at(sub).len() < 2;
        let subs = [Dimension::Face, Dimension::Edge, Dimension::Vertex]
            .into_iter()
            .flat_map(|dimension| shape.subs(dimension));
        let of = |sub| {
            let geometry = shape.geometry(sub)?;
            let center = DVec3::from(geometry.extent.centroid);
            let share =
                (center - bounds.min.midpoint(bounds.max)) / bounds.size().max(DVec3::splat(1e-3));
            Ok(Self {
                sub,
                name: geometry.name,
                direction: geometry.direction.into(),
                radius: geometry.radius,
                center,
                share,
            })
        };
        subs.filter(has_own_name).map(of).collect()
    }

    fn is_of_a_kind(&self, other: &Self) -> bool {
        let cosine = if self.direction == DVec3::ZERO {
            1.0
        } else {
            self.direction.dot(other.direction)
        };
        (self.sub.dimension, &self.name) == (other.sub.dimension, &other.name)
            && (if self.name == "plane" {
                cosine
            } else {
                cosine.abs()
            }) > 0.95
    }

    fn is_in_place(&self, other: &Self) -> bool {
        let shift = other.center - self.center;
        let off = match self.name.as_str() {
            "plane" => shift.dot(self.direction).abs(),
            "cylinder" | "line" => shift.cross(self.direction).length(),
            _ => shift.length(),
        };
        self.is_of_a_kind(other) && off + (self.radius - other.radius).abs() < 100.0 * SMALLEST
    }
}

/// The nearest, if every other is more than twice as far.
fn clearly_nearest<'a>(candidates: impl Iterator<Item = (f64, &'a Trait)>) -> Option<&'a Trait> {
    let mut ranked: Vec<_> = candidates.collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    ranked
        .first()
        .filter(|first| {
            ranked
                .get(1)
                .is_none_or(|second| second.0 > 2.0 * first.0 + 1e-9)
        })
        .map(|first| first.1)
}

pub struct Likeness {
    /// The old for each new one.
    pub pairs: BTreeMap<Sub, Sub>,
    pub moved: usize,
    pub lost: usize,
}

impl Likeness {
    /// Beyond the `given` pairs, it takes those that lie where they did, and then those that are clearly each other's nearest.
    pub fn find(old: &Shape, new: &Shape, given: BTreeMap<Sub, Sub>) -> Result<Self> {
        let (mut old, mut new, mut pairs, mut moved) =
            (Trait::all(old)?, Trait::all(new)?, given, 0);
        for is_in_place in [true, false] {
            let taken: std::collections::BTreeSet<Sub> = pairs.values().copied().collect();
            old.retain(|own| !taken.contains(&own.sub));
            new.retain(|own| !pairs.contains_key(&own.sub));
            let gap = |a: &Trait, b: &Trait| match is_in_place {
                true => a.is_in_place(b).then(|| a.center.distance(b.center)),
                false => a.is_of_a_kind(b).then(|| a.share.distance(b.share)),
            };
            let nearest = |own: &Trait, others: &[Trait]| {
                clearly_nearest(
                    others
                        .iter()
                        .filter_map(|other| Some((gap(own, other)?, other))),
                )
                .map(|other| other.sub)
            };
            let wishes: BTreeMap<Sub, Sub> = old
                .iter()
                .filter_map(|own| Some((own.sub, nearest(own, &new)?)))
                .collect();
            for own in &new {
                if let Some(other) =
                    nearest(own, &old).filter(|other| wishes.get(other) == Some(&own.sub))
                {
                    pairs.insert(own.sub, other);
                    moved += usize::from(!is_in_place);
                }
            }
        }
        let lost = old.len() - moved;
        Ok(Self { pairs, moved, lost })
    }
}
