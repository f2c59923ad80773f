//! Curves that come from other shapes: by selecting, joining, intersecting and projecting.

use std::rc::Rc;

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure};

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Dimension, Made, Named, SMALLEST, Shape, Stamp, Sub};

/// Lone points, and one shape for each run of edges.
#[derive(Default)]
pub struct Meeting {
    pub points: Vec<DVec3>,
    pub curves: Vec<Named>,
}

impl Shape {
    /// Some faces, edges or vertices, all of one dimension.
    pub fn subset(&self, subs: &[Sub]) -> Result<Made> {
        Made::new(ffi::subset(&self.raw, subs))
    }
}

fn nearest_first(mut points: Vec<DVec3>, to: DVec3) -> Vec<DVec3> {
    points.sort_by(|a, b| a.distance(to).total_cmp(&b.distance(to)));
    let mut distinct: Vec<DVec3> = Vec::new();
    for point in points {
        if distinct.iter().all(|other| other.distance(point) > SMALLEST) {
            distinct.push(point);
        }
    }
    distinct
}

impl Named {
    /// Edges that run end to end come as one curve.
    pub fn subset(&self, subs: &[Sub], stamp: Stamp) -> Result<Self> {
        let part = Self::new(self.shape.subset(subs)?, &[self], stamp);
        match part.shape.only_path() {
            Ok(path) => Ok(Self::new(Made::new(ffi::wire(&part.shape.raw, &path.legs))?, &[&part], stamp)),
            Err(_) => Ok(part),
        }
    }

    /// Several shapes side by side as one.
    pub fn together(shapes: &[Rc<Self>], stamp: Stamp) -> Result<Rc<Self>> {
        match shapes {
            [] => bail!("the list is empty"),
            [only] => Ok(only.clone()),
            _ => {
                let (left, right) = shapes.split_at(shapes.len() / 2);
                let (left, right) = (Self::together(left, stamp)?, Self::together(right, stamp)?);
                let both = Made::new(ffi::together(&left.shape.raw, &right.shape.raw))?;
                Ok(Rc::new(Self::new(both, &[&left, &right], stamp)))
            }
        }
    }

    /// One curve from edges whose ends meet, in whatever order and direction they come.
    pub fn joined(&self, stamp: Stamp) -> Result<Self> {
        ensure!(self.shape.counts().faces == 0, "expected a curve, not faces");
        let welded = Self::new(Made::new(ffi::weld(&self.shape.raw, SMALLEST))?, &[self], stamp);
        let wire = Made::new(ffi::wire(&welded.shape.raw, &welded.shape.only_path()?.legs))?;
        Ok(Self::new(wire, &[&welded], stamp))
    }

    fn split(&self, stamp: Stamp) -> Result<Meeting> {
        let shape = &self.shape;
        let lone = shape.subs(Dimension::Vertex).filter(|&vertex| shape.topology.above(vertex).is_empty());
        let mut points: Vec<DVec3> =
            lone.map(|vertex| Ok(shape.geometry(vertex)?.extent.centroid.into())).collect::<Result<_>>()?;
        points.sort_by_key(|point| point.to_array().map(|part| (part / SMALLEST).round() as i64));
        let curve = |legs| Ok(Self::new(Made::new(ffi::wire(&shape.raw, legs))?, &[self], stamp));
        Ok(Meeting { points, curves: shape.paths()?.iter().map(|path| curve(&path.legs)).collect::<Result<_>>()? })
    }

    /// Where the faces and curves of the two meet.
    pub fn intersect(&self, with: &Self, stamp: Stamp) -> Result<Meeting> {
        Self::new(Made::new(ffi::section(&self.shape.raw, &with.shape.raw))?, &[self, with], stamp).split(stamp)
    }

    /// Projects a point or curves along a unit direction and its opposite, or else along the normals of `onto`.
    pub fn project(&self, onto: &Self, along: Option<DVec3>, stamp: Stamp) -> Result<Meeting> {
        let counts = self.shape.counts();
        ensure!(
            counts.faces == 0 && (counts.edges > 0 || counts.vertices == 1),
            "only a point or curves can be projected"
        );
        let start = self.shape.geometry(Sub { dimension: Dimension::Vertex, index: 0 })?.extent.centroid;
        let mut landed = match along {
            Some(direction) => self.curtain(onto, direction, stamp)?.intersect(onto, stamp)?,
            None if counts.edges == 0 => {
                let feet = caught(ffi::feet(&onto.shape.raw, &start))?;
                Meeting { points: feet.as_chunks().0.iter().map(|&foot| foot.into()).collect(), curves: Vec::new() }
            }
            None => {
                ensure!(onto.shape.counts().faces > 0, "onto: expected faces, not a curve");
                let made = Made::new(ffi::project_normally(&self.shape.raw, &onto.shape.raw))?;
                let loose = Self::new(made, &[self], stamp);
                Self::new(Made::new(ffi::weld(&loose.shape.raw, 10.0 * SMALLEST))?, &[&loose], stamp).split(stamp)?
            }
        };
        landed.points = nearest_first(landed.points, start.into());
        let gaps = landed.curves.into_iter().map(|curve| Ok((curve.shape.distance(&self.shape)?.distance, curve)));
        let mut gaps = gaps.collect::<Result<Vec<_>>>()?;
        gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Meeting { points: landed.points, curves: gaps.into_iter().map(|(_, curve)| curve).collect() })
    }

    /// What this sweeps on its way right through `onto`. A line along the way sweeps nothing, and is left out.
    fn curtain(&self, onto: &Self, direction: DVec3, stamp: Stamp) -> Result<Self> {
        let reach = self.shape.quick_bounds()?.union(onto.shape.quick_bounds()?).size().length() + 1.0;
        let mut sweeping = Vec::new();
        for edge in self.shape.subs(Dimension::Edge) {
            let geometry = self.shape.geometry(edge)?;
            let is_along = geometry.name == "line" && direction.cross(geometry.direction.into()).length() < 1e-9;
            sweeping.extend((!is_along).then_some(edge));
        }
        if sweeping.is_empty() {
            sweeping.push(Sub { dimension: Dimension::Vertex, index: 0 });
        }
        let source = self.subset(&sweeping, stamp)?;
        let swept = ffi::curtain(&source.shape.raw, &(-reach * direction).into(), &(2.0 * reach * direction).into());
        Ok(Self::new(Made::new(swept)?, &[&source], stamp))
    }
}
