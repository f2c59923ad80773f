//! The toolbars: groups of labeled icons, each with its name under it, which may open a menu.

use eframe::egui::{self, Rect, Response, Ui, Vec2, vec2};
use keryx_protocol::interface::Toolbar;
use keryx_protocol::phrases::tr;

use crate::app::Intent;
use crate::commands::{self, label_of};
use crate::menus::{Menus, keys_for};
use crate::mirror::Mirror;
use crate::style::triangle;

const ICON: f32 = 26.0;
const SMALL_ICON: f32 = 18.0;
const PADDING: f32 = 5.0;
const GAP: f32 = 11.0;
/// The height of the buttons, and that of the name under them.
const BUTTONS: f32 = 58.0;
const CAPTION: f32 = 17.0;
/// A label goes on in a second line beyond this width, unless it is one word.
const LABEL_WIDTH: f32 = 52.0;

pub fn icon_button(
    ui: &mut Ui,
    mirror: &Mirror,
    icon: &str,
    label: &str,
    size: f32,
    is_on: bool,
) -> Response {
    let (rect, response) =
        ui.allocate_exact_size(Vec2::splat(size + 2.0 * PADDING), egui::Sense::click());
    response.widget_info(|| {
        egui::WidgetInfo::selected(egui::accesskit::Role::Button, ui.is_enabled(), is_on, label)
    });
    let visuals = ui.visuals();
    if is_on || response.hovered() || response.has_focus() {
        ui.painter().rect_filled(
            rect,
            5.0,
            if is_on {
                visuals.selection.bg_fill
            } else {
                visuals.widgets.hovered.weak_bg_fill
            },
        );
    }
    mirror.icons.paint(
        ui,
        icon,
        rect.shrink(PADDING),
        visuals.text_color(),
        if ui.is_enabled() { 1.0 } else { 0.6 },
    );
    response
}

fn with_tooltip(response: Response, mirror: &Mirror, id: &str, label: &str) -> Option<Intent> {
    let response = response.on_hover_ui(|ui| {
        ui.set_max_width(300.0);
        ui.horizontal(|ui| {
            ui.strong(label);
            ui.weak(keys_for(mirror, id));
        });
        if let Some(spec) = mirror.spec(id).filter(|spec| !spec.help.is_empty()) {
            ui.label(crate::words::summary(spec));
        }
    });
    response.clicked().then(|| Intent::Begin(id.into()))
}

/// A command's icon, or if it has none, its label.
pub fn button(ui: &mut Ui, mirror: &Mirror, id: &str, size: f32, is_on: bool) -> Option<Intent> {
    let (label, is_enabled) =
        label_of(mirror, id).map(|(label, is_enabled)| (tr(&label), is_enabled))?;
    let draw = |ui: &mut Ui| match mirror.icons.has(id) {
        true => icon_button(ui, mirror, id, &label, size, is_on),
        false => ui.add(
            egui::Button::new(&label)
                .frame_when_inactive(false)
                .selected(is_on),
        ),
    };
    with_tooltip(ui.add_enabled(is_enabled, draw), mirror, id, &label)
}

fn small_text(ui: &Ui, text: &str) -> std::sync::Arc<egui::Galley> {
    ui.painter().layout_no_wrap(
        text.into(),
        egui::TextStyle::Small.resolve(ui.style()),
        egui::Color32::PLACEHOLDER,
    )
}

/// In one line, or in the two that are most alike.
fn label_lines(ui: &Ui, label: &str) -> Vec<std::sync::Arc<egui::Galley>> {
    let whole = small_text(ui, label);
    let blanks = label.match_indices(' ').map(|(at, _)| at);
    match blanks.min_by_key(|at| at.abs_diff(label.len() / 2)) {
        Some(at) if whole.size().x > LABEL_WIDTH => vec![
            small_text(ui, &label[..at]),
            small_text(ui, &label[at + 1..]),
        ],
        _ => vec![whole],
    }
}

fn labeled_width(ui: &Ui, label: &str) -> f32 {
    let lines = label_lines(ui, label);
    lines
        .iter()
        .map(|line| line.size().x)
        .fold(ICON + PADDING, f32::max)
        + 2.0 * PADDING
}

fn labeled_button(ui: &mut Ui, mirror: &Mirror, id: &str, is_on: bool) -> Option<Intent> {
    let (label, is_enabled) =
        label_of(mirror, id).map(|(label, is_enabled)| (tr(&label), is_enabled))?;
    let draw = |ui: &mut Ui| {
        let (rect, response) = ui.allocate_exact_size(
            vec2(labeled_width(ui, &label), BUTTONS),
            egui::Sense::click(),
        );
        response.widget_info(|| {
            egui::WidgetInfo::selected(egui::accesskit::Role::Button, is_enabled, is_on, &label)
        });
        let visuals = ui.visuals();
        if is_on || response.hovered() || response.has_focus() {
            let fill = if is_on {
                visuals.selection.bg_fill
            } else {
                visuals.widgets.hovered.weak_bg_fill
            };
            ui.painter().rect_filled(rect, 5.0, fill);
        }
        let place = Rect::from_center_size(
            rect.center_top() + vec2(0.0, 3.0 + ICON / 2.0),
            Vec2::splat(ICON),
        );
        mirror.icons.paint(
            ui,
            if mirror.icons.has(id) {
                id
            } else {
                "script.example"
            },
            place,
            visuals.text_color(),
            1.0,
        );
        let mut top = place.bottom() + 2.0;
        for line in label_lines(ui, &label) {
            let corner = egui::pos2(rect.center().x - line.size().x / 2.0, top);
            top += line.size().y - 1.0;
            ui.painter().galley(corner, line, visuals.text_color());
        }
        response
    };
    with_tooltip(ui.add_enabled(is_enabled, draw), mirror, id, &label)
}

