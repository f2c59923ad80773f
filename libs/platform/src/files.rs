//! Writing files safely.

use std::io::{self, Write};
use std::path::Path;

use atomic_write_file::AtomicWriteFile;

/// Writes a file so that a kill or a full disk leaves the old one or the new one, and nothing else. A symbolic link
/// keeps pointing at the file, and a read-only file is not replaced.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    if let Ok(existing) = target.metadata() {
        if !existing.is_file() {
            return Err(io::Error::other("this is not an ordinary file"));
        }
        if existing.permissions().readonly() {
            return Err(io::Error::other("the file is read-only"));
        }
    }
    let mut file = AtomicWriteFile::open(target)?;
    file.write_all(contents)?;
    file.commit()
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::*;

    #[test]
    fn a_link_and_the_permissions_survive_and_nothing_is_left_over() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        write_atomically(&file, b"old").unwrap();
        fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
        symlink(&file, &link).unwrap();

        write_atomically(&link, b"new").unwrap();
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
        fs::set_permissions(&file, fs::Permissions::from_mode(0o444)).unwrap();
        let refusal = |path: &Path| write_atomically(path, b"new").unwrap_err().to_string();
        assert_eq!(refusal(&file), "the file is read-only");
        assert_eq!(refusal(folder.path()), "this is not an ordinary file");
        assert_eq!(fs::read(&file).unwrap(), b"old");
    }
}
