//! `cad.team`: checking objects out and in.

use keryx_database::storage;
use keryx_monitor::{Monitor, Registry};
use keryx_platform::user;
use keryx_regen::real;
use keryx_sdk::{Command, Id, Result};
use serde::{Deserialize, Serialize};

use crate::team::claims::{Claim, Folder};
use crate::team::shared_file::{SharedFile, check_in, check_out};
use crate::team::tie::Tie;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.action(team_check_out)?;
    registry.action(recover)?;
    registry.action(team_check_in)?;
    registry.action(release)?;
    registry.action(refresh)?;
    registry.session_query(status)
}

/// Refreshes, and makes you the only one who can change an object.
#[derive(Command, Deserialize)]
#[command(id = "team.check_out", label = "Check out", effect = External)]
struct TeamCheckOut {
    /// The active object if left out.
    #[param(Object)]
    object: Option<Id>,
}

fn team_check_out(monitor: &Monitor, args: TeamCheckOut) -> Result<()> {
    check_out(monitor, args.object, false)
}

/// Checks out an object whose holder's program has ended. What that one had not checked in stays out.
#[derive(Command, Deserialize)]
#[command(id = "team.recover", label = "Take over claim", effect = External)]
struct TeamRecover {
    /// The active object if left out.
    #[param(Object)]
    object: Option<Id>,
}

fn recover(monitor: &Monitor, args: TeamRecover) -> Result<()> {
    check_out(monitor, args.object, true)
}

/// Refreshes, and saves your work to the shared file.
#[derive(Command, Deserialize)]
#[command(id = "team.check_in", label = "Check in", effect = External)]
struct TeamCheckIn {
    /// Whether your objects stay checked out.
    #[param(Boolean, default = false)]
    keep: bool,
}

fn team_check_in(monitor: &Monitor, args: TeamCheckIn) -> Result<()> {
    check_in(monitor, args.keep)
}

/// Gives an object back as it is in the file. Your changes stay in the undo tree.
#[derive(Command, Deserialize)]
#[command(id = "team.release", label = "Release", effect = External)]
struct TeamRelease {
    /// The active object if left out.
    #[param(Object)]
    object: Option<Id>,
}

fn release(monitor: &Monitor, TeamRelease { object }: TeamRelease) -> Result<()> {
    let object = object.map_or_else(|| monitor.workspace().active(), Ok)?;
    let shared_file = SharedFile::begin(monitor, |id| id == object)?;
    shared_file.refresh(Some(object), false)?;
    shared_file.give_up(|id| id == object);
    Ok(())
}

/// Takes in what others have checked in.
#[derive(Command, Deserialize)]
#[command(id = "team.refresh", label = "Refresh", effect = External)]
struct TeamRefresh {
    /// Whether your changes give way where they clash.
    #[param(Boolean, default = false)]
    discard: bool,
}

fn refresh(monitor: &Monitor, args: TeamRefresh) -> Result<()> {
    SharedFile::begin(monitor, |_| args.discard)?.refresh(None, args.discard)
}

#[derive(Serialize)]
struct ClaimRow {
    object: Id,
    name: String,
    holder: String,
    #[serde(rename = "own")]
    is_held: bool,
    alive: bool,
}

#[derive(Serialize)]
struct Status {
    user: String,
    changed: bool,
    by: Option<String>,
    claims: Vec<ClaimRow>,
}

/// Returns the user, whether the file has changed and who did that, and each claim's object, name, holder, and whether
/// it is own and alive.
#[derive(Command, Deserialize)]
#[command(id = "team.status", kind = Query, label = "Team status", output = Status)]
struct TeamStatus {}

fn status(monitor: &Monitor, _: TeamStatus) -> Result<Status> {
    let document = monitor.document();
    let Some(path) = document.path.as_deref().map(real) else {
        return Ok(Status {
            user: user::name(),
            changed: false,
            by: None,
            claims: Vec::new(),
        });
    };
    let (folder, now) = (Folder::beside(&path), storage::revision(&path));
    let row = |(id, claim): (Id, Claim)| {
        let (name, is_held) = (
            document.workspace.name(id),
            document.attached.get::<Tie>().holds(id),
        );
        ClaimRow {
            object: id,
            name: name.into(),
            holder: claim.user,
            is_held,
            alive: claim.is_alive,
        }
    };
    let changed =
        now.is_some() && now != document.attached.get::<Tie>().revisions.get(&path).copied();
    Ok(Status {
        user: user::name(),
        changed,
        by: folder.last_user().filter(|_| changed),
        claims: folder.claims().into_iter().map(row).collect(),
    })
}
