//! The table of a job's operations.

use keryx_sdk::panel::{Item, Widget};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args};
use keryx_toolkit::colors::verdict;
use keryx_toolkit::ui::{button, item, text};
use serde::Deserialize;

use super::selected;
use crate::commands::OPERATIONS;
use crate::output::clock;
use crate::plan::{Feature, Job, MAP};

const CELLS: [(&str, &str); 5] = [
    ("stepdown", "Stepdown"),
    ("stepover", "Stepover"),
    ("allowance", "Allowance"),
    ("feed", "Feed"),
    ("cycle", "Template"),
];

pub fn register(plugin: &mut Plugin) {
    plugin.add(panel);
    let panel = args! { name: "cam.table", label: "Operations", command: Panel::ID, side: "bottom", size: 230, order: -5 };
    plugin.declare("ui.panel", panel);
}

/// Its name, with all that can be done to it under the right button.
fn name(row: &Feature, is_selected: bool, neighbors: [Option<Id>; 2]) -> Widget {
    let (mut entry, feature) = (
        item(&row.name, "select.set", args! { element: row.id }),
        || args! { feature: row.id },
    );
    (entry.icon, entry.selected, entry.faint) =
        (row.command.clone(), is_selected, !row.is_in_force());
    entry.menu.extend(neighbors[0].map(|before| {
        item(
            "Move up",
            "feature.move",
            args! { feature: row.id, before: before },
        )
    }));
    entry.menu.extend(neighbors[1].map(|next| {
        item(
            "Move down",
            "feature.move",
            args! { feature: next, before: row.id },
        )
    }));
    entry
        .menu
        .push(item("Copy operation", "cam.copy", args! { of: row.id }));
    entry.menu.push(match row.is_in_force() {
        true => item("Suppress", "feature.suppress", feature()),
        false => item("Resume", "feature.resume", feature()),
    });
    entry.menu.push(item("Remove", "feature.remove", feature()));
    Widget::Tree { items: vec![entry] }
}

fn cells(job: &Job, row: &Feature, tools: &[String]) -> Result<Vec<Widget>> {
    let params = OPERATIONS
        .iter()
        .find(|strategy| strategy.0.id == row.command)
        .map_or(&[][..], |strategy| &strategy.0.params);
    let (has, given) = (
        |name: &str| params.iter().any(|param| param.name == name),
        |name: &str| row.args.get(name).cloned().unwrap_or_default(),
    );
    let (command, param, args) = (
        || "cam.set_option".to_owned(),
        || "value".to_owned(),
        |name: &str| args! { of: row.id, option: name },
    );
    let (state, summary) = (
        row.is_in_force().then(|| job.staleness(row)),
        job.summary(row.id)?,
    );
    let mut cells = vec![match (given("tool"), &summary) {
        (Value::Nil, summary) => text(
            match summary.as_ref().map_or(&[][..], |computed| &computed.tools) {
                [only] => only.clone(),
                [] => "Automatic".into(),
                all => format!("{} tools", all.len()),
            },
        ),
        (tool, _) => {
            let title = job
                .shop
                .library
                .tool(&tool)
                .map_or_else(|_| tool.plain(), |cutter| cutter.title());
            Widget::Choice {
                label: String::new(),
                value: Some(title),
                choices: tools.to_vec(),
                command: command(),
                param: param(),
                args: args("tool"),
            }
        }
    }];
    let field = |name| Widget::Field {
        label: String::new(),
        value: given(name),
        command: command(),
        param: param(),
        args: args(name),
    };
    cells.extend(CELLS.map(|(name, _)| if has(name) { field(name) } else { text("") }));
    cells.extend(match (state, summary) {
        (None, _) => [text(""), text("Suppressed")],
        (Some(Err(fault)), _) => [text(""), text(fault.to_string())],
        (Some(Ok(None)), Some(computed)) => [
            text(clock(computed.seconds)),
            text(if computed.notes.is_empty() {
                "Up to date"
            } else {
                "Has notes"
            }),
        ],
        _ => [
            text(""),
            button("Compute", "cam.compute", args! { of: row.id }),
        ],
    });
    Ok(cells)
}

