//! The booleans that a regeneration has put off.

use std::collections::BTreeMap;
use std::rc::Rc;

use keryx_database::BlobId;
use keryx_geometry::Bounds;
use keryx_kernel::Named;

#[derive(Clone)]
pub struct OpenBatch {
    pub target: Rc<Named>,
    pub adds: bool,
    pub reaches: Vec<Bounds>,
    pub needs_check: bool,
}

#[derive(Default)]
pub struct Batching {
    pub is_on: bool,
    /// By the blob of the last feature so far.
    pub open: BTreeMap<BlobId, OpenBatch>,
    pub made: Vec<BlobId>,
    pub has_misjudged: bool,
}
