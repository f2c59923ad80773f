//! Sketches kept in another workspace, with their parameters and families.

use std::collections::{BTreeMap, BTreeSet};

use glam::DVec2;
use keryx_sdk::{
    Command, Context, Host, Id, Params, Plugin, Result, Value, args, bail, ensure, error, to_value,
};
use serde::{Deserialize, Serialize};

use super::motion::Motion;
use crate::family::Family;
use crate::model::{Editor, Item, Open, Sketch, is_live, with_words};
use crate::solver;

fn or_users_library(library: Option<String>) -> Result<String> {
    let Some(library) = library else {
        let folder =
            keryx_platform::folders::data().ok_or_else(|| error!("{} must be given", "library"))?;
        std::fs::create_dir_all(&folder)?;
        return Ok(folder.join("library.krx").to_string_lossy().into());
    };
    Ok(library)
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(save);
    plugin.add(place_copy);
    plugin.add(pack_named);
    plugin.add(unpack);
}

#[derive(Serialize, Deserialize)]
struct Packed {
    /// By numbers that mean nothing outside it.
    items: Vec<(Id, Item)>,
    parameters: BTreeMap<String, String>,
    families: Vec<Family>,
}

fn formulas_in(value: &mut Value) -> Vec<&mut String> {
    match value {
        Value::Text(formula) => vec![formula],
        Value::List(items) => items.iter_mut().flat_map(formulas_in).collect(),
        _ => Vec::new(),
    }
}

fn parameters(host: &Host) -> Result<BTreeMap<String, String>> {
    let rows: Vec<Value> = host.call("param.list", Value::Nil)?;
    Ok(rows
        .iter()
        .map(|row| (row.get("name").plain(), row.get("formula").plain()))
        .collect())
}

fn sketches(host: &Host) -> Result<Vec<(Id, String)>> {
    let mut found = Vec::new();
    for feature in host.call::<Vec<Id>>("data.list", args! { kind: "feature" })? {
        if !host
            .call::<Value>("result.get", args! { feature: feature })?
            .get("digest")
            .is_nil()
        {
            found.push((
                feature,
                host.call::<Value>("data.get", args! { element: feature })?
                    .get("name")
                    .plain(),
            ));
        }
    }
    Ok(found)
}

