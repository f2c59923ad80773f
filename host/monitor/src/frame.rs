//! A feature while it runs: the bodies as they were before it, what it has read of them, and what it has made.

use std::cell::RefMut;
use std::collections::BTreeMap;
use std::rc::Rc;

use glam::DVec3;
use keryx_database::model::{Body, Feature, Inputs, Object, Quantity, Record, Status, Tool};
use keryx_database::{Blob, BlobId, Workspace};
use keryx_kernel::{Named, Stamp};
use keryx_sdk::{Error, Id, Result, Value, bail, ensure, error};

use crate::Engine;

/// Every body at one moment of the history, with the feature that first made it.
pub type Timeline = BTreeMap<Id, (Id, Body)>;

/// The bodies of a part that are part of the product at some moment.
pub fn standing_in(timeline: &Timeline, workspace: &Workspace, part: Id) -> Vec<Id> {
    let belongs = |maker: Id| workspace.find(maker).is_some_and(|feature| feature.owner == Some(part));
    let standing = timeline.iter().filter(|(_, (maker, body))| body.standing().is_some() && belongs(*maker));
    standing.map(|(&id, _)| id).collect()
}

/// A body that the feature has changed. A new shape is stored only if it is still there at the end.
#[derive(Clone)]
struct Draft {
    body: Body,
    fresh: Option<Rc<Named>>,
    created: bool,
    /// Unless it has been changed in another way.
    tools: Option<Vec<Tool<BlobId>>>,
}

pub struct Checkpoint(BTreeMap<Id, Draft>);

pub struct Frame {
    pub feature: Id,
    /// Its place in the history.
    pub order: i64,
    /// What it made when it last ran.
    earlier: Vec<(Id, Body)>,
    earlier_tool: Option<BlobId>,
    /// That of its last run, until it gives another.
    pub result: Option<BlobId>,
    /// Why it counts as failed, although what it made is to stand.
    pub fault: Option<String>,
    pub results_read: BTreeMap<Id, Option<BlobId>>,
    part: Id,
    /// `None` at the end of the history, where the workspace's own bodies serve.
    pub before: Option<Timeline>,
    drafts: BTreeMap<Id, Draft>,
    made: BTreeMap<String, Id>,
    parameters: BTreeMap<String, Option<Quantity>>,
    bodies_read: BTreeMap<Id, Option<Body>>,
    listings: BTreeMap<Id, Vec<Id>>,
    pub queries: Vec<(String, Value, Value)>,
    /// The inner features that are running, which are part of each step's name.
    pub path: String,
    step_counts: BTreeMap<String, u32>,
    pub point_keys: BTreeMap<String, Vec<u64>>,
    /// The lists of points among its arguments, with their keys.
    pub point_lists: Vec<(Vec<DVec3>, Vec<u64>)>,
}

impl Frame {
    pub fn new(feature: Id, part: Id, record: &Feature, before: Option<Timeline>) -> Self {
        let (made, point_keys) = (record.made.clone(), record.point_keys.clone());
        let (drafts, parameters, bodies_read, listings, path, step_counts, point_lists) = Default::default();
        Self {
            feature,
            order: record.order,
            earlier: record.outputs.clone(),
            earlier_tool: record.tools.first().map(|(_, tool)| tool.shape),
            result: record.result,
            fault: None,
            results_read: BTreeMap::new(),
            part,
            before,
            drafts,
            made,
            parameters,
            bodies_read,
            listings,
            queries: Vec::new(),
            path,
            step_counts,
            point_keys,
            point_lists,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.drafts.clone())
    }

