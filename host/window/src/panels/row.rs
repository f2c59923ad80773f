//! A line of a list: an icon, a name, and perhaps a note and a switch at its end.

use eframe::egui::{self, Color32, Rect, Response, Ui, Vec2, vec2};

use crate::mirror::Mirror;

pub const HEIGHT: f32 = 24.0;
const ICON: f32 = 16.0;
const INDENT: f32 = 14.0;

#[derive(Default)]
pub struct Row<'a> {
    pub text: &'a str,
    pub icon: &'a str,
    pub aside: &'a str,
    pub depth: usize,
    pub selected: bool,
    pub ink: Option<Color32>,
    pub faint: bool,
    pub struck: bool,
    /// For one that has others under it.
    pub is_open: Option<bool>,
    /// Whether it is lit as if the cursor were on it.
    pub is_hinted: bool,
    pub is_draggable: bool,
}

/// Where a row's switch or warning goes.
pub fn end_of(row: Rect) -> Rect {
    Rect::from_center_size(row.right_center() - vec2(14.0, 0.0), Vec2::splat(ICON))
}

pub fn icon_left(row: Rect, depth: usize) -> f32 {
    row.left() + 5.0 + INDENT * depth.min(8) as f32
}

impl<'a> Row<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    pub fn show(self, ui: &mut Ui, mirror: &Mirror) -> Response {
        let sense = if self.is_draggable {
            egui::Sense::click_and_drag()
        } else {
            egui::Sense::click()
        };
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), sense);
        if !ui.is_rect_visible(rect) {
            return response;
        }
        response.widget_info(|| {
            egui::WidgetInfo::selected(
                egui::accesskit::Role::Button,
                true,
                self.selected,
                self.text,
            )
        });
        let (visuals, painter) = (ui.visuals(), ui.painter());
        if self.selected || self.is_hinted || response.contains_pointer() || response.has_focus() {
            painter.rect_filled(
                rect,
                4.0,
                if self.selected {
                    visuals.selection.bg_fill
                } else {
                    visuals.widgets.inactive.weak_bg_fill
                },
            );
        }
        let start = egui::pos2(icon_left(rect, self.depth), rect.center().y);
        if let Some(is_open) = self.is_open {
            crate::style::triangle(ui, start - vec2(8.0, 0.0), is_open);
        }
        let place = Rect::from_center_size(start + vec2(ICON / 2.0, 0.0), Vec2::splat(ICON));
        mirror.icons.paint(
            ui,
            self.icon,
            place,
            visuals.text_color(),
            if self.faint { 0.4 } else { 1.0 },
        );

        let line = |text: egui::RichText, width: f32| {
            egui::WidgetText::from(text).into_galley(
                ui,
                Some(egui::TextWrapMode::Truncate),
                width,
                egui::TextStyle::Body,
            )
        };
        let ink = self.ink.unwrap_or(if self.faint {
            visuals.weak_text_color()
        } else {
            visuals.text_color()
        });
        let text = egui::RichText::new(self.text);
        let text = line(
            if self.struck {
                text.strikethrough()
            } else {
                text
            }
            .color(ink),
            end_of(rect).left() - place.right() - 10.0,
        );
        ui.ctx()
            .accesskit_node_builder(response.id, |node| node.set_level(self.depth));
        if !self.aside.is_empty() {
            ui.ctx()
                .accesskit_node_builder(response.id, |node| node.set_description(self.aside));
        }
        let aside = line(
            egui::RichText::new(self.aside).small().weak(),
            rect.right() - place.right() - text.size().x - 36.0,
        );
        painter.galley(
            place.right_center() + vec2(7.0, -text.size().y / 2.0),
            text,
            ink,
        );
        painter.galley(
            rect.right_center() - aside.size() * vec2(1.0, 0.5) - vec2(8.0, 0.0),
            aside,
            ink,
        );
        response
    }
}
