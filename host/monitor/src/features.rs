//! Recording a command as a feature, and running again those whose inputs have changed.

use std::collections::BTreeSet;

use keryx_database::Workspace;
use keryx_database::model::{Body, Feature, Inputs, Parameter, Record, Status, USES};
use keryx_sdk::{CommandSpec, Id, Map, ParamType, Result, Value, args, bail, ensure, to_value};
use serde::Serialize;

use crate::Engine;
use crate::arguments::{convert_each, flattened, with_defaults};
use crate::events::Event;
use crate::frame::{Frame, Timeline, standing_in};
use crate::registry::Command;
use crate::selection::is_selection;

/// What an edit brought about.
#[derive(Default, Serialize)]
pub struct Regenerated {
    pub rerun: Vec<String>,
    /// Every feature that is now failed or stale.
    pub failed: Vec<Failure>,
}

#[derive(Serialize)]
pub struct Failure {
    pub name: String,
    pub reason: String,
}

/// Shape handles die with the command, so nothing that is stored may hold one.
pub fn check_storable(value: &Value) -> Result<()> {
    match value {
        Value::Shape(_) => bail!("a shape cannot be stored; make a body of it first"),
        Value::Number(number) if !number.is_finite() => bail!("must be a finite number, not {number}"),
        Value::Floats(items) => items.iter().try_for_each(|&number| check_storable(&number.into())),
        Value::List(items) => items.iter().try_for_each(check_storable),
        Value::Map(entries) => entries.values().try_for_each(check_storable),
        _ => Ok(()),
    }
}

pub fn take_name(args: &mut Map) -> Result<Option<String>> {
    match args.remove("name") {
        Some(Value::Text(name)) if !name.trim().is_empty() => Ok(Some(name)),
        Some(other) => bail!("name: expected some text, not {other}"),
        None => Ok(None),
    }
}

/// `Label N`, where N is one past a number that is taken.
pub fn numbered_name(workspace: &Workspace, kind: &str, label: &str) -> String {
    let name = |number: u64| format!("{label} {number}");
    let is_taken = |number| workspace.named(kind, &name(number)).next().is_some();
    let (mut taken, mut free) = (0, 1);
    while is_taken(free) {
        (taken, free) = (free, free * 2);
    }
    while free - taken > 1 {
        let middle = taken.midpoint(free);
        *(if is_taken(middle) { &mut taken } else { &mut free }) = middle;
    }
    name(free)
}

fn apply(timeline: &mut Timeline, id: Id, feature: &Feature) {
    let made: BTreeSet<Id> = feature.made.values().copied().collect();
    for (body, output) in &feature.outputs {
        match timeline.get_mut(body) {
            Some((_, current)) => *current = output.clone(),
            None if made.contains(body) => drop(timeline.insert(*body, (id, output.clone()))),
            None => {}
        }
    }
}

impl Engine {
    /// Arguments as a feature keeps them: formulas as written, and whatever they point at by its lasting id.
    pub(crate) fn recordable(&self, spec: &CommandSpec, args: Map) -> Result<Map> {
        convert_each(spec, args, |param, value| {
            check_storable(&value)?;
            Ok(match param.param_type {
                ParamType::Body | ParamType::Shape => self.body_meant(&value)?.into(),
                ParamType::Subjects => self.subjects(value)?.into(),
                ParamType::Feature => self.element_meant::<Feature>(&value)?.into(),
                kind if kind.is_selection() => to_value(&self.references(param, value)?)?,
                ParamType::Geometry if is_selection(&value) => to_value(&self.references(param, value)?)?,
                ParamType::Geometry if !self.is_point(&value) => {
                    flattened(value).iter().map(|item| self.body_meant(item)).collect::<Result<_>>()?
                }
                _ => value,
            })
        })
    }

    /// A feature belongs with the first body that it is given, or else to the active object.
    fn part_for(&self, spec: &CommandSpec, args: &Map) -> Result<Id> {
        let workspace = self.workspace();
        let body_in = |value: &Value| value.as_id().or_else(|| value.items().first()?.get("body").as_id());
        let bodies = spec.params.iter().filter_map(|param| body_in(args.get(&param.name)?));
        let owner = bodies.filter(|&id| workspace.is::<Body>(id)).find_map(|id| workspace.find(id)?.owner);
        owner.map_or_else(|| workspace.active(), Ok)
    }

    pub(crate) fn add_feature(&self, command: &Command, mut args: Map) -> Result<Value> {
        let spec = &command.spec;
        let name =
            take_name(&mut args)?.unwrap_or_else(|| numbered_name(&self.workspace(), Feature::KIND, &spec.label));
        let args = self.recordable(spec, args)?;
        let part = self.part_for(spec, &args)?;
        let feature = Feature { command: spec.id.clone(), args: args.clone(), ..Feature::default() };
        self.append(part, &name, feature, || self.run_body(command, args)).map(Value::from)
    }

