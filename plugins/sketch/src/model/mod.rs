//! Sketches as the workspace keeps them, between the host and the solver.

mod compiled;
mod editor;
mod item;
mod open;
mod regions;
mod sketch;

pub use self::compiled::{Compiled, Inputs, Slot, link_key};
pub use self::editor::{Editor, MAX_ITEMS};
pub use self::item::{Item, Sort, word};
pub use self::open::{Good, Open, Outcome, compiled, owner};
pub use self::regions::Regions;
pub use self::sketch::Sketch;
