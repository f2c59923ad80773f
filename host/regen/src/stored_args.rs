//! A feature's arguments as it keeps them: formulas as written, and whatever they point at by its lasting id.

use keryx_database::model::{Body, Feature, Object};
use keryx_sdk::{
    CommandSpec, Effect, Id, Map, ParamSpec, ParamType, Result, Value, bail, from_value, to_value,
};

use crate::arguments::{convert_each, flattened};
use crate::model::{Model, Reader};
use crate::points::is_reference;
use crate::reference::{Selected, is_selection};

/// Shape handles die with the command, so nothing that is stored may hold one.
pub fn check_storable(value: &Value) -> Result<()> {
    match value {
        Value::Shape(_) => bail!("a shape cannot be stored; make a body of it first"),
        Value::Number(number) if !number.is_finite() => {
            bail!("must be a finite number, not {number}")
        }
        Value::Floats(items) => items
            .iter()
            .try_for_each(|&number| check_storable(&number.into())),
        Value::List(items) => items.iter().try_for_each(check_storable),
        Value::Map(entries) => entries.values().try_for_each(check_storable),
        _ => Ok(()),
    }
}

fn is_place(kind: ParamType) -> bool {
    matches!(
        kind,
        ParamType::Point | ParamType::Points | ParamType::Direction
    )
}

/// The element that an argument begins with, or the body of its first reference, unless that is seen from another part.
fn first_element(value: &Value) -> Option<Id> {
    let first = value.items().first().unwrap_or(value);
    if !first.get("on").is_nil() {
        return first_element(first.get("on"));
    }
    first.as_id().or_else(|| {
        first
            .get("body")
            .as_id()
            .filter(|_| first.get("from").is_nil())
    })
}

/// Calls `visit` for each reference in an argument, with the `near` that goes with it, and stores what it makes of them.
fn visit_references(
    value: &mut Value,
    visit: &mut dyn FnMut(&mut Selected, &mut Value) -> Result<()>,
) -> Result<()> {
    let mut visit_one = |reference: &mut Value, near: &mut Value| {
        let mut selected = from_value(reference.clone())?;
        visit(&mut selected, near)?;
        *reference = to_value(&selected)?;
        Ok(())
    };
    match value {
        Value::Map(fields) if fields.contains_key("origins") => visit_one(value, &mut Value::Nil),
        Value::Map(fields) => {
            let mut near = fields.remove("near").unwrap_or_default();
            if let Some(on) = fields.get_mut("on").filter(|on| is_selection(on)) {
                visit_one(on, &mut near)?;
            }
            if !near.is_nil() {
                fields.insert("near".into(), near);
            }
            Ok(())
        }
        Value::List(items) => items
            .iter_mut()
            .try_for_each(|item| visit_references(item, visit)),
        _ => Ok(()),
    }
}

fn takes_references(param: &ParamSpec) -> bool {
    is_place(param.param_type)
        || param.param_type.is_selection()
        || param.param_type == ParamType::Geometry
}

/// The same for all arguments that can hold any.
fn visit_arguments(
    spec: &CommandSpec,
    args: &mut Map,
    mut visit: impl FnMut(&ParamSpec, &mut Selected, &mut Value) -> Result<()>,
) -> Result<()> {
    for param in spec.params.iter().filter(|param| takes_references(param)) {
        if let Some(value) = args.get_mut(&param.name) {
            visit_references(value, &mut |selected, near| visit(param, selected, near))?;
        }
    }
    Ok(())
}

/// Whether a reference is on an instance, and is not yet seen from any other.
fn is_in_assembly(selected: &Selected) -> bool {
    !selected.path.is_empty() && selected.from.is_empty()
}

impl Reader {
    /// Takes a reference, and any point near it, from an assembly's coordinates into those of one of its instances.
    fn see_from(&self, home: &[Id], selected: &mut Selected, near: &mut Value) -> Result<()> {
        if !near.is_nil() {
            let to_home = self.path_transform(home)?.inverse();
            *near = to_home
                .transform_point3(self.coordinates(near.clone())?)
                .into();
        }
        let path = std::mem::take(&mut selected.path);
        *selected = selected.clone().at([path, home.to_vec()]);
        Ok(())
    }

    /// The instance of a part in the assembly that a reference was picked in, if it has one there.
    fn instance_beside(&self, part: Id, selected: &Selected) -> Result<Option<Vec<Id>>> {
        let assembly = self.object_of(selected.path[0]);
        let context = self.context()?;
        if context.shown == assembly
            && !context.path.is_empty()
            && self.workspace().active()? == part
        {
            return Ok(Some(context.path));
        }
        let mut paths = self.paths_of_part(assembly, part)?;
        if paths.len() > 1 {
            bail!(
                "{} is placed {} times; edit one of its instances in context",
                self.name_of(part),
                paths.len()
            );
        }
        Ok(paths.pop())
    }

    /// For an action that edits a feature's data, as of a sketch: picks on instances are seen from the active part.
    pub fn see_from_active_part(&self, spec: &CommandSpec, args: &mut Map) -> Result<()> {
        if self.is_in_feature()
            || spec.kind != keryx_sdk::Kind::Action
            || !spec.has_effect(Effect::Data)
        {
            return Ok(());
        }
        visit_arguments(spec, args, |param, selected, near| {
            if param.param_type.is_selection()
                && is_in_assembly(selected)
                && let Some(home) = self.instance_beside(self.part_in_hand()?, selected)?
            {
                self.see_from(&home, selected, near)?;
            }
            Ok(())
        })
    }
}

