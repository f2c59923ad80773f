//! Whether what is left of a flat face is still a face.

use glam::DVec2;
use keryx_geometry::polygon::{self, signed_area};
use keryx_geometry::segment;

use super::TOUCHING;

/// A straight piece of a loop, and the edge of the polyhedron that it comes from.
pub struct Piece {
    pub ends: [DVec2; 2],
    pub source: i32,
}

/// Or touch, other than end to end.
fn cross(first: &Piece, second: &Piece) -> bool {
    let parts = |[from, to]: [DVec2; 2], ends: [DVec2; 2]| {
        let (way, length) = (to - from).normalize_and_length();
        let [one, other] =
            ends.map(|end| DVec2::new(way.dot(end - from), way.perp_dot(end - from)));
        one.min(other).cmple(DVec2::new(length, 1e-7)).all()
            && one.max(other).cmpge(DVec2::new(0.0, -1e-7)).all()
    };
    let is_joined = first.ends.iter().any(|own| {
        second
            .ends
            .iter()
            .any(|other| own.distance(*other) <= 2.0 * TOUCHING)
    });
    !is_joined && parts(first.ends, second.ends) && parts(second.ends, first.ends)
}

fn sides(ring: &[Piece]) -> impl Iterator<Item = [DVec2; 2]> {
    ring.iter().map(|piece| piece.ends)
}

/// Two edges whose borders cross, or of which one has passed over the loop of the other.
pub fn overlap(rings: &[Vec<Piece>]) -> Option<[i32; 2]> {
    let left = |piece: &Piece| piece.ends[0].x.min(piece.ends[1].x);
    let mut pieces: Vec<&Piece> = rings.iter().flatten().collect();
    pieces.sort_by(|a, b| left(a).total_cmp(&left(b)));
    for (at, piece) in pieces.iter().enumerate() {
        let mut near = pieces[at + 1..]
            .iter()
            .take_while(|other| left(other) <= piece.ends[0].x.max(piece.ends[1].x));
        if let Some(other) = near.find(|other| cross(piece, other)) {
            return Some([piece.source, other.source]);
        }
    }
    let outer = rings
        .iter()
        .max_by(|a, b| signed_area(sides(a)).total_cmp(&signed_area(sides(b))))?;
    let hole = rings.iter().find(|&ring| {
        !std::ptr::eq(ring, outer) && !polygon::contains(sides(outer), ring[0].ends[0])
    })?;
    let distance = |piece: &&Piece| segment::distance(piece.ends, hole[0].ends[0]);
    Some([
        outer
            .iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))?
            .source,
        hole[0].source,
    ])
}
