//! The command monitor: the registry, transactions, events and the loading of plugins.

mod arrangement;
mod calls;
mod data;
mod declarations;
mod events;
mod flight;
mod formats;
mod layout;
mod loading;
mod monitor;
mod native;
mod plugins;
mod recording;
mod registry;
mod services;
mod specs;

pub use crate::data::{
    Described, KindHooks, add_element, changeable_element, declare_kind, declare_relation,
    declared_link, describe_element, note_data_change, store_element,
};

pub use crate::arrangement::{Arrangement, PaneChange};
pub use crate::flight::last_crash;
pub use crate::formats::Ability;
pub use crate::monitor::{Hooks, Monitor, Observer, Within};
pub use crate::plugins::{PluginInfo, list_plugins};
pub use crate::recording::{REFRESH, Recording, recorded_call};
pub use crate::registry::{Handler, KERYX, Slot};
pub use crate::specs::KEEP;

pub type Registry = registry::Registry<Monitor>;
pub type Run = registry::Run<Monitor>;
