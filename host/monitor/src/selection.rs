//! What an argument means when it points at something: a feature, a body, or a face, edge or vertex of one.

use keryx_database::BlobId;
use keryx_database::model::{Feature, Object, Record};
use keryx_kernel::{Dimension, Named, Reference, Sub};
use keryx_scene::messages::Pick;
use keryx_scene::{Part, PartKind};
use keryx_sdk::{Id, ParamSpec, ParamType, Result, Value, bail, ensure, error, from_value, to_value};
use serde::{Deserialize, Serialize};

use crate::Engine;
use crate::arguments::flattened;
use crate::registry::suggestion;

/// One item of a selection, as scripts hold it and features store it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Selected {
    #[serde(rename = "type")]
    pub kind: PartKind,
    pub body: Id,
    #[serde(flatten)]
    pub reference: Reference,
}

impl Selected {
    pub fn new(body: Id, shape: &Named, sub: Sub) -> Result<Self> {
        Ok(Self { kind: part(sub).kind, body, reference: shape.reference(sub)? })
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

    /// The bodies that a value stands for, whether or not they still exist.
    fn bodies_meant(&self, value: &Value) -> Result<Vec<Id>> {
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
        Ok(self.bodies_meant(value)?[0])
    }

    /// Objects and bodies, with each feature replaced by its bodies.
    pub(crate) fn subjects(&self, value: Value) -> Result<Vec<Id>> {
        let mut subjects = Vec::new();
        for item in flattened(value) {
            let names_feature =
                item.as_text().is_some_and(|name| self.workspace().named(Feature::KIND, name).count() > 0);
            match self.element_meant::<Object>(&item) {
                Ok(object) if !names_feature => subjects.push(object),
                _ => subjects.extend(self.bodies_meant(&item)?),
            }
        }
        ensure!(!subjects.is_empty(), "the list is empty");
        Ok(subjects)
    }

    /// A selection as lasting references, in one flat list.
    pub(crate) fn references(&self, param: &ParamSpec, value: Value) -> Result<Vec<Selected>> {
        let wanted = KINDS.iter().find(|row| row.2 == param.param_type).map_or(Dimension::Face, |row| row.1);
        let mut selection = Vec::new();
        for item in flattened(value) {
            let selected = match item {
                Value::Map(_) if item.get("mesh").is_nil() && !item.get("origins").is_nil() => from_value(item)?,
                Value::Map(_) if !item.get("mesh").is_nil() => self.picked(from_value(item)?)?,
                other => bail!("expected a selection from cad.select, not {other}"),
            };
            let found = dimension(selected.kind);
            ensure!(found == wanted, "expected {}, not {}", with_article(wanted.name()), with_article(found.name()));
            selection.push(selected);
        }
        ensure!(!selection.is_empty(), "nothing is selected");
        Ok(selection)
    }

    /// A selection whose items name the bodies that they now lie on.
    pub(crate) fn selection(&self, param: &ParamSpec, value: Value) -> Result<Value> {
        let mut selection = self.references(param, value)?;
        for selected in &mut selection {
            selected.body = self.current_body(selected.body)?.0;
        }
        to_value(&selection)
    }

    fn picked(&self, Pick { body, mesh, part }: Pick) -> Result<Selected> {
        let shape = self.stored_shape(BlobId(mesh.0))?;
        let sub = Sub { dimension: dimension(part.kind), index: part.index };
        ensure!(shape.shape.is_visible(sub), "the body has no such {}", sub.dimension.name());
        Selected::new(body, &shape, sub)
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

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" })
}
