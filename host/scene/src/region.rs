//! Selecting by a box on the screen.

use glam::{DVec2, DVec3};

use crate::{Camera, Hit, Model, Part, PartKind, Probe, Scene};

struct Region {
    min: DVec2,
    max: DVec2,
}

impl Region {
    fn holds(&self, point: DVec2) -> bool {
        point.cmpge(self.min).all() && point.cmple(self.max).all()
    }

    /// Whether a point, a segment or a triangle has any part inside: neither an axis nor one of its sides parts them.
    fn touches(&self, corners: &[DVec2]) -> bool {
        let own = [
            self.min,
            DVec2::new(self.min.x, self.max.y),
            self.max,
            DVec2::new(self.max.x, self.min.y),
        ];
        let span = |points: &[DVec2], axis: DVec2| {
            points
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), point| {
                    (low.min(point.dot(axis)), high.max(point.dot(axis)))
                })
        };
        let sides = corners
            .iter()
            .zip(corners.iter().cycle().skip(1))
            .map(|(a, b)| (b - a).perp());
        [DVec2::X, DVec2::Y].into_iter().chain(sides).all(|axis| {
            let (ours, theirs) = (span(&own, axis), span(corners, axis));
            ours.0 <= theirs.1 && theirs.0 <= ours.1
        })
    }
}

/// Gives `visit` the triangles, segments or point of a part, until it says to stop. Returns whether it did.
fn any_piece(
    model: &Model,
    Part { kind, index }: Part,
    mut visit: impl FnMut(&[DVec3]) -> bool,
) -> bool {
    let place = |point: glam::Vec3| point.as_dvec3() + model.mesh.origin;
    match kind {
        PartKind::Face => {
            let face = &model.faces[index as usize];
            (0..face.patch.triangles.len() as u32)
                .any(|triangle| visit(&face.corners(triangle).map(place)))
        }
        PartKind::Edge => model
            .segments_of(index)
            .any(|segment| visit(&model.mesh.segments[segment as usize].map(place))),
        PartKind::Vertex => visit(&[model.mesh.vertices[index as usize]]),
    }
}

impl Scene {
    /// All that lies wholly inside a box, hidden or not; or if it was dragged leftward, all that touches it.
    pub fn pick_in_box(&self, camera: &Camera, [from, to]: [DVec2; 2], probe: &Probe) -> Vec<Hit> {
        let (region, crossing, mut hits) = (
            Region {
                min: from.min(to),
                max: from.max(to),
            },
            to.x < from.x,
            Vec::new(),
        );
        let mut seen = Vec::with_capacity(8);
        for (instance, model) in &self.instances {
            let place = |point| instance.transform.transform_point3(point);
            let outline: Option<Vec<DVec2>> = model
                .bounds
                .corners()
                .into_iter()
                .map(|corner| camera.project(place(corner)))
                .collect();
            if outline.is_some_and(|outline| !region.touches(&outline)) {
                continue;
            }
            let counts = [
                (PartKind::Face, model.faces.len()),
                (PartKind::Edge, model.mesh.edges.len()),
                (PartKind::Vertex, model.mesh.vertices.len()),
            ];
            let parts = counts
                .into_iter()
                .flat_map(|(kind, count)| (0..count as u32).map(move |index| Part { kind, index }));
            for part in parts.filter(|&part| probe.admits(model, part)) {
                let mut touched = false;
                let strays = any_piece(model, part, |corners| {
                    if corners
                        .iter()
                        .all(|&corner| probe.is_cut_away(place(corner)))
                    {
                        return false;
                    }
                    seen.clear();
                    seen.extend(
                        corners
                            .iter()
                            .filter_map(|&corner| camera.project(place(corner))),
                    );
                    touched |= region.touches(&seen);
                    !crossing
                        && (seen.len() < corners.len()
                            || !seen.iter().all(|&corner| region.holds(corner)))
                });
                let found = model.point_of(part).filter(|_| touched && !strays);
                hits.extend(found.map(|(point, normal)| Hit {
                    instance: *instance,
                    part,
                    point,
                    normal,
                }));
            }
        }
        hits
    }
}
