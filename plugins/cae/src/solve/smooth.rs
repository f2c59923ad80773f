//! Averages the elements' values at the nodes, and takes what that changes as an estimate of the error.

use glam::DVec3;
use rayon::prelude::*;

use crate::model::mesh::frame;
use crate::model::results::{Field, Jump, On};
use crate::model::{Material, Model};
use crate::sparse::{Lists, add_scaled};

/// Shells that meet at more than 25 degrees make a fold, where stresses really differ.
const FOLD: f64 = 0.906;

/// Values below this share of their scale are rounding, whose unevenness is no error of the mesh.
const ROUNDING: f64 = 1e-8;

/// On a shell's top and bottom; the same twice for others.
pub type Faces<const N: usize> = [[f64; N]; 2];

pub struct Smoothed<const N: usize> {
    /// Where materials, thicknesses or folds meet, the worst of their values.
    nodal: Vec<Faces<N>>,
    /// The others, each after its node and element, and in the order of those.
    jumps: Vec<(u32, u32, Faces<N>)>,
    /// Each element's error, in the energy norm, over the whole model's norm.
    pub errors: Vec<f64>,
}

impl<const N: usize> Smoothed<N> {
    pub fn error(&self) -> f64 {
        crate::sparse::dot(&self.errors, &self.errors).sqrt()
    }

    /// `face` chooses between a shell's top and bottom.
    pub fn field(&self, name: &str, face: impl Fn(&Faces<N>) -> [f64; N]) -> Field {
        let mut field = Field::new(name, On::Nodes, self.nodal.iter().map(&face));
        for &(node, element, ref faces) in &self.jumps {
            let row = face(faces).to_vec();
            if row != field.row(node as usize) {
                field.jumps.push(Jump { node, element, row });
            }
        }
        field
    }
}

/// `values` are at each element's nodes. `severity` ranks them, and `energy` is for a unit of volume.
/// `scale` is what the values would be if the solution fell from its greatest to nothing across the model.
pub fn smooth<const N: usize>(
    model: &Model,
    values: &[Vec<Faces<N>>],
    severity: impl Fn(&[f64; N]) -> f64 + Sync,
    energy: impl Fn(&Material, &[f64; N]) -> f64 + Sync,
    scale: impl Fn(&Material) -> f64 + Sync,
) -> Smoothed<N> {
    let (mesh, elements) = (&model.mesh, &model.mesh.elements);
    let around = Lists::from_iter(elements.iter().map(|own| own.nodes.iter().copied()))
        .inverse(mesh.points.len());
    let kinds = Vec::from_iter(
        model
            .sections
            .iter()
            .map(|own| model.sections.iter().position(|other| other == own)),
    );
    // For each element at a node: its place there, and the mean of those that are like it.
    let means = |node: usize| {
        let met = Vec::from_iter(around.get(node).iter().map(|&at| {
            let own = &elements[at as usize];
            let place = own
                .nodes
                .iter()
                .position(|&other| other as usize == node)
                .unwrap_or(0);
            let normal = match own.shape.dimension() {
                2 => {
                    frame(
                        own.shape,
                        &own.shape.reference().at_nodes[place],
                        &mesh.places(&own.nodes),
                    )
                    .z_axis
                }
                1 => DVec3::ZERO,
                _ => DVec3::Z,
            };
            (at, place, kinds[own.section as usize], normal)
        }));
        let mut means: Vec<(u32, usize, Faces<N>)> = Vec::with_capacity(met.len());
        for &(at, place, kind, normal) in &met {
            let same = met
                .iter()
                .zip(&means)
                .find(|(other, _)| other.2 == kind && other.3 == normal && normal != DVec3::ZERO);
            let mean = same.map(|own| own.1.2).unwrap_or_else(|| {
                let alike = || {
                    met.iter().filter(|other| {
                        other.0 == at || other.2 == kind && other.3.dot(normal).abs() > FOLD
                    })
                };
                let (mut sum, share) = ([[0.0; N]; 2], 1.0 / alike().count() as f64);
                for other in alike() {
                    let (own, flip) = (
                        &values[other.0 as usize][other.1],
                        usize::from(other.3.dot(normal) < 0.0),
                    );
                    (0..2).for_each(|face| add_scaled(&mut sum[face], share, &own[face ^ flip]));
                }
                sum
            });
            means.push((at, place, mean));
        }
        means
    };
    let (mut changes, mut nodal, mut jumps) = (values.to_vec(), Vec::new(), Vec::new());
    for batch in Vec::from_iter(0..mesh.points.len()).chunks(4096) {
        for met in batch
            .par_iter()
            .map(|&node| means(node))
            .collect::<Vec<_>>()
        {
            let worse = |own: &Faces<N>| severity(&own[0]).max(severity(&own[1]));
            nodal.push(
                met.iter()
                    .map(|own| own.2)
                    .reduce(|a, b| {
                        if a != b && worse(&b) > worse(&a) {
                            b
                        } else {
                            a
                        }
                    })
                    .unwrap_or([[0.0; N]; 2]),
            );
            let node = nodal.len() - 1;
            for (at, place, mean) in met {
                if mean != nodal[node] {
                    jumps.push((node as u32, at, mean));
                }
                add_scaled(
                    changes[at as usize][place].as_flattened_mut(),
                    -1.0,
                    mean.as_flattened(),
                );
            }
        }
    }
    let energies = |at: usize| {
        let (own, section, points) = (
            &elements[at],
            model.section(&elements[at]),
            mesh.places(&elements[at].nodes),
        );
        let (mut sums, floor) = (
            [0.0; 2],
            energy(&section.material, &[ROUNDING * scale(&section.material); N]),
        );
        for basis in &own.shape.reference().full {
            let size =
                frame(own.shape, basis, &points).determinant() * basis.weight * section.breadth();
            sums[1] += size * floor;
            for (sum, nodal) in sums.iter_mut().zip([&changes[at], &values[at]]) {
                let mut here = [[0.0; N]; 2];
                nodal.iter().zip(&basis.values).for_each(|(own, &share)| {
                    add_scaled(here.as_flattened_mut(), share, own.as_flattened())
                });
                *sum += size
                    * here
                        .iter()
                        .map(|face| energy(&section.material, face))
                        .sum::<f64>();
            }
        }
        sums
    };
    let energies: Vec<[f64; 2]> = (0..elements.len()).into_par_iter().map(energies).collect();
    let whole = energies
        .as_flattened()
        .iter()
        .sum::<f64>()
        .max(f64::MIN_POSITIVE);
    jumps.sort_unstable_by_key(|&(node, element, _)| (node, element));
    Smoothed {
        nodal,
        jumps,
        errors: energies.iter().map(|own| (own[0] / whole).sqrt()).collect(),
    }
}
