//! What an argument means when it points at faces, edges or vertices.

use std::rc::Rc;

use crate::parameters::parameter_named;
use keryx_database::BlobId;
use keryx_database::model::{Feature, Group, PLACES, Placement, Record};
use keryx_kernel::{Named, Sub};
use keryx_scene::{InstanceKey, Pick};
use keryx_sdk::ErrorKind;
use keryx_sdk::{Id, ParamSpec, Result, Value, bail, ensure, error, from_value, to_value};

use crate::arguments::flattened;
use crate::instances::{EditContext, Leaf};
use crate::model::Reader;
use crate::reference::{KINDS, Selected, dimension, is_selection, with_article};

impl Reader {
    /// A selection as lasting references, in one flat list.
    pub fn references(&self, param: &ParamSpec, value: Value) -> Result<Vec<Selected>> {
        let wanted = KINDS
            .iter()
            .find(|row| row.2 == param.param_type)
            .map(|row| row.1);
        let mut selection: Vec<Selected> = Vec::new();
        for item in flattened(value) {
            let selected = match item {
                Value::Map(_) if item.get("mesh").is_nil() && !item.get("origins").is_nil() => {
                    from_value(item)?
                }
                Value::Map(_) if !item.get("mesh").is_nil() => self.picked(item)?,
                other => bail!("expected a selection from cad.select, not {other}"),
            };
            let found = dimension(selected.kind);
            let wanted = wanted
                .or(selection.first().map(|first| dimension(first.kind)))
                .unwrap_or(found);
            ensure!(
                found == wanted,
                "expected {}, not {}",
                with_article(wanted.name()),
                with_article(found.name())
            );
            selection.push(selected);
        }
        ensure!(!selection.is_empty(), "nothing is selected");
        Ok(selection)
    }

    /// A selection whose items name the bodies that they now lie on.
    pub fn selection(&self, param: &ParamSpec, value: Value) -> Result<Value> {
        let mut selection = self.references(param, value)?;
        let count = selection.len() as f64;
        match (param.min, param.max) {
            (Some(min), _) if count < min => bail!("at least {min} must be selected, not {count}"),
            (_, Some(max)) if count > max => bail!("at most {max} can be selected, not {count}"),
            _ => {}
        }
        for selected in &mut selection {
            let (body, shape) = self.current_body(selected.body)?;
            selected.body = body;
            if !param.only.is_empty() {
                for sub in self.resolve(&shape, std::slice::from_ref(selected))? {
                    let found = shape.shape.geometry_name(sub)?;
                    ensure!(
                        param.only.contains(&found),
                        "expected one of {}, not {found}",
                        param.only.join(", ")
                    );
                }
            }
        }
        to_value(&selection)
    }

    /// The shape that a point, a selection, some bodies or some shapes make, and the bodies that it is from.
    pub fn geometry_meant(&self, param: &ParamSpec, value: Value) -> Result<(Rc<Named>, Vec<Id>)> {
        if self.is_point(&value) {
            return Ok((
                Named::new(
                    keryx_kernel::point(self.point(value)?)?,
                    &[],
                    self.stamp("point"),
                )
                .into(),
                Vec::new(),
            ));
        }
        let (mut shapes, mut bodies): (Vec<Rc<Named>>, _) = (Vec::new(), Vec::new());
        if is_selection(&value) {
            let mut by_body: Vec<(Id, Vec<Selected>)> = Vec::new();
            for selected in self.references(param, value)? {
                let (body, _) = self.current_body(selected.body)?;
                match by_body
                    .iter_mut()
                    .find(|(other, theirs)| *other == body && theirs[0].path == selected.path)
                {
                    Some((_, selection)) => selection.push(selected),
                    None => by_body.push((body, vec![selected])),
                }
            }
            for (body, selection) in by_body {
                let (_, shape) = self.current_body(body)?;
                bodies.extend(selection[0].path.is_empty().then_some(body));
                let subset =
                    shape.subset(&self.resolve(&shape, &selection)?, self.stamp("subset"))?;
                shapes.push(self.in_place(subset.into(), &selection[0])?);
            }
        } else {
            for item in flattened(value) {
                if let Value::Shape(handle) = item {
                    shapes.push(self.held(handle)?);
                    continue;
                }
                if let Some(instance) = item.as_id().filter(|&id| self.is_instance(id)) {
                    for placed in self.placed_bodies(Some(&[instance]))? {
                        shapes.push(
                            placed
                                .shape
                                .moved(placed.transform, false, self.stamp("place"))?
                                .into(),
                        );
                    }
                    continue;
                }
                for body in self.geometry_bodies(&item)? {
                    let (body, shape) = self.current_body(body)?;
                    bodies.push(body);
                    shapes.push(shape);
                }
            }
        }
        Ok((Named::together(&shapes, self.stamp("together"))?, bodies))
    }

    /// Three numbers or formulas, as against the names of three features. A parameter's name comes before a feature's.
    pub fn is_point(&self, value: &Value) -> bool {
        let workspace = self.workspace();
        let is_feature = |text: &str| workspace.named(Feature::KIND, text).next().is_some();
        let is_formula =
            |text: &str| !is_feature(text) || parameter_named(&workspace, text).is_some();
        let is_number =
            |item: &Value| item.as_number().is_some() || item.as_text().is_some_and(is_formula);
        let is_group_or_feature =
            |text: &str| is_feature(text) || workspace.named(Group::KIND, text).next().is_some();
        match value {
            Value::Floats(_) => true,
            Value::List(items) if items.len() == 3 => {
                items.iter().any(|item| item.as_number().is_some()) || items.iter().all(is_number)
            }
            Value::List(items) => items.first().is_some_and(|item| {
                is_number(item) && !item.as_text().is_some_and(is_group_or_feature)
            }),
            _ => !value.get("on").is_nil(),
        }
    }

