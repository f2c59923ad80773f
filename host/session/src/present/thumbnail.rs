//! Small pictures of past states, drawn without a window.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3Swizzles};
use keryx_monitor::Monitor;
use keryx_sdk::panel::Picture;
use keryx_sdk::{Bytes, Result};

const SIZE: [usize; 2] = [128, 96];
const MAX_INSTANCES: usize = 2000;
const MAX_REMEMBERED: usize = 500;
const INK: u8 = 50;

/// By the key of their state.
type Thumbnails = std::cell::RefCell<BTreeMap<u64, Picture>>;

struct Canvas {
    /// The depth and the gray of each pixel.
    pixels: Vec<(f64, u8)>,
}

impl Canvas {
    fn dot(&mut self, at: DVec3, gray: u8) {
        let is_inside = at.x >= 0.0 && at.y >= 0.0 && at.x < SIZE[0] as f64;
        let pixel = self.pixels.get_mut(at.y as usize * SIZE[0] + at.x as usize).filter(|_| is_inside);
        pixel.filter(|pixel| pixel.0 < at.z).into_iter().for_each(|pixel| *pixel = (at.z, gray));
    }

    fn triangle(&mut self, [a, b, c]: [DVec3; 3]) {
        let normal = (b - a).cross(c - a);
        let gray = (140.0 + 100.0 * normal.normalize_or_zero().dot(DVec3::new(-0.36, -0.8, 0.48)).abs()) as u8;
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        for y in low.y as usize..=high.y as usize {
            for x in low.x as usize..=high.x as usize {
                let point = DVec2::new(x as f64, y as f64) + 0.5;
                let shares = DVec3::from(
                    [[b, c], [c, a], [a, b]].map(|[from, to]| (to - from).xy().perp_dot(point - from.xy()) / normal.z),
                );
                if shares.is_finite() && shares.min_element() >= 0.0 {
                    self.dot(point.extend(shares.dot(DVec3::new(a.z, b.z, c.z))), gray);
                }
            }
        }
    }

    fn line(&mut self, from: DVec3, to: DVec3) {
        let steps = 2 * from.distance(to) as usize + 1;
        (0..=steps).for_each(|step| self.dot(from.lerp(to, step as f64 / steps as f64) + DVec3::Z * 1.5, INK));
    }
}

pub fn thumbnail(monitor: &Monitor, position: usize) -> Result<Picture> {
    let key = monitor.workspace().history().states()[position].key;
    if let Some(known) = monitor.attached.get::<Thumbnails>().borrow().get(&key) {
        return Ok(known.clone());
    }
    let (picture, mut known) =
        (monitor.in_state(position, || draw(monitor))?, monitor.attached.get::<Thumbnails>().borrow_mut());
    if known.len() > MAX_REMEMBERED {
        known.clear();
    }
    known.insert(key, picture.clone());
    Ok(picture)
}

fn draw(monitor: &Monitor) -> Result<Picture> {
    let (toward, right) = (DVec3::new(1.0, -1.0, 1.0).normalize(), DVec3::new(1.0, 1.0, 0.0).normalize());
    let view = DAffine3::from_mat3(DMat3::from_cols(right, right.cross(toward), toward).transpose());
    let (mut meshes, mut placed) = (BTreeMap::new(), monitor.placed_bodies(None)?);
    placed.truncate(MAX_INSTANCES);
    let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    for placed in &placed {
        let mesh = match meshes.entry(placed.body) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(
                placed.shape.shape.tessellate(placed.shape.shape.quick_bounds()?.size().length() / 100.0, 40.0)?,
            ),
        };
        for point in mesh.positions.chunks(3).chain(mesh.edge_points.chunks(3)) {
            let point = (view * placed.transform).transform_point3(DVec3::from_slice(point));
            (low, high) = (low.min(point), high.max(point));
        }
    }
    let size = DVec2::new(SIZE[0] as f64, SIZE[1] as f64);
    let scale = ((size - 6.0) / (high - low).xy().max(DVec2::splat(1e-6))).min_element();
    let fit = DAffine3::from_translation((size / 2.0).extend(0.0) - low.midpoint(high) * scale)
        * DAffine3::from_scale(DVec3::splat(scale));
    let mut canvas = Canvas { pixels: vec![(f64::NEG_INFINITY, 0); SIZE[0] * SIZE[1]] };
    for placed in &placed {
        let (mesh, transform) = (&meshes[&placed.body], fit * view * placed.transform);
        let point =
            |numbers: &[f64], at: u32| transform.transform_point3(DVec3::from_slice(&numbers[3 * at as usize..]));
        mesh.triangles
            .as_chunks::<3>()
            .0
            .iter()
            .for_each(|corners| canvas.triangle(corners.map(|at| point(&mesh.positions, at))));
        for (&start, &end) in [0].iter().chain(&mesh.edge_ends).zip(&mesh.edge_ends) {
            (start + 1..end).for_each(|at| canvas.line(point(&mesh.edge_points, at - 1), point(&mesh.edge_points, at)));
        }
    }
    Ok(Picture { width: SIZE[0], grays: Bytes(canvas.pixels.into_iter().map(|(_, gray)| gray).collect()) })
}
