//! Taking in what the engine says.

use keryx_scene::messages::{Catalog, Editing, Event, Request};
use keryx_scene::phrases;
use keryx_sdk::{Id, Kind, Value, from_value};

use super::{App, Intent};
use crate::dialog::Dialog;
use crate::link::News;
use crate::{menus, style};

/// After these, the view shows something else than before.
const CHANGES_OF_SUBJECT: [&str; 7] =
    ["file.new", "file.open", "file.import", "object.activate", "object.part", "object.place", "script.run"];

impl App {
    pub(super) fn hear_from_engine(&mut self) {
        for news in self.link.poll() {
            match news {
                News::Event(event) => self.take_event(event),
                News::Answer(request, result) => self.take_answer(request, result),
                News::Trouble(text) => self.messages.error(text),
            }
        }
        self.follow_engine_selection();
    }

    fn take_catalog(&mut self, catalog: Catalog) {
        phrases::install(&catalog.phrases);
        catalog.theme.iter().for_each(|theme| style::install(&self.context, theme));
        let known = menus::faults(&self.mirror);
        let earlier = std::mem::replace(&mut self.mirror.catalog, catalog);
        self.mirror.revision += 1;
        menus::faults(&self.mirror)
            .into_iter()
            .filter(|fault| !known.contains(fault))
            .for_each(|fault| self.messages.warning(fault));
        // A dialog follows its script as that is edited.
        if let Some(dialog) = self.dialog.as_mut().filter(|dialog| dialog.awaited.is_none())
            && let Some(spec) = self.mirror.spec(&dialog.spec.id).filter(|spec| !earlier.commands.contains(spec))
        {
            *dialog = Dialog::new(spec, &dialog.args(), dialog.editing);
            self.browser = None;
        }
    }

    fn take_event(&mut self, event: Event) {
        let mirror = &mut self.mirror;
        match event {
            Event::Catalog(catalog) => self.take_catalog(*catalog),
            Event::Outline(outline) => mirror.outline = outline,
            Event::Reset => {
                mirror.reset();
                self.selection.clear();
                // A restarted engine has forgotten that the model was rolled back for it.
                if let Some(feature) = self.dialog.as_ref().and_then(|dialog| dialog.editing) {
                    self.link.send(Request::BeginEdit(feature));
                }
            }
            Event::Scene(batch) => {
                mirror.scene.apply(batch);
                mirror.revision += 1;
                self.selection.retain(|hit| mirror.scene.instances().contains(&hit.instance));
            }
            Event::Preview(batch) if let Some(dialog) = &mut self.dialog => dialog.live.batch = Some(batch),
            Event::Figures(None, figures) if let Some(dialog) = &mut self.dialog => dialog.live.figures = figures,
            Event::Figures(overlay @ Some(_), figures) => mirror.set_figures(overlay, figures),
            Event::Panel(name, widgets) => drop(mirror.panels.insert(name, widgets)),
            Event::Selection(picks) => self.engine_selection = Some(picks),
            Event::Progress(fraction, text) => self.progress = Some((fraction, text)),
            Event::FilesChanged => self.act(Intent::Aside("script.reload".into(), Value::Nil)),
            Event::Output(text) => self.messages.output(text),
            Event::Warning(text) => self.messages.warning(text),
            Event::Preview(_) | Event::Figures(..) | Event::Done(_) => {}
        }
    }

    fn take_answer(&mut self, request: Request, result: Result<Value, String>) {
        (self.progress, self.busy_since) = (None, None);
        if matches!(request, Request::Preview { .. } | Request::Tool { .. }) {
            return self.take_live_answer(&request, result);
        }
        let succeeded = result.is_ok();
        let after_saving = self
            .after_saving
            .take_if(|_| matches!(&request, Request::Call { command, .. } if command.starts_with("file.save")));
        match (self.dialog.as_mut().filter(|dialog| dialog.awaited.as_ref() == Some(&request)), result, &request) {
            (Some(dialog), Ok(_), _) if dialog.spec.kind != Kind::Query => self.dialog = None,
            (Some(dialog), result, _) => (dialog.awaited, dialog.outcome) = (None, Some(result)),
            (None, Err(refusal), _) => self.messages.error(refusal),
            (None, Ok(editing), &Request::BeginEdit(feature)) => self.open_editor(feature, editing),
            (None, Ok(_), _) => {}
        }
        if let (true, Request::Call { command, .. }) = (succeeded, &request) {
            self.dialog.iter_mut().for_each(|dialog| dialog.live.outdate());
            self.view.wants_fit |= CHANGES_OF_SUBJECT.contains(&command.as_str());
            after_saving.into_iter().for_each(|intent| self.act(intent));
        }
    }

    fn open_editor(&mut self, feature: Id, editing: Value) {
        if self.dialog.is_some() {
            return;
        }
        let row = self.mirror.outline.features.iter().find(|row| row.id == feature);
        match (row.and_then(|row| self.mirror.spec(&row.command)), from_value(editing)) {
            (Some(spec), Ok(Editing { args })) => {
                let mut dialog = Dialog::new(spec, &args, Some(feature));
                dialog.outcome = row.and_then(|row| row.reason.clone()).map(Err);
                self.dialog = Some(dialog);
            }
            _ => self.link.send(Request::EndEdit),
        }
    }
}
