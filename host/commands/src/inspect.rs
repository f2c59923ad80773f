//! Mass properties, interference, faults, and maps of draft and curvature.

use glam::{DMat3, DVec3};
use keryx_geometry::{Welder, triangle};
use keryx_kernel::ShapeKind;
use keryx_monitor::Registry;
use keryx_platform::interrupt;
use keryx_regen::{PlacedBody, Reader};
use keryx_sdk::{Command, Context, Floats, Id, Indices, Result, ShapeHandle, Value, args, ensure, error};
use serde::{Deserialize, Serialize};

use crate::material::Library;

const CUBIC_METERS_PER_MM3: f64 = 1e-9;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(mass)?;
    registry.model_query(interference)?;
    registry.model_query(faults)?;
    registry.model_query(bands)
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Field {
    Draft,
    Largest,
    Mean,
    Gaussian,
}

#[derive(Serialize)]
struct Interference {
    first: Id,
    second: Id,
    volume: f64,
    centroid: [f64; 3],
    shape: ShapeHandle,
}

#[derive(Serialize)]
struct BandRow {
    points: Floats,
    triangles: Indices,
    area: f64,
}

fn solids(reader: &Reader, of: Option<Vec<Id>>) -> Result<Vec<PlacedBody>> {
    let mut placed = reader.placed_bodies(of.as_deref())?;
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

/// Returns the mass of the solids in kg, their volume and centroid, and about that, the rows of their inertia and its
/// principal moments, in kg·mm².
#[derive(Command, Deserialize)]
#[command(id = "measure.mass", kind = Query, label = "Mass properties", output = Mass)]
struct MeasureMass {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// In kg/m³; that of each body's material if left out.
    #[param(Number, positive)]
    density: Option<f64>,
}

fn mass(reader: &Reader, MeasureMass { of, density }: MeasureMass) -> Result<Mass> {
    let (library, mut parts, mut volume) = (Library::open(reader)?, Vec::new(), 0.0);
    let of_material = |body: Id| {
        let (text, part) = (crate::attribute::attribute_of_body(reader, body, "material")?, reader.object_of(body));
        let name = reader.name_of(part);
        ensure!(!text.is_nil(), "{name} has no material; give it one, or give a density");
        let material = library.meant(&text.plain()).context("material").context(&name)?;
        material.density.ok_or_else(|| error!("{} has no density", material.name))
    };
    for PlacedBody { body, shape, transform } in solids(reader, of)? {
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

/// Returns each pair of solids that overlap, as first and second, with the volume, centroid and shape of the overlap.
#[derive(Command, Deserialize)]
#[command(id = "measure.interference", kind = Query, label = "List interferences", output = Vec<Interference>)]
struct MeasureInterference {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn interference(reader: &Reader, MeasureInterference { of }: MeasureInterference) -> Result<Vec<Interference>> {
    let mut boxed: Vec<_> = solids(reader, of)?
        .into_iter()
        .map(|placed| Ok((placed.shape.shape.placed_bounds(placed.transform)?, placed)))
        .collect::<Result<_>>()?;
    boxed.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
    let (mut found, stamp) = (Vec::new(), reader.stamp("interference"));
    for (at, (bounds, first)) in boxed.iter().enumerate() {
        for (other, second) in boxed[at + 1..].iter().take_while(|(other, _)| other.min.x < bounds.max.x) {
            if (bounds.max.min(other.max) - bounds.min.max(other.min)).min_element() < keryx_kernel::SMALLEST {
                continue;
            }
            interrupt::check()?;
            let [own, theirs] = [first, second].map(|placed| placed.shape.shape.transform(placed.transform));
            let Some(common) = own?.shape.overlap(&theirs?.shape)? else { continue };
            let extent = common.shape.properties()?.extent;
            let shape = reader.hold(keryx_kernel::Named::foreign(common.shape, stamp));
            found.push(Interference {
                first: first.body,
                second: second.body,
                volume: extent.amount,
                centroid: extent.centroid,
                shape,
            });
        }
    }
    Ok(found)
}

/// Returns what is wrong with the bodies, as body, fault and at.
#[derive(Command, Deserialize)]
#[command(id = "measure.faults", kind = Query, label = "List faults", output = Vec<Value>)]
struct MeasureFaults {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
}

fn faults(reader: &Reader, MeasureFaults { of }: MeasureFaults) -> Result<Vec<Value>> {
    let mut found = Vec::new();
    for PlacedBody { body, shape, transform } in reader.placed_bodies(of.as_deref())? {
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

    fn into_row(self) -> BandRow {
        let points: Floats = self.welder.points().iter().flat_map(DVec3::to_array).collect();
        BandRow { points, triangles: Indices::from(self.triangles), area: self.area }
    }
}

/// Returns the faces as bands between levels of a field, each with its points, triangles and area.
#[derive(Command, Deserialize)]
#[command(id = "measure.bands", kind = Query, label = "Bands", output = Vec<BandRow>)]
struct MeasureBands {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// The draft in degrees, or a curvature.
    #[param(Choice, choices = ["draft", "largest", "mean", "gaussian"])]
    field: Field,
    /// Rising values, at which one band ends and the next begins.
    #[param(Any)]
    levels: Vec<f64>,
    /// The way that the mold is pulled.
    #[param(Direction, default = "z")]
    direction: DVec3,
}

fn bands(reader: &Reader, MeasureBands { of, field, levels, direction }: MeasureBands) -> Result<Vec<BandRow>> {
    ensure!(levels.is_sorted() && levels.len() < 100, "levels: expected fewer than 100 rising numbers");
    let mut bands: Vec<Band> = (0..=levels.len()).map(|_| Band::new()).collect();
    for PlacedBody { shape, transform, .. } in reader.placed_bodies(of.as_deref())? {
        let mesh = shape.shape.tessellate_with_curvatures(shape.shape.quick_bounds()?.size().length() * 2e-4, 8.0)?;
        let corner = |at: u32| {
            let (at, bends) = (3 * at as usize, &mesh.curvatures[2 * at as usize..][..2]);
            let normal = transform.transform_vector3(glam::Vec3::from_slice(&mesh.normals[at..]).as_dvec3());
            let value = match field {
                Field::Draft => normal.dot(direction).clamp(-1.0, 1.0).asin().to_degrees(),
                Field::Mean => bends[0].midpoint(bends[1]),
                Field::Gaussian => bends[0] * bends[1],
                Field::Largest => std::cmp::max_by(bends[0], bends[1], |a, b| a.abs().total_cmp(&b.abs())),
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
