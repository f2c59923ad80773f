//! The undo tree: every state that the workspace has been in, as the delta from its parent.

use std::fmt::{self, Display};
use std::str::FromStr;

use keryx_sdk::{Error, Result, Value, error};

use crate::contents::Change;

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

pub struct State {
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
}

impl History {
    pub(crate) fn starting_with(delta: Vec<Change>) -> Self {
        let name = StateName { era: 1, step: 0 };
        Self {
            states: vec![State { name, label: "New".into(), call: Value::Nil, parent: None, next: None, delta }],
            current: 0,
        }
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

    pub(crate) fn push(&mut self, label: &str, call: Value, delta: Vec<Change>) {
        let position = self.states.len();
        let newest = self.states[position - 1].name;
        let name = match self.current + 1 == position {
            true => StateName { era: newest.era, step: newest.step.saturating_add(1) },
            false => StateName { era: newest.era.saturating_add(1), step: 1 },
        };
        self.states[self.current].next = Some(position);
        self.states.push(State { name, label: label.into(), call, parent: Some(self.current), next: None, delta });
        self.current = position;
    }

    /// The states from the first to the current one.
    pub fn lineage(&self) -> Vec<usize> {
        let mut states: Vec<usize> = std::iter::successors(Some(self.current), |&at| self.states[at].parent).collect();
        states.reverse();
        states
    }

    /// The states to undo and then those to redo, to get from the current one to `target`.
    pub(crate) fn route(&self, target: usize) -> (Vec<usize>, Vec<usize>) {
        let (mut here, mut there) = (self.current, target);
        let (mut back, mut forth) = (Vec::new(), Vec::new());
        while here != there {
            let (later, path) = if here > there { (&mut here, &mut back) } else { (&mut there, &mut forth) };
            path.push(*later);
            *later = self.states[*later].parent.unwrap_or(0);
        }
        forth.reverse();
        (back, forth)
    }
}
