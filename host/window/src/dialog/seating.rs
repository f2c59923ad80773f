//! Parameters that take each other's place, or that one click fills together.

use keryx_sdk::{Map, ParamType};

use super::Dialog;
use super::entry::Entry;

impl Dialog {
    /// The parameters that a click for this one fills too.
    pub(super) fn followers(&self, leader: usize) -> Vec<usize> {
        let params = &self.spec.params;
        (0..params.len())
            .filter(|&at| params[at].follows.as_ref() == Some(&params[leader].name))
            // The engine fills a point that follows a direction.
            .filter(|&at| params[at].param_type != ParamType::Point)
            .collect()
    }

    /// A point such as a hole's, which is optional only because a face or a sketch can take its place.
    pub(super) fn seat(&self) -> Option<usize> {
        let params = &self.spec.params;
        (0..params.len()).find(|&at| {
            params[at].param_type == ParamType::Point
                && params[at].optional
                && !self.followers(at).is_empty()
        })
    }

    /// One hole is mostly like the last, so a command with such a point keeps its numbers and choices. A formula with a
    /// name is not kept, since that may be gone by the next time.
    pub fn sizes_to_keep(&self) -> Map {
        let is_kept = |&at: &usize| match &self.entries[at] {
            Entry::Formula(amount) => amount.number().is_some(),
            Entry::Choice(_) => true,
            Entry::Text(_) => self.spec.params[at].offers.is_some(),
            _ => false,
        };
        let kept = (0..self.entries.len())
            .filter(|&at| self.seat().is_some() && self.applies(at) && !self.is_empty(at))
            .filter(is_kept);
        kept.map(|at| (self.spec.params[at].name.clone(), self.entries[at].value()))
            .collect()
    }

    /// Whether two edges place that point, whose coordinates then only tell on which side of them it is.
    pub(super) fn is_placed_by_edges(&self, at: usize) -> bool {
        let mut entries = self.spec.params.iter().zip(&self.entries);
        self.seat() == Some(at)
            && entries.any(|(param, entry)| {
                param.param_type == ParamType::Edges && entry.value().items().len() == 2
            })
    }

    /// Whether a parameter is that face or sketch.
    pub(super) fn is_other_seat(&self, at: usize) -> bool {
        let param = &self.spec.params[at];
        let can_seat = match param.param_type {
            ParamType::Faces => param.minor,
            ParamType::Feature => !param.only.is_empty(),
            _ => false,
        };
        can_seat && param.optional && self.seat().is_some()
    }

    /// The faces that can take the place of a body, as of an extrusion's profile.
    pub(super) fn stand_in(&self, at: usize) -> Option<usize> {
        let params = &self.spec.params;
        params
            .iter()
            .position(|other| other.replaces.as_ref() == Some(&params[at].name))
    }

    /// For a fillet's edges: the parameter that a click on a face goes to.
    pub(super) fn faces_around(&self, at: usize) -> Option<usize> {
        self.position_of("around").filter(|&faces| {
            [at, faces].map(|at| self.spec.params[at].param_type)
                == [ParamType::Edges, ParamType::Faces]
        })
    }

    /// Of a body and the faces that stand in for it, the one that was given last stays.
    pub(super) fn clear_alternative(&mut self, given: usize) {
        for at in 0..self.entries.len() {
            if !self.is_empty(given)
                && (self.stand_in(at) == Some(given) || self.stand_in(given) == Some(at))
            {
                self.clear(at);
            }
        }
    }

    /// Whether the command cannot run without it, given what else has been entered.
    pub(super) fn is_needed(&self, at: usize) -> bool {
        let param = &self.spec.params[at];
        if let Some(faces) = self.stand_in(at).or(self.faces_around(at)) {
            return self.is_empty(faces);
        }
        let Some(seat) = self.seat().filter(|_| !param.is_required()) else {
            return param.is_required();
        };
        let other_seat = (0..self.entries.len())
            .find(|&other| self.is_other_seat(other) && !self.is_empty(other));
        match other_seat.map(|other| self.spec.params[other].param_type) {
            None if at == seat => true,
            // A face tells the body too.
            Some(ParamType::Faces) => false,
            _ => param.param_type == ParamType::Body && self.followers(seat).contains(&at),
        }
    }

    /// A sketch that has just been chosen takes the place of the point.
    pub(super) fn seat_by(&mut self, chosen: usize) {
        self.clear_alternative(chosen);
        let Some(seat) = self
            .seat()
            .filter(|_| self.is_other_seat(chosen) && !self.is_empty(chosen))
        else {
            return;
        };
        for at in 0..self.entries.len() {
            let is_axis = self.followers(seat).contains(&at)
                && matches!(self.entries[at], Entry::Direction(_));
            if at == seat || is_axis || at != chosen && self.is_other_seat(at) {
                self.clear(at);
            }
        }
        self.spot = None;
        self.pick_next();
    }

    /// Takes the directions that follow a point along with it, once it has been typed over or detached.
    pub(super) fn move_followers(&mut self, leader: usize, is_detached: bool) {
        let Entry::Point(point) = &self.entries[leader] else {
            return;
        };
        let anchor = point.anchor().filter(|_| point.is_retyped());
        self.spot = None;
        for follower in self.followers(leader) {
            match (&mut self.entries[follower], &anchor) {
                (Entry::Direction(direction), _) if is_detached => direction.anchor = None,
                (Entry::Direction(direction), Some(anchor)) => direction.follow(anchor),
                _ => {}
            }
        }
    }
}
