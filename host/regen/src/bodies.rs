//! The bodies, as the running command sees them.

use std::cell::RefMut;
use std::rc::Rc;

use keryx_database::BlobId;
use keryx_database::model::{Body, Feature, Record, Status};
use keryx_kernel::{Named, Stamp};
use keryx_sdk::{Error, Id, Result, bail, error};

use crate::frame::{Draft, Frame, live_in};
use crate::model::Reader;

impl Reader {
    pub(crate) fn open_frame(&self) -> Result<RefMut<'_, Frame>> {
        let no_frame =
            |_| error!("bodies can be changed only by a command of the kind \"feature\"");
        RefMut::filter_map(self.frame.borrow_mut(), Option::as_mut).map_err(no_frame)
    }

    /// What to name the new faces of an operation for. Outside a feature, no name will be kept.
    pub fn stamp(&self, operation: &str) -> Stamp {
        match self.frame.borrow_mut().as_mut() {
            Some(frame) => Stamp::new(frame.feature.0, &frame.next_step(operation)),
            None => Stamp::new(0, operation),
        }
    }

    /// A body as the running command sees it.
    pub(crate) fn draft(&self, id: Id) -> Result<Option<Draft>> {
        let mut frame = self.frame.borrow_mut();
        if let Some(draft) = frame.as_ref().and_then(|frame| frame.drafts.get(&id)) {
            return Ok(Some(draft.clone()));
        }
        let workspace = self.workspace();
        let body = match frame.as_ref().and_then(|frame| frame.before.as_ref()) {
            Some(timeline) => timeline.get(&id).map(|(_, body)| body.clone()),
            None => workspace
                .is::<Body>(id)
                .then(|| workspace.record(id))
                .transpose()?,
        };
        if let Some(frame) = frame.as_mut() {
            frame.bodies_read.insert(id, body.clone());
        }
        Ok(body.map(|body| Draft {
            body,
            fresh: None,
            created: false,
            tools: Some(Vec::new()),
        }))
    }

    /// The body that `id` is now, or has become part of, and its shape.
    pub fn current_body(&self, id: Id) -> Result<(Id, Rc<Named>)> {
        match self.current_draft(id)? {
            (
                id,
                Draft {
                    fresh: Some(shape), ..
                },
            ) => Ok((id, shape)),
            (id, Draft { body, .. }) => Ok((
                id,
                self.stored_shape(body.shape.ok_or_else(|| self.absence(id))?)?,
            )),
        }
    }

    /// The same, without having its shape unpacked.
    pub fn current_id(&self, id: Id) -> Result<Id> {
        self.current_draft(id).map(|(id, _)| id)
    }

    /// The same, with the blob of its shape; nothing if the running feature has yet to store that.
    pub fn stored_body(&self, id: Id) -> Result<Option<(Id, BlobId)>> {
        let (id, draft) = self.current_draft(id)?;
        Ok(draft
            .body
            .shape
            .filter(|_| draft.fresh.is_none())
            .map(|shape| (id, shape)))
    }

    fn current_draft(&self, mut id: Id) -> Result<(Id, Draft)> {
        let mut passed = Vec::new();
        while !passed.contains(&id) {
            passed.push(id);
            match self.draft(id)?.ok_or_else(|| self.absence(id))? {
                draft if draft.fresh.is_some() || draft.body.shape.is_some() => {
                    return Ok((id, draft));
                }
                Draft {
                    body:
                        Body {
                            joined: Some(whole),
                            ..
                        },
                    ..
                } => id = whole,
                Draft {
                    body: Body { used_by, .. },
                    ..
                } => {
                    let workspace = self.workspace();
                    let user = used_by.and_then(|user| workspace.find(user));
                    bail!(
                        "the body was consumed by {}",
                        user.map_or("an earlier step", |user| &user.name)
                    )
                }
            }
        }
        bail!("the body is joined to itself")
    }

    /// Why a body does not exist.
    pub(crate) fn absence(&self, body: Id) -> Error {
        self.explain_absence(body)
            .with_kind(keryx_sdk::ErrorKind::LostReference)
    }

    fn explain_absence(&self, body: Id) -> Error {
        let workspace = self.workspace();
        if workspace.is::<Feature>(body) {
            return error!("the feature {} has no body", workspace.name(body));
        }
        let mut features = workspace
            .of_kind(Feature::KIND)
            .filter_map(|id| Some((id, workspace.record::<Feature>(id).ok()?)));
        match features.find(|(_, feature)| feature.made.values().any(|&made| made == body)) {
            Some((id, feature)) => match (workspace.name(id), feature.status) {
                (name, Status::Failed) => error!("the body is missing, because {name} has failed"),
                (name, Status::Suppressed) => {
                    error!("the body is missing, because {name} is suppressed")
                }
                (name, _) if workspace.is_rolled_back(id) => {
                    error!("{name} is beyond the rollback point")
                }
                (name, _) => {
                    error!("the body of {name} does not exist at this point of the history")
                }
            },
            None => error!("the body is missing, because its feature was removed or undone"),
        }
    }

    /// The bodies of a part that are part of the product, as the running command sees them.
    pub fn live_bodies(&self, part: Id) -> Result<Vec<Id>> {
        let workspace = self.workspace();
        let mut frame = self.frame.borrow_mut();
        let mut bodies = match frame.as_ref().and_then(|frame| frame.before.as_ref()) {
            Some(timeline) => live_in(timeline, &workspace, part),
            None => {
                let stands = |&id: &Id| {
                    workspace
                        .record::<Body>(id)
                        .is_ok_and(|body| body.live_shape().is_some())
                };
                workspace.owned(part, Body::KIND).filter(stands).collect()
            }
        };
        if let Some(frame) = frame.as_mut() {
            frame.listings.insert(part, bodies.clone());
            if frame.part == part {
                bodies.retain(|id| !frame.drafts.contains_key(id));
                bodies.extend(
                    frame
                        .drafts
                        .iter()
                        .filter(|(_, draft)| draft.body.used_by.is_none())
                        .map(|(&id, _)| id),
                );
                bodies.sort();
            }
        }
        Ok(bodies)
    }

    /// The part that a feature without any body to go by belongs to.
    pub fn part_in_hand(&self) -> Result<Id> {
        self.frame
            .borrow()
            .as_ref()
            .map_or_else(|| self.workspace().active(), |frame| Ok(frame.part))
    }
}
