//! The undo tree: every state that the workspace has been in, as the delta from its parent.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::str::FromStr;

use keryx_sdk::{Error, Id, Result, Value, ensure, error};

use crate::Element;
use crate::contents::{Change, net};

/// The label of a first state that once had others before it.
pub const PRUNED: &str = "Earlier work";

/// A state's name in DESIGNBASE's manner. A command after an undo begins a new era.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct StateName {
    pub era: u32,
    pub step: u32,
}

impl Display for StateName {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{},{}", self.era, self.step)
    }
}

impl FromStr for StateName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (era, step) = text.split_once(',').unwrap_or_default();
        match (era.trim().parse(), step.trim().parse()) {
            (Ok(era), Ok(step)) => Ok(Self { era, step }),
            _ => Err(error!("\"{text}\" is not a state's name, such as \"1,3\"")),
        }
    }
}

#[derive(Clone)]
pub struct State {
    /// Tells it from all other states, also in other copies of the workspace.
    pub key: u64,
    pub name: StateName,
    /// What the user did to get here.
    pub label: String,
    /// The command and arguments that did it, from which a script can be written; `Nil` if there were none.
    pub call: Value,
    /// Always an earlier position in the history; the first state has none.
    pub parent: Option<usize>,
    /// The child that redo leads to: the one last visited.
    pub(crate) next: Option<usize>,
    pub(crate) delta: Vec<Change>,
}

pub struct History {
    pub(crate) states: Vec<State>,
    pub(crate) current: usize,
    pub(crate) marks: BTreeMap<String, usize>,
    /// Counts the changes other than new states and moves between them.
    pub(crate) edition: u64,
}

impl State {
    fn new(
        name: StateName,
        label: &str,
        call: Value,
        parent: Option<usize>,
        delta: Vec<Change>,
    ) -> Self {
        Self {
            key: fastrand::u64(..1 << 63),
            name,
            label: label.into(),
            call,
            parent,
            next: None,
            delta,
        }
    }

    /// What an element became in it, if it was made there.
    pub fn made(&self, wanted: Id) -> Option<&Element> {
        self.delta.iter().find_map(|change| match change {
            Change::Element {
                id,
                before: None,
                after,
            } if *id == wanted => after.as_deref(),
            _ => None,
        })
    }
}

impl History {
    pub(crate) fn starting_with(delta: Vec<Change>) -> Self {
        let first = State::new(
            StateName { era: 1, step: 0 },
            "New",
            Value::Nil,
            None,
            delta,
        );
        Self {
            states: vec![first],
            current: 0,
            marks: BTreeMap::new(),
            edition: 0,
        }
    }

    pub fn marks(&self) -> &BTreeMap<String, usize> {
        &self.marks
    }

    pub fn edition(&self) -> u64 {
        self.edition
    }

    pub fn states(&self) -> &[State] {
        &self.states
    }

    pub fn position(&self) -> usize {
        self.current
    }

    pub fn current(&self) -> &State {
        &self.states[self.current]
    }

    pub fn redo_position(&self) -> Option<usize> {
        self.current().next
    }

    pub fn find(&self, name: StateName) -> Option<usize> {
        self.states.iter().position(|state| state.name == name)
    }

    /// For the next state, if that is a child of `parent`.
    pub(crate) fn next_name(&self, parent: usize) -> StateName {
        let newest = self.states[self.states.len() - 1].name;
        match parent + 1 == self.states.len() {
            true => StateName {
                era: newest.era,
                step: newest.step.saturating_add(1),
            },
            false => StateName {
                era: newest.era.saturating_add(1),
                step: 1,
            },
        }
    }

    pub(crate) fn push(&mut self, label: &str, call: Value, delta: Vec<Change>) {
        let (position, name) = (self.states.len(), self.next_name(self.current));
        self.states[self.current].next = Some(position);
        self.states
            .push(State::new(name, label, call, Some(self.current), delta));
        self.current = position;
    }

    /// The states from the first to the current one.
    pub fn lineage(&self) -> Vec<usize> {
        self.lineage_of(self.current)
    }

    pub fn lineage_of(&self, last: usize) -> Vec<usize> {
        let mut states: Vec<usize> =
            std::iter::successors(Some(last), |&at| self.states[at].parent).collect();
        states.reverse();
        states
    }

    /// A state, and all that were reached from it.
    pub fn descendants(&self, first: usize) -> BTreeSet<usize> {
        let mut found = BTreeSet::from([first]);
        for (position, state) in self.states.iter().enumerate().skip(first) {
            found.extend(
                state
                    .parent
                    .filter(|parent| found.contains(parent))
                    .map(|_| position),
            );
        }
        found
    }

    /// All the changes on the way to a state.
    pub(crate) fn contents_at(&self, position: usize) -> Vec<Change> {
        net(self
            .lineage_of(position)
            .into_iter()
            .flat_map(|state| self.states[state].delta.iter().cloned()))
    }

    pub(crate) fn excerpt(&self, kept: &BTreeSet<usize>) -> Result<Self> {
        let places: BTreeMap<usize, usize> = kept.iter().copied().zip(0..).collect();
        let place = |position: Option<usize>| places.get(&position?).copied();
        let mut states: Vec<State> = Vec::new();
        for &position in kept {
            let old = &self.states[position];
            let mut state = State {
                parent: place(old.parent),
                next: place(old.next),
                ..old.clone()
            };
            ensure!(
                state.parent.is_some() != states.is_empty(),
                "state {} is out of place",
                state.name
            );
            if states.is_empty() && position > 0 {
                (state.delta, state.label, state.call) =
                    (self.contents_at(position), PRUNED.into(), Value::Nil);
            }
            states.push(state);
        }
        let current = place(Some(self.current))
            .ok_or_else(|| error!("the current state cannot be left out"))?;
        let marks = self
            .marks
            .iter()
            .filter_map(|(name, &position)| Some((name.clone(), place(Some(position))?)));
        Ok(Self {
            states,
            current,
            marks: marks.collect(),
            edition: self.edition + 1,
        })
    }

    /// The states to undo and then those to redo, to get from the current one to `target`.
    pub(crate) fn route(&self, target: usize) -> (Vec<usize>, Vec<usize>) {
        let (mut here, mut there) = (self.current, target);
        let (mut back, mut forth) = (Vec::new(), Vec::new());
        while here != there {
            let (later, path) = if here > there {
                (&mut here, &mut back)
            } else {
                (&mut there, &mut forth)
            };
            path.push(*later);
            *later = self.states[*later].parent.unwrap_or(0);
        }
        forth.reverse();
        (back, forth)
    }
}
