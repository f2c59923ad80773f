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
    let (mut own, feature) = (
        item(&row.name, "select.set", args! { element: row.id }),
        || args! { feature: row.id },
    );
    (own.icon, own.selected, own.faint) = (row.command.clone(), is_selected, !row.is_in_force());
    own.menu.extend(neighbors[0].map(|before| {
        item(
            "Move up",
            "feature.move",
            args! { feature: row.id, before: before },
        )
    }));
    own.menu.extend(neighbors[1].map(|next| {
        item(
            "Move down",
            "feature.move",
            args! { feature: next, before: row.id },
        )
    }));
    own.menu
        .push(item("Copy operation", "cam.copy", args! { of: row.id }));
    own.menu.push(match row.is_in_force() {
        true => item("Suppress", "feature.suppress", feature()),
        false => item("Resume", "feature.resume", feature()),
    });
    own.menu.push(item("Remove", "feature.remove", feature()));
    Widget::Tree { items: vec![own] }
}

fn cells(job: &Job, row: &Feature, tools: &[String]) -> Result<Vec<Widget>> {
    let params = OPERATIONS
        .iter()
        .find(|own| own.0.id == row.command)
        .map_or(&[][..], |own| &own.0.params);
    let (has, given) = (
        |name: &str| params.iter().any(|own| own.name == name),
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
        (Value::Nil, summary) => text(match summary.as_ref().map_or(&[][..], |own| &own.tools) {
            [only] => only.clone(),
            [] => "Automatic".into(),
            all => format!("{} tools", all.len()),
        }),
        (tool, _) => {
            let title = job
                .shop
                .library
                .tool(&tool)
                .map_or_else(|_| tool.plain(), |own| own.title());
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
        (Some(Ok(None)), Some(own)) => [
            text(clock(own.seconds)),
            text(if own.notes.is_empty() {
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
    widgets.extend(map.longest.map(|own| {
        text(format!(
            "The tool has to stand {own:.1} mm out of its holder."
        ))
    }));
    Ok(widgets)
}

/// Returns the widgets of a panel.
#[derive(Command, Deserialize)]
#[command(id = "cam.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let Some((own, _)) = selected(host)? else {
        return Ok(Vec::new());
    };
    let job = match Job::open(host, own.id).and_then(|job| job.frame().map(|_| job)) {
        Ok(job) if own.command == MAP => {
            return Ok(legend(&job, own.id).unwrap_or_else(|fault| vec![text(fault.to_string())]));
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
                .filter(|own| {
                    ["face", "contour", "pocket", "drill", "rough", "raster"]
                        .contains(&&own.0.id[4..])
                })
                .map(|own| button(&own.0.label, &own.0.id, Value::Nil)),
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
        .map(|own| button(own.0, own.1, Value::Nil)),
    );
    let report = job.last_check().map(|own| own.report.clone());
    bar.extend(report.iter().flat_map(|own| {
        [text(clock(own.seconds))].into_iter().chain(
            own.faults
                .is_empty()
                .then(|| text("No gouge or collision was found.")),
        )
    }));
    let line = |(at, row): (usize, &&Feature)| {
        let neighbors = [at.wrapping_sub(1), at + 1].map(|other| rows.get(other).map(|own| own.id));
        Ok([
            vec![name(row, row.id == own.id, neighbors)],
            cells(&job, row, &tools)?,
        ]
        .concat())
    };
    let columns = ["Operation", "Tool"]
        .into_iter()
        .chain(CELLS.map(|own| own.1))
        .chain(["Time", "State"])
        .map(String::from)
        .collect();
    let mut widgets = vec![keryx_toolkit::ui::line(bar)];
    let fault = |own: &crate::verify::Fault| {
        let mut item = Item::default();
        (item.label, item.icon) = (own.describe(), "window.warning".into());
        item
    };
    widgets.extend(
        report
            .filter(|own| !own.faults.is_empty())
            .map(|own| Widget::Tree {
                items: own.faults.iter().map(fault).collect(),
            }),
    );
    widgets.extend(
        job.summary(own.id)?
            .into_iter()
            .flat_map(|own| own.notes)
            .map(text),
    );
    widgets.push(Widget::Grid {
        columns,
        rows: rows.iter().enumerate().map(line).collect::<Result<_>>()?,
    });
    Ok(widgets)
}
