//! One walk over the history of some parts.
//!
//! Where there are several bodies, a feature may start a slow operation and be passed over, with all that wait for it. The
//! walk is then repeated, until one pass has left nothing out.

use std::collections::BTreeSet;

use keryx_database::model::{Body, Feature, READS, Record, Status};
use keryx_kernel::ThreadPool;
use keryx_platform::interrupt;
use keryx_sdk::{Id, Result};

use crate::frame::Timeline;
use crate::model::Model;
use crate::regenerate::WAITING;
use crate::scope::Scope;
use crate::timeline::{apply, is_in_force, link_inputs, store_bodies};

enum Outcome {
    /// With the names of the features that were rerun.
    Done(Vec<String>),
    /// A feature has read a part that was not walked.
    ScopeTooSmall,
    /// A batch of booleans did not give what its features took for granted.
    BatchRejected,
}

#[derive(PartialEq)]
enum Renewal {
    Finished,
    /// Its slow operation is running in the thread pool, and a later pass will find the result.
    Started,
}

fn reads_any(feature: &Feature, elements: &BTreeSet<Id>) -> bool {
    let reads_body = feature
        .inputs
        .bodies
        .iter()
        .any(|(body, _)| elements.contains(body));
    reads_body
        || feature
            .inputs
            .results
            .iter()
            .any(|(other, _)| elements.contains(other))
}

struct Walk<'a> {
    model: &'a Model,
    parts: &'a BTreeSet<Id>,
    is_forced: &'a dyn Fn(Id) -> bool,
    pool: ThreadPool,
    uses_pool: bool,
    /// Each feature is passed over once at most.
    started: BTreeSet<Id>,
    rerun: BTreeSet<Id>,
}

impl Model {
    /// Returns the names of the features that were rerun.
    pub(crate) fn walk_all(
        &self,
        scope: Scope,
        forced: impl Fn(Id) -> bool,
    ) -> Result<Vec<String>> {
        let mut parts = scope.parts(&self.workspace());
        let savepoint = self.workspace().savepoint();
        let mut batch_booleans = true;
        loop {
            let outcome =
                self.with_batching(batch_booleans, || Walk::new(self, &parts, &forced).run())?;
            match outcome.unwrap_or(Outcome::BatchRejected) {
                Outcome::Done(rerun) => return Ok(rerun),
                Outcome::ScopeTooSmall => parts = Scope::Anywhere.parts(&self.workspace()),
                Outcome::BatchRejected => batch_booleans = false,
            }
            self.workspace_mut().roll_back(savepoint);
        }
    }
}

impl<'a> Walk<'a> {
    fn new(model: &'a Model, parts: &'a BTreeSet<Id>, is_forced: &'a dyn Fn(Id) -> bool) -> Self {
        let workspace = model.workspace();
        let stands = |&id: &Id| {
            workspace
                .record::<Body>(id)
                .is_ok_and(|body| body.shape.is_none() || body.used_by.is_none())
        };
        let uses_pool = parts
            .iter()
            .flat_map(|&part| workspace.owned(part, Body::KIND))
            .filter(stands)
            .nth(1)
            .is_some();
        Self {
            model,
            parts,
            is_forced,
            pool: ThreadPool::default(),
            uses_pool,
            started: BTreeSet::new(),
            rerun: BTreeSet::new(),
        }
    }

    fn run(mut self) -> Result<Outcome> {
        loop {
            let started_before = self.started.len();
            let Some(timeline) = self.pass()? else {
                return Ok(Outcome::ScopeTooSmall);
            };
            // One alone has nothing to run beside it.
            self.uses_pool &= self.started.len() > started_before + 1;
            if self.started.len() == started_before {
                let mut workspace = self.model.workspace_mut();
                store_bodies(&mut workspace, self.parts, &timeline)?;
                let rerun = workspace.in_order(self.rerun.into_iter().collect());
                return Ok(Outcome::Done(
                    rerun
                        .into_iter()
                        .map(|id| workspace.name(id).into())
                        .collect(),
                ));
            }
        }
    }

    /// Gives nothing if a feature has read a part that is not being walked.
    fn pass(&mut self) -> Result<Option<Timeline>> {
        let model = self.model;
        let features = model.workspace().features_of(self.parts.iter().copied());
        let is_deferred = model.workspace().root()?.deferred;
        let mut timeline = Timeline::new();
        // The features that have only been started, or wait for such, and their bodies.
        let mut awaited = BTreeSet::new();
        for (done, &id) in features.iter().enumerate() {
            let mut feature: Feature = model.workspace().record(id)?;
            if !is_in_force(&model.workspace(), id, feature.status) {
                continue;
            }
            let is_forced = feature.edited || (self.is_forced)(id) && !self.rerun.contains(&id);
            let is_outdated =
                !feature.imported && (is_forced || !model.inputs_hold(&feature.inputs, &timeline));
            let mut waits = reads_any(&feature, &awaited);
            if is_outdated && is_deferred {
                feature.edited |= is_forced || feature.status == Status::Failed;
                feature.status = Status::Stale;
                feature.reason = Some(WAITING.into());
                model.workspace_mut().update(id, &feature)?;
            } else if !waits && (is_outdated || feature.status == Status::Stale) {
                interrupt::check()?;
                model.progress(
                    done as f64 / features.len() as f64,
                    &format!("Regenerating {}", model.name_of(id)),
                );
                waits =
                    self.renew(id, &mut feature, is_outdated, &mut timeline)? == Renewal::Started;
                if model
                    .workspace()
                    .targets(READS, id)
                    .any(|part| !self.parts.contains(&part))
                {
                    return Ok(None);
                }
            }
            if waits {
                awaited.insert(id);
                awaited.extend(&feature.bodies);
                awaited.extend(feature.outputs.iter().map(|(body, _)| body));
            }
            apply(&mut timeline, id, &feature);
        }
        Ok(Some(timeline))
    }

    /// Runs a feature again if it `is_outdated`, and otherwise only ends its being stale.
    fn renew(
        &mut self,
        id: Id,
        feature: &mut Feature,
        is_outdated: bool,
        timeline: &mut Timeline,
    ) -> Result<Renewal> {
        let mut renewed = Feature {
            status: Status::Ok,
            reason: None,
            ..feature.clone()
        };
        if is_outdated {
            let may_start = self.uses_pool && !self.started.contains(&id);
            let pool = may_start.then_some(&self.pool);
            let (has_run, has_started) =
                ThreadPool::offer(pool, || self.model.rerun(id, &mut renewed, timeline));
            if has_started {
                self.started.insert(id);
                return Ok(Renewal::Started);
            }
            if has_run? {
                renewed.edited = false;
                self.rerun.insert(id);
            }
        }
        *feature = renewed;
        let mut workspace = self.model.workspace_mut();
        workspace.update(id, feature)?;
        link_inputs(&mut workspace, id, feature, timeline)?;
        Ok(Renewal::Finished)
    }
}
