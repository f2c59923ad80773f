//! The panel of a study: what to do next, its figures, and the settings of a plot.

use keryx_sdk::panel::Widget;
use keryx_sdk::{Bytes, Command, Host, Id, Plugin, Result, Value, args};
use keryx_toolkit::figure;
use keryx_toolkit::ui::line;
use keryx_toolkit::ui::{button, text};
use serde::Deserialize;

use super::selected;
use crate::commands::values;
use crate::post::choose;
use crate::post::plot::{Drawing, KINDS};
use crate::study::{GRAPH, PLOT, Study};

const FIGURES: [(&str, &str, &str); 15] = [
    ("max_stress", "Greatest stress", "MPa"),
    ("max_displacement", "Greatest displacement", "mm"),
    ("max_plastic_strain", "Greatest plastic strain", ""),
    ("min_temperature", "Coldest", "°C"),
    ("max_temperature", "Hottest", "°C"),
    ("frequencies", "Frequencies", "Hz"),
    ("reaction", "Reaction", "N"),
    ("heat_input", "Heat from fixed temperatures", "W"),
    ("error", "Estimated error", "%"),
    ("residual", "Residual", ""),
    ("nodes", "Nodes", ""),
    ("elements", "Elements", ""),
    ("worst_quality", "Worst quality", ""),
    ("unknowns", "Unknowns", ""),
    ("megabytes", "Memory", "MB"),
];

pub fn register(plugin: &mut Plugin) {
    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "fem.study", label: "Studies", command: Panel::ID, side: "bottom", size: 200, order: -6 },
    );
}

fn figures(study: &Study, report: &Value) -> Widget {
    let cells = |&(name, label, unit): &(&str, &str, &str)| {
        let given = report.get(name);
        let all = Vec::from_iter(
            given
                .items()
                .iter()
                .chain([given])
                .filter_map(Value::as_number),
        );
        let least = all.iter().fold(0.0, |most, own| own.abs().max(most)) * 1e-6;
        let shown = |&own: &f64| {
            if own.fract() == 0.0 && own.abs() < 1e9 {
                own.to_string()
            } else {
                figure(
                    if own.abs() < least { 0.0 } else { own },
                    if unit.is_empty() || unit == "%" { 2 } else { 4 },
                )
            }
        };
        let (numbers, more) = (
            Vec::from_iter(all.iter().take(4).map(shown)).join(", "),
            if all.len() > 4 { ", …" } else { "" },
        );
        let unit = if study.is_deck() && !["%", "MB"].contains(&unit) {
            ""
        } else {
            unit
        };
        (!all.is_empty()).then(|| [text(label), text(format!("{numbers}{more} {unit}"))])
    };
    let all = Vec::from_iter(FIGURES.iter().filter_map(cells));
    Widget::Grid {
        columns: Vec::new(),
        rows: all.chunks(3).map(|own| own.concat()).collect(),
    }
}

