//! Taking in what the engine says.

use keryx_scene::Scene;
use keryx_scene::messages::{Editing, Event, Request};
use keryx_sdk::{Id, Kind, Value, from_value};

use super::App;
use crate::dialog::Dialog;
use crate::link::News;

/// After these, the view shows something else than before.
const CHANGES_OF_SUBJECT: [&str; 6] =
    ["file.new", "file.open", "file.import", "object.activate", "object.part", "object.place"];

impl App {
    pub(super) fn hear_from_engine(&mut self) {
        for news in self.link.poll() {
            match news {
                News::Event(event) => self.take_event(event),
                News::Answer(request, result) => self.take_answer(request, result),
                News::Trouble(text) => self.messages.error(text),
            }
        }
    }

    fn take_event(&mut self, event: Event) {
        let mirror = &mut self.mirror;
        match event {
            Event::Catalog(catalog) => mirror.catalog = catalog,
            Event::Outline(outline) => mirror.outline = outline,
            Event::Reset => {
                (mirror.scene, mirror.epoch, mirror.revision) =
                    (Scene::default(), mirror.epoch + 1, mirror.revision + 1);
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
            Event::Output(text) => self.messages.output(text),
            Event::Warning(text) => self.messages.warning(text),
            Event::Done(_) => {}
        }
    }

    fn take_answer(&mut self, request: Request, result: Result<Value, String>) {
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
