//! The one path between the neutral model and the workspace, with its repairs, reports and checks. Formats are plugins.

mod commands;
mod curves;
mod deviation;
mod explode;
mod export;
mod formats;
mod import;
mod insert;
mod pmi;
mod protected;
mod repair;
mod report;
mod verify;

pub use crate::commands::register;
pub use crate::export::whole_product;
pub use crate::formats::translator;
pub use crate::import::{Import, import};
pub use crate::protected::ProtectedFile;
pub use crate::report::Conversion;
pub use crate::verify::compare;
