//! The view's part in a frame: what it is to light, and what becomes of a click in it.

use eframe::egui::Ui;
use keryx_protocol::messages::Request;
use keryx_sdk::{Id, Kind};

use super::{App, Intent};
use crate::dialog::Click;
use crate::panels::Echo;
use crate::targets::{Target, Wanted};
use crate::view::{Dragged, Input, Marks, Mode};

/// Each takes a request of the engine.
const MAX_SHADED: usize = 32;

impl App {
    /// The feature, or in an assembly the part, that the tree lists for a hit.
    fn row_for(&self, hit: &keryx_scene::Hit) -> Option<Id> {
        self.mirror
            .placed_part(hit.instance.body)
            .or_else(|| self.mirror.maker_of(hit))
    }

    pub(super) fn echo(&self) -> Echo {
        const MAX_ECHOED: usize = 200;
        Echo {
            selected: self
                .selection
                .iter()
                .take(MAX_ECHOED)
                .filter_map(|hit| self.row_for(hit))
                .chain(self.earlier_rows.iter().copied())
                .collect(),
            hovered: self.view.hovered().and_then(|hit| self.row_for(&hit)),
            targets: self.targets.clone(),
        }
    }

    /// The origin planes show by themselves only in a part that has nothing else.
    fn idle_targets(&self) -> Wanted {
        let is_empty_part = self.mirror.outline.features.is_empty()
            && self.mirror.active().is_some_and(|active| !active.assembly);
        let is_idle = self.inside.is_none() && !self.mirror.hides_model();
        Wanted {
            origin: is_idle && is_empty_part,
            datums: false,
            regions: is_idle,
        }
    }

    pub(super) fn show_view(&mut self, ui: &mut Ui) -> Option<Intent> {
        let is_editing = self
            .dialog
            .as_ref()
            .is_some_and(|dialog| dialog.spec.kind == Kind::Feature && dialog.needs_model());
        self.mirror.set_editing(is_editing);
        let pull = (self.dialog.is_none() && !self.is_measuring)
            .then(|| self.pull_handle())
            .flatten();
        let (mode, mut marks) = match &self.dialog {
            Some(dialog) => (dialog.mode(), dialog.marks()),
            None => {
                let marks = Marks {
                    menu: Some(self.context_menu()),
                    handles: pull.as_slice(),
                    targets: self.idle_targets(),
                    chosen_targets: self.targets.clone(),
                    ..super::selection::selection_marks(&self.mirror, &self.selection)
                };
                (Mode::Parts(self.filter, &[]), marks)
            }
        };
        if let Some(row) = self
            .panels
            .tree
            .pointed_at
            .filter(|_| self.inside.is_none())
        {
            marks.hinted.extend(self.mirror.made_by(row));
            marks.hinted_bodies.extend(
                self.mirror
                    .scene
                    .bodies()
                    .filter(|(_, shown, _)| shown.part == row)
                    .map(|(body, ..)| body),
            );
        }
        marks.hinted_target = self.panels.tree.pointed_plane.clone().or(self
            .panels
            .tree
            .pointed_at
            .map(Target::Datum));
        let mut input = self.view.show(ui, &self.mirror, mode, &marks);
        let has_news = input.clicked.is_some()
            || input.boxed.is_some()
            || input.retyped.is_some()
            || input.dragged.is_some();
        if has_news || self.panels.tree.echo.hovered != self.echo().hovered {
            ui.ctx().request_repaint();
        }
        self.show_field(ui);
        if let Some((dimension, text)) = input.retyped.take() {
            self.retype(dimension, text);
        }
        if let Some((handle, dragged)) = input.dragged.take() {
            if let Some(spec) = self.pulling_command().filter(|_| self.dialog.is_none()) {
                self.act(Intent::Begin(spec.id.clone()));
            }
            if let Some(dialog) = &mut self.dialog {
                dialog.drag(&handle, dragged);
                dialog.wants_focus = false;
                dialog.live.last_dragged = matches!(dragged, Dragged::Number(_)).then_some(handle);
                self.context.memory_mut(|memory| memory.stop_text_input());
            }
        }
        let intent = input.intent.take();
        let clicked = if self.dialog.is_some() {
            self.click_for_dialog(input)
        } else {
            self.click_to_select(ui, input)
        };
        intent.or(clicked)
    }

