//! `cad.file`: workspaces, and the choice of a format for other files.

use std::collections::BTreeSet;
use std::path::PathBuf;

use keryx_geometry::Bounds;
use keryx_commands::{measure_bodies, texts_of};
use keryx_database::model::{Group, Object, Record};
use keryx_database::{Workspace, storage};
use keryx_extensions::{Event, extension, parse_toml, read_text};
use keryx_host_exchange::{Import, import, whole_product};
use keryx_kernel::{Plain, ShapeKind};
use keryx_monitor::{Monitor, Nothing, Registry, action, flag, param, query, recorded_call, step};
use keryx_regen::{PlacedBody, check_workspace_name, real};
use keryx_sdk::{Context, ParamType, Result, Value, args, bail, ensure, to_value};
use serde::Deserialize;

use crate::commands::shelf::shelve;
use crate::outputs::disk::place_missing_outputs;
use crate::team::claims::Folder;
use crate::team::commands::check_in;
use crate::team::sharing::{renew_ids, save_alone, tie_to_file};
use crate::team::tie::Tie;

const WORKSPACE_EXTENSION: &str = "krx";

pub fn register(registry: &mut Registry) -> Result<()> {
    let beside = || flag("beside", "Whether the open workspace stays open too.").minor();
    let new = action("file.new", "New", "Closes the workspace, saved or not, and starts an empty one.")
        .effect(keryx_sdk::Effect::External);
    registry.native(new, [beside()], |monitor, Open { beside, .. }| {
        monitor
            .replace_workspace(Workspace::with_one_part()?, None)
            .map(|earlier| shelve(monitor, beside.then_some(earlier)))
    })?;
    let input = |help| param("path", ParamType::InputFile, help);
    let help = "Closes the workspace, saved or not, and opens another, or a new one with an imported file.";
    let params = [input("A workspace, or any file that can be imported."), beside()];
    registry.native(action("file.open", "Open", help).effect(keryx_sdk::Effect::External), params, open)?;

    let target = |help| param("path", ParamType::OutputFile, help).extensions(&[WORKSPACE_EXTENSION]);
    let overwrite =
        || flag("overwrite", "Whether to write over what another program has saved there in the meantime.").minor();
    let help = "Saves the workspace with all its history. In a team, that is a check-in which keeps your claims.";
    registry.native(
        action("file.save", "Save", help).effect(keryx_sdk::Effect::External),
        [target("Its own file if left out.").optional(), overwrite()],
        save,
    )?;
    let spec =
        action("file.save_as", "Save as", "Saves the workspace under a new name.").effect(keryx_sdk::Effect::External);
    registry.native(spec, [target("The file."), overwrite()], save)?;
    let features =
        param("features", ParamType::Boolean, "Whether it has the features and parameters, and not only the shapes.")
            .or(true);
    let help = "Saves the current state without the undo tree, as for a customer. The open workspace stays as it is.";
    registry.native(
        action("file.save_copy", "Save copy", help).effect(keryx_sdk::Effect::External),
        [target("The file."), features, overwrite()],
        save_copy,
    )?;

    let params = [
        input("A workspace."),
        param("command", ParamType::Text, "The command's id."),
        param("args", ParamType::Any, "Its arguments, which cannot be elements of this workspace.").optional(),
        param("save", ParamType::Boolean, "Whether that workspace is then saved, and made if there is none.").or(false),
    ];
    let help = "Runs one command in another workspace, such as a library, and returns its result.";
    registry.native(
        action("file.visit", "Visit workspace", help).effect(keryx_sdk::Effect::External),
        params,
        visit,
    )?;

    let help = "Returns what measure.shape does for all that the workspace holds, with its instances, names and texts, and the bounds of its curves.";
    registry.native(query("file.info", "Workspace summary", help).effect(keryx_sdk::Effect::ReadsSession), [], info)?;
    #[derive(Deserialize)]
    struct Find {
        folder: String,
        name: Option<String>,
    }
    let help = "Looks for TOML files in the folders of extensions. Returns their names, or the file and table of one.";
    let params = [
        param("folder", ParamType::Text, "A subfolder, such as standards."),
        param("name", ParamType::Text, "Without the extension, in any letter case.").optional(),
    ];
    registry.native(step("text.find", help), params, |monitor, Find { folder, name }| {
        let all = monitor.library_files(&folder, name.as_deref(), "toml");
        let Some(name) = name else { return Ok(all.into_keys().collect()) };
        let Some(file) = all.get(&name.to_lowercase()).and_then(|files| files.first()) else { return Ok(Value::Nil) };
        let table: toml::Table = parse_toml(&file.name(), &file.read(&|text| monitor.warn(text))?)?;
        Ok(args! { file: file.name(), table: keryx_sdk::to_value(&table)? })
    })?;
    let read = step("text.read", "Returns the contents of a text file, whatever its encoding.");
    registry.native(read, [input("The file.")], |monitor, File { path }| read_text(&path, &|text| monitor.warn(text)))
}

