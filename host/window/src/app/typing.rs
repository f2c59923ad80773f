//! A size that is typed at the cursor, while something is drawn or after a handle has been dragged.

use eframe::egui::{self, Event, Key, RichText};
use keryx_protocol::messages::Request;
use keryx_protocol::phrases::tr;
use keryx_sdk::tool::EventType;

use super::{App, Intent};

fn begins_number(event: &Event) -> bool {
    matches!(event, Event::Text(text) if text.starts_with(|letter: char| letter.is_ascii_digit() || "-.(".contains(letter)))
}

impl App {
    /// A feature's dialog, or a tool's field, opens once the engine has answered. What is typed meanwhile is kept for it.
    pub(super) fn hold_keys_for_dialog(&mut self, input: &mut egui::InputState) {
        let is_opening = self
            .link
            .unanswered()
            .any(|request| matches!(request, Request::BeginEdit(_)));
        let awaits_focus = self.browser.is_none()
            && self
                .dialog
                .as_ref()
                .is_some_and(|dialog| dialog.editing.is_some() && dialog.wants_focus);
        let awaits_field = self
            .dialog
            .as_ref()
            .is_some_and(|dialog| dialog.live.awaits_field());
        if is_opening || awaits_focus || awaits_field {
            let is_typed = |event: &mut Event| matches!(event, Event::Text(_) | Event::Key { .. });
            self.typed_ahead
                .extend(input.events.extract_if(.., is_typed));
        } else if self.dialog.is_some() {
            input.events.splice(..0, self.typed_ahead.drain(..));
        } else {
            self.typed_ahead.clear();
        }
    }

    /// What a number would be, if one were typed now.
    fn typing_hint(&self) -> Option<String> {
        let dialog = self.dialog.as_ref()?;
        if let Some(field) = &dialog.live.typing {
            return Some(field.text.clone());
        }
        let handle = dialog.live.last_dragged.as_ref()?;
        dialog
            .spec
            .params
            .iter()
            .find(|param| param.name == handle.param)
            .map(|param| param.label.clone())
    }

    fn commit_typed(&mut self, text: String) -> Option<Intent> {
        let dialog = self.dialog.as_mut()?;
        if let Some(handle) = dialog.live.last_dragged.take() {
            dialog.retype(
                &handle.param,
                handle.component.map(|number| number - 1),
                text,
            );
            return Some(Intent::Apply);
        }
        let mut event = dialog
            .live
            .at_last_place(self.view.tool_event(&self.mirror, EventType::Text));
        event.text = text;
        dialog.live.push(event);
        None
    }

    /// A field that was given the keyboard unasked leaves Space to the view, until something is typed into it.
    pub(super) fn pass_space(&mut self) {
        let Some(dialog) = self.dialog.as_mut().filter(|dialog| dialog.has_fresh_focus) else {
            return;
        };
        let is_space = |event: &mut Event| matches!(event, Event::Text(text) if text == " ");
        self.context.input_mut(|input| {
            dialog.has_fresh_focus = input
                .events
                .iter()
                .all(|event| !matches!(event, Event::Text(text) if text != " "));
            if dialog.has_fresh_focus
                && input.events.extract_if(.., is_space).count() > 0
                && input.consume_key(egui::Modifiers::NONE, Key::Space)
            {
                self.view.pick_next();
            }
        });
    }

    /// Takes the keys, before anything else can. Tab goes on to the next size, Enter ends, and Esc gives up.
    pub(super) fn take_typing(&mut self) -> Option<Intent> {
        if self.typing_hint().is_none() || self.context.egui_wants_keyboard_input() {
            self.typed = None;
            return None;
        }
        let (typed, mut finished) = (&mut self.typed, None);
        self.context.input_mut(|input| {
            if typed.is_none() && !input.events.iter().any(begins_number) {
                return;
            }
            let text = typed.get_or_insert_default();
            let mut is_over = false;
            for event in input.events.extract_if(.., |event| {
                matches!(event, Event::Text(_) | Event::Key { .. })
            }) {
                match event {
                    Event::Text(more) => text.push_str(&more),
                    Event::Key {
                        key: Key::Tab,
                        pressed: true,
                        ..
                    } => text.push_str(", "),
                    Event::Key {
                        key: Key::Backspace,
                        pressed: true,
                        ..
                    } => is_over |= text.pop().is_none(),
                    Event::Key {
                        key: Key::Escape,
                        pressed: true,
                        ..
                    } => is_over = true,
                    Event::Key {
                        key: Key::Enter,
                        pressed: true,
                        ..
                    } => (finished, is_over) = (Some(text.clone()), true),
                    _ => {}
                }
            }
            typed.take_if(|_| is_over);
        });
        // Tab would also give some button the keyboard.
        if self.typed.is_some() {
            self.context
                .memory_mut(|memory| memory.move_focus(egui::FocusDirection::None));
        }
        self.commit_typed(finished?)
    }

    pub(super) fn show_typing(&self) {
        let Some((text, hint)) = self.typed.as_ref().zip(self.typing_hint()) else {
            return;
        };
        let cursor = self
            .context
            .input(|input| input.pointer.latest_pos())
            .unwrap_or(self.view.rect.center());
        let at = self
            .view
            .rect
            .shrink(40.0)
            .clamp(cursor + egui::vec2(18.0, 34.0));
        let area = egui::Area::new(egui::Id::unique("typed_size"))
            .fixed_pos(at)
            .interactable(false);
        area.order(egui::Order::Foreground)
            .show(&self.context, |ui| {
                egui::Frame::popup(ui.style())
                    .stroke((1.5, ui.visuals().hyperlink_color))
                    .show(ui, |ui| {
                        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                        ui.horizontal(|ui| {
                            ui.weak(tr(&hint));
                            ui.label(RichText::new(format!("{text}|")).strong());
                        });
                    });
            });
    }
}
