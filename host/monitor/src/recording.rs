//! Each state of the history keeps the call that made it, from which a script can be written.

use keryx_extensions::Event;
use keryx_regen::check_storable;
use keryx_sdk::{CommandSpec, Effect, Kind, Value, args};

use crate::monitor::Monitor;

/// The label of a state that has taken in the work of others.
pub const REFRESH: &str = "Refresh";

#[derive(Default)]
pub struct Recording {
    /// The state in which it was started.
    pub start: Option<usize>,
    /// Calls that changed nothing, such as exports, and the states that they were made in.
    pub asides: Vec<(usize, Value)>,
    /// How many of those came before the start.
    pub asides_before: usize,
}

pub fn is_recorded(spec: &CommandSpec) -> bool {
    match spec.kind {
        Kind::Action => spec.has_effect(Effect::Recorded) || !spec.has_effect(Effect::External),
        kind => kind == Kind::Feature,
    }
}

/// A call as the history keeps it. Arguments that cannot be stored are left out.
pub fn recorded_call(command: &str, args: Value, result: &Value) -> Value {
    let args = if args.is_nil() {
        args! {}
    } else {
        args
    };
    args! { command: command, args: check_storable(&args).ok().map(|()| args), result: result.as_id() }
}

impl Monitor {
    pub fn commit(&self, label: &str, call: Value) {
        let document = &mut *self.document_mut();
        let aside = (!document.workspace.has_pending_changes()).then(|| call.clone());
        if !document.workspace.commit(label, call) {
            self.events.withdraw(Event::Regenerated);
            let position = document.workspace.history().position();
            document.attached.get_mut::<Recording>().asides.extend(
                aside
                    .filter(|call| !call.is_nil())
                    .map(|call| (position, call)),
            );
        }
    }
}