#[derive(Deserialize)]
pub struct File {
    pub path: PathBuf,
}

#[derive(Deserialize)]
struct Open {
    #[serde(default)]
    path: PathBuf,
    beside: bool,
}

fn open(monitor: &Monitor, Open { path, beside }: Open) -> Result<()> {
    let absolute = std::path::absolute(&path)?;
    let details = args! { path: absolute.to_string_lossy().as_ref() };
    let earlier = if extension(&path) == WORKSPACE_EXTENSION {
        // Read first, so that a save between the two counts as one that this copy has not seen.
        let (revision, team) = (storage::revision(&path), Folder::beside(&path));
        let earlier = monitor.replace_workspace(storage::open(&path)?, Some(absolute)).context(path.display())?;
        tie_to_file(monitor, revision);
        if team.path().exists() {
            let _turn = team.wait_for_turn();
            renew_ids(monitor, &team);
        }
        earlier
    } else {
        let earlier = monitor.replace_workspace(Workspace::with_one_part()?, None)?;
        let imported = match import(monitor, Import { path, ..Import::default() }) {
            Ok(imported) => imported,
            Err(fault) => {
                monitor.replace_document(earlier);
                return Err(fault);
            }
        };
        let mut document = monitor.document_mut();
        document.workspace.commit("Import", recorded_call("file.import", details.clone(), &imported.into()));
        document.saved = document.workspace.history().position();
        earlier
    };
    shelve(monitor, beside.then_some(earlier));
    monitor.raise(Event::Opened, details);
    Ok(())
}

#[derive(Deserialize)]
struct Save {
    path: Option<PathBuf>,
    overwrite: bool,
    #[serde(default)]
    features: bool,
}

impl Save {
    /// Also whether it is the workspace's own file.
    fn path(&self, monitor: &Monitor) -> Result<(PathBuf, bool)> {
        let own = monitor.document().path.clone();
        let Some(path) = self.path.clone().or(own.clone()) else {
            bail!("path must be given, since the workspace has no file yet")
        };
        check_workspace_name(&path)?;
        let is_own = own.as_deref().map(real) == Some(real(&path));
        Ok((path, is_own))
    }
}

fn save(monitor: &Monitor, given: Save) -> Result<()> {
    let (path, is_own) = given.path(monitor)?;
    if is_own && monitor.document().attached.get::<Tie>().member.is_some() {
        return check_in(monitor, true);
    }
    let revision = save_alone(monitor, &monitor.workspace(), &path, given.overwrite)?;
    let (path, mut document) = (std::path::absolute(path)?, monitor.document_mut());
    monitor.raise(Event::Saved, args! { path: path.to_string_lossy().as_ref() });
    (document.path, document.attached.get_mut::<Tie>().member) = (Some(path), None);
    drop(document);
    tie_to_file(monitor, revision);
    if !is_own {
        place_missing_outputs(monitor);
    }
    Ok(())
}

