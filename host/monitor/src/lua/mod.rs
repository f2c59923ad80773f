//! The Lua interpreter, and the scripts that define commands and menus.

mod convert;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::{Rc, Weak};

use include_dir::{Dir, include_dir};
use keryx_scene::messages::MenuItem;
use keryx_sdk::{CommandSpec, Context, Error, Result, Value, bail, error, from_value};
use mlua::chunk::ChunkMode;
use mlua::{Function, IntoLuaMulti, Lua, Table};

use self::convert::Converter;
use crate::Engine;
use crate::plugins::files_in;

static SHIPPED: Dir = include_dir!("$CARGO_MANIFEST_DIR/../../scripts");

/// Begins the name of a shipped script. Its line numbers would only puzzle the user, so errors leave them out.
const SHIPPED_MARK: &str = "keryx/scripts/";

#[derive(Default)]
pub struct Scripts {
    lua: Lua,
    /// The prelude's `protected`, and the engine that handles point back to.
    started: OnceCell<(Function, Weak<Engine>)>,
}

pub enum Evaluated {
    Done(Value),
    /// The statement goes on in a line that is still to come.
    Unfinished,
}

fn lua_error(error: mlua::Error) -> Error {
    match error {
        mlua::Error::SyntaxError { message, .. } | mlua::Error::RuntimeError(message) => Error::new(message),
        other => Error::new(other),
    }
}

/// A host function for the prelude, which answers `true, result` or `false, message`.
fn host_function<A: mlua::FromLuaMulti>(
    engine: &Rc<Engine>,
    work: impl Fn(&Engine, A) -> Result<Value> + 'static,
) -> mlua::Result<Function> {
    let weak = Rc::downgrade(engine);
    engine.scripts.lua.create_function(move |lua, args: A| {
        let engine = weak.upgrade().ok_or_else(|| mlua::Error::runtime("the engine has stopped"))?;
        match work(&engine, args).and_then(|result| engine.converter()?.write(result).map_err(lua_error)) {
            Ok(result) => Ok((true, result)),
            Err(failure) => Ok((false, lua.pack(failure.message())?)),
        }
    })
}

