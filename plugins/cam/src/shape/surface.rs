//! Triangles in a bounding hierarchy, onto which a cutter is dropped.

use fearless_simd::prelude::*;
use fearless_simd::{Level, Simd, dispatch, f64x4};
use glam::{DVec2, DVec3};
use keryx_geometry::wide_bvh::{self, Item, LEAF, Node, STACK};
use keryx_geometry::{Bounds, triangle};
use rayon::prelude::*;

use super::{Cutter, Triangle};

/// Four triangles, by corner and axis.
type Packet = [[[f64; 4]; 3]; 3];

pub struct Surface {
    nodes: Vec<Node<f64, 4>>,
    packets: Vec<Packet>,
    level: Level,
    pub bounds: Bounds,
}

#[derive(Debug, Clone, Copy)]
pub struct Touch {
    pub tip: DVec3,
    /// From the axis to the contact.
    pub arm: DVec2,
}

impl Surface {
    pub fn new(triangles: Vec<Triangle>) -> Self {
        let rough = triangles
            .iter()
            .map(|corners| Bounds::around(corners.map(DVec3::as_vec3a)));
        // Exact boxes let a cutter that rests on a level face pass over the rest of it.
        let exact = |_, items: &[Item]| {
            let Bounds { min, max } =
                Bounds::around(items.iter().flat_map(|item| triangles[item.index as usize]));
            Bounds {
                min: min.to_array(),
                max: max.to_array(),
            }
        };
        let mut packets = Vec::new();
        let nodes = wide_bvh::build(rough, 4, exact, |places| {
            let own = [0, 1, 2, 3].map(|lane| triangles[places[lane % places.len()] as usize]);
            packets
                .push([0, 1, 2].map(|corner| {
                    [0, 1, 2].map(|axis| own.map(|triangle| triangle[corner][axis]))
                }));
            packets.len() as u32 - 1
        });
        Self {
            nodes,
            packets,
            level: Level::new(),
            bounds: Bounds::around(triangles.into_iter().flatten()),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.packets.is_empty()
    }

    /// The most promising box comes first, and one that cannot lift the cutter higher is never opened.
    #[inline(always)]
    fn descend<S: Simd>(
        &self,
        simd: S,
        cutter: &Cutter,
        at: DVec2,
        floor: f64,
        takes_any: bool,
    ) -> Option<Touch> {
        let (mut best, mut arm) = (floor - cutter.lift, None);
        let (mut stack, mut height) = ([(0, f64::INFINITY); STACK], 1);
        let (x, y) = (f64x4::splat(simd, at.x), f64x4::splat(simd, at.y));
        while height > 0 {
            height -= 1;
            let (index, bound) = stack[height];
            if bound <= best {
                continue;
            }
            if index & LEAF != 0 {
                let mut corners = [[x; 3]; 3];
                for (corner, own) in corners
                    .iter_mut()
                    .zip(&self.packets[(index ^ LEAF) as usize])
                {
                    let z = f64x4::load_array(simd, own[2]);
                    *corner = [
                        f64x4::load_array(simd, own[0]) - x,
                        f64x4::load_array(simd, own[1]) - y,
                        z,
                    ];
                }
                let found = cutter.on_triangles(simd, corners, best);
                if found[2].simd_gt(best).any_true() {
                    best = found[2].reduce_max();
                    let lane = found[2].simd_eq(best).to_bitmask().trailing_zeros() as usize & 3;
                    arm = Some(DVec2::new(found[0][lane], found[1][lane]));
                    height *= usize::from(!takes_any);
                }
                continue;
            }
            let Node {
                planes: [left, right, front, back, _, top],
                children,
            } = &self.nodes[index as usize];
            let dx = (f64x4::load_array(simd, *left) - x)
                .max(x - f64x4::load_array(simd, *right))
                .max(0.0);
            let dy = (f64x4::load_array(simd, *front) - y)
                .max(y - f64x4::load_array(simd, *back))
                .max(0.0);
            let squared = dx * dx + dy * dy;
            let bounds = f64x4::load_array(simd, *top) - cutter.heights(simd, squared);
            let mut open = (squared.simd_le(cutter.radius * cutter.radius) & bounds.simd_gt(best))
                .to_bitmask();
            let (first, bounds) = (height, bounds.to_array());
            while open != 0 {
                let (lane, mut place) = (open.trailing_zeros() as usize & 3, height);
                while place > first && stack[place - 1].1 > bounds[lane] {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                (stack[place], height, open) = (
                    (children[lane], bounds[lane]),
                    height + 1,
                    open & (open - 1),
                );
            }
        }
        Some(Touch {
            arm: arm?,
            tip: at.extend(best + cutter.lift),
        })
    }

    fn lower(&self, cutter: &Cutter, at: DVec2, floor: f64, takes_any: bool) -> Option<Touch> {
        dispatch!(self.level, simd => self.descend(simd, cutter, at, floor, takes_any))
    }

    /// Where the cutter comes to rest, unless that is at the floor or below.
    pub fn touch(&self, cutter: &Cutter, at: DVec2, floor: f64) -> Option<Touch> {
        self.lower(cutter, at, floor, false)
    }

    /// The height of the tip then, or else the floor.
    pub fn drop(&self, cutter: &Cutter, at: DVec2, floor: f64) -> f64 {
        self.touch(cutter, at, floor)
            .map_or(floor, |touch| touch.tip.z)
    }

    pub fn drop_all(&self, cutter: &Cutter, places: &[DVec2], floor: f64) -> Vec<f64> {
        places
            .par_iter()
            .with_min_len(64)
            .map(|&at| self.drop(cutter, at, floor))
            .collect()
    }

    /// Whether the cutter cannot come down from above until its tip is there.
    pub fn blocks(&self, cutter: &Cutter, tip: DVec3) -> bool {
        self.lower(cutter, tip.truncate(), tip.z, true).is_some()
    }

    /// The nearest point, if there is one within reach.
    pub fn closest(&self, point: DVec3, mut reach: f64) -> Option<DVec3> {
        let (mut pending, mut best) = (vec![(0, 0.0)], None);
        while let Some((index, gap)) = pending.pop() {
            let at = |lanes: &[[f64; 4]; 3], lane: usize| DVec3::from(lanes.map(|axis| axis[lane]));
            if gap >= reach {
                continue;
            } else if index & LEAF == 0 {
                let Node { planes, children } = &self.nodes[index as usize];
                let [min, max] = [0, 1].map(|side| [0, 2, 4].map(|axis| planes[axis + side]));
                let gap = |lane| {
                    (at(&min, lane) - point)
                        .max(point - at(&max, lane))
                        .max(DVec3::ZERO)
                        .length()
                };
                let mut all = [0, 1, 2, 3].map(|lane| (children[lane], gap(lane)));
                all.sort_by(|a, b| b.1.total_cmp(&a.1));
                pending.extend(all.into_iter().filter(|own| own.1 < reach));
                continue;
            }
            for lane in 0..4 {
                let corners = self.packets[(index ^ LEAF) as usize]
                    .each_ref()
                    .map(|corner| at(corner, lane));
                let near = triangle::closest_point(&corners, point);
                if near.distance(point) < reach {
                    (reach, best) = (near.distance(point), Some(near));
                }
            }
        }
        best
    }
}
