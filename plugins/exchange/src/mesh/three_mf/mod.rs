//! 3MF: a zip of XML models, in which parts are stored once.

mod read;
mod write;

pub use self::read::parse;
pub use self::write::write;
