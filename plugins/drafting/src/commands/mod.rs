//! `cad.drawing`

mod change;
mod drive;
mod inspect;
mod three_views;
mod views;

use std::sync::LazyLock;

use glam::DVec2;
use keryx_sdk::{
    Command, CommandSpec, Host, Id, Map, ParamSpec, Params, Plugin, Result, Value, args, bail,
    ensure, from_value,
};
use serde::Deserialize;

pub use self::change::line_type;
pub use self::inspect::describe;
use crate::formulas;
use crate::items::{self, Item, Setting};
use crate::sheet::{self, Open, element};
use crate::view::{self, Sort};

/// The commands that make a view or an item. Their arguments arrive as written, and are typed once they are evaluated.
pub static MAKERS: LazyLock<[CommandSpec; 19]> = LazyLock::new(|| {
    [
        views::spec(Sort::View),
        views::spec(Sort::Projected),
        views::spec(Sort::Auxiliary),
        views::spec(Sort::Section),
        views::spec(Sort::Detail),
        items::NewDimension::spec(),
        items::Callout::spec(),
        items::Note::spec(),
        items::Datum::spec(),
        items::ControlFrame::spec(),
        items::SurfaceTexture::spec(),
        items::Weld::spec(),
        items::Balloon::spec(),
        items::CenterLine::spec(),
        items::Line::spec(),
        items::Circle::spec(),
        items::HatchedArea::spec(),
        items::NewTable::spec(),
        items::PartsList::spec(),
    ]
    .map(|mut spec| {
        spec.params = spec.params.into_iter().map(formulas::as_written).collect();
        spec.params(Identity::params())
    })
});

/// What each of those takes after its other parameters.
#[derive(Params, Deserialize)]
struct Identity {
    /// A name to find it by.
    #[param(Text)]
    name: Option<String>,
    /// One of the same sort, whose place it takes.
    #[param(Element)]
    replace: Option<Id>,
}

pub fn verb(maker: &CommandSpec) -> &str {
    maker.id.trim_start_matches("drawing.")
}

pub fn maker_named(name: &str) -> Option<&'static CommandSpec> {
    MAKERS.iter().find(|maker| verb(maker) == name)
}

pub fn params_of(verb: &str) -> &'static [ParamSpec] {
    maker_named(verb).map_or(&[], |maker| &maker.params)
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

fn make(host: &Host, verb: &str, mut args: Map, replaced: Option<Id>) -> Result<Id> {
    let sheet = args.remove("sheet").and_then(|sheet| sheet.as_id());
    let view = args.get("view").and_then(Value::as_id);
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
    let formulas = formulas::extract(host, params_of(verb), &mut args)?;
    if let Some(sort) = sort_named(verb) {
        let earlier = replaced.map(|id| open.view(id)).transpose()?;
        let mut record = view::prepare(host, &open, sort, args, earlier)?;
        record.formulas.extend(formulas);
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
    let Identity { name, replace } = from_value(args.clone().into())?;
    args.retain(|name, _| name != "name" && name != "replace");
    let id = make(host, verb, args, replace)?;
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
    for maker in MAKERS.iter() {
        plugin.closure(maker.clone(), |host, args| {
            make_checked(host, verb(maker), args)
        });
    }
    [
        three_views::register,
        change::register,
        drive::register,
        inspect::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}
