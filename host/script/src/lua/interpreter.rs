//! The Lua interpreter, and calls into scripts.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::rc::Weak;

use keryx_extensions::{Found, read_text};
use keryx_monitor::Monitor;
use keryx_sdk::{Context, Error, Result, Value, bail, error};
use mlua::chunk::ChunkMode;
use mlua::{Function, IntoLuaMulti, Lua, Table};

use crate::lua::cancel::watch;
use crate::lua::convert::Converter;
use crate::lua::scopes::Scopes;

/// Begins the name of a shipped script. Its line numbers would only puzzle the user, so errors leave them out.
pub const SHIPPED_MARK: &str = "keryx/scripts/";
/// Lua's messages have only this much of the end of a long file name.
const SHORT_NAME_BYTES: usize = 56;
const OUT_OF_MEMORY: &str = "not enough memory";

#[derive(Default)]
pub struct Scripts {
    pub lua: Lua,
    /// The prelude's `protected`, and the engine that handles point back to.
    pub started: OnceCell<(Function, Weak<Monitor>)>,
    pub scopes: OnceCell<Scopes>,
    long_names: RefCell<BTreeMap<String, String>>,
    /// Of the text of each script, by its name.
    pub digests: RefCell<BTreeMap<String, u64>>,
    /// The files that scripts have required.
    pub modules: RefCell<BTreeMap<PathBuf, Found>>,
    /// The last that was raised in a script. Lua gets only its text, so it is kept in case nothing catches that.
    pub last_failure: RefCell<Option<Error>>,
}

impl Drop for Scripts {
    fn drop(&mut self) {
        watch(std::ptr::null_mut());
    }
}

pub enum Evaluated {
    Done(Value),
    /// The statement goes on in a line that is still to come.
    Unfinished,
}

pub fn lua_error(error: mlua::Error) -> Error {
    match error {
        mlua::Error::SyntaxError { message, .. } | mlua::Error::RuntimeError(message) => {
            Error::new(message)
        }
        mlua::Error::MemoryError(_) => Error::new(OUT_OF_MEMORY),
        other => Error::new(other),
    }
}

pub fn converter(monitor: &Monitor) -> Result<Converter<'_>> {
    let (_, weak) = monitor
        .attached
        .get::<Scripts>()
        .started
        .get()
        .ok_or_else(|| error!("Lua has not started"))?;
    Ok(Converter {
        lua: &monitor.attached.get::<Scripts>().lua,
        monitor,
        weak,
        workspace: monitor.workspace().identity(),
    })
}

pub fn limit_lua_memory(monitor: &Monitor) -> Result<()> {
    let megabytes = monitor.preferences.borrow().settings.script_memory as usize;
    monitor
        .attached
        .get::<Scripts>()
        .lua
        .set_memory_limit(megabytes << 20)
        .map(drop)
        .map_err(lua_error)
}

/// Calls a function of `file`. A tail call leaves Lua no line to blame, and then the function's own is given.
pub fn call_lua(
    monitor: &Monitor,
    function: &Function,
    args: impl IntoLuaMulti,
    file: &str,
    line: Option<usize>,
) -> Result<mlua::Value> {
    let (protected, _) = monitor
        .attached
        .get::<Scripts>()
        .started
        .get()
        .ok_or_else(|| error!("Lua has not started"))?;
    let mut message = match protected.call((function, args)) {
        Ok::<(_, mlua::Value), _>((true, result)) => return Ok(result),
        Ok((false, result)) => result
            .as_string()
            .map(mlua::LuaString::to_string_lossy)
            .unwrap_or_default(),
        Err(fault) => lua_error(fault).to_string(),
    };
    if let Some(place) = message.strip_suffix(OUT_OF_MEMORY) {
        let megabytes = monitor.preferences.borrow().settings.script_memory;
        message =
            format!("{place}scripts are limited to {megabytes} MB, by the setting script_memory");
        monitor
            .attached
            .get::<Scripts>()
            .lua
            .gc_collect()
            .map_err(lua_error)?;
    }
    let message = with_whole_names(monitor, &message);
    let unmarked = message
        .strip_prefix(SHIPPED_MARK)
        .and_then(|rest| rest.split_once(": "));
    let message = unmarked.map_or(message.as_str(), |(_, cause)| cause);
    let failure = failure_raised_as(monitor, message);
    Err(match line {
        _ if file.starts_with(SHIPPED_MARK) || message.contains(file) => failure,
        Some(line @ 1..) => failure.about(format_args!("{file}:{line}")),
        _ => failure.about(file),
    })
}

