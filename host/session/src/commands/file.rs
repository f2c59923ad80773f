//! `cad.file`: workspaces, and the choice of a format for other files.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use keryx_commands::{measure_bodies, texts_of};
use keryx_database::model::{Group, Object, Record};
use keryx_database::{Workspace, storage};
use keryx_extensions::{Event, extension, parse_toml, read_text};
use keryx_geometry::Bounds;
use keryx_host_exchange::{Import, import, whole_product};
use keryx_kernel::{Plain, ShapeKind};
use keryx_monitor::{Monitor, Registry, recorded_call};
use keryx_regen::{PlacedBody, Reader, check_workspace_name, real};
use keryx_sdk::{Command, Context, Result, Value, args, bail, ensure, to_value};
use serde::Deserialize;

use crate::commands::shelf::shelve;
use crate::outputs::disk::place_missing_outputs;
use crate::team::claims::Folder;
use crate::team::commands::check_in;
use crate::team::sharing::{renew_ids, save_alone, tie_to_file};
use crate::team::tie::Tie;

const WORKSPACE_EXTENSION: &str = "krx";

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(file_new)?;
    registry.action(open)?;
    registry.action(save)?;
    registry.action(save_as)?;
    registry.action(save_copy)?;
    registry.action(visit)?;
    registry.session_query(info)?;
    registry.model_query(find)?;
    registry.model_query(read)
}

/// Closes the workspace, saved or not, and starts an empty one.
#[derive(Command, Deserialize)]
#[command(id = "file.new", label = "New", effect = External)]
struct FileNew {
    /// Whether the open workspace stays open too.
    #[param(Boolean, default = false, minor)]
    beside: bool,
}

fn file_new(monitor: &Monitor, FileNew { beside }: FileNew) -> Result<()> {
    monitor
        .replace_workspace(Workspace::with_one_part()?, None)
        .map(|earlier| shelve(monitor, beside.then_some(earlier)))
}

/// Saves the workspace with all its history. In a team, that is a check-in which keeps your claims.
#[derive(Command, Deserialize)]
#[command(id = "file.save", label = "Save", effect = External)]
struct FileSave {
    /// Its own file if left out.
    #[param(OutputFile, extensions = ["krx"])]
    path: Option<PathBuf>,
    /// Whether to write over what another program has saved there in the meantime.
    #[param(Boolean, default = false, minor)]
    overwrite: bool,
}

fn save(monitor: &Monitor, args: FileSave) -> Result<()> {
    save_to(monitor, args.path, args.overwrite)
}

/// Saves the workspace under a new name.
#[derive(Command, Deserialize)]
#[command(id = "file.save_as", label = "Save as", effect = External)]
struct FileSaveAs {
    /// The file.
    #[param(OutputFile, extensions = ["krx"])]
    path: PathBuf,
    /// Whether to write over what another program has saved there in the meantime.
    #[param(Boolean, default = false, minor)]
    overwrite: bool,
}

fn save_as(monitor: &Monitor, args: FileSaveAs) -> Result<()> {
    save_to(monitor, Some(args.path), args.overwrite)
}

/// Looks for TOML files in the folders of extensions. Returns their names, or the file and table of one.
#[derive(Command, Deserialize)]
#[command(id = "text.find", kind = Step, output = Value)]
struct TextFind {
    /// A subfolder, such as standards.
    #[param(Text)]
    folder: String,
    /// Without the extension, in any letter case.
    #[param(Text)]
    name: Option<String>,
}

fn find(reader: &Reader, TextFind { folder, name }: TextFind) -> Result<Value> {
    let all = reader.library_files(&folder, name.as_deref(), "toml");
    let Some(name) = name else { return Ok(all.into_keys().collect()) };
    let Some(file) = all.get(&name.to_lowercase()).and_then(|files| files.first()) else { return Ok(Value::Nil) };
    let table: toml::Table = parse_toml(&file.name(), &file.read(&|text| reader.warn(text))?)?;
    Ok(args! { file: file.name(), table: keryx_sdk::to_value(&table)? })
}

