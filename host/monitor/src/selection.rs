//! What an argument means when it points at something: a feature, a body, or a face, edge or vertex of one.

use std::rc::Rc;

use keryx_database::BlobId;
use keryx_database::model::{Body, Feature, Group, Mate, Object, Placement, Record};
use keryx_kernel::{Dimension, Named, Reference, ShapeKind, Sub};
use keryx_scene::messages::{Pick, place_key};
use keryx_scene::{Part, PartKind};
use keryx_sdk::{Id, ParamSpec, ParamType, Result, Value, bail, ensure, error, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::Engine;
use crate::arguments::flattened;
use crate::assembly::Leaves;
use crate::registry::suggestion;

/// One item of a selection, as scripts hold it and features store it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Selected {
    #[serde(rename = "type")]
    pub kind: PartKind,
    pub body: Id,
    /// In an assembly, the placements that lead to it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<Id>,
    /// Those that lead to the part that it is seen from, if that is edited in context.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub from: Vec<Id>,
    #[serde(flatten)]
    pub reference: Reference,
}

impl Selected {
    pub fn new(body: Id, shape: &Named, sub: Sub) -> Result<Self> {
        Ok(Self { kind: part(sub).kind, body, path: Vec::new(), from: Vec::new(), reference: shape.reference(sub)? })
    }

    pub fn at(self, [path, from]: [Vec<Id>; 2]) -> Self {
        if path == from { self } else { Self { path, from, ..self } }
    }
}

const KINDS: [(PartKind, Dimension, ParamType); 3] = [
    (PartKind::Face, Dimension::Face, ParamType::Faces),
    (PartKind::Edge, Dimension::Edge, ParamType::Edges),
    (PartKind::Vertex, Dimension::Vertex, ParamType::Vertices),
];

fn dimension(kind: PartKind) -> Dimension {
    KINDS.iter().find(|row| row.0 == kind).map_or(Dimension::Face, |row| row.1)
}

pub fn part(sub: Sub) -> Part {
    Part { kind: KINDS.iter().find(|row| row.1 == sub.dimension).map_or(PartKind::Face, |row| row.0), index: sub.index }
}

impl Engine {
    /// An element of one kind, given as itself or by its name. Of several with a name, one in the active part wins.
    pub(crate) fn element_meant<R: Record>(&self, value: &Value) -> Result<Id> {
        let workspace = self.workspace();
        let name = match value {
            Value::Id(id) if workspace.is::<R>(*id) => return Ok(*id),
            Value::Id(id) => {
                let found = workspace.element(*id)?;
                bail!("expected {}, not the {} {}", with_article(R::KIND), found.kind, found.name)
            }
            Value::Text(name) => name,
            other => bail!("expected {}, not {other}", with_article(R::KIND)),
        };
        let named: Vec<Id> = workspace.named(R::KIND, name).collect();
        let active = Some(workspace.active()?);
        let at_hand: Vec<Id> =
            named.iter().copied().filter(|&id| workspace.find(id).is_some_and(|e| e.owner == active)).collect();
        match (&named[..], &at_hand[..]) {
            ([only], _) | (_, [only]) => Ok(*only),
            ([], _) => {
                let known = workspace.of_kind(R::KIND).map(|id| workspace.name(id));
                bail!("there is no {} named {name}{}", R::KIND, suggestion(name, known))
            }
            (several, _) => bail!("the name {name} is ambiguous: {} {}s have it", several.len(), R::KIND),
        }
    }

    /// Of whatever kind. A placement is named for its object unless it has been given a name, so the object comes first.
    pub(crate) fn element_named(&self, name: &Value) -> Result<Id> {
        let has = |kind| self.workspace().named(kind, name.as_text().unwrap_or_default()).next().is_some();
        match [Object::KIND, Feature::KIND, Placement::KIND, Mate::KIND, Group::KIND]
            .into_iter()
            .find(|&kind| has(kind))
        {
            Some(Object::KIND) => self.element_meant::<Object>(name),
            Some(Feature::KIND) => self.element_meant::<Feature>(name),
            Some(Placement::KIND) => self.element_meant::<Placement>(name),
            Some(Mate::KIND) => self.element_meant::<Mate>(name),
            Some(_) => self.element_meant::<Group>(name),
            None => self.item_named(name)?.ok_or_else(|| error!("expected an element of the workspace, not {name}")),
        }
    }