    fn click_for_dialog(&mut self, input: Input) -> Option<Intent> {
        let dialog = self.dialog.as_mut()?;
        input
            .tool_events
            .into_iter()
            .for_each(|event| dialog.live.push(event));
        match (input.clicked, input.boxed) {
            _ if dialog.spec.kind == Kind::Tool => return None,
            (Some(_), _) if let Some(point) = input.offered => dialog.take_offered(point),
            (Some(_), _) if let Some(target) = input.target => return Some(Intent::Aim(target)),
            (Some(Some(hit)), _) => {
                let camera = self.view.camera();
                let (pixel, toward_eye) = (Some(camera.scale), camera.axes().z_axis);
                dialog.take(
                    &Click {
                        hit,
                        snap: input.snap,
                        face: input.face,
                        pixel,
                        toward_eye,
                    },
                    &self.mirror,
                );
            }
            (_, Some(hits)) => dialog.take_all(&hits, &self.mirror),
            (Some(None), None) => {
                dialog.wants_focus = true;
                return None;
            }
            (None, None) => return None,
        }
        self.after_pick();
        None
    }

    /// A query answers, a sketch begins, and anything else is ready for its main value to be typed.
    pub(super) fn after_pick(&mut self) {
        let Some(dialog) = &mut self.dialog else {
            return;
        };
        (
            dialog.wants_focus,
            dialog.has_acted,
            dialog.live.last_dragged,
        ) = (true, true, None);
        if dialog.starts_on_pick() {
            return self.act(Intent::Submit);
        }
        self.answer_query();
    }

    fn click_to_select(&mut self, ui: &Ui, input: Input) -> Option<Intent> {
        let is_second_pick = self.is_measuring && self.selection.len() == 1;
        let adding =
            is_second_pick || ui.input(|input| input.modifiers.command || input.modifiers.shift);
        match (input.clicked, input.target, input.boxed) {
            _ if self.inside.is_some() => {}
            (Some(_), Some(Target::Region { sketch, .. }), _) if input.is_double => {
                return Some(Intent::Edit(sketch));
            }
            (Some(Some(hit)), ..) if input.is_double && !adding => {
                return self.mirror.maker_of(&hit).map(Intent::Edit);
            }
            (Some(_), Some(target), _) => self.aim(target, adding),
            (Some(clicked), ..) => self.click(clicked, adding),
            (_, _, Some(hits)) => self.select_box(hits, adding),
            _ => {}
        }
        if input.has_opened_menu && !self.selection.is_empty() {
            self.link.send(Request::Suitability);
        }
        None
    }

    /// Asks for the regions of a sketch that is in view or in a dialog, if they are not known.
    pub(super) fn keep_regions(&mut self) {
        if !self.link.is_idle() || self.inside.is_some() {
            return;
        }
        let mirror = &self.mirror;
        let shown = mirror
            .scene
            .bodies()
            .filter(|(_, _, model)| model.faces.is_empty())
            .map(|(id, ..)| id);
        let given = self.dialog.as_ref().and_then(|dialog| dialog.sketch());
        let wanted: Vec<Id> = given
            .into_iter()
            .chain(shown)
            .take(MAX_SHADED)
            .filter_map(|id| Some(mirror.sketch_of(id)?.id))
            .collect();
        if let Some(&sketch) = wanted
            .iter()
            .find(|sketch| !mirror.regions.contains_key(sketch))
        {
            self.link.send(Request::Regions(sketch));
        }
        if self
            .mirror
            .regions
            .extract_if(.., |sketch, _| !wanted.contains(sketch))
            .count()
            > 0
        {
            self.mirror.renew_targets();
        }
    }
}