impl Model {
    pub fn recordable(&self, spec: &CommandSpec, args: Map) -> Result<Map> {
        let mut args = convert_each(spec, args, |param, value| {
            self.recordable_argument(param, value)
        })?;
        // Where a point says nothing of its own, the reference that gives the direction gives the place too.
        for param in spec
            .params
            .iter()
            .filter(|param| param.param_type == ParamType::Point)
        {
            let direction = param.follows.as_ref().and_then(|leader| args.get(leader));
            let is_left_out = args
                .get(&param.name)
                .is_none_or(|point| point.plain() == param.default.plain());
            if let Some(reference) = direction
                .filter(|given| is_left_out && is_reference(given))
                .cloned()
            {
                args.insert(param.name.clone(), reference);
            }
        }
        if !spec.has_effect(Effect::Downstream) {
            self.take_into_part(spec, &mut args)?;
        }
        Ok(args)
    }

    fn recordable_argument(&self, param: &ParamSpec, value: Value) -> Result<Value> {
        check_storable(&value)?;
        Ok(match (param.param_type, value) {
            (ParamType::Body | ParamType::Shape, value) => self.body_meant(&value)?.into(),
            (ParamType::Subjects, value) => self.subjects(value)?.into(),
            (ParamType::Feature, value) => self.element_meant::<Feature>(&value)?.into(),
            (ParamType::Features, value) => self.features_meant(value)?.into(),
            (ParamType::Object, value) => self.element_meant::<Object>(&value)?.into(),
            (ParamType::Point | ParamType::Direction, value) => self.recordable_point(value)?,
            (ParamType::Points, Value::List(items)) => items
                .into_iter()
                .map(|item| self.recordable_point(item))
                .collect::<Result<_>>()?,
            (ParamType::InputFile, Value::Text(path)) => self
                .portable_path(path.as_ref())
                .to_string_lossy()
                .as_ref()
                .into(),
            (kind, value) if kind.is_selection() => to_value(&self.references(param, value)?)?,
            (ParamType::Geometry, value) if is_selection(&value) => {
                to_value(&self.references(param, value)?)?
            }
            (ParamType::Geometry, value) if self.is_point(&value) => {
                self.recordable_point(value)?
            }
            (ParamType::Geometry, value) => {
                let mut elements = Vec::new();
                for item in flattened(value) {
                    match item.as_id().filter(|&id| self.is_instance(id)) {
                        Some(instance) => elements.push(instance),
                        None => elements.extend(self.geometry_bodies(&item)?),
                    }
                }
                elements.into()
            }
            (_, value) => value,
        })
    }

    /// A feature works in its part's coordinates. So a pick on an instance of that part loses its path, and one on any other
    /// instance is seen from the part's own.
    fn take_into_part(&self, spec: &CommandSpec, args: &mut Map) -> Result<()> {
        let context = self.context()?;
        if !context.path.is_empty() {
            visit_arguments(spec, args, |_, selected, near| {
                if is_in_assembly(selected) && self.object_of(selected.path[0]) == context.shown {
                    self.see_from(&context.path, selected, near)?;
                }
                Ok(())
            })?;
        }

        let part = self.part_for(spec, args)?;
        let is_on_part = |selected: &Selected| self.object_of(selected.body) == part;
        let mut picked_instance = None;
        visit_arguments(spec, args, |param, selected, _| {
            if is_in_assembly(selected) && is_on_part(selected) && !is_place(param.param_type) {
                picked_instance.get_or_insert_with(|| selected.path.clone());
            }
            Ok(())
        })?;

        visit_arguments(spec, args, |param, selected, near| {
            if !is_in_assembly(selected) {
                return Ok(());
            }
            let is_point = is_place(param.param_type);
            let assembly = self.object_of(selected.path[0]);
            let picked = picked_instance
                .clone()
                .filter(|path| self.object_of(path[0]) == assembly);
            let home = match picked {
                Some(path) if is_point || !is_on_part(selected) => Some(path),
                _ if is_on_part(selected) => Some(selected.path.clone()),
                _ => self.instance_beside(part, selected)?,
            };
            match home {
                Some(home) => self.see_from(&home, selected, near)?,
                // The part is not in that assembly, so it has the assembly's coordinates.
                None if is_point => {}
                None => selected.path.clear(),
            }
            Ok(())
        })
    }

    /// A feature belongs with the first body that it is given, or else to the active object. An assembly has no features
    /// that shape it, so there a point that lies on a part decides too.
    pub(crate) fn part_for(&self, spec: &CommandSpec, args: &Map) -> Result<Id> {
        let workspace = self.workspace();
        let active = workspace.active()?;
        let points_decide =
            workspace.record::<Object>(active)?.assembly && !spec.has_effect(Effect::Downstream);
        let mut part_of_point = None;
        for param in &spec.params {
            let Some(id) = args.get(&param.name).and_then(first_element) else {
                continue;
            };
            let Some(owner) = workspace.owner(id) else {
                continue;
            };
            match param.param_type {
                kind if is_place(kind) => {
                    part_of_point = part_of_point.or(points_decide.then(|| workspace.top_of(id)))
                }
                ParamType::Features => return Ok(owner),
                ParamType::Feature if spec.watch.is_some() => return Ok(owner),
                _ if workspace.is::<Body>(id) => return Ok(owner),
                _ => {}
            }
        }
        Ok(part_of_point.unwrap_or(active))
    }
}
