//! Mass properties, as sums over the signed tetrahedra between each triangle and one apex.

use glam::{DMat3, DVec3};

use super::TriangleMesh;
use crate::{Triangle, triangle};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MassProperties {
    /// Negative if the mesh is inside out. It means nothing unless the mesh is closed.
    pub volume: f64,
    pub area: f64,
    pub volume_centroid: DVec3,
    pub area_centroid: DVec3,
}

pub(super) struct Tetrahedron {
    pub volume: f64,
    /// Relative to the apex.
    base: Triangle,
}

impl TriangleMesh {
    /// One of the mesh's points, which keeps the digits of a mesh far from the origin.
    fn apex(&self) -> DVec3 {
        self.points.first().copied().unwrap_or_default()
    }

    pub(super) fn tetrahedra(&self) -> impl Iterator<Item = Tetrahedron> {
        let apex = self.apex();
        self.facets().map(move |facet| {
            let [a, b, c] = facet.map(|corner| corner - apex);
            Tetrahedron {
                volume: a.dot(b.cross(c)) / 6.0,
                base: [a, b, c],
            }
        })
    }

    pub fn mass_properties(&self) -> MassProperties {
        let (mut volume, mut volume_moment) = (0.0, DVec3::ZERO);
        let (mut area, mut area_moment) = (0.0, DVec3::ZERO);
        for tetrahedron in self.tetrahedra() {
            let [a, b, c] = tetrahedron.base;
            let base_area = triangle::area(&tetrahedron.base);
            volume += tetrahedron.volume;
            volume_moment += (a + b + c) * tetrahedron.volume / 4.0;
            area += base_area;
            area_moment += (a + b + c) * base_area / 3.0;
        }
        let centroid = |moment: DVec3, amount: f64| {
            if amount == 0.0 {
                self.apex()
            } else {
                self.apex() + moment / amount
            }
        };
        MassProperties {
            volume,
            area,
            volume_centroid: centroid(volume_moment, volume),
            area_centroid: centroid(area_moment, area),
        }
    }

    /// The inertia tensor of a closed mesh about its centroid, at unit density: I = tr(C)·1 - C, where the covariance
    /// C of a tetrahedron with a corner at the origin is V/20 · (Σ p·pᵀ + (Σ p)·(Σ p)ᵀ).
    pub fn inertia(&self, volume: f64, centroid: DVec3) -> DMat3 {
        let outer = |arm: DVec3| DMat3::from_cols(arm * arm.x, arm * arm.y, arm * arm.z);
        let mut covariance = DMat3::ZERO;
        for tetrahedron in self.tetrahedra() {
            let [a, b, c] = tetrahedron.base;
            covariance +=
                (outer(a) + outer(b) + outer(c) + outer(a + b + c)) * (tetrahedron.volume / 20.0);
        }
        covariance -= outer(centroid - self.apex()) * volume;
        DMat3::IDENTITY * covariance.diagonal().element_sum() - covariance
    }
}

#[cfg(test)]
mod tests {
    use glam::DAffine3;

    use super::*;
    use crate::samples::{block, random_point};

    #[test]
    fn random_blocks_far_from_the_origin_match_the_closed_forms() {
        let mut random = fastrand::Rng::with_seed(10);
        for _ in 0..50 {
            let size = random_point(&mut random).abs() + 1.0;
            let rotation =
                DMat3::from_axis_angle(random_point(&mut random).normalize(), 6.0 * random.f64());
            let center = random_point(&mut random) * 1e4;
            let mut mesh = block(-size / 2.0, size / 2.0);
            mesh.transform(DAffine3::from_mat3_translation(rotation, center));

            let found = mesh.mass_properties();
            let volume = size.element_product();
            assert!((found.volume - volume).abs() < 1e-7);
            assert!((found.area - 2.0 * (volume / size).element_sum()).abs() < 1e-7);
            assert!(found.volume_centroid.distance(center) < 1e-8);
            assert!(found.area_centroid.distance(center) < 1e-8);

            let moments = (size.length_squared() - size * size) * volume / 12.0;
            let expected = rotation * DMat3::from_diagonal(moments) * rotation.transpose();
            assert!(
                mesh.inertia(found.volume, found.volume_centroid)
                    .abs_diff_eq(expected, 1e-5)
            );
        }
    }
}
