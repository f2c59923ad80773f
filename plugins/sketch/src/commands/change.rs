//! Changing and removing what a sketch has.

use keryx_sdk::{Command, Host, Plugin, Result, Value, args, ensure};
use serde::Deserialize;

use super::constrain::tidy;
use super::{in_one_sketch, pair};
use crate::model::{Editor, Sort};

pub fn register(plugin: &mut Plugin) {
    plugin.add(set);
    plugin.add(remove);
}

/// Changes dimensions or curves.
#[derive(Command, Deserialize)]
#[command(id = "sketch.set", label = "Change", effect = Data, output = Value)]
struct Set {
    /// Curves or dimensions.
    #[param(Any)]
    of: Value,
    /// The value of a dimension. With width = 40, it is also named.
    #[param(Expression)]
    value: Option<String>,
    /// A dimension that has one is a parameter.
    #[param(Text)]
    name: Option<String>,
    /// Whether a dimension only measures.
    #[param(Boolean)]
    reference: Option<bool>,
    /// Whether a curve is left out of the profile.
    #[param(Boolean)]
    construction: Option<bool>,
    /// Where a dimension's text goes.
    #[param(Lengths)]
    at: Option<Vec<f64>>,
    /// The words of a text.
    #[param(Text)]
    text: Option<String>,
}

fn set(
    host: &Host,
    Set {
        of,
        mut value,
        mut name,
        reference,
        construction,
        at,
        text,
    }: Set,
) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", of)?;
    let is_name = |word: &str| {
        word.trim()
            .chars()
            .all(|next| next.is_alphanumeric() || next == '_')
    };
    if let Some((word, rest)) = value
        .clone()
        .as_ref()
        .and_then(|text| text.split_once('='))
        .filter(|(word, rest)| is_name(word) && !rest.starts_with('='))
    {
        (name, value) = (Some(word.trim().into()), Some(rest.trim().into()));
    }
    let mut editor = Editor::new(host, sketch)?;
    for id in ids {
        let item = editor.sketch[id].clone();
        if let Some(text) = &text {
            ensure!(
                item.text.is_some(),
                "{} cannot be changed in this way",
                item.name()
            );
            super::figures::check_text(text)?;
            editor
                .sketch
                .change(id, |item| item.text = Some(text.clone()));
        }
        if let Some(construction) =
            construction.filter(|_| item.sort <= Sort::Spline && item.text.is_none())
        {
            editor
                .sketch
                .change(id, |item| item.construction = construction);
        } else if let Some(reference) = reference.filter(|_| item.is_dimension()) {
            ensure!(
                editor
                    .sketch
                    .items()
                    .all(|(_, other)| other.value.as_id() != Some(id)),
                "other dimensions share the value of {}",
                item.name()
            );
            let now = if item.value.is_nil() {
                tidy(editor.open.measure(&item)?)
            } else {
                item.value.clone()
            };
            editor.sketch.change(id, |item| {
                (item.construction, item.value) = (reference, now)
            });
        } else {
            ensure!(
                construction.is_none() && reference.is_none(),
                "{} cannot be changed in this way",
                item.name()
            );
        }
        if let Some(at) = &at {
            ensure!(
                item.is_dimension(),
                "only a dimension can be a reference, or have a text"
            );
            let offset = pair("at", at)? - editor.open.shown.middle(id);
            editor.sketch.change(id, |item| item.at = Some(offset));
        }
        let new_name = name
            .as_ref()
            .filter(|&name| item.name.as_ref() != Some(name));
        if new_name.is_some() && value.is_some() {
            editor.sketch.change(id, |item| item.name = None);
        }
        value
            .iter()
            .try_for_each(|value| editor.revalue(id, value.as_str().into()))?;
        new_name
            .into_iter()
            .try_for_each(|name| editor.rename(id, name, value.is_some()))?;
    }
    editor.finish(Value::Nil)
}

/// Removes points, curves or constraints, and all that is on them.
#[derive(Command, Deserialize)]
#[command(id = "sketch.remove", label = "Remove", effect = Data, output = Value)]
struct Remove {
    /// Parts of one sketch.
    #[param(Any)]
    of: Value,
}

fn remove(host: &Host, Remove { of }: Remove) -> Result<Value> {
    let (sketch, ids) = in_one_sketch(host, "of", of)?;
    // What a constraint has held stays where it is.
    let mut editor = Editor::new(host, sketch)?;
    if editor.open.outcome.fault.is_none() {
        editor.sketch = editor.open.shown.clone();
    }
    editor.remove(&ids);
    let (open, left) = (editor.open.clone(), editor.sketch.clone());
    editor.finish(Value::Nil)?;
    for (_, item) in open.shown.items().filter(|&(id, item)| {
        !left.has(id) && !item.borrows && item.name.as_deref() == item.value.as_text()
    }) {
        // This is refused while anything else uses the parameter, which then stays.
        let _ = item
            .name
            .as_deref()
            .map(|name| host.call::<()>("param.remove", args! { name: name }));
    }
    Ok(Value::Nil)
}
