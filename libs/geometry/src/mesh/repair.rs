//! Making one consistent surface of triangles from another program.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::{Edges, TriangleMesh};
use crate::Welder;

/// Shares of the widest gap. The least that closes every crack is taken.
const GAP_SHARES: [f64; 5] = [1e-4, 1e-3, 1e-2, 0.1, 1.0];

#[derive(Debug, Default, PartialEq)]
pub struct Repairs {
    /// Triangles that had two corners in one place.
    pub dropped: usize,
    /// Triangles that faced inward.
    pub flipped: usize,
    /// Points that were moved to close a crack.
    pub welded: usize,
}

#[derive(Clone, Copy)]
struct Neighbor {
    triangle: u32,
    faces_other_way: bool,
}

impl TriangleMesh {
    /// Shares the points, and makes all triangles face one way: outward, if the mesh is closed. Cracks of up to
    /// `max_gap` are closed if that leaves none, and costs no triangle.
    pub fn repair(&mut self, max_gap: f64) -> Repairs {
        let given_count = self.triangles.len();
        *self = self.rebuilt(|index| self.points[index as usize]);
        let mut edges = self.edges();
        let welded = self.close_cracks(&mut edges, max_gap);
        let flipped = self.orient(&edges);
        Repairs {
            dropped: given_count - self.triangles.len(),
            flipped,
            welded,
        }
    }

    /// With one point for each distinct position. Collapsed triangles and unused points are dropped.
    fn rebuilt(&self, position_of: impl Fn(u32) -> DVec3) -> Self {
        let mut welder = Welder::new(0.0);
        let mut triangles = Vec::new();
        for indices in &self.triangles {
            let [a, b, c] = indices.map(&position_of);
            if a != b && b != c && c != a {
                triangles.push([a, b, c].map(|position| welder.weld(position)));
            }
        }
        Self {
            points: welder.into_points(),
            triangles,
        }
    }

    /// Keeps `edges` up to date, and returns how many points were moved.
    fn close_cracks(&mut self, edges: &mut Edges, max_gap: f64) -> usize {
        let border = Vec::from_iter(
            edges
                .iter()
                .filter(|uses| uses.len() == 1)
                .flat_map(|uses| uses[0].ends),
        );
        for share in GAP_SHARES {
            let mut welder = Welder::new(share * max_gap);
            let mut targets = FxHashMap::default();
            for &index in &border {
                targets
                    .entry(index)
                    .or_insert_with(|| welder.weld(self.points[index as usize]));
            }
            let moved_count = targets.len() - welder.points().len();
            if moved_count == 0 {
                continue;
            }
            let candidate = self.rebuilt(|index| match targets.get(&index) {
                Some(&target) => welder.points()[target as usize],
                None => self.points[index as usize],
            });
            let candidate_edges = candidate.edges();
            let keeps_triangles = candidate.triangles.len() == self.triangles.len();
            if keeps_triangles && candidate_edges.iter().all(|uses| uses.len() == 2) {
                *self = candidate;
                *edges = candidate_edges;
                return moved_count;
            }
        }
        0
    }

    /// Returns how many triangles were flipped.
    fn orient(&mut self, edges: &Edges) -> usize {
        let flips = minority(&neighbors(edges, self.triangles.len()));
        let mut volume = 0.0;
        for (tetrahedron, &flip) in self.tetrahedra().zip(&flips) {
            volume += if flip {
                -tetrahedron.volume
            } else {
                tetrahedron.volume
            };
        }
        let has_no_border = edges.iter().all(|uses| uses.len() % 2 == 0);
        let is_inside_out = has_no_border && volume < 0.0;

        let mut flipped = 0;
        for (triangle, flip) in self.triangles.iter_mut().zip(flips) {
            if flip != is_inside_out {
                triangle.swap(1, 2);
                flipped += 1;
            }
        }
        flipped
    }
}

