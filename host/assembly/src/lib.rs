//! Instances in assemblies, their mates, and the solver that places them.

mod mates;
mod placing;
mod solver;

pub use crate::mates::{FACES, solve_mates, solve_placement};
pub use crate::placing::{add_placement, instance_for, is_within, link_parameters, path_meant};
