//! Carrying out the window's own commands, and what is dropped on it.

use std::collections::HashSet;
use std::path::PathBuf;

use eframe::egui::ViewportCommand;
use keryx_protocol::messages::Dimension;
use keryx_scene::PickedInstance;
use keryx_sdk::tool::EventType;
use keryx_sdk::{Kind, Map, Value, args, to_value};

use super::{App, Intent};
use crate::commands::Action;
use crate::help::Page;
use crate::palette::Palette;

impl App {
    pub(super) fn perform(&mut self, action: Action) {
        let (look, focus) = (&mut self.view.look, self.mirror.outline.focus);
        let feature = focus.filter(|&id| self.mirror.is_feature(id));
        match action {
            Action::Fit(from) => self.view.fit(&self.mirror, from),
            Action::Style(style) => look.style = style,
            Action::Panes(count) => {
                look.panes = if look.panes == count { 1 } else { count };
                self.view.wants_fit = true;
            }
            Action::Perspective => look.perspective ^= true,
            Action::Grid => look.grid ^= true,
            Action::Section => {
                self.view
                    .toggle_section(&self.mirror, self.selection.first());
                self.select(Vec::new(), focus);
            }
            Action::PickNext => self.view.pick_next(),
            Action::Measure => {
                self.close_dialog();
                self.leave();
                self.is_measuring = true;
                self.act(Intent::ShowPane("measure".into(), true));
            }
            Action::Edit => feature
                .or(self.mirror.picked_feature)
                .into_iter()
                .for_each(|id| self.act(Intent::Edit(id))),
            Action::Rename => feature
                .or(focus.filter(|&id| self.mirror.is_object(id)))
                .into_iter()
                .for_each(|id| self.act(Intent::Rename(id))),
            Action::Remove
                if let Some(dialog) = self
                    .dialog
                    .as_mut()
                    .filter(|dialog| dialog.spec.kind == Kind::Tool) =>
            {
                dialog.live.push(
                    dialog
                        .live
                        .at_last_place(self.view.tool_event(&self.mirror, EventType::Delete)),
                );
            }
            Action::Remove if self.dialog.is_some() || self.inside.is_some() => {}
            Action::Remove => {
                // The later ones go first, since they may stand on the others.
                let (rows, features) = (
                    self.selected_rows(),
                    self.mirror.outline.features.iter().rev(),
                );
                for id in Vec::from_iter(features.map(|row| row.id).filter(|id| rows.contains(id)))
                {
                    self.act(Intent::Call("feature.remove".into(), args! { feature: id }));
                }
            }
            Action::Hide => self.hide_selected(),
            Action::Isolate => self.isolate_selected(),
            Action::Help => {
                let of_feature = feature
                    .and_then(|id| self.mirror.feature(id))
                    .map(|row| &row.command);
                let command = self
                    .dialog
                    .as_ref()
                    .map(|dialog| &dialog.spec.id)
                    .or(of_feature);
                self.help = Some(command.map_or(Page::Keys, |id| Page::Command(id.clone())));
            }
            Action::Keys => self.help = Some(Page::Keys),
            Action::About => self.help = Some(Page::About),
            Action::ShowAll => self.act(Intent::Call("object.show".into(), Value::Nil)),
            Action::Palette => self.palette = Some(Palette::default()),
            Action::Start => {
                self.close_dialog();
                self.shows_start ^= true;
            }
            Action::Quit => {
                // Without an engine nothing can be saved, so the work stays to be recovered.
                (self.may_close, self.link.journal.is_given_up) = (true, !self.link.is_lost());
                self.context.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    /// Of what is picked in an assembly, only that instance.
    fn hide_selected(&mut self) {
        let mut subjects = Vec::from_iter(self.selected_rows().into_iter().map(Value::from));
        let mut seen = HashSet::new();
        for hit in self
            .selection
            .iter()
            .filter(|hit| seen.insert((hit.instance.body, hit.instance.key)))
        {
            subjects.push(match self.mirror.picked_instance(hit) {
                Some(instance) => to_value(&instance).unwrap_or_default(),
                None => hit.instance.body.into(),
            });
        }
        if !subjects.is_empty() {
            self.select(Vec::new(), None);
            self.act(Intent::Call(
                "object.hide".into(),
                args! { of: Value::List(subjects) },
            ));
        }
    }

    /// Hides the other bodies, or in an assembly, the other instances.
    fn isolate_selected(&mut self) {
        let focus = self.mirror.outline.focus;
        let is_assembly = self.mirror.active().is_some_and(|active| active.assembly);
        let (mut others, mut seen, mut has_any) = (Vec::new(), HashSet::new(), false);
        for (body, shown, _) in self.mirror.scene.bodies() {
            for place in &shown.places {
                let is_picked = |hit: &keryx_scene::Hit| {
                    if is_assembly {
                        hit.instance.key == place.key
                    } else {
                        hit.instance.body == body
                    }
                };
                if focus == Some(body)
                    || is_assembly && focus == Some(shown.part)
                    || self.selection.iter().any(is_picked)
                {
                    has_any = true;
                    continue;
                }
                match place.key.filter(|_| is_assembly) {
                    Some(instance) if seen.insert(instance) => others
                        .push(to_value(&PickedInstance { body, instance }).unwrap_or_default()),
                    Some(_) => {}
                    None => others.push(body.into()),
                }
            }
        }
        if has_any && !others.is_empty() {
            self.act(Intent::Call(
                "object.hide".into(),
                args! { of: Value::List(others) },
            ));
        }
    }

    /// A dimension that is a parameter's bare name changes that parameter; in a dialog, it changes the dialog.
    pub(super) fn retype(&mut self, dimension: Dimension, text: String) {
        let (call, typed) = (
            |command: &str, args| Intent::Call(command.into(), args),
            if dimension.is_length {
                self.mirror.outline.unit.typed(&text)
            } else {
                Value::number_or_formula(&text)
            },
        );
        match (
            &mut self.dialog,
            &dimension.parameter,
            self.mirror.outline.focus,
        ) {
            (Some(dialog), ..) => dialog.retype(&dimension.param, dimension.component, text),
            (None, Some(name), _) => self.act(call(
                "param.set",
                args! { name: name.as_str(), value: typed.as_text().unwrap_or(&text) },
            )),
            (None, None, feature) => {
                let parts = dimension.written.items().iter().enumerate();
                let vector = |component| {
                    parts
                        .map(|(at, part)| if at == component { &typed } else { part })
                        .cloned()
                        .collect()
                };
                let set = Map::from([(
                    dimension.param,
                    dimension.component.map_or(typed.clone(), vector),
                )]);
                self.act(call("feature.edit", args! { feature: feature, set: set }));
            }
        }
    }

    /// A workspace is opened. Anything else is imported, unless there is nothing yet to import it into.
    pub(super) fn take_dropped(&mut self, paths: Vec<PathBuf>) {
        let is_workspace = |path: &&PathBuf| {
            path.extension()
                .is_some_and(|extension| extension.eq_ignore_ascii_case("krx"))
        };
        let (outline, objects) = (&self.mirror.outline, self.mirror.objects.len());
        let is_blank = self.shows_start
            || outline.undo.is_none() && outline.features.is_empty() && objects <= 1;
        if let Some(path) = paths
            .iter()
            .find(is_workspace)
            .or(paths.first().filter(|_| is_blank && paths.len() == 1))
        {
            return self.act(Intent::open(path));
        }
        paths.iter().for_each(|path| {
            self.act(Intent::Call(
                "file.import".into(),
                args! { path: path.to_string_lossy().as_ref() },
            ))
        });
    }
}
