//! The binary boundary between host and plugin. Plugin authors need only [`export_plugin!`](crate::export_plugin).

mod types;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use abi_stable::library::{
    __call_root_module_loader, AbiHeaderRef, CheckTypeLayout, LibHeader, LibraryError, RawLibrary,
    RootModuleResult,
};
use abi_stable::prefix_type::PrefixTypeTrait;
use abi_stable::std_types::RStr;

use self::types::{AbiHost, AbiPlugin, AbiPluginRef, AbiResult, AbiValue};
use crate::plugin::DESCRIBE;
pub use crate::plugin::Description;
use crate::{Error, ErrorKind, Host, Plugin, Result, Value, bail, error, from_value, to_value};

/// The section of a plugin library that holds its manifest.
pub const MANIFEST_SECTION: &str = ".keryx";

/// Begins the error that a plugin's panic becomes.
pub const PLUGIN_PANICKED: &str = "it panicked";

/// How the host answers a plugin's calls.
pub type HostCall<'a> = &'a dyn Fn(&str, Value) -> Result<Value>;

/// The reserved call that asks for the parts of the other side's last error, since only its message fits the frozen ABI.
/// SDK 1.0 does not know it.
const LAST_ERROR: &str = "plugin.last_error";

thread_local! {
    static SENT_ERROR: RefCell<Option<Error>> = const { RefCell::new(None) };
}

/// Answers a call so that no panic reaches the boundary, where it would end the process.
fn guarded(side: &str, name: &str, work: impl FnOnce() -> Result<Value>) -> AbiResult {
    let outcome = if name == LAST_ERROR {
        to_value(&SENT_ERROR.take())
    } else {
        catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Err(error!("{side}: {}", text.unwrap_or("no reason given")).with_kind(ErrorKind::Panic))
        })
    };
    match outcome {
        Ok(value) => AbiResult::ROk(value.into()),
        Err(error) => {
            let message = error.message().into();
            SENT_ERROR.set(Some(error));
            AbiResult::RErr(message)
        }
    }
}

/// Calls the other side, and asks it for the parts of any error.
fn exchange(send: impl Fn(&str, Value) -> AbiResult, name: &str, args: Value) -> Result<Value> {
    let message = match send(name, args) {
        AbiResult::ROk(value) => return Ok(value.into()),
        AbiResult::RErr(message) => message,
    };
    if let AbiResult::ROk(parts) = send(LAST_ERROR, Value::Nil)
        && let Ok(error) = from_value::<Error>(parts.into())
        && error.message() == message.as_str()
    {
        return Err(error);
    }
    // SDK 1.0 marks a panic only by how its message begins.
    let kind = if message.starts_with(PLUGIN_PANICKED) {
        ErrorKind::Panic
    } else {
        ErrorKind::Other
    };
    Err(Error::new(message).with_kind(kind))
}

pub(crate) struct HostLink(AbiHost);

impl HostLink {
    pub(crate) fn call(&self, name: &str, args: Value) -> Result<Value> {
        // SAFETY: a link is only lent out during the call that brought it, while the host keeps its context alive.
        exchange(
            |name, args| unsafe { (self.0.call)(self.0.context, name.into(), args.into()) },
            name,
            args,
        )
    }
}

#[doc(hidden)]
pub trait Exported {
    fn plugin() -> &'static Plugin;
}

/// What a plugin's entry symbol points to.
#[repr(transparent)]
pub struct Entry(LibHeader);

impl Entry {
    #[doc(hidden)]
    pub const fn new<P: Exported>() -> Self {
        extern "C" fn call<P: Exported>(
            host: AbiHost,
            name: RStr<'_>,
            args: AbiValue,
        ) -> AbiResult {
            guarded(PLUGIN_PANICKED, name.into(), || {
                P::plugin().answer(&Host(HostLink(host)), name.into(), args.into())
            })
        }
        extern "C" fn construct<P: Exported>() -> RootModuleResult {
            __call_root_module_loader(|| AbiPlugin { call: call::<P> }.leak_into_prefix())
        }
        // SAFETY: the constructor makes the module type that is named here.
        Self(unsafe {
            LibHeader::from_constructor::<AbiPluginRef>(construct::<P>, CheckTypeLayout::Yes)
        })
    }
}

/// A plugin that is linked into the program.
pub struct Linked {
    pub manifest: &'static [u8],
    pub entry: &'static Entry,
}

/// The host's end of a plugin. Libraries are never unloaded, so it stays good.
#[derive(Clone, Copy)]
pub struct Connection(AbiPluginRef);

impl Connection {
    pub fn to_linked(plugin: &Linked) -> Result<Self> {
        plugin.entry.0.init_root_module().map(Self).map_err(explain)
    }

    /// Loads a library, which runs its code, and checks that it has the same idea of the ABI.
    pub fn to_library(path: &Path, name: &str) -> Result<Self> {
        let library = Box::leak(Box::new(RawLibrary::load_at(path).map_err(explain)?));
        // SAFETY: only the leading magic string and ABI version are read until `upgrade` has checked them.
        let Ok(header) =
            (unsafe { library.get::<AbiHeaderRef>(format!("keryx_open_{name}\0").as_bytes()) })
        else {
            bail!("the library has no entry point for a plugin named {name}");
        };
        header
            .upgrade()
            .and_then(LibHeader::init_root_module)
            .map(Self)
            .map_err(explain)
    }

    pub fn describe(self, host: HostCall) -> Result<Description> {
        from_value(self.call(host, DESCRIBE, Value::Nil)?)
    }

    pub fn call(self, host: HostCall, name: &str, args: Value) -> Result<Value> {
        unsafe extern "C" fn answer(
            context: *const (),
            name: RStr<'_>,
            args: AbiValue,
        ) -> AbiResult {
            // SAFETY: the context is the `host` below, which outlives the call into the plugin.
            let host = unsafe { *context.cast::<HostCall>() };
            guarded("Keryx panicked", name.into(), || {
                host(name.into(), args.into())
            })
        }
        let host = AbiHost {
            context: (&raw const host).cast(),
            call: answer,
        };
        exchange(
            |name, args| self.0.call()(host, name.into(), args.into()),
            name,
            args,
        )
    }
}

fn explain(error: LibraryError) -> Error {
    match error {
        LibraryError::OpenError { err, .. } => error!("the library cannot be loaded: {err}"),
        _ => Error::new("it was built for another ABI than that of Keryx"),
    }
}
