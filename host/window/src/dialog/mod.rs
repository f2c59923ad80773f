//! One dialog for every command, made from its declared parameters.

mod anchor;
mod click;
mod entry;
mod form;
mod picking;
mod texts;
mod widgets;

use glam::DVec3;
use keryx_protocol::messages::{Dimension, FeaturePoint, Request, Resolved};
use keryx_sdk::{CommandSpec, Error, Id, Kind, Map, ParamSpec, ParamType, Value, args};

pub use self::click::Click;
use self::entry::Entry;
pub use self::widgets::{Typing, text_field};
use crate::app::Live;

pub struct Dialog {
    pub spec: CommandSpec,
    entries: Vec<Entry>,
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
    /// For the parameter at this position.
    Browse(usize),
}

impl Dialog {
    pub fn new(spec: &CommandSpec, given: &Map, editing: Option<Id>) -> Self {
        let mut spec = spec.clone();
        spec.params.retain(|param| {
            spec.kind != Kind::Tool || !["event", "state"].contains(&param.name.as_str())
        });
        let entry =
            |param: &ParamSpec| Entry::new(param, given.get(&param.name).unwrap_or(&param.default));
        let (entries, live) = (spec.params.iter().map(entry).collect(), Live::default());
        let (picking, spot, offered, awaited, outcome, given) = Default::default();
        let mut dialog = Self {
            spec,
            entries,
            editing,
            picking,
            is_unfolded: false,
            spot,
            offered,
            awaited,
            outcome,
            live,
            place: Place::Outside,
            given,
        };
        dialog.pick_next();
        dialog
    }

    /// The feature is its first argument.
    pub fn inside(spec: &CommandSpec, feature: Id, place: Place, state: Value) -> Self {
        let mut spec = spec.clone();
        let given = spec
            .params
            .drain(..spec.params.len().min(1))
            .map(|param| (param.name, feature.into()))
            .collect();
        let mut dialog = Self {
            place,
            given,
            ..Self::new(&spec, &Map::new(), None)
        };
        dialog.live.state = state;
        dialog
    }

    /// Learns where the references of a feature's points and directions lead.
    pub fn take_resolved(&mut self, resolved: &[Resolved]) {
        for entry in &mut self.entries {
            match entry {
                Entry::Point(point) => point.take_resolved(resolved),
                Entry::Points(points) => points
                    .iter_mut()
                    .for_each(|point| point.take_resolved(resolved)),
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

    /// Takes what was typed over a dimension in the view.
    pub fn retype(&mut self, dimension: &Dimension, text: String) {
        let at = self
            .spec
            .params
            .iter()
            .position(|param| param.name == dimension.param);
        match (at.map(|at| &mut self.entries[at]), dimension.component) {
            (Some(Entry::Triple(texts)), Some(component)) => texts[component] = text,
            (Some(Entry::Formula(formula)), None) => *formula = text,
            _ => {}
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
        param.advanced && self.entries[at].value() == Entry::new(param, &param.default).value()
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
