//! Many tools in one boolean, and the booleans of several bodies at the same time.

use std::rc::Rc;

use keryx_sdk::Result;

use crate::bridge::ffi;
use crate::shape::caught;
use crate::{Boolean, Dimension, Made, Named, SMALLEST, Shape, ShapeKind, Stamp};

/// Solids that lie clear of each other, to be added to a solid or cut from it.
pub struct Run {
    pub target: Rc<Named>,
    pub adds: bool,
    pub tools: Vec<Rc<Named>>,
}

impl Shape {
    /// One that a [`Run`] can have.
    pub fn is_plain_solid(&self) -> bool {
        self.kind() == ShapeKind::Solid && self.check_manifold().is_ok()
    }
}

impl Run {
    pub fn results(runs: &[Self]) -> Result<Vec<Named>> {
        // A boolean makes no face that has no name already.
        let (stamp, mut batch) = (Stamp::new(0, "run"), ffi::new_batch());
        let tools: Vec<Rc<Named>> = runs
            .iter()
            .map(|run| Named::together(&run.tools, stamp))
            .collect::<Result<_>>()?;
        for (run, tools) in runs.iter().zip(&tools) {
            batch.pin_mut().add(
                if run.adds {
                    Boolean::Unite
                } else {
                    Boolean::Cut
                },
                run.target.shape.exact()?,
                tools.shape.exact()?,
            );
        }
        caught(batch.pin_mut().run())?;
        let result = |(at, (run, tools)): (usize, (&Self, &Rc<Named>))| {
            Ok(Named::new(
                Made::new(batch.pin_mut().take(at))?,
                &[&run.target, tools],
                stamp,
            ))
        };
        runs.iter().zip(&tools).enumerate().map(result).collect()
    }

    /// Whether each tool has met the target, and none has changed the size that a later one was made for.
    pub fn is_as_foreseen(&self, result: &Named) -> Result<bool> {
        let (before, after) = (&self.target.shape, &result.shape);
        let has_met = |tool: &Rc<Named>| {
            !result
                .heirs(tool, tool.shape.subs(Dimension::Face))
                .is_empty()
        };
        if after.counts().solids == 0 || !self.tools.iter().all(has_met) {
            return Ok(false);
        }
        let (old, new) = (before.quick_bounds()?, after.quick_bounds()?);
        let is_as_large =
            old.min.abs_diff_eq(new.min, SMALLEST) && old.max.abs_diff_eq(new.max, SMALLEST);
        Ok(if self.adds {
            after.counts().solids == 1 && before.counts().solids == 1
        } else {
            is_as_large || self.tools.len() == 1
        })
    }
}
