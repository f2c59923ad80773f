//! Telling scripts and plugins what has happened, once the command that did it has ended.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_extensions::Event;
use keryx_sdk::{Context, Value};

use crate::monitor::Monitor;
use crate::registry::Run;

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

impl Monitor {
    /// What a handler does raises no events, so handlers cannot set each other off.
    pub fn raise(&self, event: Event, details: Value) {
        if !self.events.handling.get() && !self.within.get().preview {
            self.events.waiting.borrow_mut().insert(event, details);
        }
    }

    /// A handler that fails is reported, and costs neither the command nor the other handlers anything.
    pub fn handle_events(&self) {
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
