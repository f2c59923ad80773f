//! Sketches as the workspace keeps them, between the host and the solver.

mod compiled;
mod driver;
mod editor;
mod formula;
mod item;
mod open;
mod regions;
mod sketch;
mod takeover;
mod text;
mod turning;

pub use self::compiled::{Compiled, Driving, Inputs, Slot, link_key};
pub use self::driver::{Coordinate, Driver};
pub use self::editor::{Editor, MAX_ITEMS};
pub use self::formula::{is_live, with_words};
pub use self::item::{Item, Sort, word};
pub use self::open::{Good, Open, Outcome, compiled, owner};
pub use self::regions::Regions;
pub use self::sketch::Sketch;
pub use self::text::outlines as text_outlines;
