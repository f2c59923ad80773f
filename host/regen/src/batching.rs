//! Batching: a run of independent booleans is made as one.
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

/// What the blob of a feature in a batch holds, in place of a shape.
struct Deferred {
    adds: bool,
    begins_batch: bool,
    before: BlobId,
    tool: BlobId,
}

impl Reader {
    pub fn stored_shape(&self, id: BlobId) -> Result<Rc<Named>> {
        let is_deferred = self
            .workspace()
            .blob(id)
            .map(|blob| !blob.needs.is_empty() && !blob.is_decoded())?;
        if is_deferred {
            self.make_batches(&[id])
                .inspect_err(|_| self.batching.borrow_mut().has_misjudged = true)?;
        }
        self.workspace().blob(id)?.decoded(Named::from_bytes)
    }

    fn deferred(&self, id: BlobId) -> Result<Deferred> {
        let workspace = self.workspace();
        let blob = workspace.blob(id)?;
        let (&[adds, begins_batch], &[before, tool]) = (&blob.unpack()?[..], &blob.needs[..])
        else {
            bail!("stored data is damaged")
        };
        Ok(Deferred {
            adds: adds == 1,
            begins_batch: begins_batch == 1,
            before,
            tool,
        })
    }

    /// The target and the tools of the batch that ends in a blob.
    fn batch_ending_in(&self, mut id: BlobId) -> Result<Run> {
        let mut tools = Vec::new();
        loop {
            let Deferred {
                adds,
                begins_batch,
                before,
                tool,
            } = self.deferred(id)?;
            tools.push(self.stored_shape(tool)?);
            if begins_batch || self.workspace().blob(before)?.needs.is_empty() {
                tools.reverse();
                return Ok(Run {
                    target: self.stored_shape(before)?,
                    adds,
                    tools,
                });
            }
            id = before;
        }
    }

    /// Makes the booleans side by side, and checks each open batch against what its features took for granted.
    fn make_batches(&self, ends: &[BlobId]) -> Result<()> {
        let batches: Vec<Run> = ends
            .iter()
            .map(|&end| self.batch_ending_in(end))
            .collect::<Result<_>>()?;
        let results = Run::results(&batches)?;
        for ((&end, batch), result) in ends.iter().zip(&batches).zip(results) {
            let mut batching = self.batching.borrow_mut();
            if let Some(open) = batching.open.remove(&end) {
                let has_solids = result.shape.counts().solids > 0;
                ensure!(
                    has_solids && (!open.needs_check || batch.is_as_foreseen(&result)?),
                    "it misses the body"
                );
                batching.made.push(end);
            }
            self.workspace().blob(end)?.decoded(|_| Ok(result))?;
        }
        Ok(())
    }
}

impl Model {
    /// Lets `work` put booleans off, if batching `is_on`. Gives nothing if it should not have.
    pub(crate) fn with_batching<R>(
        &self,
        is_on: bool,
        work: impl FnOnce() -> Result<R>,
    ) -> Result<Option<R>> {
        let outer = self.batching.replace(Batching {
            is_on,
            ..Batching::default()
        });
        let result = work();
        let open: Vec<BlobId> = self.batching.borrow().open.keys().copied().collect();
        let are_made = result.is_ok() && self.make_batches(&open).is_ok();
        let finished = self.batching.replace(outer);
        let result = result?;
        if is_on && (finished.has_misjudged || !are_made) {
            return Ok(None);
        }
        for id in finished.made {
            let shape = self.stored_shape(id)?;
            self.workspace_mut()
                .rewrite_blob(id, Blob::new(&shape.to_bytes()?, shape)?);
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
        if !self.batching.borrow().is_on {
            return Ok(None);
        }
        let Some((body, before)) = self.stored_body(body)? else {
            return Ok(None);
        };
        let open = self
            .batching
            .borrow()
            .open
            .get(&before)
            .filter(|open| open.adds == adds)
            .cloned();
        let joined = open.and_then(|open| {
            let tool = tool_for(&open.target).ok()?;
            let reach = tool.shape.quick_bounds().ok()?;
            open.reaches
                .iter()
                .all(|other| other.is_clear_of(reach))
                .then_some((
                    OpenBatch {
                        needs_check: true,
                        ..open
                    },
                    tool,
                ))
        });
        let (mut batch, tool) = match joined {
            Some(joined) => joined,
            None => {
                let target = self.stored_shape(before)?;
                if !target.shape.is_plain_solid() {
                    return Ok(None);
                }
                let tool = tool_for(&target)?;
                (
                    OpenBatch {
                        target,
                        adds,
                        reaches: Vec::new(),
                        needs_check: must_meet,
                    },
                    tool,
                )
            }
        };
        if !tool.shape.is_plain_solid() {
            return Ok(None);
        }
        let mut blob = Blob::of_bytes(&[adds.into(), batch.reaches.is_empty().into()])?;
        batch.reaches.push(tool.shape.quick_bounds()?);
        let shape = self.rework_later(body, adds, tool, |tool| {
            blob.needs = vec![before, tool];
            self.workspace_mut().add_blob(blob)
        })?;
        let open = &mut self.batching.borrow_mut().open;
        open.remove(&before);
        open.insert(shape, batch);
        Ok(Some(body))
    }
}
