//! The shapes that running commands have handles to.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_kernel::Named;
use keryx_sdk::{Id, Result, ShapeHandle, Value, error};

use crate::Engine;

#[derive(Default)]
pub struct Held {
    last_handle: u64,
    shapes: BTreeMap<u64, Rc<Named>>,
    /// The bodies that arguments of the type `geometry` were taken from, by shape, since Lua gives each use a new handle.
    pub sources: BTreeMap<*const Named, Vec<Id>>,
}

impl Held {
    /// Lets go of all shapes but those in a command's result, which its caller has yet to take.
    pub fn keep_only(&mut self, result: &Value) {
        self.sources.clear();
        let mut all = std::mem::take(&mut self.shapes);
        let mut pending = if all.is_empty() { Vec::new() } else { vec![result] };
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

impl Engine {
    pub(crate) fn hold(&self, shape: impl Into<Rc<Named>>) -> ShapeHandle {
        let held = &mut *self.held.borrow_mut();
        held.last_handle += 1;
        held.shapes.insert(held.last_handle, shape.into());
        ShapeHandle(held.last_handle)
    }

    pub(crate) fn held(&self, handle: ShapeHandle) -> Result<Rc<Named>> {
        let found = self.held.borrow().shapes.get(&handle.0).cloned();
        found.ok_or_else(|| error!("a shape lasts only as long as the command that made it"))
    }
}
