//! Changing and removing what is on a sheet.

use glam::DVec2;
use keryx_sdk::ParamType::{Any, Choice, Element, Integer, Length, Text};
use keryx_sdk::{
    Command, Context, Host, Id, Kind, Map, ParamSpec, ParamType, Plugin, Result, Stored, Value,
    args, ensure, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use super::{choice, maker_named, param, point, spec, verb_of};
use crate::anchor::{Purpose, anchors};
use crate::figure::{PENS, Pen};
use crate::formulas::{self, as_written};
use crate::items::{Item, Setting, table_of};
use crate::sheet::{Open, Pattern};
use crate::table::ALIGNMENTS;
use crate::view::{Override, Record};

fn line_types() -> Vec<&'static str> {
    [&PENS[..], &["auto"]].concat()
}

pub fn line_type() -> ParamSpec {
    choice(
        "type",
        &line_types(),
        "With auto, the edge is drawn as usual again.",
    )
}

pub fn cell_options() -> Vec<ParamSpec> {
    let size = |name, help| param(name, Length, help).range(0.0, 5000.0);
    let span = |name| param(name, Integer, "How many it takes up.").range(1.0, 1000.0);
    let own = [
        size("width", "Of its column; 0 follows the texts."),
        size("height", "Of its row; 0 follows the texts."),
        span("rows"),
        span("columns"),
        param("align", Choice, "Of its text.").choices(&ALIGNMENTS),
        size("size", "The height of its text."),
    ];
    let borders = ["left", "right", "top", "bottom"]
        .map(|name| param(name, Choice, "The line of this border.").choices(&PENS));
    own.into_iter()
        .chain(borders)
        .map(|option| as_written(option.optional()))
        .collect()
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(set);
    plugin.add(set_option);
    plugin.add(remove);
    plugin.add(change_lines);
    plugin.add(define_pattern);
    let number = |name| param(name, Integer, "From 1 at the top left.").range(1.0, 1000.0);
    let params = [
        param("of", Element, "A table."),
        number("row"),
        number("column"),
        param("text", Any, "A text or a number.").optional(),
    ];
    let help = "Changes the text, size, merging or borders of a cell.";
    plugin.command(
        spec(
            "set_cell",
            Kind::Action,
            "Change cell",
            help,
            params.into_iter().chain(cell_options()),
        ),
        set_cell,
    );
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
    let driven = formulas::driven_axes(&formulas);
    formulas::overlay(&mut args, formulas, driven);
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
    let is_known = |name: &&String| {
        maker_named(&verb).is_some_and(|own| own.params.iter().any(|param| param.name == **name))
    };
    unset.iter().try_for_each(|name| {
        is_known(&name)
            .then_some(())
            .ok_or_else(|| keryx_sdk::error!("there is no parameter {name}"))
    })?;
    args.retain(|name, _| !unset.contains(name) && (name != "on" || !set.contains_key("through")));
    args.extend(
        unset
            .iter()
            .any(|own| own == "name")
            .then(|| ("name".into(), "".into())),
    );
    args.extend(set.into_iter().chain([("replace".into(), of.into())]));
    host.call::<Id>(&format!("drawing.{verb}"), args.into())
        .map(drop)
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
    let own =
        maker_named(&verb).and_then(|spec| spec.params.iter().find(|param| param.name == option));
    let value = match own.map_or(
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
            .map(|own| own.0),
    );
    doomed
        .into_iter()
        .chain(theirs)
        .try_for_each(|id| host.call("data.remove", args! { element: id }))
}

/// Draws edges with another line in one view.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "drawing.line_type", label = "Line type")]
struct LineType {
    /// The view.
    #[param(Element)]
    view: Id,
    /// Edges, faces or vertices; or tables with one as of, an intent, and a place that it is near.
    #[param(Any)]
    on: Value,
    /// With auto, the edge is drawn as usual again.
    #[param(Choice, choices = &line_types(), default = PENS[0])]
    r#type: String,
    /// With both from and to, only the part between these places is changed.
    #[param(Lengths, as_written)]
    from: Option<Value>,
    /// With both from and to, only the part between these places is changed.
    #[param(Lengths, as_written)]
    to: Option<Value>,
}

/// The arguments of a command that keeps no formulas, with those evaluated.
fn evaluated<C: Command + Serialize>(host: &Host, command: &C) -> Result<Map> {
    let mut args: Map = from_value(to_value(command)?)?;
    args.retain(|_, value| !value.is_nil());
    formulas::evaluate_once(host, &C::spec().params, &mut args)?;
    Ok(args)
}

