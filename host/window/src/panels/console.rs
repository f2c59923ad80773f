//! The Lua console. Its lines are those of `keryx shell`.

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, Key, Modifiers, Ui};
use keryx_protocol::messages::Request;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Error, Value, from_value};

use crate::app::Intent;
use crate::report::{Level, Log};

#[derive(Default)]
pub struct Console {
    pub log: Log,
    line: String,
    earlier: Vec<String>,
    /// How many lines back the arrow keys have gone.
    recalled: usize,
    is_unfinished: bool,
    /// The line was changed for the user, whose cursor belongs at its end.
    was_replaced: bool,
    pub has_focus: bool,
    pub wants_focus: bool,
}

impl Console {
    pub fn take_answer(&mut self, request: &Request, result: Result<Value, Error>) {
        match (request, result) {
            (Request::Complete(line), Ok(found)) if *line == self.line => {
                self.complete(from_value(found).unwrap_or_default())
            }
            (Request::Complete(_), _) => {}
            (_, Ok(answer)) => {
                self.is_unfinished = answer.get("unfinished") == &Value::Bool(true);
                answer
                    .get("shown")
                    .as_text()
                    .into_iter()
                    .for_each(|text| self.log.add(Level::Output, text.into()));
            }
            (_, Err(refusal)) => {
                self.is_unfinished = false;
                self.log.report(Level::Error, refusal);
            }
        }
    }

    fn complete(&mut self, (start, candidates): (usize, Vec<String>)) {
        let Some(first) = candidates.first() else {
            return;
        };
        let shared = first
            .char_indices()
            .map(|(at, letter)| &first[..at + letter.len_utf8()]);
        let shared = shared
            .take_while(|start| {
                candidates
                    .iter()
                    .all(|candidate| candidate.starts_with(start))
            })
            .last()
            .unwrap_or_default();
        if shared.len() <= self.line.len() - start && candidates.len() > 1 {
            self.log.add(Level::Output, candidates.join("  "));
        }
        self.line.replace_range(start.., shared);
        self.was_replaced = true;
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<Intent> {
        let pressed =
            |key| self.has_focus && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
        let [up, down, tab, enter] =
            [Key::ArrowUp, Key::ArrowDown, Key::Tab, Key::Enter].map(pressed);
        if up || down {
            self.recalled = (self.recalled + usize::from(up))
                .saturating_sub(usize::from(down))
                .min(self.earlier.len());
            self.line = self
                .earlier
                .get(self.earlier.len() - self.recalled)
                .cloned()
                .unwrap_or_default();
            self.was_replaced = true;
        }
        let prompt = if self.is_unfinished { "..." } else { ">" };
        ui.with_layout(egui::Layout::bottom_up(egui::Align::LEFT), |ui| {
            ui.horizontal(|ui| {
                let label = ui.monospace(prompt);
                let field = egui::TextEdit::singleline(&mut self.line)
                    .font(egui::TextStyle::Monospace)
                    .lock_focus(true);
                let mut output = field
                    .desired_width(f32::INFINITY)
                    .hint_text(tr("Lua, or a command with words. Try help."))
                    .show(ui);
                let response = output.response.response.labelled_by(label.id);
                if std::mem::take(&mut self.was_replaced) {
                    output
                        .state
                        .cursor
                        .set_char_range(Some(CCursorRange::one(CCursor::new(
                            self.line.chars().count(),
                        ))));
                    output.state.store(ui.ctx(), response.id);
                }
                if std::mem::take(&mut self.wants_focus) {
                    response.request_focus();
                }
                self.has_focus = response.has_focus();
            });
            ui.with_layout(egui::Layout::top_down(egui::Align::LEFT), |ui| {
                self.log.show(ui, 0, None)
            });
        });
        if !enter {
            return tab.then(|| Intent::Ask(Request::Complete(self.line.clone())));
        }
        let line = std::mem::take(&mut self.line);
        self.log.add(Level::Typed, format!("{prompt} {line}"));
        self.earlier
            .extend((!line.trim().is_empty()).then(|| line.clone()));
        self.recalled = 0;
        Some(Intent::Ask(Request::Console(line)))
    }
}
