//! Telling scripts and plugins what has happened, once the command that did it has ended.

use std::rc::Rc;

use keryx_extensions::Event;
use keryx_sdk::{Context, Value};

use crate::monitor::Monitor;
use crate::registry::Handler;

impl Monitor {
    /// What a handler does raises no events, so handlers cannot set each other off.
    pub fn raise(&self, event: Event, details: Value) {
        if !self.events.handling.get() && !self.within.get().preview {
            self.events.waiting.borrow_mut().insert(event, details);
        }
    }

    /// Those of scripts, and then those that plugins' manifests name.
    fn handlers_of(&self, event: Event) -> Vec<Rc<Handler<Self>>> {
        let registry = self.registry.borrow();
        let declared = registry.layers().flat_map(|layer| &layer.handlers);
        let mut handlers: Vec<_> = declared
            .filter(|handler| handler.event == event)
            .cloned()
            .collect();
        for plugin in &self.plugins.found {
            if let Some(command) = plugin.manifest.on.get(&event).cloned() {
                let run = Box::new(move |monitor: &Self, details| {
                    monitor.call_with_wanted(&command, details)
                });
                handlers.push(Rc::new(Handler {
                    event,
                    source: plugin.manifest.source(),
                    run,
                }));
            }
        }
        handlers
    }

    /// A handler that fails is reported, and costs neither the command nor the other handlers anything.
    pub fn handle_events(&self) {
        for (event, details) in self.events.waiting.take() {
            self.events.handling.set(true);
            for handler in self.handlers_of(event) {
                let outcome = self.transact(event.label(), None, || {
                    let _in_flight = self.guard.enter(event.label(), &handler.source);
                    self.atomically(false, || {
                        let result = (handler.run)(self, details.clone())?;
                        self.follow_data()?;
                        Ok(result)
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