    /// Takes back what a failed inner command made. What it read still counts, since that is why it failed.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.drafts = checkpoint.0;
    }

    pub fn note_parameter(&mut self, name: &str, quantity: Option<Quantity>) {
        self.parameters.insert(name.to_owned(), quantity);
    }

    /// A name for the next step of some sort, which is the same in every run that takes the same course.
    pub fn next_step(&mut self, sort: &str) -> String {
        let step = format!("{}/{sort}", self.path);
        let count = self.step_counts.entry(step.clone()).or_default();
        *count += 1;
        format!("{step}#{count}")
    }

    pub fn inputs(&self) -> Inputs {
        Inputs {
            parameters: self.parameters.clone().into_iter().collect(),
            bodies: self.bodies_read.clone().into_iter().collect(),
            listings: self.listings.clone().into_iter().collect(),
            queries: self.queries.clone(),
            results: self.results_read.clone().into_iter().collect(),
        }
    }

    /// Stores what a successful run made in its feature's record. `main` is the body that the run returned.
    pub fn seal(self, workspace: &mut Workspace, main: Option<Id>, feature: &mut Feature) -> Result<()> {
        let (mut outputs, mut stored_tools) = (Vec::new(), Vec::new());
        for (id, Draft { mut body, fresh, created, tools }) in self.drafts {
            if created && body.used_by.is_some() {
                continue;
            }
            if let Some(shape) = fresh {
                body.shape = Some(workspace.add_blob(Blob::new(&shape.to_bytes()?, shape)?));
            }
            stored_tools.extend(tools.into_iter().flatten().map(|tool| (id, tool)));
            outputs.push((id, body));
        }
        let others = outputs.iter().filter(|(id, body)| body.standing().is_some() && Some(*id) != main);
        feature.bodies = main.into_iter().chain(others.map(|&(id, _)| id)).collect();
        feature.made = self.made;
        (feature.outputs, feature.result, feature.tools) = (outputs, self.result, stored_tools);
        if self.fault.is_some() {
            (feature.status, feature.reason) = (Status::Failed, self.fault);
        }
        Ok(())
    }
}

fn check_body(shape: &Named) -> Result<()> {
    ensure!(shape.shape.counts().edges > 0, "a point cannot be a body");
    Ok(())
}

