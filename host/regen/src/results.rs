//! What a feature works out beside bodies, such as a plane or a solved sketch.

use keryx_database::model::{Feature, Status};
use keryx_database::{Blob, BlobId, Workspace};
use keryx_sdk::{Id, Result, Value, bail, ensure};

use crate::model::{Builder, Reader};
use crate::stored_args::check_storable;

/// A feature's result as later ones see it.
pub fn live_result(workspace: &Workspace, id: Id) -> Option<BlobId> {
    let stands = |feature: &Feature| {
        matches!(feature.status, Status::Ok | Status::Stale) && !workspace.is_rolled_back(id)
    };
    workspace.record::<Feature>(id).ok().filter(stands)?.result
}

/// What a running feature knows of itself.
#[derive(serde::Serialize)]
pub struct OwnResult {
    pub feature: Id,
    /// That of its last run.
    pub result: Value,
    /// Whether it is a step of another feature.
    pub nested: bool,
    /// That of its command when it was made, or to which it has been migrated.
    pub version: u32,
}

impl Reader {
    fn result_value(&self, result: Option<BlobId>) -> Result<Value> {
        match result {
            Some(blob) => Ok(Value::clone(&*self.workspace().blob(blob)?.value()?)),
            None => Ok(Value::Nil),
        }
    }

    /// A running feature may read only that of an earlier one, which must be in force unless it `may_be_suppressed`.
    pub fn result_of(&self, id: Id, may_be_suppressed: bool) -> Result<Value> {
        let workspace = self.workspace();
        let Feature {
            result,
            status,
            order,
            ..
        } = workspace.record(id)?;
        let name = workspace.name(id);
        if !self.is_inner(id)
            && let Some(frame) = self.frame.borrow_mut().as_mut()
        {
            frame.results_read.insert(id, live_result(&workspace, id));
            ensure!(order < frame.order, "{name} comes later in the history");
            ensure!(
                !workspace.is_rolled_back(id),
                "{name} is beyond the rollback point"
            );
            match status {
                Status::Failed => bail!("{name} has failed"),
                Status::Suppressed => ensure!(may_be_suppressed, "{name} is suppressed"),
                Status::Ok | Status::Stale => {}
            }
        }
        self.result_value(result)
    }
}

impl Builder {
    /// With a `fault`, the feature counts as failed although what it made stands.
    pub fn set_result(&self, value: Value, fault: Option<String>) -> Result<()> {
        check_storable(&value)?;
        let mut frame = self.open_frame()?;
        frame.result = Some(
            self.workspace_mut()
                .renew_blob(frame.result, Blob::of_value(value)?),
        );
        frame.fault = fault;
        Ok(())
    }

    pub fn own_result(&self) -> Result<OwnResult> {
        let frame = self.open_frame()?;
        Ok(OwnResult {
            feature: frame.inner.running.unwrap_or(frame.feature),
            result: self.result_value(frame.result)?,
            nested: !frame.path.is_empty() && frame.inner.running.is_none(),
            version: frame.version,
        })
    }
}
