//! Which elements and bodies an argument means.

use keryx_database::model::{
    Body, Feature, Group, Instance, Mate, Object, Placement, Record, Topic,
};
use keryx_formula::suggestion;
use keryx_kernel::ShapeKind;
use keryx_sdk::ErrorKind;
use keryx_sdk::{Id, Result, Value, bail, ensure, error};

use crate::arguments::flattened;
use crate::model::Reader;
use crate::reference::with_article;

impl Reader {
    /// An element of one kind, given as itself or by its name. Of several with a name, one in the active part wins.
    pub fn element_meant<R: Record>(&self, value: &Value) -> Result<Id> {
        let workspace = self.workspace();
        let name = match value {
            Value::Id(id) if workspace.is::<R>(*id) => return Ok(*id),
            Value::Id(id) => {
                let found = workspace.element(*id)?;
                bail!(
                    "expected {}, not the {} {}",
                    with_article(R::KIND),
                    found.kind,
                    found.name
                )
            }
            Value::Text(name) => name,
            other => bail!("expected {}, not {other}", with_article(R::KIND)),
        };
        let named: Vec<Id> = workspace.named(R::KIND, name).collect();
        let active = Some(self.part_in_hand()?);
        let at_hand: Vec<Id> = named
            .iter()
            .copied()
            .filter(|&id| workspace.find(id).is_some_and(|e| e.owner == active))
            .collect();
        match (&named[..], &at_hand[..]) {
            ([only], _) | (_, [only]) => {
                self.note(Topic::Name, *only);
                Ok(*only)
            }
            ([], _) => {
                let known = workspace.of_kind(R::KIND).map(|id| workspace.name(id));
                Err(error!(
                    "there is no {} named {name}{}",
                    R::KIND,
                    suggestion(name, known)
                )
                .with_kind(ErrorKind::NotFound))
            }
            (several, _) => bail!(
                "the name {name} is ambiguous: {} {}s have it",
                several.len(),
                R::KIND
            ),
        }
    }

    /// Of whatever kind. A placement is named for its object unless it has been given a name, so the object comes first.
    pub fn element_named(&self, name: &Value) -> Result<Id> {
        let has = |kind| {
            self.workspace()
                .named(kind, name.as_text().unwrap_or_default())
                .next()
                .is_some()
        };
        match [
            Object::KIND,
            Feature::KIND,
            Placement::KIND,
            Mate::KIND,
            Group::KIND,
        ]
        .into_iter()
        .find(|&kind| has(kind))
        {
            Some(Object::KIND) => self.element_meant::<Object>(name),
            Some(Feature::KIND) => self.element_meant::<Feature>(name),
            Some(Placement::KIND) => self.element_meant::<Placement>(name),
            Some(Mate::KIND) => self.element_meant::<Mate>(name),
            Some(_) => self.element_meant::<Group>(name),
            None => self
                .item_named(name)?
                .ok_or_else(|| error!("expected an element of the workspace, not {name}")),
        }
    }

    /// What an extension keeps under a feature, as a sheet has its views and dimensions.
    fn item_named(&self, name: &Value) -> Result<Option<Id>> {
        let Some(name) = name.as_text().filter(|name| !name.is_empty()) else {
            return Ok(None);
        };
        let workspace = self.workspace();
        let named = workspace
            .schema()
            .extension_kinds()
            .flat_map(|kind| workspace.named(kind, name));
        let items = named.filter(|&id| {
            workspace
                .owner(id)
                .is_some_and(|owner| workspace.is::<Feature>(owner))
        });
        let (items, active) = (Vec::from_iter(items), workspace.active()?);
        let at_hand = Vec::from_iter(
            items
                .iter()
                .copied()
                .filter(|&id| workspace.top_of(id) == active),
        );
        match (&items[..], &at_hand[..]) {
            ([only], _) | (_, [only]) => Ok(Some(*only)),
            ([], _) => Ok(None),
            (several, _) => bail!(
                "the name {name} is ambiguous: {} {}s have it",
                several.len(),
                "item"
            ),
        }
    }

    pub fn feature_or_item(&self, name: &Value) -> Result<Id> {
        let is_feature = self
            .workspace()
            .named(Feature::KIND, &name.plain())
            .next()
            .is_some();
        let item = if is_feature {
            None
        } else {
            self.item_named(name)?
        };
        item.map_or_else(|| self.element_meant::<Feature>(name), Ok)
    }

    pub fn features_meant(&self, value: Value) -> Result<Vec<Id>> {
        let features: Vec<Id> = flattened(value)
            .iter()
            .map(|item| self.element_meant::<Feature>(item))
            .collect::<Result<_>>()?;
        ensure!(!features.is_empty(), "the list is empty");
        Ok(features)
    }

