//! What a click on a plane or on a sketch's region gives a dialog.

use keryx_sdk::{Id, Kind, ParamType, Value};

use super::Dialog;
use super::anchor::Direction;
use super::entry::Entry;
use super::picking::toggle;
use crate::mirror::Mirror;
use crate::targets::{ORIGIN_PLANES, Target, Wanted};

impl Dialog {
    /// The parameter that is a choice among the origin planes.
    pub(super) fn origin_plane(&self) -> Option<usize> {
        let names = ORIGIN_PLANES.map(|(name, _)| name);
        self.spec
            .params
            .iter()
            .position(|param| param.choices == names)
    }

    /// The direction that is being picked, or else one that is the normal of a plane.
    fn normal(&self) -> Option<usize> {
        let params = &self.spec.params;
        let is_direction = |&at: &usize| params[at].param_type == ParamType::Direction;
        let of_plane = (0..params.len())
            .filter(is_direction)
            .find(|&at| params[at].name == "normal");
        self.picking.filter(is_direction).or(of_plane)
    }

    fn regions(&self) -> Option<usize> {
        self.spec
            .params
            .iter()
            .position(|param| param.regions_of.is_some())
    }

    /// The body that a click on a region gives.
    fn profile(&self) -> Option<usize> {
        match self.regions() {
            Some(at) => self.position_of(self.spec.params[at].regions_of.as_ref()?),
            None => self
                .picking
                .filter(|&at| self.spec.params[at].gather.is_some()),
        }
    }

    /// Regions go by the sketch, where its body may have been given.
    pub fn prefer_sketch(&mut self, mirror: &Mirror) {
        let sketch = self
            .sketch()
            .and_then(|given| mirror.sketch_of(given))
            .map(|row| row.id);
        if let Some(at) = self
            .profile()
            .filter(|_| sketch.is_some() && sketch != self.sketch())
        {
            (self.entries[at], self.regions_are_of) = (Entry::Element(sketch), sketch);
        }
    }

    /// The sketch whose regions can be chosen, even if it is no longer shown.
    pub fn sketch(&self) -> Option<Id> {
        self.entries[self.regions().and(self.profile())?]
            .value()
            .as_id()
    }

    pub(super) fn wanted_targets(&self) -> Wanted {
        let has_planes = self.origin_plane().or(self.normal()).is_some();
        Wanted {
            origin: has_planes,
            datums: has_planes,
            regions: self.profile().is_some(),
        }
    }

    pub(super) fn chosen_targets(&self) -> Vec<Target> {
        let Some((sketch, at)) = self.sketch().zip(self.regions()) else {
            return Vec::new();
        };
        let references = self.entries[at].value().items().to_vec();
        references
            .into_iter()
            .map(|reference| Target::Region { sketch, reference })
            .collect()
    }

    /// Regions are of one sketch, and go when another takes its place.
    pub(super) fn drop_stray_regions(&mut self) {
        let sketch = self.sketch();
        if let Some(at) = self
            .regions()
            .filter(|_| self.regions_are_of.is_some_and(|old| Some(old) != sketch))
        {
            self.clear(at);
        }
        self.regions_are_of = sketch;
    }

    fn take_region(&mut self, sketch: Id, reference: &Value, mirror: &Mirror) {
        let Some(profile) = self.profile() else {
            return;
        };
        self.entries[profile] = Entry::Element(Some(sketch));
        self.clear_alternative(profile);
        self.drop_stray_regions();
        let has_several = mirror.regions.get(&sketch).is_some_and(|all| all.len() > 1);
        if let Some(Entry::Regions(chosen)) = self
            .regions()
            .filter(|_| has_several)
            .map(|at| &mut self.entries[at])
        {
            toggle(chosen, reference.clone());
        }
        self.pick_next();
    }

    pub fn take_target(&mut self, target: &Target, mirror: &Mirror) {
        self.outcome = None;
        match (target, self.origin_plane(), self.normal()) {
            (Target::Region { sketch, reference }, ..) => {
                self.take_region(*sketch, reference, mirror)
            }
            (&Target::Origin(plane), Some(at), _) => {
                self.entries[at] = Entry::Choice(Some(ORIGIN_PLANES[plane].0.into()));
                for other in 0..self.entries.len() {
                    if matches!(
                        self.spec.params[other].param_type,
                        ParamType::Faces | ParamType::Feature
                    ) {
                        self.clear(other);
                    }
                }
            }
            (&Target::Origin(plane), None, Some(at)) => {
                self.entries[at] =
                    Entry::Direction(Direction::new(&ORIGIN_PLANES[plane].1.into()).into());
                self.pick_next();
            }
            (&Target::Datum(datum), None, Some(at)) => {
                self.picking = Some(at);
                self.take_element(datum, mirror);
            }
            (&Target::Datum(datum), ..) => self.give_element(datum, mirror, true),
            (Target::Origin(_), None, None) => {}
        }
    }

    /// Whether a plane or a face is all that it asks for before its editor opens.
    pub fn starts_on_pick(&self) -> bool {
        self.spec.editor.is_some() && self.editing.is_none() && self.origin_plane().is_some()
    }

    /// Whether it is an action on one face, which has been picked, and has nothing else to ask.
    pub fn has_its_only_pick(&self) -> bool {
        let mut asked = self.spec.params.iter().filter(|param| !param.advanced);
        self.spec.kind == Kind::Action
            && self.has_face()
            && asked.next().is_some_and(|param| param.max == Some(1.0))
            && asked.next().is_none()
    }

    pub fn has_face(&self) -> bool {
        self.entries
            .iter()
            .any(|entry| matches!(entry, Entry::Picks(picks) if !picks.is_empty()))
    }
}
