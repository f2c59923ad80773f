//! The widgets for each type of parameter.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, ComboBox, Response, TextEdit, Ui};
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, ParamSpec, ParamType};

use super::entry::{AXES, Entry, Triple};
use crate::files::is_file;
use crate::mirror::Mirror;

const WIDTH: f32 = 186.0;
const THIRD: f32 = 56.7;

/// A line of text that is selected whole when it is entered, so that typing replaces it.
pub fn text_field(ui: &mut Ui, text: &mut String, width: f32, hint: &str, takes_focus: bool) -> Response {
    let mut output = TextEdit::singleline(text).desired_width(width).hint_text(hint).show(ui);
    let response = output.response.response;
    // The click that gives the focus also places the cursor, and goes on doing so until the button is let go.
    let fresh = response.id.with("fresh");
    if takes_focus {
        response.request_focus();
    }
    if takes_focus
        || response.gained_focus()
        || response.is_pointer_button_down_on() && ui.data(|data| data.get_temp(fresh)) == Some(true)
    {
        output
            .state
            .cursor
            .set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.chars().count()))));
        output.state.store(ui.ctx(), response.id);
    } else {
        let focused = response.has_focus();
        ui.data_mut(|data| data.insert_temp(fresh, !focused));
    }
    if response.has_focus() || output.galley.size().x <= response.rect.width() - 9.0 {
        return response;
    }
    // A formula that is cut short must not pass for another.
    let (end, visuals) = (response.rect.with_min_x(response.rect.right() - 18.0).shrink(1.0), ui.visuals());
    ui.painter().rect_filled(end, 3.0, visuals.text_edit_bg_color());
    let font = egui::TextStyle::Body.resolve(ui.style());
    ui.painter().text(end.center(), egui::Align2::CENTER_CENTER, "…", font, visuals.text_color());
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
    pub fn field(&mut self, ui: &mut Ui, value: &str, width: f32, label: egui::Id) -> Option<String> {
        let mut text = self.0.as_ref().filter(|(id, _)| *id == label).map_or(value, |(_, text)| text).to_owned();
        let field = text_field(ui, &mut text, width, "", false).labelled_by(label);
        if field.lost_focus() {
            self.0.take_if(|(id, _)| *id == label);
            return Some(text).filter(|text| text != value && !ui.input(|input| input.key_pressed(egui::Key::Escape)));
        }
        if field.changed() {
            self.0 = Some((label, text));
        }
        None
    }
}

/// What the user did with a parameter's row, besides changing its entry.
#[derive(Default)]
pub struct Touch {
    pub wants_picks: bool,
    pub wants_file: bool,
}

pub struct Row<'a> {
    pub param: &'a ParamSpec,
    pub label: egui::Id,
    /// Whether clicks in the view go to it; `None` where a tool has them.
    pub picking: Option<bool>,
    pub mirror: &'a Mirror,
}

