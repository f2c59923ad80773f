//! Curves that come from other shapes: by selecting, joining and intersecting.

use std::rc::Rc;

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure};

use crate::bridge::ffi;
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
        Made::new(ffi::subset(self.exact()?, subs))
    }
}

impl Named {
    /// Edges that run end to end come as one curve.
    pub fn subset(&self, subs: &[Sub], stamp: Stamp) -> Result<Self> {
        if self.shape.plain().is_some() {
            return self.moved(glam::DAffine3::IDENTITY, false, stamp);
        }
        let part = Self::new(self.shape.subset(subs)?, &[self], stamp);
        match part.shape.only_path() {
            Ok(path) => Ok(Self::new(
                Made::new(ffi::wire(part.shape.exact()?, &path.legs))?,
                &[&part],
                stamp,
            )),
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
                let both = Made::new(ffi::together(left.shape.exact()?, right.shape.exact()?))?;
                Ok(Rc::new(Self::new(both, &[&left, &right], stamp)))
            }
        }
    }

    /// The same curves, with one vertex for all the ends that meet.
    pub fn welded(&self, stamp: Stamp) -> Result<Self> {
        ensure!(
            self.shape.counts().faces == 0,
            "expected a curve, not faces"
        );
        Ok(Self::new(
            Made::new(ffi::weld(self.shape.exact()?, SMALLEST))?,
            &[self],
            stamp,
        ))
    }

    /// One curve from edges whose ends meet, in whatever order and direction they come.
    pub fn joined(&self, stamp: Stamp) -> Result<Self> {
        let welded = self.welded(stamp)?;
        let wire = Made::new(ffi::wire(
            welded.shape.exact()?,
            &welded.shape.only_path()?.legs,
        ))?;
        Ok(Self::new(wire, &[&welded], stamp))
    }

    pub(crate) fn split(&self, stamp: Stamp) -> Result<Meeting> {
        let shape = &self.shape;
        let lone = shape
            .subs(Dimension::Vertex)
            .filter(|&vertex| shape.topology.above(vertex).is_empty());
        let mut points: Vec<DVec3> = lone
            .map(|vertex| Ok(shape.geometry(vertex)?.extent.centroid.into()))
            .collect::<Result<_>>()?;
        points.sort_by_key(|point| {
            point
                .to_array()
                .map(|part| (part / SMALLEST).round() as i64)
        });
        let curve = |legs| {
            Ok(Self::new(
                Made::new(ffi::wire(shape.exact()?, legs))?,
                &[self],
                stamp,
            ))
        };
        Ok(Meeting {
            points,
            curves: shape
                .paths()?
                .iter()
                .map(|path| curve(&path.legs))
                .collect::<Result<_>>()?,
        })
    }

    /// Where the faces and curves of the two meet.
    pub fn intersect(&self, with: &Self, stamp: Stamp) -> Result<Meeting> {
        Self::new(
            Made::new(ffi::section(self.shape.exact()?, with.shape.exact()?))?,
            &[self, with],
            stamp,
        )
        .split(stamp)
    }
}
