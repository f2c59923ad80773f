//! How a running feature adds, changes and consumes bodies.

use std::rc::Rc;

use keryx_database::model::{Body, Object, Tool};
use keryx_database::{Blob, BlobId};
use keryx_kernel::Named;
use keryx_sdk::{Id, Result, ensure};

use crate::frame::Draft;
use crate::model::Builder;

fn check_body(shape: &Named) -> Result<()> {
    ensure!(shape.shape.counts().edges > 0, "a point cannot be a body");
    Ok(())
}

impl Builder {
    pub fn add_body(&self, shape: Rc<Named>) -> Result<Id> {
        self.add_keyed_body(shape, "")
    }

    /// A `key` keeps a body the same one when others that the feature makes come and go.
    pub fn add_keyed_body(&self, shape: Rc<Named>, key: &str) -> Result<Id> {
        check_body(&shape)?;
        self.add_draft(Some(shape), key)
    }

    /// From bytes that the kernel builds a shape of when it is first needed. If they are as they were, so is the body.
    pub fn add_unbuilt_body(&self, bytes: &[u8]) -> Result<Id> {
        let (id, mut frame) = (self.add_draft(None, "")?, self.open_frame()?);
        let earlier = frame
            .earlier
            .iter()
            .find(|(body, _)| *body == id)
            .and_then(|(_, body)| body.shape);
        let shape = self
            .workspace_mut()
            .renew_blob(earlier, Blob::of_bytes(bytes)?);
        frame
            .drafts
            .entry(id)
            .and_modify(|draft| draft.body.shape = Some(shape));
        Ok(id)
    }

    fn add_draft(&self, fresh: Option<Rc<Named>>, key: &str) -> Result<Id> {
        let mut frame = self.open_frame()?;
        let mut workspace = self.workspace_mut();
        let name = workspace.name(frame.part);
        ensure!(
            !workspace.record::<Object>(frame.part)?.assembly,
            "{name} is an assembly; activate a part first"
        );
        let step = frame.next_step(&["body", key].concat());
        let id = *frame.made.entry(step).or_insert_with(|| workspace.new_id());
        let body = Body {
            shape: None,
            used_by: None,
            joined: None,
        };
        frame.drafts.insert(
            id,
            Draft {
                body,
                fresh,
                created: true,
                tools: None,
            },
        );
        Ok(id)
    }

    fn change_body(&self, id: Id, change: impl FnOnce(&mut Draft, Id)) -> Result<()> {
        let mut draft = self.draft(id)?.ok_or_else(|| self.absence(id))?;
        let mut frame = self.open_frame()?;
        let workspace = self.workspace();
        let witness = frame
            .before
            .as_ref()
            .and_then(|timeline| timeline.get(&id))
            .map_or(id, |&(maker, _)| maker);
        if let Some(owner) = workspace.find(witness).and_then(|element| element.owner) {
            let (theirs, ours) = (workspace.name(owner), workspace.name(frame.part));
            ensure!(
                owner == frame.part,
                "a feature of {ours} cannot change a body of {theirs}"
            );
        }
        change(&mut draft, frame.feature);
        frame.drafts.insert(id, draft);
        Ok(())
    }

    pub fn replace_body(&self, id: Id, shape: Rc<Named>) -> Result<()> {
        check_body(&shape)?;
        self.change_body(id, |draft, _| {
            (draft.fresh, draft.tools) = (Some(shape), None)
        })
    }

    /// The same, for a change that a tool has made, and that a pattern can make again with it.
    pub fn rework_body(&self, id: Id, shape: Rc<Named>, tool: Tool<Rc<Named>>) -> Result<()> {
        self.note_tool(id, tool)?;
        self.change_body(id, |draft, _| draft.fresh = Some(shape))
    }

    /// The same, with a blob that `shape_for` makes of the tool's. Returns that.
    pub fn rework_later(
        &self,
        id: Id,
        adds: bool,
        tool: Rc<Named>,
        shape_for: impl FnOnce(BlobId) -> BlobId,
    ) -> Result<BlobId> {
        let shape = shape_for(self.note_tool(id, Tool { adds, shape: tool })?);
        self.change_body(id, |draft, _| draft.body.shape = Some(shape))
            .map(|()| shape)
    }

    fn note_tool(&self, id: Id, Tool { adds, shape }: Tool<Rc<Named>>) -> Result<BlobId> {
        let (earlier, blob) = (
            self.open_frame()?.earlier_tool,
            Blob::new(&shape.to_bytes()?, shape)?,
        );
        let shape = self.workspace_mut().renew_blob(earlier, blob);
        self.change_body(id, |draft, _| {
            draft
                .tools
                .iter_mut()
                .for_each(|tools| tools.push(Tool { adds, shape }))
        })
        .map(|()| shape)
    }

    /// Takes a body out of the product. It may live on in another, or be kept for use again.
    pub fn consume_body(&self, id: Id, joined: Option<Id>, keep: bool) -> Result<()> {
        self.change_body(id, |draft, feature| {
            draft.body.used_by = Some(feature);
            if !keep {
                (draft.body.shape, draft.fresh, draft.body.joined) = (None, None, joined);
            }
        })
    }
}
