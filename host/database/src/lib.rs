//! The workspace, in the three layers of CADCEUS: the product [`model`]; elements, sets and relations under a
//! [`Schema`]; and [`storage`].

mod blob;
mod contents;
mod history;
mod merge;
pub mod model;
mod recent;
mod schema;
pub mod storage;
mod workspace;

pub use blob::{Blob, BlobId};
pub use contents::{Change, Element, Link};
pub use history::{History, PRUNED, State, StateName};
pub use merge::Merge;
pub use schema::{ElementKind, FieldType, RelationKind, Schema};
pub use workspace::{Savepoint, Workspace};
