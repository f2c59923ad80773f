//! Reading what is on a sheet.

use keryx_geometry::Bounds2;
use keryx_sdk::{Command, Host, Id, Map, Plugin, Result, Value, args, from_value, to_value};
use serde::Deserialize;

use super::{maker_named, paper_point, verb_of};
use crate::items::{Item, Setting};
use crate::layout::{Layout, draw_view};
use crate::pick::Target;
use crate::sheet::{Open, name_of};

pub fn register(plugin: &mut Plugin) {
    plugin.add(read);
    plugin.add(check);
    plugin.add(pick);
}

/// For a message.
pub fn describe(host: &Host, layout: &Layout, id: Id) -> String {
    if let Some(name) = name_of(host, id).ok().filter(|name| !name.is_empty()) {
        return name;
    }
    let view = layout
        .open
        .view(id)
        .ok()
        .map(|view| verb_of(view.record.sort));
    let verb = view
        .or_else(|| Some(layout.entry(id)?.item.as_ref()?.verb.clone()))
        .unwrap_or_default();
    format!(
        "{} {id}",
        maker_named(&verb).map_or("Sheet", |own| &own.label)
    )
}

/// Returns kind, dangling, any reason, at, min and max; and what it has of value, text, limits, the values of a series,
/// and the rows of a table. A sheet has the rows of its title block, its views and its items.
#[derive(Command, Deserialize)]
#[command(id = "drawing.read", kind = Query, label = "Read", output = Map)]
struct Read {
    /// A sheet, a view or an item.
    #[param(Element)]
    of: Id,
}

fn read(host: &Host, Read { of: id }: Read) -> Result<Map> {
    let open = Open::around(host, id)?;
    let (verb, drawn, more) = if id == open.id {
        let layout = Layout::new(host, open.clone())?;
        let items = Value::from_iter(
            layout
                .entries
                .iter()
                .filter(|entry| entry.item.is_some())
                .map(|entry| entry.id),
        );
        (
            "sheet".into(),
            layout.entries[0].drawn.clone(),
            args! { views: Value::from_iter(open.views.iter().map(|view| view.id)), items: items },
        )
    } else if let Ok(view) = open.view(id) {
        let (bounds, revision) = (view.bounds(), view.sight().ok().map(|own| own.serial));
        let own = args! { scale: view.scale, revision: revision, text: view.options.label.as_str(), min: bounds.min.to_array(), max: bounds.max.to_array() };
        (
            verb_of(view.record.sort),
            draw_view(host, &open, view, &[]),
            own,
        )
    } else {
        let item: Item = host.get(id)?;
        (
            item.verb.clone(),
            item.draw(&Setting::new(host, &open)),
            Value::Map(Map::new()),
        )
    };
    let (first, bounds) = (
        drawn.readings.first(),
        Bounds2::around(
            drawn
                .parts
                .iter()
                .flat_map(|part| part.1.bounds().corners())
                .filter(|own| own.is_finite()),
        ),
    );
    let mut all: Map = from_value(args! {
        kind: verb,
        dangling: drawn.fault.is_some(),
        reason: drawn.fault.clone(),
        at: drawn.args.get("at").cloned(),
        min: bounds.min.to_array(),
        max: bounds.max.to_array(),
        value: first.and_then(|own| own.value),
        text: first.map(|own| own.text.as_str()),
        limits: first.and_then(|own| own.limits),
        values: (drawn.readings.len() > 1).then(|| Value::from_iter(drawn.readings.iter().map(|own| own.value))),
        rows: drawn.grid.as_ref().map(|grid| to_value(&grid.texts)).transpose()?,
    })?;
    all.extend(from_value::<Map>(more)?);
    Ok(all)
}

/// Returns what is dangling, beyond the frame or overlapping, as element and problem.
#[derive(Command, Deserialize)]
#[command(id = "drawing.check", kind = Query, label = "Check sheet", output = Vec<Value>)]
struct Check {
    /// The sheet.
    #[param(Feature)]
    sheet: Id,
}

fn check(host: &Host, Check { sheet }: Check) -> Result<Vec<Value>> {
    let layout = Layout::new(host, Open::new(host, sheet)?)?;
    Ok(layout
        .problems()
        .into_iter()
        .map(|(id, text, _)| args! { element: id, problem: text })
        .collect())
}

impl Layout {
    /// A reference to what a piece of a view comes from.
    pub fn reference(&self, host: &Host, view: Id, piece: usize) -> Result<Value> {
        let sight = self.open.view(view)?.sight()?;
        let source = sight.pieces[piece].2;
        let own = &sight.projection.instances[source.instance - 1];
        sight.ask(
            host,
            "select.source",
            args! { body: own.body, path: own.path.clone(), number: source.number, is_face: source.is_face },
        )
    }
}

/// Returns the item at a place; or the view, and as on, the geometry.
#[derive(Command, Deserialize)]
#[command(id = "drawing.pick", kind = Query, label = "Pick", output = Value)]
struct Pick {
    /// The sheet.
    #[param(Feature)]
    sheet: Id,
    /// A place on the paper.
    #[param(Lengths)]
    at: Vec<f64>,
    /// How near it must be.
    #[param(Length, positive, default = 1)]
    reach: f64,
}

fn pick(host: &Host, Pick { sheet, at, reach }: Pick) -> Result<Value> {
    let layout = Layout::new(host, Open::new(host, sheet)?)?;
    let at = paper_point("at", &at)?;
    Ok(match layout.index().nearest(at, reach, |_| true) {
        Some(Target::Entry(id)) => args! { item: id },
        Some(Target::Edge { view, piece }) => {
            args! { view: view, on: args! { of: layout.reference(host, view, piece)?, near: at.to_array() } }
        }
        None => Value::Nil,
    })
}
