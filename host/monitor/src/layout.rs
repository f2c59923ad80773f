//! The window's layout, put together from what each script and plugin has declared.

use keryx_protocol::interface::{Layout, MenuItem, Pane, Toolbar};
use keryx_sdk::title;

use crate::arrangement::{Arrangement, PaneChange};
use crate::registry::{Registry, Slot};

fn change(panes: &mut Vec<Pane>, change: &PaneChange) {
    let at = panes
        .iter()
        .position(|pane| pane.name == change.name)
        .unwrap_or_else(|| {
            let label = title(change.name.rsplit('.').next().unwrap_or_default());
            panes.push(Pane {
                name: change.name.clone(),
                label,
                shown: true,
                ..Pane::default()
            });
            panes.len() - 1
        });
    let pane = &mut panes[at];
    pane.label = change
        .label
        .clone()
        .unwrap_or(std::mem::take(&mut pane.label));
    pane.command = change.command.clone().or(pane.command.take());
    pane.shown = change.shown.unwrap_or(pane.shown);
    pane.side = change.side.unwrap_or(pane.side);
    pane.size = change.size.or(pane.size);
    pane.alone = change.alone.unwrap_or(pane.alone);
    pane.structural = change.structural.unwrap_or(pane.structural);
    pane.order = change.order.unwrap_or(pane.order);
}

/// A toolbar that is declared again keeps its place, and its workbenches and menu unless others are given.
fn declare_toolbar(toolbars: &mut Vec<Toolbar>, declared: &Toolbar) {
    let Some(earlier) = toolbars
        .iter_mut()
        .find(|other| other.name == declared.name)
    else {
        return toolbars.push(declared.clone());
    };
    let before = std::mem::replace(earlier, declared.clone());
    if declared.workbenches.is_empty() {
        earlier.workbenches = before.workbenches;
        earlier.quick |= before.quick;
    }
    earlier.menu = declared.menu.clone().or(before.menu);
}

fn hides(hidden: &MenuItem, item: &MenuItem) -> bool {
    let is_under = item
        .menu
        .strip_prefix(&hidden.menu)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with('/'));
    is_under && (hidden.command.is_empty() || hidden.command == item.command)
}

impl<M> Registry<M> {
    /// Those that a layer's menus, toolbars, keys and panels are for. The window's own are for the window to check.
    pub fn commands_named_in(&self, slot: &Slot) -> Vec<String> {
        let named = |arrangement: &Arrangement| match arrangement {
            Arrangement::Menu(MenuItem { command, .. }) | Arrangement::Shortcut(_, command) => {
                vec![command.clone()]
            }
            Arrangement::Toolbar(toolbar) => toolbar.commands.clone(),
            Arrangement::Panel(pane) | Arrangement::Overlay(pane) => {
                pane.command.iter().cloned().collect()
            }
            Arrangement::Context(item) => [&item.command]
                .into_iter()
                .chain(&item.when)
                .cloned()
                .collect(),
            Arrangement::HideMenu(_) | Arrangement::Workbench(_) => Vec::new(),
        };
        let is_engines = |id: &String| {
            !id.is_empty()
                && !["view.", "tree.", "window."]
                    .iter()
                    .any(|area| id.starts_with(area))
        };
        self.layer(slot)
            .into_iter()
            .flat_map(|layer| &layer.arrangements)
            .flat_map(named)
            .filter(is_engines)
            .collect()
    }

    pub fn layout(&self) -> Layout {
        let mut layout = Layout::default();
        for layer in self.layers() {
            for spec in layer.commands.iter().map(|command| &command.spec) {
                let item = |menu| MenuItem {
                    menu,
                    command: spec.id.clone(),
                    ..MenuItem::default()
                };
                let is_placed = |item: &MenuItem| {
                    layout
                        .menu
                        .iter()
                        .any(|placed| placed.menu == item.menu && placed.command == item.command)
                };
                let unplaced = spec.menu.clone().map(item).filter(|item| !is_placed(item));
                layout.menu.extend(unplaced);
            }
            for arrangement in &layer.arrangements {
                match arrangement {
                    Arrangement::Menu(item) if layout.menu.contains(item) => {}
                    Arrangement::Menu(item) => layout.menu.push(item.clone()),
                    Arrangement::HideMenu(hidden) => {
                        layout.menu.retain(|item| !hides(hidden, item))
                    }
                    Arrangement::Toolbar(bar) => declare_toolbar(&mut layout.toolbars, bar),
                    Arrangement::Workbench(workbench) => {
                        match layout
                            .workbenches
                            .iter_mut()
                            .find(|other| other.name == workbench.name)
                        {
                            Some(earlier) => earlier.clone_from(workbench),
                            None => layout.workbenches.push(workbench.clone()),
                        }
                    }
                    Arrangement::Context(item) => {
                        layout.context.retain(|other| other.command != item.command);
                        layout.context.push(item.clone());
                    }
                    Arrangement::Shortcut(keys, command) => {
                        layout.shortcuts.push((keys.clone(), command.clone()))
                    }
                    Arrangement::Panel(panel) => change(&mut layout.panels, panel),
                    Arrangement::Overlay(overlay) => change(&mut layout.overlays, overlay),
                }
            }
        }
        layout.toolbars.retain(|bar| !bar.commands.is_empty());
        let toolbars = &layout.toolbars;
        layout.workbenches.retain(|workbench| {
            toolbars
                .iter()
                .any(|bar| bar.workbenches.contains(&workbench.name))
        });
        layout.panels.sort_by_key(|panel| panel.order);
        layout
    }
}
