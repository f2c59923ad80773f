//! From a job's bodies to triangles in the coordinates of its programs.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DVec3};
use keryx_sdk::geometry::Mesh;
use keryx_sdk::{Context, Id, Result, Value, args, ensure, error, from_value};
use keryx_toolkit::features::owner;
use serde::Deserialize;

use super::Job;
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
    bodies: Vec<Id>,
}

#[derive(Deserialize)]
struct Measures {
    min: DVec3,
    max: DVec3,
    faces: u64,
    triangles: Option<u64>,
}

/// By the bits of their numbers.
const BOX_FACES: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];

impl Setup {
    pub fn turn(&self) -> Result<DMat3> {
        let usual = if self.axis.x.abs() > 0.9 { DVec3::Y } else { DVec3::X };
        let x = self.x_axis.unwrap_or(usual).reject_from(self.axis);
        ensure!(x.length() > 1e-3, "x_axis: it cannot be along the tool's axis");
        Ok(DMat3::from_cols(x.normalize(), self.axis.cross(x.normalize()), self.axis).transpose())
    }
}

impl Frame {
    pub fn edges(&self) -> impl Iterator<Item = [DVec3; 2]> {
        let ends = (0..8).flat_map(|at| [1, 2, 4].map(|bit| [at, at | bit])).filter(|[from, to]| from != to);
        ends.map(|ends| ends.map(|at| self.corners[at]))
    }

    fn triangles(&self, mesh: &Mesh) -> impl Iterator<Item = Triangle> {
        mesh.facets().map(|own| own.map(|point| self.to_setup.transform_point3(point)))
    }
}

impl Job<'_> {
    pub fn frame(&self) -> Result<Arc<Frame>> {
        static FRAMES: Recent<Frame> = Recent::new(8);
        FRAMES.get(self.stamp, || self.new_frame().context(&self.name))
    }

    fn new_frame(&self) -> Result<Frame> {
        let (host, setup) = (self.host, &self.setup);
        let list =
            |of: Vec<Id>| if of.is_empty() { Ok(of) } else { host.call::<Vec<Id>>("body.list", args! { of: of }) };
        let others = list(setup.fixtures.iter().copied().chain(setup.blank).collect())?;
        let mut bodies = setup.of.clone().map_or_else(|| list(vec![self.part]), Ok)?;
        if let Some(at) = bodies.iter().position(|&own| own == self.part && !others.is_empty()) {
            let own = list(vec![self.part])?;
            // Those of an assembly stand where their instances do, so it cannot be told as its bodies.
            if own.iter().all(|&body| owner(host, body) == Ok(Some(self.part))) {
                bodies.splice(at..=at, own);
            }
        }
        bodies.retain(|own| !others.contains(own));
        let measure = |of: Vec<Id>| -> Result<[DVec3; 2]> {
            let own = (!of.is_empty()).then(|| host.call::<Measures>("measure.shape", args! { of: of })).transpose()?;
            let own = own.filter(|own| own.faces > 0 || own.triangles.is_some());
            own.map(|own| [own.min, own.max])
                .ok_or_else(|| error!("stock: with no solid, sheet or mesh to go by, it needs a min and a max"))
        };
        let [min, max] = match (&setup.stock, setup.blank) {
            (_, Some(blank)) => measure(vec![blank]).context("blank")?,
            (&Stock::Box { min, max }, _) => [min, max],
            (&Stock::Margin(margin), _) => {
                // None is added on the side that lies on the table.
                let [min, max] = measure(bodies.clone())?;
                let beside = |sign: f64| {
                    DVec3::select((setup.axis * sign).cmpgt(DVec3::splat(0.999)), DVec3::ZERO, DVec3::splat(margin))
                };
                [min - beside(1.0), max + beside(-1.0)]
            }
        };
        ensure!((max - min).min_element() > 1e-3, "stock: it has no thickness");
        let turn = setup.turn()?;
        let corners: [DVec3; 8] =
            std::array::from_fn(|at| turn * DVec3::from([0, 1, 2].map(|axis| [min, max][at >> axis & 1][axis])));
        let [low, high] = [DVec3::min, DVec3::max].map(|most| corners.into_iter().fold(corners[0], most));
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
            bodies,
        })
    }

    fn facets(&self, frame: &Frame, of: &[Id], tolerance: f64) -> Result<Facets> {
        let mut facets = Facets::default();
        for mesh in if of.is_empty() { Vec::new() } else { self.host.meshes(of, tolerance)? } {
            facets.deviation = facets.deviation.max(mesh.deviation);
            if mesh.solid { &mut facets.solid } else { &mut facets.sheet }.extend(frame.triangles(&mesh));
        }
        Ok(facets)
    }

    /// For an operation of some tolerance.
    pub fn model(&self, tolerance: f64) -> Result<Arc<Model>> {
        static MODELS: Recent<Model> = Recent::new(2);
        MODELS.get(stamp(&(self.stamp, tolerance))?, || {
            let (frame, setup) = (self.frame()?, &self.setup);
            let mut stock = self.facets(&frame, setup.blank.as_slice(), 0.01)?;
            if setup.blank.is_none() {
                let faces = BOX_FACES.iter().map(|own| own.map(|at| frame.corners[at]));
                stock.solid.extend(faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
            }
            let (part, fixtures) = (
                self.facets(&frame, &frame.bodies, tolerance * MESH_SHARE)?,
                self.facets(&frame, &setup.fixtures, 0.02)?,
            );
            Ok(Model::new([part, stock, fixtures], setup.clearance, setup.fixture_gap))
        })
    }

    /// Faces, edges or curves as an argument has them.
    pub fn picked(&self, given: &Value, tolerance: f64) -> Result<Picked> {
        let frame = self.frame()?;
        let mesh: Mesh = from_value(self.host.call(
            "geometry.mesh",
            args! { of: given.clone(), tolerance: tolerance * MESH_SHARE / 2.0, edges: true },
        )?)?;
        let points =
            |edge: &[f64]| edge.chunks(3).map(|own| frame.to_setup.transform_point3(DVec3::from_slice(own))).collect();
        let edges = mesh.edges.iter().filter(|_| mesh.triangles.is_empty()).map(|own| points(own)).collect();
        Ok(Picked {
            facets: Facets { solid: Vec::new(), sheet: frame.triangles(&mesh).collect(), deviation: 0.0 },
            lines: line::chained(edges, 1e-3),
        })
    }
}
