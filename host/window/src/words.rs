//! What the engine says, in the user's words: labels for ids and names, and numbers in the workspace's unit.

use keryx_protocol::phrases::{tr, tr_error};
use keryx_protocol::units::{Unit, significant};
use keryx_sdk::{CommandSpec, Error, ParamSpec, Value, title};

use crate::mirror::Mirror;

/// The last word of the key of a result that is a length, and of one that is a place or a size if it is a triple.
const LENGTHS: [&str; 10] = [
    "length",
    "distance",
    "radius",
    "diameter",
    "depth",
    "thickness",
    "width",
    "height",
    "pitch",
    "spacing",
];
const PLACES: [&str; 9] = [
    "size", "min", "max", "centroid", "center", "at", "from", "to", "point",
];

/// `params` are those whose names are replaced too.
fn with_labels(mirror: &Mirror, params: &[&ParamSpec], text: &str) -> String {
    let mut written = String::new();
    for word in text.split_inclusive([' ', ',', ';', ':']) {
        let bare = word.trim_end_matches([' ', ',', ';', ':']);
        let command = bare.contains('.').then(|| mirror.spec(bare)).flatten();
        let param = params.iter().find(|param| param.name == bare);
        match command
            .map(|spec| &spec.label)
            .or(param.map(|param| &param.label))
        {
            Some(label) => written += &(tr(label) + &word[bare.len()..]),
            None => written += word,
        }
    }
    written
}

/// A translated message. In the dialog of the command `within`, that command is not named.
fn plainly<'a>(mirror: &'a Mirror, mut within: Option<&'a CommandSpec>, message: &str) -> String {
    let (mut subjects, mut rest) = (String::new(), message);
    while let Some((subject, after)) = rest.split_once(": ") {
        let param = within.and_then(|spec| spec.params.iter().find(|param| param.name == subject));
        if let Some(spec) = mirror.spec(subject) {
            // What that command has called is no concern of the user's.
            if within.is_none() {
                subjects += &format!("{}: ", tr(&spec.label));
                within = Some(spec);
            }
        } else if let Some(param) = param {
            subjects += &format!("{}: ", tr(&param.label));
        } else {
            break;
        }
        rest = after;
    }
    // A name that is also a plain word stands for its parameter only in a list of what is missing.
    let is_list = rest.ends_with(" must be given");
    let params = within.iter().flat_map(|spec| &spec.params);
    let named = Vec::from_iter(params.filter(|param| is_list || param.name.contains('_')));
    subjects + &with_labels(mirror, &named, rest)
}

pub fn refusal(mirror: &Mirror, within: Option<&CommandSpec>, error: &Error) -> String {
    let text = plainly(mirror, within, &tr_error(error));
    let is_number = |word: &str| {
        word.trim_matches(['(', ')', ',', ';'])
            .parse::<f64>()
            .is_ok_and(|number| number != 0.0)
    };
    if mirror.outline.unit == Unit::Inch && error.cause().split(' ').any(is_number) {
        return format!(
            "{text}\n{}",
            tr("Lengths in this message are in millimeters.")
        );
    }
    text
}

pub fn message(mirror: &Mirror, within: Option<&CommandSpec>, text: &str) -> String {
    plainly(mirror, within, &tr(text))
}

/// What a command does, without the sentences on what it returns to a script.
pub fn summary(spec: &CommandSpec) -> String {
    let count = spec
        .help
        .split_inclusive(". ")
        .take_while(|sentence| !sentence.starts_with("Returns "))
        .count()
        .max(1);
    let translated = tr(&spec.help);
    let sentences = translated
        .split_inclusive(". ")
        .flat_map(|part| part.split_inclusive('。'));
    let without_result = |sentence: &str| match sentence.split_once(", and returns ") {
        Some((deed, _)) => format!("{deed}. "),
        None => sentence.into(),
    };
    sentences
        .take(count)
        .map(without_result)
        .collect::<String>()
        .trim_end()
        .into()
}

/// The label of a choice for which none is declared.
pub fn choice(name: &str) -> String {
    tr(&ParamSpec::default().label_of(name))
}

/// The label of a result's key.
pub fn key(name: &str) -> String {
    let translated = tr(name);
    if translated == name {
        tr(&title(name))
    } else {
        translated
    }
}

/// Whether it is faces, edges or vertices, which only a script can do anything with.
pub fn is_selection(value: &Value) -> bool {
    !value
        .items()
        .first()
        .unwrap_or(value)
        .get("origins")
        .is_nil()
}

/// One field of a query's result.
pub fn field(mirror: &Mirror, name: &str, value: &Value) -> String {
    let (unit, last_word) = (mirror.outline.unit, name.rsplit('_').next().unwrap_or(name));
    let numbers: Option<Vec<f64>> = value.items().iter().map(Value::as_number).collect();
    match (value, value.as_number()) {
        (_, Some(volume)) if last_word == "volume" => unit.quantity(volume, 3),
        (_, Some(area)) if last_word == "area" => unit.quantity(area, 2),
        (_, Some(length)) if LENGTHS.contains(&last_word) => unit.quantity(length, 1),
        (_, Some(number)) => significant(number),
        (Value::Id(id), _) => mirror.name(*id).into(),
        (Value::Bool(flag), _) => tr(if *flag { "Yes" } else { "No" }),
        (Value::List(_), _)
            if let Some(place) =
                numbers.filter(|all| all.len() == 3 && PLACES.contains(&last_word)) =>
        {
            let parts: Vec<String> = place.into_iter().map(|part| unit.number(part)).collect();
            format!("{} {}", parts.join(", "), unit.symbol())
        }
        (Value::List(items), _) => {
            let parts: Vec<String> = items.iter().map(|item| field(mirror, name, item)).collect();
            let is_nested = items
                .iter()
                .any(|item| matches!(item, Value::List(_) | Value::Map(_)));
            parts.join(if is_nested { "\n" } else { ", " })
        }
        (Value::Floats(all), _) => field(
            mirror,
            name,
            &all.iter().copied().map(Value::from).collect(),
        ),
        (Value::Map(fields), _) => {
            let shown = fields
                .iter()
                .filter(|(_, inner)| !inner.is_nil() && !is_selection(inner));
            let parts: Vec<String> = shown
                .map(|(name, inner)| format!("{} {}", key(name), field(mirror, name, inner)))
                .collect();
            parts.join(", ")
        }
        _ => value.plain(),
    }
}
