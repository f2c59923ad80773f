//! From a job's bodies to triangles in the coordinates of its programs.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::{Context, Id, Result, Value, args, ensure, error};
use keryx_toolkit::instances::PlacedBody;
use serde::Deserialize;

use super::Job;
use super::bodies::bounds_of;
use crate::model::{MESH_SHARE, Model};
use crate::shape::shadow::Facets;
use crate::shape::{Triangle, line};
use crate::strategy::Picked;
use keryx_toolkit::recent::{Recent, stamp};

#[derive(Deserialize)]
#[serde(untagged)]
enum Stock {
    Margin(f64),
    Box { min: DVec3, max: DVec3 },
}

#[derive(Deserialize)]
pub struct Setup {
    pub of: Option<Vec<Id>>,
    stock: Stock,
    pub blank: Option<Id>,
    #[serde(default)]
    pub fixtures: Vec<Id>,
    pub axis: DVec3,
    x_axis: Option<DVec3>,
    zero: String,
    origin: DVec3,
    pub work_offset: u32,
    clearance: f64,
    fixture_gap: f64,
    pub material: Option<String>,
    pub machine: String,
}

pub struct Frame {
    /// From the part's coordinates.
    pub to_setup: DAffine3,
    /// The corners of the stock's box, in the set-up's.
    pub corners: [DVec3; 8],
}

/// By the bits of their numbers.
const BOX_FACES: [[usize; 4]; 6] = [
    [0, 2, 3, 1],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 4, 6, 2],
    [1, 3, 7, 5],
];

impl Setup {
    /// What is machined, the blank and the fixtures.
    pub fn subjects(&self, part: Id) -> Vec<Id> {
        let mut subjects = self.of.clone().unwrap_or(vec![part]);
        subjects.extend(self.blank);
        subjects.extend(&self.fixtures);
        subjects
    }

    pub fn turn(&self) -> Result<DMat3> {
        let usual = if self.axis.x.abs() > 0.9 {
            DVec3::Y
        } else {
            DVec3::X
        };
        let x = self.x_axis.unwrap_or(usual).reject_from(self.axis);
        ensure!(
            x.length() > 1e-3,
            "x_axis: it cannot be along the tool's axis"
        );
        Ok(DMat3::from_cols(x.normalize(), self.axis.cross(x.normalize()), self.axis).transpose())
    }
}

impl Frame {
    pub fn edges(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let ends = (0..8)
            .flat_map(|at| [1, 2, 4].map(|bit| [at, at | bit]))
            .filter(|[from, to]| from != to);
        ends.map(|ends| ends.map(|at| self.corners[at]))
    }
}

fn triangles(mesh: &Mesh, transform: DAffine3) -> impl Iterator<Item = Triangle> {
    mesh.facets()
        .map(move |corners| corners.map(|point| transform.transform_point3(point)))
}

impl Job<'_> {
    pub fn frame(&self) -> Result<Arc<Frame>> {
        static FRAMES: Recent<Frame> = Recent::new(8);
        FRAMES.get(self.stamp, || self.new_frame().context(&self.name))
    }

    fn new_frame(&self) -> Result<Frame> {
        let setup = &self.setup;
        let measure = |bodies: &[PlacedBody]| {
            bounds_of(self.host, bodies)?.ok_or_else(|| {
                error!("stock: with no solid, sheet or mesh to go by, it needs a min and a max")
            })
        };
        let stock = match (&setup.stock, setup.blank) {
            (_, Some(_)) => measure(&self.bodies.blank).context("blank")?,
            (&Stock::Box { min, max }, _) => Bounds { min, max },
            (&Stock::Margin(margin), _) => {
                // None is added on the side that lies on the table.
                let Bounds { min, max } = measure(&self.bodies.machined.bodies)?;
                let beside = |sign: f64| {
                    DVec3::select(
                        (setup.axis * sign).cmpgt(DVec3::splat(0.999)),
                        DVec3::ZERO,
                        DVec3::splat(margin),
                    )
                };
                Bounds {
                    min: min - beside(1.0),
                    max: max + beside(-1.0),
                }
            }
        };
        ensure!(
            stock.size().min_element() > 1e-3,
            "stock: it has no thickness"
        );
        let turn = setup.turn()?;
        let corners = stock.corners().map(|corner| turn * corner);
        let Bounds {
            min: low,
            max: high,
        } = Bounds::around(corners);
        let zero = turn * setup.origin
            + match setup.zero.as_str() {
                "top_center" => low.midpoint(high).with_z(high.z),
                "top_corner" => low.with_z(high.z),
                "bottom_corner" => low,
                _ => DVec3::ZERO,
            };
        Ok(Frame {
            to_setup: DAffine3::from_mat3_translation(turn, -zero),
            corners: corners.map(|own| own - zero),
        })
    }

    fn facets(&self, frame: &Frame, bodies: &[PlacedBody], tolerance: f64) -> Result<Facets> {
        let mut facets = Facets::default();
        let mut meshes = BTreeMap::new();
        for placed in bodies {
            let of_body = match meshes.entry(placed.body) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.host.meshes(&[placed.body], tolerance)?),
            };
            for mesh in of_body {
                facets.deviation = facets.deviation.max(mesh.deviation);
                let side = if mesh.solid {
                    &mut facets.solid
                } else {
                    &mut facets.sheet
                };
                side.extend(triangles(mesh, frame.to_setup * placed.transform()));
            }
        }
        Ok(facets)
    }

    /// For an operation of some tolerance.
    pub fn model(&self, tolerance: f64) -> Result<Arc<Model>> {
        static MODELS: Recent<Model> = Recent::new(2);
        MODELS.get(stamp(&(self.stamp, tolerance))?, || {
            let (frame, setup) = (self.frame()?, &self.setup);
            let mut stock = self.facets(&frame, &self.bodies.blank, 0.01)?;
            if setup.blank.is_none() {
                let faces = BOX_FACES.iter().map(|own| own.map(|at| frame.corners[at]));
                stock
                    .solid
                    .extend(faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
            }
            let part = self.facets(&frame, &self.bodies.machined.bodies, tolerance * MESH_SHARE)?;
            let fixtures = self.facets(&frame, &self.bodies.fixtures, 0.02)?;
            Ok(Model::new(
                [part, stock, fixtures],
                setup.clearance,
                setup.fixture_gap,
            ))
        })
    }

    /// Faces, edges or curves as an argument has them.
    pub fn picked(&self, given: &Value, tolerance: f64) -> Result<Picked> {
        let to_setup = self.frame()?.to_setup;
        let tolerance = tolerance * MESH_SHARE / 2.0;
        let mut sheet = Vec::new();
        let mut edges = Vec::new();
        for pick in self.bodies.picks(self.host, given)? {
            let mesh: Mesh = self.host.call(
                "geometry.mesh",
                args! { of: pick.of, tolerance: tolerance, edges: true },
            )?;
            let transform = to_setup * pick.transform;
            sheet.extend(triangles(&mesh, transform));
            for edge in &mesh.edges {
                edges.push(
                    edge.points()
                        .map(|point| transform.transform_point3(point))
                        .collect(),
                );
            }
        }
        if !sheet.is_empty() {
            edges.clear();
        }
        Ok(Picked {
            facets: Facets {
                solid: Vec::new(),
                sheet,
                deviation: 0.0,
            },
            lines: line::chained(edges, 1e-3),
        })
    }
}
