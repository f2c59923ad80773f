//! `cad.file.recover`: a new workspace from what is left of a damaged one.

use std::path::PathBuf;

use keryx_commands::evaluate_parameters;
use keryx_database::model::{Object, PLACES, Placement, Record};
use keryx_database::storage::{self, Salvaged};
use keryx_database::{Link, Workspace};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Scope, check_workspace_name};
use keryx_sdk::{Command, Context, Id, Result, Value, ensure};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(recover)
}

/// Saves what can be read of a damaged workspace as a new one, without its undo tree. Returns that file, and what is lost.
#[derive(Command, Deserialize)]
#[command(id = "file.recover", label = "Recover workspace", output = Recovered, effect = External)]
struct FileRecover {
    /// The damaged workspace, which is left as it is.
    #[param(InputFile, extensions = ["krx"])]
    path: PathBuf,
    /// The new file. If left out, it lies beside the damaged one.
    #[param(OutputFile, extensions = ["krx"], minor)]
    to: Option<PathBuf>,
}

#[derive(Serialize)]
struct Recovered {
    path: PathBuf,
    losses: Vec<String>,
}

fn recover(monitor: &Monitor, FileRecover { path, to }: FileRecover) -> Result<Recovered> {
    let stem = path.file_stem().unwrap_or_default().display();
    let to = to.unwrap_or_else(|| path.with_file_name(format!("{stem}-recovered.krx")));
    check_workspace_name(&to)?;
    ensure!(
        to.symlink_metadata().is_err(),
        "{}: it already exists",
        to.display()
    );

    let Salvaged {
        workspace,
        mut losses,
        has_all_rows,
    } = storage::salvage(&path).context(path.display())?;
    let (rebuilt, mut workspace) =
        monitor.within_workspace(workspace, || rebuild(monitor, has_all_rows, &mut losses));
    if let Err(fault) = rebuilt {
        keryx_platform::interrupt::check()?;
        losses.push(format!("the model cannot be regenerated: {fault}"));
    }
    workspace.commit("Recover", Value::Nil);
    let present = workspace.excerpt(&[workspace.history().position()].into())?;
    storage::save(&present, &to)?;
    for loss in &losses {
        monitor.warn(loss);
    }
    Ok(Recovered { path: to, losses })
}

/// Where rows are lost, a shape that is stored may be of other values, so all are made again.
fn rebuild(monitor: &Monitor, has_all_rows: bool, losses: &mut Vec<String>) -> Result<()> {
    let placements = Vec::from_iter(monitor.workspace().of_kind(Placement::KIND));
    for placement in placements {
        if monitor.placed_object(placement).is_err() {
            losses.push(relink(&mut monitor.workspace_mut(), placement)?);
        }
    }
    if let Err(fault) = evaluate_parameters(monitor) {
        losses.push(fault.to_string());
    }
    for failure in monitor
        .regenerate(Scope::Anywhere, |_| !has_all_rows)?
        .failed
    {
        losses.push(format!(
            "{} is not up to date: {}",
            failure.name, failure.reason
        ));
    }
    Ok(())
}

/// A placement bears the name of its object unless it has been renamed. Returns what to tell the user.
fn relink(workspace: &mut Workspace, placement: Id) -> Result<String> {
    let name = workspace.name(placement).to_owned();
    let owner = workspace.owner(placement);
    let assembly = owner
        .map(|owner| workspace.name(owner).to_owned())
        .unwrap_or_default();
    // Only a part, since an assembly could come to contain itself.
    let is_part = |&id: &Id| {
        workspace
            .record::<Object>(id)
            .is_ok_and(|object| !object.assembly)
    };
    if let [part] = Vec::from_iter(workspace.named(Object::KIND, &name).filter(is_part))[..] {
        workspace.link(Link {
            relation: PLACES.into(),
            from: placement,
            to: part,
        })?;
        return Ok(format!(
            "a placement in {assembly} had lost its part, and was given {name} by its name"
        ));
    }
    workspace.remove(placement);
    Ok(format!("a placement of {name} in {assembly} is lost"))
}