/// For each triangle, those across the edges that only two share.
fn neighbors(edges: &Edges, triangle_count: usize) -> Vec<[Option<Neighbor>; 3]> {
    let mut neighbors = vec![[None; 3]; triangle_count];
    for uses in edges.iter() {
        let &[first, second] = uses else { continue };
        let faces_other_way = first.is_forward == second.is_forward;
        for (from, to) in [(first, second), (second, first)] {
            if let Some(slot) = neighbors[from.triangle as usize]
                .iter_mut()
                .find(|slot| slot.is_none())
            {
                *slot = Some(Neighbor {
                    triangle: to.triangle,
                    faces_other_way,
                });
            }
        }
    }
    neighbors
}

/// For each triangle, whether it faces the other way from most of its connected patch.
fn minority(neighbors: &[[Option<Neighbor>; 3]]) -> Vec<bool> {
    let mut flips = vec![false; neighbors.len()];
    let mut is_reached = vec![false; neighbors.len()];
    let mut patch = Vec::new();
    for seed in 0..neighbors.len() {
        if is_reached[seed] {
            continue;
        }
        is_reached[seed] = true;
        patch.clear();
        patch.push(seed);
        let mut next = 0;
        while let Some(&triangle) = patch.get(next) {
            for neighbor in neighbors[triangle].into_iter().flatten() {
                let other = neighbor.triangle as usize;
                if !is_reached[other] {
                    is_reached[other] = true;
                    flips[other] = flips[triangle] != neighbor.faces_other_way;
                    patch.push(other);
                }
            }
            next += 1;
        }
        let flip_count = patch.iter().filter(|&&triangle| flips[triangle]).count();
        if 2 * flip_count > patch.len() {
            for &triangle in &patch {
                flips[triangle] = !flips[triangle];
            }
        }
    }
    flips
}

#[cfg(test)]
mod tests {
    use glam::dvec3;

    use super::*;
    use crate::Triangle;
    use crate::samples::block;

    fn facets() -> Vec<Triangle> {
        block(DVec3::ZERO, dvec3(2.0, 3.0, 4.0)).facets().collect()
    }

    /// As in an STL file, with three points for each triangle.
    fn soup(facets: &[Triangle]) -> TriangleMesh {
        let triangles =
            (0..facets.len() as u32).map(|index| [0, 1, 2].map(|corner| 3 * index + corner));
        TriangleMesh {
            points: facets.as_flattened().to_vec(),
            triangles: triangles.collect(),
        }
    }

    #[test]
    fn a_shuffled_soup_with_random_flips_becomes_the_block() {
        let mut random = fastrand::Rng::with_seed(11);
        for round in 0..65 {
            let mut facets = facets();
            random.shuffle(&mut facets);
            let flipped = round % 13;
            for facet in &mut facets[..flipped] {
                facet.swap(0, 2);
            }
            facets.push([DVec3::ZERO, DVec3::NEG_ONE, DVec3::NEG_ONE]);
            random.shuffle(&mut facets);

            let mut mesh = soup(&facets);
            assert_eq!(
                mesh.repair(0.01),
                Repairs {
                    dropped: 1,
                    flipped,
                    welded: 0
                }
            );
            assert_eq!((mesh.points.len(), mesh.edges().leak()), (8, None));
            assert!((mesh.mass_properties().volume - 24.0).abs() < 1e-12);
        }
    }

    #[test]
    fn a_crack_is_closed_only_if_it_is_narrow() {
        let mut facets = facets();
        facets[7][1].x += 0.005;
        let mut mesh = soup(&facets);
        assert_eq!(mesh.repair(0.001).welded, 0);
        assert!(mesh.edges().leak().is_some());
        assert_eq!(mesh.repair(0.01).welded, 1);
        assert_eq!(mesh.edges().leak(), None);
    }

    #[test]
    fn an_open_mesh_follows_its_majority() {
        let mut facets = facets();
        facets.pop();
        for facet in &mut facets[..9] {
            facet.swap(0, 2);
        }
        assert_eq!(soup(&facets).repair(0.01).flipped, 2);
    }
}
