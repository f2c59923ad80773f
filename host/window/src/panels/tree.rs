//! The model tree: objects, and the active part's features and bodies.

use eframe::egui::{self, Key, Response, Ui};
use keryx_protocol::messages::{BodyRow, FeatureRow, ObjectRow};
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, args};

use super::row::{self, Row};
use crate::app::Intent;
use crate::dialog::text_field;
use crate::mirror::Mirror;

#[derive(Default)]
pub struct Tree {
    /// What is being renamed, the text so far, and whether its field has been given the focus.
    renaming: Option<(Id, String, bool)>,
}

/// A row's context menu, from labels and what each leads to.
fn menu(row: &Response, items: Vec<(&str, Intent)>) -> Option<Intent> {
    let mut chosen = None;
    row.context_menu(|ui| {
        ui.set_min_width(150.0);
        chosen = items.into_iter().fold(None, |chosen, (label, intent)| {
            ui.button(tr(label)).clicked().then_some(intent).or(chosen)
        });
    });
    chosen
}

fn visibility(id: Id, hidden: bool) -> (&'static str, Intent) {
    let (label, command) = if hidden {
        ("Show", "object.show")
    } else {
        ("Hide", "object.hide")
    };
    (label, Intent::Call(command.into(), args! { of: id }))
}

fn eye(ui: &mut Ui, mirror: &Mirror, row: &Response, id: Id, hidden: bool) -> Option<Intent> {
    let (place, (label, intent)) = (row::end_of(row.rect), visibility(id, hidden));
    if !ui.is_rect_visible(place) {
        return None;
    }
    let switch = ui.interact(place.expand(3.0), row.id.with("eye"), egui::Sense::CLICK);
    switch.widget_info(|| {
        egui::WidgetInfo::labeled(
            egui::accesskit::Role::Button,
            true,
            format!("{} {}", tr(label), mirror.name(id)),
        )
    });
    let opacity = if hidden || row.contains_pointer() {
        0.9
    } else {
        0.3
    };
    mirror.icons.paint(
        ui,
        if hidden { "object.hide" } else { "object.show" },
        place,
        ui.visuals().text_color(),
        opacity,
    );
    switch.on_hover_text(tr(label)).clicked().then_some(intent)
}

fn focus(row: &Response, id: Id) -> Option<Intent> {
    (row.clicked() || row.secondary_clicked()).then_some(Intent::Focus(id))
}

impl Tree {
    pub fn is_typing(&self) -> bool {
        self.renaming.is_some()
    }

    pub fn rename(&mut self, mirror: &Mirror, id: Id) {
        self.renaming = Some((id, mirror.name(id).into(), false));
    }

    /// For when the row that was being renamed is not among those that are drawn.
    pub fn stop_unless_drawn(&mut self, context: &egui::Context) {
        self.renaming
            .take_if(|&mut (.., has_focus)| !has_focus || !context.egui_wants_keyboard_input());
    }

    /// Takes the place of a row while that is being renamed.
    fn name_field(&mut self, ui: &mut Ui, mirror: &Mirror, id: Id) -> Option<Option<Intent>> {
        let (_, text, has_focus) = self
            .renaming
            .as_mut()
            .filter(|(renamed, ..)| *renamed == id)?;
        let field = text_field(
            ui,
            text,
            ui.available_width(),
            "",
            !std::mem::replace(has_focus, true),
        );
        let name = self
            .renaming
            .take_if(|_| field.lost_focus())
            .map(|(_, name, _)| name);
        let name = name.filter(|name| {
            name != mirror.name(id) && !ui.input(|input| input.key_pressed(Key::Escape))
        });
        Some(
            name.map(|name| {
                Intent::Call("object.rename".into(), args! { element: id, name: name })
            }),
        )
    }

