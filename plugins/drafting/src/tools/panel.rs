//! The panel for the selected sheet, view or item.

use keryx_sdk::panel::{Item, Widget};
use keryx_sdk::{Command, Host, Id, ParamType, Plugin, Result, Value, args};
use serde::Deserialize;

use super::selected;
use crate::commands::{describe, maker_named, options_of, verb_of};
use crate::layout::Layout;
use crate::sheet::{Paper, SIZES, name_of};
use crate::standard::Shelf;

const MAX_PROBLEMS: usize = 20;

pub fn register(plugin: &mut Plugin) {
    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "drawing.options", label: "Drawing", command: "drawing.panel", order: -4 },
    );
}

/// With no choices, it is typed.
fn option(of: Id, label: &str, name: &str, value: String, choices: Vec<String>) -> Widget {
    let (label, command, param, args) = (
        label.into(),
        "drawing.set_option".into(),
        "value".into(),
        args! { of: of, option: name },
    );
    match choices.is_empty() {
        true => Widget::Field {
            label,
            value: value.replace('\n', "\\n").into(),
            command,
            param,
            args,
        },
        false => Widget::Choice {
            label,
            value: Some(value).filter(|own| !own.is_empty()),
            choices,
            command,
            param,
            args,
        },
    }
}

fn words(all: &[&str]) -> Vec<String> {
    all.iter().map(|&own| own.into()).collect()
}

fn sheet_options(host: &Host, id: Id, paper: &Paper) -> Result<Vec<Widget>> {
    let word = |own: &dyn std::fmt::Debug| format!("{own:?}").to_lowercase();
    Ok(vec![
        option(
            id,
            "Size",
            "size",
            paper.size_name.clone(),
            words(&SIZES.map(|own| own.0)),
        ),
        option(
            id,
            "Portrait",
            "portrait",
            Value::from(paper.size.y > paper.size.x).plain(),
            words(&["yes", "no"]),
        ),
        option(
            id,
            "Standard",
            "standard",
            paper.standard_name.clone(),
            Shelf::STANDARDS.names(host)?,
        ),
        option(
            id,
            "Unit",
            "unit",
            word(&paper.standard.units),
            words(&["mm", "in"]),
        ),
        option(
            id,
            "Projection",
            "projection",
            word(&paper.standard.projection),
            words(&["first", "third"]),
        ),
        option(
            id,
            "Template",
            "template",
            paper.template_name.clone(),
            Shelf::TEMPLATES.names(host)?,
        ),
    ])
}

/// Returns the widgets of a panel.
#[derive(Command, Deserialize)]
#[command(id = "drawing.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let Some((id, open)) = selected(host)? else {
        return Ok(Vec::new());
    };
    let (layout, mut widgets) = (Layout::new(host, open.clone())?, Vec::new());
    let button = |label: &str, command: &str, args| Widget::Button {
        label: label.into(),
        command: command.into(),
        args,
    };
    let (entry, view) = (
        layout.entry(id),
        open.view(id).ok().map(|view| verb_of(view.record.sort)),
    );
    let verb = view
        .or_else(|| Some(entry?.item.as_ref()?.verb.clone()))
        .unwrap_or_default();
    if let Some((maker, entry)) = maker_named(&verb).zip(entry) {
        widgets.push(Widget::Heading {
            text: maker.label.clone(),
        });
        let formulas = layout.formulas(id);
        for own in options_of(maker).filter(|own| own.param_type != ParamType::Direction) {
            let choices = if own.param_type == ParamType::Boolean {
                words(&["yes", "no"])
            } else {
                own.choices.clone()
            };
            let label = own.name[..1].to_uppercase() + &own.name[1..].replace('_', " ");
            let value = match own.name.as_str() {
                "name" => name_of(host, id)?.into(),
                option if let Some(formula @ Value::Text(_)) = formulas.get(option) => {
                    formula.clone()
                }
                option => entry.drawn.args.get(option).cloned().unwrap_or_default(),
            };
            let names = Value::from_iter(
                value
                    .items()
                    .iter()
                    .filter_map(|own| name_of(host, own.as_id()?).ok()),
            );
            widgets.push(option(
                id,
                &label,
                &own.name,
                if own.param_type == ParamType::Subjects {
                    names
                } else {
                    value
                }
                .plain(),
                choices,
            ));
        }
        widgets.extend(
            entry
                .drawn
                .grid
                .as_ref()
                .map(|_| button("Export table…", "drawing.export_table", Value::Nil)),
        );
    } else if id == open.id {
        widgets.extend(
            open.views
                .is_empty()
                .then(|| button("Three views", "drawing.three_views", args! { sheet: id })),
        );
        widgets.extend(sheet_options(host, id, &open.paper)?);
        widgets.push(button("Sketch", "sketch.new", args! { datum: id }));
    }
    let row = |(element, problem, is_grave): (Id, String, bool)| {
        let mut item = Item::default();
        (item.label, item.detail, item.icon) = (
            problem,
            describe(host, &layout, element),
            if is_grave { "window.warning" } else { "" }.into(),
        );
        (item.command, item.args) = (Some("select.set".into()), args! { element: element });
        item
    };
    let items = Vec::from_iter(layout.problems().into_iter().take(MAX_PROBLEMS).map(row));
    widgets.extend((!items.is_empty()).then_some(Widget::Tree { items }));
    Ok(widgets)
}
