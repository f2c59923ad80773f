//! Digests of the contents of files.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use xxhash_rust::xxh3::Xxh3;

/// The digest of a file that cannot be read.
pub const MISSING: i64 = 0;
/// File systems keep times coarsely, so a file this young could change again without its time changing.
const SETTLING_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
struct FileState {
    modified: SystemTime,
    length: u64,
}

/// Reads a file again only if it may have changed.
#[derive(Default)]
pub struct FileDigests(RefCell<HashMap<PathBuf, (FileState, i64)>>);

impl FileDigests {
    pub fn of(&self, path: &Path) -> i64 {
        self.read(path).unwrap_or(MISSING)
    }

    fn read(&self, path: &Path) -> io::Result<i64> {
        let metadata = path.metadata()?;
        // The path may come from anyone's workspace, and reading a device or a pipe might never end.
        if !metadata.is_file() {
            return Ok(MISSING);
        }
        let state = FileState {
            modified: metadata.modified()?,
            length: metadata.len(),
        };
        if let Some(&(known, digest)) = self.0.borrow().get(path)
            && known == state
        {
            return Ok(digest);
        }
        let mut hasher = Xxh3::new();
        let mut reader = BufReader::new(File::open(path)?.take(state.length));
        while let chunk @ [_, ..] = reader.fill_buf()? {
            hasher.update(chunk);
            let length = chunk.len();
            reader.consume(length);
        }
        let digest = hasher.digest().cast_signed();
        if state
            .modified
            .elapsed()
            .is_ok_and(|age| age > SETTLING_TIME)
        {
            self.0.borrow_mut().insert(path.into(), (state, digest));
        }
        Ok(digest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quick_change_of_the_same_length_is_noticed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("length.csv");
        let digests = FileDigests::default();
        assert_eq!([digests.of(&path), digests.of(folder.path())], [MISSING; 2]);
        let [first, second, third] = ["10", "20", "10"].map(|text| {
            std::fs::write(&path, text).unwrap();
            digests.of(&path)
        });
        assert!(first == third && first != second && first != MISSING);
    }
}
