//! The tool that is always there: it selects, drags, removes, and lets the user type over things.

use glam::DVec2;
use keryx_sdk::tool::{EventType, Reply};
use keryx_sdk::{Command, Id, Map, Plugin, Result, Value, args};
use serde::Deserialize;

use super::{Input, Tool, run};
use crate::commands::{point, verb_of};
use crate::formulas;
use crate::frame::OWN_FIELDS;
use crate::items::{CellFormat, moved};

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, args: EditSheet| run(host, args.input, Map::new(), "edit", edit));
    plugin.add(|host, args: FormatCells| {
        run(
            host,
            args.input,
            formulas::given_args(&args.format)?,
            "cells",
            format_cell,
        )
    });
}

/// Selects and drags what is on a sheet. A second click on a dimension, a note or a cell changes it.
#[derive(Command, Deserialize)]
#[command(id = "drawing.edit", kind = Tool, label = "Edit sheet", output = Reply)]
struct EditSheet {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
}

/// Changes the text, size, merging or borders of a cell.
#[derive(Command, Deserialize)]
#[command(id = "drawing.use_set_cell", kind = Tool, label = "Change cell", output = Reply)]
struct FormatCells {
    #[param(flatten)]
    #[serde(flatten)]
    input: Input,
    #[param(flatten)]
    #[serde(flatten)]
    format: CellFormat,
}

fn format_cell(tool: &mut Tool) -> Result<()> {
    tool.say("Click the cells to change.");
    let under = tool.entry_under().and_then(|id| {
        Some((
            id,
            tool.layout
                .entry(id)?
                .drawn
                .grid
                .as_ref()?
                .cell_at(tool.cursor)?,
        ))
    });
    let Some((id, (row, column, bounds))) = under else {
        return Ok(());
    };
    tool.reply.marks.push(keryx_sdk::display::Mark::polyline(
        bounds
            .corners()
            .into_iter()
            .cycle()
            .take(5)
            .map(|own| own.extend(0.0)),
    ));
    if tool.is(EventType::Press) {
        let mut args = tool.options.clone();
        args.extend([
            ("of".into(), id.into()),
            ("row".into(), (row as i64).into()),
            ("column".into(), (column as i64).into()),
        ]);
        tool.call("drawing.set_cell", args);
    }
    Ok(())
}

fn retype(tool: &mut Tool, id: Id) {
    let layout = tool.layout.clone();
    let Some((entry, open)) = layout.entry(id).zip(Some(&layout.open)) else {
        return;
    };
    let cell = entry.drawn.grid.as_ref().and_then(|grid| {
        grid.cell_at(tool.cursor)
            .map(|(row, column, _)| (row, column, &grid.texts[row - 1][column - 1]))
    });
    match (
        entry.item.as_ref().map(|item| item.verb.as_str()),
        &entry.drawn.readings[..],
        cell,
    ) {
        (Some("dimension" | "callout"), [only], _) if let Some(value) = only.value => {
            let shown = Value::from(if only.is_angle {
                value
            } else {
                value / open.standard().unit()
            });
            tool.ask_text("drawing.drive", args! { of: id }, "value", &shown.plain())
        }
        (Some("note" | "datum" | "texture"), [only], _) => tool.ask_text(
            "drawing.set_option",
            args! { of: id, option: "text" },
            "value",
            &only.text,
        ),
        (Some("table"), _, Some((row, column, text))) => tool.ask_text(
            "drawing.set_cell",
            args! { of: id, row: row as i64, column: column as i64 },
            "text",
            text,
        ),
        (None, _, Some((row, column, text))) => {
            let form = open
                .paper
                .template
                .title
                .cells
                .iter()
                .find(|own| (own.row, own.column) == (row, column))
                .map(|own| &own.text);
            let name = form
                .and_then(|own| own.strip_prefix('{')?.strip_suffix('}'))
                .filter(|own| !own.contains('{') && !OWN_FIELDS.contains(own));
            // The material is the part's, and serves elsewhere too.
            let on = open
                .subject(tool.host)
                .ok()
                .filter(|_| name == Some("material"))
                .unwrap_or(open.id);
            name.into_iter().for_each(|name| {
                tool.ask_text("attribute.set", args! { on: on, name: name }, "value", text)
            });
        }
        _ => {}
    }
}

