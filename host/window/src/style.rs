//! Colors and spacing.

use eframe::egui::{self, Color32, TextStyle, vec2};
use keryx_protocol::interface::Theme;
use keryx_sdk::display::Color;

pub const AXES: [Color32; 3] = [
    Color32::from_rgb(0xD0, 0x40, 0x40),
    Color32::from_rgb(0x35, 0x9A, 0x48),
    Color32::from_rgb(0x35, 0x80, 0xE0),
];

pub fn color(Color([red, green, blue, alpha]): Color) -> Color32 {
    Color32::from_rgba_unmultiplied(red, green, blue, alpha)
}

/// Widgets find the accent, and the colors of errors and warnings, in egui's own style.
pub fn install(context: &egui::Context, theme: &Theme) {
    let base = if theme.dark {
        egui::Theme::Dark
    } else {
        egui::Theme::Light
    };
    let mut style = base.default_style();
    for text in [TextStyle::Body, TextStyle::Button] {
        style
            .text_styles
            .insert(text, egui::FontId::proportional(theme.font_size));
    }
    style.text_styles.insert(
        TextStyle::Heading,
        egui::FontId::proportional(theme.font_size + 2.0),
    );
    style.text_styles.insert(
        TextStyle::Small,
        egui::FontId::proportional(theme.font_size - 2.5),
    );
    style.text_styles.insert(
        TextStyle::Monospace,
        egui::FontId::monospace(theme.font_size - 1.0),
    );
    style.spacing.item_spacing = vec2(8.0, 6.0);
    style.spacing.button_padding = vec2(8.0, 3.0);
    style.interaction.selectable_labels = false;
    let visuals = &mut style.visuals;
    visuals.widgets.noninteractive.fg_stroke.color = color(theme.text);
    visuals.widgets.inactive.fg_stroke.color = color(theme.text);
    visuals.weak_text_color = Some(color(theme.weak_text));
    (visuals.panel_fill, visuals.window_fill) = (color(theme.panel), color(theme.panel));
    visuals.text_edit_bg_color = Some(color(theme.field));
    visuals.selection.bg_fill = color(theme.selection);
    visuals.selection.stroke.color = color(theme.accent).lerp_to_gamma(color(theme.text), 0.45);
    // The shipped typeface is light, and this thickens its strokes.
    visuals.text_options.color_transfer_function =
        egui::epaint::FontColorTransferFunction::Gamma(if theme.dark { 0.6 } else { 0.7 });
    // A blinking cursor would keep an idle window drawing.
    visuals.text_cursor.blink = false;
    visuals.hyperlink_color = color(theme.accent);
    (visuals.error_fg_color, visuals.warn_fg_color) = (color(theme.error), color(theme.warning));
    context.set_style_of(base, style);
    context.set_theme(base);
}

/// The one that the user most likely wants.
pub fn leading_button(ui: &egui::Ui, text: &str) -> egui::Button<'static> {
    egui::Button::new(egui::RichText::new(text).color(egui::Color32::WHITE))
        .fill(ui.visuals().hyperlink_color)
}

/// With a border that can be seen on the panel, and the accent's color once it is ticked.
pub fn checkbox(ui: &mut egui::Ui, flag: &mut bool, label: &str) -> egui::Response {
    let draw = |ui: &mut egui::Ui| {
        let (accent, border, field) = (
            ui.visuals().hyperlink_color,
            ui.visuals().weak_text_color(),
            ui.visuals().text_edit_bg_color(),
        );
        ui.spacing_mut().icon_width = 16.0;
        let widgets = &mut ui.visuals_mut().widgets;
        for look in [
            &mut widgets.inactive,
            &mut widgets.hovered,
            &mut widgets.active,
        ] {
            look.bg_fill = field;
            look.bg_stroke = (if *flag { (2.0, accent) } else { (1.2, border) }).into();
            look.fg_stroke.width = 2.0;
        }
        ui.checkbox(flag, label)
    };
    ui.scope(draw).inner
}

/// A small triangle, which points down at what is open or opens, and otherwise to the right.
pub fn triangle(ui: &egui::Ui, center: egui::Pos2, is_down: bool) {
    let (tip, side) = if is_down {
        (vec2(0.0, 2.5), vec2(-3.5, 0.0))
    } else {
        (vec2(2.5, 0.0), vec2(0.0, 3.5))
    };
    let corners = vec![
        center + tip,
        center - tip * 0.7 + side,
        center - tip * 0.7 - side,
    ];
    ui.painter().add(egui::Shape::convex_polygon(
        corners,
        ui.visuals().weak_text_color(),
        egui::Stroke::NONE,
    ));
}
