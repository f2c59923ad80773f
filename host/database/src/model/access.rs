//! Reading and writing the product model in a workspace.

use keryx_sdk::{Context, Id, Result, Value, bail, ensure, error, from_value, to_value};

use super::{
    Attribute, Body, FIRST_PART_NAME, Feature, Group, HIDDEN, Instance, Mate, ORDER_STEP, Object,
    Output, PLACES, Parameter, Placement, READS, ROLLED_BACK, Record, Report, Root, USES, WATCHES,
};
use crate::{Change, Element, ElementKind, RelationKind, Schema, Workspace};

fn schema() -> Result<Schema> {
    fn declare<R: Record>(schema: &mut Schema) -> Result<()> {
        let fields = R::FIELDS
            .iter()
            .map(|&(name, field_type)| (name.to_owned(), field_type))
            .collect();
        schema.declare_kind(
            R::KIND,
            ElementKind {
                version: R::VERSION,
                fields,
                set: false,
            },
        )
    }
    let mut schema = Schema::default();
    declare::<Root>(&mut schema)?;
    declare::<Object>(&mut schema)?;
    declare::<Placement>(&mut schema)?;
    declare::<Instance>(&mut schema)?;
    declare::<Mate>(&mut schema)?;
    declare::<Group>(&mut schema)?;
    declare::<Attribute>(&mut schema)?;
    declare::<Report>(&mut schema)?;
    declare::<Output>(&mut schema)?;
    declare::<Parameter>(&mut schema)?;
    declare::<Body>(&mut schema)?;
    declare::<Feature>(&mut schema)?;
    let relations = [
        (Schema::MEMBER, None, None),
        (USES, None, Some(Parameter::KIND)),
        (READS, Some(Feature::KIND), Some(Object::KIND)),
        (WATCHES, Some(Feature::KIND), None),
        (HIDDEN, None, None),
        (ROLLED_BACK, Some(Feature::KIND), Some(Feature::KIND)),
        (PLACES, Some(Placement::KIND), Some(Object::KIND)),
    ];
    for (name, from, to) in relations {
        schema.declare_relation(
            name,
            RelationKind {
                from: from.map(Into::into),
                to: to.map(Into::into),
            },
        )?;
    }
    Ok(schema)
}

fn decode<R: Record>(element: &Element) -> Result<R> {
    let mut fields = element.fields.clone();
    let written_in = fields.remove(Schema::VERSION).map_or(Ok(1), from_value)?;
    for version in written_in..R::VERSION {
        R::migrate(version, &mut fields);
    }
    from_value(Value::Map(fields))
}

impl Workspace {
    /// A new workspace: one empty part, which is active.
    pub fn with_one_part() -> Result<Self> {
        Self::new(schema()?, |workspace| {
            let active = workspace.create(None, FIRST_PART_NAME, &Object { assembly: false })?;
            workspace
                .create(
                    None,
                    "",
                    &Root {
                        active,
                        context: Vec::new(),
                        deferred: false,
                        unrecorded: false,
                        inches: false,
                    },
                )
                .map(drop)
        })
    }

    /// Gives a workspace from an earlier release the fields and relations that the product model has gained since.
    pub(crate) fn complete_schema(&mut self) -> Result<()> {
        let ours = schema()?;
        self.schema.check_not_newer(&ours)?;
        self.schema.absorb(&ours);
        Ok(())
    }

    pub fn is<R: Record>(&self, id: Id) -> bool {
        self.find(id).is_some_and(|element| element.kind == R::KIND)
    }

    pub fn record<R: Record>(&self, id: Id) -> Result<R> {
        let element = self.element(id)?;
        ensure!(
            element.kind == R::KIND,
            "expected a {}, not the {} {}",
            R::KIND,
            element.kind,
            element.name
        );
        decode(element).context(format_args!("the {} {id} is damaged", R::KIND))
    }

    /// The record as it was before the open transaction.
    pub fn committed_record<R: Record>(&self, id: Id) -> Result<R> {
        for change in &self.pending {
            if let Change::Element {
                id: changed,
                before: Some(before),
                ..
            } = change
                && *changed == id
            {
                return decode(before);
            }
        }
        self.record(id)
    }

    pub fn name(&self, id: Id) -> &str {
        self.find(id).map_or("", |element| &element.name)
    }

