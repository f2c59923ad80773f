//! Running a recorded feature again, with the command that is installed now.

use std::collections::BTreeMap;

use keryx_database::model::{Feature, Status};
use keryx_sdk::{CommandSpec, Context, Id, Map, Result, args, ensure, error, from_value};
use serde::Deserialize;

use crate::features::FeatureRun;
use crate::frame::{Frame, Timeline};
use crate::model::Model;
use crate::steps::Steps;

/// One for each level of inner features whose steps may have been misnamed.
const MAX_RUNS: usize = 8;

/// What a feature's `migrate` returns.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Migrated {
    args: Map,
    /// The former name of each inner feature that has another now.
    #[serde(default)]
    steps: BTreeMap<String, String>,
}

impl Model {
    /// Brings a feature's arguments to the version of its command, if that has a way to.
    pub fn migrate_feature(&self, spec: &CommandSpec, feature: &mut Feature) -> Result<()> {
        let latest = spec.version.unwrap_or(1);
        let made_with = feature.version.unwrap_or(1);
        ensure!(
            made_with <= latest,
            "it was made with version {made_with} of {}, and {latest} is installed",
            spec.id
        );
        let Some(migrate) = &spec.migrate else {
            return Ok(());
        };
        for version in made_with..latest {
            let result = self.services().call(
                migrate,
                args! { version: version, args: feature.args.clone() },
            )?;
            let Migrated { args, steps } =
                from_value(result).context("its result").context(migrate)?;
            let aliases = feature.step_aliases.clone();
            for (name, former) in steps {
                feature
                    .step_aliases
                    .insert(name, aliases.get(&former).cloned().unwrap_or(former));
            }
            feature.args = args;
            feature.version = Some(version + 1);
        }
        Ok(())
    }

    /// Returns whether the feature could be run at all. Without its script or plugin, it keeps its last result.
    pub(crate) fn rerun(
        &self,
        id: Id,
        feature: &mut Feature,
        timeline: &mut Timeline,
    ) -> Result<bool> {
        let installed = self.services().spec(&feature.command);
        let installed =
            installed.map_err(|_| error!("the command {} is not installed", feature.command));
        let spec =
            match installed.and_then(|spec| self.migrate_feature(&spec, feature).map(|()| spec)) {
                Ok(spec) => spec,
                Err(reason) => {
                    feature.status = if feature.outputs.is_empty() {
                        Status::Failed
                    } else {
                        Status::Stale
                    };
                    feature.reason = Some(reason.to_string());
                    return Ok(false);
                }
            };
        let part = self
            .workspace()
            .element(id)?
            .owner
            .ok_or_else(|| error!("the feature {id} belongs to no part"))?;
        let mut before = Some(std::mem::take(timeline));
        let run = self.run_with_aligned_steps(id, part, &spec, feature, &mut before);
        *timeline = before.unwrap_or_default();
        if let Err(reason) = run.and_then(|run| self.finish(run, feature)) {
            feature.status = Status::Failed;
            feature.reason = Some(reason.to_string());
            feature.outputs.clear();
            feature.tools.clear();
        }
        Ok(true)
    }

    fn run_with_aligned_steps(
        &self,
        id: Id,
        part: Id,
        spec: &CommandSpec,
        feature: &Feature,
        before: &mut Option<Timeline>,
    ) -> Result<FeatureRun> {
        let mut frame = Frame::new(id, part, feature, None);
        if feature.steps.is_none() && self.services().code_digest(&spec.id).is_some() {
            frame.steps = self.replayed_steps(id, part, spec, before)?;
        }
        let mut run = self.run_in(frame, before, || self.run_recorded(spec, &feature.args))?;
        for _ in 1..MAX_RUNS {
            let Some(steps) = run
                .main_body
                .is_ok()
                .then(|| run.frame.steps.corrected(run.frame.has_new_data()))
                .flatten()
            else {
                break;
            };
            let frame = Frame {
                steps,
                ..Frame::new(id, part, feature, None)
            };
            run = self.run_in(frame, before, || self.run_recorded(spec, &feature.args))?;
        }
        Ok(run)
    }

    /// Format 1 kept no steps. They are learned by running the feature with the arguments and parameters that it last had.
    fn replayed_steps(
        &self,
        id: Id,
        part: Id,
        spec: &CommandSpec,
        before: &mut Option<Timeline>,
    ) -> Result<Steps> {
        let mut earlier: Feature = self.workspace().committed_record(id)?;
        self.migrate_feature(spec, &mut earlier)?;
        let frame = Frame {
            is_replay: true,
            ..Frame::new(id, part, &earlier, None)
        };
        let run = self.run_in(frame, before, || self.run_recorded(spec, &earlier.args))?;
        match run.main_body {
            Ok(_) => Ok(Steps::after(Some(&run.frame.steps.packed()?))),
            Err(_) => Ok(Steps::default()),
        }
    }
}
