//! The one declaration from which a command's Lua function, menu item, dialog and manual entry all come.

use serde::{Deserialize, Serialize};

use crate::{Map, Value};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Recorded as one feature, and run again whenever its inputs change.
    Feature,
    /// Changes the workspace once, as one undo step.
    #[default]
    Action,
    /// Leaves the workspace as it is.
    Query,
    /// Works on shapes and bodies for the command that calls it.
    Step,
    /// Follows the mouse in the view, and ends by asking for another command. See [`crate::tool`].
    Tool,
    /// Adds a menu item, a panel or the like, for as long as the script or plugin that called it is loaded.
    Declaration,
}

/// What a command does beyond what its [`Kind`] says. The host decides by these where it may be called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effect {
    /// Its answer can change while no input of a feature does, so a feature cannot call it.
    ReadsSession,
    /// It changes what undo does not restore, such as a file or a setting. A preview cannot call it, and a recording
    /// leaves it out.
    External,
    /// A recording keeps it, although it is external.
    Recorded,
    /// It runs a script, each of whose commands is an undo step.
    RunsScript,
    /// It reads or changes only the elements of extensions. Features follow a run of such calls once, at its end.
    ///
    /// A feature with this effect is an inner feature when another calls it, and an action with it may then edit that one.
    Data,
    /// A feature that uses the finished model and makes no part of it, such as a load. Its references keep their instances.
    Downstream,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ParamType {
    /// Arrives in millimeters.
    Length,
    /// Arrives in degrees.
    Angle,
    Number,
    Integer,
    Boolean,
    Text,
    /// One of the parameter's `choices`.
    Choice,
    /// A number, or a formula that arrives as it was written.
    Expression,
    /// Three lengths that give a place, or a reference that is followed; arrives as three numbers.
    Point,
    Points,
    /// Three lengths that give a size or an offset.
    Vector,
    /// Any number of lengths.
    Lengths,
    /// A vector, an axis name such as `"-z"`, or a reference that is followed; arrives as a unit vector.
    Direction,
    InputFile,
    OutputFile,
    /// A body, or a feature that stands for one; arrives as the body.
    Body,
    /// Features, bodies or objects; arrives as a list.
    Subjects,
    Feature,
    /// One or more; arrives as a list.
    Features,
    Object,
    /// Any element of the workspace.
    Element,
    Faces,
    Edges,
    Vertices,
    Shape,
    /// A point, some faces, edges or vertices, a body or a shape; arrives as a shape.
    Geometry,
    #[default]
    Any,
}

impl ParamType {
    pub fn is_selection(self) -> bool {
        matches!(self, Self::Faces | Self::Edges | Self::Vertices)
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ParamSpec {
    pub name: String,
    #[serde(rename = "type")]
    pub param_type: ParamType,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub help: String,
    #[serde(default)]
    pub default: Value,
    /// May be left out although it has no default.
    #[serde(default)]
    pub optional: bool,
    /// For faces, edges and vertices, `min` and `max` bound how many are picked.
    pub min: Option<f64>,
    pub max: Option<f64>,
    /// Too seldom needed to open a dialog for, or to keep one open for once its file has been chosen.
    #[serde(default)]
    pub minor: bool,
    /// A dialog folds it away while it has its default.
    #[serde(default)]
    pub advanced: bool,
    /// A dialog shows and gives it only if one of these other parameters is as listed: `true` for given or on, `false` for
    /// neither, or else a value or a list of them.
    #[serde(default)]
    pub when: Option<Map>,
    /// Must be greater than zero.
    #[serde(default)]
    pub positive: bool,
    #[serde(default)]
    pub choices: Vec<String>,
    /// For a file: the extensions to offer. With none, those of every format that can be read or written.
    #[serde(default)]
    pub extensions: Vec<String>,
    /// A point parameter whose pick also fills this one: a body with the one picked, a direction with the way into it.
    pub follows: Option<String>,
    /// For faces: an optional body parameter whose place they take. A dialog asks for one of the two, and a click on a face
    /// gives this one.
    pub replaces: Option<String>,
    /// For faces or edges: the only geometries that may be picked, such as `plane` or `circle`. For a feature: the
    /// commands whose features a dialog offers.
    #[serde(default)]
    pub only: Vec<String>,
    /// A query that returns the texts from which a dialog lets the user choose.
    pub offers: Option<String>,
    /// For a length or a vector: how it is drawn as a dimension. Otherwise its value is shown beside the feature.
    pub draw: Option<Draw>,
    /// For a number or a vector: the unit in which it arrives, and which a bare number has, such as `N` or `mm/min`.
    pub unit: Option<String>,
    /// For a body: a feature that is first given curves that lie in several bodies, as `of`, to make one body of them.
    pub gather: Option<String>,
    /// The argument is checked, but arrives as it was written, so that the command can keep its formulas.
    #[serde(default)]
    pub as_written: bool,
}

/// A dimension starts at the command's first point parameter, and its axis is the first direction, or else z.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Draw {
    /// The axis; or for a vector, x, y and z.
    Along,
    Radius,
    Diameter,
}

impl ParamSpec {
    pub fn new(name: &str, param_type: ParamType, help: &str) -> Self {
        Self {
            name: name.into(),
            param_type,
            help: help.into(),
            ..Self::default()
        }
    }

