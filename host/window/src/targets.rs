//! Flat things that are no part of any body and yet can be clicked: planes, and the closed regions of sketches.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DAffine3, DVec3};
use keryx_protocol::messages::Outline;
use keryx_scene::{Batch, Filter, Mesh, MeshId, Model, Patch, PatchId, Place, Probe, Scene, Shown};
use keryx_sdk::geometry::Plane;
use keryx_sdk::handle::Region;
use keryx_sdk::{Id, Value};

/// The choices of a parameter that takes an origin plane, each with the axis that is its normal.
pub const ORIGIN_PLANES: [(&str, &str); 3] = [("xy", "z"), ("xz", "y"), ("yz", "x")];
/// In millimeters, half the side of an origin plane in an empty part, and that of a datum plane.
const EMPTY_REACH: f64 = 40.0;
const DATUM_REACH: f64 = 25.0;

#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    /// Its place in [`ORIGIN_PLANES`].
    Origin(usize),
    Datum(Id),
    Region {
        sketch: Id,
        reference: Value,
    },
}

/// Which of them are shown, and can be clicked.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Wanted {
    pub origin: bool,
    pub datums: bool,
    pub regions: bool,
}

impl Wanted {
    pub fn admits(self, target: &Target) -> bool {
        match target {
            Target::Origin(_) => self.origin,
            Target::Datum(_) => self.datums,
            Target::Region { .. } => self.regions,
        }
    }
}

/// Each is a body of a scene of their own, whose id is its place in the list.
#[derive(Default)]
pub struct Targets {
    all: Vec<Target>,
    scene: Scene,
}

fn square(plane: Plane, reach: f64) -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let corners = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
    (
        corners
            .map(|corner| plane.to_space(glam::DVec2::from(corner) * reach))
            .into(),
        vec![[0, 1, 2], [0, 2, 3]],
    )
}

impl Targets {
    pub fn new(outline: &Outline, model: &Scene, regions: &BTreeMap<Id, Vec<Region>>) -> Self {
        let (mut all, mut batch) = (Vec::new(), Batch::default());
        let mut add = |target: Target, (corners, triangles): (Vec<DVec3>, Vec<[u32; 3]>)| {
            let Some(&origin) = corners.first() else {
                return;
            };
            let number = all.len() as u64;
            let positions: Vec<_> = corners
                .iter()
                .map(|corner| (corner - origin).as_vec3())
                .collect();
            let outlined = if matches!(target, Target::Region { .. }) {
                0
            } else {
                positions.len()
            };
            let segments = (0..outlined)
                .map(|at| [positions[at], positions[(at + 1) % outlined]])
                .collect();
            batch.meshes.push((
                MeshId(number),
                Mesh {
                    origin,
                    faces: vec![PatchId(number)],
                    segments,
                    ..Mesh::default()
                },
            ));
            let normals = vec![glam::Vec3::Z; positions.len()];
            batch.patches.push(Patch {
                id: PatchId(number),
                geometry: 0,
                positions,
                normals,
                triangles,
            });
            let places = vec![Place {
                key: None,
                transform: DAffine3::IDENTITY,
            }];
            batch.bodies.push((
                Id(number),
                Some(Shown::plain(Id(number), MeshId(number), places)),
            ));
            all.push(target);
        };
        let reach = model.bounds().map_or(EMPTY_REACH, |bounds| {
            1.25 * bounds.min.abs().max(bounds.max.abs()).max_element()
        });
        for (at, normal) in [DVec3::Z, DVec3::NEG_Y, DVec3::X].into_iter().enumerate() {
            add(
                Target::Origin(at),
                square(Plane::through(DVec3::ZERO, normal), reach),
            );
        }
        for row in outline.features.iter().filter(|row| row.status == "ok") {
            row.plane
                .into_iter()
                .for_each(|plane| add(Target::Datum(row.id), square(plane, DATUM_REACH)));
        }
        for (&sketch, regions) in regions {
            for Region {
                region,
                points,
                triangles,
            } in regions
            {
                let corners: Vec<DVec3> = points
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&corner| corner.into())
                    .collect();
                if triangles
                    .iter()
                    .all(|&corner| (1..=corners.len()).contains(&(corner as usize)))
                {
                    let triangles = triangles
                        .as_chunks()
                        .0
                        .iter()
                        .map(|three: &[u32; 3]| three.map(|corner| corner - 1))
                        .collect();
                    add(
                        Target::Region {
                            sketch,
                            reference: region.clone(),
                        },
                        (corners, triangles),
                    );
                }
            }
        }
        let mut scene = Scene::default();
        scene.apply(batch);
        Self { all, scene }
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Target, &Rc<Model>)> {
        self.scene
            .bodies()
            .map(|(id, _, model)| (&self.all[id.0 as usize], model))
    }

    /// A region counts unless the model hides it, and a plane only where there is nothing else.
    pub fn pick(&self, probe: &Probe, wanted: Wanted, model: &Scene) -> Option<&Target> {
        let probe = Probe {
            filter: Filter::FACES,
            only: &[],
            section: None,
            ..*probe
        };
        let hidden_from = model
            .pick(&probe)
            .map(|face| probe.ray.depth_of(face.place()) + probe.reach / 6.0);
        let (mut plane, hits) = (None, self.scene.pick_all(&probe));
        for hit in hits {
            let target = &self.all[hit.instance.body.0 as usize];
            match target {
                _ if !wanted.admits(target) => {}
                Target::Region { .. }
                    if hidden_from.is_none_or(|depth| probe.ray.depth_of(hit.place()) < depth) =>
                {
                    return Some(target);
                }
                Target::Region { .. } => {}
                _ => plane = plane.or(Some(target)),
            }
        }
        plane.filter(|_| hidden_from.is_none())
    }
}
