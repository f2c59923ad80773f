//! Recording. Each state of the history keeps the call that made it, so a script can be written at any time, and
//! leaves out what was undone. To put a pick into words, the workspace is taken back to the state that it was made in.

pub mod syntax;
mod writer;

use std::collections::BTreeSet;

use keryx_database::{PRUNED, Schema};
use keryx_sdk::{CommandSpec, Context, Kind, Result, Value, args, ensure};

use self::writer::Writer;
use crate::Engine;
use crate::commands::reaches_outside;
use crate::events::Event;
use crate::features::check_storable;
use crate::registry::Slot;
use crate::team::REFRESH;

#[derive(Default)]
pub struct Recording {
    /// The state in which it was started.
    start: Option<usize>,
    /// Calls that changed nothing, such as exports, and the states that they were made in.
    asides: Vec<(usize, Value)>,
    /// How many of those came before the start.
    asides_before: usize,
}

pub fn is_recorded(spec: &CommandSpec) -> bool {
    match spec.kind {
        Kind::Action => ["file.export", "feature.update"].contains(&spec.id.as_str()) || !reaches_outside(&spec.id),
        kind => kind == Kind::Feature,
    }
}

/// A call as the history keeps it. Arguments that cannot be stored are left out.
pub fn call(command: &str, args: Value, result: &Value) -> Value {
    let args = if args.is_nil() {
        args! {}
    } else {
        args
    };
    args! { command: command, args: check_storable(&args).ok().map(|()| args), result: result.as_id() }
}

impl Engine {
    pub(crate) fn commit(&self, label: &str, call: Value) {
        let document = &mut *self.document.borrow_mut();
        let aside = (!document.workspace.has_pending_changes()).then(|| call.clone());
        if !document.workspace.commit(label, call) {
            self.events.withdraw(Event::Regenerated);
            let position = document.workspace.history().position();
            document.recording.asides.extend(aside.filter(|call| !call.is_nil()).map(|call| (position, call)));
        }
    }

    pub(crate) fn start_recording(&self) {
        let document = &mut *self.document.borrow_mut();
        document.recording.start = Some(document.workspace.history().position());
        document.recording.asides_before = document.recording.asides.len();
    }

    pub(crate) fn recorded_script(&self, whole: bool) -> Result<String> {
        ensure!(!self.workspace().has_pending_changes(), "the running command has already changed the workspace");
        let current = self.workspace().history().position();
        let script = self.replay_in_words(whole);
        self.workspace_mut().go(current).and(script)
    }

    fn replay_in_words(&self, whole: bool) -> Result<String> {
        let document = self.document.borrow();
        let (history, recording) = (document.workspace.history(), &document.recording);
        let (lineage, start) = (history.lineage(), recording.start.filter(|_| !whole));
        // The start may since have been undone.
        let ancestors = std::iter::successors(start, |&state| history.states()[state].parent);
        let first = ancestors.filter_map(|state| lineage.binary_search(&state).ok()).next().unwrap_or(0);
        if first == 0 && history.states()[0].label == PRUNED {
            self.warn("the history has been pruned, so the script lacks the earlier work");
        }
        let mut asides = recording.asides[start.map_or(0, |_| recording.asides_before)..].to_vec();
        asides.sort_by_key(|&(state, _)| state);
        drop(document);

        let mut writer = Writer::new(self);
        for (at, &state) in lineage.iter().enumerate().skip(first) {
            self.workspace_mut().go(state)?;
            let here =
                asides[asides.partition_point(|aside| aside.0 < state)..].iter().take_while(|aside| aside.0 == state);
            here.into_iter().try_for_each(|(_, call)| writer.add(call))?;
            if let Some(&next) = lineage.get(at + 1) {
                let (name, call) = {
                    let workspace = self.workspace();
                    let state = &workspace.history().states()[next];
                    let (command, has_state) =
                        (state.call.get("command").as_text(), !state.call.get("args").get("state").is_nil());
                    if state.label == REFRESH
                        || command == Some("object.update_links")
                        || command == Some("feature.copy") && has_state
                    {
                        self.warn(&format!(
                            "step {} took from elsewhere what the script will not find, so that may give another model",
                            state.name
                        ));
                    }
                    (state.name, state.call.clone())
                };
                writer.add(&call).context(format_args!("step {name} cannot be recorded"))?;
            }
        }
        self.warn_of_gaps(&writer.commands());
        writer.finish()
    }

    /// Tells what a script with these commands would lack in another run of Keryx.
    fn warn_of_gaps(&self, commands: &BTreeSet<String>) {
        for id in commands {
            let is_typed = self
                .registry
                .borrow()
                .layer(&Slot::Session)
                .is_some_and(|layer| layer.commands.iter().any(|command| command.spec.id == *id));
            if is_typed || self.command(id).is_err() {
                self.warn(&format!("the script needs {id}, which no installed extension defines"));
            }
        }
        let workspace = self.workspace();
        let written = workspace
            .elements()
            .filter(|_| commands.contains("data.add"))
            .filter_map(|(_, element)| Some((&element.kind, element.fields.get(Schema::VERSION)?)));
        let is_outdated =
            |(kind, version): &(&String, &Value)| Value::from(self.declarations.borrow().version_of(kind)) != **version;
        for kind in written.filter(is_outdated).map(|(kind, _)| kind).collect::<BTreeSet<_>>() {
            self.warn(&format!("the script writes {kind} in a form that is not the one now declared"));
        }
    }
}