fn find(host: &Host, name: Option<&str>) -> Result<Id> {
    let all = sketches(host)?;
    ensure!(!all.is_empty(), "there are no sketches");
    match all
        .iter()
        .filter(|(_, found)| name.is_none_or(|name| found == name))
        .collect::<Vec<_>>()[..]
    {
        [(only, _)] => Ok(*only),
        _ => {
            bail!(
                "name: expected one of {}",
                all.iter()
                    .map(|(_, name)| name.as_str())
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
    }
}

fn pack(host: &Host, sketch: Id) -> Result<Packed> {
    let (open, all) = (Open::new(host, sketch)?, parameters(host)?);
    open.outcome
        .fault
        .as_ref()
        .map_or(Ok(()), |fault| Err(error!("{fault}")))?;
    let mut items: Vec<(Id, Item)> = open
        .shown
        .items()
        .map(|(id, item)| (id, item.clone()))
        .collect();
    let mut pending: Vec<String> = items
        .iter_mut()
        .flat_map(|(_, item)| formulas_in(&mut item.value))
        .map(|formula| formula.clone())
        .collect();
    let (mut parameters, mut families) = (BTreeMap::new(), Vec::new());
    let mut others: Vec<Family> = host
        .all::<Family>()?
        .into_iter()
        .map(|(_, family)| family)
        .collect();
    while let Some(formula) = pending.pop() {
        with_words(&formula, |word| {
            let used = all
                .get(word)
                .filter(|&used| parameters.insert(word.to_owned(), used.clone()).is_none())?;
            pending.push(used.clone());
            for family in others.extract_if(.., |family| {
                family.columns.iter().any(|column| column == word)
            }) {
                pending.extend(
                    family
                        .columns
                        .iter()
                        .chain(family.rows.iter().flatten())
                        .cloned(),
                );
                families.push(family);
            }
            None
        });
    }
    Ok(Packed {
        items,
        parameters,
        families,
    })
}

impl Packed {
    /// Makes its coordinates distances from a point of its own, so that they read the same wherever it is placed.
    fn measure_from_own_origin(&mut self) {
        let last = self.items.iter().map(|(id, _)| id.0).max().unwrap_or(0);
        let (origin, mut is_needed) = (Id(last + 1), false);
        for (_, item) in &mut self.items {
            let is_coordinate = matches!(
                item.kind,
                Some(solver::Kind::HorizontalDistance | solver::Kind::VerticalDistance)
            ) && item.on.len() == 1;
            if let Some(number) = item.value.as_number().filter(|_| is_coordinate) {
                (item.value, item.at, is_needed) = (number.abs().into(), None, true);
                item.on.insert(0, origin);
            }
        }
        let fix = Item {
            value: [0, 0].into(),
            ..Item::constraint(solver::Kind::Fix, &[origin])
        };
        let added = [
            (
                origin,
                Item {
                    at: Some(DVec2::ZERO),
                    construction: true,
                    ..Item::default()
                },
            ),
            (Id(last + 2), fix),
        ];
        self.items.extend(added.into_iter().filter(|_| is_needed));
    }

    /// Adds its parameters, under other names where theirs are taken, and then its items.
    fn paste(
        mut self,
        host: &Host,
        sketch: Id,
        size: Option<&str>,
        motion: &Motion,
    ) -> Result<Value> {
        let mut taken: BTreeSet<String> = parameters(host)?.into_keys().collect();
        let mut names = BTreeMap::new();
        for name in self.parameters.keys() {
            let mut candidates = [name.clone()]
                .into_iter()
                .chain((2..).map(|number| format!("{name}_{number}")));
            let is_free = |new: &String| {
                (new == name || !self.parameters.contains_key(new)) && taken.insert(new.clone())
            };
            names.extend(candidates.find(is_free).map(|new| (name.clone(), new)));
        }
        let rename =
            |formula: &mut String| *formula = with_words(formula, |word| names.get(word).cloned());
        for (_, item) in &mut self.items {
            formulas_in(&mut item.value)
                .into_iter()
                .chain(&mut item.name)
                .for_each(rename);
        }
        self.parameters.values_mut().for_each(rename);
        let values: keryx_sdk::Map = self
            .parameters
            .into_iter()
            .map(|(name, formula)| (names[&name].clone(), formula.into()))
            .collect();
        host.call::<Value>("param.assign", args! { values: values })?;

        let (source, mut editor) = (Sketch::new(self.items)?, Editor::drawing(host, sketch)?);
        let made = editor.paste(
            &source,
            &source.items().map(|(id, _)| id).collect(),
            motion,
            true,
        )?;
        let made = editor.points_and_curves(made);
        let made = editor.finish(made)?;
        ensure!(
            size.is_none() || !self.families.is_empty(),
            "size: this sketch has no family"
        );
        for (at, mut family) in self.families.into_iter().enumerate() {
            family
                .columns
                .iter_mut()
                .chain(family.rows.iter_mut().flatten())
                .for_each(rename);
            size.filter(|_| at == 0)
                .map(|size| family.choose(host, size))
                .transpose()?;
            family.add_beside_others(host)?;
        }
        Ok(
            args! { sketch: sketch, points: made.get("points").clone(), curves: made.get("curves").clone(), parameters: to_value(&names)? },
        )
    }
}

/// Returns all that a sketch is, as sketch.unpack takes it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.pack", kind = Query, label = "Pack sketch", output = Packed, internal)]
struct Pack {
    /// The sketch's name. It can be left out if there is only one.
    #[param(Text)]
    name: Option<String>,
}

fn pack_named(host: &Host, Pack { name }: Pack) -> Result<Packed> {
    pack(host, find(host, name.as_deref())?)
}

/// Puts a copy of a sketch, with its parameters and families, into a library workspace.
#[derive(Command, Deserialize)]
#[command(id = "sketch.save", label = "Save to library")]
struct Save {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// A workspace; if left out, the user's own library.
    #[param(InputFile, extensions = ["krx"])]
    library: Option<String>,
    /// Its name there; by default, the one that it has.
    #[param(Text)]
    name: Option<String>,
    /// Whether one of that name gives way.
    #[param(Boolean, default = false)]
    replace: bool,
}

fn save(
    host: &Host,
    Save {
        sketch,
        library,
        name,
        replace,
    }: Save,
) -> Result<()> {
    let name = name.unwrap_or(
        host.call::<Value>("data.get", args! { element: sketch })?
            .get("name")
            .plain(),
    );
    let args = args! { name: name, packed: to_value(&pack(host, sketch)?)?, replace: replace };
    host.call::<Value>("file.visit", args! { path: or_users_library(library)?, command: "sketch.unpack", args: args, save: true })
        .map(drop)
}

/// Makes a sketch on xy from a packed one, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "sketch.unpack", label = "Unpack sketch", output = Id, internal)]
struct Unpack {
    /// Its name.
    #[param(Text)]
    name: String,
    /// What sketch.pack returned.
    #[param(Any)]
    packed: Packed,
    /// Whether one of that name gives way.
    #[param(Boolean, default = false)]
    replace: bool,
}

fn unpack(
    host: &Host,
    Unpack {
        name,
        packed,
        replace,
    }: Unpack,
) -> Result<Id> {
    for (earlier, _) in sketches(host)?
        .into_iter()
        .filter(|(_, found)| *found == name)
    {
        ensure!(replace, "there is already a sketch called {name}");
        let old = pack(host, earlier).ok();
        host.call::<Value>("feature.remove", args! { feature: earlier })?;
        let Some(Packed {
            parameters,
            families,
            ..
        }) = old
        else {
            continue;
        };
        // Those that others use are refused, and stay. Each round frees the ones that the last had used.
        let mut left: Vec<&String> = parameters.keys().collect();
        while left
            .extract_if(.., |name| {
                host.call::<()>("param.remove", args! { name: name.as_str() })
                    .is_ok()
            })
            .count()
            > 0
        {}
        for family in families
            .iter()
            .filter(|family| family.columns.iter().any(|column| !left.contains(&column)))
        {
            host.call::<()>("family.remove", args! { family: family.name.as_str() })?;
        }
    }
    let sketch = host.call("sketch.new", args! { name: name })?;
    packed
        .paste(host, sketch, None, &Motion::default())
        .map(|_| sketch)
}

/// What to place.
#[derive(Params, Deserialize)]
pub struct LibrarySketch {
    /// A workspace; if left out, the user's own library.
    #[param(InputFile, extensions = ["krx"])]
    pub library: Option<String>,
    /// The sketch's name. It can be left out if there is only one.
    #[param(Text)]
    pub name: Option<String>,
    /// One of its family's.
    #[param(Text)]
    pub size: Option<String>,
}

/// Places a copy of a library's sketch. Returns the sketch, the new points and curves, and the names that its parameters
/// got.
#[derive(Command, Deserialize)]
#[command(id = "sketch.place", label = "Place from library", output = Value)]
struct Place {
    /// The sketch to put it into; a new one on xy if left out.
    #[param(Feature)]
    sketch: Option<Id>,
    #[param(flatten)]
    #[serde(flatten)]
    source: LibrarySketch,
    /// Where its origin goes.
    #[param(Lengths, default([0, 0]), as_written)]
    at: Value,
    /// Counterclockwise.
    #[param(Angle, default = 0, as_written)]
    angle: Value,
}

fn place_copy(
    host: &Host,
    Place {
        sketch,
        source: LibrarySketch {
            library,
            name,
            size,
        },
        at,
        angle,
    }: Place,
) -> Result<Value> {
    let mut packed: Packed =
        host.call("file.visit", args! { path: or_users_library(library)?, command: "sketch.pack", args: args! { name: name } })?;
    let sketch = sketch.map_or_else(|| host.call("sketch.new", Value::Nil), Ok)?;
    let mut editor = Editor::new(host, sketch)?;
    editor.warn_if_live("angle", &angle)?;
    let motion = Motion::turn(&mut editor, &angle, &[0, 0].into())?
        .then_by(&mut editor, &at)
        .context("at")?;
    if motion.transform.translation != DVec2::ZERO || is_live(&at) {
        packed.measure_from_own_origin();
    }
    packed.paste(host, sketch, size.as_deref(), &motion)
}
