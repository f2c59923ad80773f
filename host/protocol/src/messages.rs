//! What the window and the engine say to each other. Both are the same build, so none of this is versioned.

use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use glam::{DQuat, DVec3};
use keryx_sdk::geometry::Plane;
use keryx_sdk::handle::{Handle, Motion};
use keryx_sdk::panel::Widget;
use keryx_sdk::{CommandSpec, Error, Id, Map, Value};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::interface::{Layout, Theme};
use crate::phrases::Phrases;
use crate::units::Unit;
use keryx_scene::{Batch, Figure, Pick};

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
    /// Runs a command, or the feature that is being edited, sends what the model would be, and takes it all back.
    Preview {
        command: String,
        args: Value,
    },
    /// The same, only to learn whether it would be refused.
    Trial {
        command: String,
        args: Value,
    },
    /// Answers with what the command's `suggest` query makes of these arguments.
    Suggest {
        command: String,
        args: Map,
    },
    /// Shows the model as it is just before a feature whose editor is open, or with none, whole.
    Enter(Option<Id>),
    /// Answers with the regions of a sketch.
    Regions(Id),
    /// Answers with those `when` queries of the context menu that hold for the selection.
    Suitability,
    /// Answers with a [`FeaturePoint`] for each point that a feature owns, as a sketch does.
    ListPoints(Id),
    /// Runs a line of the console, and answers with what there is to show.
    Console(String),
    /// Answers with where the line's last word begins, and what it could become.
    Complete(String),
    /// Calls a tool, sends its figures, and answers with the rest of its reply.
    Tool {
        command: String,
        args: Value,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Event {
    Catalog(Box<Catalog>),
    Outline(Outline),
    Objects(Vec<ObjectRow>),
    /// Another workspace has been opened, so the ids of meshes and elements mean something else from here on.
    Reset,
    Scene(Batch),
    /// What the scene would become.
    Preview(Batch),
    /// Of the overlay with this name, or else of the tool.
    Figures(Option<String>, Vec<Figure>),
    Panel(String, Vec<Widget>),
    Selection(Vec<Pick>),
    /// The dimensions of the feature that is selected in the tree.
    Focus(Vec<Dimension>),
    /// Of the feature that is about to be previewed.
    Dimensions(Vec<Dimension>, Vec<SetHandle>),
    /// A script has chosen a menu command.
    Invoke(String),
    Progress(f64, String),
    /// Shown until the running command ends.
    Picture(Box<Figure>),
    /// A script, setting, theme, catalog or shared workspace has changed on disk. Only this and its warning come unasked.
    FilesChanged,
    Output(String),
    Warning(String),
    /// The one that ends an engine's start-up holds its forerunner's [`Crash`].
    Done(Result<Value, Error>),
}

/// What an engine was doing when it died.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Crash {
    /// The outermost command.
    pub command: Option<String>,
    /// The innermost plugin or script.
    pub extension: Option<String>,
    /// That extension was loading or filling a panel, and had not been called by the user.
    pub unattended: bool,
}

/// A number that drives a feature, as it is drawn in the view.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Dimension {
    pub param: String,
    /// The whole argument as it was written, and for a vector, which part of it this is.
    pub written: Value,
    pub component: Option<usize>,
    /// The parameter whose bare name was written. Then that is what an edit changes.
    pub parameter: Option<String>,
    /// Such as `R`; with none, its parameter's label is shown unless it has a length to be drawn along.
    pub symbol: String,
    pub value: String,
    /// Then that is in the workspace's unit.
    pub is_length: bool,
    pub from: DVec3,
    pub to: DVec3,
    /// Which way the dimension line stands off from those two, if it does.
    pub aside: DVec3,
}

/// A handle, with the value that its parameter has. That of a point is 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SetHandle {
    pub handle: Handle,
    pub value: f64,
}

impl SetHandle {
    /// Where it is taken hold of.
    pub fn tip(&self) -> DVec3 {
        let Handle {
            origin,
            direction,
            arm,
            ..
        } = self.handle;
        match self.handle.motion {
            Motion::Linear => origin + direction * self.value,
            Motion::Angular => {
                origin
                    + DQuat::from_axis_angle(direction.normalize(), self.value.to_radians()) * arm
            }
            _ => origin,
        }
    }
}

/// A feature's arguments as they were given, with picks in place of references and bodies in place of features.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Editing {
    pub args: Map,
    /// Its points and directions keep their references. This is where those lead.
    pub resolved: Vec<Resolved>,
    /// Of the elements among the arguments.
    pub names: Vec<(Id, String)>,
}

/// An element that a point parameter can be given, and where it is.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FeaturePoint {
    pub element: Id,
    pub at: DVec3,
}

/// What a point or a direction that is given as a reference comes to. One that is lost comes to nothing.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Resolved {
    pub reference: Value,
    pub pick: Option<Pick>,
    pub point: Option<DVec3>,
    pub direction: Option<DVec3>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Catalog {
    pub commands: Vec<CommandSpec>,
    pub layout: Layout,
    pub theme: Option<Theme>,
    pub phrases: Phrases,
    /// Whether dialogs show previews.
    pub previews: bool,
    pub navigation: String,
    /// SVG, by the id of a command.
    pub icons: BTreeMap<String, String>,
    /// The name and description of each.
    pub examples: Vec<(String, String)>,
    /// The extensions that can be imported, and those that can be exported.
    pub readable: Vec<String>,
    pub writable: Vec<String>,
}

/// The workspace, as the panels list it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    pub path: Option<PathBuf>,
    pub unit: Unit,
    pub unsaved: bool,
    /// Of the workspaces that are open beside it.
    pub others_unsaved: bool,
    /// What undo would take back, and what redo would do again.
    pub undo: Option<String>,
    pub redo: Option<String>,
    /// What is selected in the tree.
    pub focus: Option<Id>,
    /// The parts that have a failed or stale feature.
    pub troubled: Vec<Id>,
    pub features: Vec<FeatureRow>,
    /// Those of the active part that have not been consumed.
    pub bodies: Vec<BodyRow>,
    pub parameters: Vec<ParameterRow>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ObjectRow {
    pub id: Id,
    pub name: String,
    pub assembly: bool,
    pub active: bool,
    pub hidden: bool,
    /// How many assemblies it is listed under.
    pub depth: usize,
    /// How often the assembly above places it.
    pub count: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FeatureRow {
    pub id: Id,
    pub name: String,
    pub command: String,
    pub status: String,
    pub reason: Option<String>,
    /// The main one that it stands for.
    pub body: Option<Id>,
    /// The feature that the tree lists it under: the one that uses a sketch, or the setup or study that it is of.
    pub parent: Option<Id>,
    pub folder: Option<String>,
    /// Of a datum.
    pub plane: Option<Plane>,
    /// Of an output.
    pub file: Option<PathBuf>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct BodyRow {
    pub id: Id,
    pub name: String,
    pub hidden: bool,
    /// A profile that a feature has used, and that is no longer shown.
    pub used: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ParameterRow {
    pub name: String,
    pub formula: String,
    /// With its unit.
    pub value: String,
    pub is_text: bool,
    pub is_length: bool,
}

pub fn send(stream: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    stream.write_all(&rmp_serde::to_vec(message).map_err(io::Error::other)?)
}

/// Waits for the next message. Give it a buffered stream.
pub fn receive<T: DeserializeOwned>(stream: &mut impl Read) -> io::Result<T> {
    rmp_serde::from_read(stream).map_err(io::Error::other)
}
