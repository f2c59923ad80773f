//! What makes a command's declaration sound.

use keryx_formula::is_identifier;
use keryx_scene::{EDGE_GEOMETRIES, FACE_GEOMETRIES};
use keryx_sdk::{CommandSpec, Kind, ParamSpec, ParamType, Result, ensure, title};

/// The flag that a command with a stamp gains.
pub const KEEP: &str = "keep";

/// These are functions and libraries under `cad`, so they cannot also be areas.
const RESERVED_AREAS: [&str; 4] = ["command", "on", "transform", "vector"];

/// The short names that scripts use do not all stand alone.
fn usual_label(param: &ParamSpec) -> String {
    use ParamType::{Element, Feature, Geometry, InputFile, Object, OutputFile, Subjects, Vector};
    match (param.name.as_str(), param.param_type) {
        ("of", Subjects) => "Bodies".into(),
        ("of" | "on", Geometry) => "Geometry".into(),
        ("of" | "on", Feature | Element) => "Item".into(),
        ("of", Object) => "Object".into(),
        ("at", _) => "Position".into(),
        ("by", Vector) => "Distance".into(),
        ("path", InputFile | OutputFile) => "File".into(),
        (name, _) => title(name),
    }
}

/// Checks a declaration, and fills in what it may leave out.
pub fn complete(spec: &mut CommandSpec) -> Result<()> {
    let (area, verb) = spec.id.split_once('.').unwrap_or_default();
    ensure!(
        is_identifier(area) && is_identifier(verb),
        "an id is two words with a dot between, such as solid.box"
    );
    ensure!(
        !RESERVED_AREAS.contains(&area),
        "{area} cannot be the name of an area"
    );
    if spec.label.is_empty() {
        spec.label = title(verb);
    }
    if spec.kind == Kind::Feature {
        ensure!(
            spec.params.iter().all(|param| param.name != "name"),
            "a feature has its own parameter called name"
        );
        spec.params.push(
            ParamSpec::new("name", ParamType::Text, "A name for the feature.")
                .optional()
                .advanced(),
        );
    }
    if spec.kind == Kind::Tool {
        spec.params.push(ParamSpec::new(
            "event",
            ParamType::Any,
            "What the mouse did.",
        ));
        spec.params
            .push(ParamSpec::new("state", ParamType::Any, "From the last reply.").optional());
    }
    if spec.stamp.is_some() {
        let is_path =
            |param: &ParamSpec| param.name == "path" && param.param_type == ParamType::OutputFile;
        ensure!(
            spec.kind == Kind::Action && spec.params.iter().any(is_path),
            "only an action that writes a path can have a stamp"
        );
        let help = "Whether the file becomes an output, which lies beside the workspace and is written again at each update.";
        spec.params.push(
            ParamSpec::new(KEEP, ParamType::Boolean, help)
                .label("Keep up to date")
                .or(false),
        );
    }
    ensure!(
        spec.version.is_none() && spec.migrate.is_none() || spec.kind == Kind::Feature,
        "only a feature can have a version"
    );
    ensure!(
        spec.editor.is_none() || spec.kind == Kind::Feature,
        "only a feature can have an editor"
    );
    let can_preview = matches!(spec.kind, Kind::Feature | Kind::Action);
    ensure!(
        can_preview || !spec.has_preview(),
        "only a feature or an action can have a preview"
    );
    for (position, param) in spec.params.iter().enumerate() {
        let name = &param.name;
        ensure!(
            is_identifier(name),
            "\"{name}\" cannot be the name of a parameter"
        );
        ensure!(
            spec.params[..position]
                .iter()
                .all(|other| other.name != *name),
            "two parameters are called {name}"
        );
        ensure!(
            (param.param_type == ParamType::Choice) != param.choices.is_empty(),
            "{name}: choices go with a choice"
        );
        let geometries: &[&str] = match param.param_type {
            ParamType::Faces => &FACE_GEOMETRIES,
            ParamType::Edges => &EDGE_GEOMETRIES,
            ParamType::Direction => &["plane"],
            _ => &[],
        };
        for geometry in param
            .only
            .iter()
            .filter(|_| !matches!(param.param_type, ParamType::Feature | ParamType::Features))
        {
            ensure!(
                !geometries.is_empty(),
                "{name}: only goes with faces, edges or features"
            );
            ensure!(
                geometries.contains(&geometry.as_str()),
                "{name}: expected one of {}, not {geometry}",
                geometries.join(", ")
            );
        }
        if let Some(unit) = &param.unit {
            keryx_formula::evaluate(&format!("1 {unit}"), &mut |_| {
                Err(keryx_sdk::error!("there is no unit {unit}"))
            })
            .map_err(|_| keryx_sdk::error!("{name}: there is no unit {unit}"))?;
        }
        for other in param.when.iter().flat_map(|cases| cases.keys()) {
            ensure!(
                other != name && spec.params.iter().any(|known| known.name == *other),
                "{name} depends on {other}, which is not another parameter"
            );
        }
        for choice in param.choice_labels.keys() {
            ensure!(
                param.choices.contains(choice),
                "{name}: {choice} has a label, but is not one of its choices"
            );
        }
        if let Some(profile) = &param.regions_of {
            let is_profile =
                |other: &ParamSpec| other.name == *profile && other.param_type == ParamType::Body;
            ensure!(
                spec.params.iter().any(is_profile),
                "{name}: {profile} is not a body parameter"
            );
        }
        if let Some(replaced) = &param.replaces {
            let is_replaceable = |other: &ParamSpec| {
                other.name == *replaced && other.param_type == ParamType::Body && other.optional
            };
            ensure!(
                param.param_type == ParamType::Faces && spec.params.iter().any(is_replaceable),
                "{name}: only faces can replace another parameter, and only an optional body"
            );
        }
        if let Some(leader) = &param.follows {
            let leading_type = if param.param_type == ParamType::Point {
                ParamType::Direction
            } else {
                ParamType::Point
            };
            let can_lead = spec.params.iter().any(|other| {
                other.name == *leader
                    && [ParamType::Point, leading_type].contains(&other.param_type)
            });
            ensure!(
                can_lead,
                "{name} follows {leader}, which is not a point parameter"
            );
        }
    }
    for param in spec
        .params
        .iter_mut()
        .filter(|param| param.label.is_empty())
    {
        param.label = usual_label(param);
    }
    // Level 1 promised this of any feature's profile.
    for param in spec
        .params
        .iter_mut()
        .filter(|param| param.name == "profile")
    {
        param.gather.get_or_insert_with(|| "curve.gather".into());
    }
    Ok(())
}
