//! Flat things that are no part of any body and yet can be clicked: planes, and the closed regions of sketches.

use std::collections::BTreeMap;
use std::rc::Rc;

use glam::{DAffine3, DVec2, DVec3};
use keryx_geometry::Bounds;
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

/// The first corner is where its name goes.
fn rectangle(plane: Plane, [first, opposite]: [DVec2; 2]) -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let corners = [
        first,
        first.with_x(opposite.x),
        opposite,
        first.with_y(opposite.y),
    ];
    (
        corners.map(|corner| plane.to_space(corner)).into(),
        vec![[0, 1, 2], [0, 2, 3]],
    )
}

/// It reaches a little beyond the model. Each is named at a corner that the others leave free, as they are first seen.
fn origin_plane(at: usize, model: &Scene) -> (Vec<DVec3>, Vec<[u32; 3]>) {
    let plane = Plane::through(DVec3::ZERO, [DVec3::Z, DVec3::NEG_Y, DVec3::X][at]);
    let bounds = model
        .bounds()
        .unwrap_or(Bounds::around([DVec3::ZERO]))
        .union(Bounds::around([DVec3::ZERO]));
    let margin = if model.bounds().is_some() {
        0.16 * bounds.size().max_element()
    } else {
        EMPTY_REACH
    };
    let (low, high) = (
        plane.project(bounds.min) - margin,
        plane.project(bounds.max) + margin,
    );
    rectangle(
        plane,
        if at == 1 {
            [low.with_y(high.y), high.with_y(low.y)]
        } else {
            [high, low]
        },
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
        (0..ORIGIN_PLANES.len()).for_each(|at| add(Target::Origin(at), origin_plane(at, model)));
        for row in outline.features.iter().filter(|row| row.status == "ok") {
            row.plane.into_iter().for_each(|plane| {
                add(
                    Target::Datum(row.id),
                    rectangle(plane, [DATUM_REACH, -DATUM_REACH].map(DVec2::splat)),
                )
            });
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

    /// Where the origin planes are named. A click on a name counts whatever lies behind it.
    pub fn names(&self) -> impl Iterator<Item = (&Target, &'static str, DVec3)> {
        self.iter().filter_map(|(target, model)| match *target {
            Target::Origin(at) => Some((
                target,
                ORIGIN_PLANES[at].0,
                model.mesh.origin.lerp(model.bounds.center(), 0.2),
            )),
            _ => None,
        })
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
