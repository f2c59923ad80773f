//! The Lua interpreter, and calls into scripts.

mod convert;
mod host;

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Weak;

use keryx_sdk::{Context, Error, Result, Value, bail, error};
use mlua::chunk::ChunkMode;
use mlua::{Function, IntoLuaMulti, Lua, ObjectLike, Table};

use self::convert::Converter;
use crate::extensions::Found;
use crate::text::read_text;
use crate::{Engine, interrupt};

/// Begins the name of a shipped script. Its line numbers would only puzzle the user, so errors leave them out.
pub const SHIPPED_MARK: &str = "keryx/scripts/";
pub const PRELUDE_NAME: &str = "@keryx/scripts/prelude.lua";
/// Lua's messages have only this much of the end of a long file name.
const SHORT_NAME_BYTES: usize = 56;
const OUT_OF_MEMORY: &str = "not enough memory";

#[derive(Default)]
pub struct Scripts {
    lua: Lua,
    /// The prelude's `protected`, and the engine that handles point back to.
    started: OnceCell<(Function, Weak<Engine>)>,
    long_names: RefCell<BTreeMap<String, String>>,
}

impl Drop for Scripts {
    fn drop(&mut self) {
        interrupt::watch(std::ptr::null_mut());
    }
}

pub enum Evaluated {
    Done(Value),
    /// The statement goes on in a line that is still to come.
    Unfinished,
}

fn lua_error(error: mlua::Error) -> Error {
    match error {
        mlua::Error::SyntaxError { message, .. } | mlua::Error::RuntimeError(message) => Error::new(message),
        mlua::Error::MemoryError(_) => Error::new(OUT_OF_MEMORY),
        other => Error::new(other),
    }
}

impl Engine {
    fn converter(&self) -> Result<Converter<'_>> {
        let (_, weak) = self.scripts.started.get().ok_or_else(|| error!("Lua has not started"))?;
        Ok(Converter { lua: &self.scripts.lua, engine: self, weak, workspace: self.workspace().identity() })
    }

    pub(crate) fn limit_lua_memory(&self) -> Result<()> {
        let megabytes = self.preferences.borrow().settings.script_memory as usize;
        self.scripts.lua.set_memory_limit(megabytes << 20).map(drop).map_err(lua_error)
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
        let mut message = match protected.call((function, args)) {
            Ok::<(_, mlua::Value), _>((true, result)) => return Ok(result),
            Ok((false, result)) => result.as_string().map(mlua::LuaString::to_string_lossy).unwrap_or_default(),
            Err(fault) => lua_error(fault).to_string(),
        };
        if let Some(place) = message.strip_suffix(OUT_OF_MEMORY) {
            let megabytes = self.preferences.borrow().settings.script_memory;
            message = format!("{place}scripts are limited to {megabytes} MB, by the setting script_memory");
            self.scripts.lua.gc_collect().map_err(lua_error)?;
        }
        let message = self.with_whole_names(&message);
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
        self.run_source(&path.display().to_string(), &self.read_script(path)?, args)
    }

    pub(crate) fn run_extension(&self, path: &Path) -> Result<()> {
        self.run_chunk(&path.display().to_string(), &self.read_script(path)?, &[])
    }

    fn read_script(&self, path: &Path) -> Result<String> {
        let source = read_text(path, &|text| self.warn(text)).context(path.display())?;
        let pattern = std::path::absolute(path)?.with_file_name("?.lua").display().to_string();
        let widen = || {
            let package: Table = self.scripts.lua.globals().get("package")?;
            let known: String = package.get("path")?;
            let others = known.split(';').filter(|&other| other != pattern);
            package.set("path", [pattern.as_str()].into_iter().chain(others).collect::<Vec<_>>().join(";"))
        };
        widen().map(|()| source).map_err(lua_error)
    }

    pub fn run_source(&self, name: &str, source: &str, args: &[String]) -> Result<()> {
        let lua = &self.scripts.lua;
        let arg = lua.create_table_from((0..).zip([name].into_iter().chain(args.iter().map(String::as_str))));
        arg.and_then(|arg| lua.globals().set("arg", arg)).map_err(lua_error)?;
        self.run_chunk(name, source, args)
    }

    fn compile(&self, name: &str, source: &str) -> Result<Function> {
        let comment = if source.starts_with("#!") { "--" } else { "" };
        let chunk = self.scripts.lua.load(format!("{comment}{source}")).set_name(format!("@{name}"));
        if let Some(start) = name.len().checked_sub(SHORT_NAME_BYTES).filter(|&start| start > "...".len()) {
            let shortened = format!("...{}", String::from_utf8_lossy(&name.as_bytes()[start..]));
            self.scripts.long_names.borrow_mut().insert(shortened, name.into());
        }
        chunk
            .set_mode(ChunkMode::Text)
            .into_function()
            .map_err(|fault| Error::new(self.with_whole_names(lua_error(fault).message())))
    }

    fn with_whole_names(&self, message: &str) -> String {
        self.scripts
            .long_names
            .borrow()
            .iter()
            .fold(message.into(), |message: String, (short, whole)| message.replace(short, whole))
    }

    pub(crate) fn run_chunk(&self, name: &str, source: &str, args: &[String]) -> Result<()> {
        let function = self.compile(name, source)?;
        self.call_lua(&function, mlua::Variadic::from(args.to_vec()), name, None).map(drop)
    }

    /// The file in a subfolder of `scripts` that counts under a name, compiled. Gives the name that its faults bear.
    fn compile_found(&self, folder: &str, name: &str) -> Result<Option<(String, Function)>> {
        let files = self.extensions.find(&format!("scripts/{folder}"), "lua").remove(&name.to_lowercase());
        let Some(found) = files.as_ref().and_then(|files| files.first()) else { return Ok(None) };
        let file = if matches!(found, Found::User(..)) { found.name() } else { format!("{SHIPPED_MARK}{name}.lua") };
        self.compile(&file, &found.read(&|text| self.warn(text))?).map(|function| Some((file, function)))
    }

    /// Runs such a file with one argument, and gives what it returns.
    pub(crate) fn call_found(&self, folder: &str, name: &str, argument: Value) -> Result<Value> {
        let Some((file, function)) = self.compile_found(folder, name)? else {
            bail!("there is no script {name} in scripts/{folder}")
        };
        let result = self.call_lua(&function, self.converter()?.write(argument).map_err(lua_error)?, &file, None)?;
        self.converter()?.read(result).context("its result").context(file)
    }

    /// Makes the next `require` of each read its file again.
    pub(crate) fn forget_modules(&self, mut names: impl Iterator<Item = String>) -> Result<()> {
        let loaded: Table = self.scripts.lua.globals().get_path("package.loaded").map_err(lua_error)?;
        names.try_for_each(|name| loaded.set(name, mlua::Nil)).map_err(lua_error)
    }
}
