//! The widgets for each type of parameter.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, ComboBox, Response, TextEdit, Ui};
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, ParamSpec, ParamType};

use super::anchor::{AXES, Direction, Point};
use super::entry::Entry;
use super::texts::Triple;
use crate::files::is_file;
use crate::mirror::Mirror;

const WIDTH: f32 = 186.0;
const THIRD: f32 = 56.7;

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

/// What the user did with a parameter's row, besides changing its entry.
#[derive(Default)]
pub struct Touch {
    pub wants_picks: bool,
    pub wants_file: bool,
    pub is_detached: bool,
}

pub struct Row<'a> {
    pub param: &'a ParamSpec,
    pub label: egui::Id,
    /// Whether it can be left empty, as the dialog now stands.
    pub is_optional: bool,
    /// Only a feature follows a text parameter.
    pub is_in_feature: bool,
    /// Whether clicks in the view go to it; `None` where a tool has them.
    pub picking: Option<bool>,
    pub mirror: &'a Mirror,
}

impl Row<'_> {
    pub fn show(&self, ui: &mut Ui, entry: &mut Entry) -> Touch {
        let mut touch = Touch::default();
        let hint = &if self.is_optional {
            tr("optional")
        } else {
            String::new()
        };
        ui.spacing_mut().item_spacing.x = 4.0;
        match entry {
            Entry::Formula(text) => {
                drop(text_field(ui, text, WIDTH, hint, false).labelled_by(self.label))
            }
            Entry::Choice(_) => self.choice(ui, entry),
            Entry::Linked(_) if self.param.param_type == ParamType::Choice => {
                self.choice(ui, entry)
            }
            Entry::Text(text) | Entry::Linked(text) => {
                if text_field(ui, text, WIDTH, hint, false)
                    .labelled_by(self.label)
                    .changed()
                {
                    *entry = self.typed(std::mem::take(text));
                }
                touch.wants_file = is_file(self.param) && ui.button(tr("Browse…")).clicked();
            }
            Entry::Formulas(texts) => {
                ui.vertical(|ui| {
                    list(ui, texts, |ui, text| {
                        drop(text_field(ui, text, WIDTH - 40.0, "", false))
                    })
                });
            }
            Entry::Triple(texts) => self.triple(ui, texts),
            Entry::Point(point) => touch.is_detached = self.point(ui, point),
            Entry::Points(points) => {
                drop(ui.vertical(|ui| list(ui, points, |ui, point| _ = self.point(ui, point))))
            }
            Entry::Direction(direction) => drop(ui.vertical(|ui| self.direction(ui, direction))),
            Entry::Flag(flag) => drop(ui.checkbox(flag, "").labelled_by(self.label)),
            Entry::Either(flag) => {
                let words = [tr("No"), tr("Yes")];
                let options = [true, false].map(|own| (own, words[usize::from(own)].as_str()));
                self.choose(ui, flag, options, Some("The default"), |&own| {
                    words[usize::from(own)].clone()
                });
            }
            Entry::Element(id) => {
                let options = std::iter::once_with(|| self.elements())
                    .flatten()
                    .map(|id| (id, self.mirror.name(id)));
                let none = if matches!(
                    self.param.param_type,
                    ParamType::Subjects | ParamType::Object
                ) {
                    "The active object"
                } else {
                    "None"
                };
                let name = id
                    .map(|id| self.mirror.name(id).to_owned())
                    .unwrap_or_default();
                self.choose(ui, id, options, self.is_optional.then_some(none), |_| name);
            }
            Entry::Elements(ids) => drop(ui.vertical(|ui| self.several(ui, ids))),
            Entry::Instances(ids, instances) => {
                ui.vertical(|ui| {
                    instances.retain(|picked| {
                        let part = self
                            .mirror
                            .scene
                            .body(picked.body)
                            .map_or(picked.body, |shown| shown.part);
                        !removable(ui, self.mirror.name(part), &tr("Remove"))
                    });
                    self.several(ui, ids);
                });
            }
            Entry::Picks(picks) => {
                let text = if picks.is_empty() {
                    tr("Pick in the view")
                } else {
                    tr(&format!("{} picked", picks.len()))
                };
                let button = egui::Button::new(text)
                    .selected(self.picking == Some(true))
                    .min_size([WIDTH, 0.0].into());
                touch.wants_picks = ui.add(button).clicked();
                if !picks.is_empty() && ui.button(tr("Clear")).clicked() {
                    picks.clear();
                }
            }
            Entry::Fixed(value)
                if self.param.param_type.is_selection()
                    || self.param.param_type == ParamType::Geometry =>
            {
                ui.add_sized(
                    [WIDTH, 22.0],
                    egui::Label::new(tr(&format!("{} picked", value.items().len()))),
                );
                if ui.button(tr("Clear")).clicked() {
                    *entry = Entry::Picks(Vec::new());
                    touch.wants_picks = true;
                }
            }
            Entry::Fixed(value) => drop(ui.weak(value.to_string())),
        }
        let has_pick_button = matches!(
            entry,
            Entry::Point(_) | Entry::Points(_) | Entry::Direction(_)
        ) || matches!(
            self.param.param_type,
            ParamType::Body | ParamType::Shape | ParamType::Subjects
        );
        match self.param.param_type {
            _ if let Some(picking) = self.picking.filter(|_| has_pick_button) => {
                touch.wants_picks = ui
                    .add(egui::Button::new(tr("Pick")).selected(picking))
                    .clicked();
            }
            _ if let Some(name) = &self.param.unit => {
                unit(
                    ui,
                    &name.replace("^2", "²").replace("^3", "³").replace('*', "·"),
                );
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

    /// Returns whether it has just been detached.
    fn point(&self, ui: &mut Ui, point: &mut Point) -> bool {
        let rows = |ui: &mut Ui| {
            ui.horizontal(|ui| self.triple(ui, &mut point.texts));
            point.anchor().is_some_and(|anchor| {
                removable(ui, &anchor.label(self.mirror, true), &tr("Detach"))
            })
        };
        let is_detached = ui.vertical(rows).inner;
        if is_detached {
            point.detach();
        }
        is_detached
    }

    fn direction(&self, ui: &mut Ui, direction: &mut Direction) {
        if let Some(anchor) = &direction.anchor {
            let label = anchor.label(self.mirror, false);
            ui.horizontal(|ui| {
                name_label(ui, &label, WIDTH - 70.0);
                if ui.small_button(tr("Flip")).clicked() {
                    direction.flip();
                }
                if cross(ui, &tr("Detach")) {
                    direction.anchor = None;
                }
            });
            return;
        }
        let none = if self.is_optional {
            "Automatic, or a vector"
        } else {
            "A vector"
        };
        self.choose(
            ui,
            &mut direction.axis,
            AXES.map(|name| (name.to_owned(), name)),
            Some(none),
            String::clone,
        );
        if direction.axis.is_none() {
            ui.horizontal(|ui| self.triple(ui, &mut direction.texts));
        }
    }

    /// Any other text that begins with `=` is only a text.
    fn typed(&self, text: String) -> Entry {
        let is_flag = self.param.param_type == ParamType::Boolean;
        let is_linked = text
            .trim()
            .strip_prefix('=')
            .map(str::trim)
            .is_some_and(|formula| {
                let is_parameter = self
                    .mirror
                    .outline
                    .parameters
                    .iter()
                    .any(|row| row.name == formula);
                is_flag || is_parameter || formula.starts_with('"')
            });
        match (is_linked && self.is_in_feature, is_flag) {
            (true, _) => Entry::Linked(text),
            (false, true) => Entry::new(self.param, &self.param.default),
            (false, false) => Entry::Text(text),
        }
    }

    /// The text parameters are offered after the choices.
    fn choice(&self, ui: &mut Ui, entry: &mut Entry) {
        let before = match entry {
            Entry::Linked(text) => Some(text.clone()),
            _ => entry.value().as_text().map(String::from),
        };
        let parameters = self
            .mirror
            .outline
            .parameters
            .iter()
            .filter(|row| row.is_text && self.is_in_feature);
        let links: Vec<String> = parameters.map(|row| format!("={}", row.name)).collect();
        let options = self
            .param
            .choices
            .iter()
            .chain(&links)
            .map(|name| (name.clone(), name.as_str()));
        let mut chosen = before.clone();
        self.choose(
            ui,
            &mut chosen,
            options,
            self.is_optional.then_some("The default"),
            String::clone,
        );
        if chosen != before {
            *entry = match chosen {
                Some(link) if links.contains(&link) => Entry::Linked(link),
                choice => Entry::Choice(choice),
            };
        }
    }

    /// The chosen ones in order, and a list to choose another from.
    fn several(&self, ui: &mut Ui, ids: &mut Vec<Id>) {
        ids.retain(|&id| !removable(ui, self.mirror.name(id), &tr("Remove")));
        let others = std::iter::once_with(|| self.elements())
            .flatten()
            .filter(|id| !ids.contains(id) && !self.mirror.is_object(*id));
        let mut added = None;
        self.choose(
            ui,
            &mut added,
            others.map(|id| (id, self.mirror.name(id))),
            None,
            |_| String::new(),
        );
        ids.extend(added);
    }

    fn elements(&self) -> Vec<Id> {
        let objects = self.mirror.objects.iter().map(|row| row.id);
        let features = self.mirror.outline.features.iter().map(|row| row.id);
        match self.param.param_type {
            ParamType::Object => objects.collect(),
            ParamType::Feature | ParamType::Features => {
                self.mirror.features_for(self.param).collect()
            }
            ParamType::Element => objects
                .chain(features)
                .chain(self.mirror.named.keys().copied())
                .collect(),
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
        let shown = chosen
            .as_ref()
            .map_or_else(|| none.map_or_else(|| tr("Choose"), tr), name);
        let list = ComboBox::from_id_salt(&self.param.name)
            .width(WIDTH)
            .truncate()
            .selected_text(shown)
            .show_ui(ui, |ui| {
                if let Some(none) = none {
                    ui.selectable_value(chosen, None, tr(none));
                }
                options.into_iter().for_each(|(option, label)| {
                    drop(ui.selectable_value(chosen, Some(option), label))
                });
            });
        list.response.labelled_by(self.label);
    }
}

fn unit(ui: &mut Ui, name: &str) {
    let label = egui::Label::new(egui::RichText::new(name).weak()).extend();
    ui.add_sized([28.0, 22.0], label);
}

fn name_label(ui: &mut Ui, name: &str, width: f32) {
    let size = egui::vec2(width, 18.0);
    ui.allocate_ui_with_layout(
        size,
        egui::Layout::left_to_right(egui::Align::Center),
        |ui| {
            ui.set_min_size(size);
            ui.add(egui::Label::new(name).truncate());
        },
    );
}

/// Returns whether it was clicked.
fn cross(ui: &mut Ui, purpose: &str) -> bool {
    let button = ui.small_button("×");
    button.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, purpose));
    button.on_hover_text(purpose).clicked()
}

/// A name with a cross beside it. Returns whether that was clicked.
fn removable(ui: &mut Ui, name: &str, purpose: &str) -> bool {
    let row = |ui: &mut Ui| {
        name_label(ui, name, WIDTH - 24.0);
        cross(ui, purpose)
    };
    ui.horizontal(row).inner
}

fn list<T: Default>(ui: &mut Ui, items: &mut Vec<T>, mut show: impl FnMut(&mut Ui, &mut T)) {
    egui::ScrollArea::vertical()
        .max_height(260.0)
        .min_scrolled_height(260.0)
        .show(ui, |ui| {
            items.retain_mut(|item| {
                let row = ui.horizontal_top(|ui| {
                    show(ui, item);
                    cross(ui, &tr("Remove"))
                });
                !row.inner
            });
        });
    if ui.button(tr("Add")).clicked() {
        items.push(T::default());
    }
}
