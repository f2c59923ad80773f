//! What regeneration needs of the layers above it.

use std::rc::Rc;

use keryx_sdk::{CommandSpec, Id, Result, Value};
use serde::Serialize;

/// What an edit brought about.
#[derive(Default, Serialize)]
pub struct Regenerated {
    pub rerun: Vec<String>,
    /// Every feature that is now failed or stale.
    pub failed: Vec<Failure>,
}

#[derive(Serialize)]
pub struct Failure {
    pub name: String,
    pub reason: String,
}

/// What something means as a point, and as a direction.
#[derive(serde::Deserialize)]
pub struct Location {
    pub point: glam::DVec3,
    pub direction: Option<glam::DVec3>,
}

pub trait Services {
    fn spec(&self, command: &str) -> Result<Rc<CommandSpec>>;
    /// Calls a command, as a script would.
    fn call(&self, command: &str, args: Value) -> Result<Value>;
    /// The same, for a function in a formula, which can call no other kind of command.
    fn call_function(&self, command: &str, args: Value) -> Result<Value>;
    /// Runs a command's code on arguments that have been checked.
    fn run_code(&self, command: &str, args: Value) -> Result<Value>;
    /// Answers a query about the elements of extensions.
    fn ask_data(&self, query: &str, args: Value) -> Result<Value>;
    /// Where an extension's element is, if its kind has a query for that.
    fn locate(&self, element: Id) -> Result<Option<Location>>;
    /// Changes with the script or plugin that has a command. There is none for Keryx's own, or for one that is missing.
    fn code_digest(&self, command: &str) -> Option<i64>;
    fn extensions(&self) -> &keryx_extensions::Extensions;
    /// Whether some file format writes this feature as it is, as with a drawing sheet.
    fn is_document(&self, feature: Id) -> bool;
    /// Returns the placements that have moved.
    fn solve_mates(&self) -> Result<Vec<Id>>;
    fn regenerated(&self, report: &Regenerated) -> Result<()>;
    fn translate(&self, text: &str) -> String;
    fn warn(&self, text: &str);
    fn progress(&self, fraction: f64, text: &str);
}
