//! Changing the radius of fillets, and taking them off for the time of an edit.

use std::collections::{BTreeMap, BTreeSet};

use keryx_sdk::{Context, Result, Value, ensure};

use super::Route;
use crate::create::check_size;
use crate::face_bridge::ffi::{SurfaceKind, Tweak};
use crate::{Blend, Dimension, Named, Shape, Stamp, Sub};

impl Shape {
    /// A small free-form face that fills the gap where fillets end against each other.
    fn is_corner_patch(&self, face: Sub) -> bool {
        const MOST_AREA: f64 = 6.0; // In squares of the radius.
        if self.form(face).kind != SurfaceKind::Freeform {
            return false;
        }
        let fillets = self
            .neighbors(face)
            .into_iter()
            .filter_map(|next| self.fillet(next));
        let radii = Vec::from_iter(fillets.map(|fillet| fillet.radius.abs()));
        radii.len() > 1
            && radii
                .iter()
                .any(|radius| self.area(face) < MOST_AREA * radius * radius)
    }

    pub(super) fn with_corner_patches(&self, faces: Vec<Sub>) -> Vec<Sub> {
        Self::flood(faces, |face| {
            let mut next = self.neighbors(face);
            next.retain(|&neighbor| self.fillet(face).is_some() && self.is_corner_patch(neighbor));
            next
        })
    }

    /// Whole chains, with those that roll on them, and the corners between.
    fn fillet_network(&self, fillets: &[Sub]) -> Vec<Sub> {
        Self::flood(fillets.iter().copied(), |face| {
            let mut next = self.neighbors(face);
            let radius = self.form(face).ball_radius;
            next.retain(|&neighbor| {
                let is_linked = |fillet: crate::recognize::Fillet| {
                    fillet.supports.contains(&face)
                        || (fillet.radius - radius).abs() < 0.02 * radius.abs()
                        || self.is_corner_patch(face)
                };
                self.fillet(neighbor).is_some_and(is_linked) || self.is_corner_patch(neighbor)
            });
            next
        })
    }
}

impl Named {
    /// Rounds again the edges that some fillets of `before` had rounded, and gives the new faces their names.
    fn refilleted(
        &self,
        before: &Self,
        fillets: &[Sub],
        radius: f64,
        stamp: Stamp,
    ) -> Result<Option<Self>> {
        let sides_in = |body: &Self, face: Sub| -> Vec<Vec<Sub>> {
            let sides = before
                .shape
                .fillet(face)
                .map(|fillet| fillet.sides)
                .unwrap_or_default();
            let supports = |side: &Vec<crate::recognize::Border>| {
                body.heirs(before, side.iter().map(|spring| spring.neighbor))
            };
            sides.iter().map(supports).collect()
        };
        let mut edges = BTreeSet::new();
        for &face in fillets {
            if let [first, second] = &sides_in(self, face)[..] {
                edges.extend(self.shape.edges_between(first, second));
            }
        }
        if edges.is_empty() {
            return Ok(None);
        }
        let made = self.shape.blend_plainly(
            &Vec::from_iter(edges),
            &Blend::Fillet(radius),
            crate::blend::Effort::Quick,
        )?;
        let rounded = Self::new(made, &[self], stamp);
        let old_faces = rounded.heirs(self, self.shape.subs(Dimension::Face));
        let mut names = Vec::new();
        for &face in fillets {
            let [first, second] = &sides_in(&rounded, face)[..] else {
                continue;
            };
            let beside = |side: &[Sub]| {
                BTreeSet::from_iter(
                    side.iter()
                        .flat_map(|&support| rounded.shape.neighbors(support)),
                )
            };
            for &new_face in beside(first).intersection(&beside(second)) {
                if !old_faces.contains(&new_face) {
                    names.push((new_face, before.origins(face).to_vec()));
                }
            }
        }
        rounded.renamed(&names, stamp).map(Some)
    }

    /// Makes an edit while some fillets are off. Those in `resized` come back with its radius, or not at all if that is 0.
    pub(crate) fn with_fillets_off(
        &self,
        fillets: &[Sub],
        resized: &BTreeMap<Sub, f64>,
        edit: impl Fn(&Self) -> Result<Self>,
        stamp: Stamp,
    ) -> Result<Self> {
        let shape = &self.shape;
        let mut waiting = shape.fillet_network(fillets);
        let can_come_back = |&face: &Sub| {
            shape
                .fillet(face)
                .is_none_or(|fillet| fillet.sides.len() != 1)
        };
        ensure!(
            !waiting.is_empty() && waiting.iter().all(can_come_back),
            "a fillet beside it would no longer fit"
        );

        let mut body = edit(&self.healed(&waiting, stamp)?)?;
        let radius_of = |face: Sub| {
            resized
                .get(&face)
                .copied()
                .unwrap_or_else(|| shape.form(face).ball_radius.abs())
        };
        waiting.retain(|&face| radius_of(face) > 0.0);
        while let Some(&any) = waiting.first() {
            let is_ready = |face: Sub| {
                let supports = shape
                    .fillet(face)
                    .map(|fillet| fillet.supports)
                    .unwrap_or_default();
                !supports.iter().any(|support| waiting.contains(support))
            };
            let ready = waiting.iter().copied().filter(|&face| is_ready(face));
            let radius = ready
                .map(radius_of)
                .reduce(f64::max)
                .unwrap_or(radius_of(any));
            // The kernel takes a chain as far as it runs, so all of one radius go together.
            let (stage, rest): (Vec<Sub>, Vec<Sub>) = waiting
                .iter()
                .partition(|&&face| (radius_of(face) - radius).abs() < 0.02 * radius);
            if let Some(rounded) = body.refilleted(self, &stage, radius, stamp)? {
                body = rounded;
            }
            waiting = rest;
        }
        Ok(body)
    }

    /// Each face stands for its chain.
    pub fn with_fillets_resized(&self, picked: &[Sub], radius: f64, stamp: Stamp) -> Result<Self> {
        check_size("radius", radius)?;
        let mut resized = BTreeMap::new();
        for &face in picked {
            let chain = self.shape.fillet_chain_at(face);
            ensure!(
                !chain.is_empty(),
                "faces: expected a fillet, which runs smoothly into the faces beside it"
            );
            resized.extend(chain.into_iter().map(|link| (link, radius)));
        }
        let result = self
            .tweaked(Route::Tweak, Tweak::default(), &resized, None, stamp)
            .or_else(|why| {
                let fillets = Vec::from_iter(resized.keys().copied());
                self.with_fillets_off(&fillets, &resized, |sharp| sharp.same(), stamp)
                    .or_else(|_| {
                        self.tweaked(Route::Cells, Tweak::default(), &resized, None, stamp)
                    })
                    .map_err(|_| why)
            });
        result.context(format_args!(
            "a radius of {} cannot be made",
            Value::from(radius).plain()
        ))
    }
}
