//! The one door by which menus, scripts, plugins and regeneration all run commands.

use keryx_platform::interrupt;
use keryx_regen::{FUNCTION_AREA, with_defaults};
use keryx_sdk::{CommandSpec, Context, Effect, ErrorKind, Kind, Result, Value, bail, ensure};

use crate::monitor::{Monitor, Within};
use crate::recording::{is_recorded, recorded_call};
use crate::registry::Command;
use crate::specs::KEEP;

const MAX_CALL_NESTING: usize = 40;

impl Monitor {
    /// Runs a command. It takes effect whole or not at all, and the outermost one is one undo step.
    pub fn call(&self, id: &str, args: Value) -> Result<Value> {
        let command = self.command(id)?;
        let (spec, within) = (&command.spec, self.within.get());
        self.check_caller(spec, within)
            .map_err(|fault| fault.or_kind(ErrorKind::NotAllowed))
            .context(id)?;
        if within.depth > 0 {
            return self.run(&command, args);
        }
        if spec.has_effect(Effect::RunsScript) {
            // Each command of a script is a step by itself, so that it can also undo, open and save.
            return self.dispatch(&command, args);
        }
        let call = is_recorded(spec).then(|| (id, args.clone()));
        self.transact(&spec.label, call, || self.run(&command, args))
    }

    /// Commits what `work` does as one state, and then tells the handlers what has happened.
    pub fn transact(
        &self,
        label: &str,
        call: Option<(&str, Value)>,
        work: impl FnOnce() -> Result<Value>,
    ) -> Result<Value> {
        (self.hooks.before_command)(self);
        let start = self.workspace().savepoint();
        let result = work().and_then(|result| {
            (self.hooks.before_commit)(self)
                .map(|()| result)
                .inspect_err(|_| self.workspace_mut().roll_back(start))
        });
        let call = call
            .zip(result.as_ref().ok())
            .map(|((id, args), result)| recorded_call(id, args, result));
        self.commit(label, call.unwrap_or_default());
        if !self.events.are_being_handled() {
            self.release_shapes(result.as_ref().unwrap_or(&Value::Nil));
            self.handle_events();
        }
        result
    }

    /// Runs `work` one level deeper, and takes back what it did if it fails or is cancelled.
    pub fn atomically(&self, query: bool, work: impl FnOnce() -> Result<Value>) -> Result<Value> {
        let outer = self.within.get();
        let savepoint = self.workspace().savepoint();
        self.within.set(Within {
            depth: outer.depth + 1,
            query: outer.query || query,
            ..outer
        });
        let result = self.all_or_nothing(|| {
            let result = work()?;
            // A regeneration takes a cancelled feature for a failed one, and a script may have caught the error.
            if self.workspace().savepoint() != savepoint {
                interrupt::check()?;
            }
            Ok(result)
        });
        self.within.set(outer);
        result
    }

    fn run(&self, command: &Command<Self>, args: Value) -> Result<Value> {
        let _in_flight = self.guard.enter(&command.spec.id, &command.source);
        let changes_nothing = matches!(command.spec.kind, Kind::Query | Kind::Tool);
        // A command that changes many elements in a row pays for one regeneration.
        if command.spec.has_effect(Effect::Data)
            && command.spec.kind != Kind::Feature
            && self.within.get().depth > 0
        {
            return self.atomically(changes_nothing, || self.dispatch(command, args));
        }
        self.follow_data()?;
        self.atomically(changes_nothing, || {
            let start = self.workspace().savepoint();
            let result = self.dispatch(command, args)?;
            self.follow_data()?;
            if !changes_nothing {
                self.follow_facts(start)?;
            }
            Ok(result)
        })
    }

    /// Calls a command as a part of something else, which is no transaction of its own even if no command is running.
    pub(crate) fn call_within(&self, id: &str, args: Value) -> Result<Value> {
        let outer = self.within.get();
        self.within.set(Within {
            depth: outer.depth.max(1),
            ..outer
        });
        let result = self.call(id, args);
        self.within.set(outer);
        result
    }

    pub(crate) fn run_code_of(&self, command: &Command<Self>, args: Value) -> Result<Value> {
        if let Some(code) = command.code {
            self.note_code(&command.spec.id, code);
        }
        (command.run)(self, args)
    }

    fn check_caller(&self, spec: &CommandSpec, within: Within) -> Result<()> {
        interrupt::check()?;
        ensure!(
            within.depth < MAX_CALL_NESTING,
            "commands are calling each other more than {MAX_CALL_NESTING} deep"
        );
        let is_allowed = !within.function || spec.id.starts_with(FUNCTION_AREA);
        ensure!(
            is_allowed,
            "a formula's function cannot call this; pass what it needs as an argument"
        );
        let in_feature = self.is_in_feature();
        match spec.kind {
            Kind::Feature | Kind::Action if within.loading => {
                bail!(
                    "an extension cannot do this while it loads; put it in a command, or run the file as a script"
                )
            }
            Kind::Feature | Kind::Action if within.query => bail!("a query cannot change anything"),
            Kind::Action
                if in_feature && spec.has_effect(Effect::Data) && self.has_inner_features() =>
            {
                Ok(())
            }
            Kind::Action if in_feature => {
                bail!("a feature cannot call this, since it may be run again")
            }
            Kind::Declaration if in_feature && !within.loading => {
                bail!("a feature cannot call this, since it may be run again")
            }
            Kind::Action if within.preview && spec.has_effect(Effect::External) => {
                bail!("a preview cannot call this, since it could not be taken back")
            }
            Kind::Query if in_feature && spec.has_effect(Effect::ReadsSession) => {
                bail!("a feature would not follow changes to this; pass it as an argument")
            }
            _ => Ok(()),
        }
    }

    fn dispatch(&self, command: &Command<Self>, args: Value) -> Result<Value> {
        let spec = &command.spec;
        let mut args = with_defaults(spec, args).context(&spec.id)?;
        self.see_from_active_part(spec, &mut args)
            .context(&spec.id)?;
        if spec.stamp.is_some() && args.remove(KEEP).is_some_and(|keep| keep != false.into()) {
            return (self.hooks.keep_output)(self, spec, args).context(&spec.id);
        }
        match spec.kind {
            Kind::Feature if !self.is_in_feature() => {
                self.add_feature(spec, args).context(&spec.id)
            }
            Kind::Feature => self.run_within_feature(spec, args).context(&spec.id),
            Kind::Action if self.is_in_feature() => self.edit_inner_features(spec, args, |args| {
                self.checked(spec, args)
                    .and_then(|args| self.run_code_of(command, args.into()))
                    .context(&spec.id)
            }),
            // The user called something else, and that is the name that will mean something.
            Kind::Step if self.within.get().depth > 1 => {
                self.run_code_of(command, self.checked(spec, args).context(&spec.id)?.into())
            }
            _ => self
                .checked(spec, args)
                .and_then(|args| self.run_code_of(command, args.into()))
                .context(&spec.id),
        }
    }
}
