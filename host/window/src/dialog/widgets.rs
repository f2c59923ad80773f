//! The widgets for each type of parameter.

use eframe::egui::{self, Ui};
use keryx_protocol::phrases::tr;
use keryx_scene::Pick;
use keryx_sdk::{ParamSpec, ParamType, Value};

use super::amount::{Amount, Triple, unit_for};
use super::anchor::{AXES, Direction, Point};
use super::entry::Entry;
use super::fields::text_field;
use super::lists::{cross, list, name_label, removable};
use crate::files::is_file;
use crate::mirror::Mirror;
use crate::{style, words};

pub(super) const FIELD: f32 = 176.0;
/// With the room of a unit or a button beside it.
const WIDE_FIELD: f32 = 222.0;
const THIRD: f32 = (FIELD - 8.0) / 3.0;

/// What the user did with a parameter's row, besides changing its entry.
#[derive(Default)]
pub struct Touch {
    pub wants_picks: bool,
    pub wants_file: bool,
    pub is_detached: bool,
    /// A choice was clicked, if only the one that it had.
    pub has_chosen: bool,
    pub pointed_at: Option<Pick>,
}

pub struct Row<'a> {
    pub param: &'a ParamSpec,
    pub label: egui::Id,
    /// Whether it can be left empty, as the dialog now stands.
    pub is_optional: bool,
    /// What it comes to then, if that is known.
    pub suggested: &'a Value,
    /// Only a feature follows a text parameter.
    pub is_in_feature: bool,
    pub takes_focus: bool,
    /// Whether clicks in the view go to it; `None` where a tool has them.
    pub picking: Option<bool>,
    pub mirror: &'a Mirror,
}

