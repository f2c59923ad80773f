//! Maps of draft and curvature.

use glam::DVec3;
use keryx_geometry::{Welder, triangle};
use keryx_monitor::Registry;
use keryx_regen::{PlacedBody, Reader};
use keryx_sdk::{Command, Floats, Id, Indices, Result, ensure};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(bands)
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

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Field {
    Draft,
    Largest,
    Mean,
    Gaussian,
}

#[derive(Serialize)]
struct BandRow {
    points: Floats,
    triangles: Indices,
    area: f64,
}

fn bands(
    reader: &Reader,
    MeasureBands {
        of,
        field,
        levels,
        direction,
    }: MeasureBands,
) -> Result<Vec<BandRow>> {
    ensure!(
        levels.is_sorted() && levels.len() < 100,
        "levels: expected fewer than 100 rising numbers"
    );
    let mut bands: Vec<Band> = (0..=levels.len()).map(|_| Band::new()).collect();
    for PlacedBody {
        shape, transform, ..
    } in reader.placed_bodies(of.as_deref())?
    {
        let mesh = shape
            .shape
            .tessellate_with_curvatures(shape.shape.quick_bounds()?.size().length() * 2e-4, 8.0)?;
        let corner = |at: u32| {
            let (at, bends) = (3 * at as usize, &mesh.curvatures[2 * at as usize..][..2]);
            let normal =
                transform.transform_vector3(glam::Vec3::from_slice(&mesh.normals[at..]).as_dvec3());
            let value = match field {
                Field::Draft => normal.dot(direction).clamp(-1.0, 1.0).asin().to_degrees(),
                Field::Mean => bends[0].midpoint(bends[1]),
                Field::Gaussian => bends[0] * bends[1],
                Field::Largest => {
                    std::cmp::max_by(bends[0], bends[1], |a, b| a.abs().total_cmp(&b.abs()))
                }
            };
            Corner {
                point: transform.transform_point3(DVec3::from_slice(&mesh.positions[at..])),
                value,
            }
        };
        for (number, triangle) in (0..).zip(mesh.triangles.as_chunks::<3>().0) {
            if number == 0 || mesh.face_ends.binary_search(&number).is_ok() {
                for band in &mut bands {
                    band.welder.seal();
                }
            }
            let corners = triangle.map(corner);
            let [a, b, c] =
                corners.map(|corner| levels.partition_point(|&level| level <= corner.value));
            for (at, band) in bands
                .iter_mut()
                .enumerate()
                .take(a.max(b).max(c) + 1)
                .skip(a.min(b).min(c))
            {
                let above = clipped(&corners, |value| {
                    at.checked_sub(1).map_or(1.0, |lower| value - levels[lower])
                });
                band.add(&clipped(&above, |value| {
                    levels.get(at).map_or(1.0, |upper| upper - value)
                }));
            }
        }
    }
    Ok(bands.into_iter().map(Band::into_row).collect())
}

/// A point, and the field's value there.
#[derive(Clone, Copy)]
struct Corner {
    point: DVec3,
    value: f64,
}

/// Sutherland-Hodgman clipping: the part of a polygon where `height` is not negative.
fn clipped(polygon: &[Corner], height: impl Fn(f64) -> f64) -> Vec<Corner> {
    let mut kept = Vec::new();
    for (index, &from) in polygon.iter().enumerate() {
        let to = polygon[(index + 1) % polygon.len()];
        let start = height(from.value);
        let end = height(to.value);
        if start >= 0.0 {
            kept.push(from);
        }
        if start * end < 0.0 {
            let share = start / (start - end);
            kept.push(Corner {
                point: from.point.lerp(to.point, share),
                value: from.value + (to.value - from.value) * share,
            });
        }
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
        Self {
            welder: Welder::new(1e-6),
            triangles: Vec::new(),
            area: 0.0,
        }
    }

    fn add(&mut self, polygon: &[Corner]) {
        for last in 2..polygon.len() {
            let corners = [
                polygon[0].point,
                polygon[last - 1].point,
                polygon[last].point,
            ];
            self.area += triangle::area(&corners);
            self.triangles
                .extend(corners.map(|corner| self.welder.weld(corner) + 1));
        }
    }

    fn into_row(self) -> BandRow {
        let points: Floats = self
            .welder
            .points()
            .iter()
            .flat_map(DVec3::to_array)
            .collect();
        BandRow {
            points,
            triangles: Indices::from(self.triangles),
            area: self.area,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Of the part beyond x = `level` of the right triangle with legs of 4 along x and y.
    fn area_beyond(level: f64) -> f64 {
        let triangle = [DVec3::ZERO, DVec3::X * 4.0, DVec3::Y * 4.0].map(|point| Corner {
            point,
            value: point.x,
        });
        let mut band = Band::new();
        band.add(&clipped(&triangle, |value| value - level));
        band.area
    }

    #[test]
    fn clipping_leaves_a_similar_triangle() {
        for (level, area) in [(-1.0, 8.0), (0.0, 8.0), (1.0, 4.5), (4.0, 0.0), (5.0, 0.0)] {
            assert!((area_beyond(level) - area).abs() < 1e-12, "{level}");
        }
    }
}
