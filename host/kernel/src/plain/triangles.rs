//! A mesh: mending it, measuring it, and shading it.

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::{Result, ensure};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{Bounds, Extent, Near, Properties, Tessellation};

/// The cosine of 30 degrees. Triangles that meet at more than that have an edge between them.
const CREASE: f64 = 0.866;
/// Where more triangles meet, each is shaded flat.
const MAX_SMOOTH_FAN: usize = 64;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Triangles {
    pub points: Vec<DVec3>,
    /// From 0, counterclockwise from outside.
    pub corners: Vec<[u32; 3]>,
}

/// How many triangles were dropped for having no size, and turned over, and how many points closed a crack.
#[derive(Default)]
pub struct Mended {
    pub dropped: usize,
    pub turned: usize,
    pub welded: usize,
}

/// Its two points, the lesser first; its triangle; and whether that runs along it that way.
type Side = ([u32; 2], u32, bool);

fn alike(sides: &[Side]) -> impl Iterator<Item = &[Side]> {
    sides.chunk_by(|a, b| a.0 == b.0)
}

impl Triangles {
    pub fn check(&self) -> Result<()> {
        let (count, stray) =
            (self.points.len(), self.corners.as_flattened().iter().max().map_or(0, |&last| last as usize));
        ensure!(
            self.corners.is_empty() || stray < count,
            "triangles: there is no point {} among the {count}",
            (stray as u32).wrapping_add(1)
        );
        Ok(())
    }

    fn at(&self, corners: [u32; 3]) -> [DVec3; 3] {
        corners.map(|corner| self.points[corner as usize])
    }

    pub fn transform(&mut self, by: DAffine3) {
        self.points.iter_mut().for_each(|point| *point = by.transform_point3(*point));
        self.corners.iter_mut().filter(|_| by.matrix3.determinant() < 0.0).for_each(|corners| corners.swap(1, 2));
    }

    fn sides(&self) -> Vec<Side> {
        let of_one = |(at, &[a, b, c]): (u32, &[u32; 3])| {
            [[a, b], [b, c], [c, a]].map(|[from, to]| ([from.min(to), from.max(to)], at, from < to))
        };
        let mut sides: Vec<Side> = (0..).zip(&self.corners).flat_map(of_one).collect();
        sides.sort_unstable();
        sides
    }

    /// Makes one of the points for which `same` gives one place, and drops those that no triangle is left with.
    fn welded(&self, same: impl Fn(u32) -> DVec3) -> Self {
        let (mut mesh, mut numbers) = (Self::default(), FxHashMap::default());
        for places in self.corners.iter().map(|corners| corners.map(&same)) {
            if places[0] != places[1] && places[1] != places[2] && places[2] != places[0] {
                let corners = places.map(|place| {
                    // Round numbers end in zeros, which hash badly.
                    let key = (place + 0.0).to_array().map(|part| part.to_bits() ^ part.to_bits() >> 32);
                    *numbers.entry(key).or_insert_with(|| {
                        mesh.points.push(place);
                        mesh.points.len() as u32 - 1
                    })
                });
                mesh.corners.push(corners);
            }
        }
        mesh
    }

    /// With shared points, and with all triangles facing one way: outward, if it is closed. Cracks of up to `reach` are
    /// closed if that leaves none, and costs no triangle.
    pub fn mended(&self, reach: f64) -> (Self, Mended) {
        let (mut mesh, mut mended) = (self.welded(|at| self.points[at as usize]), Mended::default());
        let mut sides = mesh.sides();
        let borders = Vec::from_iter(alike(&sides).filter(|run| run.len() == 1).flat_map(|run| run[0].0));
        for share in [1e-4, 1e-3, 1e-2, 0.1, 1.0] {
            let (mut near, mut moved) = (Near::new(share * reach), FxHashMap::default());
            borders.iter().for_each(|&at| _ = moved.entry(at).or_insert_with(|| near.number(mesh.points[at as usize])));
            let place = |at| moved.get(&at).map_or(mesh.points[at as usize], |&own| near.points[own as usize]);
            let Some(closer) = (near.points.len() < moved.len()).then(|| mesh.welded(place)) else { continue };
            let own = closer.sides();
            if closer.corners.len() == mesh.corners.len() && alike(&own).all(|run| run.len() == 2) {
                (mesh, sides, mended.welded) = (closer, own, moved.len() - near.points.len());
                break;
            }
        }
        mended.dropped = self.corners.len() - mesh.corners.len();
        let mut turns = mesh.turns(&sides);
        let is_closed = alike(&sides).all(|run| run.len() % 2 == 0);
        let volume: f64 = mesh.cones().zip(&turns).map(|((own, _), &turns)| if turns { -own } else { own }).sum();
        let is_inside_out = is_closed && volume < 0.0;
        turns.iter_mut().for_each(|turns| *turns ^= is_inside_out);
        for (corners, _) in mesh.corners.iter_mut().zip(turns).filter(|(_, turns)| *turns) {
            corners.swap(1, 2);
            mended.turned += 1;
        }
        (mesh, mended)
    }