    /// What an extension keeps under a feature, as a sheet has its views and dimensions.
    fn item_named(&self, name: &Value) -> Result<Option<Id>> {
        let Some(name) = name.as_text().filter(|name| !name.is_empty()) else { return Ok(None) };
        let workspace = self.workspace();
        let named = workspace.schema().extension_kinds().flat_map(|kind| workspace.named(kind, name));
        let items = named.filter(|&id| workspace.owner(id).is_some_and(|owner| workspace.is::<Feature>(owner)));
        let (items, active) = (Vec::from_iter(items), workspace.active()?);
        let at_hand = Vec::from_iter(items.iter().copied().filter(|&id| workspace.top_of(id) == active));
        match (&items[..], &at_hand[..]) {
            ([only], _) | (_, [only]) => Ok(Some(*only)),
            ([], _) => Ok(None),
            (several, _) => bail!("the name {name} is ambiguous: {} {}s have it", several.len(), "item"),
        }
    }

    pub(crate) fn feature_or_item(&self, name: &Value) -> Result<Id> {
        let is_feature = self.workspace().named(Feature::KIND, &name.plain()).next().is_some();
        let item = if is_feature { None } else { self.item_named(name)? };
        item.map_or_else(|| self.element_meant::<Feature>(name), Ok)
    }

    pub(crate) fn features_meant(&self, value: Value) -> Result<Vec<Id>> {
        let features: Vec<Id> =
            flattened(value).iter().map(|item| self.element_meant::<Feature>(item)).collect::<Result<_>>()?;
        ensure!(!features.is_empty(), "the list is empty");
        Ok(features)
    }

    /// The bodies that a value stands for, whether or not they still exist.
    fn bodies_meant(&self, value: &Value) -> Result<Vec<Id>> {
        let is_feature = |name| self.workspace().named(Feature::KIND, name).next().is_some();
        if let Some(group) =
            self.element_meant::<Group>(value).ok().filter(|_| !value.as_text().is_some_and(is_feature))
        {
            let bodies = Vec::from_iter(self.members(group)?.into_iter().filter(|&id| self.workspace().is::<Body>(id)));
            ensure!(!bodies.is_empty(), "{} has no body", self.workspace().name(group));
            return Ok(bodies);
        }
        match (value, self.workspace().find(value.as_id().unwrap_or(Id(0))).map(|element| element.kind.as_str())) {
            // A body that is being built, or whose feature has failed, has no element.
            (&Value::Id(body), None | Some("body")) => return Ok(vec![body]),
            (Value::Id(_), Some("feature")) | (Value::Text(_), _) => {}
            (Value::Id(_), Some(kind)) => bail!("expected a body or a feature, not {}", with_article(kind)),
            _ => bail!("expected a body or a feature, not {value}"),
        }
        let id = self.element_meant::<Feature>(value)?;
        let workspace = self.workspace();
        let bodies = workspace.record::<Feature>(id)?.bodies;
        ensure!(!bodies.is_empty(), "the feature {} has no body", workspace.name(id));
        Ok(bodies)
    }

    pub(crate) fn body_meant(&self, value: &Value) -> Result<Id> {
        let (bodies, several) = (self.bodies_meant(value)?, self.curves_meant(value)?.len());
        ensure!(several < 2, "its curves are in {several} bodies; choose one, or make one of them with curve.gather");
        Ok(bodies[0])
    }

    /// The curves of an imported drawing, a layer or a group, which the file's layers and colors may have parted.
    pub(crate) fn curves_meant(&self, value: &Value) -> Result<Vec<Id>> {
        let bodies = self.bodies_meant(value).unwrap_or_default();
        let is_made = || {
            self.element_meant::<Feature>(value)
                .and_then(|id| self.workspace().record::<Feature>(id))
                .is_ok_and(|own| !own.imported)
        };
        if bodies.len() < 2 || is_made() {
            return Ok(Vec::new());
        }
        let kinds: Vec<_> =
            bodies.iter().filter_map(|&id| Some((id, self.current_body(id).ok()?.1.shape.kind()))).collect();
        let has_faces = kinds.iter().any(|&(_, kind)| kind > ShapeKind::Wire);
        Ok(kinds.into_iter().filter(|&(_, kind)| kind == ShapeKind::Wire && !has_faces).map(|(id, _)| id).collect())
    }

