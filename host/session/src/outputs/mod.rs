//! Outputs: files that follow the model. Each is a feature that remembers the call which writes it.

pub mod commands;
pub mod disk;
pub mod record;
pub mod update;
pub mod writing;
