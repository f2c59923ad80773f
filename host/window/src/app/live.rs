//! What an open dialog asks of the engine unbidden: previews, and a tool's answers to the mouse.
//!
//! One request is out at a time. Whatever changes meanwhile goes into the next, so a slow command never builds a queue.
//! A slow preview is called off once it is out of date.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use eframe::egui::{self, Ui};
use keryx_protocol::messages::{Dimension, Request, SetHandle};
use keryx_scene::{Batch, Figure};
use keryx_sdk::handle::Handle;
use keryx_sdk::tool::{Event, EventType, Field, Reply};
use keryx_sdk::{Error, ErrorKind, Kind, Map, Value, from_value, to_value};

use super::{App, Intent};
use crate::dialog::text_field;

/// A preview that is out of date is let finish for this long, so that a drag still shows some.
const STALE_GRACE: Duration = Duration::from_millis(400);

#[derive(Default)]
pub struct Live {
    /// The arguments that were last sent. Those that failed are not sent again, since they may end the engine.
    sent: Option<Map>,
    asked: Option<Request>,
    /// What has come ahead of the answer.
    pub batch: Option<Batch>,
    pub figures: Vec<Figure>,
    pub dimensions: Vec<Dimension>,
    pub handles: Vec<SetHandle>,
    /// What a number that is typed now is for: the tool, or else the handle.
    pub typing: Option<Field>,
    pub last_dragged: Option<Handle>,
    /// Apply was pressed before the suggestions had come.
    pub wants_submit: bool,
    /// When the request that is out was sent.
    asked_at: Option<Instant>,
    events: VecDeque<Event>,
    last_event: Option<Event>,
    pub state: Value,
    /// The tool's field, and what it held before the user typed, once it has the focus.
    field: Option<(Field, Option<String>)>,
    pub guidance: String,
    /// A click may yet bring a field, which is then to have the keys that were typed meanwhile.
    pub awaits_click: bool,
    /// When the tool first asked for the tick that it is yet to get.
    tick: Option<Instant>,
}

impl Live {
    /// For when the model or the command has changed.
    pub fn outdate(&mut self) {
        self.sent = None;
    }

    pub fn has_field(&self) -> bool {
        self.field.is_some()
    }

    /// Whether a tool's field may be about to open.
    pub fn awaits_field(&self) -> bool {
        self.awaits_click || matches!(self.field, Some((_, None)))
    }

    pub fn push(&mut self, event: Event) {
        let is_motion = matches!(event.event_type, EventType::Move | EventType::Drag);
        self.events
            .pop_back_if(|last| is_motion && last.event_type == event.event_type);
        self.awaits_click |= event.event_type == EventType::Release;
        self.last_event = Some(event.clone());
        self.events.push_back(event);
    }

    /// An event of the dialog's, with the cursor where it last was in the view.
    pub fn at_last_place(&self, mut event: Event) -> Event {
        let event_type = event.event_type;
        event = self.last_event.clone().unwrap_or(event);
        (event.event_type, event.text) = (event_type, String::new());
        event
    }
}

impl App {
    pub(super) fn show_field(&mut self, ui: &Ui) {
        let Some(live) = self.dialog.as_mut().map(|dialog| &mut dialog.live) else {
            return;
        };
        let Some((field, before)) = &mut live.field else {
            return;
        };
        let at = self.view.rect.shrink(40.0).clamp(
            self.view
                .on_screen(field.at)
                .unwrap_or(self.view.rect.center()),
        );
        let area = egui::Area::new(egui::Id::unique("tool field"))
            .pivot(egui::Align2::CENTER_CENTER)
            .fixed_pos(at);
        let typed = area.order(egui::Order::Foreground).show(ui.ctx(), |ui| {
            // An area is first laid out unseen, and what is in it cannot take the focus then.
            let takes_focus = before.is_none() && !ui.is_sizing_pass();
            if takes_focus {
                *before = Some(field.text.clone());
            }
            egui::Frame::popup(ui.style())
                .inner_margin(2.0)
                .show(ui, |ui| {
                    text_field(ui, &mut field.text, 110.0, "", takes_focus)
                })
                .inner
        });
        if let Some((Field { text, .. }, before)) = live.field.take_if(|_| typed.inner.lost_focus())
            && Some(&text) != before.as_ref()
            && !ui.input(|input| input.key_pressed(egui::Key::Escape))
        {
            // Ahead of the click that may have ended it.
            let mut event = live.at_last_place(self.view.tool_event(&self.mirror, EventType::Text));
            event.text = text;
            live.events.push_front(event);
        }
    }

