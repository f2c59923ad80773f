//! A sketch's own origin and axes, as items to constrain and dimension to.

use glam::DVec2;
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value};
use serde::Deserialize;

use crate::model::{Editor, Item, Sort};
use crate::solver::Kind;

pub fn register(plugin: &mut Plugin) {
    plugin.add(datum);
}

/// Returns the sketch's origin as a fixed point, or an axis as a fixed line. Each is added when it is first asked for.
#[derive(Command, Deserialize)]
#[command(id = "sketch.datum", label = "Use origin or axis", effect = Data, output = Value)]
struct Datum {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// The origin, or the axis.
    #[param(Choice, choices = ["origin", "x", "y"], default = "origin")]
    which: String,
}

fn fixed_point(editor: &mut Editor, at: DVec2) -> Id {
    let is_it = |&(id, place): &(Id, DVec2)| editor.sketch[id].is_datum && place.distance(at) < 0.5;
    if let Some((known, _)) = editor.sketch.points().find(is_it) {
        return known;
    }
    let point = editor.add(Item {
        at: Some(at),
        construction: true,
        is_datum: true,
        ..Item::default()
    });
    editor.add(Item {
        is_datum: true,
        ..Item::dimension(Kind::Fix, &[point], at.to_array().into())
    });
    point
}

fn datum(host: &Host, Datum { sketch, which }: Datum) -> Result<Value> {
    let mut editor = Editor::drawing(host, sketch)?;
    let origin = fixed_point(&mut editor, DVec2::ZERO);
    if which == "origin" {
        return editor.finish(origin);
    }
    let ends = [
        origin,
        fixed_point(&mut editor, if which == "x" { DVec2::X } else { DVec2::Y }),
    ];
    let known = editor
        .sketch
        .items()
        .find(|(_, item)| item.is_datum && item.on == ends)
        .map(|(id, _)| id);
    let axis = known.unwrap_or_else(|| {
        editor.add(Item {
            construction: true,
            is_datum: true,
            ..Item::new(Sort::Line, &ends)
        })
    });
    editor.finish(axis)
}
