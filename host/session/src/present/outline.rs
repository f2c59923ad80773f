//! The lists for the window's own panels, and the commands for its menus.

use std::collections::{BTreeMap, BTreeSet};

use keryx_commands::{parameter_rows, unit_of};
use keryx_database::model::{Body, Object, Record};
use keryx_extensions::{EXAMPLES, ICONS};
use keryx_monitor::Monitor;
use keryx_protocol::messages::{BodyRow, Catalog, ObjectRow, Outline, ParameterRow};
use keryx_regen::Document;
use keryx_sdk::{CommandSpec, Id, ParamType, Result, to_value};

use crate::journal::shelf;
use crate::present::panes::filled;
use crate::present::tree::tree_rows;

/// A script's first line, if that is a comment.
fn description(script: &str) -> &str {
    script
        .lines()
        .next()
        .and_then(|line| line.strip_prefix("--"))
        .unwrap_or_default()
        .trim()
}

pub fn catalog(monitor: &Monitor) -> Result<Catalog> {
    monitor.load_all_plugins();
    let mut commands: Vec<CommandSpec> = monitor.registry.borrow().specs().cloned().collect();
    let mut offers = BTreeMap::new();
    for param in commands.iter_mut().flat_map(|spec| &mut spec.params) {
        let Some(query) = param.offers.clone() else {
            continue;
        };
        // Without them, the text can still be typed.
        if let Ok(choices) = offers
            .entry(query)
            .or_insert_with_key(|query| filled::<String>(monitor, query))
        {
            (param.param_type, param.choices) = (ParamType::Choice, choices.clone());
        }
    }
    let (registry, preferences) = (monitor.registry.borrow(), monitor.preferences.borrow());
    // The dialog for the settings shows them as they are, and offers the files that there are.
    let settings = to_value(&preferences.settings)?;
    for param in commands
        .iter_mut()
        .filter(|spec| spec.id == "settings.set")
        .flat_map(|spec| &mut spec.params)
    {
        (param.default, param.optional) = (settings.get(&param.name).clone(), false);
        (param.param_type, param.choices) = match param.name.as_str() {
            "language" => (ParamType::Choice, monitor.extensions.languages()),
            "theme" => (ParamType::Choice, monitor.extensions.themes()),
            _ => continue,
        };
    }
    // And that for exporting offers the variants of all formats.
    let writers: Vec<String> = monitor
        .formats(|format| &format.write)
        .into_iter()
        .filter_map(|format| format.write)
        .collect();
    let of_writers = registry
        .specs()
        .filter(|spec| writers.contains(&spec.id))
        .flat_map(|spec| &spec.params);
    let variants: Vec<String> = of_writers
        .filter(|param| param.name == "variant")
        .flat_map(|param| param.choices.clone())
        .collect();
    let of_export = commands
        .iter_mut()
        .filter(|spec| spec.id == "file.export")
        .flat_map(|spec| &mut spec.params);
    for param in of_export.filter(|param| param.name == "variant") {
        (param.param_type, param.choices) = (ParamType::Choice, variants.clone());
    }
    let texts = |folder, extension| {
        let files = monitor.extensions.find(folder, extension).into_iter();
        files.filter_map(|(name, files)| {
            Some((name, files[0].read(&|text| monitor.warn(text)).ok()?))
        })
    };
    Ok(Catalog {
        commands,
        layout: registry.layout(),
        theme: Some(
            monitor
                .extensions
                .theme(&preferences.settings.theme, &|text| monitor.warn(text))?,
        ),
        phrases: preferences.phrases.clone(),
        previews: preferences.settings.previews,
        navigation: preferences.settings.navigation.clone(),
        icons: texts(ICONS, "svg")
            .map(|(name, text)| (name, text.into_owned()))
            .collect(),
        examples: texts(EXAMPLES, "lua")
            .map(|(name, text)| (name, description(&text).into()))
            .collect(),
        readable: monitor.file_extensions(|format| &format.read),
        writable: monitor.file_extensions(|format| &format.write),
    })
}

/// Each object under every assembly that places it. An assembly is opened only where it first appears.
pub fn object_rows(monitor: &Monitor) -> Result<Vec<ObjectRow>> {
    let workspace = monitor.workspace();
    let active = workspace.active()?;
    let mut pending: Vec<_> = monitor
        .top_objects()
        .into_iter()
        .rev()
        .map(|object| (object, 0, 1))
        .collect();
    let (mut rows, mut opened) = (Vec::new(), BTreeSet::new());
    while let Some((id, depth, count)) = pending.pop() {
        let (name, assembly) = (
            workspace.name(id).into(),
            workspace.record::<Object>(id)?.assembly,
        );
        let hidden = workspace.is_hidden(id);
        rows.push(ObjectRow {
            id,
            name,
            assembly,
            active: id == active,
            hidden,
            depth,
            count,
        });
        if opened.insert(id) {
            let (children, mut counts) = (monitor.children(id)?, BTreeMap::<Id, usize>::new());
            children
                .iter()
                .for_each(|child| *counts.entry(child.object).or_default() += 1);
            let once = children
                .iter()
                .filter_map(|child| Some((child.object, depth + 1, counts.remove(&child.object)?)));
            pending.extend(once.collect::<Vec<_>>().into_iter().rev());
        }
    }
    Ok(rows)
}

pub fn outline(monitor: &Monitor) -> Result<Outline> {
    let active = monitor.workspace().active()?;
    let features = tree_rows(monitor, active)?;
    let unit = unit_of(monitor);
    let document = monitor.document();
    let (workspace, history) = (&document.workspace, document.workspace.history());
    let body = |id| {
        let body = workspace
            .record::<Body>(id)
            .ok()
            .filter(|body| body.shape.is_some())?;
        Some(BodyRow {
            id,
            name: workspace.name(id).into(),
            hidden: workspace.is_hidden(id),
            used: body.used_by.is_some(),
        })
    };
    let parameters = parameter_rows(monitor)?.into_iter().map(|row| {
        let value = match row.value.as_number() {
            Some(length) if row.unit == "mm" => unit.quantity(length, 1),
            _ => format!("{} {}", row.value.plain(), row.unit)
                .trim_end()
                .to_owned(),
        };
        ParameterRow {
            name: row.name,
            formula: row.formula,
            value,
            is_text: row.value.as_text().is_some(),
            is_length: row.unit == "mm",
        }
    });
    Ok(Outline {
        path: document.path.clone(),
        unit,
        others_unsaved: shelf(monitor).borrow().iter().any(Document::is_unsaved),
        unsaved: document.is_unsaved(),
        undo: history
            .current()
            .parent
            .map(|_| history.current().label.clone()),
        redo: history
            .redo_position()
            .map(|next| history.states()[next].label.clone()),
        focus: monitor.focus(),
        troubled: monitor
            .failures()?
            .iter()
            .map(|(id, _)| workspace.top_of(*id))
            .collect(),
        features,
        bodies: workspace
            .owned(active, Body::KIND)
            .filter_map(body)
            .collect(),
        parameters: parameters.collect(),
    })
}
