//! Adding the host's own commands. The type of a command's function says what it may do.

use keryx_regen::{Builder, Reader};
use keryx_sdk::{Command, CommandSpec, Effect, Kind, Result, from_value, to_value};

use crate::monitor::Monitor;
use crate::registry::{KERYX, Registry};

impl Registry<Monitor> {
    fn typed<C: Command>(
        &mut self,
        spec: CommandSpec,
        run: impl Fn(&Monitor, C) -> Result<C::Output> + 'static,
    ) -> Result<()> {
        self.add(
            spec,
            KERYX,
            None,
            Box::new(move |monitor, args| to_value(&run(monitor, from_value(args)?)?)),
        )
    }

    /// Adds a query or a step that features may call. Each answer that it gets becomes an input of theirs.
    pub fn model_query<C: Command>(
        &mut self,
        run: fn(&Reader, C) -> Result<C::Output>,
    ) -> Result<()> {
        self.typed(C::spec(), move |monitor, args| run(monitor, args))
    }

    /// Adds a step or a feature that changes the running feature's bodies or result.
    pub fn step<C: Command>(&mut self, run: fn(&Builder, C) -> Result<C::Output>) -> Result<()> {
        self.typed(C::spec(), move |monitor, args| run(monitor, args))
    }

    /// Adds a query that sees all of the engine, and so is refused inside a feature.
    pub fn session_query<C: Command>(
        &mut self,
        run: fn(&Monitor, C) -> Result<C::Output>,
    ) -> Result<()> {
        self.typed(C::spec().effect(Effect::ReadsSession), run)
    }

    /// Adds a query or a step that features may call although it needs the monitor, as one that runs Lua does. It must read
    /// all that decides its answer through the monitor's [`Reader`].
    pub fn self_recording<C: Command>(
        &mut self,
        run: fn(&Monitor, C) -> Result<C::Output>,
    ) -> Result<()> {
        self.typed(C::spec(), run)
    }

    /// Adds an action or a declaration, which features cannot call either.
    pub fn action<C: Command>(&mut self, run: fn(&Monitor, C) -> Result<C::Output>) -> Result<()> {
        let spec = C::spec();
        assert!(
            matches!(spec.kind, Kind::Action | Kind::Declaration),
            "{}",
            C::ID
        );
        self.typed(spec, run)
    }
}