/// Returns the contents of a text file, whatever its encoding.
#[derive(Command, Deserialize)]
#[command(id = "text.read", kind = Step, output = String)]
struct TextRead {
    /// The file.
    #[param(InputFile)]
    path: PathBuf,
}

fn read(reader: &Reader, TextRead { path }: TextRead) -> Result<String> {
    read_text(&path, &|text| reader.warn(text))
}

/// Closes the workspace, saved or not, and opens another, or a new one with an imported file.
#[derive(Command, Deserialize)]
#[command(id = "file.open", label = "Open", effect = External)]
struct FileOpen {
    /// A workspace, or any file that can be imported.
    #[param(InputFile)]
    path: PathBuf,
    /// Whether the open workspace stays open too.
    #[param(Boolean, default = false, minor)]
    beside: bool,
}

fn open(monitor: &Monitor, FileOpen { path, beside }: FileOpen) -> Result<()> {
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

/// Whether a path is that of the workspace that is open.
fn is_open_file(monitor: &Monitor, path: &Path) -> bool {
    monitor.document().path.as_deref().map(real) == Some(real(path))
}

fn save_to(monitor: &Monitor, path: Option<PathBuf>, overwrite: bool) -> Result<()> {
    let Some(path) = path.or_else(|| monitor.document().path.clone()) else {
        bail!("path must be given, since the workspace has no file yet")
    };
    check_workspace_name(&path)?;
    let is_own = is_open_file(monitor, &path);
    if is_own && monitor.document().attached.get::<Tie>().member.is_some() {
        return check_in(monitor, true);
    }
    let revision = save_alone(monitor, &monitor.workspace(), &path, overwrite)?;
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

/// Saves the current state without the undo tree, as for a customer. The open workspace stays as it is.
#[derive(Command, Deserialize)]
#[command(id = "file.save_copy", label = "Save copy", effect = External)]
struct FileSaveCopy {
    /// The file.
    #[param(OutputFile, extensions = ["krx"])]
    path: PathBuf,
    /// Whether it has the features and parameters, and not only the shapes.
    #[param(Boolean, default = true)]
    features: bool,
    /// Whether to write over what another program has saved there in the meantime.
    #[param(Boolean, default = false, minor)]
    overwrite: bool,
}

fn save_copy(monitor: &Monitor, FileSaveCopy { path, features, overwrite }: FileSaveCopy) -> Result<()> {
    check_workspace_name(&path)?;
    ensure!(!is_open_file(monitor, &path), "{}: this is the workspace that is open", path.display());
    let present = |workspace: &Workspace| workspace.excerpt(&[workspace.history().position()].into());
    let mut copy = present(&monitor.workspace())?;
    if !features {
        monitor.warn_of_outdated_features()?;
        let (outcome, mut flat) = monitor.within_workspace(copy, || monitor.keep_only_shapes());
        flat.commit("Flatten history", Value::Nil);
        copy = outcome.and_then(|()| present(&flat))?;
    }
    let revision = save_alone(monitor, &copy, &path, overwrite)?;
    monitor.document_mut().attached.get_mut::<Tie>().revisions.extend(revision.map(|revision| (real(&path), revision)));
    Ok(())
}

/// Runs one command in another workspace, such as a library, and returns its result.
#[derive(Command, Deserialize)]
#[command(id = "file.visit", label = "Visit workspace", output = Value, effect = External)]
struct FileVisit {
    /// A workspace.
    #[param(InputFile)]
    path: PathBuf,
    /// The command's id.
    #[param(Text)]
    command: String,
    /// Its arguments, which cannot be elements of this workspace.
    #[param(Any, optional)]
    #[serde(default)]
    args: Value,
    /// Whether that workspace is then saved, and made if there is none.
    #[param(Boolean, default = false)]
    save: bool,
}

fn visit(monitor: &Monitor, FileVisit { path, command, args, save }: FileVisit) -> Result<Value> {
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

/// Returns what measure.shape does for all that the workspace holds, with its instances, names and texts, and the
/// bounds of its curves.
#[derive(Command, Deserialize)]
#[command(id = "file.info", kind = Query, label = "Workspace summary", output = Value)]
struct FileInfo {}

fn info(monitor: &Monitor, _: FileInfo) -> Result<Value> {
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