    /// The same under another name, and with other help unless that is empty.
    #[doc(hidden)]
    pub fn named(mut self, name: &str, help: &str) -> Self {
        self.name = name.into();
        if !help.is_empty() {
            self.help = help.into();
        }
        self
    }

    pub fn or(self, default: impl Into<Value>) -> Self {
        Self {
            default: default.into(),
            ..self
        }
    }

    pub fn optional(self) -> Self {
        Self {
            optional: true,
            ..self
        }
    }

    pub fn minor(self) -> Self {
        Self {
            minor: true,
            ..self
        }
    }

    pub fn advanced(self) -> Self {
        Self {
            advanced: true,
            ..self
        }
    }

    /// Adds one more case in which it applies.
    pub fn when(mut self, parameter: &str, value: impl Into<Value>) -> Self {
        self.when
            .get_or_insert_default()
            .insert(parameter.into(), value.into());
        self
    }

    /// Whether its `when` holds, given the values of the other parameters.
    pub fn applies(&self, value_of: impl Fn(&str) -> Value) -> bool {
        let holds = |(name, wanted): (&String, &Value)| {
            let value = value_of(name);
            match *wanted {
                Value::Bool(is_given) => {
                    is_given != (value.is_nil() || value == Value::from(false))
                }
                _ => *wanted == value || wanted.items().contains(&value),
            }
        };
        self.when
            .as_ref()
            .is_none_or(|cases| cases.iter().any(holds))
    }

    pub fn positive(self) -> Self {
        Self {
            positive: true,
            ..self
        }
    }

    pub fn range(self, min: f64, max: f64) -> Self {
        Self {
            min: Some(min),
            max: Some(max),
            ..self
        }
    }

    pub fn choices(self, choices: &[&str]) -> Self {
        Self {
            choices: choices.iter().map(|&choice| choice.into()).collect(),
            ..self
        }
    }

    pub fn extensions(self, extensions: &[&str]) -> Self {
        Self {
            extensions: extensions
                .iter()
                .map(|&extension| extension.into())
                .collect(),
            ..self
        }
    }

    pub fn label(self, label: &str) -> Self {
        Self {
            label: label.into(),
            ..self
        }
    }

    pub fn follows(self, point_parameter: &str) -> Self {
        Self {
            follows: Some(point_parameter.into()),
            ..self
        }
    }

    pub fn only(self, geometries: &[&str]) -> Self {
        Self {
            only: geometries.iter().map(|&geometry| geometry.into()).collect(),
            ..self
        }
    }

    pub fn offers(self, query: &str) -> Self {
        Self {
            offers: Some(query.into()),
            ..self
        }
    }

    pub fn draw(self, draw: Draw) -> Self {
        Self {
            draw: Some(draw),
            ..self
        }
    }

    pub fn unit(self, unit: &str) -> Self {
        Self {
            unit: Some(unit.into()),
            ..self
        }
    }

    pub fn gather(self, feature: &str) -> Self {
        Self {
            gather: Some(feature.into()),
            ..self
        }
    }

    #[allow(clippy::wrong_self_convention)]
    pub fn as_written(self) -> Self {
        Self {
            as_written: true,
            ..self
        }
    }

