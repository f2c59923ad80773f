//! `cad.attribute`: users' own values on objects, instances, features, bodies and faces.

use keryx_assembly::instance_for;
use keryx_database::model::{Attribute, Body};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Reader, Selected, check_storable};
use keryx_sdk::{Command, Context, Id, Result, Value, bail, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(set)?;
    registry.model_query(get)?;
    registry.model_query(list)
}

/// What has an attribute. A body's element comes and goes with its feature's fortunes, so its part holds its attributes.
#[derive(Clone)]
struct Bearer {
    owner: Id,
    body: Option<Id>,
    /// Without a path. The owner says which instance it is on, if it is on just one.
    face: Option<Selected>,
}

impl Bearer {
    fn of_element(reader: &Reader, on: Option<Id>) -> Result<Self> {
        let on = on.map_or_else(|| reader.part_in_hand(), Ok)?;
        if reader.is::<Body>(on) {
            return Ok(Self {
                owner: reader.object_of(on),
                body: Some(on),
                face: None,
            });
        }
        Ok(Self {
            owner: on,
            body: None,
            face: None,
        })
    }

    fn of_face(owner: Id, face: &Selected) -> Self {
        Self {
            owner,
            body: Some(face.body),
            face: Some(Selected {
                path: Vec::new(),
                from: Vec::new(),
                ..face.clone()
            }),
        }
    }

    /// Itself, then its body, and then its owner as a whole.
    fn with_wholes(self) -> [Self; 3] {
        let body = Self {
            face: None,
            ..self.clone()
        };
        let owner = Self {
            body: None,
            ..body.clone()
        };
        [self, body, owner]
    }

    /// The newest first.
    fn attributes(&self, reader: &Reader, name: &str) -> Result<Vec<(Id, Attribute)>> {
        let place = self
            .face
            .as_ref()
            .map(|face| reader.located(face))
            .transpose()?;
        let is_here = |attribute: &Attribute| match (
            &place,
            from_value::<Selected>(attribute.face.clone()),
        ) {
            (Some((body, _, subs)), Ok(face)) => {
                reader
                    .located(&face)
                    .is_ok_and(|(found_body, _, found_subs)| {
                        found_body == *body && subs.iter().all(|sub| found_subs.contains(sub))
                    })
            }
            (None, Err(_)) => attribute.body == self.body,
            _ => false,
        };
        let newest_first = reader.attributes(self.owner)?.into_iter().rev();
        Ok(newest_first
            .filter(|(id, attribute)| reader.name_of(*id) == name && is_here(attribute))
            .collect())
    }
}

/// Gives something a named value.
#[derive(Command, Deserialize)]
#[command(id = "attribute.set", label = "Set attribute")]
struct Set {
    /// The attribute's name, such as material or roughness.
    #[param(Text)]
    name: String,
    /// Anything but a shape. With none, the attribute is removed.
    #[param(Any)]
    value: Option<Value>,
    /// An object, a placement, a feature or a body; the active object if left out.
    #[param(Element)]
    on: Option<Id>,
    /// Some faces, in place of that.
    #[param(Faces)]
    faces: Option<Vec<Selected>>,
}

fn set(monitor: &Monitor, args: Set) -> Result<()> {
    ensure!(!args.name.trim().is_empty(), "name: it cannot be empty");
    args.value
        .iter()
        .try_for_each(check_storable)
        .context("value")?;
    ensure!(
        args.on.is_none() || args.faces.is_none(),
        "only one of on and faces can be given"
    );
    let mut bearers = Vec::new();
    for face in args.faces.iter().flatten() {
        let owner = if face.path.is_empty() {
            monitor.object_of(face.body)
        } else {
            instance_for(monitor, &face.path)?
        };
        bearers.push(Bearer::of_face(owner, face));
    }
    if args.faces.is_none() {
        bearers.push(Bearer::of_element(monitor, args.on)?);
    }
    for bearer in bearers {
        let face = to_value(&bearer.face)?;
        for (id, old) in bearer.attributes(monitor, &args.name)? {
            if args.value.is_none() || old.face == face {
                monitor.workspace_mut().remove(id);
            }
        }
        if let Some(value) = args.value.clone() {
            let attribute = Attribute {
                value,
                body: bearer.body,
                face,
            };
            let mut workspace = monitor.workspace_mut();
            let id = workspace.create(Some(bearer.owner), &args.name, &attribute)?;
            if let Some(formula) = keryx_regen::written_formula(&attribute.value) {
                keryx_assembly::link_parameters(&mut workspace, id, &formula.into())?;
            }
        }
    }
    Ok(())
}

