//! One dialog for every command, made from its declared parameters.

mod advice;
mod amount;
mod anchor;
mod click;
mod entry;
mod fields;
mod form;
mod lists;
mod marks;
mod picking;
mod seating;
mod targets;
mod widgets;

use glam::DVec3;
use keryx_protocol::messages::{FeaturePoint, Request, Resolved};
use keryx_protocol::units::Unit;
use keryx_scene::Pick;
use keryx_sdk::handle::Handle;
use keryx_sdk::{CommandSpec, Error, Id, Kind, Map, ParamSpec, ParamType, Value, args};

use self::advice::Advice;
pub use self::amount::Amount;
pub use self::click::Click;
use self::entry::Entry;
pub use self::fields::{Typing, text_field};
pub use self::form::WIDTH;
use crate::app::Live;
use crate::view::Dragged;

/// The choice that stands for the view as it is.
const CURRENT_VIEW: &str = "Current view";

pub struct Dialog {
    pub spec: CommandSpec,
    entries: Vec<Entry>,
    unit: Unit,
    advice: Advice,
    /// Whether the main value is to be given the keyboard.
    pub wants_focus: bool,
    /// Whether nothing has been typed there since.
    pub has_fresh_focus: bool,
    /// Whether Apply has been pressed, or anything entered. Until then, a refusal is not shown as a fault.
    pub has_acted: bool,
    /// The pick whose row the cursor is on.
    pointed_at: Option<Pick>,
    /// The sketch whose regions have been chosen.
    regions_are_of: Option<Id>,
    /// Of the format that has been chosen for a file that can have any.
    pub extension: Option<String>,
    /// Whether it extrudes or turns a sketch in a part that has no face yet.
    pub makes_first_solid: bool,
    /// The camera, for a parameter that takes it.
    pub view: Value,
    /// The feature that is being changed, if this is not a new command.
    pub editing: Option<Id>,
    /// The parameter that clicks in the view go to.
    picking: Option<usize>,
    /// Whether all the advanced parameters show.
    is_unfolded: bool,
    /// Where the last point was picked, in the coordinates of the view.
    spot: Option<DVec3>,
    /// The points of a sketch that was clicked in the tree, which can now be clicked in the view.
    pub offered: Vec<FeaturePoint>,
    /// The request that has been sent and not yet answered.
    pub awaited: Option<Request>,
    /// Why the command was refused, or what a query found.
    pub outcome: Option<Result<Value, Error>>,
    pub live: Live,
    pub place: Place,
    /// The feature that it works inside, which it does not ask for.
    given: Map,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Outside,
    /// In a feature that has an editor.
    Inside,
    /// That editor itself.
    Editor,
}

pub enum Verdict {
    Apply,
    Close,
    Finish,
    Help,
    /// For the parameter at this position.
    Browse(usize),
}

impl Dialog {
    pub fn new(spec: &CommandSpec, given: &Map, editing: Option<Id>, unit: Unit) -> Self {
        let mut spec = spec.clone();
        spec.params.retain(|param| {
            spec.kind != Kind::Tool || !["event", "state"].contains(&param.name.as_str())
        });
        for param in spec.params.iter_mut().filter(|param| param.takes_view) {
            param.choices.insert(0, CURRENT_VIEW.into());
            (param.param_type, param.default) = (ParamType::Choice, CURRENT_VIEW.into());
        }
        if unit == Unit::Inch && editing.is_none() {
            spec.params
                .iter_mut()
                .for_each(amount::round_default_to_inches);
        }
        let entry = |param: &ParamSpec| {
            Entry::new(
                param,
                given.get(&param.name).unwrap_or(&param.default),
                unit,
            )
        };
        let entries: Vec<Entry> = spec.params.iter().map(entry).collect();
        let mut dialog = Self {
            advice: Advice::new(&spec, &entries, given),
            wants_focus: spec.kind != Kind::Tool,
            spec,
            entries,
            unit,
            has_fresh_focus: false,
            has_acted: editing.is_some(),
            pointed_at: None,
            regions_are_of: None,
            extension: None,
            makes_first_solid: false,
            view: Value::Nil,
            editing,
            picking: None,
            is_unfolded: false,
            spot: None,
            offered: Vec::new(),
            awaited: None,
            outcome: None,
            live: Live::default(),
            place: Place::Outside,
            given: Map::new(),
        };
        dialog.drop_stray_regions();
        dialog.pick_next();
        dialog
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        self.spec.params.iter().position(|param| param.name == name)
    }

    fn clear(&mut self, at: usize) {
        let param = &self.spec.params[at];
        self.entries[at] = Entry::new(param, &param.default, self.unit);
    }

    fn is_empty(&self, at: usize) -> bool {
        self.entries[at].value().is_nil()
    }

    fn amount(&mut self, name: &str, component: Option<usize>) -> Option<&mut Amount> {
        let at = self.position_of(name)?;
        match (&mut self.entries[at], component) {
            (Entry::Triple(amounts), Some(component)) => amounts.get_mut(component),
            (Entry::Formulas(amounts), Some(component)) => amounts.get_mut(component),
            (Entry::Formula(amount), None) => Some(amount),
            _ => None,
        }
    }