struct Group<'a> {
    toolbar: &'a Toolbar,
    /// Whether it has two rows of small icons, and no labels.
    is_compact: bool,
}

impl Group<'_> {
    fn buttons_width(&self, ui: &Ui, mirror: &Mirror) -> f32 {
        if self.is_compact {
            return self.toolbar.commands.len().div_ceil(2) as f32 * (SMALL_ICON + 2.0 * PADDING);
        }
        let labels = self
            .toolbar
            .commands
            .iter()
            .filter_map(|id| label_of(mirror, id));
        labels
            .map(|(label, _)| labeled_width(ui, &tr(&label)))
            .sum()
    }

    fn width(&self, ui: &Ui, mirror: &Mirror) -> f32 {
        self.buttons_width(ui, mirror)
            .max(small_text(ui, &tr(&self.toolbar.label)).size().x + 20.0)
    }

    fn caption(&self, ui: &mut Ui, menus: &Menus, place: Rect) -> Option<Intent> {
        let label = tr(&self.toolbar.label);
        let text = small_text(ui, &label);
        let Some(menu) = self.toolbar.menu.as_ref().filter(|menu| menus.has(menu)) else {
            ui.painter().galley(
                place.center() - text.size() / 2.0,
                text,
                ui.visuals().weak_text_color(),
            );
            return None;
        };
        let response = ui.interact(
            place,
            ui.scope_id().with(&self.toolbar.name),
            egui::Sense::click(),
        );
        response
            .widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, &label));
        let widgets = &ui.visuals().widgets;
        let fill = if response.hovered() {
            widgets.hovered.weak_bg_fill
        } else {
            widgets.inactive.weak_bg_fill.gamma_multiply(0.6)
        };
        ui.painter().rect_filled(place, 3.0, fill);
        let corner = place.center() - text.size() / 2.0 - vec2(6.0, 0.0);
        triangle(
            ui,
            egui::pos2(corner.x + text.size().x + 8.0, place.center().y),
            true,
        );
        ui.painter().galley(corner, text, ui.visuals().text_color());
        egui::Popup::menu(&response)
            .show(|ui| menus.entries(ui, menu))?
            .inner
    }

    fn show(&self, ui: &mut Ui, menus: &Menus, open: Option<&str>) -> Option<Intent> {
        let (mirror, commands) = (menus.mirror, &self.toolbar.commands);
        let (_, whole) = ui.allocate_space(vec2(self.width(ui, mirror), BUTTONS + CAPTION));
        let is_on = |id: &str| commands::is_on(id, menus.view).unwrap_or(open == Some(id));
        let margin = (whole.width() - self.buttons_width(ui, mirror)) / 2.0;
        let per_row = if self.is_compact {
            commands.len().div_ceil(2)
        } else {
            commands.len()
        };
        let mut chosen = None;
        for (number, row) in commands.chunks(per_row).enumerate() {
            let corner = whole.min + vec2(margin, number as f32 * BUTTONS / 2.0);
            let builder = egui::UiBuilder::new()
                .id_salt((&self.toolbar.name, number))
                .max_rect(Rect::from_min_max(corner, whole.max));
            let mut ui =
                ui.new_child(builder.layout(egui::Layout::left_to_right(egui::Align::Min)));
            ui.spacing_mut().item_spacing.x = 0.0;
            for id in row {
                let clicked = match self.is_compact {
                    true => button(&mut ui, mirror, id, SMALL_ICON, is_on(id)),
                    false => labeled_button(&mut ui, mirror, id, is_on(id)),
                };
                chosen = clicked.or(chosen);
            }
        }
        ui.painter().vline(
            whole.right() + GAP / 2.0,
            whole.y_range().shrink(3.0),
            ui.visuals().widgets.noninteractive.bg_stroke,
        );
        self.caption(ui, menus, whole.with_min_y(whole.bottom() - CAPTION))
            .or(chosen)
    }
}

/// Where there is too little room, the last groups lose their labels first.
pub fn show(
    ui: &mut Ui,
    menus: &Menus,
    toolbars: &[&Toolbar],
    open: Option<&str>,
) -> Option<Intent> {
    let mirror = menus.mirror;
    let mut groups: Vec<Group> = toolbars
        .iter()
        .map(|toolbar| Group {
            toolbar,
            is_compact: false,
        })
        .collect();
    for at in (0..groups.len()).rev() {
        if groups
            .iter()
            .map(|group| group.width(ui, mirror) + GAP)
            .sum::<f32>()
            <= ui.available_width() + GAP
        {
            break;
        }
        let commands = &groups[at].toolbar.commands;
        groups[at].is_compact =
            commands.len() > 1 && commands.iter().all(|id| mirror.icons.has(id));
    }
    let row = |ui: &mut Ui| {
        ui.set_min_height(BUTTONS + CAPTION + 2.0);
        ui.spacing_mut().item_spacing.x = GAP;
        groups
            .iter()
            .fold(None, |chosen, group| group.show(ui, menus, open).or(chosen))
    };
    egui::ScrollArea::horizontal()
        .show(ui, |ui| ui.horizontal_top(row).inner)
        .inner
}