    /// Which triangles disagree with most of those that they hang together with.
    fn turns(&self, sides: &[Side]) -> Vec<bool> {
        let mut beside = vec![[None; 3]; self.corners.len()];
        for run in alike(sides) {
            let &[(_, a, forward), (_, b, also)] = run else { continue };
            for (own, other) in [(a, b), (b, a)] {
                let free = beside[own as usize].iter_mut().find(|slot| slot.is_none());
                free.into_iter().for_each(|slot| *slot = Some((other, forward == also)));
            }
        }
        let mut turns: Vec<Option<bool>> = vec![None; beside.len()];
        for first in 0..turns.len() {
            let (mut patch, mut next) = (Vec::from_iter(turns[first].is_none().then_some(first)), 0);
            turns[first].get_or_insert(false);
            while let Some(&at) = patch.get(next) {
                for (other, disagrees) in beside[at].into_iter().flatten() {
                    if turns[other as usize].is_none() {
                        turns[other as usize] = turns[at].map(|own| own != disagrees);
                        patch.push(other as usize);
                    }
                }
                next += 1;
            }
            if 2 * patch.iter().filter(|&&at| turns[at] == Some(true)).count() > patch.len() {
                patch.into_iter().for_each(|at| turns[at] = turns[at].map(|own| !own));
            }
        }
        turns.into_iter().flatten().collect()
    }

    /// The volume between each triangle and the first point, and its corners as seen from there.
    fn cones(&self) -> impl Iterator<Item = (f64, [DVec3; 3])> {
        let arms = self.corners.iter().map(|&corners| self.at(corners).map(|corner| corner - self.points[0]));
        arms.map(|[a, b, c]| (a.dot(b.cross(c)) / 6.0, [a, b, c]))
    }

    pub(super) fn properties(&self, bounds: Bounds) -> Properties {
        let sides = self.sides();
        let is_balanced = |run: &[Side]| 2 * run.iter().filter(|side| side.2).count() == run.len();
        let valid = alike(&sides).all(|run| run.len() == 1 || run.len() == 2 && is_balanced(run));
        let (mut volume, mut area, mut moments) = (0.0, 0.0, [DVec3::ZERO; 2]);
        for (cone, [a, b, c]) in self.cones() {
            let own = (b - a).cross(c - a).length() / 2.0;
            (volume, area) = (volume + cone, area + own);
            moments = [moments[0] + (a + b + c) * cone / 4.0, moments[1] + (a + b + c) * own / 3.0];
        }
        let is_closed = alike(&sides).all(is_balanced) && volume > 0.0;
        let (amount, moment) = if is_closed { (volume, moments[0]) } else { (area, moments[1]) };
        let centroid = (self.points[0] + moment / amount.max(f64::MIN_POSITIVE)).into();
        Properties { valid, extent: Extent { amount, centroid }, area, bounds, is_closed }
    }

    /// Of a closed one, about its centroid.
    pub(crate) fn inertia(&self, Extent { amount, centroid }: Extent) -> DMat3 {
        let square = |arm: DVec3| DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        let of_cone = |(volume, [a, b, c]): (f64, [DVec3; 3])| {
            (square(a) + square(b) + square(c) + square(a + b + c)) * (volume / 20.0)
        };
        let spread = self.cones().map(of_cone).sum::<DMat3>() - square(DVec3::from(centroid) - self.points[0]) * amount;
        DMat3::IDENTITY * spread.diagonal().element_sum() - spread
    }

    /// Smooth between its creases and borders, which are its lines.
    pub(super) fn tessellation(&self) -> Tessellation {
        let normal = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).normalize_and_length();
        let normals: Vec<(DVec3, f64)> = self.corners.iter().map(|&corners| normal(self.at(corners))).collect();
        let is_smooth = |a: u32, b: u32| normals[a as usize].0.dot(normals[b as usize].0) > CREASE;
        let mut out = Tessellation { triangles: vec![0; 3 * self.corners.len()], ..Tessellation::default() };
        for run in alike(&self.sides()).filter(|run| !matches!(run, [a, b] if is_smooth(a.1, b.1))) {
            out.add_polyline(run[0].0.map(|at| self.points[at as usize]));
        }
        let mut uses: Vec<(u32, u32)> = self.corners.as_flattened().iter().copied().zip(0..).collect();
        uses.sort_unstable();
        for fan in uses.chunk_by(|a, b| a.0 == b.0) {
            let mut known: Vec<DVec3> = Vec::new();
            let first = out.positions.len() / 3;
            for own @ &(point, slot) in fan {
                let around = if fan.len() > MAX_SMOOTH_FAN { std::slice::from_ref(own) } else { fan };
                let smooth = around.iter().map(|other| other.1 / 3).filter(|&other| is_smooth(slot / 3, other));
                let sum: DVec3 = smooth.map(|other| normals[other as usize].0 * normals[other as usize].1).sum();
                let at = known.iter().take(MAX_SMOOTH_FAN).position(|&other| other == sum).unwrap_or_else(|| {
                    out.positions.extend(self.points[point as usize].to_array());
                    out.normals.extend(sum.normalize_or(DVec3::Z).as_vec3().to_array());
                    known.push(sum);
                    known.len() - 1
                });
                out.triangles[slot as usize] = (first + at) as u32;
            }
        }
        out
    }
}