impl Engine {
    fn converter(&self) -> Result<Converter<'_>> {
        let (_, engine) = self.scripts.started.get().ok_or_else(|| error!("Lua has not started"))?;
        Ok(Converter { lua: &self.scripts.lua, engine, workspace: self.workspace().identity() })
    }

    pub(crate) fn start_scripts(self: &Rc<Self>, folders: &[PathBuf]) -> Result<()> {
        self.run_prelude().map_err(lua_error)?;
        for folder in ["menus", "commands"].into_iter().filter_map(|name| SHIPPED.get_dir(name)) {
            for file in folder.files() {
                let name = format!("{SHIPPED_MARK}{}", file.path().display());
                self.run_source(&name, file.contents_utf8().unwrap_or_default(), &[])?;
            }
        }
        let is_script = |name: &str| name.to_lowercase().ends_with(".lua") && !name.starts_with('.');
        for script in folders.iter().flat_map(|folder| files_in(folder, is_script)) {
            if let Err(fault) = self.run_file(&script, &[]) {
                self.warn(fault.message());
            }
        }
        Ok(())
    }

    fn run_prelude(self: &Rc<Self>) -> mlua::Result<()> {
        let lua = &self.scripts.lua;
        let host = lua.create_table()?;
        let call = |engine: &Self, (id, args): (String, mlua::Value)| {
            let args = engine.converter()?.read(args).context(&id)?;
            engine.call(&id, args)
        };
        host.set("call", host_function(self, call)?)?;
        host.set(
            "declare",
            host_function(self, |engine, (spec, run)| engine.declare(spec, run).context("cad.command"))?,
        )?;
        let menu = |engine: &Self, item: mlua::Value| {
            let item: MenuItem = engine.converter()?.read(item).and_then(from_value).context("cad.menu")?;
            engine.registry.borrow_mut().menu.push(item);
            Ok(Value::Nil)
        };
        host.set("menu", host_function(self, menu)?)?;
        let print = |engine: &Self, text: mlua::LuaString| {
            engine.observer.output(&text.to_string_lossy());
            Ok(Value::Nil)
        };
        host.set("print", host_function(self, print)?)?;

        let prelude = lua.load(include_str!("prelude.lua")).set_name(format!("@{SHIPPED_MARK}prelude.lua"));
        let (cad, print, protected): (Table, Function, Function) = prelude.call(host)?;
        self.scripts.started.get_or_init(|| (protected, Rc::downgrade(self)));
        // The rest of the debug library could break the interpreter's memory safety.
        let traceback = |lua: &Lua, (message, level): (Option<String>, Option<usize>)| {
            lua.traceback(message.as_deref(), level.unwrap_or(1))
        };
        lua.globals().set("debug", lua.create_table_from([("traceback", lua.create_function(traceback)?)])?)?;
        lua.globals().set("cad", cad)?;
        lua.globals().set("print", print)
    }

    fn declare(&self, spec: mlua::Value, run: Function) -> Result<Value> {
        let spec: CommandSpec = from_value(self.converter()?.read(spec)?)?;
        let info = run.info();
        let file = info.short_src.unwrap_or_default();
        let source = if file.starts_with(SHIPPED_MARK) { "Keryx" } else { &file }.to_owned();
        let run = move |engine: &Self, args| {
            let args = engine.converter()?.write(args).map_err(lua_error)?;
            let result = engine.call_lua(&run, args, &file, info.line_defined)?;
            engine.converter()?.read(result).context("its result")
        };
        self.registry.borrow_mut().add(spec, &source, Box::new(run)).map(|()| Value::Nil)
    }

    /// Calls a function of `file`. A tail call leaves Lua no line to blame, and then the function's own is given.
    fn call_lua(
        &self,
        function: &Function,
        args: impl IntoLuaMulti,
        file: &str,
        line: Option<usize>,
    ) -> Result<mlua::Value> {
        let (protected, _) = self.scripts.started.get().ok_or_else(|| error!("Lua has not started"))?;
        let (ok, result): (bool, mlua::Value) = protected.call((function, args)).map_err(lua_error)?;
        if ok {
            return Ok(result);
        }
        let message = result.as_string().map(mlua::LuaString::to_string_lossy).unwrap_or_default();
        let unmarked = message.strip_prefix(SHIPPED_MARK).and_then(|rest| rest.split_once(": "));
        let message = unmarked.map_or(message.as_str(), |(_, cause)| cause);
        match line {
            _ if file.starts_with(SHIPPED_MARK) || message.contains(file) => bail!("{message}"),
            Some(line @ 1..) => bail!("{file}:{line}: {message}"),
            _ => bail!("{file}: {message}"),
        }
    }

    pub(crate) fn is_lua_global(&self, name: &str) -> bool {
        self.scripts.lua.globals().contains_key(name).unwrap_or(false)
    }

    /// Runs an expression or some statements from the console. A result that no command could take is given as text.
    pub(crate) fn evaluate_lua(&self, source: &str) -> Result<Evaluated> {
        let compile =
            |text: &str| self.scripts.lua.load(text).set_name("=console").set_mode(ChunkMode::Text).into_function();
        let function = match compile(&format!("return {source}")).or_else(|_| compile(source)) {
            Err(mlua::Error::SyntaxError { incomplete_input: true, .. }) => return Ok(Evaluated::Unfinished),
            compiled => compiled.map_err(lua_error)?,
        };
        let result = self.call_lua(&function, (), "console", None)?;
        let value =
            self.converter()?.read(result.clone()).or_else(|_| result.to_string().map(Value::from).map_err(lua_error));
        value.map(Evaluated::Done)
    }

    /// Runs a script, with its arguments in `arg`. It can `require` the files beside it.
    pub fn run_file(&self, path: &Path, args: &[String]) -> Result<()> {
        let source = self.read_text(path).context(path.display())?;
        let folder = std::path::absolute(path)?.with_file_name("?.lua");
        let widen = || {
            let package: Table = self.scripts.lua.globals().get("package")?;
            package.set("path", format!("{};{}", folder.display(), package.get::<String>("path")?))
        };
        widen().map_err(lua_error)?;
        self.run_source(&path.display().to_string(), &source, args)
    }

    pub fn run_source(&self, name: &str, source: &str, args: &[String]) -> Result<()> {
        let lua = &self.scripts.lua;
        let comment = if source.starts_with("#!") { "--" } else { "" };
        let chunk = lua.load(format!("{comment}{source}")).set_name(format!("@{name}")).set_mode(ChunkMode::Text);
        let function = chunk.into_function().map_err(lua_error)?;
        let arg = lua.create_table_from((0..).zip([name].into_iter().chain(args.iter().map(String::as_str))));
        arg.and_then(|arg| lua.globals().set("arg", arg)).map_err(lua_error)?;
        let file = function.info().short_src.unwrap_or_default();
        self.call_lua(&function, mlua::Variadic::from(args.to_vec()), &file, None).map(drop)
    }
}
