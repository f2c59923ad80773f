//! Booleans, holes, blends and transforms.

use glam::{DAffine3, DVec3};
use keryx_sdk::{Result, Value, bail, ensure, error};

use crate::bridge::ffi;
use crate::create::{check_size, cone, place, unit};
use crate::shape::caught;
use crate::{Boolean, Dimension, Made, Role, SMALLEST, Shape, ShapeKind, Sub};

/// How far outside the material a drill starts and stops, where there is room.
const CLEARANCE: f64 = 1.0;

type Blend = fn(&ffi::Shape, &[u32], f64) -> Result<ffi::Outcome, cxx::Exception>;

impl Shape {
    fn check_solid(&self, role: &str) -> Result<()> {
        ensure!(self.kind() == ShapeKind::Solid, "the {role} is a {}, not a solid", self.kind().name());
        Ok(())
    }

    /// Blames the input where that is the likelier cause.
    fn explain(&self, failure: keryx_sdk::Error) -> keryx_sdk::Error {
        match ffi::is_valid(&self.raw) {
            Ok(false) => error!("{failure}; the body was not valid to begin with"),
            _ => failure,
        }
    }

    fn combine_or_empty(&self, operation: Boolean, tool: &Self) -> Result<Made> {
        Made::new(ffi::combine(operation, &self.raw, &tool.raw)).map_err(|failure| self.explain(failure))
    }

    /// The history's first input is `self`, and its second the tool.
    pub fn combine(&self, operation: Boolean, tool: &Self) -> Result<Made> {
        self.check_solid("target")?;
        tool.check_solid("tool")?;
        let made = self.combine_or_empty(operation, tool)?;
        ensure!(made.shape.kind() == ShapeKind::Solid, "nothing would be left of the body");
        Ok(made)
    }

    /// Drills from `at` along `axis`, through all or to a flat bottom at `depth`.
    pub fn hole(&self, at: DVec3, axis: DVec3, diameter: f64, depth: Option<f64>) -> Result<Made> {
        self.check_solid("target")?;
        let (at, axis) = (DVec3::from(place(at)?), DVec3::from(unit(axis)?));
        let radius = check_size("diameter", diameter)? / 2.0;
        let (behind, ahead) = self.quick_bounds()?.reach(at, axis);
        let end = match depth {
            Some(depth) => check_size("depth", depth)?,
            None => ahead.max(0.0) + CLEARANCE,
        };
        let [place, way] = [at, axis].map(|vector| Value::from(vector.to_array()).plain());
        let miss = || error!("a hole at ({place}) along ({way}) misses the body");
        let approach = self.approach(at, axis, radius, [behind, end])?.ok_or_else(miss)?;
        let drill = cone(at - axis * approach, axis, [radius; 2], approach + end)?;
        let mut made = self.combine(Boolean::Cut, &drill.shape)?;
        for descent in made.descents.extract_if(.., |descent| descent.input == 1) {
            let role = drill.roles.iter().find(|role| role.sub == descent.from && !descent.generated);
            made.roles.extend(role.map(|role| Role { sub: descent.to, name: role.name.clone() }));
        }
        if made.roles.is_empty() { Err(miss()) } else { Ok(made) }
    }

    /// How far behind `at` a drill must start to be in the open, without touching what lies farther back.
    /// `None` if all the material in its way is behind `at`, which means that it points the wrong way.
    fn approach(&self, at: DVec3, axis: DVec3, radius: f64, [behind, end]: [f64; 2]) -> Result<Option<f64>> {
        if behind < CLEARANCE / 100.0 {
            return Ok(Some(CLEARANCE));
        }
        if let Some(offset) = self.flat_entry(at, axis)? {
            return Ok(Some(offset));
        }
        let shank = cone(at + axis * end, -axis, [radius; 2], end + behind + CLEARANCE)?;
        let in_the_way = self.combine_or_empty(Boolean::Intersect, &shank.shape)?;
        let heights = caught(ffi::solid_spans(&in_the_way.shape.raw, &(-axis).into()))?;
        let mut spans: Vec<[f64; 2]> =
            heights.as_chunks().0.iter().map(|span| span.map(|h| h + at.dot(axis))).collect();
        spans.sort_by(|a, b| a[0].total_cmp(&b[0]));
        if spans.first().is_none_or(|&[near, _]| near > -100.0 * SMALLEST) {
            return Ok(None);
        }
        let mut clear = 0.0;
        for [near, far] in spans {
            if near > clear + 100.0 * SMALLEST {
                return Ok(Some(clear + CLEARANCE.min((near - clear) / 2.0)));
            }
            clear = far.max(clear);
        }
        Ok(Some(clear + CLEARANCE))
    }

    /// If `at` is on a flat face that the drill meets squarely, how far behind `at` that face is. A hole can start just
    /// there, and leave alone a wall that it overlaps.
    fn flat_entry(&self, at: DVec3, axis: DVec3) -> Result<Option<f64>> {
        let faces: Vec<Sub> = self.subs(Dimension::Face).collect();
        let Some((face, _)) = self.nearest(&faces, at)?.filter(|&(_, gap)| gap < 100.0 * SMALLEST) else {
            return Ok(None);
        };
        let geometry = self.geometry(face)?;
        let square = geometry.name == "plane" && (-axis).distance(geometry.direction.into()) < 1e-9;
        Ok(square.then(|| (at - DVec3::from(geometry.extent.centroid)).dot(axis)))
    }

    pub fn fillet(&self, edges: &[Sub], radius: f64) -> Result<Made> {
        self.blend(ffi::fillet, edges, "radius", radius)
    }

    pub fn chamfer(&self, edges: &[Sub], distance: f64) -> Result<Made> {
        self.blend(ffi::chamfer, edges, "distance", distance)
    }

    fn blend(&self, blend: Blend, edges: &[Sub], name: &str, size: f64) -> Result<Made> {
        self.check_solid("body")?;
        ensure!(edges.iter().all(|edge| edge.dimension == Dimension::Edge), "only edges can be blended");
        let indices: Vec<u32> = edges.iter().map(|edge| edge.index).collect();
        match blend(&self.raw, &indices, check_size(name, size)?) {
            Ok(outcome) if outcome.shape.is_null() => bail!("edges: none of them is a sharp edge between two faces"),
            outcome => Made::new(outcome)
                .map_err(|why| self.explain(error!("{name} {} cannot be made here: {why}", Value::from(size).plain()))),
        }
    }

    /// Moves, turns, mirrors or scales evenly.
    pub fn transform(&self, transform: DAffine3) -> Result<Made> {
        let squares = transform.matrix3.transpose() * transform.matrix3;
        let scale = squares.x_axis.x;
        let even = scale > 0.0 && (squares * scale.recip()).abs_diff_eq(glam::DMat3::IDENTITY, 1e-9);
        ensure!(even, "a shape can only be moved, turned, mirrored and scaled evenly");
        let made = Made::new(ffi::transform(&self.raw, &transform.to_cols_array()))?;
        let bounds = made.shape.quick_bounds()?;
        place(bounds.min)?;
        place(bounds.max)?;
        check_size("the body's size", bounds.size().max_element())?;
        let stays_valid = caught(ffi::is_valid(&made.shape.raw))? || !caught(ffi::is_valid(&self.raw))?;
        ensure!(stays_valid, "the result would not be valid");
        Ok(made)
    }
}
