//! What the window and the engine say to each other. Both are the same build, so none of this is versioned.

use std::io::{self, Read, Write};
use std::path::PathBuf;

use keryx_sdk::{CommandSpec, Id, Map, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{Batch, MeshId, Part};

/// The engine answers each request with any number of events, and then one `Event::Done`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Request {
    Call {
        command: String,
        args: Value,
    },
    /// Answers with an [`Editing`]. If the feature has anything to pick, the model is shown as it was before it.
    BeginEdit(Id),
    /// Shows the whole model again.
    EndEdit,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Catalog(Catalog),
    Outline(Outline),
    /// Another workspace has been opened, so the ids of meshes and elements mean something else from here on.
    Reset,
    Scene(Batch),
    Output(String),
    Warning(String),
    Done(Result<Value, String>),
}

/// A face, edge or vertex on the screen. As an argument, the engine turns it into a lasting reference.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pick {
    pub body: Id,
    pub mesh: MeshId,
    pub part: Part,
}

/// A feature's arguments as they were given, with picks in place of references and bodies in place of features.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Editing {
    pub args: Map,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Catalog {
    pub commands: Vec<CommandSpec>,
    pub menu: Vec<MenuItem>,
    /// The extensions that can be imported, and those that can be exported.
    pub readable: Vec<String>,
    pub writable: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MenuItem {
    /// The menus that lead to it, such as `Solid/Fasteners`.
    pub menu: String,
    pub command: String,
    pub label: Option<String>,
    /// Such as `Ctrl+Shift+S`.
    pub shortcut: Option<String>,
    /// Whether a line parts it from the item above.
    pub divided: bool,
}

/// The workspace, as the panels list it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub path: Option<PathBuf>,
    pub unsaved: bool,
    /// What undo would take back, and what redo would do again.
    pub undo: Option<String>,
    pub redo: Option<String>,
    pub objects: Vec<ObjectRow>,
    pub features: Vec<FeatureRow>,
    pub bodies: Vec<BodyRow>,
    pub parameters: Vec<ParameterRow>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ObjectRow {
    pub id: Id,
    pub name: String,
    pub assembly: bool,
    pub active: bool,
    /// How many assemblies it is listed under.
    pub depth: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FeatureRow {
    pub id: Id,
    pub name: String,
    pub command: String,
    pub status: String,
    pub reason: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BodyRow {
    pub id: Id,
    pub name: String,
    /// It is in the active part and has not been consumed, though it may be a profile that is no longer shown.
    pub at_hand: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ParameterRow {
    pub name: String,
    pub formula: String,
    /// With its unit.
    pub value: String,
}

pub fn send(stream: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    stream.write_all(&rmp_serde::to_vec(message).map_err(io::Error::other)?)
}

/// Waits for the next message. Give it a buffered stream.
pub fn receive<T: DeserializeOwned>(stream: &mut impl Read) -> io::Result<T> {
    rmp_serde::from_read(stream).map_err(io::Error::other)
}
