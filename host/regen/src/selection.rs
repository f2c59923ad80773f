//! What an argument means when it points at faces, edges or vertices.

use std::rc::Rc;

use crate::parameters::parameter_named;
use keryx_database::BlobId;
use keryx_database::model::{Feature, Group, Record};
use keryx_kernel::{Named, Sub};
use keryx_scene::{Pick, place_key};
use keryx_sdk::ErrorKind;
use keryx_sdk::{Id, ParamSpec, Result, Value, bail, ensure, error, from_value, to_value};

use crate::arguments::flattened;
use crate::instances::Leaves;
use crate::model::Reader;
use crate::reference::{KINDS, Selected, dimension, is_selection, with_article};

impl Reader {
    /// A selection as lasting references, in one flat list.
    pub fn references(&self, param: &ParamSpec, value: Value) -> Result<Vec<Selected>> {
        let wanted = KINDS.iter().find(|row| row.2 == param.param_type).map(|row| row.1);
        let mut selection: Vec<Selected> = Vec::new();
        for item in flattened(value) {
            let selected = match item {
                Value::Map(_) if item.get("mesh").is_nil() && !item.get("origins").is_nil() => from_value(item)?,
                Value::Map(_) if !item.get("mesh").is_nil() => self.picked(from_value(item)?)?,
                other => bail!("expected a selection from cad.select, not {other}"),
            };
            let found = dimension(selected.kind);
            let wanted = wanted.or(selection.first().map(|first| dimension(first.kind))).unwrap_or(found);
            ensure!(found == wanted, "expected {}, not {}", with_article(wanted.name()), with_article(found.name()));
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
                    ensure!(param.only.contains(&found), "expected one of {}, not {found}", param.only.join(", "));
                }
            }
        }
        to_value(&selection)
    }

    /// The shape that a point, a selection, some bodies or some shapes make, and the bodies that it is from.
    pub fn geometry_meant(&self, param: &ParamSpec, value: Value) -> Result<(Rc<Named>, Vec<Id>)> {
        if self.is_point(&value) {
            return Ok((
                Named::new(keryx_kernel::point(self.point(value)?)?, &[], self.stamp("point")).into(),
                Vec::new(),
            ));
        }
        let (mut shapes, mut bodies): (Vec<Rc<Named>>, _) = (Vec::new(), Vec::new());
        if is_selection(&value) {
            let mut by_body: Vec<(Id, Vec<Selected>)> = Vec::new();
            for selected in self.references(param, value)? {
                let (body, _) = self.current_body(selected.body)?;
                match by_body.iter_mut().find(|(other, theirs)| *other == body && theirs[0].path == selected.path) {
                    Some((_, selection)) => selection.push(selected),
                    None => by_body.push((body, vec![selected])),
                }
            }
            for (body, selection) in by_body {
                let (_, shape) = self.current_body(body)?;
                bodies.extend(selection[0].path.is_empty().then_some(body));
                let subset = shape.subset(&self.resolve(&shape, &selection)?, self.stamp("subset"))?;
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
                        shapes.push(placed.shape.moved(placed.transform, false, self.stamp("place"))?.into());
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
        let is_formula = |text: &str| !is_feature(text) || parameter_named(&workspace, text).is_some();
        let is_number = |item: &Value| item.as_number().is_some() || item.as_text().is_some_and(is_formula);
        let is_group_or_feature = |text: &str| is_feature(text) || workspace.named(Group::KIND, text).next().is_some();
        match value {
            Value::Floats(_) => true,
            Value::List(items) if items.len() == 3 => {
                items.iter().any(|item| item.as_number().is_some()) || items.iter().all(is_number)
            }
            Value::List(items) => {
                items.first().is_some_and(|item| is_number(item) && !item.as_text().is_some_and(is_group_or_feature))
            }
            _ => !value.get("on").is_nil(),
        }
    }

    /// Where a reference is in the bodies as the running command sees them.
    pub fn located(&self, selected: &Selected) -> Result<(Id, Rc<Named>, Vec<Sub>)> {
        let (body, shape) = self.current_body(selected.body)?;
        self.resolve(&shape, std::slice::from_ref(selected)).map(|subs| (body, shape, subs))
    }

    /// A shape where a reference's placements have it.
    pub fn in_place(&self, shape: Rc<Named>, Selected { path, from, .. }: &Selected) -> Result<Rc<Named>> {
        if path.is_empty() {
            return Ok(shape);
        }
        Ok(shape.moved(self.place_of(path, from)?, false, self.stamp("place"))?.into())
    }

    /// The instance that the window means by a key, if it shows one.
    fn paths_to(&self, body: Id, place: u64) -> Result<[Vec<Id>; 2]> {
        let (leaves, part) = (self.leaves_in_view()?, self.workspace().owner(body));
        let found = leaves.parts.iter().find(|leaf| Some(leaf.0) == part && place_key(leaf.1) == place);
        found.map_or(Ok(Default::default()), |leaf| Ok([leaves.path(leaf.2), self.context()?.1]))
    }

    /// The other way round.
    pub fn key_of(&self, shown: &Leaves, body: Id, selected: &Selected) -> u64 {
        let (part, context) =
            (self.workspace().owner(body), self.context().map(|context| context.1).unwrap_or_default());
        let wanted = if selected.path.is_empty() { &context } else { &selected.path };
        let found = shown.parts.iter().find(|leaf| Some(leaf.0) == part && shown.path(leaf.2) == *wanted);
        found.map_or(0, |leaf| place_key(leaf.1))
    }

    fn picked(&self, Pick { body, mesh, part, place }: Pick) -> Result<Selected> {
        let shape = self.stored_shape(BlobId(mesh.0))?;
        let sub = Sub { dimension: dimension(part.kind), index: part.index };
        ensure!(shape.shape.is_visible(sub), "the body has no such {}", sub.dimension.name());
        Ok(Selected::new(body, &shape, sub)?.at(self.paths_to(body, place)?))
    }

    /// What a selection means in a shape. It is an error if any of it is lost.
    pub fn resolve(&self, shape: &Named, selection: &[Selected]) -> Result<Vec<Sub>> {
        let mut subs = Vec::new();
        for Selected { kind, reference, .. } in selection {
            let found = shape.resolve(dimension(*kind), reference)?;
            if found.is_empty() {
                let workspace = self.workspace();
                let maker = reference.origins.last().and_then(|origin| workspace.find(Id(origin.maker)));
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
