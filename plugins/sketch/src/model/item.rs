//! What a sketch is made of. Each item is an element of the workspace, owned by the sketch's feature.

use glam::DVec2;
use keryx_sdk::{Id, Stored, Value, to_value};
use serde::{Deserialize, Serialize};

use crate::solver::Kind;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sort {
    #[default]
    Point,
    /// On its two ends.
    Line,
    /// On its center.
    Circle,
    /// On its center, its start and its end, counterclockwise.
    Arc,
    /// On the points that it passes through. An ellipse is on its center and the ends of its half axes, and an
    /// arc of one then on its start and its end.
    Spline,
    Constraint,
    /// Chooses a region for the profile, by the curves around it.
    Region,
    /// Holds the points and the circle that it is on where the edge or vertex in its value projects to.
    Link,
    /// Its value is the plane as it was when the first item was drawn.
    Basis,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Item {
    pub sort: Sort,
    /// With its sort or kind, this names it unless it has a name of its own.
    pub number: u32,
    pub name: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub on: Vec<Id>,
    /// Where a point was drawn; or where a dimension's text is, from the middle of what it is on.
    pub at: Option<DVec2>,
    /// As it was drawn.
    pub radius: Option<f64>,
    pub kind: Option<Kind>,
    /// A number, a formula, or another dimension whose value it shares. A fix has a list. A point, a circle or an arc
    /// may have a list of [`Driver`](super::Driver)s.
    pub value: Value,
    /// It is no part of the body. Of a point: it only locates other geometry. Of a dimension: it only measures.
    #[serde(skip_serializing_if = "is_default")]
    pub construction: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub closed: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub opposite: bool,
    /// By how many degrees horizontal and vertical are turned for a constraint, or for the drivers of a point.
    #[serde(skip_serializing_if = "is_default")]
    pub turn: f64,
    /// Other constraints may say the same. Of a point or a curve: it was made from others, and follows them.
    #[serde(skip_serializing_if = "is_default")]
    pub implied: bool,
    /// The parameter of its name was there before it, and stays after it.
    #[serde(skip_serializing_if = "is_default")]
    pub borrows: bool,
    /// Of a link to an open edge: references to the vertices at its first and its last point.
    #[serde(skip_serializing_if = "is_default")]
    pub vertices: Vec<Value>,
    #[serde(skip_serializing_if = "is_default")]
    pub is_ellipse: bool,
    /// The sketch's own origin, or one of its axes, which is a short fixed line that stands for an endless one.
    #[serde(skip_serializing_if = "is_default")]
    pub is_datum: bool,
    /// Of a line: the words that stand on it. They are a mirror image if it is `opposite`.
    #[serde(skip_serializing_if = "is_default")]
    pub text: Option<String>,
}

impl Stored for Item {
    const KIND: &str = "sketch.item";
    const VERSION: u32 = 2;
    const FORMULAS: &[&str] = &["value", "name"];
    const LOCATE: Option<&str> = Some("sketch.locate");
    const FIELDS: &[(&str, &str)] = &[
        ("sort", "text"),
        ("number", "integer"),
        ("name", "text"),
        ("on", "list"),
        ("at", "list"),
        ("radius", "number"),
        ("kind", "text"),
        ("value", "any"),
        ("construction", "boolean"),
        ("closed", "boolean"),
        ("opposite", "boolean"),
        ("turn", "number"),
        ("implied", "boolean"),
        ("borrows", "boolean"),
        ("vertices", "list"),
        ("is_ellipse", "boolean"),
        ("is_datum", "boolean"),
        ("text", "text"),
    ];
}

/// The word for a sort or a kind.
pub fn word(variant: impl Serialize) -> String {
    to_value(&variant).unwrap_or_default().plain()
}

impl Item {
    pub fn new(sort: Sort, on: &[Id]) -> Self {
        Self {
            sort,
            on: on.to_vec(),
            ..Self::default()
        }
    }

    pub fn constraint(kind: Kind, on: &[Id]) -> Self {
        Self {
            kind: Some(kind),
            ..Self::new(Sort::Constraint, on)
        }
    }

    pub fn dimension(kind: Kind, on: &[Id], value: Value) -> Self {
        Self {
            value,
            ..Self::constraint(kind, on)
        }
    }

    pub fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| match self.kind {
            // So that the number does not pass for its value.
            Some(kind) => format!("{} #{}", word(kind), self.number),
            None if self.is_datum => if self.sort == Sort::Line {
                "axis"
            } else {
                "origin"
            }
            .into(),
            None if self.is_ellipse => format!("ellipse {}", self.number),
            None if self.text.is_some() => format!("text {}", self.number),
            None => format!("{} {}", word(self.sort), self.number),
        })
    }

    pub fn is_curve(&self) -> bool {
        matches!(
            self.sort,
            Sort::Line | Sort::Circle | Sort::Arc | Sort::Spline
        )
    }

    pub fn is_round(&self) -> bool {
        matches!(self.sort, Sort::Circle | Sort::Arc)
    }

    pub fn is_dimension(&self) -> bool {
        self.kind.is_some_and(Kind::is_dimension)
    }

    /// A dimension with a value of its own, which the geometry follows.
    pub fn drives(&self) -> bool {
        self.is_dimension() && !self.construction && self.value.as_id().is_none()
    }

    /// The points where a curve starts and ends, unless it is closed.
    pub fn ends(&self) -> Option<[Id; 2]> {
        match (self.sort, &self.on[..]) {
            (Sort::Spline, &[_, _, _, from, to]) if self.is_ellipse => Some([from, to]),
            (Sort::Line | Sort::Spline, &[from, .., to]) if !self.closed => Some([from, to]),
            (Sort::Arc, &[_, from, to]) => Some([from, to]),
            _ => None,
        }
    }

    /// Of a fix or a link: all that it holds.
    pub fn is_holding(&self) -> bool {
        self.sort == Sort::Link || self.kind == Some(Kind::Fix)
    }
}
