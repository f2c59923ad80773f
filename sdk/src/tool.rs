//! Interactive tools: commands of the kind [`Kind::Tool`](crate::Kind::Tool).
//!
//! The window calls a tool for each thing that the mouse does, with the tool's own parameters, the `event`, and the
//! `state` from its last [`Reply`]. A tool changes nothing itself. It asks for a command, which is recorded as any is.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use crate::display::Mark;
use crate::{Id, Value};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum EventType {
    /// The tool was chosen, or one of its parameters was changed.
    #[default]
    Start,
    Move,
    /// Of the left button, as are the next two.
    Press,
    Drag,
    Release,
    /// The user pressed Enter, or clicked the right button.
    Apply,
    /// The user filled in the [`Field`] of the last reply.
    Text,
    /// The user pressed Delete.
    Delete,
    /// The last reply asked to be called `again`.
    Tick,
    /// An event of a later API level.
    #[serde(other)]
    Other,
}

/// Places are in the coordinates of the active object.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Event {
    #[serde(rename = "type")]
    pub event_type: EventType,
    /// In points from the middle of the view, with y downward.
    pub cursor: DVec2,
    /// A point on the line of sight through the cursor.
    pub origin: DVec3,
    /// Along that line, away from the eye.
    pub direction: DVec3,
    /// Toward the top of the screen.
    pub up: DVec3,
    /// The size of one point of the screen, in millimeters.
    pub pixel: f64,
    /// Where that line first meets a face, if it does.
    pub point: Option<DVec3>,
    /// Out of that face.
    pub normal: Option<DVec3>,
    pub body: Option<Id>,
    /// That face, as a selection.
    pub face: Value,
    pub shift: bool,
    pub ctrl: bool,
    /// What was typed.
    pub text: String,
    /// For a tick, how long ago it was asked for.
    pub seconds: f64,
    /// The view's width and height, in points.
    pub size: DVec2,
    /// The point in the middle of the view.
    pub target: DVec3,
    /// Where the eye is, or would be if the view had perspective.
    pub eye: DVec3,
    pub snap: Option<Snap>,
}

/// The edge or the vertex that the cursor is on. At the center of a round edge, it is that edge.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Snap {
    /// As a selection.
    pub item: Value,
    /// The end, center or midpoint that is within reach, or else the nearest place on the edge.
    pub point: DVec3,
    /// The ends of each segment that the edge is drawn with. A vertex has none.
    pub segments: Vec<[DVec3; 2]>,
}

/// A line to type over, in the view.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Field {
    pub at: DVec3,
    #[serde(default)]
    pub text: String,
}

/// Where the view turns to.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Sight {
    /// Toward the eye.
    pub from: DVec3,
    /// Points to bring into view, beside the model.
    #[serde(default)]
    pub including: Vec<DVec3>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Call {
    pub command: String,
    #[serde(default)]
    pub args: Value,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Reply {
    /// Comes back with the next event. It cannot hold shapes.
    pub state: Value,
    /// Drawn until the next reply.
    pub marks: Vec<Mark>,
    /// For the status line.
    pub guidance: String,
    pub call: Option<Call>,
    /// It stays open until the user leaves it.
    pub field: Option<Field>,
    /// A field that opens only if the user begins to type a number. Its text is then the hint of what to type.
    pub typing: Option<Field>,
    pub look: Option<Sight>,
    /// Whether the marks take the place of the model and its overlays.
    pub alone: bool,
    /// Whether a tick is to follow, as soon as this has been drawn.
    pub again: bool,
    /// Whether the marks of the last reply stay, in place of these.
    pub unchanged: bool,
    /// Whether the tool closes, once any call has succeeded.
    pub done: bool,
}

impl Reply {
    pub fn new(guidance: &str) -> Self {
        Self {
            guidance: guidance.into(),
            ..Self::default()
        }
    }

    /// Closes the tool by calling a command.
    pub fn finish(command: &str, args: Value) -> Self {
        Self {
            call: Some(Call {
                command: command.into(),
                args,
            }),
            done: true,
            ..Self::default()
        }
    }

    pub fn state(self, state: impl Into<Value>) -> Self {
        Self {
            state: state.into(),
            ..self
        }
    }

    pub fn mark(mut self, mark: Mark) -> Self {
        self.marks.push(mark);
        self
    }
}