impl Row<'_> {
    /// What stands in an empty field. `usual` is for one that declares nothing.
    fn placeholder(&self, usual: &str) -> String {
        let unit = unit_for(self.param, self.mirror.outline.unit);
        match (&self.param.placeholder, self.suggested) {
            _ if !self.is_optional => String::new(),
            (Some(words), _) => tr(words),
            (None, Value::Nil) => tr(usual),
            (None, Value::Id(id)) => self.mirror.name(*id).into(),
            (None, value) => Amount::new(value, unit).text,
        }
    }

    pub fn show(&self, ui: &mut Ui, entry: &mut Entry) -> Touch {
        let mut touch = Touch::default();
        let (hint, unit) = (&self.placeholder("Optional"), self.mirror.outline.unit);
        ui.spacing_mut().item_spacing.x = 4.0;
        match entry {
            Entry::Formula(amount) => drop(
                text_field(ui, &mut amount.text, FIELD, hint, self.takes_focus)
                    .labelled_by(self.label),
            ),
            Entry::Choice(_) => touch.has_chosen = self.choice(ui, entry),
            Entry::Linked(_) if self.param.param_type == ParamType::Choice => {
                touch.has_chosen = self.choice(ui, entry)
            }
            Entry::Text(text) | Entry::Linked(text) => {
                let width = if is_file(self.param) {
                    FIELD - 30.0
                } else {
                    FIELD
                };
                if text_field(ui, text, width, hint, self.takes_focus)
                    .labelled_by(self.label)
                    .changed()
                {
                    *entry = self.typed(std::mem::take(text));
                }
                touch.wants_file = is_file(self.param) && ui.button(tr("Browse…")).clicked();
            }
            Entry::Formulas(amounts) => {
                let new = || Amount::new(&Value::Nil, unit_for(self.param, unit));
                ui.vertical(|ui| {
                    list(ui, amounts, new, |ui, amount| {
                        drop(text_field(ui, &mut amount.text, FIELD - 28.0, "", false))
                    })
                });
            }
            Entry::Triple(amounts) => self.triple(ui, amounts),
            Entry::Point(point) => touch.is_detached = self.point(ui, point),
            Entry::Points(points) => {
                let new = || Point::new(&Value::Nil, unit);
                ui.vertical(|ui| list(ui, points, new, |ui, point| _ = self.point(ui, point)));
            }
            Entry::Direction(direction) => drop(ui.vertical(|ui| self.direction(ui, direction))),
            Entry::Flag(flag) => drop(style::checkbox(ui, flag, "").labelled_by(self.label)),
            Entry::Either(flag) => {
                let word = |&flag: &bool| tr(if flag { "Yes" } else { "No" });
                let options = [true, false].map(|flag| (flag, word(&flag)));
                self.choose(ui, flag, options, Some(self.placeholder("Automatic")), word);
            }
            Entry::Element(id) => {
                let options = std::iter::once_with(|| self.elements())
                    .flatten()
                    .map(|id| (id, self.mirror.name(id).into()));
                let is_object = matches!(
                    self.param.param_type,
                    ParamType::Subjects | ParamType::Object
                );
                let none = self.placeholder(if is_object {
                    "The active object"
                } else {
                    "None"
                });
                self.choose(ui, id, options, self.is_optional.then_some(none), |&id| {
                    self.mirror.name(id).into()
                });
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
            Entry::Picks(picks) => drop(ui.vertical(|ui| self.picks(ui, picks, &mut touch))),
            Entry::Regions(regions) => {
                if removable(ui, &tr(&format!("{} picked", regions.len())), &tr("Clear")) {
                    regions.clear();
                }
            }
            Entry::Fixed(value)
                if self.param.param_type.is_selection()
                    || self.param.param_type == ParamType::Geometry =>
            {
                if removable(
                    ui,
                    &tr(&format!("{} picked", value.items().len())),
                    &tr("Clear"),
                ) {
                    *entry = Entry::Picks(Vec::new());
                    touch.wants_picks = true;
                }
            }
            Entry::Fixed(value) => name_label(ui, &words::field(self.mirror, "", value), FIELD),
        }
        touch.wants_picks |= self.ending(ui, entry);
        touch
    }

    /// Its unit, or the button that sends clicks to it. Returns whether that was clicked.
    fn ending(&self, ui: &mut Ui, entry: &Entry) -> bool {
        use ParamType::{Angle, Body, Features, Shape, Subjects};
        let is_pickable = matches!(
            entry,
            Entry::Point(_) | Entry::Points(_) | Entry::Direction(_)
        ) || matches!(self.param.param_type, Body | Shape | Subjects)
            || self.param.param_type == Features && self.param.only.is_empty();
        if let Some(picking) = self.picking.filter(|_| is_pickable) {
            return ui
                .add(egui::Button::new(tr("Pick")).selected(picking))
                .clicked();
        }
        let name = match (
            unit_for(self.param, self.mirror.outline.unit),
            &self.param.unit,
        ) {
            _ if !matches!(
                entry,
                Entry::Formula(_) | Entry::Formulas(_) | Entry::Triple(_)
            ) =>
            {
                return false;
            }
            (Some(unit), _) => unit.symbol().into(),
            (None, Some(name)) => name.replace("^2", "²").replace("^3", "³").replace('*', "·"),
            (None, None) if self.param.param_type == Angle => "°".into(),
            (None, None) => return false,
        };
        let label = egui::Label::new(egui::RichText::new(name).small().weak()).truncate();
        ui.allocate_ui_with_layout(
            egui::vec2(WIDE_FIELD - FIELD, 22.0),
            egui::Layout::left_to_right(egui::Align::Center),
            |ui| ui.add(label),
        );
        false
    }

    fn triple(&self, ui: &mut Ui, amounts: &mut Triple) {
        for (amount, axis) in amounts.iter_mut().zip(["x", "y", "z"]) {
            text_field(ui, &mut amount.text, THIRD, axis, false).labelled_by(self.label);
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
                name_label(ui, &label, FIELD - 72.0);
                if ui.small_button(tr("Flip")).clicked() {
                    direction.flip();
                }
                if cross(ui, &tr("Detach")) {
                    direction.anchor = None;
                }
            });
            return;
        }
        let none = tr(if self.is_optional {
            "Automatic, or a vector"
        } else {
            "A vector"
        });
        let options = AXES.map(|name| (name.to_owned(), name.to_uppercase()));
        self.choose(ui, &mut direction.axis, options, Some(none), |name| {
            name.to_uppercase()
        });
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
            (false, true) => Entry::new(self.param, &self.param.default, self.mirror.outline.unit),
            (false, false) => Entry::Text(text),
        }
    }

    /// A few short choices are buttons side by side. Returns `None` if these are not.
    fn segments(
        &self,
        ui: &mut Ui,
        chosen: &mut Option<String>,
        options: &[(String, String)],
    ) -> Option<bool> {
        const PADDING: f32 = 4.0;
        let font = egui::TextStyle::Button.resolve(ui.style());
        let width = |(_, label): &(String, String)| {
            ui.painter()
                .layout_no_wrap(label.clone(), font.clone(), egui::Color32::PLACEHOLDER)
                .size()
                .x
                + 2.0 * PADDING
                + 1.0
        };
        if self.is_optional && self.param.default.is_nil()
            || options.len() > 4
            || options.iter().map(width).sum::<f32>() > WIDE_FIELD
        {
            return None;
        }
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().button_padding.x = PADDING;
        let mut has_chosen = false;
        for (choice, label) in options {
            if ui
                .add(egui::Button::new(label).selected(chosen.as_ref() == Some(choice)))
                .clicked()
            {
                (*chosen, has_chosen) = (Some(choice.clone()), true);
            }
        }
        Some(has_chosen)
    }

    /// The text parameters are offered after the choices. Returns whether one was clicked.
    fn choice(&self, ui: &mut Ui, entry: &mut Entry) -> bool {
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
        let label = |choice: &String| tr(&self.param.label_of(choice));
        let options: Vec<(String, String)> = self
            .param
            .choices
            .iter()
            .chain(&links)
            .map(|choice| (choice.clone(), label(choice)))
            .collect();
        let mut chosen = before.clone();
        let has_chosen = self.segments(ui, &mut chosen, &options).unwrap_or_else(|| {
            let none = (self.is_optional && self.param.default.is_nil())
                .then(|| self.placeholder("Automatic"));
            self.choose(ui, &mut chosen, options, none, label);
            false
        });
        if chosen != before {
            *entry = match chosen {
                Some(link) if links.contains(&link) => Entry::Linked(link),
                choice => Entry::Choice(choice),
            };
        }
        has_chosen
    }
}