    /// The bodies that a value stands for, whether or not they still exist.
    fn bodies_meant(&self, value: &Value) -> Result<Vec<Id>> {
        let is_feature = |name| self.workspace().named(Feature::KIND, name).next().is_some();
        if !value.as_text().is_some_and(is_feature)
            && let Ok(group) = self.element_meant::<Group>(value)
        {
            let bodies = Vec::from_iter(
                self.members(group)?
                    .into_iter()
                    .filter(|&id| self.workspace().is::<Body>(id)),
            );
            ensure!(
                !bodies.is_empty(),
                "{} has no body",
                self.workspace().name(group)
            );
            return Ok(bodies);
        }
        match (
            value,
            self.workspace()
                .find(value.as_id().unwrap_or(Id(0)))
                .map(|element| element.kind.as_str()),
        ) {
            // A body that is being built, or whose feature has failed, has no element.
            (&Value::Id(body), None | Some("body")) => return Ok(vec![body]),
            (Value::Id(_), Some("feature")) | (Value::Text(_), _) => {}
            (Value::Id(_), Some(kind)) => {
                bail!("expected a body or a feature, not {}", with_article(kind))
            }
            _ => bail!("expected a body or a feature, not {value}"),
        }
        let id = self.element_meant::<Feature>(value)?;
        let workspace = self.workspace();
        self.note(Topic::Bodies, id);
        let bodies = workspace.record::<Feature>(id)?.bodies;
        ensure!(
            !bodies.is_empty(),
            "the feature {} has no body",
            workspace.name(id)
        );
        Ok(bodies)
    }

    /// Whether it is a feature that builds its bodies, and not an import, a layer or a group.
    fn is_made(&self, value: &Value) -> bool {
        self.element_meant::<Feature>(value)
            .and_then(|id| self.workspace().record::<Feature>(id))
            .is_ok_and(|feature| !feature.imported)
    }

    /// What is hidden in an import, a layer or a group is no part of its geometry, unless all of it is hidden.
    fn shown_bodies_meant(&self, value: &Value) -> Result<Vec<Id>> {
        let bodies = self.bodies_meant(value)?;
        if bodies.len() < 2 || self.is_made(value) {
            return Ok(bodies);
        }
        let shown = Vec::from_iter(bodies.iter().copied().filter(|&id| !self.is_hidden(id)));
        Ok(if shown.is_empty() { bodies } else { shown })
    }

    pub fn body_meant(&self, value: &Value) -> Result<Id> {
        let bodies = self.shown_bodies_meant(value)?;
        let several = self.curves_meant(value)?.len();
        ensure!(
            several < 2,
            "its curves are in {several} bodies; choose one, or make one of them with curve.gather"
        );
        Ok(bodies[0])
    }

    /// The curves of an imported drawing, a layer or a group, which the file's layers and colors may have parted.
    pub fn curves_meant(&self, value: &Value) -> Result<Vec<Id>> {
        let bodies = self.shown_bodies_meant(value).unwrap_or_default();
        if bodies.len() < 2 || self.is_made(value) {
            return Ok(Vec::new());
        }
        let kinds: Vec<_> = bodies
            .iter()
            .filter_map(|&id| Some((id, self.current_body(id).ok()?.1.shape.kind())))
            .collect();
        let has_faces = kinds.iter().any(|&(_, kind)| kind > ShapeKind::Wire);
        Ok(kinds
            .into_iter()
            .filter(|&(_, kind)| kind == ShapeKind::Wire && !has_faces)
            .map(|(id, _)| id)
            .collect())
    }

    /// Those curves, or else the one body.
    pub fn geometry_bodies(&self, value: &Value) -> Result<Vec<Id>> {
        let curves = self.curves_meant(value)?;
        if curves.is_empty() {
            Ok(vec![self.body_meant(value)?])
        } else {
            Ok(curves)
        }
    }

    /// Objects, instances and bodies, with each feature replaced by its bodies, and each group by its members. A
    /// feature that can be exported by itself stays.
    pub fn subjects(&self, value: Value) -> Result<Vec<Id>> {
        let mut subjects = Vec::new();
        for item in flattened(value) {
            match self.subject_kind(&item) {
                Object::KIND => subjects.push(self.element_meant::<Object>(&item)?),
                Group::KIND => subjects.extend(self.members(self.element_meant::<Group>(&item)?)?),
                Placement::KIND => subjects.push(self.element_meant::<Placement>(&item)?),
                Instance::KIND => subjects.push(self.element_meant::<Instance>(&item)?),
                _ => match self.element_meant::<Feature>(&item) {
                    Ok(feature) if self.services().is_document(feature) => subjects.push(feature),
                    _ => subjects.extend(self.bodies_meant(&item)?),
                },
            }
        }
        ensure!(!subjects.is_empty(), "the list is empty");
        Ok(subjects)
    }

    /// Of the kinds that have a name, the first in this list wins. Anything else is taken for a feature or a body.
    fn subject_kind(&self, item: &Value) -> &'static str {
        let workspace = self.workspace();
        let is_of = |kind: &&str| match item {
            Value::Id(id) => workspace
                .find(*id)
                .is_some_and(|element| element.kind == *kind),
            Value::Text(name) => workspace.named(kind, name).next().is_some(),
            _ => false,
        };
        let kinds = [
            Feature::KIND,
            Object::KIND,
            Group::KIND,
            Placement::KIND,
            Instance::KIND,
        ];
        kinds.into_iter().find(is_of).unwrap_or(Feature::KIND)
    }
}
