//! The declaration of one of a command's parameters.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::handle::Grip;
use crate::{Map, Value};

/// The label that an identifier has unless another is declared: `head_depth` gives `Head depth`.
pub fn title(identifier: &str) -> String {
    let mut letters = identifier.chars();
    let capital = letters.next().into_iter().flat_map(char::to_uppercase);
    capital.collect::<String>() + &letters.as_str().replace('_', " ")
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
    /// A heading in the dialog, which the parameters that have the same one stand under.
    pub group: Option<String>,
    /// What a dialog shows while it is left out, such as `Through all`.
    pub placeholder: Option<String>,
    /// For choices: what a dialog shows for them. The others get a capital, and blanks for underscores.
    #[serde(default)]
    pub choice_labels: BTreeMap<String, String>,
    /// How it is dragged in the view. A length that has a `draw` is dragged by its dimension, and needs none.
    pub handle: Option<Grip>,
    /// For a size: when the command is refused, a dialog looks for a smaller one that works, and offers it.
    #[serde(default)]
    pub reducible: bool,
    /// For a list of a sketch's regions: the body parameter that is given their sketch.
    pub regions_of: Option<String>,
    /// A dialog offers the current view for it, as a table of `eye`, `target`, `up` and `fov`, and begins with that.
    #[serde(default)]
    pub takes_view: bool,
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

    pub fn group(self, heading: &str) -> Self {
        Self {
            group: Some(heading.into()),
            ..self
        }
    }

    pub fn placeholder(self, words: &str) -> Self {
        Self {
            placeholder: Some(words.into()),
            ..self
        }
    }

    pub fn choice_label(mut self, choice: &str, label: &str) -> Self {
        self.choice_labels.insert(choice.into(), label.into());
        self
    }

    /// In English. A choice that is no plain word, such as `M6x0.75`, is its own label.
    pub fn label_of(&self, choice: &str) -> String {
        let is_word = choice
            .chars()
            .all(|letter| letter.is_ascii_lowercase() || letter == '_');
        match self.choice_labels.get(choice) {
            Some(label) => label.clone(),
            None if ["mm", "cm", "m", "um", "in", "ft"].contains(&choice) || !is_word => {
                choice.into()
            }
            None if ["xy", "xz", "yz"].contains(&choice) => choice.to_uppercase(),
            None => title(choice),
        }
    }

    pub fn handle(self, grip: Grip) -> Self {
        Self {
            handle: Some(grip),
            ..self
        }
    }

    pub fn reducible(self) -> Self {
        Self {
            reducible: true,
            ..self
        }
    }

    pub fn regions_of(self, body_parameter: &str) -> Self {
        Self {
            regions_of: Some(body_parameter.into()),
            ..self
        }
    }

    pub fn takes_view(self) -> Self {
        Self {
            takes_view: true,
            ..self
        }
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
