//! Runs of independent booleans, made as one.
//!
//! During a regeneration, a tool that lies clear of those before it is only noted. The feature's shape is then a blob
//! that names the shape before it and the tool, and the boolean is made when somebody looks. If that does not turn out
//! as each feature has taken for granted, the regeneration is done again step by step.

use std::rc::Rc;

use keryx_database::{Blob, BlobId};
use keryx_kernel::{Named, Run};
use keryx_sdk::{Id, Result, bail, ensure};

use crate::batch::{Batching, OpenBatch};
use crate::model::{Builder, Model, Reader};

impl Reader {
    pub fn stored_shape(&self, id: BlobId) -> Result<Rc<Named>> {
        let is_owed = self.workspace().blob(id).map(|blob| !blob.needs.is_empty() && !blob.is_decoded())?;
        if is_owed {
            self.make_runs(&[id]).inspect_err(|_| self.batching.borrow_mut().has_misjudged = true)?;
        }
        self.workspace().blob(id)?.decoded(Named::from_bytes)
    }

    fn run_to(&self, mut id: BlobId) -> Result<Run> {
        let mut tools = Vec::new();
        loop {
            let (bytes, needs) = self.workspace().blob(id).and_then(|blob| Ok((blob.unpack()?, blob.needs.clone())))?;
            let (&[adds, is_first], &[before, tool]) = (&bytes[..], &needs[..]) else {
                bail!("stored data is damaged")
            };
            tools.push(self.stored_shape(tool)?);
            if is_first == 1 || self.workspace().blob(before)?.needs.is_empty() {
                tools.reverse();
                return Ok(Run { target: self.stored_shape(before)?, adds: adds == 1, tools });
            }
            id = before;
        }
    }

    fn make_runs(&self, ends: &[BlobId]) -> Result<()> {
        let runs: Vec<Run> = ends.iter().map(|&end| self.run_to(end)).collect::<Result<_>>()?;
        for ((end, run), result) in ends.iter().zip(&runs).zip(Run::results(&runs)?) {
            let batching = &mut *self.batching.borrow_mut();
            if let Some(open) = batching.open.remove(end) {
                ensure!(
                    result.shape.counts().solids > 0 && (!open.needs_check || run.is_as_foreseen(&result)?),
                    "it misses the body"
                );
                batching.made.push(*end);
            }
            self.workspace().blob(*end)?.decoded(|_| Ok(result))?;
        }
        Ok(())
    }
}

impl Model {
    /// Lets `work` put booleans off if it `fuses`. Gives nothing if it should not have.
    pub fn with_batching<R>(&self, fuses: bool, work: impl FnOnce() -> Result<R>) -> Result<Option<R>> {
        let outer = self.batching.replace(Batching { is_on: fuses, ..Batching::default() });
        let result = work();
        let open: Vec<BlobId> = self.batching.borrow().open.keys().copied().collect();
        let are_made = result.is_ok() && self.make_runs(&open).is_ok();
        let (own, result) = (self.batching.replace(outer), result?);
        if fuses && (own.has_misjudged || !are_made) {
            return Ok(None);
        }
        for id in own.made {
            let shape = self.stored_shape(id)?;
            self.workspace_mut().rewrite_blob(id, Blob::new(&shape.to_bytes()?, shape)?);
        }
        Ok(Some(result))
    }
}

impl Builder {
    /// Notes a tool for a body, and returns that; or nothing, if the boolean has to be made now. `tool_for` may look only
    /// at the size of the shape that it is given, and at what is near the tool.
    pub fn put_off(
        &self,
        body: Id,
        adds: bool,
        must_meet: bool,
        tool_for: impl Fn(&Named) -> Result<Rc<Named>>,
    ) -> Result<Option<Id>> {
        let is_on = self.batching.borrow().is_on;
        let Some((body, before)) = is_on.then(|| self.stored_body(body)).transpose()?.flatten() else {
            return Ok(None);
        };
        let open = self.batching.borrow().open.get(&before).filter(|open| open.adds == adds).cloned();
        let joined = open.and_then(|open| {
            let tool = tool_for(&open.target).ok()?;
            let reach = tool.shape.quick_bounds().ok()?;
            open.reaches
                .iter()
                .all(|other| other.is_clear_of(reach))
                .then_some((OpenBatch { needs_check: true, ..open }, tool))
        });
        let (mut run, tool) = match joined {
            Some(joined) => joined,
            None => {
                let target = self.stored_shape(before)?;
                if !target.shape.is_plain_solid() {
                    return Ok(None);
                }
                let tool = tool_for(&target)?;
                (OpenBatch { target, adds, reaches: Vec::new(), needs_check: must_meet }, tool)
            }
        };
        if !tool.shape.is_plain_solid() {
            return Ok(None);
        }
        let mut blob = Blob::of_bytes(&[adds.into(), run.reaches.is_empty().into()])?;
        run.reaches.push(tool.shape.quick_bounds()?);
        let shape = self.rework_later(body, adds, tool, |tool| {
            blob.needs = vec![before, tool];
            self.workspace_mut().add_blob(blob)
        })?;
        let open = &mut self.batching.borrow_mut().open;
        open.remove(&before);
        open.insert(shape, run);
        Ok(Some(body))
    }
}
