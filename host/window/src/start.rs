//! The start page: a new part, the examples, and recent files.

use std::path::PathBuf;

use eframe::egui::{self, Rect, RichText, Ui, vec2};
use keryx_protocol::phrases::tr;
use keryx_sdk::args;

use crate::app::Intent;
use crate::mirror::Mirror;
use crate::panels::Row;

const CARD: egui::Vec2 = vec2(244.0, 84.0);
const GAP: f32 = 12.0;

fn card(ui: &mut Ui, mirror: &Mirror, icon: &str, title: &str, text: &str) -> bool {
    let (rect, response) = ui.allocate_exact_size(CARD, egui::Sense::click());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, title));
    let (visuals, painter) = (
        ui.visuals(),
        ui.painter()
            .with_clip_rect(rect.expand(1.0).intersect(ui.clip_rect())),
    );
    let stroke = if response.hovered() || response.has_focus() {
        (1.5, visuals.hyperlink_color).into()
    } else {
        visuals.window_stroke
    };
    painter.rect(
        rect,
        8.0,
        visuals.panel_fill,
        stroke,
        egui::StrokeKind::Inside,
    );
    let place = Rect::from_center_size(
        rect.left_center() + vec2(38.0, 0.0),
        egui::Vec2::splat(44.0),
    );
    mirror
        .icons
        .paint(ui, icon, place, visuals.text_color(), 1.0);
    let font = |style: egui::TextStyle| style.resolve(ui.style());
    painter.text(
        rect.min + vec2(74.0, 14.0),
        egui::Align2::LEFT_TOP,
        title,
        font(egui::TextStyle::Heading),
        visuals.text_color(),
    );
    let text = painter.layout(
        text.into(),
        font(egui::TextStyle::Small),
        visuals.weak_text_color(),
        CARD.x - 84.0,
    );
    painter.galley(rect.min + vec2(74.0, 39.0), text, visuals.weak_text_color());
    response.clicked()
}

fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(18.0);
    ui.label(RichText::new(tr(text)).heading());
}

fn contents(ui: &mut Ui, mirror: &Mirror, recent: &[PathBuf]) -> Option<Intent> {
    let mut chosen = None;
    ui.spacing_mut().item_spacing = egui::Vec2::splat(GAP);
    ui.label(RichText::new("Keryx").size(34.0));
    ui.weak(tr("Change a dimension, and everything follows."));
    ui.add_space(8.0);
    ui.horizontal_wrapped(|ui| {
        if card(
            ui,
            mirror,
            "file.new",
            &tr("New part"),
            &tr("Begin with a sketch or a solid."),
        ) {
            chosen = Some(Intent::Begin("file.new".into()));
        }
        if card(
            ui,
            mirror,
            "file.open",
            &tr("Open"),
            &tr("A workspace or a STEP file. Or drop it here."),
        ) {
            chosen = Some(Intent::Begin("file.open".into()));
        }
    });
    heading(ui, "Examples");
    ui.horizontal_wrapped(|ui| {
        // The one that has every discipline comes first.
        let (whole, others): (Vec<_>, Vec<_>) = mirror
            .catalog
            .examples
            .iter()
            .partition(|(name, _)| name == "product");
        for (name, description) in whole.into_iter().chain(others) {
            let own_icon = format!("example.{name}");
            let icon = if mirror.icons.has(&own_icon) {
                &own_icon
            } else {
                "script.example"
            };
            let mut letters = name.chars();
            let title: String = letters
                .next()
                .into_iter()
                .flat_map(char::to_uppercase)
                .chain(letters)
                .collect();
            if card(ui, mirror, icon, &tr(&title), &tr(description)) {
                chosen = Some(Intent::Replacing(Box::new(Intent::Call(
                    "script.example".into(),
                    args! { name: name.as_str() },
                ))));
            }
        }
    });
    if !recent.is_empty() {
        heading(ui, "Recent files");
    }
    ui.spacing_mut().item_spacing.y = 2.0;
    for path in recent {
        let (name, folder) = (
            path.file_name().unwrap_or_default().to_string_lossy(),
            path.parent().unwrap_or(path).to_string_lossy(),
        );
        if (Row {
            icon: "object.part",
            aside: &folder,
            ..Row::new(&name)
        })
        .show(ui, mirror)
        .clicked()
        {
            chosen = Some(Intent::open(path));
        }
    }
    chosen
}

pub fn show(ui: &mut Ui, mirror: &Mirror, recent: &[PathBuf]) -> Option<Intent> {
    let (whole, theme) = (
        ui.available_rect_before_wrap(),
        mirror.catalog.theme.as_ref()?,
    );
    let sky = [theme.sky_top, theme.sky_bottom].map(crate::style::color);
    ui.painter().add(egui::Shape::gradient_rect(
        whole,
        egui::Direction::TopDown,
        sky,
    ));
    let column = whole.shrink2(vec2(
        ((whole.width() - 3.0 * CARD.x - 2.0 * GAP - 2.0) / 2.0).max(16.0),
        0.0,
    ));
    let scrolled = |ui: &mut Ui| {
        ui.add_space(whole.height() * 0.08);
        contents(ui, mirror, recent)
    };
    ui.scope_builder(egui::UiBuilder::new().max_rect(column), |ui| {
        egui::ScrollArea::vertical().show(ui, scrolled).inner
    })
    .inner
}