fn change_lines(host: &Host, args: LineType) -> Result<()> {
    let given = evaluated(host, &args)?;
    let (id, on) = (args.view, args.on);
    let (open, [from, to]) = (
        Open::around(host, id)?,
        ["from", "to"].map(|name| point(&given, name)),
    );
    let (view, from, to) = (open.view(id)?, from?, to?);
    ensure!(from.is_some() == to.is_some(), "from and to must be given");
    let (mut record, pen): (Record, _) = (
        view.record.clone(),
        from_value::<Pen>(args.r#type.into()).ok(),
    );
    for anchor in anchors(
        host,
        view,
        on,
        from.unwrap_or(DVec2::ZERO),
        Purpose::Measure,
    )
    .context("on")?
    {
        let hold = anchor.hold(host, view)?;
        let span = from.zip(to).map(|ends| {
            match <[DVec2; 2]>::from(ends).map(|end| hold.share_near(view.local(end))) {
                [from, to] if hold.is_closed() && to < from => [from, to + 1.0],
                [from, to] => [from.min(to), from.max(to)],
            }
        });
        let is_same = |old: &Override| {
            old.anchor
                .hold(host, view)
                .is_ok_and(|own| own.curves()[0].at(0.5).distance(hold.curves()[0].at(0.5)) < 1e-6)
        };
        record
            .lines
            .retain(|old| span.is_some() && pen.is_some() || !is_same(old));
        record
            .lines
            .extend(pen.map(|pen| Override { anchor, pen, span }));
    }
    host.set(id, &record)
}

/// Defines a hatch pattern for a sheet.
#[derive(Command, Serialize, Deserialize)]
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
    /// Or the angles of some plain lines.
    #[param(Lengths, as_written)]
    angles: Option<Value>,
    /// On the paper.
    #[param(Length, default = 2.5, as_written)]
    spacing: Value,
}

fn define_pattern(host: &Host, args: DefinePattern) -> Result<()> {
    let given = Value::Map(evaluated(host, &args)?);
    let open = Open::new(host, args.sheet)?;
    ensure!(
        given.get("lines").is_nil() != given.get("angles").is_nil(),
        "either lines or angles must be given"
    );
    let plain = given
        .get("angles")
        .items()
        .iter()
        .map(|angle| args! { angle: angle.clone(), spacing: given.get("spacing").clone() });
    let lines = if given.get("lines").is_nil() {
        plain.collect()
    } else {
        given.get("lines").clone()
    };
    let pattern = Pattern {
        name: args.name,
        lines: from_value(lines).context("lines")?,
    };
    pattern
        .lines
        .iter()
        .try_for_each(|family| family.check())
        .context("lines")?;
    match host
        .owned::<Pattern>(open.id)?
        .into_iter()
        .find(|(_, old)| old.name == pattern.name)
    {
        Some((id, _)) => host.set(id, &pattern),
        None => host.add(Some(open.id), &pattern).map(drop),
    }
}

fn set_cell(host: &Host, mut given: Map) -> Result<()> {
    formulas::evaluate_once(host, &cell_options(), &mut given)?;
    let mut take = |name: &str| given.remove(name).unwrap_or_default();
    let (id, row, column): (Id, usize, usize) = (
        from_value(take("of"))?,
        from_value(take("row"))?,
        from_value(take("column"))?,
    );
    let (width, height, text) = (
        take("width").as_number(),
        take("height").as_number(),
        take("text"),
    );
    let item = (crate::sheet::element(host, id)?.kind == Item::KIND)
        .then(|| host.get::<Item>(id))
        .transpose()?;
    let Some(mut item) = item.filter(|own| own.verb == "table") else {
        keryx_sdk::bail!("of: expected a table")
    };
    let mut table = table_of(&item.args)?;
    let cell = table.cell(row, column);
    let mut fields: Map = from_value(to_value(cell)?)?;
    fields.extend(
        given
            .into_iter()
            .chain((!text.is_nil()).then(|| ("text".into(), text.plain().into()))),
    );
    *cell = from_value(fields.into())?;
    table.check()?;
    table.widths[column - 1] = width.unwrap_or(table.widths[column - 1]);
    table.heights[row - 1] = height.unwrap_or(table.heights[row - 1]);
    item.args.insert("table".into(), to_value(&table)?);
    host.set(id, &item)
}
