//! The rows of a dialog that list what has been picked or chosen, each with a cross that takes it out.

use eframe::egui::{self, ComboBox, Ui};
use keryx_protocol::phrases::tr;
use keryx_scene::Pick;
use keryx_sdk::{Id, ParamType};

use super::widgets::{FIELD, Row, Touch};

const MAX_HEIGHT: f32 = 132.0;
const SHORT_LIST: usize = 14;

pub(super) fn name_label(ui: &mut Ui, name: &str, width: f32) {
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
pub(super) fn cross(ui: &mut Ui, purpose: &str) -> bool {
    let button = ui.small_button("×");
    button.widget_info(|| egui::WidgetInfo::labeled(egui::accesskit::Role::Button, true, purpose));
    button.on_hover_text(purpose).clicked()
}

/// A name with a cross beside it. Returns whether that was clicked.
pub(super) fn removable(ui: &mut Ui, name: &str, purpose: &str) -> bool {
    let row = |ui: &mut Ui| {
        name_label(ui, name, FIELD - 28.0);
        cross(ui, purpose)
    };
    ui.horizontal(row).inner
}

pub(super) fn list<T>(
    ui: &mut Ui,
    items: &mut Vec<T>,
    new: impl FnOnce() -> T,
    mut show: impl FnMut(&mut Ui, &mut T),
) {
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
        items.push(new());
    }
}

/// Returns the one that is clicked. A long list is narrowed by typing, and Enter then takes the best match.
fn entries<T: PartialEq>(ui: &mut Ui, mut options: Vec<(T, String)>, chosen: &T) -> Option<T> {
    if options.len() > SHORT_LIST {
        let id = ui.scope_id().with("search");
        let mut wanted: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
        let is_entered =
            ui.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Enter));
        ui.add(egui::TextEdit::singleline(&mut wanted).hint_text(tr("Type to find one")))
            .request_focus();
        let sought = wanted.trim().to_lowercase();
        options.retain(|(_, label)| label.to_lowercase().contains(&sought));
        options.sort_by_key(|(_, label)| label.to_lowercase() != sought);
        ui.data_mut(|data| data.insert_temp(id, if is_entered { String::new() } else { wanted }));
        if is_entered && !sought.is_empty() {
            return options.into_iter().next().map(|(option, _)| option);
        }
    }
    let mut clicked = None;
    for (option, label) in options {
        clicked = ui
            .selectable_label(option == *chosen, label)
            .clicked()
            .then_some(option)
            .or(clicked);
    }
    if clicked.is_some() {
        ui.data_mut(|data| data.remove::<String>(ui.scope_id().with("search")));
    }
    clicked
}

impl Row<'_> {
    pub(super) fn picks(&self, ui: &mut Ui, picks: &mut Vec<Pick>, touch: &mut Touch) {
        ui.horizontal(|ui| {
            let text = if picks.is_empty() {
                tr("Pick in the view")
            } else {
                tr(&format!("{} picked", picks.len()))
            };
            let button = egui::Button::new(text).selected(self.picking == Some(true));
            touch.wants_picks = ui.add(button.min_size([FIELD, 0.0].into())).clicked();
            if picks.len() > 1 && cross(ui, &tr("Clear")) {
                picks.clear();
            }
        });
        if picks.is_empty() {
            return;
        }
        let mut removed = None;
        ui.spacing_mut().item_spacing.y = 1.0;
        let area = egui::ScrollArea::vertical()
            .max_height(MAX_HEIGHT)
            .min_scrolled_height(MAX_HEIGHT);
        area.show_rows(ui, 18.0, picks.len(), |ui, rows| {
            for at in rows {
                let row =
                    ui.scope(|ui| removable(ui, &self.mirror.describe(&picks[at]), &tr("Remove")));
                removed = row.inner.then_some(picks[at]).or(removed);
                if row.response.contains_pointer() {
                    touch.pointed_at = Some(picks[at]);
                }
            }
        });
        if let Some(pick) = removed {
            let pieces = self.mirror.whole(pick);
            picks.retain(|other| !pieces.contains(other));
            touch.wants_picks = true;
        }
    }

    /// A drop-down list. `none` is the label for choosing nothing, where that is allowed.
    pub(super) fn choose<T: PartialEq>(
        &self,
        ui: &mut Ui,
        chosen: &mut Option<T>,
        options: impl IntoIterator<Item = (T, String)>,
        none: Option<String>,
        name: impl FnOnce(&T) -> String,
    ) {
        let shown = chosen
            .as_ref()
            .map_or_else(|| none.clone().unwrap_or_else(|| tr("Choose")), name);
        let list = |ui: &mut Ui| {
            ui.set_max_width(FIELD);
            let list = ComboBox::from_id_salt(&self.param.name)
                .close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside);
            list.width(FIELD)
                .height(320.0)
                .truncate()
                .selected_text(shown)
                .show_ui(ui, |ui| {
                    let options = options
                        .into_iter()
                        .map(|(option, label)| (Some(option), label));
                    if let Some(option) = entries(
                        ui,
                        none.map(|none| (None, none))
                            .into_iter()
                            .chain(options)
                            .collect(),
                        chosen,
                    ) {
                        *chosen = option;
                        ui.close();
                    }
                })
        };
        ui.scope(list).inner.response.labelled_by(self.label);
    }

    /// The chosen ones in order, and a list to choose another from.
    pub(super) fn several(&self, ui: &mut Ui, ids: &mut Vec<Id>) {
        ids.retain(|&id| !removable(ui, self.mirror.name(id), &tr("Remove")));
        let others = std::iter::once_with(|| self.elements())
            .flatten()
            .filter(|id| !ids.contains(id) && !self.mirror.is_object(*id));
        let mut added = None;
        self.choose(
            ui,
            &mut added,
            others.map(|id| (id, self.mirror.name(id).into())),
            None,
            |_| String::new(),
        );
        ids.extend(added);
    }

    pub(super) fn elements(&self) -> Vec<Id> {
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
}
