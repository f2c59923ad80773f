//! Reading what is on a sheet.

use glam::DVec2;
use keryx_geometry::Bounds2;
use keryx_sdk::ParamType::{Element, Length};
use keryx_sdk::{Host, Id, Kind, Map, Plugin, Result, Value, args, from_value, to_value};

use super::{maker_named, param, place, point, spec, the_sheet, verb_of};
use crate::items::{Item, Setting};
use crate::layout::{Layout, draw_view};
use crate::pick::Target;
use crate::sheet::{Open, name_of};

pub fn register(plugin: &mut Plugin) {
    let help = "Returns kind, dangling, any reason, at, min and max; and what it has of value, text, limits, the values \
                of a series, and the rows of a table. A sheet has the rows of its title block, its views and its items.";
    plugin
        .command(spec("read", Kind::Query, "Read", help, [param("of", Element, "A sheet, a view or an item.")]), read);
    let help = "Returns what is dangling, beyond the frame or overlapping, as element and problem.";
    plugin.command(spec("check", Kind::Query, "Check sheet", help, [the_sheet()]), check);
    let params = [
        the_sheet(),
        place("at", "A place on the paper."),
        param("reach", Length, "How near it must be.").positive().or(1),
    ];
    plugin.command(
        spec("pick", Kind::Query, "Pick", "Returns the item at a place; or the view, and as on, the geometry.", params),
        pick,
    );
}

/// For a message.
pub fn describe(host: &Host, layout: &Layout, id: Id) -> String {
    if let Some(name) = name_of(host, id).ok().filter(|name| !name.is_empty()) {
        return name;
    }
    let view = layout.open.view(id).ok().map(|view| verb_of(view.record.sort));
    let verb = view.or_else(|| Some(layout.entry(id)?.item.as_ref()?.verb.clone())).unwrap_or_default();
    format!("{} {id}", maker_named(&verb).map_or("Sheet", |own| &own.label))
}

fn read(host: &Host, given: Value) -> Result<Map> {
    let id: Id = from_value(given.get("of").clone())?;
    let open = Open::around(host, id)?;
    let (verb, drawn, more) = if id == open.id {
        let layout = Layout::new(host, open.clone())?;
        let items = Value::from_iter(layout.entries.iter().filter(|entry| entry.item.is_some()).map(|entry| entry.id));
        (
            "sheet".into(),
            layout.entries[0].drawn.clone(),
            args! { views: Value::from_iter(open.views.iter().map(|view| view.id)), items: items },
        )
    } else if let Ok(view) = open.view(id) {
        let (bounds, revision) = (view.bounds(), view.sight().ok().map(|own| own.serial));
        let own = args! { scale: view.scale, revision: revision, text: view.options.label.as_str(), min: bounds.min.to_array(), max: bounds.max.to_array() };
        (verb_of(view.record.sort), draw_view(host, &open, view, &[]), own)
    } else {
        let item: Item = host.get(id)?;
        (item.verb.clone(), item.draw(&Setting::new(host, &open)), Value::Map(Map::new()))
    };
    let (first, bounds) = (
        drawn.readings.first(),
        Bounds2::around(
            drawn.parts.iter().flat_map(|part| part.1.bounds().corners()).filter(|own| own.is_finite()),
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

fn check(host: &Host, given: Value) -> Result<Vec<Value>> {
    let layout = Layout::new(host, Open::new(host, from_value(given.get("sheet").clone())?)?)?;
    Ok(layout.problems().into_iter().map(|(id, text, _)| args! { element: id, problem: text }).collect())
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

fn pick(host: &Host, given: Map) -> Result<Value> {
    let layout = Layout::new(host, Open::new(host, from_value(given["sheet"].clone())?)?)?;
    let at = point(&given, "at")?.unwrap_or(DVec2::ZERO);
    Ok(match layout.index().nearest(at, given["reach"].as_number().unwrap_or(1.0), |_| true) {
        Some(Target::Entry(id)) => args! { item: id },
        Some(Target::Edge { view, piece }) => {
            args! { view: view, on: args! { of: layout.reference(host, view, piece)?, near: at.to_array() } }
        }
        None => Value::Nil,
    })
}
