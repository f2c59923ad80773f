//! The rows of the tree for an object, a feature and a body, and what their right button offers.

use eframe::egui::{self, Response, Ui};
use keryx_protocol::messages::{BodyRow, FeatureRow, ObjectRow};
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, args};

use super::dragging::Carried;
use super::{Branch, Tree};
use crate::app::Intent;
use crate::mirror::Mirror;
use crate::panels::row::{self, Row};
use crate::words;

/// A row's context menu, from labels and what each leads to.
pub fn menu(row: &Response, items: Vec<(&str, Intent)>) -> Option<Intent> {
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

fn feature_menu(mirror: &Mirror, feature: &FeatureRow) -> Vec<(&'static str, Intent)> {
    let id = feature.id;
    let call = |command: &str| Intent::Call(command.into(), args! { feature: id });
    let ask = |command: &str| {
        Intent::BeginWith(command.into(), args! { feature: id }, feature.name.clone())
    };
    let mut items = Vec::from_iter(
        feature
            .file
            .clone()
            .map(|path| ("Show the file", Intent::ShowFile(path))),
    );
    items.push(("Edit feature…", Intent::Edit(id)));
    if mirror.editor_of(id).is_some() {
        items.push(("Edit its settings…", Intent::EditArguments(id)));
    }
    items.extend([
        ("Rename", Intent::Rename(id)),
        if feature.status == "suppressed" {
            ("Unsuppress", call("feature.resume"))
        } else {
            ("Suppress", call("feature.suppress"))
        },
        ("Remove", call("feature.remove")),
        (
            "Roll back to before it",
            Intent::Call("feature.roll_back".into(), args! { before: id }),
        ),
        (
            "Move to folder…",
            Intent::BeginWith(
                "feature.folder".into(),
                args! { features: [id] },
                feature.name.clone(),
            ),
        ),
        ("Reorder…", ask("feature.move")),
        ("Replace…", ask("feature.replace")),
    ]);
    items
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
    depth: usize,
) -> Option<Intent> {
    let row = Row {
        icon: "view.edges",
        depth,
        selected: mirror.outline.focus == Some(id),
        faint: hidden,
        ..Row::new(name)
    }
    .show(ui, mirror);
    let items = vec![
        visibility(id, hidden),
        ("Size and volume…", Intent::Begin("measure.shape".into())),
    ];
    eye(ui, mirror, &row, id, hidden)
        .or(menu(&row, items))
        .or(focus(&row, id))
}

impl Tree {
    pub fn object(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        object: &ObjectRow,
        depth: usize,
    ) -> Option<Intent> {
        let &ObjectRow {
            id,
            ref name,
            assembly,
            active,
            hidden,
            count,
            ..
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
            selected: mirror.outline.focus == Some(id) || self.echo.selected.contains(&id),
            is_hinted: self.echo.hovered == Some(id),
            faint: hidden && !active,
            ..Row::new(&text)
        }
        .show(ui, mirror);
        if row.contains_pointer() && !active {
            self.pointed_at = Some(id);
        }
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
            ("Size and volume…", Intent::Begin("measure.shape".into())),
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

    /// Its `companions` go with it when it is dragged.
    pub(super) fn feature(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        feature: &FeatureRow,
        depth: usize,
        is_open: Option<bool>,
        companions: &[Id],
    ) -> Option<Intent> {
        let (id, name, status) = (feature.id, &feature.name, feature.status.as_str());
        if let Some(renamed) = self.name_field(ui, mirror, id) {
            return renamed;
        }
        let (text, ink) = match status {
            "failed" => (
                tr(&format!("{name} (failed)")),
                Some(ui.visuals().error_fg_color),
            ),
            "stale" => (
                tr(&format!("{name} (out of date)")),
                Some(ui.visuals().warn_fg_color),
            ),
            _ => (name.clone(), None),
        };
        let row = Row {
            icon: if mirror.icons.has(&feature.command) {
                &feature.command
            } else {
                "script.example"
            },
            ink,
            depth,
            is_open,
            is_draggable: true,
            selected: mirror.outline.focus == Some(id) || self.echo.selected.contains(&id),
            is_hinted: self.echo.hovered == Some(id),
            faint: status == "suppressed" || status == "held_back",
            struck: status == "suppressed",
            ..Row::new(&text)
        };
        let mut row = row.show(ui, mirror);
        if let Some((ink, reason)) = ink.zip(feature.reason.as_ref()) {
            mirror
                .icons
                .paint(ui, "window.warning", row::end_of(row.rect), ink, 1.0);
            let reason = words::message(mirror, mirror.spec(&feature.command), reason);
            if status == "stale" {
                row = row.on_hover_text(reason);
            } else {
                let note = egui::Label::new(egui::RichText::new(reason).small().color(ink)).wrap();
                let margin = egui::Margin {
                    left: 28 + 12 * depth.min(6) as i8,
                    right: 4,
                    top: 0,
                    bottom: 4,
                };
                egui::Frame::NONE
                    .inner_margin(margin)
                    .show(ui, |ui| ui.add(note));
            }
        }
        let is_sketch =
            ink.is_none() && ui.is_rect_visible(row.rect) && mirror.editor_of(id).is_some();
        let sketch = is_sketch
            .then(|| {
                mirror
                    .outline
                    .bodies
                    .iter()
                    .find(|body| Some(body.id) == feature.body && !body.used)
            })
            .flatten();
        if let Some(switched) = sketch.and_then(|body| eye(ui, mirror, &row, body.id, body.hidden))
        {
            return Some(switched);
        }
        if !row.contains_pointer()
            && !row.dragged()
            && !row.context_menu_opened()
            && !row.has_focus()
            && !row.clicked()
            && !row.secondary_clicked()
        {
            return None;
        }
        self.pointed_at = Some(id);
        if row.drag_started_by(egui::PointerButton::Primary) {
            row.dnd_set_drag_payload(Carried::Feature {
                id,
                companions: companions.to_vec(),
            });
        }
        if is_open.is_some()
            && row.clicked()
            && row
                .interact_pointer_pos()
                .is_some_and(|at| at.x < row::icon_left(row.rect, depth))
        {
            self.toggle(Branch::Feature(id));
            return None;
        }
        let opened = || {
            feature
                .file
                .clone()
                .map_or(Intent::Edit(id), Intent::ShowFile)
        };
        menu(&row, feature_menu(mirror, feature))
            .or(row.double_clicked().then(opened))
            .or(focus(&row, id))
    }
}
