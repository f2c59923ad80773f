//! Rounding of polyhedra, after Chiyokura and Ueda: flagged edges give way to a mesh of curves, which patches then fill.

mod assemble;
mod corner;
mod curve;
mod fan;
mod fill;
mod gregory;
mod mesh;
mod overlap;
mod polyhedron;

use glam::DVec3;
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, bail, ensure};
use serde::Deserialize;

use self::assemble::Rounding;
use self::polyhedron::Polyhedron;

/// Points nearer than this, in millimeters, are one.
const TOUCHING: f64 = 1e-5;
const SMALLEST_RADIUS: f64 = 1e-3;

/// Rounds straight edges between flat faces, and fills their corners with smooth patches.
#[derive(Command, Deserialize)]
#[command(id = "freeform.round", kind = Feature, label = "Round polyhedron", menu = crate::MENU, output = Id)]
#[command(
    example = "cad.freeform.round{ edges = cad.select.edges{ of = cad.solid.box{ size = { 40, 30, 20 } } }, radius = 10 }"
)]
struct Round {
    /// The edges to round. The others stay sharp.
    #[param(Edges, only = ["line"])]
    edges: Value,
    /// The radius.
    #[param(Length, positive, default = 2)]
    radius: f64,
    /// In place of one radius, one for each edge, or one for each end of each.
    #[param(Lengths)]
    radii: Option<Vec<f64>>,
    /// An edge's first radius is at the end that is nearer this.
    #[param(Point, default = [0, 0, 0])]
    start: DVec3,
    /// Those that keep their radius where they meet other radii.
    #[param(Edges)]
    priority: Option<Value>,
    /// Where they do, if not at both their ends.
    #[param(Vertices)]
    priority_at: Option<Value>,
}

impl Round {
    /// Two for each item of the selection.
    fn end_radii(&self) -> Result<Vec<[f64; 2]>> {
        let (count, name) = (
            self.edges.items().len(),
            if self.radii.is_some() {
                "radii"
            } else {
                "radius"
            },
        );
        let pairs = match self.radii.as_deref() {
            None => vec![[self.radius; 2]; count],
            Some(each) if each.len() == count => each.iter().map(|&own| [own; 2]).collect(),
            Some(ends) if ends.len() == 2 * count => ends.as_chunks().0.to_vec(),
            Some(other) => bail!(
                "radii: expected one or two for each of the {count} edges, not {}",
                other.len()
            ),
        };
        let least = pairs
            .as_flattened()
            .iter()
            .copied()
            .fold(f64::MAX, f64::min);
        ensure!(
            least >= SMALLEST_RADIUS,
            "{name}: must be at least {SMALLEST_RADIUS}, not {least}"
        );
        Ok(pairs)
    }
}

fn round(host: &Host, round: Round) -> Result<Id> {
    let body = crate::body_of("edges", &round.edges)?;
    let shape = host.shape_of(body)?;
    let numbers = |selection: &Option<Value>| {
        selection
            .as_ref()
            .map(|own| Ok(host.numbers(shape, own)?.concat()))
            .transpose()
    };
    let (first, only_at): (Result<_>, Result<_>) =
        (numbers(&round.priority), numbers(&round.priority_at));
    let mut polyhedron = Polyhedron {
        boundary: host.boundary(shape)?,
        radii: Default::default(),
        priorities: Default::default(),
    };
    for (edges, radii) in host
        .numbers(shape, &round.edges)?
        .into_iter()
        .zip(round.end_radii()?)
    {
        for edge in edges {
            let mut ends = [edge as i32, -(edge as i32)];
            let [one, other] = ends.map(|end| polyhedron.start(end).distance(round.start));
            let is_clear = radii[0] == radii[1] || (one - other).abs() > TOUCHING;
            ensure!(
                is_clear,
                "start: it is as near to one end of the edge {} as to the other",
                polyhedron.name(ends[0])
            );
            ends.rotate_left(usize::from(other < one));
            polyhedron.radii.extend(ends.into_iter().zip(radii));
        }
    }
    let only_at = only_at?;
    for end in first?
        .into_iter()
        .flatten()
        .flat_map(|edge| [edge as i32, -(edge as i32)])
    {
        ensure!(
            polyhedron.radii.contains_key(&end),
            "priority: the edge {} is not among the edges",
            polyhedron.name(end)
        );
        if only_at
            .as_ref()
            .is_none_or(|vertices| vertices.contains(&polyhedron.vertex(end)))
        {
            polyhedron.priorities.insert(end);
        }
    }
    ensure!(
        only_at.is_none() || !polyhedron.priorities.is_empty(),
        "priority_at: no priority edge ends there"
    );
    let fans = polyhedron.fans()?;
    ensure!(!fans.is_empty(), "edges: they are all smooth already");
    let rounding = Rounding::plan(&polyhedron, &fans)?;
    let (mut patchwork, averaged) = (rounding.patchwork()?, rounding.averaged_corners());
    if let Some(first) = averaged.first().copied().map(polyhedron::place) {
        host.warn(&format!(
            "the radii are evened out to keep the corner at {first} smooth ({} in all)",
            averaged.len()
        ))?;
    }
    patchwork.shape = Some(shape);
    crate::replace(host, body, host.build(&patchwork)?)
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(round);
}