    /// Returns whether suggestions are on their way, which come before a preview.
    fn ask_for_suggestions(&mut self) -> bool {
        let is_dragging = self.view.is_dragging();
        let Some(dialog) = &mut self.dialog else {
            return false;
        };
        dialog.note_changes();
        let request = dialog.suggestion_request().filter(|_| !is_dragging);
        match request {
            Some(request) if self.link.is_idle() => self.link.send(request),
            None if !is_dragging && std::mem::take(&mut dialog.live.wants_submit) => {
                self.act(Intent::Submit)
            }
            _ => return false,
        }
        true
    }

    pub(super) fn take_advice(&mut self, request: &Request, result: Result<Value, Error>) {
        let is_for = |id: &str| matches!(request, Request::Suggest { command, .. } | Request::Trial { command, .. } if command == id);
        let Some(dialog) = self
            .dialog
            .as_mut()
            .filter(|dialog| is_for(&dialog.spec.id))
        else {
            return;
        };
        match (request, result) {
            (Request::Suggest { args, .. }, result) => {
                dialog.take_suggestions(args, &result.unwrap_or_default())
            }
            (_, Err(refusal))
                if refusal.kind() == ErrorKind::Cancelled
                    && dialog.live.sent != dialog.complete_args() => {}
            (_, result) if dialog.live.asked.as_ref() == Some(request) => {
                dialog.take_trial(result.is_ok())
            }
            _ => {}
        }
    }

    pub(super) fn keep_dialog_live(&mut self) {
        if self.ask_for_suggestions() {
            return;
        }
        let is_live =
            |kind, has_preview| kind == Kind::Tool || has_preview && self.mirror.catalog.previews;
        let dialog = self
            .dialog
            .as_mut()
            .filter(|dialog| is_live(dialog.spec.kind, dialog.spec.has_preview()));
        let Some((mut args, dialog)) =
            dialog.and_then(|dialog| Some((dialog.complete_args()?, dialog)))
        else {
            self.dialog.iter_mut().for_each(|dialog| {
                dialog.live = Live {
                    wants_submit: dialog.live.wants_submit,
                    ..Live::default()
                }
            });
            self.mirror.set_preview(None);
            if self.inside.is_none() {
                self.mirror.set_figures(None, Vec::new());
            }
            return;
        };
        if !self.link.is_idle() {
            let is_stale =
                dialog.spec.kind != Kind::Tool && dialog.live.sent.as_ref() != Some(&args);
            if dialog
                .live
                .asked_at
                .take_if(|since| is_stale && since.elapsed() > STALE_GRACE)
                .is_some()
            {
                self.link.call_off_preview();
            }
            return;
        }
        let trial = (dialog.live.sent.as_ref() == Some(&args))
            .then(|| dialog.trial_request(&args))
            .flatten();
        let (live, command) = (&mut dialog.live, dialog.spec.id.clone());
        let is_new = live.sent.replace(args.clone()).as_ref() != Some(&args);
        live.asked = match dialog.spec.kind {
            Kind::Tool => {
                let start = is_new.then(|| {
                    live.at_last_place(self.view.tool_event(&self.mirror, EventType::Start))
                });
                dialog.outcome.take_if(|_| is_new);
                let tick = |live: &mut Live| {
                    let mut event =
                        live.at_last_place(self.view.tool_event(&self.mirror, EventType::Tick));
                    event.seconds = live.tick.replace(Instant::now())?.elapsed().as_secs_f64();
                    Some(event)
                };
                let next = start.or_else(|| live.events.pop_front());
                next.or_else(|| live.tick.and_then(|_| tick(live)))
                    .map(|event| {
                        args.extend([
                            ("event".into(), to_value(&event).unwrap_or_default()),
                            ("state".into(), live.state.clone()),
                        ]);
                        Request::Tool {
                            command,
                            args: args.into(),
                        }
                    })
            }
            _ => is_new
                .then(|| Request::Preview {
                    command,
                    args: args.into(),
                })
                .or(trial),
        };
        live.asked_at = live.asked.as_ref().map(|_| Instant::now());
        live.asked
            .iter()
            .for_each(|request| self.link.send(request.clone()));
    }

