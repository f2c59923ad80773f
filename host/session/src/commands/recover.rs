//! `cad.file.recover`: a new workspace from what is left of a damaged one.

use std::path::PathBuf;

use keryx_commands::evaluate_parameters;
use keryx_database::model::{Placement, Record};
use keryx_database::storage::{self, Salvaged};
use keryx_monitor::{Monitor, Registry};
use keryx_regen::{Scope, check_workspace_name};
use keryx_sdk::{Command, Context, Result, Value, ensure};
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
            losses.push(format!(
                "{} cannot be read, and was left out",
                monitor.name_of(placement)
            ));
            monitor.workspace_mut().remove(placement);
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
