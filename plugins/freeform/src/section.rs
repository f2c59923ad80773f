//! Where a plane meets a body's triangles, quickly enough to follow the mouse.

use std::sync::Arc;

use glam::DVec3;
use keryx_geometry::{Bounds, triangle};
use keryx_sdk::geometry::{Mesh, Scene};
use keryx_sdk::{Host, Id, Result, args, error};
use keryx_toolkit::features::fingerprint;
use keryx_toolkit::recent::Recent;

/// The most that a face turns within one triangle, in degrees.
const FACET_ANGLE: f64 = 10.0;

pub struct Facets {
    mesh: Mesh,
    pub center: DVec3,
    pub size: f64,
}

pub struct Section {
    /// Counterclockwise about the normal, around the material.
    pub segments: Vec<[DVec3; 2]>,
    /// Of its area, or for a sheet, of its length.
    pub centroid: Option<DVec3>,
}

impl Facets {
    /// The last body's are kept.
    pub fn of(host: &Host, body: Id) -> Result<Arc<Self>> {
        static LAST: Recent<Facets> = Recent::new(1);
        LAST.get(fingerprint(host, vec![body])?, || {
            let scene: Scene =
                host.call("geometry.scene", args! { of: body, angle: FACET_ANGLE })?;
            let mesh = scene
                .bodies
                .into_iter()
                .next()
                .ok_or_else(|| error!("expected faces, not a curve"))?
                .mesh;
            let bounds = Bounds::around(mesh.points.points());
            Ok(Self {
                mesh,
                center: bounds.center(),
                size: bounds.diagonal(),
            })
        })
    }

    fn points(&self) -> &[[f64; 3]] {
        self.mesh.points.as_chunks().0
    }

    /// The least and greatest height along a direction.
    pub fn span(&self, direction: DVec3) -> [f64; 2] {
        let heights = self
            .points()
            .iter()
            .map(|&point| direction.dot(point.into()));
        heights.fold([f64::MAX, f64::MIN], |[low, high], own| {
            [low.min(own), high.max(own)]
        })
    }

    pub fn section(&self, at: DVec3, normal: DVec3) -> Section {
        // A face that has just been cut lies in the plane, and is its section.
        let (points, level) = (self.points(), at.dot(normal) - 1e-9 * self.size);
        let heights: Vec<f64> = points
            .iter()
            .map(|&point| normal.dot(point.into()) - level)
            .collect();
        let mut segments = Vec::new();
        for indices in self.mesh.triangles.corners() {
            let heights = indices.map(|index| heights[index as usize]);
            // Most triangles are not cut, and their points need not be fetched.
            if heights
                .iter()
                .any(|&height| (height > 0.0) != (heights[0] > 0.0))
            {
                segments.extend(triangle::section(
                    &indices.map(|index| points[index as usize].into()),
                    heights,
                ));
            }
        }
        let weighed = segments.iter().map(|&[from, to]| match self.mesh.solid {
            true => (
                (from - at).cross(to - at).dot(normal),
                (at + from + to) / 3.0,
            ),
            false => (from.distance(to), from.midpoint(to)),
        });
        let (total, sum) = weighed.fold((0.0, DVec3::ZERO), |(total, sum), (own, place)| {
            (total + own, sum + place * own)
        });
        let centroid = (total > 1e-12 * self.size)
            .then(|| sum / total)
            .map(|own| own - normal * (own - at).dot(normal));
        Section { segments, centroid }
    }
}