impl Engine {
    pub(crate) fn open_frame(&self) -> Result<RefMut<'_, Frame>> {
        let no_frame = |_| error!("bodies can be changed only by a command of the kind \"feature\"");
        RefMut::filter_map(self.frame.borrow_mut(), Option::as_mut).map_err(no_frame)
    }

    /// What to name the new faces of an operation for. Outside a feature, no name will be kept.
    pub(crate) fn stamp(&self, operation: &str) -> Stamp {
        match self.frame.borrow_mut().as_mut() {
            Some(frame) => Stamp::new(frame.feature.0, &frame.next_step(operation)),
            None => Stamp::new(0, operation),
        }
    }

    /// A body as the running command sees it.
    fn draft(&self, id: Id) -> Result<Option<Draft>> {
        let mut frame = self.frame.borrow_mut();
        if let Some(draft) = frame.as_ref().and_then(|frame| frame.drafts.get(&id)) {
            return Ok(Some(draft.clone()));
        }
        let workspace = self.workspace();
        let body = match frame.as_ref().and_then(|frame| frame.before.as_ref()) {
            Some(timeline) => timeline.get(&id).map(|(_, body)| body.clone()),
            None => workspace.is::<Body>(id).then(|| workspace.record(id)).transpose()?,
        };
        if let Some(frame) = frame.as_mut() {
            frame.bodies_read.insert(id, body.clone());
        }
        Ok(body.map(|body| Draft { body, fresh: None, created: false, tools: Some(Vec::new()) }))
    }

    /// The body that `id` is now, or has become part of, and its shape.
    pub(crate) fn current_body(&self, id: Id) -> Result<(Id, Rc<Named>)> {
        match self.current_draft(id)? {
            (id, Draft { fresh: Some(shape), .. }) => Ok((id, shape)),
            (id, Draft { body, .. }) => Ok((id, self.stored_shape(body.shape.ok_or_else(|| self.absence(id))?)?)),
        }
    }

    /// The same, without having its shape unpacked.
    pub(crate) fn current_id(&self, id: Id) -> Result<Id> {
        self.current_draft(id).map(|(id, _)| id)
    }

    /// The same, with the blob of its shape; nothing if the running feature has yet to store that.
    pub(crate) fn stored_body(&self, id: Id) -> Result<Option<(Id, BlobId)>> {
        let (id, draft) = self.current_draft(id)?;
        Ok(draft.body.shape.filter(|_| draft.fresh.is_none()).map(|shape| (id, shape)))
    }

    fn current_draft(&self, mut id: Id) -> Result<(Id, Draft)> {
        let mut passed = Vec::new();
        while !passed.contains(&id) {
            passed.push(id);
            match self.draft(id)?.ok_or_else(|| self.absence(id))? {
                draft if draft.fresh.is_some() || draft.body.shape.is_some() => return Ok((id, draft)),
                Draft { body: Body { joined: Some(whole), .. }, .. } => id = whole,
                Draft { body: Body { used_by, .. }, .. } => {
                    let workspace = self.workspace();
                    let user = used_by.and_then(|user| workspace.find(user));
                    bail!("the body was consumed by {}", user.map_or("an earlier step", |user| &user.name))
                }
            }
        }
        bail!("the body is joined to itself")
    }

    /// Why a body does not exist.
    fn absence(&self, body: Id) -> Error {
        let workspace = self.workspace();
        if workspace.is::<Feature>(body) {
            return error!("the feature {} has no body", workspace.name(body));
        }
        let mut features =
            workspace.of_kind(Feature::KIND).filter_map(|id| Some((id, workspace.record::<Feature>(id).ok()?)));
        match features.find(|(_, feature)| feature.made.values().any(|&made| made == body)) {
            Some((id, feature)) => match (workspace.name(id), feature.status) {
                (name, Status::Failed) => error!("the body is missing, because {name} has failed"),
                (name, Status::Suppressed) => error!("the body is missing, because {name} is suppressed"),
                (name, _) if workspace.is_held_back(id) => error!("{name} is beyond the rollback point"),
                (name, _) => error!("the body of {name} does not exist at this point of the history"),
            },
            None => error!("the body is missing, because its feature was removed or undone"),
        }
    }

    /// The bodies of a part that are part of the product, as the running command sees them.
    pub(crate) fn standing_bodies(&self, part: Id) -> Result<Vec<Id>> {
        let workspace = self.workspace();
        let mut frame = self.frame.borrow_mut();
        let mut bodies = match frame.as_ref().and_then(|frame| frame.before.as_ref()) {
            Some(timeline) => standing_in(timeline, &workspace, part),
            None => {
                let stands = |&id: &Id| workspace.record::<Body>(id).is_ok_and(|body| body.standing().is_some());
                workspace.owned(part, Body::KIND).filter(stands).collect()
            }
        };
        if let Some(frame) = frame.as_mut() {
            frame.listings.insert(part, bodies.clone());
            if frame.part == part {
                bodies.retain(|id| !frame.drafts.contains_key(id));
                bodies.extend(frame.drafts.iter().filter(|(_, draft)| draft.body.used_by.is_none()).map(|(&id, _)| id));
                bodies.sort();
            }
        }
        Ok(bodies)
    }

    /// The part that a feature without any body to go by belongs to.
    pub(crate) fn part_in_hand(&self) -> Result<Id> {
        self.frame.borrow().as_ref().map_or_else(|| self.workspace().active(), |frame| Ok(frame.part))
    }

    pub(crate) fn add_body(&self, shape: Rc<Named>) -> Result<Id> {
        self.add_keyed_body(shape, "")
    }

    /// A `key` keeps a body the same one when others that the feature makes come and go.
    pub(crate) fn add_keyed_body(&self, shape: Rc<Named>, key: &str) -> Result<Id> {
        check_body(&shape)?;
        self.add_draft(Some(shape), key)
    }

    /// From bytes that the kernel builds a shape of when it is first needed. If they are as they were, so is the body.
    pub(crate) fn add_unbuilt_body(&self, bytes: &[u8]) -> Result<Id> {
        let (id, mut frame) = (self.add_draft(None, "")?, self.open_frame()?);
        let earlier = frame.earlier.iter().find(|(body, _)| *body == id).and_then(|(_, body)| body.shape);
        let shape = self.workspace_mut().renew_blob(earlier, Blob::of_bytes(bytes)?);
        frame.drafts.entry(id).and_modify(|draft| draft.body.shape = Some(shape));
        Ok(id)
    }

    fn add_draft(&self, fresh: Option<Rc<Named>>, key: &str) -> Result<Id> {
        let mut frame = self.open_frame()?;
        let mut workspace = self.workspace_mut();
        let name = workspace.name(frame.part);
        ensure!(!workspace.record::<Object>(frame.part)?.assembly, "{name} is an assembly; activate a part first");
        let step = frame.next_step(&["body", key].concat());
        let id = *frame.made.entry(step).or_insert_with(|| workspace.new_id());
        let body = Body { shape: None, used_by: None, joined: None };
        frame.drafts.insert(id, Draft { body, fresh, created: true, tools: None });
        Ok(id)
    }

    fn change_body(&self, id: Id, change: impl FnOnce(&mut Draft, Id)) -> Result<()> {
        let mut draft = self.draft(id)?.ok_or_else(|| self.absence(id))?;
        let mut frame = self.open_frame()?;
        let workspace = self.workspace();
        let witness = frame.before.as_ref().and_then(|timeline| timeline.get(&id)).map_or(id, |&(maker, _)| maker);
        if let Some(owner) = workspace.find(witness).and_then(|element| element.owner) {
            let (theirs, ours) = (workspace.name(owner), workspace.name(frame.part));
            ensure!(owner == frame.part, "a feature of {ours} cannot change a body of {theirs}");
        }
        change(&mut draft, frame.feature);
        frame.drafts.insert(id, draft);
        Ok(())
    }

    pub(crate) fn replace_body(&self, id: Id, shape: Rc<Named>) -> Result<()> {
        check_body(&shape)?;
        self.change_body(id, |draft, _| (draft.fresh, draft.tools) = (Some(shape), None))
    }

    /// The same, for a change that a tool has made, and that a pattern can make again with it.
    pub(crate) fn rework_body(&self, id: Id, shape: Rc<Named>, tool: Tool<Rc<Named>>) -> Result<()> {
        self.note_tool(id, tool)?;
        self.change_body(id, |draft, _| draft.fresh = Some(shape))
    }

    /// The same, with a blob that `shape_for` makes of the tool's. Returns that.
    pub(crate) fn rework_later(
        &self,
        id: Id,
        adds: bool,
        tool: Rc<Named>,
        shape_for: impl FnOnce(BlobId) -> BlobId,
    ) -> Result<BlobId> {
        let shape = shape_for(self.note_tool(id, Tool { adds, shape: tool })?);
        self.change_body(id, |draft, _| draft.body.shape = Some(shape)).map(|()| shape)
    }

    fn note_tool(&self, id: Id, Tool { adds, shape }: Tool<Rc<Named>>) -> Result<BlobId> {
        let (earlier, blob) = (self.open_frame()?.earlier_tool, Blob::new(&shape.to_bytes()?, shape)?);
        let shape = self.workspace_mut().renew_blob(earlier, blob);
        self.change_body(id, |draft, _| draft.tools.iter_mut().for_each(|tools| tools.push(Tool { adds, shape })))
            .map(|()| shape)
    }

    /// Takes a body out of the product. It may live on in another, or be kept for use again.
    pub(crate) fn consume_body(&self, id: Id, joined: Option<Id>, keep: bool) -> Result<()> {
        self.change_body(id, |draft, feature| {
            draft.body.used_by = Some(feature);
            if !keep {
                (draft.body.shape, draft.fresh, draft.body.joined) = (None, None, joined);
            }
        })
    }
}
