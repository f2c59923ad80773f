//! Which triangles meet at each edge.

use super::TriangleMesh;

/// One triangle's use of an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge {
    /// Indices of points, the lesser first.
    pub ends: [u32; 2],
    pub triangle: u32,
    /// Whether the triangle runs from the first end to the second.
    pub is_forward: bool,
}

/// Sorted, so that the uses of an edge lie together.
pub struct Edges(Vec<HalfEdge>);

impl TriangleMesh {
    pub fn edges(&self) -> Edges {
        let mut half_edges = Vec::with_capacity(3 * self.triangles.len());
        for (triangle, &[a, b, c]) in (0..).zip(&self.triangles) {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                half_edges.push(HalfEdge {
                    ends: [from.min(to), from.max(to)],
                    triangle,
                    is_forward: from < to,
                });
            }
        }
        half_edges.sort_unstable();
        Edges(half_edges)
    }
}

impl Edges {
    /// For each edge, its uses.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = &[HalfEdge]> {
        self.0.chunk_by(|a, b| a.ends == b.ends)
    }

    /// Whether each edge is on the border, or joins two triangles that agree on their outside.
    pub fn is_manifold(&self) -> bool {
        self.iter().all(|uses| uses.len() == 1 || is_sealed(uses))
    }

    /// Whether each edge is used equally often each way, so that the mesh bounds a volume.
    pub fn is_closed(&self) -> bool {
        self.iter().all(is_balanced)
    }

    /// The ends of an edge that does not join just two triangles which agree. A watertight mesh has none.
    pub fn leak(&self) -> Option<[u32; 2]> {
        Some(self.iter().find(|uses| !is_sealed(uses))?[0].ends)
    }
}

fn is_balanced(uses: &[HalfEdge]) -> bool {
    2 * uses.iter().filter(|half_edge| half_edge.is_forward).count() == uses.len()
}

fn is_sealed(uses: &[HalfEdge]) -> bool {
    uses.len() == 2 && is_balanced(uses)
}

#[cfg(test)]
mod tests {
    use glam::DVec3;

    use crate::samples::block;

    #[test]
    fn holes_flipped_triangles_and_shared_edges_are_told_apart() {
        let cube = block(DVec3::ZERO, DVec3::ONE);
        let edges = cube.edges();
        assert_eq!(edges.iter().count(), 18);
        assert!(edges.is_manifold() && edges.is_closed() && edges.leak().is_none());

        let mut holed = cube.clone();
        let removed = holed.triangles.remove(5);
        let edges = holed.edges();
        assert!(edges.is_manifold() && !edges.is_closed());
        assert!(
            edges
                .leak()
                .unwrap()
                .iter()
                .all(|end| removed.contains(end))
        );

        let mut flipped = cube.clone();
        flipped.triangles[5].swap(0, 1);
        let edges = flipped.edges();
        assert!(!edges.is_manifold() && !edges.is_closed() && edges.leak().is_some());

        let mut doubled = cube.clone();
        doubled.triangles.extend(&cube.triangles);
        let edges = doubled.edges();
        assert!(!edges.is_manifold() && edges.is_closed() && edges.leak().is_some());
    }
}
