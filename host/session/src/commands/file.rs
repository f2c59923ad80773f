//! `cad.file`: workspaces, and the choice of a format for other files.

use std::path::{Path, PathBuf};

use keryx_database::{Workspace, storage};
use keryx_extensions::{Event, extension};
use keryx_host_exchange::{Import, import};
use keryx_monitor::{Monitor, Registry, recorded_call};
use keryx_regen::{check_workspace_name, real};
use keryx_sdk::{Command, Context, Result, Value, args, bail, ensure};
use serde::Deserialize;

use crate::commands::shelf::shelve;
use crate::outputs::disk::place_missing_outputs;
use crate::team::claims::Folder;
use crate::team::shared_file::check_in;
use crate::team::sharing::{renew_ids, save_alone, tie_to_file};
use crate::team::tie::Tie;

const WORKSPACE_EXTENSION: &str = "krx";

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(file_new)?;
    registry.action(open)?;
    registry.action(save)?;
    registry.action(save_as)?;
    registry.action(save_copy)?;
    registry.action(visit)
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
        let earlier = monitor
            .replace_workspace(storage::open(&path)?, Some(absolute))
            .context(path.display())?;
        tie_to_file(monitor, revision);
        if team.path().exists() {
            let _turn = team.wait_for_turn();
            renew_ids(monitor, &team);
        }
        earlier
    } else {
        let earlier = monitor.replace_workspace(Workspace::with_one_part()?, None)?;
        let imported = match import(
            monitor,
            Import {
                path,
                ..Import::default()
            },
        ) {
            Ok(imported) => imported,
            Err(fault) => {
                monitor.replace_document(earlier);
                return Err(fault);
            }
        };
        let mut document = monitor.document_mut();
        document.workspace.commit(
            "Import",
            recorded_call("file.import", details.clone(), &imported.into()),
        );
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

pub fn save_to(monitor: &Monitor, path: Option<PathBuf>, overwrite: bool) -> Result<()> {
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
    monitor.raise(
        Event::Saved,
        args! { path: path.to_string_lossy().as_ref() },
    );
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

fn save_copy(
    monitor: &Monitor,
    FileSaveCopy {
        path,
        features,
        overwrite,
    }: FileSaveCopy,
) -> Result<()> {
    check_workspace_name(&path)?;
    ensure!(
        !is_open_file(monitor, &path),
        "{}: this is the workspace that is open",
        path.display()
    );
    let present =
        |workspace: &Workspace| workspace.excerpt(&[workspace.history().position()].into());
    let mut copy = present(&monitor.workspace())?;
    if !features {
        monitor.warn_of_outdated_features()?;
        let (outcome, mut flat) = monitor.within_workspace(copy, || monitor.keep_only_shapes());
        flat.commit("Flatten history", Value::Nil);
        copy = outcome.and_then(|()| present(&flat))?;
    }
    let revision = save_alone(monitor, &copy, &path, overwrite)?;
    monitor
        .document_mut()
        .attached
        .get_mut::<Tie>()
        .revisions
        .extend(revision.map(|revision| (real(&path), revision)));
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

fn visit(
    monitor: &Monitor,
    FileVisit {
        path,
        command,
        args,
        save,
    }: FileVisit,
) -> Result<Value> {
    check_workspace_name(&path)?;
    ensure!(
        !monitor
            .command(&command)?
            .spec
            .has_effect(keryx_sdk::Effect::External),
        "command: {command} cannot be run in another workspace"
    );
    let open_file = monitor
        .document()
        .path
        .as_ref()
        .and_then(|open_file| open_file.canonicalize().ok());
    ensure!(
        !save || open_file.is_none() || open_file != path.canonicalize().ok(),
        "{}: this is the workspace that is open",
        path.display()
    );
    let team = Folder::beside(&path);
    let _turn = save.then(|| team.wait_for_turn());
    ensure!(
        !save || team.claims().is_empty(),
        "{}: a team is working on it",
        path.display()
    );
    let other = if save && !path.exists() {
        Workspace::with_one_part()?
    } else {
        storage::open(&path)?
    };
    let label = monitor.command(&command)?.spec.label.clone();
    let (result, mut other) = monitor.within_workspace(other, || {
        monitor.call(&command, args).context(path.display())
    });
    if save && result.is_ok() {
        other.commit(&label, Value::Nil);
        storage::save(&other, &path)?;
    }
    result
}
