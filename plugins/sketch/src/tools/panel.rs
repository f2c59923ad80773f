//! The panel for the sketch that is open or selected.

use keryx_sdk::panel::Widget;
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args};
use keryx_toolkit::ui::{self, text};
use serde::Deserialize;

use crate::commands::verdict;
use crate::model::Open;

const MAX_ROWS: usize = 12;

pub fn register(plugin: &mut Plugin) {
    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "sketch.state", label: "Sketch", command: Panel::ID, order: -4 },
    );
}

/// Returns the widgets for the sketch that is selected in the tree.
#[derive(Command, Deserialize)]
#[command(id = "sketch.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let selected: Option<Id> = host.call("select.element", Value::Nil)?;
    let Some(open) = selected.and_then(|element| Open::find(host, element).ok().flatten()) else {
        return Ok(Vec::new());
    };
    let heading = |text: &str| Widget::Heading { text: text.into() };
    let button = |label: String, command: &str, args| ui::button(&label, command, args);
    let removals = |ids: &[Id]| {
        let removal = |&id: &Id| {
            button(
                format!("Remove {}", open.shown[id].name()),
                "sketch.remove",
                args! { of: id },
            )
        };
        ids.iter()
            .rev()
            .take(MAX_ROWS)
            .map(removal)
            .collect::<Vec<_>>()
    };
    let (freedom, conflicts) = (open.diagnosis().freedom, open.conflicts());
    let mut widgets = Vec::new();
    match (conflicts.first(), &open.outcome.fault) {
        (Some((items, true)), _) => {
            widgets.extend([
                heading("Over-constrained"),
                text("These contradict each other. The last good shape is kept."),
            ]);
            widgets.extend(removals(items));
        }
        (_, Some(fault)) => {
            widgets.extend([heading("No solution"), text(fault)]);
            widgets.extend(
                (!open.outcome.unsolved.is_empty()).then(|| text("The last good shape is kept.")),
            );
            widgets.extend(removals(&open.outcome.unsolved));
        }
        (Some((items, false)), None) => {
            widgets.extend([
                heading("Over-constrained"),
                text("These agree, and one of them is redundant."),
            ]);
            widgets.extend(removals(items));
        }
        _ if open.shown.points().next().is_none() => widgets.push(text("Nothing is drawn yet.")),
        _ if verdict(&open) == "full" => widgets.push(heading("Fully constrained")),
        _ => {
            widgets.extend([
                heading("Under-constrained"),
                text(format!("Degrees of freedom: {freedom}")),
            ]);
            widgets.push(button(
                "Add missing dimensions".into(),
                "sketch.complete",
                args! { sketch: open.id },
            ));
        }
    }
    Ok(widgets)
}
