//! The shapes that running commands have handles to.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_kernel::Named;
use keryx_sdk::{Id, Value};

#[derive(Default)]
pub struct Held {
    pub last_handle: u64,
    pub shapes: BTreeMap<u64, Rc<Named>>,
    /// The bodies that arguments of the type `geometry` were taken from, by shape, since Lua gives each use a new handle.
    pub sources: BTreeMap<*const Named, Vec<Id>>,
}

impl Held {
    /// Lets go of all shapes but those in a command's result, which its caller has yet to take.
    pub fn keep_only(&mut self, result: &Value) {
        self.sources.clear();
        let mut all = std::mem::take(&mut self.shapes);
        let mut pending = if all.is_empty() {
            Vec::new()
        } else {
            vec![result]
        };
        while let Some(value) = pending.pop() {
            match value {
                Value::Shape(handle) => self.shapes.extend(all.remove_entry(&handle.0)),
                Value::List(items) => pending.extend(items),
                Value::Map(entries) => pending.extend(entries.values()),
                _ => {}
            }
        }
    }
}
