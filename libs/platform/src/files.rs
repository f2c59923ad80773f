//! Writing files safely.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::time::Duration;

use nix::unistd::{AccessFlags, access};
use tempfile::{Builder, TempPath};

const ACCESS_LIST: &str = "system.posix_acl_access";
const DRAFT_PREFIX: &str = ".keryx-draft-";
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);
/// Before the user's umask.
const NEW_FILE_MODE: u32 = 0o666;
const PRIVATE_MODE: u32 = 0o600;

/// Writes a file so that a kill or a full disk leaves the old one or the new one. See [`Draft`].
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    Draft::with_contents(path, contents)?.commit()
}

/// The next contents of a file, in a hidden file beside it. Dropping it leaves the file as it was.
///
/// A symbolic link keeps pointing at the file, whose owner, group, mode and access list stay as they are. A file that the
/// user may not write is refused at once, so that several drafts can be made before any is committed.
pub struct Draft {
    draft: TempPath,
    target: PathBuf,
}

impl Draft {
    pub fn new(path: &Path) -> io::Result<Self> {
        let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let mut mode = NEW_FILE_MODE;
        if target.exists() {
            ensure_writable(&target)?;
            mode = PRIVATE_MODE;
        }
        let draft = hidden_file_beside(&target, mode)?;
        Ok(Self { draft, target })
    }

    pub fn with_contents(path: &Path, contents: &[u8]) -> io::Result<Self> {
        let draft = Self::new(path)?;
        open_for_writing(draft.path())?.write_all(contents)?;
        Ok(draft)
    }

    /// Where to write the contents.
    pub fn path(&self) -> &Path {
        &self.draft
    }

    pub fn commit(self) -> io::Result<()> {
        self.commit_with(None)
    }

    /// Also keeps the file that it replaces, under [`backup_of`].
    pub fn commit_with_backup(self) -> io::Result<()> {
        let backup = backup_of(&self.target);
        remove_abandoned_drafts(folder_of(&self.target));
        self.commit_with(Some(&backup))
    }

    fn commit_with(self, backup: Option<&Path>) -> io::Result<()> {
        let draft = File::open(&self.draft)?;
        draft.sync_all()?;
        if self.target.exists() {
            let has_same_access = copy_access(&self.target, &draft).is_ok();
            if let Some(backup) = backup {
                let name = backup.file_name().unwrap_or_default().display();
                let named = |error| io::Error::other(keryx_sdk::Error::from(error).about(name));
                back_up(&self.target, backup, has_same_access).map_err(named)?;
            }
            // Only root can give a file away, so a colleague's file is overwritten where it is.
            if !has_same_access {
                return overwrite(&self.target, draft);
            }
        }
        self.draft.persist(&self.target)?;
        // Some file systems cannot flush a folder, and the file is in place by now.
        let _ = File::open(folder_of(&self.target)).and_then(|folder| folder.sync_all());
        Ok(())
    }
}

/// Where [`Draft::commit_with_backup`] keeps the previous contents.
pub fn backup_of(path: &Path) -> PathBuf {
    path.with_added_extension("bak")
}

/// Root may write anything, but is taken to mean a read-only mode too.
pub fn ensure_writable(path: &Path) -> io::Result<()> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("this is not an ordinary file"));
    }
    if metadata.permissions().readonly() || access(path, AccessFlags::W_OK).is_err() {
        return Err(io::Error::other("the file is read-only"));
    }
    Ok(())
}

/// Fails if a symbolic link leads `path` out of `folder`. The path need not exist yet.
pub fn ensure_inside(folder: &Path, path: &Path) -> io::Result<()> {
    let folder = std::path::absolute(folder.join("."))?.canonicalize()?;
    let path = std::path::absolute(path)?;
    let existing = path
        .ancestors()
        .find(|ancestor| ancestor.symlink_metadata().is_ok());
    match existing.map(Path::canonicalize) {
        Some(Ok(real)) if real.starts_with(folder) => Ok(()),
        _ => Err(io::Error::other(
            "a symbolic link leads out of the workspace's folder",
        )),
    }
}

