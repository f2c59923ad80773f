//! `cad.sketch`

mod change;
mod constrain;
mod corner;
mod datum;
mod draw;
mod feature;
mod figures;
mod import;
mod inspect;
mod library;
mod link;
mod live_turn;
mod locate;
mod motion;
mod offset;
mod pen;
mod region;
mod transform;
mod trim;

use glam::DVec2;
use keryx_sdk::{Context, Host, Id, Plugin, Result, Value, bail};

pub use self::constrain::{Asked, shaped};
pub use self::inspect::verdict;
pub use self::library::LibrarySketch;
pub use self::offset::{chain_through, offset_preview};
pub use self::transform::dragged;
pub use self::trim::doomed_span;
use crate::model::owner;

pub fn register(plugin: &mut Plugin) {
    feature::register(plugin);
    datum::register(plugin);
    draw::register(plugin);
    figures::register(plugin);
    import::register(plugin);
    constrain::register(plugin);
    change::register(plugin);
    corner::register(plugin);
    trim::register(plugin);
    offset::register(plugin);
    transform::register(plugin);
    link::register(plugin);
    region::register(plugin);
    inspect::register(plugin);
    locate::register(plugin);
    library::register(plugin);
}

/// The x and y that a parameter of lengths has.
fn pair(name: &str, numbers: &[f64]) -> Result<DVec2> {
    let &[x, y] = numbers else {
        bail!(
            "{name}: expected two numbers, as in {{ 10, 20 }}, not {}",
            numbers.len()
        )
    };
    Ok(DVec2::new(x, y))
}

/// One item, or lists of them, or what a command that draws several has returned; each once.
fn ids(value: Value) -> Result<Vec<Id>> {
    let (mut found, mut seen, mut pending) =
        (Vec::new(), std::collections::HashSet::new(), vec![value]);
    while let Some(value) = pending.pop() {
        match value {
            Value::Id(id) => found.extend(seen.insert(id).then_some(id)),
            Value::List(items) => pending.extend(items.into_iter().rev()),
            Value::Map(_) if !value.get("curves").is_nil() => {
                pending.push(value.get("curves").clone())
            }
            other => bail!("expected parts of a sketch, not {other}"),
        }
    }
    Ok(found)
}

/// Some items, and the sketch that they are all in.
fn in_one_sketch(host: &Host, name: &str, value: Value) -> Result<(Id, Vec<Id>)> {
    let ids = ids(value).context(name)?;
    let Some(&first) = ids.first() else {
        bail!("{name}: the list is empty")
    };
    let sketch = owner(host, first).context(name)?;
    let (compiled, _) = crate::model::compiled(host, sketch)?;
    ids.iter()
        .try_for_each(|&id| compiled.sketch.get(id).map(drop))
        .context(name)?;
    Ok((sketch, ids))
}