/// The host's own error, with its kind and key, if Lua has only put a place before its text.
fn failure_raised_as(monitor: &Monitor, message: &str) -> Error {
    let Some(failure) = monitor.attached.get::<Scripts>().last_failure.take() else {
        return Error::new(message);
    };
    match message.strip_suffix(failure.message()) {
        Some("") => failure,
        Some(before) if let Some(place) = before.strip_suffix(": ") => failure.about(place),
        _ => Error::new(message),
    }
}

pub fn is_lua_global(monitor: &Monitor, name: &str) -> bool {
    monitor
        .attached
        .get::<Scripts>()
        .lua
        .globals()
        .contains_key(name)
        .unwrap_or(false)
}

/// Runs an expression or some statements from the console. A result that no command could take is given as text.
pub fn evaluate_lua(monitor: &Monitor, source: &str) -> Result<Evaluated> {
    let compile = |text: &str| {
        monitor
            .attached
            .get::<Scripts>()
            .lua
            .load(text)
            .set_name("=console")
            .set_mode(ChunkMode::Text)
            .into_function()
    };
    let function = match compile(&format!("return {source}")).or_else(|_| compile(source)) {
        Err(mlua::Error::SyntaxError {
            incomplete_input: true,
            ..
        }) => return Ok(Evaluated::Unfinished),
        compiled => compiled.map_err(lua_error)?,
    };
    let result = call_lua(monitor, &function, (), "console", None)?;
    let value = converter(monitor)?
        .read(result.clone())
        .or_else(|_| result.to_string().map(Value::from).map_err(lua_error));
    value.map(Evaluated::Done)
}

/// Runs a script, with its arguments in `arg`. It can `require` the files beside it.
pub fn run_file(monitor: &Monitor, path: &Path, args: &[String]) -> Result<()> {
    run_source(
        monitor,
        &path.display().to_string(),
        &read_script(monitor, path)?,
        args,
    )?;
    flush_output(monitor)
}

pub fn run_extension(monitor: &Monitor, path: &Path) -> Result<()> {
    let name = path.display().to_string();
    let function = compile(monitor, &name, &read_script(monitor, path)?)?;
    call_lua(
        monitor,
        &in_its_scope(monitor, function, path, true)?,
        (),
        &name,
        None,
    )
    .map(drop)
}

/// Fails if what scripts have written with `io.write` cannot be put out, unless its reader has only had enough.
fn flush_output(monitor: &Monitor) -> Result<()> {
    let lua = &monitor.attached.get::<Scripts>().lua;
    let (_, _, code): (mlua::Value, Option<String>, Option<i32>) = lua
        .load("return io.stdout:flush()")
        .eval()
        .unwrap_or_default();
    match code.map(std::io::Error::from_raw_os_error) {
        Some(failure) if failure.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(failure).context("stdout")
        }
        _ => Ok(()),
    }
}

fn read_script(monitor: &Monitor, path: &Path) -> Result<String> {
    let source = read_text(path, &|text| monitor.warn(text)).context(path.display())?;
    let pattern = std::path::absolute(path)?
        .with_file_name("?.lua")
        .display()
        .to_string();
    let widen = || {
        let package: Table = monitor
            .attached
            .get::<Scripts>()
            .lua
            .globals()
            .get("package")?;
        let known: String = package.get("path")?;
        let others = known.split(';').filter(|&other| other != pattern);
        package.set(
            "path",
            [pattern.as_str()]
                .into_iter()
                .chain(others)
                .collect::<Vec<_>>()
                .join(";"),
        )
    };
    widen().map(|()| source).map_err(lua_error)
}

