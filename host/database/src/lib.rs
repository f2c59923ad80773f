//! The workspace, in the three layers of CADCEUS: the product [`model`]; elements, sets and relations under a
//! [`Schema`]; and [`storage`].

mod blob;
mod contents;
mod history;
pub mod model;
mod schema;
pub mod storage;
mod workspace;

pub use blob::{Blob, BlobId};
pub use contents::{Element, Link};
pub use history::{History, State, StateName};
pub use schema::{ElementKind, FieldType, RelationKind, Schema};
pub use workspace::{Savepoint, Workspace};