    pub fn create<R: Record>(&mut self, owner: Option<Id>, name: &str, record: &R) -> Result<Id> {
        let id = self.new_id();
        self.put_record(id, owner, name, record).map(|()| id)
    }

    pub fn put_record<R: Record>(
        &mut self,
        id: Id,
        owner: Option<Id>,
        name: &str,
        record: &R,
    ) -> Result<()> {
        let Value::Map(mut fields) = to_value(record)? else {
            bail!("a {} is not a table", R::KIND)
        };
        if R::VERSION > 1 {
            fields.insert(Schema::VERSION.into(), R::VERSION.into());
        }
        self.put(
            id,
            Element {
                kind: R::KIND.into(),
                owner,
                name: name.into(),
                fields,
                blobs: record.blobs(),
            },
        )
    }

    pub fn update<R: Record>(&mut self, id: Id, record: &R) -> Result<()> {
        let Element { owner, name, .. } = self.element(id)?;
        self.put_record(id, *owner, &name.clone(), record)
    }

    pub fn rename(&mut self, id: Id, name: &str) -> Result<()> {
        self.put(
            id,
            Element {
                name: name.into(),
                ..self.element(id)?.clone()
            },
        )
    }

    fn root_id(&self) -> Result<Id> {
        self.of_kind(Root::KIND)
            .next()
            .ok_or_else(|| error!("the workspace has no root"))
    }

    pub fn root(&self) -> Result<Root> {
        self.record(self.root_id()?)
    }

    pub fn change_root(&mut self, change: impl FnOnce(&mut Root)) -> Result<()> {
        let mut root = self.root()?;
        change(&mut root);
        self.update(self.root_id()?, &root)
    }

    pub fn active(&self) -> Result<Id> {
        Ok(self.root()?.active)
    }

    pub fn activate(&mut self, object: Id) -> Result<()> {
        self.record::<Object>(object)?;
        self.change_root(|root| (root.active, root.context) = (object, Vec::new()))
    }

    pub fn owner(&self, id: Id) -> Option<Id> {
        self.find(id)?.owner
    }

    /// Sets or clears a relation such as [`HIDDEN`], which leads from an element to itself.
    pub fn flag(&mut self, relation: &str, id: Id, is_set: bool) -> Result<()> {
        self.relate(relation, id, &is_set.then_some(id).into_iter().collect())
    }

    pub fn is_rolled_back(&self, id: Id) -> bool {
        self.targets(ROLLED_BACK, id).next().is_some()
    }

    pub fn is_hidden(&self, id: Id) -> bool {
        self.targets(HIDDEN, id).next().is_some()
    }

    /// Every feature of the workspace, in the order in which they run.
    pub fn features(&self) -> Vec<Id> {
        self.in_order(self.of_kind(Feature::KIND).collect())
    }

    pub fn features_of(&self, parts: impl IntoIterator<Item = Id>) -> Vec<Id> {
        self.in_order(
            parts
                .into_iter()
                .flat_map(|part| self.owned(part, Feature::KIND))
                .collect(),
        )
    }

    pub fn order_of(&self, feature: Id) -> i64 {
        match self
            .find(feature)
            .and_then(|feature| feature.fields.get("order"))
        {
            Some(&Value::Int(order)) => order,
            _ => 0,
        }
    }

    pub fn in_order(&self, mut features: Vec<Id>) -> Vec<Id> {
        features.sort_by_cached_key(|&id| (self.order_of(id), id));
        features
    }

    /// A place in the history just before a feature, or at the end.
    pub fn order_before(&mut self, next: Option<Id>) -> Result<i64> {
        let Some(next) = next else {
            return Ok((self.new_id().0 as i64).saturating_mul(ORDER_STEP));
        };
        let (end, all) = (self.order_of(next), self.features());
        let start = all
            .iter()
            .map(|&id| self.order_of(id))
            .take_while(|&order| order < end)
            .last()
            .unwrap_or(0);
        if end - start > 1 {
            return Ok(start + ((end - start) / 2).min(ORDER_STEP >> 10));
        }
        for id in all {
            let feature = Feature {
                order: self.order_before(None)?,
                ..self.record(id)?
            };
            self.update(id, &feature)?;
        }
        self.order_before(Some(next))
    }
}