    /// Builds a feature at the end of the history, and records it.
    pub(crate) fn append(
        &self,
        part: Id,
        name: &str,
        mut feature: Feature,
        build: impl FnOnce() -> Result<Option<Id>>,
    ) -> Result<Id> {
        let id = self.workspace_mut().new_id();
        feature.order = id.0 as i64;
        self.build(id, part, &mut feature, &mut None, build)?;
        self.note_regenerated(&Regenerated { rerun: vec![name.into()], failed: Vec::new() })?;
        let mut workspace = self.workspace_mut();
        workspace.put_record(id, Some(part), name, &feature)?;
        link_parameters(&mut workspace, id, &feature)?;
        for (body, output) in &feature.outputs {
            match workspace.find(*body) {
                Some(_) => workspace.update(*body, output)?,
                None => workspace.put_record(*body, Some(part), name, output)?,
            }
        }
        Ok(id)
    }

    /// Runs `work` as the feature, on the bodies `before` it. Its inputs are recorded even if it fails.
    fn build(
        &self,
        id: Id,
        part: Id,
        feature: &mut Feature,
        before: &mut Option<Timeline>,
        work: impl FnOnce() -> Result<Option<Id>>,
    ) -> Result<()> {
        self.frame.replace(Some(Frame::new(id, part, feature, before.take())));
        let main = work();
        let Some(mut frame) = self.frame.take() else { bail!("the feature was interrupted") };
        *before = frame.before.take();
        feature.inputs = frame.inputs();
        frame.seal(&mut self.workspace_mut(), main?, feature)
    }

    /// Runs a feature's command, and gives the body that it stands for. A shape that it returns becomes a new body.
    fn run_body(&self, command: &Command, args: Map) -> Result<Option<Id>> {
        let args = self.checked(&command.spec, args)?;
        if self.open_frame()?.path.is_empty() {
            self.note_points(&command.spec, &args)?;
        }
        match (command.run)(self, args.into())? {
            Value::Nil => Ok(None),
            Value::Shape(shape) => self.add_body(self.held(shape)?).map(Some),
            body @ Value::Id(_) => Ok(Some(self.current_body(self.body_meant(&body)?)?.0)),
            other => bail!("a feature returns a body, a shape or nothing, not {other}"),
        }
    }

    /// A feature called by another is one of its steps. Its `name` keeps that step's faces theirs when others come and go.
    pub(crate) fn run_within_feature(&self, command: &Command, mut args: Map) -> Result<Value> {
        let sort = take_name(&mut args)?.unwrap_or_else(|| command.spec.id.clone());
        let outer = {
            let mut frame = self.open_frame()?;
            let step = frame.next_step(&sort);
            std::mem::replace(&mut frame.path, step)
        };
        let main = self.run_body(command, args);
        self.open_frame()?.path = outer;
        main.map(Value::from)
    }

    fn inputs_hold(&self, inputs: &Inputs, timeline: &Timeline) -> bool {
        let value_of = |name| self.find_parameter(name).ok().flatten().map(|(_, parameter)| parameter.quantity);
        inputs.bodies.iter().all(|(id, seen)| timeline.get(id).map(|(_, body)| body) == seen.as_ref())
            && inputs.parameters.iter().all(|(name, seen)| value_of(name) == *seen)
            && inputs.listings.iter().all(|(part, seen)| standing_in(timeline, &self.workspace(), *part) == *seen)
            && inputs.queries.iter().all(|(query, args, seen)| self.ask_data_again(query, args).as_ref() == Some(seen))
    }

    /// Walks the history, and reruns each feature that is `forced` or whose inputs are not what they were.
    pub(crate) fn regenerate(&self, forced: impl Fn(Id) -> bool) -> Result<Regenerated> {
        let mut report = Regenerated::default();
        let mut timeline = Timeline::new();
        let features = self.workspace().features();
        for id in features {
            let mut feature: Feature = self.workspace().record(id)?;
            if feature.status == Status::Suppressed {
                continue;
            }
            let name = self.workspace().name(id).to_owned();
            let outdated = !feature.imported && (forced(id) || !self.inputs_hold(&feature.inputs, &timeline));
            if outdated || feature.status == Status::Stale {
                (feature.status, feature.reason) = (Status::Ok, None);
                if outdated && self.rerun(id, &mut feature, &mut timeline)? {
                    report.rerun.push(name.clone());
                }
                let mut workspace = self.workspace_mut();
                workspace.update(id, &feature)?;
                link_parameters(&mut workspace, id, &feature)?;
            }
            apply(&mut timeline, id, &feature);
            report.failed.extend(feature.reason.map(|reason| Failure { name, reason }));
        }
        store_bodies(&mut self.workspace_mut(), &timeline)?;
        self.note_regenerated(&report).map(|()| report)
    }

