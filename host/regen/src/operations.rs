//! Holding the results of the kernel's operations, under names for the running step.

use std::rc::Rc;

use keryx_kernel::{Made, Named, Stamp, Sub};
use keryx_sdk::{Context, Result, ShapeHandle};

use crate::model::Reader;
use crate::reference::Selected;

impl Reader {
    /// A hole that was meant to be closed must not be left out without a word.
    pub fn profile(&self, shape: ShapeHandle) -> Result<Rc<Named>> {
        let profile = self.held(shape)?;
        let strays = profile.shape.stray_curves()?;
        if strays > 0 && strays < profile.shape.counts().edges {
            self.warn(&format!(
                "{strays} of the profile's curves enclose nothing, and were left out"
            ));
        }
        Ok(profile)
    }

    /// Holds what an operation makes of a shape, under the operation's own word.
    pub fn derive(
        &self,
        word: &str,
        shape: ShapeHandle,
        operation: impl FnOnce(&Named, Stamp) -> Result<Named>,
    ) -> Result<ShapeHandle> {
        Ok(self.hold(operation(&*self.held(shape)?, self.stamp(word))?))
    }

    pub fn chosen(&self, name: &str, shape: &Named, selection: &[Selected]) -> Result<Vec<Sub>> {
        self.resolve(shape, selection).context(name)
    }

    pub fn made(&self, operation: &str, made: Made, inputs: &[&Named]) -> Result<ShapeHandle> {
        Ok(self.hold(Named::new(made, inputs, self.stamp(operation))))
    }
}
