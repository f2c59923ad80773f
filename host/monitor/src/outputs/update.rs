//! `feature.update`: doing all the costly work that is stale, and no other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use keryx_database::model::{Feature, Record, Status};
use keryx_sdk::ParamType::{Features, Text};
use keryx_sdk::{CommandSpec, Id, Kind, Map, Result, Value, args, ensure, error};
use serde::{Deserialize, Serialize};

use super::command_of;
use crate::commands::{FeatureRow, Nothing, action, param, query};
use crate::regenerate::{Failure, Scope};
use crate::registry::Registry;
use crate::{Engine, interrupt};

const HELD: &str = "it is beyond the rollback point";

pub fn register(registry: &mut Registry) -> Result<()> {
    #[derive(Deserialize)]
    struct Update {
        of: Option<Vec<Id>>,
        to: Option<PathBuf>,
    }
    let help = "Computes the toolpaths, solves the studies and writes the outputs that are stale, in all objects. \
                Returns what was done, what has failed, the files, and the figures of the results.";
    let params = [
        param("of", Features, "Only these, and what they need.").optional().minor(),
        param("to", Text, "A folder for the outputs, in place of the workspace's.").optional().minor(),
    ];
    registry.native(action("feature.update", "Update", help), params, |engine, Update { of, to }| {
        let report = engine.update(of, to)?;
        report
            .failed
            .iter()
            .for_each(|Failure { name, reason }| engine.warn(&format!("{name} is not up to date: {reason}")));
        Ok(report)
    })?;
    let help = "Returns the feature, name, object and reason of all that feature.update would do.";
    registry.native(query("feature.stale", "List what is stale", help), [], |engine, Nothing {}| {
        let row = |row: FeatureRow| {
            let object = engine.workspace().top_of(row.feature);
            args! { feature: row.feature, name: row.name, command: row.command, object: object, reason: row.reason }
        };
        let stale = engine.watched(engine.costly_rows()?).into_iter().filter(|row| row.status == Status::Stale);
        Ok(Vec::from_iter(
            stale
                .filter(|own| engine.is_output(own.feature) || engine.hook(own, |spec| &spec.refresh).is_some())
                .map(row),
        ))
    })
}

#[derive(Default, Serialize)]
pub struct Updated {
    done: Vec<String>,
    pub failed: Vec<Failure>,
    /// Those of the outputs that are now up to date.
    files: Vec<String>,
    /// By the names of features, and then of figures.
    figures: BTreeMap<String, Value>,
}

fn elements_in(value: &Value, found: &mut Vec<Id>) {
    match value {
        Value::Id(id) => found.push(*id),
        Value::List(items) => items.iter().for_each(|item| elements_in(item, found)),
        Value::Map(entries) => entries.values().for_each(|entry| elements_in(entry, found)),
        _ => {}
    }
}

impl Engine {
    fn hook(&self, row: &FeatureRow, which: fn(&CommandSpec) -> &Option<String>) -> Option<String> {
        which(&self.command(&row.command).ok()?.spec).clone()
    }

    fn call_on(&self, command: &str, kind: Kind, feature: Id) -> Result<Value> {
        let spec = &self.command(command)?.spec;
        let first = spec
            .params
            .first()
            .filter(|_| spec.kind == kind)
            .ok_or_else(|| error!("{command} cannot be given a feature"))?;
        self.call(command, Map::from([(first.name.clone(), feature.into())]).into())
    }

    /// Of all objects, in order: the features in force whose work is done apart from them.
    fn costly_rows(&self) -> Result<Vec<FeatureRow>> {
        let commands: BTreeSet<String> = {
            let workspace = self.workspace();
            let all = BTreeSet::from_iter(workspace.of_kind(Feature::KIND).filter_map(|id| command_of(&workspace, id)));
            all.into_iter().map(String::from).collect()
        };
        let watched =
            Vec::from_iter(commands.iter().filter(|id| self.command(id).is_ok_and(|own| own.spec.watch.is_some())));
        let workspace = self.workspace();
        let is_watched = |&id: &Id| watched.iter().any(|&own| command_of(&workspace, id) == Some(own));
        let ordered = workspace.in_order(workspace.of_kind(Feature::KIND).filter(is_watched).collect());
        let rows = ordered.into_iter().map(|id| self.feature_row(id)).collect::<Result<Vec<_>>>()?;
        Ok(rows.into_iter().filter(|row| row.status == Status::Ok && !row.held_back).collect())
    }

    /// With the features that they are given, and so on.
    fn needed_by(&self, mut pending: Vec<Id>) -> Result<BTreeSet<Id>> {
        let mut needed = BTreeSet::new();
        while let Some(id) = pending.pop() {
            if !self.workspace().is::<Feature>(id) || !needed.insert(id) {
                continue;
            }
            let mut args = self.workspace().record::<Feature>(id)?.args;
            if self.is_output(id) {
                let call = self.output_call(id)?;
                args = self.writer(&call).and_then(|(spec, _)| self.recordable(&spec, call.args)).unwrap_or_default();
            }
            elements_in(&args.into(), &mut pending);
        }
        Ok(needed)
    }