    /// Adds to what the handlers will hear of the outermost command.
    fn note_regenerated(&self, report: &Regenerated) -> Result<()> {
        let mut rerun = match self.events.withdraw(Event::Regenerated) {
            Some(Value::Map(mut earlier)) => flattened(earlier.remove("rerun").unwrap_or_default()),
            _ => Vec::new(),
        };
        rerun.extend(report.rerun.iter().map(|name| Value::from(name.as_str())));
        self.raise(Event::Regenerated, args! { rerun: Value::List(rerun), failed: to_value(&report.failed)? });
        Ok(())
    }

    /// Regenerates after an edit, and tells the user of each feature that it broke.
    pub(crate) fn regenerate_and_warn(&self, forced: impl Fn(Id) -> bool) -> Result<Regenerated> {
        self.regenerate(forced).inspect(|report| self.warn_of(report))
    }

    pub(crate) fn warn_of(&self, report: &Regenerated) {
        report
            .failed
            .iter()
            .for_each(|Failure { name, reason }| self.warn(&format!("{name} is not up to date: {reason}")));
    }

    /// Returns whether the feature could be run at all. Without its script or plugin, it keeps its last result.
    fn rerun(&self, id: Id, feature: &mut Feature, timeline: &mut Timeline) -> Result<bool> {
        let Ok(command) = self.command(&feature.command) else {
            let status = if feature.outputs.is_empty() { Status::Failed } else { Status::Stale };
            (feature.status, feature.reason) =
                (status, Some(format!("the command {} is not installed", feature.command)));
            return Ok(false);
        };
        let part = self.workspace().element(id)?.owner;
        let Some(part) = part else { bail!("the feature {id} belongs to no part") };
        let args = feature.args.clone();
        let mut before = Some(std::mem::take(timeline));
        let outcome = self.build(id, part, feature, &mut before, || {
            // The name comes from a file, which must not get to call just anything.
            ensure!(command.spec.kind == keryx_sdk::Kind::Feature, "{} is not a feature", command.spec.id);
            self.run_body(&command, with_defaults(&command.spec, args.into())?)
        });
        *timeline = before.unwrap_or_default();
        if let Err(reason) = outcome {
            (feature.status, feature.reason, feature.outputs) = (Status::Failed, Some(reason.to_string()), Vec::new());
        }
        Ok(true)
    }

    /// The bodies as they would be just after a feature, if it had other arguments.
    pub(crate) fn timeline_with(&self, id: Id, args: Value, mut timeline: Timeline) -> Result<Timeline> {
        let mut feature: Feature = self.workspace().record(id)?;
        let spec = &self.command(&feature.command)?.spec;
        let mut args = with_defaults(spec, args)?;
        take_name(&mut args)?;
        (feature.args, feature.reason) = (self.recordable(spec, args)?, None);
        self.rerun(id, &mut feature, &mut timeline)?;
        apply(&mut timeline, id, &feature);
        feature.reason.map_or(Ok(timeline), |reason| bail!("{reason}"))
    }

    /// Runs a query on the bodies as they were just before a feature, or with none, as they are.
    pub(crate) fn before<R>(&self, feature: Option<Id>, query: impl FnOnce() -> Result<R>) -> Result<R> {
        let Some(id) = feature else { return query() };
        ensure!(self.frame.borrow().is_none(), "a feature would not follow changes to this; pass it as an argument");
        let part = self.workspace().element(id)?.owner.unwrap_or(id);
        self.frame.replace(Some(Frame::new(id, part, &Feature::default(), Some(self.timeline_before(id)?))));
        let answer = query();
        self.frame.take();
        answer
    }

    /// The bodies as they were just before a feature.
    pub(crate) fn timeline_before(&self, stop: Id) -> Result<Timeline> {
        let workspace = self.workspace();
        let mut timeline = Timeline::new();
        for id in workspace.features().into_iter().take_while(|&id| id != stop) {
            let feature: Feature = workspace.record(id)?;
            if feature.status != Status::Suppressed {
                apply(&mut timeline, id, &feature);
            }
        }
        Ok(timeline)
    }
}

fn link_parameters(workspace: &mut Workspace, id: Id, feature: &Feature) -> Result<()> {
    let used = feature.inputs.parameters.iter().flat_map(|(name, _)| workspace.named(Parameter::KIND, name)).collect();
    workspace.relate(USES, id, &used)
}

fn store_bodies(workspace: &mut Workspace, timeline: &Timeline) -> Result<()> {
    let gone: Vec<Id> = workspace.of_kind(Body::KIND).filter(|id| !timeline.contains_key(id)).collect();
    gone.into_iter().for_each(|id| workspace.remove(id));
    for (&id, (maker, body)) in timeline {
        let maker = workspace.element(*maker)?;
        workspace.put_record(id, maker.owner, &maker.name.clone(), body)?;
    }
    Ok(())
}
