//! Features that users define from a run of others.
//!
//! A definition is a copy of the workspace, and a script that declares its command. Each use gives that copy its own
//! values, regenerates it, and does to its target what the run did there. So any feature can be in a run, with its picks.

use std::collections::BTreeSet;

use glam::{DAffine3, DQuat, DVec3};
use keryx_database::model::{Feature, Parameter, Record};
use keryx_database::storage;
use keryx_extensions::COMMANDS;
use keryx_formula::{ANGLE, LENGTH, is_identifier};
use keryx_monitor::{Monitor, Registry, Within};
use keryx_platform::files::write_atomically;
use keryx_regen::Changes;
use keryx_script::{field, reload_scripts, string, table};
use keryx_sdk::{Command, Context, Id, Map, Result, Value, args, bail, ensure, error};
use serde::Deserialize;

const DEFINITIONS: &str = "features";
const OWN_PARAMETERS: [&str; 5] = ["at", "target", "axis", "turn", "name"];

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(define)?;
    registry.self_recording(insert)
}

/// The declaration of the command's parameter for one of the workspace's.
fn input(monitor: &Monitor, name: &str) -> Result<String> {
    ensure!(
        !OWN_PARAMETERS.contains(&name),
        "{name} cannot be an input, since every user feature has that already"
    );
    let quantity = monitor.parameter(name)?;
    let types = [(LENGTH, "length"), (ANGLE, "angle")];
    let param_type = types
        .into_iter()
        .find(|&(powers, _)| powers == quantity.powers)
        .map_or("expression", |(_, name)| name);
    let fields = [
        ("name", string(name.as_bytes())),
        ("type", string(param_type.as_bytes())),
        ("default", format!("{:?}", quantity.value)),
    ];
    Ok(table(&fields.map(|(name, value)| field(name, &value))))
}

/// Saves some features as a new kind, among the user's own commands. Returns its id.
#[derive(Command, Deserialize)]
#[command(id = "feature.define", label = "Save as user feature", output = String, effect = External)]
struct FeatureDefine {
    /// Earlier features.
    #[param(Features)]
    features: Vec<Id>,
    /// Its command will be user.NAME.
    #[param(Text)]
    name: String,
    /// The parameters that it asks for, with commas between; by default, all that the features read.
    #[param(Text)]
    inputs: Option<String>,
    /// The point by which it is placed.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction into the material.
    #[param(Direction, follows = "at", default = "-z")]
    axis: DVec3,
    /// Whether one of that name gives way.
    #[param(Boolean, default = false)]
    replace: bool,
}

fn define(
    monitor: &Monitor,
    FeatureDefine {
        features,
        name,
        inputs,
        at,
        axis,
        replace,
    }: FeatureDefine,
) -> Result<String> {
    ensure!(
        is_identifier(&name) && name == name.to_lowercase(),
        "name: use small letters, digits and underscores"
    );
    let changes = monitor.changes(&features)?;
    ensure!(
        changes
            .tools
            .iter()
            .all(|(body, _)| *body == changes.tools[0].0),
        "these features change more than one body"
    );
    let mut names = BTreeSet::new();
    for &id in features.iter().filter(|_| inputs.is_none()) {
        names.extend(
            monitor
                .workspace()
                .record::<Feature>(id)?
                .inputs
                .parameters
                .into_iter()
                .map(|(name, _)| name),
        );
    }
    names.extend(
        inputs
            .iter()
            .flat_map(|list| list.split([',', ' ']))
            .filter(|name| !name.is_empty())
            .map(String::from),
    );
    let declared: Vec<String> = names
        .iter()
        .map(|name| input(monitor, name))
        .collect::<Result<_>>()
        .context("inputs")?;
    let numbers = |vector: DVec3| table(&vector.to_array().map(|part| format!("{part:?}")));
    let script = include_str!("user_feature.txt")
        .replace(
            "$TARGET",
            if changes.tools.is_empty() {
                ""
            } else {
                "\n    { name = \"target\", type = \"body\", follows = \"at\" },"
            },
        )
        .replace(
            "$INPUTS",
            &declared
                .iter()
                .map(|line| format!("\n    {line},"))
                .collect::<String>(),
        )
        .replace(
            "$VALUES",
            &table(
                &names
                    .iter()
                    .map(|name| field(name, &format!("p[{}]", string(name.as_bytes()))))
                    .collect::<Vec<_>>(),
            ),
        )
        .replace(
            "$FEATURES",
            &table(
                &features
                    .iter()
                    .map(|id| id.0.to_string())
                    .collect::<Vec<_>>(),
            ),
        )
        .replace("$AT", &numbers(at))
        .replace("$AXIS", &numbers(axis))
        .replace("$NAME", &name);

    let folder = monitor
        .extensions
        .setup
        .settings_file
        .as_ref()
        .and_then(|file| file.parent());
    let folder = folder.ok_or_else(|| error!("there is no folder for the user's files"))?;
    let files = [
        folder.join(DEFINITIONS).join(format!("{name}.krx")),
        folder.join(COMMANDS).join(format!("user_{name}.lua")),
    ];
    for file in &files {
        ensure!(
            replace || !file.exists(),
            "{}: it already exists; give replace to write over it",
            file.display()
        );
        file.parent()
            .map(std::fs::create_dir_all)
            .transpose()
            .context(file.display())?;
    }
    storage::save(&monitor.workspace(), &files[0])?;
    write_atomically(&files[1], script.as_bytes()).context(files[1].display())?;
    reload_scripts(monitor).map(|_| format!("user.{name}"))
}

