//! What scripts can ask of the host. The prelude builds `cad` on these.

use std::path::PathBuf;
use std::rc::Rc;

use keryx_sdk::{Context, Result, Value, from_value};
use mlua::{Function, Lua, Table};

use super::{PRELUDE_NAME, SHIPPED_MARK, lua_error};
use crate::events::Handler;
use crate::extensions::Found;
use crate::registry::{KERYX, Run, is_identifier};
use crate::text::read_text;
use crate::{Engine, interrupt};

/// A function that answers `true, result` or `false, message`.
fn host_function<A: mlua::FromLuaMulti>(
    engine: &Rc<Engine>,
    work: impl Fn(&Engine, A) -> Result<mlua::Value> + 'static,
) -> mlua::Result<Function> {
    let weak = Rc::downgrade(engine);
    engine.scripts.lua.create_function(move |lua, args: A| {
        let engine = weak.upgrade().ok_or_else(|| mlua::Error::runtime("the engine has stopped"))?;
        match work(&engine, args) {
            Ok(result) => Ok((true, result)),
            Err(failure) => Ok((false, lua.pack(failure.message())?)),
        }
    })
}

fn call(engine: &Engine, (id, args): (String, mlua::Value)) -> Result<mlua::Value> {
    let args = engine.converter()?.read(args).context(&id)?;
    let result = engine.call(&id, args)?;
    engine.converter()?.write(result).map_err(lua_error)
}

/// A script's function as the host runs it, and the source that it is from.
fn runner(function: Function) -> (String, Run) {
    let info = function.info();
    let file = info.source.unwrap_or_default().chars().skip(1).collect::<String>();
    let source = if file.starts_with(SHIPPED_MARK) { KERYX } else { &file }.to_owned();
    let run = move |engine: &Engine, args| {
        let args = engine.converter()?.write(args).map_err(lua_error)?;
        let result = engine.call_lua(&function, args, &file, info.line_defined)?;
        engine.converter()?.read(result).context("its result")
    };
    (source, Box::new(run))
}

fn declare(engine: &Engine, (spec, function): (mlua::Value, Function)) -> Result<mlua::Value> {
    let (source, run) = runner(function);
    let spec = engine.converter()?.read(spec).and_then(from_value);
    spec.and_then(|spec| engine.registry.borrow_mut().add(spec, &source, run))
        .context("cad.command")
        .map(|()| mlua::Nil)
}

fn listen(engine: &Engine, (event, function): (String, Function)) -> Result<mlua::Value> {
    let ((source, run), event) = (runner(function), from_value(Value::Text(event)).context("cad.on")?);
    engine.registry.borrow_mut().open_layer().handlers.push(Rc::new(Handler { event, source, run }));
    Ok(mlua::Nil)
}

fn print(engine: &Engine, text: mlua::LuaString) -> Result<mlua::Value> {
    if !engine.within.get().preview {
        engine.observer.output(&text.to_string_lossy());
    }
    Ok(mlua::Nil)
}

/// Compiles a file for `require`, in whatever encoding it is, and has it watched for changes.
fn module(engine: &Engine, (name, path): (String, PathBuf)) -> Result<mlua::Value> {
    engine.extensions.note_module(name, path.clone());
    let source = read_text(&path, &|text| engine.warn(text)).context(path.display())?;
    engine.compile(&path.display().to_string(), &source).map(mlua::Value::Function)
}

/// The same for a file in a subfolder of `scripts`, such as `posts.fanuc`.
fn found_module(engine: &Engine, name: String) -> Result<mlua::Value> {
    let Some((folder, stem)) = name.split_once('.').filter(|(folder, _)| is_identifier(folder)) else {
        return Ok(mlua::Nil);
    };
    let files = engine.extensions.find(&format!("scripts/{folder}"), "lua").remove(&stem.to_lowercase());
    if let Some(Found::User(path, _)) = files.into_iter().flatten().next() {
        engine.extensions.note_module(name.clone(), path);
    }
    Ok(engine.compile_found(folder, stem)?.map_or(mlua::Nil, |(_, function)| mlua::Value::Function(function)))
}

impl Engine {
    pub(crate) fn start_lua(self: &Rc<Self>) -> Result<()> {
        self.run_prelude().map_err(lua_error)?;
        self.limit_lua_memory()
    }

    fn run_prelude(self: &Rc<Self>) -> mlua::Result<()> {
        let lua = &self.scripts.lua;
        let host = lua.create_table_from([
            ("call", host_function(self, call)?),
            ("declare", host_function(self, declare)?),
            ("listen", host_function(self, listen)?),
            ("print", host_function(self, print)?),
            ("module", host_function(self, module)?),
            ("found_module", host_function(self, found_module)?),
        ])?;
        let prelude = lua.load(include_str!("prelude.lua")).set_name(PRELUDE_NAME);
        let (cad, print, protected): (Table, Function, Function) = prelude.call(host)?;
        let library = lua.load(include_str!("../../../../scripts/library/geometry.lua"));
        let (vector, transform): (Function, Table) =
            library.set_name(format!("@{SHIPPED_MARK}geometry.lua")).call(())?;
        cad.raw_set("vector", vector)?;
        cad.raw_set("transform", transform)?;
        self.scripts.started.get_or_init(|| (protected, Rc::downgrade(self)));
        interrupt::watch(lua.current_thread().state());
        // The rest of the debug library could break the interpreter's memory safety.
        let traceback = |lua: &Lua, (message, level): (Option<String>, Option<usize>)| {
            lua.traceback(message.as_deref(), level.unwrap_or(1))
        };
        lua.globals().set("debug", lua.create_table_from([("traceback", lua.create_function(traceback)?)])?)?;
        lua.globals().set("cad", cad)?;
        lua.globals().set("print", print)
    }
}
