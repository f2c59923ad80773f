//! Mass properties, interference, faults, and maps of draft and curvature.

use glam::{DMat3, DVec3};
use keryx_geometry::{Welder, triangle};
use keryx_kernel::ShapeKind;
use keryx_monitor::{Monitor, Registry, param, query, subjects};
use keryx_platform::interrupt;
use keryx_regen::PlacedBody;
use keryx_sdk::{Context, Floats, Id, Indices, ParamType, Result, Value, args, ensure, error};
use serde::{Deserialize, Serialize};

use crate::material::Library;

const CUBIC_METERS_PER_MM3: f64 = 1e-9;

pub fn register(registry: &mut Registry) -> Result<()> {
    let density = param("density", ParamType::Number, "In kg/m³; that of each body's material if left out.")
        .positive()
        .optional();
    let help = "Returns the mass of the solids in kg, their volume and centroid, and about that, the rows of their inertia \
                and its principal moments, in kg·mm².";
    registry.native(query("measure.mass", "Mass properties", help), [subjects(), density], mass)?;
    let help = "Returns each pair of solids that overlap, as first and second, with the volume, centroid and shape of the overlap.";
    registry.native(query("measure.interference", "List interferences", help), [subjects()], interference)?;
    let help = "Returns what is wrong with the bodies, as body, fault and at.";
    registry.native(query("measure.faults", "List faults", help), [subjects()], faults)?;
    let params = [
        subjects(),
        param("field", ParamType::Choice, "The draft in degrees, or a curvature.")
            .choices(&["draft", "largest", "mean", "gaussian"]),
        param("levels", ParamType::Any, "Rising values, at which one band ends and the next begins."),
        param("direction", ParamType::Direction, "The way that the mold is pulled.").or("z"),
    ];
    let help = "Returns the faces as bands between levels of a field, each with its points, triangles and area.";
    registry.native(query("measure.bands", "Bands", help), params, bands)
}

#[derive(Deserialize)]
struct Of {
    of: Option<Vec<Id>>,
    density: Option<f64>,
}

fn solids(monitor: &Monitor, of: Option<Vec<Id>>) -> Result<Vec<PlacedBody>> {
    let mut placed = monitor.placed_bodies(of.as_deref())?;
    placed.retain(|placed| match placed.shape.shape.kind() {
        ShapeKind::Mesh => placed.shape.shape.properties().is_ok_and(|own| own.is_closed),
        kind => kind == ShapeKind::Solid,
    });
    Ok(placed)
}

#[derive(Serialize)]
struct Mass {
    mass: f64,
    volume: f64,
    centroid: DVec3,
    inertia: [[f64; 3]; 3],
    moments: [f64; 3],
}

/// Of a symmetric matrix, the least first.
fn eigenvalues(matrix: DMat3) -> [f64; 3] {
    let mean = matrix.diagonal().element_sum() / 3.0;
    let rest = matrix - DMat3::IDENTITY * mean;
    let spread = ((rest * rest).diagonal().element_sum() / 6.0).sqrt();
    let angle = if spread > 0.0 { ((rest / spread).determinant() / 2.0).clamp(-1.0, 1.0).acos() / 3.0 } else { 0.0 };
    [1.0, 2.0, 0.0].map(|third| mean + 2.0 * spread * (angle + third * std::f64::consts::TAU / 3.0).cos())
}

fn mass(monitor: &Monitor, Of { of, density }: Of) -> Result<Mass> {
    let (library, mut parts, mut volume) = (Library::open(monitor)?, Vec::new(), 0.0);
    let of_material = |body: Id| {
        let (text, part) =
            (crate::attribute::attribute_of_body(monitor, body, "material")?, monitor.workspace().top_of(body));
        let name = monitor.workspace().name(part).to_owned();
        ensure!(!text.is_nil(), "{name} has no material; give it one, or give a density");
        let material = library.meant(&text.plain()).context("material").context(&name)?;
        material.density.ok_or_else(|| error!("{} has no density", material.name))
    };
    for PlacedBody { body, shape, transform } in solids(monitor, of)? {
        let (extent, turn) = (shape.shape.properties()?.extent, transform.matrix3);
        let density = density.map_or_else(|| of_material(body), Ok)? * CUBIC_METERS_PER_MM3;
        let inertia = turn * shape.shape.inertia()? * turn.transpose() * density;
        parts.push((extent.amount * density, transform.transform_point3(extent.centroid.into()), inertia));
        volume += extent.amount;
    }
    ensure!(!parts.is_empty(), "there is no solid to weigh");
    let mass: f64 = parts.iter().map(|(own, ..)| own).sum();
    let centroid = parts.iter().map(|&(own, center, _)| center * own).sum::<DVec3>() / mass;
    let about_centroid = |&(own, center, inertia): &(f64, DVec3, DMat3)| {
        let arm = center - centroid;
        inertia
            + (DMat3::IDENTITY * arm.length_squared() - DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z)) * own
    };
    let inertia = parts.iter().map(about_centroid).sum::<DMat3>();
    Ok(Mass { mass, volume, centroid, inertia: inertia.to_cols_array_2d(), moments: eigenvalues(inertia) })
}

