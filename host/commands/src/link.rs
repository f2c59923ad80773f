//! Parts that are linked from a library. The workspace has their shapes, so it opens without the library.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use glam::DAffine3;
use keryx_database::model::{Feature, Object};
use keryx_database::storage;
use keryx_kernel::Named;
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Regenerated, Scope, check_workspace_name, real};
use keryx_sdk::{Command, Context, Id, Map, Result, Value, args, ensure, from_value};
use serde::{Deserialize, Serialize};

const LINK: &str = ObjectLink::ID;

#[derive(Deserialize)]
struct Link {
    path: PathBuf,
    object: Option<String>,
    #[serde(default)]
    seen: String,
}

/// An object as its library has it now.
struct Found {
    name: String,
    /// Each with a word that tells it from the others.
    bodies: Vec<(String, Rc<Named>, DAffine3)>,
    attributes: Map,
    /// Changes with any of that.
    digest: String,
}

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(link)?;
    registry.session_query(object_links)?;
    registry.action(update)
}

/// Returns each linked part with its path, and whether it is outdated, or why it cannot be read.
#[derive(Command, Deserialize)]
#[command(id = "object.links", kind = Query, label = "List links", output = Vec<LinkRow>)]
struct ObjectLinks {}

fn object_links(monitor: &Monitor, _: ObjectLinks) -> Result<Vec<LinkRow>> {
    let mut rows = Vec::new();
    for (id, link) in links(monitor)? {
        let found = look_up(monitor, &link);
        rows.push(LinkRow {
            part: monitor.object_of(id),
            path: link.path.to_string_lossy().into_owned(),
            outdated: found.as_ref().ok().map(|found| found.digest != link.seen),
            reason: found.err().map(|fault| fault.to_string()),
        });
    }
    Ok(rows)
}

#[derive(Serialize)]
struct LinkRow {
    part: Id,
    path: String,
    outdated: Option<bool>,
    reason: Option<String>,
}

fn links(monitor: &Monitor) -> Result<Vec<(Id, Link)>> {
    let workspace = monitor.workspace();
    let is_link = |id: &Id| {
        workspace
            .find(*id)
            .and_then(|feature| feature.fields.get("command")?.as_text())
            == Some(LINK)
    };
    workspace
        .features()
        .into_iter()
        .filter(is_link)
        .map(|id| {
            Ok((
                id,
                from_value(workspace.record::<Feature>(id)?.args.into())?,
            ))
        })
        .collect()
}

fn look_up(monitor: &Monitor, Link { path, object, .. }: &Link) -> Result<Found> {
    let path = monitor.document().folder().unwrap_or_default().join(path);
    let read = || {
        let id = object.as_ref().map_or_else(
            || monitor.workspace().active(),
            |name| monitor.element_meant::<Object>(&name.as_str().into()),
        )?;
        let mut bodies = Vec::new();
        monitor.visit_bodies(Some(&[id]), |placed, paths| {
            let key: Vec<String> = paths()[0]
                .iter()
                .chain([&placed.body])
                .map(Id::to_string)
                .collect();
            bodies.push((key.join("/"), placed.shape, placed.transform));
        })?;
        let (name, attributes) = (
            monitor.workspace().name(id).to_owned(),
            monitor.attributes_of(id)?,
        );
        ensure!(!bodies.is_empty(), "{name} holds no faces or curves");
        let mut hash = xxhash_rust::xxh3::Xxh3::new();
        hash.update(&rmp_serde::to_vec(&attributes).map_err(keryx_sdk::Error::new)?);
        for (key, shape, transform) in &bodies {
            hash.update(&[format!("{key}{transform}").into_bytes(), shape.to_bytes()?].concat());
        }
        Ok(Found {
            name,
            bodies,
            attributes,
            digest: format!("{:x}", hash.digest()),
        })
    };
    monitor
        .within_workspace(storage::open(&path)?, read)
        .0
        .context(path.display())
}

fn copy_bodies(monitor: &Monitor, link: &Link, found: &Found) -> Result<Option<Id>> {
    monitor.input_file(&link.path);
    let stamp = monitor.stamp("link");
    let add = |(key, shape, place): &(String, Rc<Named>, DAffine3)| {
        monitor.add_keyed_body(shape.moved(*place, true, stamp.then(key))?.into(), key)
    };
    Ok(found
        .bodies
        .iter()
        .map(add)
        .collect::<Result<Vec<_>>>()?
        .first()
        .copied())
}