    pub fn object(&mut self, ui: &mut Ui, mirror: &Mirror, object: &ObjectRow) -> Option<Intent> {
        let &ObjectRow {
            id,
            ref name,
            assembly,
            active,
            hidden,
            depth,
            count,
        } = object;
        if let Some(renamed) = self.name_field(ui, mirror, id) {
            return renamed;
        }
        let has_failed = mirror.outline.troubled.contains(&id);
        let (icon, ink) = (
            if assembly {
                "object.assembly"
            } else {
                "object.part"
            },
            has_failed
                .then(|| ui.visuals().error_fg_color)
                .or(active.then(|| ui.visuals().selection.stroke.color)),
        );
        let text = if count > 1 {
            format!("{name} ×{count}")
        } else {
            name.clone()
        };
        let text = if has_failed {
            tr(&format!("{text} (failed)"))
        } else {
            text
        };
        let row = Row {
            icon,
            ink,
            depth,
            selected: mirror.outline.focus == Some(id),
            faint: hidden && !active,
            ..Row::new(&text)
        }
        .show(ui, mirror);
        if active {
            ui.painter().circle_filled(
                row::end_of(row.rect).center(),
                3.5,
                ui.visuals().hyperlink_color,
            );
        }
        let row = row.on_hover_text(tr(if active {
            "This is the one that is shown and worked on."
        } else {
            "Double-click to work on it."
        }));
        let activate = || Intent::Call("object.activate".into(), args! { object: id });
        let switched = (!active)
            .then(|| eye(ui, mirror, &row, id, hidden))
            .flatten();
        let items = vec![
            ("Activate", activate()),
            ("Rename", Intent::Rename(id)),
            visibility(id, hidden),
            ("Measure…", Intent::Begin("measure.shape".into())),
            (
                "Remove",
                Intent::Call("object.remove".into(), args! { element: id }),
            ),
        ];
        switched
            .or(menu(&row, items))
            .or(row.double_clicked().then(activate))
            .or(focus(&row, id))
    }

    pub fn feature(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        feature: &FeatureRow,
    ) -> Option<Intent> {
        let FeatureRow {
            id,
            name,
            command,
            status,
            reason,
            ..
        } = feature;
        if let Some(renamed) = self.name_field(ui, mirror, *id) {
            return renamed;
        }
        let (text, ink) = match status.as_str() {
            "failed" => (
                tr(&format!("{name} (failed)")),
                Some(ui.visuals().error_fg_color),
            ),
            "stale" => (
                tr(&format!("{name} (stale)")),
                Some(ui.visuals().warn_fg_color),
            ),
            _ => (name.clone(), None),
        };
        let (suppressed, icon) = (
            status == "suppressed",
            if mirror.icons.has(command) {
                command
            } else {
                "script.example"
            },
        );
        let row = Row {
            icon,
            ink,
            selected: mirror.outline.focus == Some(*id),
            faint: suppressed || status == "held_back",
            struck: suppressed,
            ..Row::new(&text)
        }
        .show(ui, mirror);
        if let Some((ink, reason)) = ink.zip(reason.as_ref()) {
            mirror
                .icons
                .paint(ui, "window.warning", row::end_of(row.rect), ink, 1.0);
            let note = egui::Label::new(egui::RichText::new(tr(reason)).small().color(ink)).wrap();
            egui::Frame::NONE
                .inner_margin(egui::Margin {
                    left: 28,
                    right: 4,
                    top: 0,
                    bottom: 4,
                })
                .show(ui, |ui| ui.add(note));
        }
        let call = |command: &str| Intent::Call(command.into(), args! { feature: *id });
        let ask =
            |command: &str| Intent::BeginWith(command.into(), args! { feature: *id }, name.clone());
        let toggle = if suppressed {
            ("Resume", call("feature.resume"))
        } else {
            ("Suppress", call("feature.suppress"))
        };
        let mut items = vec![
            ("Edit feature…", Intent::Edit(*id)),
            ("Rename", Intent::Rename(*id)),
            toggle,
            ("Remove", call("feature.remove")),
            (
                "Roll back to before it",
                Intent::Call("feature.roll_back".into(), args! { before: *id }),
            ),
            ("Reorder…", ask("feature.move")),
            ("Replace…", ask("feature.replace")),
        ];
        if mirror.editor_of(*id).is_some() {
            items.insert(1, ("Edit its settings…", Intent::EditArguments(*id)));
        }
        menu(&row, items)
            .or(row.double_clicked().then_some(Intent::Edit(*id)))
            .or(focus(&row, *id))
    }

    pub fn body(
        ui: &mut Ui,
        mirror: &Mirror,
        &BodyRow {
            id,
            ref name,
            hidden,
            ..
        }: &BodyRow,
    ) -> Option<Intent> {
        let row = Row {
            icon: "view.edges",
            selected: mirror.outline.focus == Some(id),
            faint: hidden,
            ..Row::new(name)
        }
        .show(ui, mirror);
        let items = vec![
            visibility(id, hidden),
            ("Measure…", Intent::Begin("measure.shape".into())),
        ];
        eye(ui, mirror, &row, id, hidden)
            .or(menu(&row, items))
            .or(focus(&row, id))
    }
}
