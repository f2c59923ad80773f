//! Inner features: those that a running feature makes and then edits, as it would a sketch.
//!
//! One is a real element while the run lasts, so that its actions and queries work as they do anywhere. It is run again
//! whenever its data has changed, each time under the same step names, and is removed with its data when the run ends.

use keryx_database::model::Feature;
use keryx_database::{Change, Savepoint};
use keryx_sdk::{CommandSpec, Context, ErrorKind, Id, Map, Result, Value, bail, error};

use crate::frame::{Frame, InnerFeature};
use crate::model::{Builder, Model, Reader};

impl Frame {
    /// The id that something of this name had in earlier runs, so that what is named for it keeps its name.
    fn lasting_id(&mut self, name: String, new_id: impl FnOnce() -> Id) -> Id {
        *self.made.entry(name).or_insert_with(new_id)
    }
}

fn refusal() -> keryx_sdk::Error {
    error!("a feature cannot call this, since it may be run again").with_kind(ErrorKind::NotAllowed)
}

impl Reader {
    /// Whether an element is an inner feature of the running one, or belongs to one. Those are no inputs.
    pub(crate) fn is_inner(&self, id: Id) -> bool {
        let frame = self.frame.borrow();
        let Some(frame) = frame
            .as_ref()
            .filter(|frame| !frame.inner.features.is_empty())
        else {
            return false;
        };
        let is_feature = |id: Id| frame.inner.features.contains_key(&id);
        is_feature(id) || self.workspace().owner(id).is_some_and(is_feature)
    }

    pub fn has_inner_features(&self) -> bool {
        self.frame
            .borrow()
            .as_ref()
            .is_some_and(|frame| !frame.inner.features.is_empty())
    }
}

impl Model {
    /// The frame's path is already that of its step.
    pub(crate) fn add_inner_feature(
        &self,
        spec: &CommandSpec,
        name: &str,
        args: Map,
    ) -> Result<Id> {
        let mut frame = self.open_frame()?;
        let mut workspace = self.workspace_mut();
        let path = frame.path.clone();
        let id = frame.lasting_id(path.clone(), || workspace.new_id());
        let record = Feature {
            command: spec.id.clone(),
            order: frame.order,
            ..Feature::default()
        };
        workspace.put_record(id, Some(frame.part), name, &record)?;
        let inner = InnerFeature {
            path,
            site: frame.steps.site,
            args,
            is_current: false,
        };
        frame.inner.features.insert(id, inner);
        drop((frame, workspace));
        self.run_inner_feature(id)?;
        Ok(id)
    }

    fn run_inner_feature(&self, id: Id) -> Result<()> {
        let mut record: Feature = self.workspace().record(id)?;
        let spec = self.services().spec(&record.command)?;

        let mut frame = self.open_frame()?;
        let Some(inner) = frame.inner.features.get_mut(&id) else {
            return Ok(());
        };
        inner.is_current = true;
        let InnerFeature {
            path, site, args, ..
        } = inner.clone();
        let earlier_body = record
            .bodies
            .first()
            .and_then(|body| frame.drafts.remove(body));
        frame.steps.rewind(&path);
        let outer_path = std::mem::replace(&mut frame.path, path);
        let outer_site = std::mem::replace(&mut frame.steps.site, site);
        let outer_result = std::mem::replace(&mut frame.result, record.result);
        let outer_fault = frame.fault.take();
        let outer_running = frame.inner.running.replace(id);
        drop(frame);

        let body = self.run_body(&spec, args);

        let mut frame = self.open_frame()?;
        frame.path = outer_path;
        frame.steps.site = outer_site;
        frame.inner.running = outer_running;
        record.result = std::mem::replace(&mut frame.result, outer_result);
        // Nobody could mend it later, as a user mends a sketch.
        if let Some(fault) = std::mem::replace(&mut frame.fault, outer_fault) {
            bail!("{fault}");
        }
        record.bodies = Vec::from_iter(body?);
        if let (Some(earlier), Some(body)) = (earlier_body, record.bodies.first()) {
            frame
                .drafts
                .entry(*body)
                .and_modify(|draft| draft.body.used_by = earlier.body.used_by);
        }
        self.workspace_mut().update(id, &record)
    }

    /// Runs those again whose elements have changed.
    pub(crate) fn follow_inner_features(&self) -> Result<()> {
        let mut outdated = Vec::new();
        for (&id, inner) in &self.open_frame()?.inner.features {
            // One that was made by a call that failed has been rolled back.
            if !inner.is_current && self.workspace().is::<Feature>(id) {
                outdated.push(id);
            }
        }
        outdated
            .into_iter()
            .try_for_each(|id| self.run_inner_feature(id))
    }

    /// Runs an action for the running feature. It is a step of that feature, and may change only inner features.
    pub fn edit_inner_features(
        &self,
        spec: &CommandSpec,
        args: Map,
        action: impl FnOnce(Map) -> Result<Value>,
    ) -> Result<Value> {
        let start = self.workspace().savepoint();
        let mut frame = self.open_frame()?;
        let outer_path = frame.path.clone();
        let is_outermost = !std::mem::replace(&mut frame.inner.is_editing, true);
        if is_outermost {
            // Elements are told apart by counting, which says nothing once a list has another length.
            let lengths: Vec<usize> = args
                .values()
                .map(|value| value.items().len())
                .filter(|&n| n > 0)
                .collect();
            frame.steps.begin_call(args.values());
            frame.path = frame.next_step(&format!("{}{lengths:?}", spec.id));
        }
        drop(frame);
        let result = action(args);
        let mut frame = self.open_frame()?;
        frame.path = outer_path;
        frame.inner.is_editing = !is_outermost;
        drop(frame);
        let result = result?;
        self.note_inner_changes(start).context(&spec.id)?;
        Ok(result)
    }

    fn note_inner_changes(&self, since: Savepoint) -> Result<()> {
        let mut frame = self.open_frame()?;
        let workspace = self.workspace();
        // The latest first, since an inner feature's record is written when it has followed the changes before.
        let mut followed = Vec::new();
        for change in workspace.changes_since(since).iter().rev() {
            let Change::Element { id, before, after } = change else {
                return Err(refusal());
            };
            if frame.inner.features.contains_key(id) {
                followed.push(*id);
                continue;
            }
            let owner = after
                .as_ref()
                .or(before.as_ref())
                .and_then(|element| element.owner)
                .ok_or_else(refusal)?;
            let inner = frame.inner.features.get_mut(&owner).ok_or_else(refusal)?;
            inner.is_current &= followed.contains(&owner);
        }
        Ok(())
    }

    /// For an element of an extension. Within a feature it is the same in every run: the nth with this `key` in its step.
    pub fn new_element_id(&self, key: &str) -> Id {
        let mut workspace = self.workspace_mut();
        let Ok(mut frame) = self.open_frame() else {
            return workspace.new_id();
        };
        let group = format!("{}/element {key}", frame.path);
        let count = frame.inner.element_counts.entry(group.clone()).or_default();
        *count += 1;
        let name = format!("{group}#{count}");
        frame.lasting_id(name, || workspace.new_id())
    }
}

impl Builder {
    pub(crate) fn remove_inner_features(&self, frame: &Frame) {
        for &id in frame.inner.features.keys() {
            self.workspace_mut().remove(id);
        }
    }
}