fn copy_attributes(monitor: &Monitor, part: Id, found: Found) -> Result<()> {
    let set = |(name, value): (String, Value)| {
        monitor
            .call(
                "attribute.set",
                args! { on: part, name: name, value: value },
            )
            .map(drop)
    };
    found.attributes.into_iter().try_for_each(set)
}

fn arguments(path: &Path, found: &Found) -> Result<Map> {
    from_value(
        args! { path: path.to_string_lossy().as_ref(), object: found.name.as_str(), seen: found.digest.as_str() },
    )
}

/// Returns a part that follows an object of another workspace, and makes that part if there is none.
#[derive(Command, Deserialize)]
#[command(id = "object.link", label = "Link from library", output = Id)]
struct ObjectLink {
    /// A workspace.
    #[param(InputFile, extensions = ["krx"])]
    path: PathBuf,
    /// The name of an object in it; its active one if left out.
    #[param(Text)]
    object: Option<String>,
}

fn link(monitor: &Monitor, ObjectLink { path, object }: ObjectLink) -> Result<Id> {
    let mut link = Link {
        path,
        object,
        seen: String::new(),
    };
    check_workspace_name(&link.path)?;
    let whole = real(&link.path);
    // One in or under the workspace's folder moves with it.
    link.path = monitor
        .document()
        .folder()
        .and_then(|folder| Some(whole.strip_prefix(folder).ok()?.into()))
        .unwrap_or(whole);
    let found = look_up(monitor, &link)?;
    if let Some((id, _)) = links(monitor)?
        .into_iter()
        .find(|(_, known)| known.path == link.path && known.object.as_ref() == Some(&found.name))
    {
        return Ok(monitor.workspace().top_of(id));
    }
    let part = monitor
        .workspace_mut()
        .create(None, &found.name, &Object { assembly: false })?;
    let feature = Feature {
        command: LINK.into(),
        args: arguments(&link.path, &found)?,
        imported: true,
        ..Feature::default()
    };
    monitor.append(part, &format!("Link to {}", found.name), feature, || {
        copy_bodies(monitor, &link, &found)
    })?;
    copy_attributes(monitor, part, found).map(|()| part)
}

/// Takes in a library's object if it is not as it was. Returns whether it was not.
fn refresh_link(monitor: &Monitor, id: Id, link: &Link, found: Found) -> Result<bool> {
    let mut feature: Feature = monitor.workspace().record(id)?;
    let part = monitor.object_of(id);
    let has_changed = found.digest != link.seen;
    if has_changed {
        monitor.build(
            id,
            part,
            &mut feature,
            &mut Some(Default::default()),
            || copy_bodies(monitor, link, &found),
        )?;
        feature.args = arguments(&link.path, &found)?;
    } else {
        // Something else in the library may have changed.
        feature.inputs.externals = vec![monitor.file_input(&link.path)];
    }
    monitor.workspace_mut().update(id, &feature)?;
    if has_changed {
        copy_attributes(monitor, part, found)?;
    }
    Ok(has_changed)
}

/// Returns the links that have changed, which are yet to be regenerated from, and the faults of the libraries that cannot be read.
pub fn refresh_links(monitor: &Monitor) -> Result<(Vec<Id>, Vec<keryx_sdk::Error>)> {
    let mut changed = Vec::new();
    let mut faults = Vec::new();
    for (id, link) in links(monitor)? {
        match look_up(monitor, &link) {
            Ok(found) => changed.extend(refresh_link(monitor, id, &link, found)?.then_some(id)),
            Err(fault) => faults.push(fault),
        }
    }
    Ok((changed, faults))
}

/// Reads the libraries again, and regenerates what has changed.
#[derive(Command, Deserialize)]
#[command(id = "object.update_links", label = "Update links", output = Regenerated)]
struct ObjectUpdateLinks {}

fn update(monitor: &Monitor, _: ObjectUpdateLinks) -> Result<Regenerated> {
    let (changed, mut faults) = refresh_links(monitor)?;
    if !faults.is_empty() && faults.len() == links(monitor)?.len() {
        return Err(faults.remove(0));
    }
    faults
        .iter()
        .for_each(|fault| monitor.warn(fault.message()));
    monitor.regenerate_and_warn(Scope::Around(changed), |_| false)
}
