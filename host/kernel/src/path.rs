//! Edges put end to end, so that any curve can be walked by its length, whatever it is made of.

use std::collections::{BTreeMap, VecDeque};

use keryx_sdk::{Result, bail};

use crate::Shape;
use crate::bridge::ffi::{self, Leg};
use crate::shape::caught;

pub(crate) struct Path {
    pub legs: Vec<Leg>,
    /// How far along the path each leg ends.
    pub ends: Vec<f64>,
}

impl Path {
    pub fn length(&self) -> f64 {
        self.ends.last().copied().unwrap_or_default()
    }

    pub fn is_closed(&self) -> bool {
        self.legs.first().map(|leg| leg.from) == self.legs.last().map(|leg| leg.to)
    }

    pub fn start_of(&self, leg: usize) -> f64 {
        self.ends[leg] - self.legs[leg].length
    }
}

fn turned(leg: Leg) -> Leg {
    Leg {
        reversed: !leg.reversed,
        from: leg.to,
        to: leg.from,
        ..leg
    }
}

/// A path goes on through a vertex where just two edges meet, in the direction of the first of its edges.
fn chained(legs: &[Leg]) -> Vec<Path> {
    let mut meeting: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (at, leg) in legs.iter().enumerate() {
        [leg.from, leg.to]
            .into_iter()
            .for_each(|vertex| meeting.entry(vertex).or_default().push(at));
    }
    let mut unused: Vec<Option<Leg>> = legs.iter().copied().map(Some).collect();
    let mut paths = Vec::new();
    for at in 0..legs.len() {
        let Some(first) = unused[at].take() else {
            continue;
        };
        let mut leaving = |vertex: u32| {
            let next = meeting
                .get(&vertex)
                .filter(|met| met.len() == 2)?
                .iter()
                .find_map(|&at| unused[at].take())?;
            Some(if next.from == vertex {
                next
            } else {
                turned(next)
            })
        };
        let mut chain = VecDeque::from([first]);
        while let Some(next) = leaving(chain[chain.len() - 1].to) {
            chain.push_back(next);
        }
        while let Some(earlier) = leaving(chain[0].from) {
            chain.push_front(turned(earlier));
        }
        let ends = chain.iter().scan(0.0, |sum, leg| {
            *sum += leg.length;
            Some(*sum)
        });
        paths.push(Path {
            ends: ends.collect(),
            legs: chain.into(),
        });
    }
    paths
}

impl Shape {
    pub(crate) fn paths(&self) -> Result<&[Path]> {
        if let Some(known) = self.paths.get() {
            return Ok(known);
        }
        let legs = caught(ffi::legs(self.exact()?))?;
        Ok(self.paths.get_or_init(|| chained(&legs)))
    }

    pub(crate) fn only_path(&self) -> Result<&Path> {
        match (self.counts().faces, self.paths()?) {
            (0, [only]) => Ok(only),
            (0, []) => bail!("expected a curve, not a point"),
            (0, several) => bail!(
                "expected one curve, not {} that branch or do not meet",
                several.len()
            ),
            _ => bail!("expected a curve, not faces"),
        }
    }
}
