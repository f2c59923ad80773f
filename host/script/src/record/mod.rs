//! Recording. Each state of the history keeps the call that made it, so a script can be written at any time, and
//! leaves out what was undone. To put a pick into words, the workspace is taken back to the state that it was made in.

pub mod syntax;
mod writer;

use std::collections::BTreeSet;

use keryx_database::{PRUNED, Schema};
use keryx_monitor::{Monitor, REFRESH, Recording, Slot};
use keryx_sdk::{Context, Result, Value, ensure};

use crate::record::writer::Writer;

pub fn start_recording(monitor: &Monitor) {
    let document = &mut *monitor.document_mut();
    let recording = document.attached.get_mut::<Recording>();
    recording.start = Some(document.workspace.history().position());
    recording.asides_before = recording.asides.len();
}

pub fn recorded_script(monitor: &Monitor, whole: bool) -> Result<String> {
    ensure!(
        !monitor.workspace().has_pending_changes(),
        "the running command has already changed the workspace"
    );
    let current = monitor.workspace().history().position();
    let script = replay_in_words(monitor, whole);
    monitor.workspace_mut().go(current).and(script)
}

fn replay_in_words(monitor: &Monitor, whole: bool) -> Result<String> {
    let document = monitor.document();
    let (history, recording) = (
        document.workspace.history(),
        document.attached.get::<Recording>(),
    );
    let (lineage, start) = (history.lineage(), recording.start.filter(|_| !whole));
    // The start may since have been undone.
    let ancestors = std::iter::successors(start, |&state| history.states()[state].parent);
    let first = ancestors
        .filter_map(|state| lineage.binary_search(&state).ok())
        .next()
        .unwrap_or(0);
    if first == 0 && history.states()[0].label == PRUNED {
        monitor.warn("the history has been pruned, so the script lacks the earlier work");
    }
    let mut asides = recording.asides[start.map_or(0, |_| recording.asides_before)..].to_vec();
    asides.sort_by_key(|&(state, _)| state);
    drop(document);

    let mut writer = Writer::new(monitor);
    for (at, &state) in lineage.iter().enumerate().skip(first) {
        monitor.workspace_mut().go(state)?;
        let here = asides[asides.partition_point(|aside| aside.0 < state)..]
            .iter()
            .take_while(|aside| aside.0 == state);
        here.into_iter()
            .try_for_each(|(_, call)| writer.add(call))?;
        if let Some(&next) = lineage.get(at + 1) {
            let (name, call) = {
                let workspace = monitor.workspace();
                let state = &workspace.history().states()[next];
                let (command, has_state) = (
                    state.call.get("command").as_text(),
                    !state.call.get("args").get("state").is_nil(),
                );
                if state.label == REFRESH
                    || command == Some("object.update_links")
                    || command == Some("feature.copy") && has_state
                {
                    monitor.warn(&format!(
                        "step {} took from elsewhere what the script will not find, so that may give another model",
                        state.name
                    ));
                }
                (state.name, state.call.clone())
            };
            writer
                .add(&call)
                .context(format_args!("step {name} cannot be recorded"))?;
        }
    }
    warn_of_gaps(monitor, &writer.commands());
    writer.finish()
}

/// Tells what a script with these commands would lack in another run of Keryx.
fn warn_of_gaps(monitor: &Monitor, commands: &BTreeSet<String>) {
    for id in commands {
        let is_typed = monitor
            .registry
            .borrow()
            .layer(&Slot::Session)
            .is_some_and(|layer| layer.commands.iter().any(|command| command.spec.id == *id));
        if is_typed || monitor.command(id).is_err() {
            monitor.warn(&format!(
                "the script needs {id}, which no installed extension defines"
            ));
        }
    }
    let workspace = monitor.workspace();
    let written = workspace
        .elements()
        .filter(|_| commands.contains("data.add"))
        .filter_map(|(_, element)| Some((&element.kind, element.fields.get(Schema::VERSION)?)));
    let is_outdated = |(kind, version): &(&String, &Value)| {
        Value::from(monitor.declarations.borrow().version_of(kind)) != **version
    };
    for kind in written
        .filter(is_outdated)
        .map(|(kind, _)| kind)
        .collect::<BTreeSet<_>>()
    {
        monitor.warn(&format!(
            "the script writes {kind} in a form that is not the one now declared"
        ));
    }
}
