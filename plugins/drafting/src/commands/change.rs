//! Changing and removing what is on a sheet.

use glam::DVec2;
use keryx_sdk::ParamType::{Choice, Text};
use keryx_sdk::{
    Command, Context, Host, Id, Map, ParamSpec, ParamType, Params, Plugin, Result, Stored, Value,
    args, ensure, from_value,
};
use serde::Deserialize;

use super::{params_of, point, verb_of};
use crate::anchor::{Purpose, anchors};
use crate::figure::{PENS, Pen};
use crate::formulas::{self, EDITS};
use crate::items::{CellFormat, Item, Setting, params};
use crate::sheet::{Open, Pattern, PlainLines};
use crate::view::{Ends, Override};

pub fn line_type() -> ParamSpec {
    ParamSpec::new(
        "type",
        Choice,
        "With auto, the edge is drawn as usual again.",
    )
    .choices(&[&PENS[..], &["auto"]].concat())
    .or(PENS[0])
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(set);
    plugin.add(set_option);
    plugin.add(remove);
    plugin.add(change_lines);
    plugin.add(define_pattern);
    plugin.add(set_cell);
}

/// The verb and the arguments that would make something again as it is now; nothing for a sheet.
fn recipe(host: &Host, open: &Open, id: Id) -> Result<Option<(String, Map)>> {
    if id == open.id {
        return Ok(None);
    }
    let (verb, mut args, formulas) = if let Ok(view) = open.view(id) {
        let parent = view.options.view.and_then(|parent| open.view(parent).ok());
        let formulas = view.record.formulas.clone();
        (
            verb_of(view.record.sort),
            view.current_args(parent),
            formulas,
        )
    } else {
        let item: Item = host.get(id)?;
        let args = item.draw(&Setting::new(host, open)).args;
        (item.verb, args, item.formulas)
    };
    formulas::overlay(&mut args, formulas.clone(), &formulas);
    args.extend((!args.contains_key("view")).then(|| ("sheet".into(), open.id.into())));
    Ok(Some((verb, args)))
}

/// Changes the arguments that something was made with. For a sheet, this converts all that is on it.
#[derive(Command, Deserialize)]
#[command(id = "drawing.set", label = "Change")]
struct Set {
    /// A sheet, a view or an item.
    #[param(Element)]
    of: Id,
    /// New values, by parameter name.
    #[param(Any, default = Map::new())]
    set: Map,
    /// The names of parameters to leave out from now on.
    #[param(Any, default = Value::List(Vec::new()))]
    unset: Vec<String>,
}

fn set(host: &Host, Set { of, set, unset }: Set) -> Result<()> {
    let Some((verb, mut args)) = recipe(host, &*Open::around(host, of)?, of)? else {
        return host
            .call::<Value>(
                "feature.edit",
                args! { feature: of, set: set, unset: unset },
            )
            .map(drop);
    };
    for name in &unset {
        ensure!(
            params_of(&verb).iter().any(|param| param.name == *name),
            "there is no parameter {name}"
        );
    }
    args.retain(|name, _| !unset.contains(name) && (name != "on" || !set.contains_key("through")));
    if unset.iter().any(|name| name == "name") {
        args.insert("name".into(), "".into());
    }
    let keeps_cells = verb == "table" && args.contains_key("table") && !set.contains_key("table");
    let cell_formulas = if keeps_cells {
        host.get::<Item>(of)?.formulas.remove(EDITS)
    } else {
        None
    };
    args.extend(set.into_iter().chain([("replace".into(), of.into())]));
    host.call::<Id>(&format!("drawing.{verb}"), args.into())?;
    if let Some(edits) = cell_formulas {
        let mut table: Item = host.get(of)?;
        table.formulas.insert(EDITS.into(), edits);
        host.set(of, &table)?;
    }
    Ok(())
}

/// Does what drawing.set does, for a field of the panel.
#[derive(Command, Deserialize)]
#[command(id = "drawing.set_option", label = "Change", internal)]
struct SetOption {
    /// A sheet, a view or an item.
    #[param(Element)]
    of: Id,
    /// The name of a parameter.
    #[param(Text)]
    option: String,
    /// As it was typed.
    #[param(Any)]
    value: Option<Value>,
}

fn set_option(host: &Host, SetOption { of, option, value }: SetOption) -> Result<()> {
    let value = value.unwrap_or_default();
    let verb = recipe(host, &*Open::around(host, of)?, of)?
        .unwrap_or_default()
        .0;
    let param = params_of(&verb).iter().find(|param| param.name == option);
    let value = match param.map_or(
        if option == "portrait" {
            ParamType::Boolean
        } else {
            Text
        },
        |param| param.param_type,
    ) {
        _ if value.plain().trim().is_empty() => {
            return set(
                host,
                Set {
                    of,
                    set: Map::new(),
                    unset: vec![option],
                },
            );
        }
        ParamType::Boolean => (value.plain() == "yes").into(),
        ParamType::Subjects => value.plain().split(',').map(str::trim).collect(),
        Text | Choice => value.plain().replace("\\n", "\n").into(),
        _ => value,
    };
    set(
        host,
        Set {
            of,
            set: Map::from([(option, value)]),
            unset: Vec::new(),
        },
    )
}

/// Removes an item, or a view with all that depends on it.
#[derive(Command, Deserialize)]
#[command(id = "drawing.remove", label = "Remove")]
struct Remove {
    /// A view or an item.
    #[param(Element)]
    of: Id,
}

