//! Deleting faces, and healing the gap with those around it.

use std::collections::{BTreeMap, BTreeSet};

use keryx_geometry::connected_components;
use keryx_sdk::{Result, ensure};

use super::Route;
use crate::face_bridge::ffi::{DeletedFace, Tweak};
use crate::recognize::{Border, Fillet};
use crate::shape::indices;
use crate::{Dimension, Named, Shape, ShapeKind, Stamp, Sub, bridge};

impl Shape {
    /// How many sets of faces hang together.
    fn patch_count(&self) -> usize {
        let links = self.subs(Dimension::Edge).filter_map(|edge| {
            let sides = self.topology.above(edge);
            Some([sides.first()?.index, sides.last()?.index])
        });
        BTreeSet::from_iter(connected_components(
            self.subs(Dimension::Face).count(),
            links,
        ))
        .len()
    }

    /// The kernel's defeaturing intersects all of a body, and takes minutes to fail on a large or a free-form one.
    fn is_quick_to_defeature(&self, faces: &[Sub]) -> bool {
        const MOST_FACES: u32 = 100;
        let mut around = faces.iter().flat_map(|&face| self.neighbors(face));
        self.counts().faces <= MOST_FACES
            && around.all(|face| !self.is_stored_freeform(face).unwrap_or(true))
    }

    /// With those that hang on them alone, as an island does on the floor of its pocket.
    fn with_enclosed(&self, faces: Vec<Sub>) -> Vec<Sub> {
        let mut patches: Vec<Vec<Sub>> = Vec::new();
        for neighbor in faces.iter().flat_map(|&face| self.neighbors(face)) {
            if faces.contains(&neighbor) || patches.iter().any(|patch| patch.contains(&neighbor)) {
                continue;
            }
            patches.push(Self::flood([neighbor], |face| {
                Vec::from_iter(
                    self.neighbors(face)
                        .into_iter()
                        .filter(|next| !faces.contains(next)),
                )
            }));
        }
        let bounds_of = |faces: &[Sub]| self.subset(faces).ok()?.shape.quick_bounds().ok();
        let Some(region) = bounds_of(&faces) else {
            return faces;
        };
        let is_within = |patch: &Vec<Sub>| {
            bounds_of(patch).is_some_and(|bounds| {
                (region.min - bounds.min)
                    .max(bounds.max - region.max)
                    .max_element()
                    < 0.01 * region.diagonal()
            })
        };
        if patches.iter().all(is_within) {
            return faces;
        }
        patches
            .into_iter()
            .filter(is_within)
            .flatten()
            .chain(faces)
            .collect()
    }

    /// With the fillets that rest on them.
    fn with_their_fillets(&self, faces: impl IntoIterator<Item = Sub>) -> Vec<Sub> {
        Self::flood(faces, |face| {
            let resting = self.fillets_beside(face, |_, fillet| fillet.supports.contains(&face));
            Vec::from_iter(resting.into_iter().flat_map(|piece| self.whole_face(piece)))
        })
    }

    fn fillets_beside(&self, face: Sub, test: impl Fn(Sub, &Fillet) -> bool) -> Vec<Sub> {
        let smooth = self.borders(face).into_iter().filter(Border::is_smooth);
        let mut neighbors = Vec::from_iter(smooth.map(|border| border.neighbor));
        neighbors.retain(|&neighbor| {
            self.fillet(neighbor)
                .is_some_and(|fillet| test(neighbor, &fillet))
        });
        neighbors
    }

    /// The two edges of a face that become one when it goes. A corner has none, and shrinks to a point. There is no answer
    /// for a face that is neither a strip nor a corner.
    fn rails(&self, face: Sub, deleted: &[Sub]) -> Option<Vec<Sub>> {
        let mut staying = self.borders(face);
        let is_triangle = staying.len() == 3;
        staying.retain(|border| !deleted.contains(&border.neighbor));
        if let Some(fillet) = self.fillet(face) {
            if fillet.sides.len() == 2
                && !fillet
                    .supports
                    .iter()
                    .any(|support| deleted.contains(support))
            {
                let springs = fillet.sides.iter().map(|side| side[0]);
                let rails = springs.chain(self.dividers(face)).map(|rail| rail.edge);
                return Some(rails.collect());
            }
            // What it rolled around is gone, so the fillets at its ends meet in a miter.
            staying.retain(|border| !fillet.supports.contains(&border.neighbor));
            match staying.len() {
                0 => return Some(Vec::new()),
                2 => return Some(staying.iter().map(|border| border.edge).collect()),
                _ => {}
            }
        }
        if is_triangle {
            return Some(Vec::new());
        }
        staying.sort_by(|a, b| b.length.total_cmp(&a.length));
        let longest = staying.first()?;
        let is_opposite = |border: &&Border| {
            border.neighbor != longest.neighbor && !self.edges_meet(longest.edge, border.edge)
        };
        Some(vec![longest.edge, staying.iter().find(is_opposite)?.edge])
    }
}

