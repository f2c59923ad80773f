//! The plugin's side of the boundary.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::{CommandSpec, Host, Result, Value, error, from_value, to_value};

/// The reserved call that asks a plugin for its [`Description`].
pub(crate) const DESCRIBE: &str = "plugin.describe";

#[derive(Default, Serialize, Deserialize)]
pub struct Description {
    pub commands: Vec<CommandSpec>,
    /// Calls for the host to make once it has the commands.
    pub declarations: Vec<(String, Value)>,
}

type Handler = Box<dyn Fn(&Host, Value) -> Result<Value> + Send + Sync>;

/// All that a plugin offers.
#[derive(Default)]
pub struct Plugin {
    description: Description,
    handlers: std::collections::BTreeMap<String, Handler>,
}

impl Plugin {
    /// Adds a command. Its arguments arrive checked against `spec`, with defaults filled in and formulas evaluated.
    pub fn command<A: DeserializeOwned + 'static, R: Serialize + 'static>(
        &mut self,
        spec: CommandSpec,
        run: fn(&Host, A) -> Result<R>,
    ) {
        self.closure(spec, run);
    }

    /// The same for one of a family of commands, whose code has to know which it is.
    pub fn closure<A: DeserializeOwned, R: Serialize>(
        &mut self,
        spec: CommandSpec,
        run: impl Fn(&Host, A) -> Result<R> + Send + Sync + 'static,
    ) {
        self.handlers.insert(
            spec.id.clone(),
            Box::new(move |host, args| to_value(&run(host, from_value(args)?)?)),
        );
        self.description.commands.push(spec);
    }

    /// Has a declaration, such as `ui.panel` or `data.relation`, called when the plugin is loaded.
    pub fn declare(&mut self, command: &str, args: Value) {
        self.description.declarations.push((command.into(), args));
    }

    pub(crate) fn answer(&self, host: &Host, name: &str, args: Value) -> Result<Value> {
        match self.handlers.get(name) {
            Some(run) => run(host, args),
            None if name == DESCRIBE => to_value(&self.description),
            None => Err(error!("the plugin has no command {name}")),
        }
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
                    static PLUGIN: ::std::sync::LazyLock<$crate::Plugin> =
                        ::std::sync::LazyLock::new(|| {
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

            $crate::abi::Linked {
                manifest: &SECTION,
                entry: &ENTRY,
            }
        };
    };
}