fn remove(host: &Host, Remove { of }: Remove) -> Result<()> {
    let (open, mut doomed) = (Open::around(host, of)?, vec![of]);
    ensure!(of != open.id, "of: a sheet is removed as any feature is");
    super::settle_views(host, &open)?;
    for view in &open.views {
        doomed.extend(
            view.options
                .view
                .filter(|parent| doomed.contains(parent))
                .map(|_| view.id),
        );
    }
    let items = if open.view(of).is_ok() {
        host.owned::<Item>(open.id)?
    } else {
        Vec::new()
    };
    let theirs = Vec::from_iter(
        items
            .iter()
            .filter(|(_, item)| item.view().is_some_and(|view| doomed.contains(&view)))
            .map(|(id, _)| *id),
    );
    doomed
        .into_iter()
        .chain(theirs)
        .try_for_each(|id| host.call("data.remove", args! { element: id }))
}

/// Draws edges with another line in one view.
#[derive(Command, Deserialize)]
#[command(id = "drawing.line_type", label = "Line type")]
struct LineType {
    /// The view.
    #[param(Element)]
    view: Id,
    #[param(like = params::anchors())]
    on: Value,
    #[param(like = line_type())]
    r#type: String,
    #[param(flatten)]
    #[serde(flatten)]
    ends: Ends,
}

fn change_lines(host: &Host, args: LineType) -> Result<()> {
    let mut places = formulas::given_args(&args.ends)?;
    let live = formulas::extract(host, &Ends::params(), &mut places)?;
    let open = Open::around(host, args.view)?;
    let view = open.view(args.view)?;
    let (from, to) = (point(&places, "from")?, point(&places, "to")?);
    ensure!(from.is_some() == to.is_some(), "from and to must be given");
    let ends = from
        .zip(to)
        .map(|(from, to)| [view.local(from), view.local(to)]);
    let pen = from_value::<Pen>(args.r#type.into()).ok();
    let near = from.unwrap_or(DVec2::ZERO);

    let mut lines = view.record.lines_with_formulas();
    for anchor in anchors(host, view, args.on, near, Purpose::Measure).context("on")? {
        let hold = anchor.hold(host, view)?;
        let middle = hold.curves()[0].at(0.5);
        if ends.is_none() || pen.is_none() {
            lines.retain(|(old, _)| {
                let held = old.anchor.hold(host, view);
                !held.is_ok_and(|held| held.curves()[0].at(0.5).distance(middle) < 1e-6)
            });
        }
        if let Some(pen) = pen {
            let line = Override {
                anchor,
                pen,
                span: ends.map(|ends| Override::span_between(&hold, ends)),
                ends: ends.filter(|_| !live.is_empty()),
            };
            lines.push((line, live.clone()));
        }
    }
    let mut record = view.record.clone();
    record.set_lines(lines);
    host.set(args.view, &record)
}

/// Defines a hatch pattern for a sheet.
#[derive(Command, Deserialize)]
#[command(id = "drawing.pattern", label = "Hatch pattern")]
struct DefinePattern {
    /// The sheet.
    #[param(Feature)]
    sheet: Id,
    /// Its name.
    #[param(Text)]
    name: String,
    /// Each has an angle and a spacing, and may have an offset and dashes.
    #[param(Any)]
    lines: Option<Value>,
    #[param(flatten)]
    #[serde(flatten)]
    plain: PlainLines,
}

fn define_pattern(host: &Host, args: DefinePattern) -> Result<()> {
    let mut plain = formulas::given_args(&args.plain)?;
    let live = formulas::extract(host, &PlainLines::params(), &mut plain)?;
    let open = Open::new(host, args.sheet)?;
    ensure!(
        args.lines.is_some() != plain.contains_key("angles"),
        "either lines or angles must be given"
    );
    let (lines, formulas) = match args.lines {
        Some(lines) => (lines, Map::new()),
        None => {
            let line =
                |angle: &Value| args! { angle: angle.clone(), spacing: plain["spacing"].clone() };
            (plain["angles"].items().iter().map(line).collect(), live)
        }
    };
    let pattern = Pattern {
        name: args.name,
        lines: from_value(lines).context("lines")?,
        formulas,
    };
    for family in &pattern.lines {
        family.check().context("lines")?;
    }
    let known = host.owned::<Pattern>(open.id)?;
    match known.iter().find(|(_, old)| old.name == pattern.name) {
        Some(&(id, _)) => host.set(id, &pattern),
        None => host.add(Some(open.id), &pattern).map(drop),
    }
}

/// Changes the text, size, merging or borders of a cell.
#[derive(Command, Deserialize)]
#[command(id = "drawing.set_cell", label = "Change cell")]
struct SetCell {
    /// A table.
    #[param(Element)]
    of: Id,
    /// Its number, from 1 at the top left.
    #[param(Integer, range(1.0, 1000.0))]
    row: usize,
    /// Its number, from 1 at the top left.
    #[param(Integer, range(1.0, 1000.0))]
    column: usize,
    /// A text or a number.
    #[param(Any)]
    text: Option<Value>,
    #[param(flatten)]
    #[serde(flatten)]
    format: CellFormat,
}

fn set_cell(host: &Host, args: SetCell) -> Result<()> {
    let is_item = crate::sheet::element(host, args.of)?.kind == Item::KIND;
    let item = is_item.then(|| host.get::<Item>(args.of)).transpose()?;
    let Some(mut table) = item.filter(|item| item.verb == "table") else {
        keryx_sdk::bail!("of: expected a table")
    };
    let text = args.text.as_ref().map(Value::plain);
    table.set_cell(host, [args.row, args.column], text, &args.format)?;
    host.set(args.of, &table)
}