impl Row<'_> {
    pub fn show(&self, ui: &mut Ui, entry: &mut Entry) -> Touch {
        let mut touch = Touch::default();
        let hint = &if self.param.optional { tr("optional") } else { String::new() };
        ui.spacing_mut().item_spacing.x = 4.0;
        match entry {
            Entry::Text(text) | Entry::Formula(text) => {
                text_field(ui, text, WIDTH, hint, false).labelled_by(self.label);
                touch.wants_file = is_file(self.param) && ui.button(tr("Browse…")).clicked();
            }
            Entry::Formulas(texts) => {
                ui.vertical(|ui| list(ui, texts, |ui, text| drop(text_field(ui, text, WIDTH - 40.0, "", false))));
            }
            Entry::Triple(texts) => self.triple(ui, texts),
            Entry::Points(points) => drop(ui.vertical(|ui| list(ui, points, |ui, point| self.triple(ui, point)))),
            Entry::Direction(axis, vector) => {
                ui.vertical(|ui| {
                    let none = if self.param.optional { "Automatic, or a vector" } else { "A vector" };
                    self.choose(ui, axis, AXES.map(|name| (name.to_owned(), name)), Some(none), String::clone);
                    if axis.is_none() {
                        ui.horizontal(|ui| self.triple(ui, vector));
                    }
                });
            }
            Entry::Flag(flag) => drop(ui.checkbox(flag, "").labelled_by(self.label)),
            Entry::Either(flag) => {
                let words = [tr("No"), tr("Yes")];
                let options = [true, false].map(|own| (own, words[usize::from(own)].as_str()));
                self.choose(ui, flag, options, Some("The default"), |&own| words[usize::from(own)].clone());
            }
            Entry::Choice(choice) => {
                let options = self.param.choices.iter().map(|name| (name.clone(), name.as_str()));
                self.choose(ui, choice, options, self.param.optional.then_some("The default"), String::clone);
            }
            Entry::Element(id) => {
                let options = std::iter::once_with(|| self.elements()).flatten().map(|id| (id, self.mirror.name(id)));
                let none = if matches!(self.param.param_type, ParamType::Subjects | ParamType::Object) {
                    "The active object"
                } else {
                    "None"
                };
                let name = id.map(|id| self.mirror.name(id).to_owned()).unwrap_or_default();
                self.choose(ui, id, options, self.param.optional.then_some(none), |_| name);
            }
            Entry::Elements(ids) => drop(ui.vertical(|ui| self.several(ui, ids))),
            Entry::Picks(picks) => {
                let text =
                    if picks.is_empty() { tr("Pick in the view") } else { tr(&format!("{} picked", picks.len())) };
                let button = egui::Button::new(text).selected(self.picking == Some(true)).min_size([WIDTH, 0.0].into());
                touch.wants_picks = ui.add(button).clicked();
                if !picks.is_empty() && ui.button(tr("Clear")).clicked() {
                    picks.clear();
                }
            }
            Entry::Fixed(value) => drop(ui.weak(value.to_string())),
        }
        match self.param.param_type {
            ParamType::Point | ParamType::Points | ParamType::Body | ParamType::Shape | ParamType::Subjects
                if let Some(picking) = self.picking =>
            {
                touch.wants_picks = ui.add(egui::Button::new(tr("Pick")).selected(picking)).clicked();
            }
            ParamType::Length | ParamType::Lengths | ParamType::Vector => unit(ui, "mm"),
            ParamType::Angle => unit(ui, "deg"),
            _ => {}
        }
        touch
    }

    fn triple(&self, ui: &mut Ui, texts: &mut Triple) {
        for (text, axis) in texts.iter_mut().zip(["x", "y", "z"]) {
            text_field(ui, text, THIRD, axis, false).labelled_by(self.label);
        }
    }

    /// The chosen ones in order, and a list to choose another from.
    fn several(&self, ui: &mut Ui, ids: &mut Vec<Id>) {
        ids.retain(|&id| {
            let row = ui.horizontal(|ui| {
                ui.add_sized([WIDTH - 24.0, 18.0], egui::Label::new(self.mirror.name(id)).truncate());
                ui.small_button("×").on_hover_text(tr("Remove")).clicked()
            });
            !row.inner
        });
        let others = std::iter::once_with(|| self.elements())
            .flatten()
            .filter(|id| !ids.contains(id) && !self.mirror.is_object(*id));
        let mut added = None;
        self.choose(ui, &mut added, others.map(|id| (id, self.mirror.name(id))), None, |_| String::new());
        ids.extend(added);
    }

    fn elements(&self) -> Vec<Id> {
        let objects = self.mirror.objects.iter().map(|row| row.id);
        let features = self.mirror.outline.features.iter().map(|row| row.id);
        match self.param.param_type {
            ParamType::Object => objects.collect(),
            ParamType::Feature | ParamType::Features => self.mirror.features_for(self.param).collect(),
            ParamType::Element => objects.chain(features).chain(self.mirror.named.keys().copied()).collect(),
            ParamType::Subjects => objects.chain(self.mirror.bodies()).collect(),
            _ => self.mirror.bodies(),
        }
    }

    /// A drop-down list. `none` is the label for choosing nothing, where that is allowed.
    fn choose<'n, T: PartialEq>(
        &self,
        ui: &mut Ui,
        chosen: &mut Option<T>,
        options: impl IntoIterator<Item = (T, &'n str)>,
        none: Option<&str>,
        name: impl FnOnce(&T) -> String,
    ) {
        let shown = chosen.as_ref().map_or_else(|| none.map_or_else(|| tr("Choose"), tr), name);
        let list =
            ComboBox::from_id_salt(&self.param.name).width(WIDTH).truncate().selected_text(shown).show_ui(ui, |ui| {
                if let Some(none) = none {
                    ui.selectable_value(chosen, None, tr(none));
                }
                options.into_iter().for_each(|(option, label)| drop(ui.selectable_value(chosen, Some(option), label)));
            });
        list.response.labelled_by(self.label);
    }
}

fn unit(ui: &mut Ui, name: &str) {
    ui.add_sized([28.0, 22.0], egui::Label::new(egui::RichText::new(name).weak()));
}

fn list<T: Default>(ui: &mut Ui, items: &mut Vec<T>, mut show: impl FnMut(&mut Ui, &mut T)) {
    egui::ScrollArea::vertical().max_height(260.0).min_scrolled_height(260.0).show(ui, |ui| {
        items.retain_mut(|item| {
            let row = ui.horizontal(|ui| {
                show(ui, item);
                ui.small_button("×").on_hover_text(tr("Remove")).clicked()
            });
            !row.inner
        });
    });
    if ui.button(tr("Add")).clicked() {
        items.push(T::default());
    }
}
