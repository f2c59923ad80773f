//! The command monitor: the registry, transactions, events and the loading of plugins.

mod data;
mod declare;
mod events;
mod flight;
mod formats;
mod layout;
mod monitor;
mod plugins;
mod recording;
mod registry;
mod services;
mod specs;

pub use crate::data::{
    Ends, OneElement, add_element, declare_kind, declare_relation, list_owned, note_data_change, own_element,
    update_element,
};
pub use crate::declare::{Nothing, action, declaration, flag, param, query, step, subjects};
pub use crate::events::Handler;
pub use crate::flight::last_crash;
pub use crate::formats::Ability;
pub use crate::layout::{Arrangement, PaneChange};
pub use crate::monitor::{Hooks, Monitor, Observer, Within};
pub use crate::plugins::{PluginInfo, list_plugins};
pub use crate::recording::{REFRESH, Recording, recorded_call};
pub use crate::registry::{KERYX, Registry, Run, Slot};
pub use crate::specs::KEEP;
