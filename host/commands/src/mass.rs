//! Mass properties.

use glam::{DMat3, DVec3};
use keryx_monitor::Registry;
use keryx_regen::{PlacedBody, Reader};
use keryx_sdk::{Command, Context, Id, Result, ensure, error};
use serde::{Deserialize, Serialize};

use crate::attribute::attribute_of_body;
use crate::inspect::solids;
use crate::material::Library;

const CUBIC_METERS_PER_MM3: f64 = 1e-9;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(mass)
}

/// Returns the mass of the solids in kg, their volume and centroid, and about that, the rows of their inertia and its
/// principal moments, in kg·mm².
#[derive(Command, Deserialize)]
#[command(id = "measure.mass", kind = Query, label = "Mass properties", output = Mass)]
struct MeasureMass {
    /// Features, bodies or objects; the active object if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// The density in kg/m³; that of each body's material if left out.
    #[param(Number, positive)]
    density: Option<f64>,
}

#[derive(Serialize)]
struct Mass {
    mass: f64,
    volume: f64,
    centroid: DVec3,
    inertia: [[f64; 3]; 3],
    moments: [f64; 3],
}

fn mass(reader: &Reader, args: MeasureMass) -> Result<Mass> {
    let library = Library::open(reader)?;
    let mut lumps = Vec::new();
    let mut volume = 0.0;
    for PlacedBody {
        body,
        shape,
        transform,
    } in solids(reader, args.of)?
    {
        let extent = shape.shape.properties()?.extent;
        let density = CUBIC_METERS_PER_MM3
            * match args.density {
                Some(density) => density,
                None => density_of(reader, &library, body)?,
            };
        let rotation = transform.matrix3;
        lumps.push(Lump {
            mass: extent.amount * density,
            centroid: transform.transform_point3(extent.centroid.into()),
            inertia: rotation * shape.shape.inertia()? * rotation.transpose() * density,
        });
        volume += extent.amount;
    }
    ensure!(!lumps.is_empty(), "there is no solid to weigh");
    let Lump {
        mass,
        centroid,
        inertia,
    } = combined(&lumps);
    Ok(Mass {
        mass,
        volume,
        centroid,
        inertia: inertia.to_cols_array_2d(),
        moments: eigenvalues(inertia),
    })
}

fn density_of(reader: &Reader, library: &Library, body: Id) -> Result<f64> {
    let text = attribute_of_body(reader, body, "material")?;
    let name = reader.name_of(reader.object_of(body));
    ensure!(
        !text.is_nil(),
        "{name} has no material; give it one, or give a density"
    );
    let material = library
        .meant(&text.plain())
        .context("material")
        .context(&name)?;
    material
        .density
        .ok_or_else(|| error!("{} has no density", material.name))
}

struct Lump {
    mass: f64,
    centroid: DVec3,
    /// About the centroid.
    inertia: DMat3,
}

/// The parallel axis theorem: I = Σ Iᵢ + mᵢ (|rᵢ|² E - rᵢ rᵢᵀ), with rᵢ from the common centroid.
fn combined(lumps: &[Lump]) -> Lump {
    let mass: f64 = lumps.iter().map(|lump| lump.mass).sum();
    let centroid = lumps
        .iter()
        .map(|lump| lump.centroid * lump.mass)
        .sum::<DVec3>()
        / mass;
    let mut inertia = DMat3::ZERO;
    for lump in lumps {
        let arm = lump.centroid - centroid;
        let outer_product = DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        inertia +=
            lump.inertia + (DMat3::IDENTITY * arm.length_squared() - outer_product) * lump.mass;
    }
    Lump {
        mass,
        centroid,
        inertia,
    }
}

/// Of a symmetric matrix, the least first.
fn eigenvalues(matrix: DMat3) -> [f64; 3] {
    let mean = matrix.diagonal().element_sum() / 3.0;
    let rest = matrix - DMat3::IDENTITY * mean;
    let spread = ((rest * rest).diagonal().element_sum() / 6.0).sqrt();
    let angle = if spread > 0.0 {
        ((rest / spread).determinant() / 2.0)
            .clamp(-1.0, 1.0)
            .acos()
            / 3.0
    } else {
        0.0
    };
    [1.0, 2.0, 0.0]
        .map(|third| mean + 2.0 * spread * (angle + third * std::f64::consts::TAU / 3.0).cos())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eigenvalues_of_known_matrices() {
        let root = 2.0_f64.sqrt();
        let second_difference =
            DMat3::from_cols_array(&[2.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 2.0]);
        let repeated = DMat3::from_diagonal(DVec3::new(5.0, 1.0, 5.0));
        for (matrix, expected) in [
            (second_difference, [2.0 - root, 2.0, 2.0 + root]),
            (repeated, [1.0, 5.0, 5.0]),
            (DMat3::IDENTITY, [1.0; 3]),
        ] {
            let found = DVec3::from(eigenvalues(matrix));
            assert!(found.abs_diff_eq(expected.into(), 1e-6), "{found}");
        }
    }

    #[test]
    fn two_point_masses_make_a_dumbbell() {
        let point = |mass, x| Lump {
            mass,
            centroid: DVec3::X * x,
            inertia: DMat3::ZERO,
        };
        let whole = combined(&[point(3.0, 0.0), point(1.0, 4.0)]);
        assert_eq!(whole.centroid, DVec3::X);
        assert_eq!(
            whole.inertia,
            DMat3::from_diagonal(DVec3::new(0.0, 12.0, 12.0))
        );
    }
}
