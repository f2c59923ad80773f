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
    /// Whether some file format writes this feature as it is, as with a drawing sheet.
    fn is_document(&self, feature: Id) -> bool;
    /// Returns the placements that have moved.
    fn solve_mates(&self) -> Result<Vec<Id>>;
    fn regenerated(&self, report: &Regenerated) -> Result<()>;
    fn warn(&self, text: &str);
    fn progress(&self, fraction: f64, text: &str);
}