impl Named {
    fn collapsed(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        self.healed_by(Route::Tweak, faces, stamp)
    }

    fn healed_by(&self, route: Route, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        let deleted = |&face: &Sub| {
            let rails = self.shape.rails(face, faces);
            DeletedFace {
                face: face.index,
                collapses: rails.is_some(),
                rails: indices(&rails.unwrap_or_default()),
            }
        };
        let changes = Tweak {
            deleted: faces.iter().map(deleted).collect(),
            ..Tweak::default()
        };
        let healed = self.tweaked(route, changes, &BTreeMap::new(), None, stamp)?;
        ensure!(
            healed.shape.patch_count() <= self.shape.patch_count(),
            "the body would fall apart"
        );
        Ok(healed)
    }

    pub(super) fn healed(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        self.collapsed(faces, stamp)
            .or_else(|_| self.healed_by(Route::Cells, faces, stamp))
    }

    fn defeatured(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        self.after(
            bridge::ffi::restore(self.shape.exact()?, &indices(faces)),
            stamp,
        )
    }

    /// As it would be without exactly these faces, with those around them extended.
    pub fn without_and_healed(&self, faces: &[Sub], stamp: Stamp) -> Result<Self> {
        self.shape.check_kind("faces", ShapeKind::Solid)?;
        self.shape.check_manifold()?;
        self.healed(faces, stamp)
            .or_else(|_| self.defeatured(faces, stamp))
    }

    /// With the pockets, bosses and grooves that they are the floors of. Any wall stands for a pocket that has no floor.
    fn with_whole_features(&self, faces: Vec<Sub>) -> Result<BTreeSet<Sub>> {
        let mut all = BTreeSet::from_iter(faces.iter().copied());
        if faces.iter().all(|&face| self.shape.fillet(face).is_some()) {
            return Ok(all);
        }
        for found in self.prismatic_features()? {
            let handles = if found.floor.is_empty() {
                &found.faces
            } else {
                &found.floor
            };
            if handles.iter().any(|face| faces.contains(face)) {
                all.extend(found.faces);
            }
        }
        all.extend(faces.iter().flat_map(|&face| self.shape.groove_walls(face)));
        Ok(all)
    }

    /// The same, where a bore stands for its whole hole, a floor for its pocket, and a piece of a face for all of it.
    pub fn with_faces_deleted(&self, picked: &[Sub], stamp: Stamp) -> Result<Self> {
        let mut faces =
            BTreeSet::from_iter(picked.iter().flat_map(|&face| self.shape.whole_face(face)));
        for found in self.holes() {
            if found.bore.iter().any(|face| faces.contains(face)) {
                faces.extend(found.faces);
            }
        }
        // A fillet takes those that continue it, up to a corner.
        let faces = Shape::flood(faces, |face| match self.shape.fillet(face) {
            Some(fillet) if !fillet.sides.is_empty() => {
                self.shape.fillets_beside(face, |neighbor, other| {
                    !fillet.supports.contains(&neighbor) && !other.supports.contains(&face)
                })
            }
            _ => Vec::new(),
        });
        let faces = self.shape.with_their_fillets(faces);
        self.shape.check_kind("faces", ShapeKind::Solid)?;
        if let Ok(healed) = self.collapsed(&faces, stamp) {
            return Ok(healed);
        }
        let faces = self
            .shape
            .with_their_fillets(self.with_whole_features(faces)?);
        let faces = self
            .shape
            .with_corner_patches(self.shape.with_enclosed(faces));
        let healed = self.healed(&faces, stamp).or_else(|why| {
            if !self.shape.is_quick_to_defeature(&faces) {
                return Err(why);
            }
            self.defeatured(&faces, stamp)
        });
        healed.or_else(|why| {
            if !picked.iter().all(|&face| self.shape.fillet(face).is_some()) {
                return Err(why);
            }
            // The others of its chain are made again without it.
            let removed = BTreeMap::from_iter(faces.iter().map(|&face| (face, 0.0)));
            let result = self
                .with_fillets_off(&faces, &removed, |sharp| sharp.same(), stamp)
                .ok();
            // The kernel runs on along a chain, and may have rounded the same edge again.
            let is_sharp = |result: &Self, face: Sub| match &self
                .shape
                .fillet(face)
                .map(|fillet| fillet.supports)
                .unwrap_or_default()[..]
            {
                &[first, second] => !result
                    .shape
                    .edges_between(&result.heirs(self, [first]), &result.heirs(self, [second]))
                    .is_empty(),
                _ => true,
            };
            result
                .filter(|result| picked.iter().all(|&face| is_sharp(result, face)))
                .ok_or(why)
        })
    }
}