/// Those of programs that were killed while writing.
fn remove_abandoned_drafts(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_old = || {
            entry
                .metadata()
                .ok()?
                .modified()
                .ok()?
                .elapsed()
                .ok()
                .filter(|&age| age > ABANDONED_AFTER)
        };
        if entry
            .file_name()
            .to_string_lossy()
            .starts_with(DRAFT_PREFIX)
            && is_old().is_some()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn open_for_writing(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

fn hidden_file_beside(path: &Path, mode: u32) -> io::Result<TempPath> {
    let made = Builder::new()
        .prefix(DRAFT_PREFIX)
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(path));
    // The library's message names the hidden file, which the user has never heard of.
    let file = made.map_err(|error| match folder_of(path).metadata() {
        Ok(_) => io::Error::from(error.kind()),
        Err(cause) => cause,
    })?;
    Ok(file.into_temp_path())
}

/// The owner comes last, so that all else has been copied if that is refused.
fn copy_access(from: &Path, to: &File) -> io::Result<()> {
    use xattr::FileExt;

    let [old, new] = [from.metadata()?, to.metadata()?];
    if old.gid() != new.gid() {
        fchown(to, None, Some(old.gid()))?;
    }
    // A new file inherits its folder's list.
    let _ = to.remove_xattr(ACCESS_LIST);
    for name in xattr::list(from).into_iter().flatten() {
        let copied = xattr::get(from, &name)
            .and_then(|value| to.set_xattr(&name, &value.unwrap_or_default()));
        if name == ACCESS_LIST {
            copied?;
        }
    }
    if old.permissions() != to.metadata()?.permissions() {
        to.set_permissions(old.permissions())?;
    }
    if old.uid() != new.uid() {
        fchown(to, Some(old.uid()), None)?;
    }
    Ok(())
}

/// A file that is about to be replaced by another only needs a second name.
fn back_up(path: &Path, backup: &Path, is_being_replaced: bool) -> io::Result<()> {
    if is_being_replaced {
        let _ = fs::remove_file(backup);
        if fs::hard_link(path, backup).is_ok() {
            return Ok(());
        }
    }
    let copy = hidden_file_beside(path, PRIVATE_MODE)?;
    let mut file = open_for_writing(&copy)?;
    io::copy(&mut File::open(path)?, &mut file)?;
    let _ = copy_access(path, &file);
    file.sync_all()?;
    match copy.persist(backup) {
        // In a sticky folder, a colleague's backup can be written but not replaced.
        Err(_) if backup.symlink_metadata().is_ok_and(|found| found.is_file()) => {
            overwrite(backup, File::open(path)?)
        }
        replaced => Ok(replaced?),
    }
}

fn overwrite(path: &Path, mut contents: File) -> io::Result<()> {
    let mut file = open_for_writing(path)?;
    let [old_length, length] = [file.metadata()?.len(), contents.metadata()?.len()];
    // A full disk must show before the old contents are touched.
    if length > old_length
        && let Err(error) = nix::fcntl::posix_fallocate(&file, 0, length as i64)
    {
        file.set_len(old_length)?;
        return Err(error.into());
    }
    io::copy(&mut contents, &mut file)?;
    file.set_len(length)?;
    file.sync_all()
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn a_link_and_the_permissions_survive_and_nothing_is_left_over() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        write_atomically(&file, b"old").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();

        write_atomically(&link, b"new").unwrap();
        drop(Draft::with_contents(&link, b"abandoned").unwrap());
        assert!(link.is_symlink());
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o640);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }

    #[test]
    fn a_folder_and_a_read_only_file_are_refused() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o444)).unwrap();
        let refusal = |path: &Path| write_atomically(path, b"new").unwrap_err().to_string();
        assert_eq!(refusal(&file), "the file is read-only");
        assert_eq!(refusal(folder.path()), "this is not an ordinary file");
        assert_eq!(fs::read(&file).unwrap(), b"old");
    }

    #[test]
    fn the_backup_has_the_contents_before_and_is_not_written_through_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let [file, other] = ["file", "other"].map(|name| folder.path().join(name));
        fs::write(&other, "other").unwrap();
        symlink(&other, backup_of(&file)).unwrap();
        for contents in ["first", "second", "third"] {
            let draft = Draft::with_contents(&file, contents.as_bytes()).unwrap();
            draft.commit_with_backup().unwrap();
        }
        assert_eq!(fs::read(backup_of(&file)).unwrap(), b"second");
        back_up(&file, &backup_of(&file), false).unwrap();
        assert_eq!(fs::read(backup_of(&file)).unwrap(), b"third");
        assert_eq!(fs::read(&other).unwrap(), b"other");
    }

    #[test]
    fn overwriting_makes_a_file_longer_or_shorter() {
        let folder = tempfile::tempdir().unwrap();
        let [file, source] = ["file", "source"].map(|name| folder.path().join(name));
        fs::write(&file, "middling").unwrap();
        for contents in ["the longest of all", "short"] {
            fs::write(&source, contents).unwrap();
            overwrite(&file, File::open(&source).unwrap()).unwrap();
            assert_eq!(fs::read_to_string(&file).unwrap(), contents);
        }
    }

    #[test]
    fn a_link_may_lead_anywhere_inside_the_folder_but_not_out() {
        let top = tempfile::tempdir().unwrap();
        let folder = top.path().join("received");
        fs::create_dir_all(folder.join("real")).unwrap();
        symlink("real", folder.join("in")).unwrap();
        symlink("..", folder.join("out")).unwrap();
        symlink("../missing", folder.join("dangling")).unwrap();
        let is_inside = |name: &str| ensure_inside(&folder, &folder.join(name)).is_ok();
        assert!(is_inside("new/deeper/file") && is_inside("in/file"));
        assert!(!is_inside("out/file") && !is_inside("out/new/file") && !is_inside("dangling"));
    }
}