/// Returns a value. A face has those of its body, a body those of its part, and an instance those of its object.
#[derive(Command, Deserialize)]
#[command(id = "attribute.get", kind = Query, label = "Get attribute", output = Value)]
struct Get {
    /// The attribute's name, such as material or roughness.
    #[param(Text)]
    name: String,
    /// An object, a placement, a feature or a body; the active object if left out.
    #[param(Element)]
    on: Option<Id>,
    /// Some faces, in place of that.
    #[param(Faces)]
    faces: Option<Vec<Selected>>,
}

fn get(reader: &Reader, args: Get) -> Result<Value> {
    let mut bearers = Vec::new();
    match (args.on, args.faces.as_deref()) {
        (Some(_), Some(_)) => bail!("only one of on and faces can be given"),
        (None, Some([face])) => {
            for owner in reader
                .instances_along(&face.path)
                .into_iter()
                .chain([reader.object_of(face.body)])
            {
                bearers.extend(Bearer::of_face(owner, face).with_wholes());
            }
        }
        (None, Some(faces)) => bail!("only one can be measured, and {} are selected", faces.len()),
        (Some(instance), None) if reader.is_instance(instance) => {
            let path = reader.path_of(instance)?;
            let object = path
                .last()
                .map(|&last| reader.placed_object(last))
                .transpose()?;
            let owners = reader.instances_along(&path).into_iter().chain(object);
            bearers.extend(owners.map(|owner| Bearer {
                owner,
                body: None,
                face: None,
            }));
        }
        (on, None) => bearers.extend(Bearer::of_element(reader, on)?.with_wholes()),
    }
    first_value(reader, bearers, &args.name)
}

fn first_value(reader: &Reader, bearers: Vec<Bearer>, name: &str) -> Result<Value> {
    for bearer in bearers {
        if let Some((_, attribute)) = bearer.attributes(reader, name)?.into_iter().next() {
            return Ok(attribute.value);
        }
    }
    Ok(Value::Nil)
}

/// That of a body, or else of its part.
pub fn attribute_of_body(reader: &Reader, body: Id, name: &str) -> Result<Value> {
    first_value(
        reader,
        Bearer::of_element(reader, Some(body))?.with_wholes().into(),
        name,
    )
}

/// Returns the name and value of each attribute on something or on its bodies and faces, and any body or face.
#[derive(Command, Deserialize)]
#[command(id = "attribute.list", kind = Query, label = "List attributes", output = Vec<AttributeRow>)]
struct List {
    /// An object, a placement, a feature or a body; the active object if left out.
    #[param(Element)]
    on: Option<Id>,
}

#[derive(Serialize)]
struct AttributeRow {
    name: String,
    value: Value,
    body: Option<Id>,
    face: Value,
    /// True if its face is.
    lost: Option<bool>,
}

fn list(reader: &Reader, List { on }: List) -> Result<Vec<AttributeRow>> {
    let bearer = Bearer::of_element(reader, on)?;
    let mut rows = Vec::new();
    for (id, Attribute { value, body, face }) in reader.attributes(bearer.owner)? {
        if bearer.body.is_none() || body == bearer.body {
            let is_lost = from_value::<Selected>(face.clone())
                .is_ok_and(|face| reader.located(&face).is_err());
            rows.push(AttributeRow {
                name: reader.name_of(id),
                value,
                body,
                face,
                lost: is_lost.then_some(true),
            });
        }
    }
    Ok(rows)
}
