//! Keeping the files beside a workspace like those that it holds. A file that someone has changed is never lost.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keryx_database::model::{Output, OutputFile, Record};
use keryx_monitor::Monitor;
use keryx_platform::files::{Draft, ensure_inside};
use keryx_sdk::{Context, Id, Result};

use crate::outputs::record::{
    check_output_path, hash, is_output, last_output, output_call, writer,
};

/// By their features.
pub type Kept = BTreeMap<Id, Vec<OutputFile>>;

fn hash_of(path: &Path) -> Option<i64> {
    path.is_file()
        .then(|| std::fs::read(path).ok())
        .flatten()
        .map(|bytes| hash(&bytes))
}

pub fn output_folder(monitor: &Monitor) -> Option<PathBuf> {
    monitor
        .document()
        .path
        .as_deref()?
        .parent()
        .map(Path::to_owned)
}

pub fn kept_files(monitor: &Monitor) -> Result<Kept> {
    let workspace = monitor.workspace();
    let files = |id| {
        Ok((
            workspace.owner(id).unwrap_or(id),
            workspace.record::<Output>(id)?.files,
        ))
    };
    workspace.of_kind(Output::KIND).map(files).collect()
}

pub fn is_on_disk(monitor: &Monitor, output: &Output) -> bool {
    let is_there = |folder: PathBuf| {
        output
            .files
            .iter()
            .all(|file| hash_of(&folder.join(&file.path)) == Some(file.hash))
    };
    output_folder(monitor).is_none_or(is_there)
}

fn checked_path(monitor: &Monitor, id: Id, file: &OutputFile, folder: &Path) -> Result<PathBuf> {
    let (spec, _) = writer(monitor, &output_call(monitor, id)?)?;
    check_output_path(monitor, &spec, &file.path, false)?;
    let path = folder.join(&file.path);
    ensure_inside(folder, &path).context(&file.path)?;
    Ok(path)
}

fn draft_of(monitor: &Monitor, file: &OutputFile, path: &Path) -> Result<Draft> {
    std::fs::create_dir_all(path.parent().unwrap_or(path)).context(path.display())?;
    Draft::with_contents(path, &monitor.workspace().blob(file.contents)?.unpack()?)
        .context(path.display())
}

fn put(monitor: &Monitor, file: &OutputFile, path: &Path) -> Result<()> {
    draft_of(monitor, file, path)?
        .commit()
        .context(path.display())
}

/// Takes away those of an output's earlier files that it no longer has, if they are as they were written.
fn tidy(
    monitor: &Monitor,
    id: Id,
    earlier: &[OutputFile],
    now: &[OutputFile],
    folder: &Path,
) -> Result<()> {
    for file in earlier
        .iter()
        .filter(|old| now.iter().all(|file| file.path != old.path))
    {
        if let Some(path) = checked_path(monitor, id, file, folder)
            .ok()
            .filter(|path| hash_of(path) == Some(file.hash))
        {
            std::fs::remove_file(&path).context(path.display())?;
        }
    }
    Ok(())
}

/// An output whose files have been written beside their places. Dropping it changes none of them.
pub struct StagedOutput {
    id: Id,
    folder: PathBuf,
    earlier: Vec<OutputFile>,
    files: Vec<OutputFile>,
    changes: Vec<StagedFile>,
}

struct StagedFile {
    name: String,
    draft: Draft,
    /// Where the file that is there goes first, since someone has changed it.
    aside: Option<PathBuf>,
}

impl StagedOutput {
    /// Unless the folder is free to be written over, a file that is not the `earlier` one will be moved aside.
    pub fn new(
        monitor: &Monitor,
        id: Id,
        earlier: &[OutputFile],
        folder: &Path,
        overwrites: bool,
    ) -> Result<Self> {
        let files = last_output(monitor, id)?
            .map(|(_, output)| output.files)
            .unwrap_or_default();
        std::fs::create_dir_all(folder).context(folder.display())?;
        let mut changes = Vec::new();
        for file in &files {
            let path = checked_path(monitor, id, file, folder)?;
            let aside = match hash_of(&path) {
                Some(found) if found == file.hash => continue,
                Some(found) if !overwrites && earlier.iter().all(|old| old.hash != found) => {
                    let mut names =
                        (1..).map(|number| path.with_added_extension(format!("{number}.bak")));
                    names.find(|name| {
                        !name.is_symlink() && (!name.exists() || hash_of(name) == Some(found))
                    })
                }
                _ => None,
            };
            changes.push(StagedFile {
                name: file.path.clone(),
                draft: draft_of(monitor, file, &path)?,
                aside,
            });
        }
        Ok(Self {
            id,
            folder: folder.into(),
            earlier: earlier.into(),
            files,
            changes,
        })
    }

    pub fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    pub fn commit(self, monitor: &Monitor) -> Result<()> {
        for StagedFile { name, draft, aside } in self.changes {
            let path = self.folder.join(&name);
            if let Some(aside) = aside {
                let changed = std::fs::read(&path).context(path.display())?;
                Draft::with_contents(&aside, &changed)
                    .and_then(Draft::commit)
                    .context(aside.display())?;
                monitor.warn(&format!(
                    "{name} was not as this workspace had it, and is now {}",
                    aside.display()
                ));
            }
            draft.commit().context(path.display())?;
        }
        tidy(monitor, self.id, &self.earlier, &self.files, &self.folder)
    }
}

/// After a move in the undo tree, each file that is as the state before had it becomes as this one has it.
pub fn take_outputs_back(monitor: &Monitor, before: &Kept) {
    let Some(folder) = output_folder(monitor) else {
        return;
    };
    let follow = || -> Result<()> {
        let now = kept_files(monitor)?;
        let changed = before
            .keys()
            .chain(now.keys())
            .filter(|&&id| is_output(monitor, id) && before.get(&id) != now.get(&id));
        for id in changed.copied().collect::<std::collections::BTreeSet<_>>() {
            let [earlier, files] =
                [before, &now].map(|all| all.get(&id).map_or(&[][..], Vec::as_slice));
            for file in files {
                let path = checked_path(monitor, id, file, &folder)?;
                if hash_of(&path).is_none_or(|found| earlier.iter().any(|old| old.hash == found)) {
                    put(monitor, file, &path)?;
                }
            }
            tidy(monitor, id, earlier, files, &folder)?;
        }
        Ok(())
    };
    follow().unwrap_or_else(|fault| monitor.warn(fault.message()));
}

/// For a workspace that has been saved in a new place.
pub fn place_missing_outputs(monitor: &Monitor) {
    let Some(folder) = output_folder(monitor) else {
        return;
    };
    let place = || -> Result<()> {
        for (id, files) in kept_files(monitor)? {
            for file in files
                .iter()
                .filter(|file| !folder.join(&file.path).exists())
            {
                put(monitor, file, &checked_path(monitor, id, file, &folder)?)?;
            }
        }
        Ok(())
    };
    place().unwrap_or_else(|fault| monitor.warn(fault.message()));
}
