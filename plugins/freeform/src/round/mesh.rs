//! The new vertices and edges, each made once. Where a face or a strip shrinks to nothing, its borders become one.

use std::collections::HashMap;

use glam::{DVec2, DVec3, I64Vec3};
use keryx_sdk::boundary::{Boundary, NewEdge, Patchwork};

use super::TOUCHING;
use super::curve::Curve;

/// The pieces in which a curve is tested for crossings.
const STEPS: u32 = 8;

pub struct Mesh<'a> {
    old: &'a Boundary,
    pub work: Patchwork,
    /// The vertices in each cube of a fine grid.
    cells: HashMap<I64Vec3, Vec<usize>>,
    /// The edges from one vertex to another, with their middles.
    between: HashMap<[usize; 2], Vec<(i32, DVec3)>>,
    curves: Vec<Option<Curve>>,
}

fn cell(point: DVec3) -> I64Vec3 {
    (point / (4.0 * TOUCHING)).floor().as_i64vec3()
}

impl<'a> Mesh<'a> {
    pub fn new(old: &'a Boundary) -> Self {
        let mut mesh = Self {
            old,
            work: Patchwork::default(),
            cells: HashMap::new(),
            between: HashMap::new(),
            curves: Vec::new(),
        };
        (1..)
            .zip(&old.vertices)
            .for_each(|(number, &point)| mesh.cells.entry(cell(point)).or_default().push(number));
        mesh
    }

    fn point(&self, vertex: usize) -> DVec3 {
        self.old
            .vertices
            .get(vertex - 1)
            .copied()
            .unwrap_or_else(|| self.work.vertices[vertex - 1 - self.old.vertices.len()])
    }

    fn find_vertex(&self, point: DVec3) -> Option<usize> {
        let shift = |corner: u8| {
            DVec3::from([1, 2, 4].map(|bit| {
                if corner & bit == 0 {
                    -TOUCHING
                } else {
                    TOUCHING
                }
            }))
        };
        let near = (0..8)
            .filter_map(|corner| self.cells.get(&cell(point + shift(corner))))
            .flatten();
        near.copied()
            .find(|&vertex| self.point(vertex).distance(point) <= TOUCHING)
    }

    fn vertex(&mut self, point: DVec3) -> usize {
        self.find_vertex(point).unwrap_or_else(|| {
            self.work.vertices.push(point);
            let number = self.old.vertices.len() + self.work.vertices.len();
            self.cells.entry(cell(point)).or_default().push(number);
            number
        })
    }

    fn edge(&mut self, [from, middle, to]: [DVec3; 3], curve: Option<Curve>) -> Option<i32> {
        let ends = Some([self.vertex(from), self.vertex(to)]).filter(|[from, to]| from != to)?;
        let known = self
            .between
            .get(&ends)
            .into_iter()
            .flatten()
            .find(|own| own.1.distance(middle) <= 2.0 * TOUCHING);
        if let Some(&(number, _)) = known {
            return Some(number);
        }
        self.work.edges.push(NewEdge {
            ends,
            curve: curve.map(Curve::spline),
        });
        self.curves.push(curve);
        let number = (self.old.edges.len() + self.work.edges.len()) as i32;
        self.between.entry(ends).or_default().push((number, middle));
        self.between
            .entry([ends[1], ends[0]])
            .or_default()
            .push((-number, middle));
        Some(number)
    }

    pub fn line(&mut self, from: DVec3, to: DVec3) -> Option<i32> {
        self.edge([from, from.midpoint(to), to], None)
    }

    pub fn curve(&mut self, curve: Curve) -> Option<i32> {
        self.edge([curve.start(), curve.at(0.5), curve.end()], Some(curve))
    }

    /// In halves if patches have divided it, each with its start on the curve.
    pub fn pieces(&mut self, curve: Curve) -> Vec<(i32, f64)> {
        let is_halved = self
            .find_vertex(curve.at(0.5))
            .is_some_and(|vertex| vertex > self.old.vertices.len());
        let pieces = if is_halved {
            curve.halves().into()
        } else {
            vec![curve]
        };
        pieces
            .into_iter()
            .zip([0.0, 0.5])
            .filter_map(|(piece, start)| Some((self.curve(piece)?, start)))
            .collect()
    }

    /// Points along an edge, in the way that it is run.
    pub fn course(&self, edge: i32) -> Vec<DVec3> {
        let at = edge.unsigned_abs() as usize - 1;
        let mut points: Vec<DVec3> = match (
            self.old.edges.get(at),
            at.wrapping_sub(self.old.edges.len()),
        ) {
            (Some(old), _) => match &old.course {
                Some(course) => course.points().collect(),
                None => old.ends.map(|end| self.point(end)).into(),
            },
            (None, at) => match self.curves[at] {
                Some(curve) => (0..=STEPS)
                    .map(|step| curve.at(f64::from(step) / f64::from(STEPS)))
                    .collect(),
                None => self.work.edges[at].ends.map(|end| self.point(end)).into(),
            },
        };
        if edge < 0 {
            points.reverse();
        }
        points
    }
}

/// Without the edges that are run there and straight back.
pub fn without_spikes<T>(ring: Vec<(i32, T)>) -> Vec<(i32, T)> {
    let mut kept = std::collections::VecDeque::<(i32, T)>::new();
    for own in ring {
        if kept.pop_back_if(|last| last.0 == -own.0).is_none() {
            kept.push_back(own);
        }
    }
    while kept.len() > 1 && kept[0].0 == -kept[kept.len() - 1].0 {
        kept.pop_front();
        kept.pop_back();
    }
    kept.into()
}

pub const SQUARE: [DVec2; 4] = [DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y];
