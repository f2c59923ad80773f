//! Small pictures of past states, drawn without a window.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use glam::{DAffine3, DMat3, DVec2, DVec3};
use keryx_geometry::{Bounds, Raster, triangle};
use keryx_monitor::Monitor;
use keryx_sdk::panel::Picture;
use keryx_sdk::{Bytes, Result};

const SIZE: [usize; 2] = [128, 96];
const MAX_INSTANCES: usize = 2000;
const MAX_REMEMBERED: usize = 500;
const INK: u8 = 50;
/// Toward the light, in the picture's coordinates.
const LIGHT: DVec3 = DVec3::new(-0.36, -0.8, 0.48);
/// In pixels. It keeps an edge from being hidden by its faces.
const EDGE_LIFT: DVec3 = DVec3::new(0.0, 0.0, 1.5);

/// By the key of their state.
type Thumbnails = std::cell::RefCell<BTreeMap<u64, Picture>>;

pub fn thumbnail(monitor: &Monitor, position: usize) -> Result<Picture> {
    let key = monitor.workspace().history().states()[position].key;
    if let Some(known) = monitor.attached.get::<Thumbnails>().borrow().get(&key) {
        return Ok(known.clone());
    }
    let (picture, mut known) = (
        monitor.in_state(position, || draw(monitor))?,
        monitor.attached.get::<Thumbnails>().borrow_mut(),
    );
    if known.len() > MAX_REMEMBERED {
        known.clear();
    }
    known.insert(key, picture.clone());
    Ok(picture)
}

fn draw(monitor: &Monitor) -> Result<Picture> {
    let (toward, right) = (
        DVec3::new(1.0, -1.0, 1.0).normalize(),
        DVec3::new(1.0, 1.0, 0.0).normalize(),
    );
    let view =
        DAffine3::from_mat3(DMat3::from_cols(right, right.cross(toward), toward).transpose());
    let (mut meshes, mut placed) = (BTreeMap::new(), monitor.placed_bodies(None)?);
    placed.truncate(MAX_INSTANCES);
    let mut seen = Bounds::EMPTY;
    for placed in &placed {
        let mesh = match meshes.entry(placed.body) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(
                placed
                    .shape
                    .shape
                    .tessellate(placed.shape.shape.quick_bounds()?.diagonal() / 100.0, 40.0)?,
            ),
        };
        for point in mesh.positions.chunks(3).chain(mesh.edge_points.chunks(3)) {
            let point = (view * placed.transform).transform_point3(DVec3::from_slice(point));
            seen = seen.including(point);
        }
    }
    let size = DVec2::new(SIZE[0] as f64, SIZE[1] as f64);
    let scale = ((size - 6.0) / seen.xy().size().max(DVec2::splat(1e-6))).min_element();
    let fit = DAffine3::from_translation((size / 2.0).extend(0.0) - seen.center() * scale)
        * DAffine3::from_scale(DVec3::splat(scale));
    let mut raster = Raster::new(SIZE, 0);
    for placed in &placed {
        let mesh = &meshes[&placed.body];
        let transform = fit * view * placed.transform;
        let points = mesh.positions.as_chunks().0;
        for indices in mesh.triangles.as_chunks::<3>().0 {
            let corners =
                indices.map(|index| transform.transform_point3(points[index as usize].into()));
            let gray = 140.0
                + 100.0
                    * triangle::normal(&corners)
                        .normalize_or_zero()
                        .dot(LIGHT)
                        .abs();
            raster.fill_triangle(corners, |pixel| *pixel = gray as u8);
        }
        for ends in mesh.segments() {
            raster.hairline(
                ends.map(|end| transform.transform_point3(end) + EDGE_LIFT),
                |pixel| *pixel = INK,
            );
        }
    }
    Ok(Picture {
        width: SIZE[0],
        grays: Bytes(raster.into_pixels()),
    })
}
