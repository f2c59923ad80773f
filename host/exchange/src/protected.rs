//! The source of a conversion, which none of the files that an export writes may replace.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use keryx_monitor::Monitor;
use keryx_regen::real;

#[derive(Default)]
struct Sources(RefCell<Vec<PathBuf>>);

/// Protects a file until it is dropped.
pub struct ProtectedFile<'a>(&'a Sources);

impl<'a> ProtectedFile<'a> {
    pub fn new(monitor: &'a Monitor, path: &Path) -> Self {
        let sources = monitor.attached.get::<Sources>();
        sources.0.borrow_mut().push(real(path));
        Self(sources)
    }

    pub(crate) fn is(monitor: &Monitor, path: &Path) -> bool {
        monitor
            .attached
            .get::<Sources>()
            .0
            .borrow()
            .contains(&real(path))
    }
}

impl Drop for ProtectedFile<'_> {
    fn drop(&mut self) {
        self.0.0.borrow_mut().pop();
    }
}
