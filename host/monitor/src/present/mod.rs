//! The workspace as the window needs it. Each part remembers what the window has, so that only the difference is sent.

mod dimensions;
mod display;
mod editing;
mod figure;
mod mesh;
mod outline;
mod panes;
mod thumbnail;

pub use self::display::Display;
pub(crate) use self::figure::figure_of;
pub use self::panes::Panes;
