//! Running a command as a feature, and recording it.

use keryx_database::Workspace;
use keryx_database::model::{Body, Feature, Mate, PLACES, Record};
use keryx_sdk::{CommandSpec, Id, Map, ParamType, Result, Value, bail, to_value};

use crate::arguments::{convert_each, flattened};
use crate::frame::{Frame, Timeline};
use crate::model::Model;
use crate::reference::{Selected, is_selection};
use crate::scope::Scope;
use crate::services::Regenerated;
use crate::timeline::link_inputs;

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

/// A feature works in its part's coordinates, so a placement means something to it only as seen from that part.
fn in_context(mut selection: Vec<Selected>) -> Vec<Selected> {
    selection.iter_mut().filter(|selected| selected.from.is_empty()).for_each(|selected| selected.path.clear());
    selection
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

impl Model {
    /// Arguments as a feature keeps them: formulas as written, and whatever they point at by its lasting id.
    pub fn recordable(&self, spec: &CommandSpec, args: Map) -> Result<Map> {
        let keeps_instances = spec.has_effect(keryx_sdk::Effect::Downstream);
        let in_context = |selection| if keeps_instances { selection } else { in_context(selection) };
        convert_each(spec, args, |param, value| {
            check_storable(&value)?;
            Ok(match param.param_type {
                ParamType::Body | ParamType::Shape => self.body_meant(&value)?.into(),
                ParamType::Subjects => self.subjects(value)?.into(),
                ParamType::Feature => self.element_meant::<Feature>(&value)?.into(),
                ParamType::Features => self.features_meant(value)?.into(),
                kind if kind.is_selection() => to_value(&in_context(self.references(param, value)?))?,
                ParamType::Geometry if is_selection(&value) => to_value(&in_context(self.references(param, value)?))?,
                ParamType::Geometry if !self.is_point(&value) => flattened(value)
                    .iter()
                    .map(|item| self.geometry_bodies(item))
                    .collect::<Result<Vec<_>>>()?
                    .concat()
                    .into(),
                _ => value,
            })
        })
    }

    /// A feature belongs with the first body that it is given, or else to the active object.
    fn part_for(&self, spec: &CommandSpec, args: &Map) -> Result<Id> {
        let workspace = self.workspace();
        let body_in = |value: &Value| {
            let first = value.items().first().unwrap_or(value);
            first.as_id().or_else(|| first.get("body").as_id().filter(|_| first.get("from").is_nil()))
        };
        let given = spec.params.iter().filter_map(|param| Some((param, body_in(args.get(&param.name)?)?)));
        let leads = |kind| kind == ParamType::Features || kind == ParamType::Feature && spec.watch.is_some();
        let mut given = given.filter(|&(param, id)| workspace.is::<Body>(id) || leads(param.param_type));
        let owner = given.find_map(|(_, id)| workspace.find(id)?.owner);
        owner.map_or_else(|| workspace.active(), Ok)
    }

    pub fn add_feature(&self, spec: &CommandSpec, mut args: Map) -> Result<Value> {
        let name =
            take_name(&mut args)?.unwrap_or_else(|| numbered_name(&self.workspace(), Feature::KIND, &spec.label));
        if let Some(profile) = args.get_mut("profile") {
            let curves = self.curves_meant(profile)?;
            if curves.len() > 1 {
                *profile = self.services().call("curve.gather", keryx_sdk::args! { of: curves })?;
            }
        }
        let args = self.recordable(spec, args)?;
        let part = self.part_for(spec, &args)?;
        let feature = Feature { command: spec.id.clone(), args: args.clone(), ..Feature::default() };
        let id = self.append(part, &name, feature, || self.run_body(spec, args))?;
        let is_unrecorded = self.workspace().root()?.unrecorded;
        Ok(if is_unrecorded { self.flatten_after(id)? } else { id }.into())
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
        let next = self.first_held_back(part);
        feature.order = self.workspace_mut().order_before(next)?;
        self.build(id, part, &mut feature, &mut None, build)?;
        self.services().regenerated(&Regenerated { rerun: vec![name.into()], failed: Vec::new() })?;
        let mut workspace = self.workspace_mut();
        workspace.put_record(id, Some(part), name, &feature)?;
        link_inputs(&mut workspace, id, &feature, &Timeline::new())?;
        for (body, output) in &feature.outputs {
            match workspace.find(*body) {
                Some(_) => workspace.update(*body, output)?,
                None => workspace.put_record(*body, Some(part), name, output)?,
            }
        }
        let (is_read, is_placed) = (next.is_some(), workspace.sources(PLACES, part).next().is_some());
        drop(workspace);
        // In the middle of the history it may change what others have read; and it may move a face that is mated.
        if is_read || is_placed && self.workspace().of_kind(Mate::KIND).next().is_some() {
            self.regenerate_and_warn(Scope::Around(vec![part]), |_| false)?;
        }
        Ok(id)
    }

    pub fn first_held_back(&self, part: Id) -> Option<Id> {
        let workspace = self.workspace();
        workspace
            .owned(part, Feature::KIND)
            .filter(|&id| workspace.is_held_back(id))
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
        self.frame.replace(Some(Frame::new(id, part, feature, before.take())));
        let main = work();
        let Some(mut frame) = self.frame.take() else { bail!("the feature was interrupted") };
        *before = frame.before.take();
        feature.inputs = frame.inputs();
        frame.seal(&mut self.workspace_mut(), main?, feature)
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

    /// A feature called by another is one of its steps. Its `name` keeps that step's faces theirs when others come and go.
    pub fn run_within_feature(&self, spec: &CommandSpec, mut args: Map) -> Result<Value> {
        let sort = take_name(&mut args)?.unwrap_or_else(|| spec.id.clone());
        let outer = {
            let mut frame = self.open_frame()?;
            let step = frame.next_step(&sort);
            std::mem::replace(&mut frame.path, step)
        };
        let main = self.run_body(spec, args);
        self.open_frame()?.path = outer;
        main.map(Value::from)
    }
}