#[derive(Deserialize)]
struct Definition {
    name: String,
    features: Vec<u64>,
    at: DVec3,
    axis: DVec3,
}

/// In the definition's workspace, which is the open one for the while.
fn changes_with(monitor: &Monitor, features: &[u64], mut values: Map) -> Result<Changes> {
    for (name, value) in &mut values {
        let id = monitor
            .workspace()
            .named(Parameter::KIND, name)
            .next()
            .ok_or_else(|| error!("there is no parameter {name}"))?;
        let powers = monitor.workspace().record::<Parameter>(id)?.quantity.powers;
        let unit = [(LENGTH, " mm"), (ANGLE, " deg")]
            .into_iter()
            .find(|&(known, _)| known == powers)
            .map_or("", |(_, unit)| unit);
        *value = format!(
            "({}){unit}",
            value
                .as_number()
                .ok_or_else(|| error!("expected a number or a formula, not {value}"))?
        )
        .into();
    }
    monitor
        .workspace_mut()
        .change_root(|root| root.deferred = false)?;
    if !values.is_empty() {
        monitor.call("param.assign", args! { values: values })?;
    }
    let features: Vec<Id> = features.iter().copied().map(Id).collect();
    match monitor
        .failures()?
        .into_iter()
        .find(|(id, _)| features.contains(id))
    {
        Some((id, reason)) => bail!("{}: {reason}", monitor.workspace().name(id)),
        None => monitor.changes(&features),
    }
}

/// Runs a user's feature. Returns the first body.
#[derive(Command, Deserialize)]
#[command(id = "body.insert", kind = Step, output = Option<Id>)]
struct BodyInsert {
    /// As feature.define wrote it.
    #[param(Any)]
    definition: Definition,
    /// Numbers or formulas, by name.
    #[param(Any)]
    values: Value,
    /// The body.
    #[param(Body)]
    target: Option<Id>,
    /// Where it goes.
    #[param(Point, default = [0, 0, 0])]
    at: DVec3,
    /// The direction into the material.
    #[param(Direction, default = "z")]
    axis: DVec3,
    /// The angle, by the right-hand rule.
    #[param(Angle, default = 0)]
    turn: f64,
}

fn insert(
    monitor: &Monitor,
    BodyInsert {
        definition,
        values,
        target,
        at,
        axis,
        turn,
    }: BodyInsert,
) -> Result<Option<Id>> {
    let mut values = if let Value::Map(values) = values {
        values
    } else {
        Map::new()
    };
    for value in values.values_mut() {
        if let Some(formula) = value.as_text() {
            *value = monitor.evaluate(formula)?.value.into();
        }
    }
    let found = monitor
        .library_files(DEFINITIONS, Some(&definition.name), "krx")
        .remove(&definition.name)
        .and_then(|files| files.into_iter().next());
    let file = found
        .ok_or_else(|| error!("{DEFINITIONS}/{}.krx is missing", definition.name))?
        .name();
    let (changes, _) = monitor.within_workspace(storage::open(file.as_ref())?, || {
        let within = monitor.within.get();
        monitor.within.set(Within {
            preview: true,
            query: false,
            ..within
        });
        let changes = changes_with(monitor, &definition.features, values);
        monitor.within.set(within);
        changes
    });

    let turned = DQuat::from_axis_angle(axis, turn.to_radians())
        * DQuat::from_rotation_arc(definition.axis.normalize(), axis);
    let place = [(
        String::new(),
        DAffine3::from_rotation_translation(turned, at)
            * DAffine3::from_translation(-definition.at),
    )];
    let (changes, stamp, mut first) = (changes?, monitor.stamp("insert"), None);
    for (_, tool) in &changes.tools {
        let (body, missed) = monitor.repeat_tool(
            target.ok_or_else(|| error!("{} must be given", "target"))?,
            tool,
            &place,
            stamp,
        )?;
        ensure!(missed == 0, "it misses the body");
        first = Some(body);
    }
    for (original, shape) in &changes.made {
        first = first.or(Some(monitor.add_keyed_body(
            shape.repeated(&place, stamp)?.into(),
            &original.to_string(),
        )?));
    }
    Ok(first)
}