fn interference(monitor: &Monitor, Of { of, .. }: Of) -> Result<Vec<Value>> {
    let mut boxed: Vec<_> = solids(monitor, of)?
        .into_iter()
        .map(|placed| Ok((placed.shape.shape.placed_bounds(placed.transform)?, placed)))
        .collect::<Result<_>>()?;
    boxed.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
    let (mut found, stamp) = (Vec::new(), monitor.stamp("interference"));
    for (at, (bounds, first)) in boxed.iter().enumerate() {
        for (other, second) in boxed[at + 1..].iter().take_while(|(other, _)| other.min.x < bounds.max.x) {
            if (bounds.max.min(other.max) - bounds.min.max(other.min)).min_element() < keryx_kernel::SMALLEST {
                continue;
            }
            interrupt::check()?;
            let [own, theirs] = [first, second].map(|placed| placed.shape.shape.transform(placed.transform));
            let Some(common) = own?.shape.overlap(&theirs?.shape)? else { continue };
            let extent = common.shape.properties()?.extent;
            let shape = monitor.hold(keryx_kernel::Named::foreign(common.shape, stamp));
            found.push(args! { first: first.body, second: second.body, volume: extent.amount, centroid: extent.centroid, shape: shape });
        }
    }
    Ok(found)
}

fn faults(monitor: &Monitor, Of { of, .. }: Of) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for PlacedBody { body, shape, transform } in monitor.placed_bodies(of.as_deref())? {
        for fault in shape.shape.faults()? {
            let row =
                args! { body: body, fault: fault.what, at: transform.transform_point3(fault.at.into()).to_array() };
            if found.last() != Some(&row) {
                found.push(row);
            }
        }
    }
    Ok(found)
}

#[derive(Deserialize)]
struct Banding {
    of: Option<Vec<Id>>,
    field: String,
    levels: Vec<f64>,
    direction: DVec3,
}

/// A point, and the field's value there.
type Corner = (DVec3, f64);

/// The part of a polygon where `height` is not negative.
fn clipped(polygon: &[Corner], height: impl Fn(f64) -> f64) -> Vec<Corner> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (a, b) = (height(from.1), height(to.1));
        kept.extend((a >= 0.0).then_some(from));
        kept.extend((a * b < 0.0).then(|| (from.0.lerp(to.0, a / (a - b)), from.1 + (to.1 - from.1) * a / (a - b))));
    }
    kept
}

struct Band {
    /// The triangles of one face share their points, so that it is shaded smoothly.
    welder: Welder,
    /// From 1.
    triangles: Vec<u32>,
    area: f64,
}

impl Band {
    fn new() -> Self {
        Self { welder: Welder::new(1e-6), triangles: Vec::new(), area: 0.0 }
    }

    fn add(&mut self, polygon: &[Corner]) {
        for last in 2..polygon.len() {
            let corners = [polygon[0].0, polygon[last - 1].0, polygon[last].0];
            self.area += triangle::area(&corners);
            self.triangles.extend(corners.map(|corner| self.welder.weld(corner) + 1));
        }
    }

    fn into_row(self) -> Value {
        let points: Floats = self.welder.points().iter().flat_map(DVec3::to_array).collect();
        args! { points: points, triangles: Indices::from(self.triangles), area: self.area }
    }
}

fn bands(monitor: &Monitor, Banding { of, field, levels, direction }: Banding) -> Result<Vec<Value>> {
    ensure!(levels.is_sorted() && levels.len() < 100, "levels: expected fewer than 100 rising numbers");
    let mut bands: Vec<Band> = (0..=levels.len()).map(|_| Band::new()).collect();
    for PlacedBody { shape, transform, .. } in monitor.placed_bodies(of.as_deref())? {
        let mesh = shape.shape.tessellate_with_curvatures(shape.shape.quick_bounds()?.size().length() * 2e-4, 8.0)?;
        let corner = |at: u32| {
            let (at, bends) = (3 * at as usize, &mesh.curvatures[2 * at as usize..][..2]);
            let normal = transform.transform_vector3(glam::Vec3::from_slice(&mesh.normals[at..]).as_dvec3());
            let value = match field.as_str() {
                "draft" => normal.dot(direction).clamp(-1.0, 1.0).asin().to_degrees(),
                "mean" => bends[0].midpoint(bends[1]),
                "gaussian" => bends[0] * bends[1],
                _ => std::cmp::max_by(bends[0], bends[1], |a, b| a.abs().total_cmp(&b.abs())),
            };
            (transform.transform_point3(DVec3::from_slice(&mesh.positions[at..])), value)
        };
        for (number, triangle) in (0..).zip(mesh.triangles.as_chunks::<3>().0) {
            if number == 0 || mesh.face_ends.binary_search(&number).is_ok() {
                for band in &mut bands {
                    band.welder.seal();
                }
            }
            let corners = triangle.map(corner);
            let [a, b, c] = corners.map(|(_, value)| levels.partition_point(|&level| level <= value));
            for (at, band) in bands.iter_mut().enumerate().take(a.max(b).max(c) + 1).skip(a.min(b).min(c)) {
                let above = clipped(&corners, |value| at.checked_sub(1).map_or(1.0, |lower| value - levels[lower]));
                band.add(&clipped(&above, |value| levels.get(at).map_or(1.0, |upper| upper - value)));
            }
        }
    }
    Ok(bands.into_iter().map(Band::into_row).collect())
}
