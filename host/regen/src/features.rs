//! Running a command as a feature, and recording it.

use keryx_database::Workspace;
use keryx_database::model::{Feature, Mate, PLACES, Record};
use keryx_sdk::{CommandSpec, Effect, Id, Kind, Map, Result, Value, bail, ensure};

use crate::arguments::with_defaults;
use crate::frame::{Frame, Timeline};
use crate::model::{Builder, Model};
use crate::scope::Scope;
use crate::services::Regenerated;
use crate::timeline::link_inputs;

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
        *(if is_taken(middle) {
            &mut taken
        } else {
            &mut free
        }) = middle;
    }
    name(free)
}

/// A run that has ended, of which nothing has been stored yet.
pub struct FeatureRun {
    pub frame: Frame,
    pub main_body: Result<Option<Id>>,
}

impl Builder {
    /// Lends the bodies `before` to a frame, and runs `work` in it.
    pub(crate) fn run_in(
        &self,
        mut frame: Frame,
        before: &mut Option<Timeline>,
        work: impl FnOnce() -> Result<Option<Id>>,
    ) -> Result<FeatureRun> {
        frame.before = before.take();
        self.frame.replace(Some(frame));
        let main_body = work();
        let Some(mut frame) = self.frame.take() else {
            bail!("the feature was interrupted")
        };
        self.remove_inner_features(&frame);
        *before = frame.before.take();
        Ok(FeatureRun { frame, main_body })
    }

    /// Runs a feature's command, and gives the body that it stands for. A shape that it returns becomes a new body.
    pub fn run_body(&self, spec: &CommandSpec, args: Map) -> Result<Option<Id>> {
        let args = self.checked(spec, args)?;
        if self.open_frame()?.path.is_empty() {
            self.note_points(spec, &args)?;
        }
        match self.services().run_code(&spec.id, args.into())? {
            Value::Nil => Ok(None),
            Value::Shape(shape) => self.add_body(self.held(shape)?).map(Some),
            body @ Value::Id(_) => self.current_id(self.body_meant(&body)?).map(Some),
            other => bail!("a feature returns a body, a shape or nothing, not {other}"),
        }
    }

    pub(crate) fn run_recorded(&self, spec: &CommandSpec, args: &Map) -> Result<Option<Id>> {
        // The name comes from a file, which must not get to call just anything.
        ensure!(spec.kind == Kind::Feature, "{} is not a feature", spec.id);
        self.run_body(spec, with_defaults(spec, args.clone().into())?)
    }
}

impl Model {
    pub fn add_feature(&self, spec: &CommandSpec, mut args: Map) -> Result<Value> {
        // Released scripts find features by these names.
        let label = spec.former_label.as_ref().unwrap_or(&spec.label);
        let name = take_name(&mut args)?
            .unwrap_or_else(|| numbered_name(&self.workspace(), Feature::KIND, label));
        for param in &spec.params {
            if let (Some(gather), Some(given)) = (&param.gather, args.get_mut(&param.name)) {
                let curves = self.curves_meant(given)?;
                if curves.len() > 1 {
                    *given = self
                        .services()
                        .call(gather, keryx_sdk::args! { of: curves })?;
                }
            }
        }
        let args = self.recordable(spec, args)?;
        let part = self.part_for(spec, &args)?;
        let feature = Feature {
            command: spec.id.clone(),
            args: args.clone(),
            version: spec.version,
            ..Feature::default()
        };
        let id = self.append(part, &name, feature, || self.run_body(spec, args))?;
        let is_unrecorded = self.workspace().root()?.unrecorded;
        Ok(if is_unrecorded {
            self.flatten_after(id)?
        } else {
            id
        }
        .into())
    }

    /// Builds a feature at its part's rollback point, or at the end of the history, and records it.
    pub fn append(
        &self,
        part: Id,
        name: &str,
        mut feature: Feature,
        build: impl FnOnce() -> Result<Option<Id>>,
    ) -> Result<Id> {
        let id = self.workspace_mut().new_id();
        let next = self.first_rolled_back(part);
        feature.order = self.workspace_mut().order_before(next)?;
        self.build(id, part, &mut feature, &mut None, build)?;
        self.services().regenerated(&Regenerated {
            rerun: vec![name.into()],
            failed: Vec::new(),
        })?;
        let mut workspace = self.workspace_mut();
        workspace.put_record(id, Some(part), name, &feature)?;
        link_inputs(&mut workspace, id, &feature, &Timeline::new())?;
        for (body, output) in &feature.outputs {
            match workspace.find(*body) {
                Some(_) => workspace.update(*body, output)?,
                None => workspace.put_record(*body, Some(part), name, output)?,
            }
        }
        let (is_read, is_placed) = (
            next.is_some(),
            workspace.sources(PLACES, part).next().is_some(),
        );
        drop(workspace);
        // In the middle of the history it may change what others have read; and it may move a face that is mated.
        if is_read || is_placed && self.workspace().of_kind(Mate::KIND).next().is_some() {
            self.regenerate_and_warn(Scope::Around(vec![part]), |_| false)?;
        }
        Ok(id)
    }

    pub fn first_rolled_back(&self, part: Id) -> Option<Id> {
        let workspace = self.workspace();
        workspace
            .owned(part, Feature::KIND)
            .filter(|&id| workspace.is_rolled_back(id))
            .min_by_key(|&id| workspace.order_of(id))
    }

    /// Runs `work` as the feature, on the bodies `before` it. Its inputs are recorded even if it fails.
    pub fn build(
        &self,
        id: Id,
        part: Id,
        feature: &mut Feature,
        before: &mut Option<Timeline>,
        work: impl FnOnce() -> Result<Option<Id>>,
    ) -> Result<()> {
        let run = self.run_in(Frame::new(id, part, feature, None), before, work)?;
        self.finish(run, feature)
    }

    pub(crate) fn finish(&self, run: FeatureRun, feature: &mut Feature) -> Result<()> {
        feature.inputs = run.frame.inputs();
        if run.main_body.is_err() {
            feature
                .inputs
                .facts
                .extend(self.names_once_found(&run.frame.earlier_inputs, &feature.inputs));
        }
        run.frame
            .seal(&mut self.workspace_mut(), run.main_body?, feature)
    }

    /// A feature called by another is one of its steps. Its `name` keeps that step's faces theirs when others come and go.
    pub fn run_within_feature(&self, spec: &CommandSpec, mut args: Map) -> Result<Value> {
        let name = take_name(&mut args)?.unwrap_or_else(|| spec.id.clone());
        let outer = {
            let mut frame = self.open_frame()?;
            frame.steps.begin_call(args.values());
            let sort = frame.step_aliases.get(&name).unwrap_or(&name).clone();
            let step = frame.next_step(&sort);
            std::mem::replace(&mut frame.path, step)
        };
        let main = if spec.has_effect(Effect::Data) {
            self.add_inner_feature(spec, &name, args).map(Some)
        } else {
            self.run_body(spec, args)
        };
        self.open_frame()?.path = outer;
        main.map(Value::from)
    }
}
