//! The toolbars: groups of icons, each with its name under it.

use eframe::egui::{self, Response, Ui, Vec2};
use keryx_protocol::interface::Toolbar;
use keryx_protocol::phrases::tr;

use crate::app::Intent;
use crate::commands::{self, label_of};
use crate::menus::keys_for;
use crate::mirror::Mirror;
use crate::view::View;

const ICON: f32 = 24.0;
const PADDING: f32 = 5.0;
const GAP: f32 = 13.0;
const CAPTION: f32 = 14.0;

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

/// A command's icon, or if it has none, its label.
pub fn button(ui: &mut Ui, mirror: &Mirror, id: &str, size: f32, is_on: bool) -> Option<Intent> {
    let (label, is_enabled) =
        label_of(mirror, id).map(|(label, is_enabled)| (tr(&label), is_enabled))?;
    let draw = |ui: &mut Ui| match mirror.icons.has(id) {
        true => icon_button(ui, mirror, id, &label, size, is_on),
        false => ui.add(
            egui::Button::new(&label)
                .frame_when_inactive(false)
                .selected(is_on)
                .min_size([0.0, size + 2.0 * PADDING].into()),
        ),
    };
    let response = ui.add_enabled(is_enabled, draw).on_hover_ui(|ui| {
        ui.set_max_width(300.0);
        ui.horizontal(|ui| {
            ui.strong(&label);
            ui.weak(keys_for(mirror, id));
        });
        if let Some(spec) = mirror.spec(id).filter(|spec| !spec.help.is_empty()) {
            ui.label(tr(&spec.help));
        }
    });
    response.clicked().then(|| Intent::Begin(id.into()))
}

fn group(
    ui: &mut Ui,
    mirror: &Mirror,
    view: &View,
    toolbar: &Toolbar,
    open: Option<&str>,
) -> Option<Intent> {
    let (start, font) = (
        ui.cursor().min.x,
        egui::TextStyle::Small.resolve(ui.style()),
    );
    let label = ui.painter().layout_no_wrap(
        tr(&toolbar.label),
        font.clone(),
        ui.visuals().weak_text_color(),
    );
    let margin =
        (label.size().x - toolbar.commands.len() as f32 * (ICON + 2.0 * PADDING)).max(0.0) / 2.0;
    ui.add_space(margin);
    let chosen = toolbar.commands.iter().fold(None, |chosen, id| {
        button(
            ui,
            mirror,
            id,
            ICON,
            commands::is_on(id, view).unwrap_or(open == Some(id)),
        )
        .or(chosen)
    });
    ui.add_space(margin);
    let foot = egui::pos2(
        start.midpoint(ui.cursor().min.x),
        ui.cursor().min.y + ICON + 2.0 * PADDING - 1.0,
    );
    let visuals = ui.visuals();
    ui.painter().text(
        foot,
        egui::Align2::CENTER_TOP,
        tr(&toolbar.label),
        font,
        visuals.weak_text_color(),
    );
    ui.painter().vline(
        ui.cursor().min.x + 6.0,
        foot.y - ICON - PADDING..=foot.y + CAPTION - 4.0,
        visuals.widgets.noninteractive.bg_stroke,
    );
    ui.add_space(GAP);
    chosen
}

fn width(ui: &Ui, mirror: &Mirror, toolbar: &Toolbar) -> f32 {
    let text = |text: &str, style: egui::TextStyle| {
        ui.painter()
            .layout_no_wrap(
                tr(text),
                style.resolve(ui.style()),
                egui::Color32::PLACEHOLDER,
            )
            .size()
            .x
    };
    let one = |id: &String| match label_of(mirror, id).filter(|_| !mirror.icons.has(id)) {
        Some((label, _)) => {
            text(&label, egui::TextStyle::Button) + 2.0 * ui.spacing().button_padding.x + 1.0
        }
        None => ICON + 2.0 * PADDING + 1.0,
    };
    toolbar
        .commands
        .iter()
        .map(one)
        .sum::<f32>()
        .max(text(&toolbar.label, egui::TextStyle::Small))
        + GAP
}

/// Those that do not fit go on another row. `within` a feature's editor, its own follow the first of the others.
pub fn show(
    ui: &mut Ui,
    mirror: &Mirror,
    view: &View,
    within: Option<&str>,
    open: Option<&str>,
) -> Option<Intent> {
    let all = mirror.catalog.layout.toolbars.iter().enumerate();
    let is_shown = |&(at, bar): &(usize, &Toolbar)| {
        bar.within.as_deref() == within || at == 0 && bar.within.is_none()
    };
    let toolbars: Vec<&Toolbar> = all.filter(is_shown).map(|(_, bar)| bar).collect();
    if toolbars.is_empty() {
        return None;
    }
    let (mut rows, mut used) = (Vec::<Vec<&Toolbar>>::new(), f32::INFINITY);
    for toolbar in toolbars {
        let own = width(ui, mirror, toolbar);
        if used + own > ui.available_width() + GAP {
            rows.push(Vec::new());
            used = 0.0;
        }
        used += own;
        rows.last_mut()
            .into_iter()
            .for_each(|row| row.push(toolbar));
    }
    let row = |ui: &mut Ui, toolbars: &[&Toolbar]| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.set_min_height(ICON + 2.0 * PADDING + CAPTION);
        toolbars.iter().fold(None, |chosen, toolbar| {
            group(ui, mirror, view, toolbar, open).or(chosen)
        })
    };
    rows.iter().fold(None, |chosen, own| {
        ui.horizontal_top(|ui| row(ui, own)).inner.or(chosen)
    })
}
