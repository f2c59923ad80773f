//! Telling scripts and plugins what has happened, once the command that did it has ended.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_sdk::{Context, Value};
use serde::Deserialize;

use crate::Engine;
use crate::registry::Run;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    Opened,
    Regenerated,
    Saved,
    SelectionChanged,
}

impl Event {
    /// Of the undo step that a handler makes, if it changes anything.
    fn label(self) -> &'static str {
        match self {
            Self::Opened => "After opening",
            Self::Regenerated => "After regenerating",
            Self::Saved => "After saving",
            Self::SelectionChanged => "After selecting",
        }
    }
}

pub struct Handler {
    pub event: Event,
    pub source: String,
    pub run: Run,
}

#[derive(Default)]
pub struct Events {
    /// One command tells of each event once.
    waiting: RefCell<BTreeMap<Event, Value>>,
    handling: Cell<bool>,
}

impl Events {
    pub fn are_being_handled(&self) -> bool {
        self.handling.get()
    }

    pub fn withdraw(&self, event: Event) -> Option<Value> {
        self.waiting.borrow_mut().remove(&event)
    }
}

impl Engine {
    /// What a handler does raises no events, so handlers cannot set each other off.
    pub(crate) fn raise(&self, event: Event, details: Value) {
        if !self.events.handling.get() && !self.within.get().preview {
            self.events.waiting.borrow_mut().insert(event, details);
        }
    }

    /// A handler that fails is reported, and costs neither the command nor the other handlers anything.
    pub(crate) fn handle_events(&self) {
        for (event, details) in self.events.waiting.take() {
            let handlers: Vec<Rc<Handler>> = {
                let registry = self.registry.borrow();
                let all = registry.layers().flat_map(|layer| &layer.handlers).chain(self.plugins.handlers());
                all.filter(|handler| handler.event == event).cloned().collect()
            };
            self.events.handling.set(true);
            for handler in handlers {
                let outcome = self.transact(event.label(), None, || {
                    let _in_flight = self.guard.enter(event.label(), &handler.source);
                    self.atomically(false, || {
                        (handler.run)(self, details.clone()).and_then(|result| self.follow_data().map(|()| result))
                    })
                });
                if let Err(fault) = outcome.context(event.label()) {
                    self.warn(fault.message());
                }
            }
            self.events.handling.set(false);
        }
    }
}
