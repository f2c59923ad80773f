//! Running again the features whose inputs have changed.

use keryx_database::model::{Feature, Mate, Record};
use keryx_sdk::{Id, Result, Value, bail, ensure};

use crate::arguments::with_defaults;
use crate::features::take_name;
use crate::frame::Timeline;
use crate::model::Model;
use crate::scope::Scope;
use crate::services::{Failure, Regenerated};
use crate::timeline::{apply, is_in_force};

const MAX_ROUNDS: usize = 8;
pub const WAITING: &str = "regeneration is deferred";

impl Model {
    /// Reruns each feature that is `forced` or whose inputs are not what they were. Other parts cost nothing.
    pub fn regenerate(&self, scope: Scope, forced: impl Fn(Id) -> bool) -> Result<Regenerated> {
        let mut rerun = self.walk_all(scope, forced)?;
        // A feature that was made in context follows the placements, which follow the features.
        for round in 1.. {
            let moved = self.services().solve_mates()?;
            if moved.is_empty() {
                break;
            }
            ensure!(
                round < MAX_ROUNDS,
                "mates and features in context keep moving each other"
            );
            rerun.extend(self.walk_all(Scope::Around(moved), |_| false)?);
        }
        let failure = |(id, reason)| Failure {
            name: self.workspace().name(id).into(),
            reason,
        };
        let report = Regenerated {
            rerun,
            failed: self.failures()?.into_iter().map(failure).collect(),
        };
        self.services().regenerated(&report).map(|()| report)
    }

    /// The features and mates that are failed or stale, with their reasons.
    pub fn failures(&self) -> Result<Vec<(Id, String)>> {
        let workspace = self.workspace();
        let has_reason = |id: &Id| {
            workspace
                .find(*id)
                .is_some_and(|feature| feature.fields.contains_key("reason"))
        };
        let mut failed = Vec::new();
        for id in workspace.in_order(
            workspace
                .of_kind(Feature::KIND)
                .filter(has_reason)
                .collect(),
        ) {
            let Feature { status, reason, .. } = workspace.record(id)?;
            failed.extend(
                reason
                    .filter(|_| is_in_force(&workspace, id, status))
                    .map(|reason| (id, reason)),
            );
        }
        for id in workspace.of_kind(Mate::KIND).filter(has_reason) {
            failed.extend(
                workspace
                    .record::<Mate>(id)?
                    .reason
                    .map(|reason| (id, reason)),
            );
        }
        Ok(failed)
    }

    /// Regenerates after an edit, and tells the user of each feature that it broke.
    pub fn regenerate_and_warn(
        &self,
        scope: Scope,
        forced: impl Fn(Id) -> bool,
    ) -> Result<Regenerated> {
        self.regenerate(scope, forced)
            .inspect(|report| self.warn_of(report))
    }

    pub fn warn_of(&self, report: &Regenerated) {
        report
            .failed
            .iter()
            .filter(|failure| failure.reason != WAITING)
            .for_each(|Failure { name, reason }| {
                self.warn(&format!("{name} is not up to date: {reason}"))
            });
    }

    /// The bodies as they would be just after a feature, if it had other arguments.
    pub fn timeline_with(&self, id: Id, args: Value, mut timeline: Timeline) -> Result<Timeline> {
        let mut feature: Feature = self.workspace().record(id)?;
        let spec = &self.services().spec(&feature.command)?;
        self.migrate_feature(spec, &mut feature)?;
        let mut args = with_defaults(spec, args)?;
        take_name(&mut args)?;
        (feature.args, feature.reason) = (self.recordable(spec, args)?, None);
        self.rerun(id, &mut feature, &mut timeline)?;
        apply(&mut timeline, id, &feature);
        feature
            .reason
            .map_or(Ok(timeline), |reason| bail!("{reason}"))
    }
}

impl Model {
    pub fn warn_of_outdated_features(&self) -> Result<()> {
        let workspace = self.workspace();
        for (id, reason) in self.failures()? {
            self.warn(&format!(
                "{} is not up to date in this model: {reason}",
                workspace.name(id)
            ));
        }
        for (id, reason) in self.externally_stale()? {
            self.warn(&format!(
                "{} is not up to date in this model: {reason}",
                workspace.name(id)
            ));
        }
        let held = workspace
            .features()
            .into_iter()
            .find(|&id| workspace.is_rolled_back(id));
        held.into_iter().for_each(|id| {
            self.warn(&format!(
                "{} is beyond the rollback point",
                workspace.name(id)
            ))
        });
        Ok(())
    }
}
