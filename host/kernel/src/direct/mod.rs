//! Direct editing: changing the faces of any body, whatever its history.
//!
//! Each edit tries routes in order, from the most exact and local to the most general:
//!
//! 1. A tweak gives the faces new surfaces, rolls the fillets beside them again, and intersects what is around them.
//! 2. Where the faces run into others, the volume that they sweep is added or cut.
//! 3. The fillets are taken off, the edit is made, and they are put back.
//! 4. The faces around are extended, and the cells between them are filled or emptied.
//! 5. Flat faces get new side faces, where those beside them cannot follow.

mod delete;
mod draft;
mod fillets;
mod holes;
mod motion;

use std::collections::{BTreeMap, BTreeSet};

use keryx_sdk::Result;

pub use draft::{Draft, Parting};
pub use holes::HoleChange;
pub use motion::{Edited, Motion};

use crate::face_bridge::ffi::{self, RolledFillet, SurfaceKind, Tweak};
use crate::shape::indices;
use crate::{Made, Named, Shape, ShapeKind, Stamp, Sub};

#[derive(Clone, Copy)]
enum Route {
    Tweak,
    Cells,
}

impl Shape {
    /// The fillets that rest on some changed faces or on each other, each after those that it rests on. Those in `resized`
    /// are among them, and get the radius that it has for them.
    fn fillets_carried(&self, changed: &[Sub], resized: &BTreeMap<Sub, f64>) -> Vec<Sub> {
        let reached = Self::flood(changed.iter().chain(resized.keys()).copied(), |face| {
            let mut smooth = Vec::from_iter(self.neighbors(face));
            smooth.retain(|&neighbor| {
                let is_corner =
                    self.form(neighbor).kind == SurfaceKind::Sphere && !changed.contains(&face);
                self.rounding(neighbor)
                    .is_some_and(|fillet| is_corner || fillet.supports.contains(&face))
            });
            if self.fillet(face).is_some() {
                smooth.extend(self.dividers(face).map(|border| border.neighbor));
            }
            smooth
        });
        let mut waiting =
            Vec::from_iter(reached.into_iter().filter(|face| !changed.contains(face)));
        let mut ordered = Vec::new();
        while !waiting.is_empty() {
            let is_ready = |face: &Sub| {
                let supports = self
                    .rounding(*face)
                    .map(|fillet| fillet.supports)
                    .unwrap_or_default();
                !supports.iter().any(|support| waiting.contains(support))
            };
            // Of two that rest on each other, the one nearer the change goes first.
            ordered.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
        }
        ordered
    }

    /// A fillet that is picked with only some of its supports cannot go with them as it is.
    fn without_straddling_fillets(&self, faces: &[Sub]) -> Vec<Sub> {
        let mut kept = BTreeSet::from_iter(faces.iter().copied());
        loop {
            let straddles = |face: &&Sub| {
                let supports = self
                    .rounding(**face)
                    .map(|fillet| fillet.supports)
                    .unwrap_or_default();
                supports.iter().any(|support| kept.contains(support))
                    && !supports.iter().all(|support| kept.contains(support))
            };
            let Some(&fillet) = kept.iter().find(straddles) else {
                return kept.into_iter().collect();
            };
            kept.remove(&fillet);
        }
    }
}

impl Named {
    /// The fillets beside the changes are added to them.
    fn tweaked(
        &self,
        route: Route,
        mut changes: Tweak,
        resized: &BTreeMap<Sub, f64>,
        replacement: Option<&Shape>,
        stamp: Stamp,
    ) -> Result<Self> {
        let shape = &self.shape;
        shape.check_manifold()?;
        let changed = changes
            .moved
            .iter()
            .map(|change| change.face)
            .chain(changes.drafted.iter().map(|change| change.face))
            .chain(changes.replaced.iter().copied());
        for face in shape.fillets_carried(&Vec::from_iter(changed.map(Sub::face)), resized) {
            let Some(fillet) = shape.rounding(face) else {
                continue;
            };
            // A ball touches each of its fillets along a whole circle, which takes the kernel minutes to intersect.
            keryx_sdk::ensure!(
                matches!(route, Route::Tweak) || !fillet.sides.is_empty(),
                "a fillet beside it would no longer fit"
            );
            changes.rolled.push(RolledFillet {
                face: face.index,
                radius: resized
                    .get(&face)
                    .map_or(fillet.radius, |radius| radius.copysign(fillet.radius)),
                supports: indices(&fillet.supports),
            });
        }
        let change = match route {
            Route::Tweak => ffi::tweak,
            Route::Cells => {
                shape.check_kind("faces", ShapeKind::Solid)?;
                ffi::retrim
            }
        };
        let outcome = change(
            shape.exact()?,
            &changes,
            replacement.unwrap_or(shape).exact()?,
        );
        let made = Made::new(outcome)?;
        keryx_sdk::ensure!(
            made.shape.check_manifold().is_ok(),
            "the faces beside it cannot follow"
        );
        Ok(Self::new(made, &[self], stamp))
    }

    /// Gives some faces other surfaces, by the first route that works. `changes` describes that for this body, or for what
    /// it is without its fillets.
    fn resurfaced(
        &self,
        faces: &[Sub],
        changes: impl Fn(&Self) -> Result<Tweak>,
        replacement: Option<&Shape>,
        stamp: Stamp,
    ) -> Result<Self> {
        let none = BTreeMap::new();
        let by =
            |route, body: &Self| body.tweaked(route, changes(body)?, &none, replacement, stamp);
        by(Route::Tweak, self).or_else(|why| {
            let fillets = self.shape.fillets_carried(faces, &none);
            let edit = |sharp: &Self| by(Route::Tweak, sharp).or_else(|_| by(Route::Cells, sharp));
            self.with_fillets_off(&fillets, &none, edit, stamp)
                .or_else(|_| by(Route::Cells, self))
                .map_err(|_| why)
        })
    }

    pub(crate) fn combined_locally(&self, adds: bool, tool: &Self, stamp: Stamp) -> Result<Self> {
        let made = Made::new(ffi::combine_locally(
            adds,
            self.shape.exact()?,
            tool.shape.exact()?,
        ))?;
        keryx_sdk::ensure!(
            made.shape.counts().faces > 0,
            "nothing would be left of the body"
        );
        Ok(Self::new(made, &[self, tool], stamp))
    }
}
