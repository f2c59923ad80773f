//! Advisory locks between processes. A process that dies gives up its locks.

use std::fs::File;
use std::io;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::fcntl::OFlag;

/// A file or folder that can be locked. Once acquired, it is held until it is dropped.
pub struct Lock(File);

impl Lock {
    pub fn on_folder(path: &Path) -> io::Result<Self> {
        File::open(path).map(Self)
    }

    /// The file is made if it is missing, but never through a link. Over a network, a file can often be locked where a folder cannot.
    pub fn on_file(path: &Path) -> io::Result<Self> {
        File::options()
            .create(true)
            .append(true)
            .custom_flags((OFlag::O_NOFOLLOW | OFlag::O_NONBLOCK).bits())
            .open(path)
            .map(Self)
    }

    /// Waits for whoever holds it. It fails on a file system that has no locks.
    pub fn acquire(&self) -> io::Result<()> {
        self.0.lock()
    }

    pub fn try_acquire(&self) -> bool {
        self.0.try_lock().is_ok()
    }

    /// Where the file system cannot tell, it counts as held.
    pub fn is_held(path: &Path) -> io::Result<bool> {
        Ok(File::open(path)?.try_lock_shared().is_err())
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    fn check(path: &Path, open: fn(&Path) -> io::Result<Lock>) {
        let [first, second] = [(); 2].map(|()| open(path).unwrap());
        first.acquire().unwrap();
        assert!(Lock::is_held(path).unwrap());
        assert!(!second.try_acquire());
        drop(first);
        // A child that another test is starting shares the lock until its program is loaded.
        let deadline = Instant::now() + Duration::from_secs(10);
        while !second.try_acquire() {
            assert!(Instant::now() < deadline);
        }
    }

    #[test]
    fn a_lock_has_one_holder_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        assert!(!Lock::is_held(folder.path()).unwrap());
        check(folder.path(), Lock::on_folder);
        check(&folder.path().join("lock"), Lock::on_file);
    }
}