fn drag(tool: &mut Tool, id: Id, from: DVec2) -> Result<()> {
    let layout = tool.layout.clone();
    let (Some(entry), view) = (layout.entry(id), layout.open.view(id).ok()) else {
        return Ok(());
    };
    let Some(verb) = view
        .map(|own| verb_of(own.record.sort))
        .or(entry.item.as_ref().map(|item| item.verb.clone()))
    else {
        return Ok(());
    };
    let mut args = entry.drawn.args.clone();
    if let Some(corner) = entry
        .drawn
        .grid
        .as_ref()
        .and_then(|grid| grid.boxes.first())
        .map(|own| own.2.corners()[3])
    {
        args.insert("at".into(), corner.to_array().into());
    }
    let start = point(&args, "at")?.unwrap_or(from);
    let others = [
        tool.neighbors(
            view.is_some(),
            entry.item.as_ref().and_then(|item| item.view()),
            Some(id),
        ),
        vec![start],
    ]
    .concat();
    let place = tool.guided(start + tool.cursor - from, &others);
    let args = moved(args, place - start)?;
    if tool.is(EventType::Release) {
        let mut set = Map::from_iter(
            args.into_iter()
                .filter(|(name, _)| name == "at" || name == "points"),
        );
        // A coordinate keeps its formula unless it has been moved.
        if let Some(Value::List(formulas)) = layout.formulas(id).remove("at")
            && let Some(Value::List(coordinates)) = set.get_mut("at")
        {
            for (axis, (coordinate, formula)) in coordinates.iter_mut().zip(formulas).enumerate() {
                if formula.as_text().is_some() && (place - start)[axis].abs() < 1e-6 {
                    *coordinate = formula;
                }
            }
        }
        tool.call("drawing.set", args! { of: id, set: set });
    } else if let Err(refusal) = tool.preview(&verb, args, Some(id)) {
        tool.say(refusal.message());
    }
    Ok(())
}

fn edit(tool: &mut Tool) -> Result<()> {
    tool.say(
        "Drag views and annotation. Click a selected dimension, note or cell to type over it.",
    );
    let (sheet, focus) = (
        tool.layout.open.id,
        tool.host.call::<Option<Id>>("select.element", Value::Nil)?,
    );
    let (chosen, under) = (
        focus.filter(|&id| id != sheet && tool.layout.entry(id).is_some()),
        tool.entry_under(),
    );
    let is_drawn = |id: &Id| {
        tool.layout
            .entry(*id)
            .is_some_and(|entry| !entry.drawn.args.is_empty() || *id == sheet)
    };
    let under = under.filter(is_drawn);
    match (tool.event.event_type, tool.state.grab) {
        // What was selected has been removed or undone, and the paper is shown only while something of it is.
        (EventType::Start, _) if focus != Some(sheet) && chosen.is_none() => {
            tool.call("select.set", args! { element: sheet })
        }
        (EventType::Press, _) => {
            if under.or(Some(sheet)) != focus {
                tool.call("select.set", args! { element: under.unwrap_or(sheet) });
            }
            tool.state.grab = under.map(|id| (id, tool.cursor, focus == Some(id) || id == sheet));
        }
        (EventType::Drag | EventType::Release, Some((id, from, _)))
            if tool.state.is_dragging || from.distance(tool.cursor) > tool.reach() / 2.0 =>
        {
            tool.state.is_dragging = tool.is(EventType::Drag);
            return drag(tool, id, from);
        }
        (EventType::Release, Some((id, _, true))) => retype(tool, id),
        (EventType::Delete, _) if let Some(id) = chosen => {
            tool.call("drawing.remove", args! { of: id });
            return Ok(());
        }
        _ => {}
    }
    [
        chosen,
        under.filter(|&id| id != sheet && Some(id) != chosen),
    ]
    .into_iter()
    .flatten()
    .for_each(|id| tool.light(id));
    Ok(())
}
