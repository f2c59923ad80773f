//! Values to and from Lua.

use std::rc::{Rc, Weak};

use keryx_kernel::Named;
use keryx_monitor::Monitor;
use keryx_sdk::{Context, Error, Id, Map, Result, Value, bail, ensure};
use mlua::{Lua, MetaMethod, Table, UserData, UserDataFields, UserDataMethods};

const MAX_NESTING: usize = 32;
/// Tables that share tables multiply, so depth alone does not bound the work.
const MAX_VALUES: usize = 10_000_000;

/// An element, as a script holds it. It is good only in the workspace that it came from.
struct Handle {
    id: Id,
    workspace: u64,
    monitor: Weak<Monitor>,
}

impl Handle {
    /// Its kind and name, while it exists.
    fn describe(&self) -> Option<(String, String)> {
        let monitor = self.monitor.upgrade()?;
        let workspace = monitor.workspace();
        let element = workspace
            .find(self.id)
            .filter(|_| workspace.identity() == self.workspace)?;
        Some((element.kind.clone(), element.name.clone()))
    }
}

impl UserData for Handle {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field_method_get("id", |_, handle| Ok(handle.id.0));
        fields.add_field_method_get("kind", |_, handle| {
            Ok(handle.describe().map(|(kind, _)| kind))
        });
        fields.add_field_method_get("name", |_, handle| {
            Ok(handle.describe().map(|(_, name)| name))
        });
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        methods.add_meta_function(
            MetaMethod::Eq,
            |_, pair: (mlua::AnyUserData, mlua::AnyUserData)| {
                let key = |data: &mlua::AnyUserData| {
                    data.borrow::<Self>()
                        .ok()
                        .map(|handle| (handle.id, handle.workspace))
                };
                Ok(key(&pair.0) == key(&pair.1))
            },
        );
        methods.add_meta_method(MetaMethod::ToString, |_, handle, ()| {
            Ok(handle.describe().map_or_else(
                || format!("element {}", handle.id),
                |(kind, name)| format!("{kind} {name}"),
            ))
        });
    }
}

/// A script keeps a shape for as long as it likes.
struct Shape(Rc<Named>);

impl UserData for Shape {}

pub struct Converter<'a> {
    pub lua: &'a Lua,
    pub monitor: &'a Monitor,
    pub weak: &'a Weak<Monitor>,
    pub workspace: u64,
}

impl Converter<'_> {
    pub fn write(&self, value: Value) -> mlua::Result<mlua::Value> {
        let lua = self.lua;
        match value {
            Value::Nil => Ok(mlua::Nil),
            Value::Bool(flag) => lua.pack(flag),
            Value::Int(whole) => lua.pack(whole),
            Value::Number(number) => lua.pack(number),
            Value::Text(text) => lua.pack(text),
            Value::Bytes(bytes) => lua.pack(lua.create_string(bytes)?),
            Value::Floats(items) => lua.pack(&*items),
            Value::Indices(items) => lua.pack(&*items),
            Value::List(items) => lua.pack(
                items
                    .into_iter()
                    .map(|item| self.write(item))
                    .collect::<mlua::Result<Vec<_>>>()?,
            ),
            Value::Map(entries) => {
                let table = lua.create_table_with_capacity(0, entries.len())?;
                entries
                    .into_iter()
                    .try_for_each(|(key, entry)| table.raw_set(key, self.write(entry)?))?;
                lua.pack(table)
            }
            Value::Id(id) => lua.pack(Handle {
                id,
                workspace: self.workspace,
                monitor: self.weak.clone(),
            }),
            Value::Shape(handle) => lua.pack(Shape(
                self.monitor.held(handle).map_err(mlua::Error::runtime)?,
            )),
        }
    }

    pub fn read(&self, value: mlua::Value) -> Result<Value> {
        self.read_at(value, 0, &mut 0)
    }

    fn read_at(&self, value: mlua::Value, depth: usize, count: &mut usize) -> Result<Value> {
        *count += 1;
        ensure!(
            *count <= MAX_VALUES,
            "one call is limited to {MAX_VALUES} values"
        );
        Ok(match value {
            mlua::Value::Nil => Value::Nil,
            mlua::Value::Boolean(flag) => Value::Bool(flag),
            mlua::Value::Integer(whole) => Value::Int(whole),
            mlua::Value::Number(number) => Value::Number(number),
            mlua::Value::String(text) => String::from_utf8(text.as_bytes().to_vec())
                .map_or_else(|other| Value::Bytes(other.into_bytes()), Value::Text),
            mlua::Value::Table(table) => self.read_table(&table, depth, count)?,
            mlua::Value::UserData(data) => {
                match (data.borrow::<Handle>(), data.borrow::<Shape>()) {
                    (Ok(handle), _) if handle.workspace == self.workspace => Value::Id(handle.id),
                    (Ok(_), _) => bail!("this belongs to a workspace other than the current one"),
                    (_, Ok(shape)) => self.monitor.hold(shape.0.clone()).into(),
                    _ => bail!("a command cannot take this userdata"),
                }
            }
            other => bail!("a command cannot take a {}", other.type_name()),
        })
    }

    fn read_table(&self, table: &Table, depth: usize, count: &mut usize) -> Result<Value> {
        ensure!(
            depth < MAX_NESTING,
            "tables are limited to {MAX_NESTING} levels, and cannot contain themselves"
        );
        let (mut items, mut entries) = (Vec::new(), Map::new());
        for pair in table.pairs::<mlua::Value, mlua::Value>() {
            match pair.map_err(Error::new)? {
                (mlua::Value::Integer(at), item) => {
                    items.push((at, self.read_at(item, depth + 1, count)?))
                }
                (mlua::Value::String(key), entry) => {
                    let (key, entry) =
                        (key.to_string_lossy(), self.read_at(entry, depth + 1, count));
                    let entry = if depth == 0 {
                        entry.context(&key)?
                    } else {
                        entry?
                    };
                    entries.insert(key, entry);
                }
                (key, _) => bail!("a table cannot have a {} as a key", key.type_name()),
            }
        }
        if !entries.is_empty() {
            ensure!(
                items.is_empty(),
                "a table cannot mix named and unnamed values; is a decimal written with a comma?"
            );
            return Ok(Value::Map(entries));
        }
        items.sort_by_key(|&(at, _)| at);
        if let Some((missing, _)) = (1..).zip(&items).find(|(expected, (at, _))| at != expected) {
            bail!("item {missing} of the list is nil");
        }
        Ok(items.into_iter().map(|(_, item)| item).collect())
    }
}
