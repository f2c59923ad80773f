//! What scripts can ask of the host. The prelude builds `cad` on these.

use std::path::PathBuf;
use std::rc::Rc;

use keryx_extensions::{Found, read_text};
use keryx_formula::is_identifier;
use keryx_monitor::{Handler, KERYX, Monitor, Run};
use keryx_sdk::{Context, Result, Value, from_value};
use mlua::{Function, Lua, Table};

use crate::lua::cancel::{PRELUDE_NAME, watch};
use crate::lua::interpreter::{
    SHIPPED_MARK, Scripts, call_lua, compile, compile_found, converter, in_its_scope,
    limit_lua_memory, lua_error,
};

use crate::lua::scopes::Scopes;

/// A function that answers `true, result` or `false, message`.
fn host_function<A: mlua::FromLuaMulti>(
    monitor: &Rc<Monitor>,
    work: impl Fn(&Monitor, A) -> Result<mlua::Value> + 'static,
) -> mlua::Result<Function> {
    let weak = Rc::downgrade(monitor);
    monitor
        .attached
        .get::<Scripts>()
        .lua
        .create_function(move |lua, args: A| {
            let monitor = weak
                .upgrade()
                .ok_or_else(|| mlua::Error::runtime("the engine has stopped"))?;
            match work(&monitor, args) {
                Ok(result) => Ok((true, result)),
                Err(failure) => {
                    let message = lua.pack(failure.message())?;
                    monitor
                        .attached
                        .get::<Scripts>()
                        .last_failure
                        .replace(Some(failure));
                    Ok((false, message))
                }
            }
        })
}

/// The line that called the prelude, which is calling the host.
fn call_site(monitor: &Monitor) -> Option<keryx_regen::CallSite> {
    let scripts = monitor.attached.get::<Scripts>();
    scripts.lua.inspect_stack(2, |caller| {
        let source = caller.source().source.unwrap_or_default();
        let name = source.get(1..).unwrap_or_default();
        keryx_regen::CallSite {
            script: scripts
                .digests
                .borrow()
                .get(name)
                .copied()
                .unwrap_or_default() as u32,
            line: caller.current_line().unwrap_or_default() as u32,
            is_shipped: name.starts_with(SHIPPED_MARK),
        }
    })
}

/// Changes with the script that has a function, and with the modules in its folder that have been required so far.
fn code_digest(monitor: &Monitor, file: &str, function: &Function) -> i64 {
    let scripts = monitor.attached.get::<Scripts>();
    let digests = scripts.digests.borrow();
    // One from the console has no script.
    let mut digest = digests
        .get(file)
        .copied()
        .unwrap_or_else(|| xxhash_rust::xxh3::xxh3_64(&function.dump(true)));
    let folder = std::path::absolute(file)
        .ok()
        .and_then(|path| Some(path.parent()?.to_owned()))
        .unwrap_or_default();
    for module in scripts.modules.borrow().values() {
        let name = module.name();
        if std::path::Path::new(&name).starts_with(&folder) {
            digest = digest.rotate_left(7) ^ digests.get(&name).copied().unwrap_or_default();
        }
    }
    digest.cast_signed()
}

/// Where a script is to read a file, which a running feature then depends on.
fn input_file(monitor: &Monitor, path: PathBuf) -> Result<mlua::Value> {
    monitor
        .attached
        .get::<Scripts>()
        .lua
        .pack(monitor.input_file(&path))
        .map_err(lua_error)
}

fn call(monitor: &Monitor, (id, args): (String, mlua::Value)) -> Result<mlua::Value> {
    let args = converter(monitor)?.read(args).context(&id)?;
    if monitor.is_in_feature() {
        monitor.note_call_site(call_site(monitor));
    }
    let result = monitor.call(&id, args)?;
    converter(monitor)?.write(result).map_err(lua_error)
}

/// A script's function as the host runs it, and the source that it is from.
fn runner(function: Function) -> (String, Run) {
    let info = function.info();
    let file = info
        .source
        .unwrap_or_default()
        .chars()
        .skip(1)
        .collect::<String>();
    let source = if file.starts_with(SHIPPED_MARK) {
        KERYX
    } else {
        &file
    }
    .to_owned();
    let run = move |monitor: &Monitor, args| {
        let args = converter(monitor)?.write(args).map_err(lua_error)?;
        let result = call_lua(monitor, &function, args, &file, info.line_defined)?;
        converter(monitor)?.read(result).context("its result")
    };
    (source, Box::new(run))
}