    /// Takes where a handle has been dragged to, as far as its parameter allows.
    pub fn drag(&mut self, handle: &Handle, dragged: Dragged) {
        let Some(at) = self.position_of(&handle.param) else {
            return;
        };
        let param = &self.spec.params[at];
        match (dragged, &mut self.entries[at]) {
            (Dragged::Place(place), Entry::Point(point)) => {
                point.texts = amount::coordinates(place, Some(self.unit));
                self.move_followers(at, false);
            }
            (Dragged::Number(number), _) if number > 0.0 || !param.positive => {
                let number = number
                    .max(param.min.unwrap_or(f64::MIN))
                    .min(param.max.unwrap_or(f64::MAX));
                let number = if param.param_type == ParamType::Integer {
                    number.round()
                } else {
                    number
                };
                let amount = self.amount(&handle.param, handle.component.map(|number| number - 1));
                amount.into_iter().for_each(|amount| amount.set(number));
            }
            _ => {}
        }
    }

    /// The feature is its first argument.
    pub fn inside(spec: &CommandSpec, feature: Id, place: Place, state: Value, unit: Unit) -> Self {
        let mut spec = spec.clone();
        let given = spec
            .params
            .drain(..spec.params.len().min(1))
            .map(|param| (param.name, feature.into()))
            .collect();
        let mut dialog = Self {
            place,
            given,
            ..Self::new(&spec, &Map::new(), None, unit)
        };
        dialog.live.state = state;
        dialog
    }

    /// Learns where the references of a feature's points and directions lead.
    pub fn take_resolved(&mut self, resolved: &[Resolved]) {
        for entry in &mut self.entries {
            match entry {
                Entry::Point(point) => point.take_resolved(resolved, self.unit),
                Entry::Points(points) => points
                    .iter_mut()
                    .for_each(|point| point.take_resolved(resolved, self.unit)),
                Entry::Direction(direction) => direction.take_resolved(resolved),
                _ => {}
            }
        }
        for leader in 0..self.entries.len() {
            for follower in self.followers(leader) {
                if let Ok([Entry::Point(point), Entry::Direction(axis)]) =
                    self.entries.get_disjoint_mut([leader, follower])
                    && let Some(anchor) = &axis.anchor
                {
                    point.rest_on(anchor);
                }
            }
        }
    }

    /// Takes what was typed in the view, for a parameter or for one part of a vector.
    pub fn retype(&mut self, name: &str, component: Option<usize>, text: String) {
        if let Some(amount) = self.amount(name, component) {
            amount.text = text;
        }
    }

    pub fn set_text(&mut self, name: &str, text: String) {
        if let Some(at) = self.spec.params.iter().position(|param| param.name == name) {
            self.entries[at] = Entry::Text(text);
        }
    }

    fn applies(&self, at: usize) -> bool {
        let params = &self.spec.params;
        params[at].applies(|name| {
            let other = params.iter().position(|param| param.name == name);
            other.map_or(Value::Nil, |other| self.entries[other].value())
        })
    }

    /// Whether it shows only once the dialog is unfolded. A value that has been given is never hidden.
    fn can_fold(&self, at: usize) -> bool {
        let param = &self.spec.params[at];
        let is_seldom = param.advanced || param.minor && param.param_type != ParamType::Faces;
        if param.follows.is_some() && param.advanced {
            // The click for its point gives it.
            return true;
        }
        is_seldom
            && !self.is_needed(at)
            && self.entries[at].value() == Entry::new(param, &param.default, self.unit).value()
    }

    fn is_shown(&self, at: usize) -> bool {
        self.applies(at) && (self.is_unfolded || !self.can_fold(at) || self.picking == Some(at))
    }

    /// Its arguments, once all that are needed have been given.
    pub fn complete_args(&self) -> Option<Map> {
        let args = self.args();
        let is_given = |(at, param): (usize, &ParamSpec)| match args.get(&param.name) {
            Some(picks) if param.param_type.is_selection() => {
                picks.items().len() as f64 >= param.min.unwrap_or(0.0)
            }
            given => given.is_some() || !self.is_needed(at) || !self.applies(at),
        };
        self.spec
            .params
            .iter()
            .enumerate()
            .all(is_given)
            .then_some(args)
    }

    pub fn args(&self) -> Map {
        let mut args = Map::new();
        for at in (0..self.entries.len()).filter(|&at| self.applies(at)) {
            let (param, entry) = (&self.spec.params[at], &self.entries[at]);
            let mut value = entry.value();
            // As geometry, a bare edge or face would be taken whole, and not for its center.
            if let (ParamType::Geometry, Entry::Point(point)) = (param.param_type, entry)
                && point.anchor().is_some()
                && value.get("on").is_nil()
            {
                value = args! { on: value };
            }
            if param.takes_view && value.as_text() == Some(CURRENT_VIEW) {
                value = self.view.clone();
            }
            if !value.is_nil() {
                args.insert(param.name.clone(), value);
            }
        }
        args.extend(self.given.clone());
        args
    }

    pub fn request(&self) -> Request {
        let set = self.args();
        let Some(feature) = self.editing else {
            return Request::Call {
                command: self.spec.id.clone(),
                args: set.into(),
            };
        };
        let unset: Value = self
            .spec
            .params
            .iter()
            .map(|param| param.name.as_str())
            .filter(|&name| !set.contains_key(name))
            .collect();
        Request::Call {
            command: "feature.edit".into(),
            args: args! { feature: feature, set: set, unset: unset },
        }
    }
}
