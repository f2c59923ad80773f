//! The one path by which another system's product enters the workspace.

use std::path::Path;
use std::rc::Rc;

use glam::DAffine3;
use keryx_database::model::{FIRST_PART_NAME, Feature, Object, PLACES, Placement, Record};
use keryx_kernel::{Named, Shape};
use keryx_sdk::product::{self, Product};
use keryx_sdk::{Context, Id, Map, Result, Value, args, bail, ensure, error, from_value};

use super::file::File;
use super::placement::add_placement;
use crate::Engine;
use crate::assembly::check_rigid;

pub fn import(engine: &Engine, File { path }: File) -> Result<Id> {
    let read = || {
        let reader = engine.translator(&path, |format| &format.read)?;
        let product = from_value(engine.call(reader, args! { path: path.to_string_lossy().as_ref() })?)?;
        check(&product)?;
        Import { engine, path: &path }.insert(&product)
    };
    read().context(path.display())
}

fn check(product: &Product) -> Result<()> {
    for (earlier, object) in product.objects.iter().enumerate() {
        let name = &object.name;
        ensure!(object.shapes.is_empty() || object.placements.is_empty(), "{name} has both shapes and placements");
        for placement in &object.placements {
            ensure!((1..=earlier).contains(&placement.object), "{name} places an object that does not come before it");
            check_rigid(DAffine3::from_cols_array(&placement.transform)).context(name)?;
        }
    }
    Ok(())
}

struct Import<'a> {
    engine: &'a Engine,
    path: &'a Path,
}

impl Import<'_> {
    fn insert(&self, product: &Product) -> Result<Id> {
        let active = self.engine.workspace().active()?;
        let into_assembly = self.engine.workspace().record::<Object>(active)?.assembly;
        let blank = self.is_blank(active);

        // Many systems wrap a lone part in an assembly. It comes in as the part that it is.
        let mut object = product.objects.last().ok_or_else(|| error!("the file holds no shapes"))?;
        let mut transform = DAffine3::IDENTITY;
        while let [only] = &object.placements[..] {
            transform *= DAffine3::from_cols_array(&only.transform);
            object = &product.objects[only.object - 1];
        }
        if object.placements.is_empty() {
            let part = if into_assembly { self.add_object(object)? } else { active };
            if blank && !object.name.trim().is_empty() {
                self.engine.workspace_mut().rename(part, &object.name)?;
            }
            if into_assembly {
                self.place(active, part, &object.name, DAffine3::IDENTITY.to_cols_array())?;
            }
            return self.add_feature(part, object, transform);
        }

        let mut ids: Vec<Id> = Vec::new();
        for object in &product.objects {
            let id = self.add_object(object)?;
            for placement in &object.placements {
                self.place(id, ids[placement.object - 1], &placement.name, placement.transform)?;
            }
            if !object.shapes.is_empty() {
                self.add_feature(id, object, DAffine3::IDENTITY)?;
            }
            ids.push(id);
        }
        let Some(&root) = ids.last() else { bail!("the file holds no shapes") };
        self.engine.leaves(root)?;
        if into_assembly {
            self.place(active, root, "", DAffine3::IDENTITY.to_cols_array())?;
        } else {
            self.engine.workspace_mut().activate(root)?;
        }
        if blank {
            self.engine.workspace_mut().remove(active);
        }
        Ok(root)
    }

    /// Whether an object is the part that a new workspace starts with, still untouched.
    fn is_blank(&self, object: Id) -> bool {
        let workspace = self.engine.workspace();
        workspace.of_kind(Object::KIND).next() == Some(object)
            && workspace.name(object) == FIRST_PART_NAME
            && workspace.sources(PLACES, object).next().is_none()
            && workspace.elements().all(|(_, element)| element.owner != Some(object))
    }

    fn add_object(&self, object: &product::Object) -> Result<Id> {
        self.engine.workspace_mut().create(None, &object.name, &Object { assembly: !object.placements.is_empty() })
    }

    fn place(&self, into: Id, object: Id, name: &str, transform: [f64; 12]) -> Result<Id> {
        add_placement(
            &mut self.engine.workspace_mut(),
            into,
            object,
            name,
            &Placement { transform, at: Value::Nil, mated: None },
        )
    }

    /// Solids, loose faces and loose curves each become a body, so that the solids can be worked on.
    fn add_feature(&self, part: Id, object: &product::Object, transform: DAffine3) -> Result<Id> {
        let engine = self.engine;
        let mut shapes: Vec<Shape> = Vec::new();
        for &handle in &object.shapes {
            for shape in engine.held(handle)?.shape.by_kind()? {
                let moved = !transform.abs_diff_eq(DAffine3::IDENTITY, 1e-12);
                shapes.push(if moved { shape.transform(transform)?.shape } else { shape });
            }
        }
        ensure!(!shapes.is_empty(), "{} holds no faces or curves", object.name);
        shapes.sort_by_key(|shape| std::cmp::Reverse(shape.kind()));
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let args = Map::from([("path".into(), file.as_ref().into())]);
        let feature = Feature { command: "file.import".into(), args, imported: true, ..Feature::default() };
        let name = if object.name.trim().is_empty() { &file } else { object.name.as_str() };
        engine.append(part, name, feature, || {
            let mut bodies = Vec::new();
            for shape in shapes {
                if !shape.is_valid()? {
                    let (path, kind) = (self.path.display(), shape.kind().name());
                    engine.warn(&format!("{path}: the {kind} of {name} is not valid, so changes to it may be refused"));
                }
                bodies.push(engine.add_body(Rc::new(Named::foreign(shape, engine.stamp("import"))))?);
            }
            Ok(bodies.first().copied())
        })
    }
}