fn legend(job: &Job, id: Id) -> Result<Vec<Widget>> {
    let map = job.map(id)?;
    let row = |band: &crate::strategy::map::Band| {
        vec![
            text(verdict(band.severity).1),
            text(band.label.clone()),
            text(format!("{:.1} mm²", band.area())),
        ]
    };
    let mut widgets = vec![Widget::Grid {
        columns: Vec::new(),
        rows: map.bands.iter().map(row).collect(),
    }];
    widgets.extend(map.longest.map(|reach| {
        text(format!(
            "The tool has to stand {reach:.1} mm out of its holder."
        ))
    }));
    Ok(widgets)
}

/// Returns the widgets of a panel.
#[derive(Command, Deserialize)]
#[command(id = "cam.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let Some((chosen, _)) = selected(host)? else {
        return Ok(Vec::new());
    };
    let job = match Job::open(host, chosen.id).and_then(|job| job.frame().map(|_| job)) {
        Ok(job) if chosen.command == MAP => {
            return Ok(
                legend(&job, chosen.id).unwrap_or_else(|fault| vec![text(fault.to_string())])
            );
        }
        Ok(job) => job,
        Err(fault) => return Ok(vec![text(fault.to_string())]),
    };
    let (rows, tools) = (
        Vec::from_iter(job.rows()),
        host.call::<Vec<String>>("cam.tools", Value::Nil)?,
    );
    let mut bar = vec![
        Widget::Heading {
            text: job.name.clone(),
        },
        button("Add template…", "cam.add_cycle", Value::Nil),
    ];
    if rows.is_empty() {
        bar.extend(
            OPERATIONS
                .iter()
                .filter(|strategy| {
                    ["face", "contour", "pocket", "drill", "rough", "raster"]
                        .contains(&&strategy.0.id[4..])
                })
                .map(|strategy| button(&strategy.0.label, &strategy.0.id, Value::Nil)),
        );
        return Ok(vec![
            keryx_toolkit::ui::line(bar),
            text("The Machining menu has all the operations."),
        ]);
    }
    bar.extend([
        button("Compute all", "cam.compute", args! { of: job.id }),
        button("Verify", "cam.verify", args! { job: job.id }),
    ]);
    bar.extend(
        [
            ("Play back", "cam.play"),
            ("Post…", "cam.post"),
            ("Set-up sheet…", "cam.sheet"),
        ]
        .map(|action| button(action.0, action.1, Value::Nil)),
    );
    let report = job.last_check().map(|check| check.report.clone());
    bar.extend(report.iter().flat_map(|report| {
        [text(clock(report.seconds))].into_iter().chain(
            report
                .faults
                .is_empty()
                .then(|| text("No gouge or collision was found.")),
        )
    }));
    let line = |(at, row): (usize, &&Feature)| {
        let neighbors =
            [at.wrapping_sub(1), at + 1].map(|other| rows.get(other).map(|neighbor| neighbor.id));
        Ok([
            vec![name(row, row.id == chosen.id, neighbors)],
            cells(&job, row, &tools)?,
        ]
        .concat())
    };
    let columns = ["Operation", "Tool"]
        .into_iter()
        .chain(CELLS.map(|column| column.1))
        .chain(["Time", "State"])
        .map(String::from)
        .collect();
    let mut widgets = vec![keryx_toolkit::ui::line(bar)];
    let fault = |found: &crate::verify::Fault| {
        let mut item = Item::default();
        (item.label, item.icon) = (found.describe(), "window.warning".into());
        item
    };
    widgets.extend(
        report
            .filter(|report| !report.faults.is_empty())
            .map(|report| Widget::Tree {
                items: report.faults.iter().map(fault).collect(),
            }),
    );
    widgets.extend(
        job.summary(chosen.id)?
            .into_iter()
            .flat_map(|summary| summary.notes)
            .map(text),
    );
    widgets.push(Widget::Grid {
        columns,
        rows: rows.iter().enumerate().map(line).collect::<Result<_>>()?,
    });
    Ok(widgets)
}
