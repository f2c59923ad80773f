//! The one path by which the model leaves for another system.

use std::collections::BTreeMap;
use std::path::PathBuf;

use glam::DAffine3;
use keryx_database::model::{Object, PLACES, Placement, Record};
use keryx_database::storage::replace_file;
use keryx_sdk::product::{self, Product};
use keryx_sdk::{Bytes, Context, Id, Result, Value, args, ensure, error, from_value, to_value};
use serde::Deserialize;

use crate::Engine;

#[derive(Deserialize)]
pub struct Export {
    path: PathBuf,
    of: Option<Vec<Id>>,
    unit: Option<String>,
    tolerance: Option<f64>,
}

pub fn export(engine: &Engine, Export { path, of, unit, tolerance }: Export) -> Result<()> {
    let write = || {
        let writer = engine.translator(&path, |format| &format.write)?;
        let subjects = of.map_or_else(|| engine.workspace().active().map(|active| vec![active]), Ok)?;
        let product = Gathering { engine, product: Product::default(), numbers: BTreeMap::new() }.all(&subjects)?;
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let bytes = match engine.call(
            writer,
            args! { product: to_value(&product)?, name: name.as_ref(), unit: unit, tolerance: tolerance },
        )? {
            Value::Text(text) => text.into_bytes(),
            other => from_value::<Bytes>(other)?.0,
        };
        replace_file(&path, &bytes)
    };
    write().context(path.display())?;
    engine.warn_of_outdated_features()
}

impl Engine {
    /// The objects that are placed in no assembly.
    pub(crate) fn top_objects(&self) -> Vec<Id> {
        let workspace = self.workspace();
        workspace.of_kind(Object::KIND).filter(|&object| workspace.sources(PLACES, object).next().is_none()).collect()
    }

    pub(super) fn warn_of_outdated_features(&self) -> Result<()> {
        let workspace = self.workspace();
        for (id, reason) in self.failures()? {
            self.warn(&format!("{} is not up to date in this model: {reason}", workspace.name(id)));
        }
        let held = workspace.features().into_iter().find(|&id| workspace.is_held_back(id));
        held.into_iter().for_each(|id| self.warn(&format!("{} is beyond the rollback point", workspace.name(id))));
        Ok(())
    }
}

struct Gathering<'a> {
    engine: &'a Engine,
    product: Product,
    /// Each object's number in the product; `None` if it has no shapes anywhere under it.
    numbers: BTreeMap<Id, Option<usize>>,
}

impl Gathering<'_> {
    fn all(mut self, subjects: &[Id]) -> Result<Product> {
        let workspace = self.engine.workspace();
        let (objects, bodies): (Vec<Id>, Vec<Id>) = subjects.iter().partition(|&&id| workspace.is::<Object>(id));
        let (placements, bodies): (Vec<Id>, Vec<Id>) = bodies.iter().partition(|&&id| workspace.is::<Placement>(id));
        let (mut roots, mut placed) = (Vec::new(), Vec::new());
        for id in placements {
            let (name, transform) = (workspace.name(id).into(), self.engine.placement_transform(id)?.to_cols_array());
            placed.extend(self.tree(self.engine.placed_object(id)?)?.map(|object| product::Placement {
                object,
                name,
                transform,
            }));
        }
        roots.extend(self.add("Assembly", &[], placed)?);
        for object in objects {
            roots.extend(self.tree(object)?);
        }
        if let Some(&first) = bodies.first() {
            let (first, _) = self.engine.current_body(first)?;
            let part = workspace.element(first)?.owner.unwrap_or(first);
            roots.extend(self.add(workspace.name(part), &bodies, Vec::new())?);
        }
        ensure!(!roots.is_empty(), "there are no bodies to export");
        if roots != [self.product.objects.len()] {
            let place = |object| product::Placement {
                object,
                name: String::new(),
                transform: DAffine3::IDENTITY.to_cols_array(),
            };
            self.add("Assembly", &[], roots.into_iter().map(place).collect())?;
        }
        Ok(self.product)
    }

    /// Adds an object after all that it places.
    fn tree(&mut self, root: Id) -> Result<Option<usize>> {
        let (engine, workspace) = (self.engine, self.engine.workspace());
        // This also refuses a structure too large to walk.
        engine.leaves(root)?;
        let mut pending = vec![(root, false)];
        while let Some((object, ready)) = pending.pop() {
            if self.numbers.contains_key(&object) {
                continue;
            }
            let children = engine.children(object)?;
            if !ready {
                pending.push((object, true));
                pending.extend(children.iter().rev().map(|child| (child.object, false)));
                continue;
            }
            let placements = children.iter().filter_map(|child| {
                let (name, transform) = (workspace.name(child.placement).into(), child.transform.to_cols_array());
                Some(product::Placement { object: (*self.numbers.get(&child.object)?)?, name, transform })
            });
            let number = self.add(workspace.name(object), &engine.standing_bodies(object)?, placements.collect())?;
            self.numbers.insert(object, number);
        }
        self.numbers.get(&root).copied().ok_or_else(|| error!("the assembly contains itself"))
    }

    fn add(&mut self, name: &str, bodies: &[Id], placements: Vec<product::Placement>) -> Result<Option<usize>> {
        if bodies.is_empty() && placements.is_empty() {
            return Ok(None);
        }
        let shapes = self.engine.placed_bodies(Some(bodies))?.into_iter().map(|placed| self.engine.hold(placed.shape));
        self.product.objects.push(product::Object { name: name.into(), shapes: shapes.collect(), placements });
        Ok(Some(self.product.objects.len()))
    }
}
