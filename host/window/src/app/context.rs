//! What suits the selection: the menu of the right button, and the arrow that pulls a face.

use keryx_protocol::interface::ContextItem;
use keryx_protocol::messages::SetHandle;
use keryx_protocol::phrases::tr;
use keryx_scene::Hit;
use keryx_sdk::handle::Handle;
use keryx_sdk::{CommandSpec, ParamType};

use super::App;
use crate::commands::label_of;
use crate::mirror::Mirror;
use crate::targets::Target;
use crate::view::MenuEntry;

fn is_on(item: &ContextItem, hit: &Hit, mirror: &Mirror) -> bool {
    let geometry = mirror
        .scene
        .model(hit.instance.mesh)
        .and_then(|model| model.geometry(hit.part));
    let kind = ["face", "edge", "vertex"][hit.part.kind as usize];
    let is_instance = mirror.picked_instance(hit).is_some();
    item.on.iter().any(|name| {
        name == kind || Some(name.as_str()) == geometry || name == "instance" && is_instance
    })
}

impl App {
    fn suits(&self, item: &ContextItem) -> bool {
        let has = |name: &str| item.on.iter().any(|on| on == name);
        let is_on_selection = match (self.targets.first(), self.selection.is_empty()) {
            (Some(Target::Region { .. }), _) => has("region"),
            (Some(_), _) => has("datum"),
            (None, true) => has("nothing"),
            (None, false) => self
                .selection
                .iter()
                .all(|hit| is_on(item, hit, &self.mirror)),
        };
        is_on_selection
            && item
                .when
                .as_ref()
                .is_none_or(|query| self.mirror.suitable.contains(query))
    }

    /// Those that open an editor come first.
    pub(super) fn context_menu(&self) -> Vec<MenuEntry> {
        let mut items: Vec<&ContextItem> = self
            .mirror
            .catalog
            .layout
            .context
            .iter()
            .filter(|item| self.suits(item))
            .collect();
        items.sort_by_key(|item| {
            self.mirror
                .spec(&item.command)
                .is_none_or(|spec| spec.editor.is_none())
        });
        let entry = |item: &ContextItem| {
            let (label, is_enabled) = label_of(&self.mirror, &item.command)?;
            is_enabled.then(|| MenuEntry {
                command: item.command.clone(),
                label: tr(item.label.as_ref().unwrap_or(&label)),
            })
        };
        items.into_iter().filter_map(entry).collect()
    }

    /// The command that a pull of the selected faces begins. An instance is edited in its part.
    pub(super) fn pulling_command(&self) -> Option<&CommandSpec> {
        let is_plain = |hit: &Hit| {
            self.mirror
                .scene
                .model(hit.instance.mesh)
                .is_none_or(|model| model.mesh.is_plain)
        };
        let last = self
            .selection
            .last()
            .filter(|hit| self.mirror.picked_instance(hit).is_none() && !is_plain(hit));
        let item = self
            .mirror
            .catalog
            .layout
            .context
            .iter()
            .rfind(|item| item.pull && self.suits(item));
        self.mirror.spec(
            &item
                .filter(|_| last.is_some() && self.inside.is_none())?
                .command,
        )
    }

    pub(super) fn pull_handle(&self) -> Option<SetHandle> {
        let param = self
            .pulling_command()?
            .params
            .iter()
            .find(|param| param.param_type == ParamType::Length)?;
        let hit = self.selection.last()?;
        Some(SetHandle {
            handle: Handle::linear(&param.name, hit.place(), hit.normal?),
            value: 0.0,
        })
    }
}