pub fn run_source(monitor: &Monitor, name: &str, source: &str, args: &[String]) -> Result<()> {
    let lua = &monitor.attached.get::<Scripts>().lua;
    let arg =
        lua.create_table_from((0..).zip([name].into_iter().chain(args.iter().map(String::as_str))));
    arg.and_then(|arg| lua.globals().set("arg", arg))
        .map_err(lua_error)?;
    run_chunk(monitor, name, source, args)
}

pub fn compile(monitor: &Monitor, name: &str, source: &str) -> Result<Function> {
    monitor
        .attached
        .get::<Scripts>()
        .digests
        .borrow_mut()
        .insert(name.into(), xxhash_rust::xxh3::xxh3_64(source.as_bytes()));
    let comment = if source.starts_with("#!") { "--" } else { "" };
    let chunk = monitor
        .attached
        .get::<Scripts>()
        .lua
        .load(format!("{comment}{source}"))
        .set_name(format!("@{name}"));
    if let Some(start) = name
        .len()
        .checked_sub(SHORT_NAME_BYTES)
        .filter(|&start| start > "...".len())
    {
        let shortened = format!("...{}", String::from_utf8_lossy(&name.as_bytes()[start..]));
        monitor
            .attached
            .get::<Scripts>()
            .long_names
            .borrow_mut()
            .insert(shortened, name.into());
    }
    chunk
        .set_mode(ChunkMode::Text)
        .into_function()
        .map_err(|fault| Error::new(with_whole_names(monitor, lua_error(fault).message())))
}

fn with_whole_names(monitor: &Monitor, message: &str) -> String {
    monitor
        .attached
        .get::<Scripts>()
        .long_names
        .borrow()
        .iter()
        .fold(message.into(), |message: String, (short, whole)| {
            message.replace(short, whole)
        })
}

pub fn run_chunk(monitor: &Monitor, name: &str, source: &str, args: &[String]) -> Result<()> {
    let function = compile(monitor, name, source)?;
    call_lua(
        monitor,
        &function,
        mlua::Variadic::from(args.to_vec()),
        name,
        None,
    )
    .map(drop)
}

/// The file in a subfolder of `scripts` that counts under a name, compiled. Gives the name that its faults bear.
pub fn compile_found(
    monitor: &Monitor,
    folder: &str,
    name: &str,
) -> Result<Option<(String, Function)>> {
    let files = monitor
        .extensions
        .find(&format!("scripts/{folder}"), "lua")
        .remove(&name.to_lowercase());
    let Some(found) = files.as_ref().and_then(|files| files.first()) else {
        return Ok(None);
    };
    let file = if matches!(found, Found::User(..)) {
        found.name()
    } else {
        format!("{SHIPPED_MARK}{name}.lua")
    };
    let mut function = compile(monitor, &file, &found.read(&|text| monitor.warn(text))?)?;
    if let Found::User(path, _) = found {
        function = in_its_scope(monitor, function, path, false)?;
    }
    Ok(Some((file, function)))
}

/// Runs such a file with one argument, and gives what it returns.
pub fn call_found(monitor: &Monitor, folder: &str, name: &str, argument: Value) -> Result<Value> {
    let Some((file, function)) = compile_found(monitor, folder, name)? else {
        bail!("there is no script {name} in scripts/{folder}")
    };
    let result = call_lua(
        monitor,
        &function,
        converter(monitor)?.write(argument).map_err(lua_error)?,
        &file,
        None,
    )?;
    converter(monitor)?
        .read(result)
        .context("its result")
        .context(file)
}

pub fn forget_modules(monitor: &Monitor) -> Result<()> {
    let scripts = monitor.attached.get::<Scripts>();
    scripts.modules.take();
    scripts
        .scopes
        .get()
        .map_or(Ok(()), Scopes::forget_modules)
        .map_err(lua_error)
}

/// Gives a compiled file the globals of its package.
pub fn in_its_scope(
    monitor: &Monitor,
    function: Function,
    file: &Path,
    is_script: bool,
) -> Result<Function> {
    if let Some(scopes) = monitor.attached.get::<Scripts>().scopes.get()
        && let Some(environment) = scopes
            .environment_of(monitor, file, is_script)
            .map_err(lua_error)?
    {
        function.set_environment(environment).map_err(lua_error)?;
    }
    Ok(function)
}