    /// Those curves, or else the one body.
    pub(crate) fn geometry_bodies(&self, value: &Value) -> Result<Vec<Id>> {
        let curves = self.curves_meant(value)?;
        if curves.is_empty() { Ok(vec![self.body_meant(value)?]) } else { Ok(curves) }
    }

    /// Objects, placements and bodies, with each feature replaced by its bodies, and each group by its members. A
    /// feature that can be exported by itself stays.
    pub(crate) fn subjects(&self, value: Value) -> Result<Vec<Id>> {
        let mut subjects = Vec::new();
        for item in flattened(value) {
            let is_named = |kind| item.as_text().is_some_and(|name| self.workspace().named(kind, name).count() > 0);
            let is =
                |kind| item.as_id().is_some_and(|id| self.workspace().find(id).is_some_and(|found| found.kind == kind));
            let is_other = |kind| is(kind) || is_named(kind) && !is_named(Feature::KIND) && !is_named(Object::KIND);
            match self.element_meant::<Object>(&item) {
                Ok(object) if !is_named(Feature::KIND) => subjects.push(object),
                Err(fault) if is_named(Object::KIND) && !is_named(Feature::KIND) => return Err(fault),
                _ if is_other(Group::KIND) => subjects.extend(self.members(self.element_meant::<Group>(&item)?)?),
                _ if is_other(Placement::KIND) => subjects.push(self.element_meant::<Placement>(&item)?),
                _ => match self.element_meant::<Feature>(&item).ok().filter(|&id| self.document_kind(id).is_some()) {
                    Some(document) => subjects.push(document),
                    None => subjects.extend(self.bodies_meant(&item)?),
                },
            }
        }
        ensure!(!subjects.is_empty(), "the list is empty");
        Ok(subjects)
    }

    /// A selection as lasting references, in one flat list.
    pub(crate) fn references(&self, param: &ParamSpec, value: Value) -> Result<Vec<Selected>> {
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
    pub(crate) fn selection(&self, param: &ParamSpec, value: Value) -> Result<Value> {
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
    pub(crate) fn geometry_meant(&self, param: &ParamSpec, value: Value) -> Result<(Rc<Named>, Vec<Id>)> {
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
                for body in self.geometry_bodies(&item)? {
                    let (body, shape) = self.current_body(body)?;
                    bodies.push(body);
                    shapes.push(shape);
                }
            }
        }
        Ok((Named::together(&shapes, self.stamp("together"))?, bodies))
    }

    /// Three numbers or formulas, as against the names of three features.
    pub(crate) fn is_point(&self, value: &Value) -> bool {
        let is_formula = |text: &str| self.workspace().named(Feature::KIND, text).next().is_none();
        let is_number = |item: &Value| item.as_number().is_some() || item.as_text().is_some_and(is_formula);
        matches!(value, Value::Floats(_)) || value.items().first().is_some_and(is_number)
    }

    /// Where a reference is in the bodies as the running command sees them.
    pub(crate) fn located(&self, selected: &Selected) -> Result<(Id, Rc<Named>, Vec<Sub>)> {
        let (body, shape) = self.current_body(selected.body)?;
        self.resolve(&shape, std::slice::from_ref(selected)).map(|subs| (body, shape, subs))
    }

    /// A shape where a reference's placements have it.
    pub(crate) fn in_place(&self, shape: Rc<Named>, Selected { path, from, .. }: &Selected) -> Result<Rc<Named>> {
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
    pub(crate) fn key_of(&self, shown: &Leaves, body: Id, selected: &Selected) -> u64 {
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
    pub(crate) fn resolve(&self, shape: &Named, selection: &[Selected]) -> Result<Vec<Sub>> {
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
                ));
            }
            subs.extend(found);
        }
        subs.sort();
        subs.dedup();
        Ok(subs)
    }
}

/// Whether a value is a reference or a pick, or lists of them.
pub fn is_selection(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().any(is_selection),
        _ => !value.get("origins").is_nil() || !value.get("mesh").is_nil() && !value.get("part").is_nil(),
    }
}

/// Whole phrases, so that each can be translated.
fn with_article(noun: &str) -> String {
    let phrases = ["a face", "an edge", "a vertex", "a feature", "an object", "a parameter", "a placement", "a group"];
    phrases.into_iter().find(|phrase| phrase.split(' ').nth(1) == Some(noun)).unwrap_or(noun).into()
}
