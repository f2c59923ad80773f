//! The plugin's side of the boundary.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::abi::HostLink;
use crate::{CommandSpec, Result, Value, args, error, from_value, to_value};

/// The reserved call that asks a plugin for its commands.
pub(crate) const DESCRIBE: &str = "plugin.describe";

/// The host, for as long as one call lasts.
pub struct Host(pub(crate) HostLink);

impl Host {
    /// Runs any command: the host's, a script's or another plugin's.
    pub fn call<R: DeserializeOwned>(&self, command: &str, args: Value) -> Result<R> {
        from_value(self.0.call(command, args)?)
    }

    /// Tells the user of a fault that did not stop the command.
    pub fn warn(&self, text: &str) -> Result<()> {
        self.call("message.warn", args! { text: text })
    }
}

type Handler = Box<dyn Fn(&Host, Value) -> Result<Value> + Send + Sync>;

/// The commands that a plugin offers.
#[derive(Default)]
pub struct Plugin {
    commands: Vec<(CommandSpec, Handler)>,
}

impl Plugin {
    /// Adds a command. Its arguments arrive checked against `spec`, with defaults filled in and formulas evaluated.
    pub fn command<A: DeserializeOwned + 'static, R: Serialize + 'static>(
        &mut self,
        spec: CommandSpec,
        run: fn(&Host, A) -> Result<R>,
    ) {
        self.commands.push((spec, Box::new(move |host, args| to_value(&run(host, from_value(args)?)?))));
    }

    pub(crate) fn answer(&self, host: &Host, name: &str, args: Value) -> Result<Value> {
        if name == DESCRIBE {
            return to_value(&self.commands.iter().map(|(spec, _)| spec).collect::<Vec<_>>());
        }
        let found = self.commands.iter().find(|(spec, _)| spec.id == name);
        let (_, run) = found.ok_or_else(|| error!("the plugin has no command {name}"))?;
        run(host, args)
    }
}

/// Makes this crate a plugin: `export_plugin!(name, include_str!("../plugin.toml"), register)`.
///
/// The manifest goes into a section of the library, where the host reads it without running any of the plugin's code.
/// The entry symbol carries the name, so that several plugins can also be linked into one program.
#[macro_export]
macro_rules! export_plugin {
    ($name:ident, $manifest:expr, $register:path) => {
        /// The plugin, for a program that links it in.
        pub static KERYX_PLUGIN: $crate::abi::Linked = {
            const TEXT: &str = $manifest;

            #[allow(unsafe_code)]
            #[unsafe(link_section = ".keryx")]
            #[unsafe(export_name = concat!("keryx_manifest_", stringify!($name)))]
            static SECTION: [u8; TEXT.len()] = *TEXT.as_bytes().first_chunk().unwrap();

            struct This;
            impl $crate::abi::Exported for This {
                fn plugin() -> &'static $crate::Plugin {
                    static PLUGIN: ::std::sync::LazyLock<$crate::Plugin> = ::std::sync::LazyLock::new(|| {
                        let mut plugin = $crate::Plugin::default();
                        $register(&mut plugin);
                        plugin
                    });
                    &PLUGIN
                }
            }

            #[allow(unsafe_code)]
            #[unsafe(export_name = concat!("keryx_open_", stringify!($name)))]
            static ENTRY: $crate::abi::Entry = $crate::abi::Entry::new::<This>();

            $crate::abi::Linked { manifest: &SECTION, entry: &ENTRY }
        };
    };
}