    /// Where a reference is in the bodies as the running command sees them.
    pub fn located(&self, selected: &Selected) -> Result<(Id, Rc<Named>, Vec<Sub>)> {
        let (body, shape) = self.current_body(selected.body)?;
        self.resolve(&shape, std::slice::from_ref(selected))
            .map(|subs| (body, shape, subs))
    }

    /// A shape where a reference's placements have it.
    pub fn in_place(
        &self,
        shape: Rc<Named>,
        Selected { path, from, .. }: &Selected,
    ) -> Result<Rc<Named>> {
        if path.is_empty() {
            return Ok(shape);
        }
        Ok(shape
            .moved(self.place_of(path, from)?, false, self.stamp("place"))?
            .into())
    }

    /// The placements that lead from the object in view to the instance that the window means by a key.
    pub fn path_to(&self, key: InstanceKey) -> Result<Vec<Id>> {
        let outer = self.context()?.shown;
        let workspace = self.workspace();
        let mut pending = vec![vec![key.placement]];
        while let Some(path) = pending.pop() {
            let Some(assembly) = workspace.owner(path[0]) else {
                continue;
            };
            if assembly != outer {
                pending.extend(
                    workspace
                        .sources(PLACES, assembly)
                        .map(|placement| [&[placement], &path[..]].concat()),
                );
            } else if InstanceKey::of(&path) == Some(key) {
                return Ok(path);
            }
        }
        Err(error!("the placement that it was on has been removed")
            .with_kind(ErrorKind::LostReference))
    }

    /// The history of a file of format 1 has picks that tell their instance by a hash of its transform.
    fn path_by_transform(&self, body: Id, hash: u64) -> Result<Option<Vec<Id>>> {
        let mix = |key: u64, number: f64| {
            (key.rotate_left(23) ^ (number + 0.0).to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        let leaves = self.leaves_in_view()?;
        let owner = self.workspace().owner(body);
        for &Leaf {
            part,
            transform,
            step,
        } in &leaves.parts
        {
            if Some(part) == owner
                && transform.to_cols_array().into_iter().fold(1, mix) >> 1 | 1 == hash
            {
                return Ok(Some(leaves.path(step)));
            }
        }
        Ok(None)
    }

    /// Whether a reference's placements start from what is in view, so that a pick can stand for it.
    pub fn is_seen_from_view(&self, selected: &Selected) -> bool {
        let Some(&first) = selected.path.first() else {
            return true;
        };
        let Ok(EditContext {
            shown: outer,
            path: context,
        }) = self.context()
        else {
            return false;
        };
        let is_whole = selected.path.iter().all(|&id| self.is::<Placement>(id));
        is_whole && selected.from == context && self.workspace().owner(first) == Some(outer)
    }

    /// The key by which the window knows the instance that a reference is on.
    pub fn key_of(&self, selected: &Selected) -> Option<InstanceKey> {
        if !selected.path.is_empty() {
            return InstanceKey::of(&selected.path).filter(|_| self.is_seen_from_view(selected));
        }
        let context = self.context().ok()?.path;
        let edited_part = self.placed_object(*context.last()?).ok()?;
        InstanceKey::of(&context).filter(|_| self.object_of(selected.body) == edited_part)
    }

    fn picked(&self, pick: Value) -> Result<Selected> {
        let transform_hash: Option<u64> = from_value(pick.get("place").clone())?;
        let Pick {
            body,
            mesh,
            part,
            instance,
        } = from_value(pick)?;
        let shape = self.stored_shape(BlobId(mesh.0))?;
        let sub = Sub {
            dimension: dimension(part.kind),
            index: part.index,
        };
        ensure!(
            shape.shape.is_visible(sub),
            "the body has no such {}",
            sub.dimension.name()
        );
        let selected = Selected::new(body, &shape, sub)?;
        let path = match (instance, transform_hash) {
            (Some(key), _) => Some(self.path_to(key)?),
            (None, Some(hash)) => self.path_by_transform(body, hash)?,
            (None, None) => None,
        };
        match path {
            Some(path) => Ok(selected.at([path, self.context()?.path])),
            None => Ok(selected),
        }
    }

    /// What a selection means in a shape. It is an error if any of it is lost.
    pub fn resolve(&self, shape: &Named, selection: &[Selected]) -> Result<Vec<Sub>> {
        let mut subs = Vec::new();
        for Selected {
            kind, reference, ..
        } in selection
        {
            let found = shape.resolve(dimension(*kind), reference)?;
            if found.is_empty() {
                let workspace = self.workspace();
                let maker = reference
                    .origins
                    .last()
                    .and_then(|origin| workspace.find(Id(origin.maker)));
                let maker = maker.map_or("a removed feature", |feature| &feature.name);
                return Err(error!(
                    "{} of {maker} is lost: the body no longer has it",
                    with_article(dimension(*kind).name())
                )
                .with_kind(ErrorKind::LostReference));
            }
            subs.extend(found);
        }
        subs.sort();
        subs.dedup();
        Ok(subs)
    }
}
