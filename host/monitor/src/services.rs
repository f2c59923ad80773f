//! What the monitor does for regeneration.

use std::rc::Rc;

use keryx_assembly::solve_mates;
use keryx_extensions::Event;
use keryx_regen::{Regenerated, Services, flattened};
use keryx_sdk::{CommandSpec, Id, Kind, Result, Value, args, ensure, from_value, to_value};

use crate::data::answer_data;
use crate::monitor::{Monitor, Within};

impl Services for Monitor {
    fn spec(&self, command: &str) -> Result<Rc<CommandSpec>> {
        Ok(self.command(command)?.spec.clone())
    }

    fn call(&self, command: &str, args: Value) -> Result<Value> {
        self.call_within(command, args)
    }

    fn call_function(&self, command: &str, args: Value) -> Result<Value> {
        let outer = self.within.get();
        self.within.set(Within {
            depth: outer.depth.max(1),
            function: true,
            ..outer
        });
        let result = Monitor::call(self, command, args);
        self.within.set(outer);
        result
    }

    fn run_code(&self, command: &str, args: Value) -> Result<Value> {
        self.run_code_of(&*self.command(command)?, args)
    }

    fn locate(&self, element: Id) -> Result<Option<keryx_regen::Location>> {
        let kind = self.workspace().element(element)?.kind.clone();
        self.load_plugins_for(&kind)?;
        let Some(query) = self.declarations.borrow().locators.get(&kind).cloned() else {
            return Ok(None);
        };
        ensure!(
            self.command(&query)?.spec.kind == Kind::Query,
            "{query} is not a query"
        );
        from_value(self.call_within(&query, args! { element: element })?)
    }

    fn code_digest(&self, command: &str) -> Option<i64> {
        self.command(command).ok()?.code
    }

    fn translate(&self, text: &str) -> String {
        keryx_protocol::phrases::tr(text)
    }

    fn extensions(&self) -> &keryx_extensions::Extensions {
        &self.extensions
    }

    fn ask_data(&self, query: &str, args: Value) -> Result<Value> {
        answer_data(self, query, args)
    }

    fn is_document(&self, feature: Id) -> bool {
        self.document_kind(feature).is_some()
    }

    fn solve_mates(&self) -> Result<Vec<Id>> {
        solve_mates(self)
    }

    /// Adds to what the handlers will hear of the outermost command.
    fn regenerated(&self, report: &Regenerated) -> Result<()> {
        let mut rerun = match self.events.withdraw(Event::Regenerated) {
            Some(Value::Map(mut earlier)) => flattened(earlier.remove("rerun").unwrap_or_default()),
            _ => Vec::new(),
        };
        rerun.extend(report.rerun.iter().map(|name| Value::from(name.as_str())));
        self.raise(
            Event::Regenerated,
            args! { rerun: Value::List(rerun), failed: to_value(&report.failed)? },
        );
        Ok(())
    }

    fn warn(&self, text: &str) {
        if !self.within.get().preview {
            self.observer
                .warning(&text.replace(&*self.scratch.borrow(), ""));
        }
    }

    fn progress(&self, fraction: f64, text: &str) {
        self.observer.progress(fraction, text);
    }
}