fn save_copy(monitor: &Monitor, given: Save) -> Result<()> {
    let (path, is_own) = given.path(monitor)?;
    ensure!(!is_own, "{}: this is the workspace that is open", path.display());
    let present = |workspace: &Workspace| workspace.excerpt(&[workspace.history().position()].into());
    let mut copy = present(&monitor.workspace())?;
    if !given.features {
        monitor.warn_of_outdated_features()?;
        let (outcome, mut flat) = monitor.within_workspace(copy, || monitor.keep_only_shapes());
        flat.commit("Flatten history", Value::Nil);
        copy = outcome.and_then(|()| present(&flat))?;
    }
    let revision = save_alone(monitor, &copy, &path, given.overwrite)?;
    monitor.document_mut().attached.get_mut::<Tie>().revisions.extend(revision.map(|revision| (real(&path), revision)));
    Ok(())
}

#[derive(Deserialize)]
struct Visit {
    path: PathBuf,
    command: String,
    #[serde(default)]
    args: Value,
    save: bool,
}

fn visit(monitor: &Monitor, Visit { path, command, args, save }: Visit) -> Result<Value> {
    check_workspace_name(&path)?;
    ensure!(
        !monitor.command(&command)?.spec.has_effect(keryx_sdk::Effect::External),
        "command: {command} cannot be run in another workspace"
    );
    let own = monitor.document().path.as_ref().and_then(|own| own.canonicalize().ok());
    ensure!(
        !save || own.is_none() || own != path.canonicalize().ok(),
        "{}: this is the workspace that is open",
        path.display()
    );
    let team = Folder::beside(&path);
    let _turn = save.then(|| team.wait_for_turn());
    ensure!(!save || team.claims().is_empty(), "{}: a team is working on it", path.display());
    let other = if save && !path.exists() { Workspace::with_one_part()? } else { storage::open(&path)? };
    let label = monitor.command(&command)?.spec.label.clone();
    let (result, mut other) = monitor.within_workspace(other, || monitor.call(&command, args).context(path.display()));
    if save && result.is_ok() {
        other.commit(&label, Value::Nil);
        storage::save(&other, &path)?;
    }
    result
}

fn info(monitor: &Monitor, Nothing {}: Nothing) -> Result<Value> {
    let roots = whole_product(monitor);
    let bodies = monitor.placed_bodies(Some(&roots))?;
    let Value::Map(mut info) = to_value(&measure_bodies(&bodies)?)? else { bail!("the measures are not a table") };
    let workspace = monitor.workspace();
    let mut instances = 0;
    for root in roots {
        for (part, _) in monitor.leaves(root)? {
            instances += i64::from(!monitor.standing_bodies(part)?.is_empty());
        }
    }
    let names: BTreeSet<&str> = workspace.of_kind(Object::KIND).map(|object| workspace.name(object)).collect();
    info.extend([("instances".into(), instances.into()), ("names".into(), names.into_iter().collect())]);
    let mut curves = Bounds::EMPTY;
    for placed in &bodies {
        curves = curves.union(match (placed.shape.shape.kind(), placed.shape.shape.plain()) {
            (ShapeKind::Wire, _) => placed.shape.shape.placed_bounds(placed.transform)?,
            (_, Some(Plain::Annotation(notes))) => Bounds::around(
                notes.iter().flat_map(|note| &note.points).map(|&point| placed.transform.transform_point3(point)),
            ),
            _ => continue,
        });
    }
    // A drawing's meshes are among its lines.
    let is_drawn = |placed: &&PlacedBody| placed.shape.shape.kind() == ShapeKind::Mesh;
    for placed in bodies.iter().filter(is_drawn).filter(|_| curves.min.is_finite()).collect::<Vec<_>>() {
        curves = curves.union(placed.shape.shape.placed_bounds(placed.transform)?);
    }
    if curves.min.is_finite() {
        info.extend([("curve_min".into(), curves.min.into()), ("curve_max".into(), curves.max.into())]);
    }
    let layers: BTreeSet<&str> = workspace
        .of_kind(Group::KIND)
        .filter(|&id| workspace.owner(id).is_none())
        .map(|id| workspace.name(id))
        .collect();
    let all = monitor.placed_bodies(Some(&monitor.top_objects()))?;
    info.extend([
        ("texts".into(), texts_of(&all).into_iter().collect()),
        ("layers".into(), layers.into_iter().collect()),
    ]);
    monitor.warn_of_outdated_features()?;
    Ok(info.into())
}