    pub(super) fn take_live_answer(&mut self, request: &Request, result: Result<Value, Error>) {
        let Some(dialog) = self
            .dialog
            .as_mut()
            .filter(|dialog| dialog.live.asked.as_ref() == Some(request))
        else {
            return;
        };
        let is_stale = dialog.spec.kind != Kind::Tool && dialog.live.sent != dialog.complete_args();
        let live = &mut dialog.live;
        if is_stale && result.is_err() {
            // It may have been called off, so the same arguments are worth trying again.
            live.sent = None;
            return;
        }
        self.mirror
            .set_preview(live.batch.take().filter(|_| result.is_ok()));
        self.mirror.find_changes(dialog.editing);
        let asks = |what| {
            result
                .as_ref()
                .is_ok_and(|reply| *reply.get(what) == Value::Bool(true))
        };
        if dialog.spec.kind == Kind::Tool && !asks("unchanged") {
            self.mirror
                .set_figures(None, std::mem::take(&mut live.figures));
            self.mirror.set_tool_alone(asks("alone"));
        }
        live.tick = asks("again").then(|| live.tick.unwrap_or_else(Instant::now));
        let may_outgrow =
            dialog.makes_first_solid && live.last_dragged.is_none() && !self.view.is_dragging();
        let is_first_shape = (self.view.wants_fit || may_outgrow) && dialog.spec.kind != Kind::Tool;
        if let Some(bounds) = self.mirror.bounds().filter(|_| is_first_shape) {
            self.view.fit_all(bounds);
        }
        let has_call = result
            .as_ref()
            .is_ok_and(|reply| !reply.get("call").is_nil());
        live.awaits_click &= has_call
            || live
                .events
                .iter()
                .any(|event| event.event_type == EventType::Release);
        let reply: Reply = match result {
            Ok(reply) => from_value(reply).unwrap_or_default(),
            Err(refusal) => return dialog.outcome = Some(Err(refusal)),
        };
        // A tool hears of every move, which would wipe a refusal away before it was read.
        dialog
            .outcome
            .take_if(|_| dialog.spec.kind != Kind::Tool || reply.state != live.state);
        (live.state, live.guidance, live.typing) = (reply.state, reply.guidance, reply.typing);
        live.field = reply.field.map(|field| (field, None)).or(live.field.take());
        if let Some(inside) = self
            .inside
            .as_mut()
            .filter(|_| dialog.spec.kind == Kind::Tool)
        {
            inside.state = live.state.clone();
        }
        reply
            .look
            .iter()
            .for_each(|sight| self.view.turn_to(&self.mirror, sight));
        match reply.call.map(|call| Request::Call {
            command: call.command,
            args: call.args,
        }) {
            Some(call) => {
                // What was said of the last change is out of date with this one.
                self.panels.messages.dismiss();
                dialog.awaited = reply.done.then(|| call.clone());
                self.link.send(call);
            }
            None if reply.done => self.close_dialog(),
            None => {}
        }
    }
}
