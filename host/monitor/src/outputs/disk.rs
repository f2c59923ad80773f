//! Keeping the files beside a workspace like those that it holds. A file that someone has changed is never lost.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use keryx_database::model::{Output, OutputFile, Record};
use keryx_database::storage::replace_file;
use keryx_sdk::{Context, Id, Result};

use super::hash;
use crate::Engine;

/// By their features.
pub type Kept = BTreeMap<Id, Vec<OutputFile>>;

fn hash_of(path: &Path) -> Option<i64> {
    path.is_file().then(|| std::fs::read(path).ok()).flatten().map(|bytes| hash(&bytes))
}

impl Engine {
    pub(super) fn output_folder(&self) -> Option<PathBuf> {
        self.document.borrow().path.as_deref()?.parent().map(Path::to_owned)
    }

    pub(crate) fn kept_files(&self) -> Result<Kept> {
        let workspace = self.workspace();
        let files = |id| Ok((workspace.owner(id).unwrap_or(id), workspace.record::<Output>(id)?.files));
        workspace.of_kind(Output::KIND).map(files).collect()
    }

    pub(super) fn is_on_disk(&self, output: &Output) -> bool {
        let is_there =
            |folder: PathBuf| output.files.iter().all(|file| hash_of(&folder.join(&file.path)) == Some(file.hash));
        self.output_folder().is_none_or(is_there)
    }

    fn checked_path(&self, id: Id, file: &OutputFile, folder: &Path) -> Result<PathBuf> {
        let (spec, _) = self.writer(&self.output_call(id)?)?;
        self.check_output_path(&spec, &file.path, false).map(|()| folder.join(&file.path))
    }

    fn put(&self, file: &OutputFile, path: &Path) -> Result<()> {
        std::fs::create_dir_all(path.parent().unwrap_or(path)).context(path.display())?;
        replace_file(path, &self.workspace().blob(file.contents)?.unpack()?).context(path.display())
    }

    /// Takes away those of an output's earlier files that it no longer has, if they are as they were written.
    fn tidy(&self, id: Id, earlier: &[OutputFile], now: &[OutputFile], folder: &Path) -> Result<()> {
        for file in earlier.iter().filter(|old| now.iter().all(|own| own.path != old.path)) {
            if let Some(path) = self.checked_path(id, file, folder).ok().filter(|path| hash_of(path) == Some(file.hash))
            {
                std::fs::remove_file(&path).context(path.display())?;
            }
        }
        Ok(())
    }

    /// Unless the folder is free to be written over, a file that is not the `earlier` one is first moved aside.
    /// Returns whether any was written.
    pub(super) fn place_output(&self, id: Id, earlier: &[OutputFile], folder: &Path, overwrites: bool) -> Result<bool> {
        let (files, mut has_written) = (self.last_output(id)?.map(|own| own.1.files).unwrap_or_default(), false);
        for file in &files {
            let path = self.checked_path(id, file, folder)?;
            match hash_of(&path) {
                Some(found) if found == file.hash => continue,
                Some(found) if !overwrites && earlier.iter().all(|old| old.hash != found) => {
                    let names = (1..).map(|number| path.with_added_extension(format!("{number}.bak")));
                    let aside = names
                        .into_iter()
                        .find(|name| !name.exists() || hash_of(name) == Some(found))
                        .unwrap_or_default();
                    std::fs::rename(&path, &aside).context(path.display())?;
                    self.warn(&format!(
                        "{} was not as this workspace had it, and is now {}",
                        file.path,
                        aside.display()
                    ));
                }
                _ => {}
            }
            self.put(file, &path)?;
            has_written = true;
        }
        self.tidy(id, earlier, &files, folder).map(|()| has_written)
    }

    /// After a move in the undo tree, each file that is as the state before had it becomes as this one has it.
    pub(crate) fn take_outputs_back(&self, before: &Kept) {
        let Some(folder) = self.output_folder() else { return };
        let follow = || -> Result<()> {
            let now = self.kept_files()?;
            let changed =
                before.keys().chain(now.keys()).filter(|&&id| self.is_output(id) && before.get(&id) != now.get(&id));
            for id in changed.copied().collect::<std::collections::BTreeSet<_>>() {
                let [earlier, files] = [before, &now].map(|all| all.get(&id).map_or(&[][..], Vec::as_slice));
                for file in files {
                    let path = self.checked_path(id, file, &folder)?;
                    if hash_of(&path).is_none_or(|found| earlier.iter().any(|old| old.hash == found)) {
                        self.put(file, &path)?;
                    }
                }
                self.tidy(id, earlier, files, &folder)?;
            }
            Ok(())
        };
        follow().unwrap_or_else(|fault| self.warn(fault.message()));
    }

    /// For a workspace that has been saved in a new place.
    pub(crate) fn place_missing_outputs(&self) {
        let Some(folder) = self.output_folder() else { return };
        let place = || -> Result<()> {
            for (id, files) in self.kept_files()? {
                for file in files.iter().filter(|file| !folder.join(&file.path).exists()) {
                    self.put(file, &self.checked_path(id, file, &folder)?)?;
                }
            }
            Ok(())
        };
        place().unwrap_or_else(|fault| self.warn(fault.message()));
    }
}