fn declare(monitor: &Monitor, (spec, function): (mlua::Value, Function)) -> Result<mlua::Value> {
    let (source, run) = runner(function.clone());
    let code = (source != KERYX).then(|| code_digest(monitor, &source, &function));
    let spec = converter(monitor)?.read(spec).and_then(from_value);
    spec.and_then(|spec| monitor.registry.borrow_mut().add(spec, &source, code, run))
        .context("cad.command")
        .map(|()| mlua::Nil)
}

fn listen(monitor: &Monitor, (event, function): (String, Function)) -> Result<mlua::Value> {
    let ((source, run), event) = (
        runner(function),
        from_value(Value::Text(event)).context("cad.on")?,
    );
    monitor
        .registry
        .borrow_mut()
        .open_layer()
        .handlers
        .push(Rc::new(Handler { event, source, run }));
    Ok(mlua::Nil)
}

fn print(monitor: &Monitor, text: mlua::LuaString) -> Result<mlua::Value> {
    if !monitor.within.get().preview {
        monitor.observer.output(&text.to_string_lossy());
    }
    Ok(mlua::Nil)
}

/// Compiles a file for `require`, in whatever encoding it is, and has it watched for changes.
fn module(monitor: &Monitor, path: PathBuf) -> Result<mlua::Value> {
    monitor
        .attached
        .get::<Scripts>()
        .modules
        .borrow_mut()
        .insert(path.clone(), Found::user(path.clone()));
    let source = read_text(&path, &|text| monitor.warn(text)).context(path.display())?;
    let function = compile(monitor, &path.display().to_string(), &source)?;
    in_its_scope(monitor, function, &path, false).map(mlua::Value::Function)
}

/// The same for a file in a subfolder of `scripts`, such as `posts.fanuc`.
fn found_module(monitor: &Monitor, name: String) -> Result<mlua::Value> {
    let Some((folder, stem)) = name
        .split_once('.')
        .filter(|(folder, _)| is_identifier(folder))
    else {
        return Ok(mlua::Nil);
    };
    let files = monitor
        .extensions
        .find(&format!("scripts/{folder}"), "lua")
        .remove(&stem.to_lowercase());
    if let Some(Found::User(path, _)) = files.into_iter().flatten().next() {
        monitor
            .attached
            .get::<Scripts>()
            .modules
            .borrow_mut()
            .insert(path.clone(), Found::user(path));
    }
    Ok(compile_found(monitor, folder, stem)?
        .map_or(mlua::Nil, |(_, function)| mlua::Value::Function(function)))
}

pub fn start_lua(monitor: &Rc<Monitor>) -> Result<()> {
    run_prelude(monitor).map_err(lua_error)?;
    limit_lua_memory(monitor)
}

fn run_prelude(monitor: &Rc<Monitor>) -> mlua::Result<()> {
    let lua = &monitor.attached.get::<Scripts>().lua;
    let host = lua.create_table_from([
        ("call", host_function(monitor, call)?),
        ("declare", host_function(monitor, declare)?),
        ("listen", host_function(monitor, listen)?),
        ("print", host_function(monitor, print)?),
        ("input_file", host_function(monitor, input_file)?),
        ("module", host_function(monitor, module)?),
        ("found_module", host_function(monitor, found_module)?),
    ])?;
    let prelude = lua.load(include_str!("prelude.lua")).set_name(PRELUDE_NAME);
    let (cad, print, protected): (Table, Function, Function) = prelude.call(&host)?;
    let scopes = Scopes::start(
        lua.load(include_str!("scopes.lua")).set_name(PRELUDE_NAME),
        host,
    )?;
    monitor
        .attached
        .get::<Scripts>()
        .scopes
        .get_or_init(|| scopes);
    let library = lua.load(include_str!("../../../../scripts/library/geometry.lua"));
    let (vector, transform): (Function, Table) = library
        .set_name(format!("@{SHIPPED_MARK}geometry.lua"))
        .call(())?;
    cad.raw_set("vector", vector)?;
    cad.raw_set("transform", transform)?;
    monitor
        .attached
        .get::<Scripts>()
        .started
        .get_or_init(|| (protected, Rc::downgrade(monitor)));
    watch(lua.current_thread().state());
    // The rest of the debug library could break the interpreter's memory safety.
    let traceback = |lua: &Lua, (message, level): (Option<String>, Option<usize>)| {
        lua.traceback(message.as_deref(), level.unwrap_or(1))
    };
    lua.globals().set(
        "debug",
        lua.create_table_from([("traceback", lua.create_function(traceback)?)])?,
    )?;
    lua.globals().set("cad", cad)?;
    lua.globals().set("print", print)
}