    fn catch_up(&self) -> Result<()> {
        if self.workspace().root()?.deferred {
            self.workspace_mut().change_root(|root| root.deferred = false)?;
            self.regenerate(Scope::Anywhere, |_| false)?;
            self.workspace_mut().change_root(|root| root.deferred = true)?;
        }
        Ok(())
    }

    /// The features that have failed, and in each part the first that is held back.
    fn obstacles(&self) -> Result<Vec<(Id, String)>> {
        let (workspace, mut parts) = (self.workspace(), BTreeSet::new());
        let held = workspace
            .features()
            .into_iter()
            .filter(|&id| workspace.is_held_back(id) && parts.insert(workspace.top_of(id)));
        Ok(self.failures()?.into_iter().chain(held.map(|id| (id, HELD.into()))).collect())
    }

    /// Nothing is made from a model that is not as its history says.
    fn check_built(&self, id: Id, failures: &[(Id, String)]) -> Result<()> {
        let owner = self.workspace().top_of(id);
        let mut objects = BTreeSet::from_iter(self.leaves(owner)?.iter().map(|leaf| leaf.0).chain([owner]));
        objects.extend(self.needed_by(vec![id])?.into_iter().map(|own| self.workspace().top_of(own)));
        for (failed, reason) in failures.iter().filter(|own| objects.contains(&self.workspace().top_of(own.0))) {
            let is_costly = self.feature_row(*failed).is_ok_and(|row| self.hook(&row, |spec| &spec.watch).is_some());
            ensure!(is_costly, "{}: {reason}", self.workspace().name(*failed));
        }
        Ok(())
    }

    /// One that fails costs the others nothing. Files are written last, so that cancelling leaves them as they were.
    pub(super) fn update(&self, of: Option<Vec<Id>>, to: Option<PathBuf>) -> Result<Updated> {
        self.catch_up()?;
        let (failures, earlier, mut report) = (self.obstacles()?, self.kept_files()?, Updated::default());
        let mut rows = self.costly_rows()?;
        // A job stands for its operations.
        let with_members = |mut chosen: Vec<Id>| {
            let is_member = |row: &&FeatureRow| {
                self.hook(row, |spec| &spec.refresh).is_some()
                    && row.args.values().any(|own| own.as_id().is_some_and(|id| chosen.contains(&id)))
            };
            chosen.extend(Vec::from_iter(rows.iter().filter(is_member).map(|row| row.feature)));
            self.needed_by(chosen)
        };
        let needed = of.map(with_members).transpose()?;
        rows.retain(|row| needed.as_ref().is_none_or(|all| all.contains(&row.feature)));
        let (outputs, others): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| self.is_output(row.feature));
        let others = self.watched(others);
        let mut attempt = |row: &FeatureRow, work: &dyn Fn() -> Result<bool>| {
            let outcome = self
                .atomically(false, || self.check_built(row.feature, &failures).and_then(|()| work()).map(Value::from));
            match &outcome {
                Ok(ran) if *ran == true.into() && !report.done.contains(&row.name) => {
                    report.done.push(row.name.clone())
                }
                Ok(_) => {}
                Err(fault) => report.failed.push(Failure { name: row.name.clone(), reason: fault.to_string() }),
            }
            interrupt::check().map(|()| outcome.is_ok())
        };
        for row in others.iter().filter(|row| row.status == Status::Stale) {
            if let Some(refresh) = self.hook(row, |spec| &spec.refresh) {
                attempt(row, &|| self.call_on(&refresh, Kind::Action, row.feature).map(|_| true))?;
            }
        }
        let mut made = Vec::new();
        for row in &outputs {
            made.extend(attempt(row, &|| self.make_output(row.feature))?.then_some(row));
        }
        for row in &made {
            let earlier = earlier.get(&row.feature).map_or(&[][..], Vec::as_slice);
            match to.clone().or(self.output_folder()) {
                Some(folder) => _ = attempt(row, &|| self.place_output(row.feature, earlier, &folder, to.is_some()))?,
                None => self.warn(&format!("{} will be written when the workspace is saved", row.name)),
            }
        }
        for row in &others {
            let figures = self
                .hook(row, |spec| &spec.figures)
                .and_then(|query| self.call_on(&query, Kind::Query, row.feature).ok());
            report.figures.extend(figures.map(|own| (row.name.clone(), own)));
        }
        let files = self.kept_files()?;
        report.files =
            made.iter().filter_map(|row| files.get(&row.feature)).flatten().map(|file| file.path.clone()).collect();
        let is_concerned = |id: &Id| {
            let is_held_with = |&own: &Id| {
                self.workspace().is_held_back(own) && self.workspace().top_of(own) == self.workspace().top_of(*id)
            };
            needed.as_ref().is_none_or(|all| all.contains(id) || all.iter().any(is_held_with))
        };
        let failure = |(id, reason): (Id, String)| Failure { name: self.workspace().name(id).into(), reason };
        report.failed.splice(..0, failures.iter().filter(|own| is_concerned(&own.0)).cloned().map(failure));
        Ok(report)
    }
}
