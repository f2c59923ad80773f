//! What a dialog asks the engine on the user's behalf: values to begin with, and one that would work after a refusal.

use keryx_protocol::messages::Request;
use keryx_sdk::{CommandSpec, Error, Map, Value};

use super::Dialog;
use super::amount::{Amount, unit_for};
use super::entry::Entry;

const MAX_TRIALS: usize = 10;

/// A bisection between a size that is refused and one that works.
struct Search {
    args: Map,
    /// The parameter's position.
    at: usize,
    refused: f64,
    fitting: Option<f64>,
    trials: usize,
}

impl Search {
    /// With two digits in the workspace's unit, so that what is offered is what was tried.
    fn candidate(&self, unit: f64) -> Option<f64> {
        let between = self
            .fitting
            .map_or(self.refused / 3.0, |fitting| fitting.midpoint(self.refused))
            / unit;
        let step = 10_f64.powf(between.abs().log10().floor() - 1.0);
        let size = (between / step).round() * step * unit;
        let is_new = |other: f64| (other - size).abs() > 1e-9;
        (self.trials < MAX_TRIALS && is_new(self.refused) && self.fitting.is_none_or(is_new))
            .then_some(size)
    }
}

/// A blend has already looked for a size that fits, and ends its refusal with that.
fn advised_size(refusal: &Error) -> Option<f64> {
    refusal
        .message()
        .strip_suffix(" would work")?
        .rsplit(' ')
        .next()?
        .parse()
        .ok()
}

pub struct Advice {
    /// What each entry holds unless the user has touched it.
    untouched: Vec<Option<Value>>,
    /// What the parameters that are left out come to.
    pub hints: Map,
    /// The arguments that those are for.
    suggested_for: Option<Map>,
    search: Option<Search>,
}

impl Advice {
    pub(super) fn new(spec: &CommandSpec, entries: &[Entry], given: &Map) -> Self {
        let entries = spec.params.iter().zip(entries);
        Self {
            untouched: entries
                .map(|(param, entry)| (!given.contains_key(&param.name)).then(|| entry.value()))
                .collect(),
            hints: Map::new(),
            suggested_for: None,
            search: None,
        }
    }
}

impl Dialog {
    /// What is there by now, as from the selection, does not count as the user's doing.
    pub(super) fn settle(&mut self) {
        for (untouched, entry) in self.advice.untouched.iter_mut().zip(&self.entries) {
            untouched.take_if(|value| *value != entry.value());
        }
    }

    pub(super) fn touch(&mut self, at: usize) {
        (self.advice.untouched[at], self.has_acted) = (None, true);
    }

    pub fn note_changes(&mut self) {
        for at in 0..self.entries.len() {
            if self.advice.untouched[at]
                .as_ref()
                .is_some_and(|value| *value != self.entries[at].value())
            {
                self.touch(at);
            }
        }
    }

    /// Unless the last answer was for the arguments as they are.
    pub fn suggestion_request(&self) -> Option<Request> {
        self.spec.suggest.as_ref()?;
        let args = self.args();
        (self.advice.suggested_for.as_ref() != Some(&args)).then(|| Request::Suggest {
            command: self.spec.id.clone(),
            args,
        })
    }

    pub fn take_suggestions(&mut self, asked: &Map, suggested: &Value) {
        self.note_changes();
        if *asked != self.args() {
            return;
        }
        self.advice.hints.clear();
        for (at, param) in self.spec.params.iter().enumerate() {
            let value = suggested.get(&param.name);
            if param.optional
                && param.default.is_nil()
                && param.placeholder.is_none()
                && param.choices.is_empty()
            {
                self.advice.hints.insert(param.name.clone(), value.clone());
            } else if let Some(untouched) = self.advice.untouched[at]
                .as_mut()
                .filter(|_| self.editing.is_none())
            {
                let entry = Entry::new(
                    param,
                    if value.is_nil() {
                        &param.default
                    } else {
                        value
                    },
                    self.unit,
                );
                if entry.value() != *untouched {
                    *untouched = entry.value();
                    self.entries[at] = entry;
                }
            }
        }
        self.advice.suggested_for = Some(self.args());
    }

    fn reduced(&self, at: usize, size: f64) -> Amount {
        let mut amount = Amount::new(&Value::Nil, unit_for(&self.spec.params[at], self.unit));
        amount.set(size);
        amount
    }

    fn candidate(&self) -> Option<f64> {
        let search = self.advice.search.as_ref()?;
        search.candidate(
            unit_for(&self.spec.params[search.at], self.unit)
                .map_or(1.0, |unit| unit.millimeters()),
        )
    }

    /// The next size to try, while the command is refused with these arguments.
    pub fn trial_request(&mut self, args: &Map) -> Option<Request> {
        let advised = advised_size(self.outcome.as_ref()?.as_ref().err()?);
        if self
            .advice
            .search
            .as_ref()
            .is_none_or(|search| search.args != *args)
        {
            let at = self
                .spec
                .params
                .iter()
                .position(|param| param.reducible && args.contains_key(&param.name))?;
            let mut handles = self
                .live
                .handles
                .iter()
                .filter(|set| set.handle.param == self.spec.params[at].name);
            let refused = match &self.entries[at] {
                Entry::Formula(amount) => {
                    amount.number().or(handles.next().map(|set| set.value))?
                }
                _ => return None,
            };
            let is_size = refused > 0.0 || refused < 0.0 && !self.spec.params[at].positive;
            self.advice.search = is_size.then(|| Search {
                args: args.clone(),
                at,
                refused,
                fitting: advised,
                trials: if advised.is_some() { MAX_TRIALS } else { 0 },
            });
        }
        let (at, mut args) = (self.advice.search.as_ref()?.at, args.clone());
        args.insert(
            self.spec.params[at].name.clone(),
            self.reduced(at, self.candidate()?).value(),
        );
        Some(Request::Trial {
            command: self.spec.id.clone(),
            args: args.into(),
        })
    }

    pub fn take_trial(&mut self, has_worked: bool) {
        let Some((size, search)) = self.candidate().zip(self.advice.search.as_mut()) else {
            return;
        };
        search.trials += 1;
        if has_worked {
            search.fitting = Some(size);
        } else {
            search.refused = size;
        }
    }

    /// A parameter's position, and the largest size that was found to work in its place.
    pub(super) fn remedy(&self) -> Option<(usize, Amount)> {
        let search = self
            .advice
            .search
            .as_ref()
            .filter(|search| self.candidate().is_none() && search.args == self.args())?;
        Some((search.at, self.reduced(search.at, search.fitting?)))
    }
}
