//! `cad.drawing`

pub mod annotate;
mod change;
mod drive;
mod inspect;
mod three_views;
pub mod views;

use std::sync::LazyLock;

use glam::DVec2;
use keryx_sdk::{
    CommandSpec, Host, Id, Kind, Map, ParamSpec, ParamType, Plugin, Result, Value, args, bail,
    ensure, from_value,
};

pub use keryx_toolkit::ui::{choice, flag, param};

pub use self::change::{cell_options, line_type};
pub use self::inspect::describe;
use crate::formulas;
use crate::items::{self, Item, Setting};
use crate::sheet::{self, Open, element};
use crate::view::{self, Sort};

/// The commands that make a view or an item.
static MAKERS: LazyLock<Vec<CommandSpec>> =
    LazyLock::new(|| [views::specs(), annotate::specs()].concat());

pub fn spec(
    verb: &str,
    kind: Kind,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    keryx_toolkit::ui::spec(&format!("drawing.{verb}"), kind, label, help, params)
}

fn maker(
    verb: &str,
    label: &str,
    help: &str,
    params: impl IntoIterator<Item = ParamSpec>,
) -> CommandSpec {
    let replace = param(
        "replace",
        ParamType::Element,
        "One of the same sort, whose place it takes.",
    )
    .optional();
    let params = params.into_iter().map(formulas::as_written);
    spec(verb, Kind::Action, label, help, params)
        .param(text("name", "A name to find it by."))
        .param(replace)
}

pub fn maker_named(verb: &str) -> Option<&'static CommandSpec> {
    MAKERS
        .iter()
        .find(|own| own.id.strip_prefix("drawing.") == Some(verb))
}

/// Those parameters of a command that say how, and not where.
pub fn options_of(spec: &CommandSpec) -> impl Iterator<Item = &ParamSpec> {
    let places = [
        "sheet", "view", "on", "at", "through", "points", "texts", "table", "replace",
    ];
    spec.params
        .iter()
        .filter(move |param| !places.contains(&param.name.as_str()))
}

fn text(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Text, help).optional()
}

pub fn the_sheet() -> ParamSpec {
    param("sheet", ParamType::Feature, "The sheet.")
}

fn the_view() -> ParamSpec {
    param("view", ParamType::Element, "The view.")
}

fn place(name: &str, help: &str) -> ParamSpec {
    param(name, ParamType::Lengths, help)
}

fn anchors() -> ParamSpec {
    param(
        "on",
        ParamType::Any,
        "Edges, faces or vertices; or tables with one as of, an intent, and a place that it is near.",
    )
}

/// A place on the paper, if it is given.
pub fn point(args: &Map, name: &str) -> Result<Option<DVec2>> {
    let Some(given) = args.get(name) else {
        return Ok(None);
    };
    paper_point(name, &from_value::<Vec<f64>>(given.clone())?).map(Some)
}

fn paper_point(name: &str, numbers: &[f64]) -> Result<DVec2> {
    let &[x, y] = numbers else {
        bail!(
            "{name}: expected two numbers, as in {{ 10, 20 }}, not {}",
            numbers.len()
        )
    };
    ensure!(
        x.abs().max(y.abs()) < 1e5,
        "{name}: it is far off the paper"
    );
    Ok(DVec2::new(x, y))
}

pub fn sort_named(verb: &str) -> Option<Sort> {
    from_value(verb.into()).ok()
}

pub fn verb_of(sort: Sort) -> String {
    format!("{sort:?}").to_lowercase()
}

/// Before the views change, so that those which a change of projection has moved stay where they are.
fn settle_views(host: &Host, open: &Open) -> Result<()> {
    let mut records = open
        .views
        .iter()
        .map(|view| (view, view.settled_record(&open.paper)));
    records.try_for_each(|(view, record)| {
        if record == view.record {
            Ok(())
        } else {
            host.set(view.id, &record)
        }
    })
}

fn make(host: &Host, verb: &str, mut args: Map) -> Result<Id> {
    let replaced = args.remove("replace").and_then(|own| own.as_id());
    let (sheet, view) = (
        args.remove("sheet").and_then(|own| own.as_id()),
        args.get("view").and_then(Value::as_id),
    );
    let Some(somewhere) = sheet.or(view) else {
        bail!("either sheet or view must be given")
    };
    let open = Open::around(host, somewhere)?;
    if let Some(old) = replaced {
        ensure!(
            element(host, old)?.owner == Some(open.id),
            "replace: it is on another sheet"
        );
    }
    let formulas = formulas::keep(host, verb, &mut args)?;
    if let Some(sort) = sort_named(verb) {
        let earlier = replaced.map(|id| open.view(id)).transpose()?;
        let mut record = view::prepare(host, &open, sort, args, earlier)?;
        record.formulas = formulas;
        settle_views(host, &open)?;
        return replaced.map_or_else(
            || host.add(Some(open.id), &record),
            |id| host.set(id, &record).map(|()| id),
        );
    }
    let (mut item, _) = items::prepare(&Setting::new(host, &open), verb, args)?;
    item.formulas = formulas;
    let Some(id) = replaced else {
        return host.add(Some(open.id), &item);
    };
    host.get::<Item>(id)
        .and_then(|_| host.set(id, &item))
        .map(|()| id)
}

/// A view that cannot be drawn is refused.
fn make_checked(host: &Host, verb: &str, mut args: Map) -> Result<Id> {
    let name = args.remove("name");
    let id = make(host, verb, args)?;
    if let Some(name) = name {
        host.call::<()>("data.update", args! { element: id, name: name })?;
    }
    if sort_named(verb).is_some() {
        let open = Open::around(host, id)?;
        open.view(id)?.draw(host, &open)?;
    }
    Ok(id)
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(sheet::run);
    macro_rules! makers {
        ($($verb:literal)*) => {$(
            maker_named($verb).into_iter().for_each(|own| plugin.command(own.clone(), |host, args| make_checked(host, $verb, args)));
        )*};
    }
    makers!("view" "projected" "auxiliary" "section" "detail" "dimension" "callout" "note" "datum" "control" "texture" "weld");
    makers!("balloon" "center" "line" "circle" "hatch" "table" "parts_list");
    [
        three_views::register,
        change::register,
        drive::register,
        inspect::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}
