//! The range of lengths that a model can hold, in millimeters.

/// Lengths below this are lost in the kernel's tolerance of 1e-7.
pub const SMALLEST: f64 = 1e-5;
/// Beyond this, a coordinate's rounding comes near that tolerance.
pub const LARGEST: f64 = 1e7;
/// Shapes that are farther apart than this cannot affect each other in a boolean.
pub const CLEARANCE: f64 = 100.0 * SMALLEST;