fn settings(study: &Study, id: Id) -> Result<Vec<Widget>> {
    let (plot, solved) = study.plot(id)?;
    let given = |name: &str| {
        study
            .feature(id)
            .ok()
            .filter(|own| own.command == PLOT)
            .and_then(|own| own.args.get(name).cloned())
            .unwrap_or_default()
    };
    let (command, param, args) = (
        || "fem.set_option".to_owned(),
        || "value".to_owned(),
        |name: &str| args! { of: id, option: name },
    );
    let choice = |name: &str, value: &str, choices: Vec<String>| {
        let (label, value) = (String::new(), Some(value.into()));
        (choices.len() > 1).then(|| Widget::Choice {
            label,
            value,
            choices,
            command: command(),
            param: param(),
            args: args(name),
        })
    };
    let words = |all: &[&str]| Vec::from_iter(all.iter().map(|&own| own.to_owned()));
    let mut row = Vec::from_iter(choice("kind", &plot.kind, words(&KINDS)));
    if let (true, Ok(at)) = (
        plot.needs_results(),
        solved
            .step_index(plot.step)
            .or_else(|_| solved.step_index(None)),
    ) {
        let step = &solved.results.steps[at];
        let field = choose(step, plot.field.as_deref(), plot.widths())
            .or_else(|_| choose(step, None, plot.widths()))
            .ok();
        let suited = step
            .fields
            .iter()
            .filter(|own| plot.widths().contains(&own.width))
            .map(|own| own.name.clone());
        row.extend(field.and_then(|own| choice("field", &own.name, suited.collect())));
        row.extend(field.and_then(|own| {
            choice(
                "component",
                plot.component_of(own).map_or("", |own| own.name),
                words(&own.components()),
            )
        }));
        let steps = Vec::from_iter(
            (1..)
                .zip(&solved.results.steps)
                .map(|(number, own)| format!("{number}: {}", figure(own.value, 5))),
        );
        row.extend(choice("step", &steps[at].clone(), steps));
        row.extend([
            text("Magnify"),
            Widget::Field {
                label: String::new(),
                value: given("scale"),
                command: command(),
                param: param(),
                args: args("scale"),
            },
        ]);
    }
    let section = given("section");
    row.push(text("Section"));
    row.extend(choice(
        "section",
        if section.is_nil() {
            "none"
        } else {
            section.as_text().unwrap_or("…")
        },
        words(&["none", "x", "y", "z", "-x", "-y", "-z"]),
    ));
    let fault = Drawing::new(&plot, &solved, false)
        .and_then(|own| own.check())
        .err();
    Ok([line(row)]
        .into_iter()
        .chain(fault.map(|own| text(own.to_string())))
        .collect())
}

fn graph(host: &Host, id: Id) -> Result<Vec<Widget>> {
    let canvas = values(host, id)?.draw([820, 260])?;
    Ok(vec![Widget::Image {
        width: canvas.0.width() as usize,
        pixels: Bytes(canvas.0.take()),
    }])
}

fn widgets(study: &Study, id: Id) -> Result<Vec<Widget>> {
    let (summary, staleness, command) = (
        study.summary()?,
        study.staleness()?,
        study.feature(id)?.command.as_str(),
    );
    let mut bar = vec![
        Widget::Heading {
            text: study.name.clone(),
        },
        button("Solve", "fem.solve", args! { study: study.id }),
    ];
    let is_meshed = summary.mesh_stamp == Some(study.mesh_stamp()?);
    bar.extend((!is_meshed).then(|| button("Mesh", "fem.mesh", args! { study: study.id })));
    let dialogs: &[(&str, &str)] = match staleness {
        None => &[
            ("Probe", "inspect"),
            ("Animate", "animate"),
            ("Graph…", "graph"),
            ("Sorted list…", "extremes"),
            ("Save picture…", "picture"),
        ],
        Some(_) if study.settings.kind.is_some_and(|own| own.is_thermal()) => &[
            ("Temperature…", "temperature"),
            ("Convection…", "convection"),
            ("Heat flux…", "flux"),
            ("Heat source…", "heat"),
            ("Material…", "material"),
        ],
        Some(_) => &[
            ("Fix…", "fix"),
            ("Force…", "force"),
            ("Pressure…", "pressure"),
            ("Material…", "material"),
            ("Refine…", "refine"),
        ],
    };
    bar.extend(
        dialogs
            .iter()
            .map(|(label, verb)| button(label, &format!("fem.{verb}"), Value::Nil)),
    );
    let mut all = vec![line(bar)];
    let details = match command {
        GRAPH => {
            return Ok([
                all,
                graph(study.host, id).unwrap_or_else(|fault| vec![text(fault.to_string())]),
            ]
            .concat());
        }
        _ if command == PLOT || staleness.is_none() && id == study.id => settings(study, id),
        _ => Ok(Vec::from_iter(summary.stamp.and(staleness).map(text))),
    };
    all.extend(details.unwrap_or_else(|fault| vec![text(fault.to_string())]));
    all.extend(
        (staleness.is_none() || is_meshed && summary.stamp.is_none())
            .then(|| figures(study, &summary.report)),
    );
    Ok(all)
}

/// Returns the widgets of a panel.
#[derive(Command, Deserialize)]
#[command(id = "fem.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let Some((id, study)) = selected(host)? else {
        return Ok(Vec::new());
    };
    Ok(study
        .and_then(|own| widgets(&own, id))
        .unwrap_or_else(|fault| vec![text(fault.to_string())]))
}
