//! The built-in solver.

pub mod conduction;
mod lanczos;
mod modes;
pub mod rigid;
mod smooth;
pub mod statics;
mod unknowns;

use keryx_platform::memory;
use keryx_sdk::{Result, bail};

use self::unknowns::Unknowns;
use crate::model::results::Results;
use crate::model::{Kind, Model, Progress};
use crate::sparse::solver::Solver;

pub struct Limits<'a> {
    /// In bytes; what is free, if left out.
    pub memory: Option<usize>,
    pub progress: Progress<'a>,
}

impl Limits<'_> {
    /// Refuses what would not fit, before any of the work is done.
    fn solver<'a>(&self, unknowns: &'a Unknowns, vectors: Option<usize>) -> Result<Solver<'a>> {
        let solver = Solver::new(
            &unknowns.pattern,
            self.memory.unwrap_or_else(memory::available),
        );
        let needed = solver.memory(vectors);
        (self.progress)(
            0.0,
            &format!(
                "{} unknowns, {:.0} MB",
                unknowns.slots.len(),
                needed as f64 / 1e6
            ),
        )?;
        solver.check_memory(needed).map(|()| solver)
    }
}

fn unknowns(model: &Model) -> Result<Unknowns> {
    match model.analysis.kind.is_thermal() {
        true => conduction::unknowns(model),
        false => Unknowns::new(
            &model.mesh,
            &model.freedoms(),
            &model.mechanics.held,
            &model.mechanics.equations,
        ),
    }
}

/// The unknowns, and the bytes that solving for them takes.
pub fn estimate(model: &Model) -> Result<(usize, usize)> {
    let unknowns = unknowns(model)?;
    let vectors =
        (model.analysis.kind == Kind::Modal).then(|| lanczos::vectors_for(model.analysis.modes));
    Ok((
        unknowns.slots.len(),
        Solver::new(&unknowns.pattern, memory::available()).memory(vectors),
    ))
}

/// What any solver would stumble over, or answer wrongly.
pub fn check(model: &Model) -> Result<()> {
    model.check_properties()?;
    crate::model::quality::refuse_inverted(&model.mesh)?;
    match model.analysis.kind {
        Kind::Static | Kind::Plastic => rigid::refuse_free_motion(model),
        Kind::Thermal => rigid::refuse_free_temperature(model),
        _ => Ok(()),
    }
}

pub fn solve(model: &Model, limits: &Limits) -> Result<Results> {
    // The work is shared out above the dense kernels.
    faer::set_global_parallelism(faer::Par::Seq);
    (limits.progress)(0.0, "Ordering")?;
    match model.analysis.kind {
        Kind::Static => statics::solve(model, &unknowns(model)?, limits),
        Kind::Modal => modes::solve(model, &unknowns(model)?, limits),
        Kind::Thermal => conduction::solve(model, limits),
        _ => bail!("solver: studies over time and plastic ones need CalculiX"),
    }
}
