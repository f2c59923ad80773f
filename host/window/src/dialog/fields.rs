//! Lines of text to type over.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, Response, TextEdit, Ui};

/// A line of text that is selected whole when it is entered, so that typing replaces it.
pub fn text_field(
    ui: &mut Ui,
    text: &mut String,
    width: f32,
    hint: &str,
    takes_focus: bool,
) -> Response {
    let mut output = TextEdit::singleline(text)
        .desired_width(width)
        .hint_text(hint)
        .show(ui);
    let response = output.response.response;
    // The click that gives the focus also places the cursor, and goes on doing so until the button is let go.
    let fresh = response.id.with("fresh");
    if takes_focus {
        response.request_focus();
    }
    if takes_focus
        || response.gained_focus()
        || response.is_pointer_button_down_on()
            && ui.data(|data| data.get_temp(fresh)) == Some(true)
    {
        output.state.cursor.set_char_range(Some(CCursorRange::two(
            CCursor::new(0),
            CCursor::new(text.chars().count()),
        )));
        output.state.store(ui.ctx(), response.id);
    } else {
        let focused = response.has_focus();
        ui.data_mut(|data| data.insert_temp(fresh, !focused));
    }
    if response.has_focus() || output.galley.size().x <= response.rect.width() - 9.0 {
        return response;
    }
    // A formula that is cut short must not pass for another.
    let (end, visuals) = (
        response
            .rect
            .with_min_x(response.rect.right() - 18.0)
            .shrink(1.0),
        ui.visuals(),
    );
    ui.painter()
        .rect_filled(end, 3.0, visuals.text_edit_bg_color());
    let font = egui::TextStyle::Body.resolve(ui.style());
    ui.painter().text(
        end.center(),
        egui::Align2::CENTER_CENTER,
        "…",
        font,
        visuals.text_color(),
    );
    response.on_hover_text(text.as_str())
}

/// The one field of the panels that is being typed over, and its text so far.
#[derive(Default)]
pub struct Typing(Option<(egui::Id, String)>);

impl Typing {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    /// Shows `value`, and returns what it was changed to once the user has left the field.
    pub fn field(
        &mut self,
        ui: &mut Ui,
        value: &str,
        width: f32,
        label: egui::Id,
    ) -> Option<String> {
        let mut text = self
            .0
            .as_ref()
            .filter(|(id, _)| *id == label)
            .map_or(value, |(_, text)| text)
            .to_owned();
        let field = text_field(ui, &mut text, width, "", false).labelled_by(label);
        if field.lost_focus() {
            self.0.take_if(|(id, _)| *id == label);
            return Some(text).filter(|text| {
                text != value && !ui.input(|input| input.key_pressed(egui::Key::Escape))
            });
        }
        if field.changed() {
            self.0 = Some((label, text));
        }
        None
    }
}