    pub fn is_required(&self) -> bool {
        !self.optional && self.default.is_nil()
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CommandSpec {
    /// `area.verb`
    pub id: String,
    #[serde(default)]
    pub label: String,
    #[serde(default)]
    pub help: String,
    /// Where its menu item goes, such as `Solid/Fasteners`.
    pub menu: Option<String>,
    #[serde(default)]
    pub kind: Kind,
    #[serde(default)]
    pub params: Vec<ParamSpec>,
    /// Whether its dialog runs it, and takes it back, after each change. Unless this is given, only features do.
    pub preview: Option<bool>,
    /// For a feature: a tool that the window opens on it, once it is made and whenever it is edited. Until the user
    /// finishes, that tool returns after every other, and tools get the feature and the state that the last one left.
    pub editor: Option<String>,
    /// For a feature whose costly work is done apart from it: a query that gets such `features`, and returns for each
    /// why that work is stale, or an empty text. The feature goes into the part of any feature that it is given.
    pub watch: Option<String>,
    /// For such a feature: the action that does that work. Its first parameter gets the feature, from `feature.update`.
    pub refresh: Option<String>,
    /// A query that gets the feature in the same way, and returns a table of the numbers that sum that work up.
    pub figures: Option<String>,
    /// For an action that writes a `path`: a query that gets its `args`, and returns anything that changes whenever the
    /// file would. The action gains the flag `keep`, which makes the file an output that `feature.update` writes again.
    pub stamp: Option<String>,
    /// Lua that shows its use. `keryx plugin test` runs each in a new workspace.
    #[serde(default)]
    pub examples: Vec<String>,
    #[serde(default)]
    pub effects: Vec<Effect>,
    /// Only the host or the window calls it, so the reference and completion leave it out.
    #[serde(default)]
    pub internal: bool,
    /// For a feature: 1 unless this is given. Raise it when the parameters or the steps change. A feature keeps the version
    /// that it was made with, which `result.own` gives, until `migrate` has brought it further.
    pub version: Option<u32>,
    /// A step that gets a feature's `version` and `args`, and returns the `args` of the next version. It may also return
    /// `steps`, which gives the former name of each inner feature that has been renamed.
    pub migrate: Option<String>,
}

impl CommandSpec {
    pub fn new(id: &str, kind: Kind, label: &str, help: &str) -> Self {
        Self {
            id: id.into(),
            kind,
            label: label.into(),
            help: help.into(),
            ..Self::default()
        }
    }

    pub fn menu(self, path: &str) -> Self {
        Self {
            menu: Some(path.into()),
            ..self
        }
    }

    pub fn param(mut self, param: ParamSpec) -> Self {
        self.params.push(param);
        self
    }

    pub fn params(self, params: impl IntoIterator<Item = ParamSpec>) -> Self {
        params.into_iter().fold(self, Self::param)
    }

    pub fn preview(self, preview: bool) -> Self {
        Self {
            preview: Some(preview),
            ..self
        }
    }

    pub fn editor(self, tool: &str) -> Self {
        Self {
            editor: Some(tool.into()),
            ..self
        }
    }

    pub fn watch(self, query: &str) -> Self {
        Self {
            watch: Some(query.into()),
            ..self
        }
    }

    pub fn refresh(self, action: &str) -> Self {
        Self {
            refresh: Some(action.into()),
            ..self
        }
    }

    pub fn figures(self, query: &str) -> Self {
        Self {
            figures: Some(query.into()),
            ..self
        }
    }

    pub fn stamp(self, query: &str) -> Self {
        Self {
            stamp: Some(query.into()),
            ..self
        }
    }

    pub fn example(mut self, lua: &str) -> Self {
        self.examples.push(lua.into());
        self
    }

    pub fn effect(mut self, effect: Effect) -> Self {
        self.effects.push(effect);
        self
    }

    pub fn internal(self) -> Self {
        Self {
            internal: true,
            ..self
        }
    }

    pub fn version(self, version: u32) -> Self {
        Self {
            version: Some(version),
            ..self
        }
    }

    pub fn migrate(self, step: &str) -> Self {
        Self {
            migrate: Some(step.into()),
            ..self
        }
    }

    pub fn has_effect(&self, effect: Effect) -> bool {
        self.effects.contains(&effect)
    }

    pub fn has_preview(&self) -> bool {
        self.preview.unwrap_or(self.kind == Kind::Feature)
    }
}
