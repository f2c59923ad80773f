//! Colors and spacing.

use eframe::egui::{self, Color32, TextStyle, vec2};

pub const ACCENT: Color32 = Color32::from_rgb(0x1F, 0x6F, 0xD0);
pub const ERROR: Color32 = Color32::from_rgb(0xC0, 0x2B, 0x2B);
pub const WARNING: Color32 = Color32::from_rgb(0x9A, 0x62, 0x00);

pub const SKY: [Color32; 2] = [Color32::from_rgb(0xFA, 0xFB, 0xFD), Color32::from_rgb(0xD9, 0xDF, 0xE8)];
pub const SURFACE: Color32 = Color32::from_rgb(0xA4, 0xB6, 0xC8);
pub const EDGE: Color32 = Color32::from_rgb(0x1E, 0x26, 0x30);
pub const HOVERED: Color32 = Color32::from_rgb(0xFF, 0xC2, 0x5E);
pub const CHOSEN: Color32 = Color32::from_rgb(0xF2, 0x7A, 0x1A);
pub const AXES: [Color32; 3] = [ERROR, Color32::from_rgb(0x2A, 0x8A, 0x3C), ACCENT];

pub fn install(context: &egui::Context) {
    context.set_theme(egui::Theme::Light);
    context.all_styles_mut(|style| {
        for text in [TextStyle::Body, TextStyle::Button] {
            style.text_styles.insert(text, egui::FontId::proportional(14.0));
        }
        style.text_styles.insert(TextStyle::Heading, egui::FontId::proportional(16.0));
        style.spacing.item_spacing = vec2(8.0, 6.0);
        style.spacing.button_padding = vec2(8.0, 3.0);
        style.interaction.selectable_labels = false;
        style.visuals.widgets.noninteractive.fg_stroke.color = Color32::from_gray(40);
        style.visuals.widgets.inactive.fg_stroke.color = Color32::from_gray(30);
        style.visuals.weak_text_color = Some(Color32::from_gray(100));
        style.visuals.text_edit_bg_color = Some(Color32::from_gray(234));
        style.visuals.selection.bg_fill = Color32::from_rgb(0xCF, 0xE3, 0xFA);
        style.visuals.selection.stroke.color = Color32::from_rgb(0x10, 0x48, 0x90);
    });
}
