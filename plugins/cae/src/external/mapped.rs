//! Orders for Gmsh that divide edges by count, and fill faces and solids with a grid.

use std::collections::BTreeMap;

use keryx_geometry::connected_components;
use keryx_sdk::{Result, ensure};

use super::msh::Msh;
use crate::model::mesh::{place, shares};

const MOST_CELLS: f64 = 5e6;

/// `counts` are by the edges' tags.
pub fn divisions(counts: &BTreeMap<u32, u32>) -> String {
    counts
        .iter()
        .map(|(tag, count)| format!("Transfinite\tCurve{{{tag}}}={};\n", count + 1))
        .collect()
}

impl Msh {
    fn of_dimension(&self, dimension: usize) -> impl Iterator<Item = (u32, &[u32])> {
        self.entities
            .iter()
            .filter(move |own| own.0.0 == dimension)
            .map(|(key, own)| (key.1, &own.bounds[..]))
    }

    fn ends(&self, edge: u32) -> &[u32] {
        self.entities.get(&(1, edge)).map_or(&[], |own| &own.bounds)
    }

    fn length(&self, edge: u32) -> f64 {
        let cells = self
            .entities
            .get(&(1, edge))
            .into_iter()
            .flat_map(|own| &own.cells);
        cells
            .flat_map(|(shape, nodes)| {
                shares(
                    *shape,
                    &Vec::from_iter(nodes.iter().map(|&own| self.points[own as usize])),
                )
            })
            .sum()
    }

    fn shared_end(&self, [a, b]: [u32; 2]) -> Option<u32> {
        self.ends(a)
            .iter()
            .copied()
            .find(|own| self.ends(b).contains(own))
    }

    /// The pairs of a face's edges that need the same count, and the order for its corners.
    fn face_grid(&self, tag: u32, edges: &[u32]) -> Result<(Vec<[u32; 2]>, String)> {
        let pairs = Vec::from_iter(
            edges
                .iter()
                .enumerate()
                .flat_map(|(at, &a)| edges[..at].iter().map(move |&b| [a, b])),
        );
        let (meeting, opposite): (Vec<_>, Vec<_>) = pairs
            .into_iter()
            .partition(|&own| self.shared_end(own).is_some());
        let is_plain = matches!((edges.len(), opposite.len()), (3, 0) | (4, 2))
            && meeting.iter().all(|own| own[0] != own[1]);
        ensure!(
            is_plain,
            "the face around {} has not three or four sides; split it, or mesh it freely",
            place(self.place_of(2, tag))
        );
        // A triangle's grid closes to a point between the two sides that are most alike.
        let key = |pair: &[u32; 2]| {
            let corner = self.place_of(0, self.shared_end(*pair).unwrap_or_default());
            [
                (self.length(pair[0]) / self.length(pair[1])).ln().abs(),
                corner.x,
                corner.y,
                corner.z,
            ]
            .map(|own| (own * 1e4).round() as i64)
        };
        let Some(&legs) = meeting
            .iter()
            .min_by_key(|own| key(own))
            .filter(|_| opposite.is_empty())
        else {
            return Ok((opposite, format!("Transfinite\tSurface{{{tag}}};\n")));
        };
        let pole = self.shared_end(legs).unwrap_or_default();
        let [a, b] = legs.map(|leg| self.ends(leg).iter().sum::<u32>() - pole);
        Ok((
            vec![legs],
            format!("Transfinite\tSurface{{{tag}}}={{{pole},{a},{b}}};\n"),
        ))
    }

    /// From a mesh of the edges. Those that no count reaches are divided by size.
    pub fn grid(&self, counts: &BTreeMap<u32, u32>, size: f64) -> Result<String> {
        let (mut orders, mut alike) = (String::new(), Vec::new());
        for (tag, edges) in self.of_dimension(2) {
            let (pairs, order) = self.face_grid(tag, edges)?;
            alike.extend(pairs);
            orders += &order;
        }
        let last = self
            .of_dimension(1)
            .map(|own| own.0 as usize)
            .max()
            .unwrap_or(0);
        let groups = connected_components(last + 1, alike);
        let (mut given, mut by_size) = (BTreeMap::new(), BTreeMap::new());
        for (tag, _) in self.of_dimension(1) {
            let (group, count) = (
                groups[tag as usize],
                (self.length(tag) / size - 1e-6).ceil() as u32,
            );
            by_size
                .entry(group)
                .and_modify(|own| *own = count.max(*own))
                .or_insert(count.max(1));
            let agrees = counts
                .get(&tag)
                .is_none_or(|&count| *given.entry(group).or_insert(count) == count);
            ensure!(
                agrees,
                "the edge at {} is divided unlike one opposite it",
                place(self.place_of(1, tag))
            );
        }
        let count = |tag: u32| {
            *given
                .get(&groups[tag as usize])
                .unwrap_or(&by_size[&groups[tag as usize]])
        };
        let mut cells = 0.0;
        let in_face = |edges: &[u32]| {
            edges
                .iter()
                .map(|&own| f64::from(count(own)))
                .product::<f64>()
                .sqrt()
        };
        for (tag, faces) in self.of_dimension(3) {
            let at = place(self.place_of(3, tag));
            ensure!(
                (5..=6).contains(&faces.len()),
                "the solid around {at} has not five or six faces; split it, or mesh it freely"
            );
            cells += faces
                .iter()
                .map(|&own| in_face(&self.entities[&(2, own)].bounds))
                .product::<f64>()
                .powf(0.25);
            orders += &format!("Transfinite\tVolume{{{tag}}};\n");
        }
        cells += self.of_dimension(2).map(|own| in_face(own.1)).sum::<f64>();
        ensure!(
            cells <= MOST_CELLS,
            "the mesh would have more than {MOST_CELLS} elements"
        );
        Ok(divisions(
            &self
                .of_dimension(1)
                .map(|own| (own.0, count(own.0)))
                .collect(),
        ) + &orders
            + "Recombine\tSurface{:};\n")
    }
}
