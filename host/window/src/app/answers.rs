//! Taking in what the engine says.

use keryx_protocol::interface::Pane;
use keryx_protocol::messages::{Catalog, Editing, Event, Outline, Request};
use keryx_protocol::phrases;
use keryx_sdk::{Error, Id, Kind, ParamType, Value, from_value};

use super::{App, Intent};
use crate::dialog::{Dialog, Place};
use crate::link::News;
use crate::report::Level;
use crate::targets::Target;
use crate::{menus, style};

/// After these, the view shows something else than before.
const CHANGES_OF_SUBJECT: [&str; 12] = [
    "file.switch",
    "file.close",
    "file.open_beside",
    "object.edit_in_context",
    "file.new",
    "file.open",
    "file.import",
    "object.activate",
    "object.part",
    "object.place",
    "script.run",
    "script.example",
];

impl App {
    pub(super) fn hear_from_engine(&mut self) {
        for news in self.link.poll() {
            match news {
                News::Event(event) => self.take_event(event),
                News::Answer(request, result) => self.take_answer(request, result),
                News::Started => self.restore_panes(),
                News::Trouble(text) => self.tell(Level::Error, text),
            }
        }
        self.follow_engine_selection();
    }

    /// While a line of the console runs, that is where its messages go.
    pub(super) fn tell(&mut self, level: Level, text: String) {
        self.report(level, Error::new(text));
    }

    fn report(&mut self, level: Level, message: Error) {
        if self.console_lines > 0 {
            self.panels.console.log.report(level, message)
        } else {
            self.panels.messages.report(level, message)
        }
    }

    /// Switches panels and overlays as the user last had them. A new engine has heard of none of that.
    fn restore_panes(&mut self) {
        let layout = &self.mirror.catalog.layout;
        let differs = |pane: &&Pane| {
            self.memory
                .shown
                .get(&pane.name)
                .is_some_and(|&shown| shown != pane.shown)
        };
        let switches = layout
            .panels
            .iter()
            .chain(&layout.overlays)
            .filter(differs)
            .map(|pane| Intent::ShowPane(pane.name.clone(), !pane.shown));
        switches
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|switch| self.act(switch));
    }

    fn take_catalog(&mut self, mut catalog: Catalog) {
        let icon_faults = self
            .mirror
            .icons
            .replace(std::mem::take(&mut catalog.icons));
        phrases::install(&catalog.phrases);
        catalog
            .theme
            .iter()
            .for_each(|theme| style::install(&self.context, theme));
        let known = menus::faults(&self.mirror);
        let earlier = std::mem::replace(&mut self.mirror.catalog, catalog);
        self.mirror.revision += 1;
        menus::faults(&self.mirror)
            .into_iter()
            .filter(|fault| !known.contains(fault))
            .chain(icon_faults)
            .for_each(|fault| self.tell(Level::Warning, fault));

        // A dialog follows its script as that is edited.
        if let Some(dialog) = self
            .dialog
            .as_mut()
            .filter(|dialog| dialog.awaited.is_none() && dialog.place == Place::Outside)
            && let Some(spec) = self
                .mirror
                .spec(&dialog.spec.id)
                .filter(|spec| !earlier.commands.contains(spec))
        {
            *dialog = Dialog::new(
                spec,
                &dialog.args(),
                dialog.editing,
                self.mirror.outline.unit,
            );
            self.browser = None;
        }
    }

    fn take_event(&mut self, event: Event) {
        let mirror = &mut self.mirror;
        match event {
            Event::Catalog(catalog) => self.take_catalog(*catalog),
            Event::Outline(outline) => {
                self.shows_start &= outline.undo == mirror.outline.undo;
                let planes = |outline: &Outline| {
                    Vec::from_iter(
                        outline
                            .features
                            .iter()
                            .filter_map(|row| Some((row.id, row.plane?, row.status.clone()))),
                    )
                };
                let has_other_planes = planes(&outline) != planes(&mirror.outline)
                    || mirror.targets.iter().next().is_none();
                mirror.revision += u64::from(outline.unit != mirror.outline.unit);
                mirror.outline = outline;
                if has_other_planes {
                    mirror.renew_targets();
                }
            }
            Event::Objects(objects) => {
                let was_assembly = mirror.active().is_some_and(|active| active.assembly);
                mirror.objects = objects;
                mirror.revision += 1;
                match mirror.active().is_some_and(|active| active.assembly) {
                    true if !was_assembly => self.workbenches.choose("assembly"),
                    false if was_assembly => self.workbenches.choose("part"),
                    _ => {}
                }
            }
            Event::Focus(dimensions) => mirror.dimensions = dimensions,
            Event::Dimensions(dimensions, handles) if let Some(dialog) = &mut self.dialog => {
                (dialog.live.dimensions, dialog.live.handles) = (dimensions, handles)
            }
            Event::Invoke(command) => self.act(Intent::Begin(command)),
            Event::Reset => {
                mirror.reset();
                self.selection.clear();
                self.targets.clear();
                if self.inside.is_some() {
                    self.leave();
                }
                // A restarted engine has forgotten that the model was rolled back for it.
                if let Some(feature) = self.dialog.as_ref().and_then(|dialog| dialog.editing) {
                    self.link.send(Request::BeginEdit(feature));
                }
            }
            Event::Scene(batch) => {
                mirror.set_preview(None);
                // Those of a sketch that has changed are asked for again.
                let body_of = |sketch: &Id| {
                    mirror
                        .outline
                        .features
                        .iter()
                        .find(|row| row.id == *sketch)?
                        .body
                };
                mirror.regions.retain(|sketch, _| {
                    batch
                        .bodies
                        .iter()
                        .all(|(body, _)| Some(*body) != body_of(sketch))
                });
                mirror.scene.apply(batch);
                mirror.renew_targets();
                self.targets.retain(|target| !matches!(target, Target::Region { sketch, .. } if !mirror.regions.contains_key(sketch)));
                self.selection.retain_mut(|hit| {
                    let now = mirror.scene.instance(hit.instance.body, hit.instance.key);
                    let Some(now) = now.filter(|now| now.mesh == hit.instance.mesh) else {
                        return false;
                    };
                    hit.instance = now;
                    true
                });
            }
            Event::Preview(batch) if let Some(dialog) = &mut self.dialog => {
                dialog.live.batch = Some(batch)
            }
            Event::Figures(None, figures) if let Some(dialog) = &mut self.dialog => {
                dialog.live.figures = figures
            }
            Event::Figures(overlay @ Some(_), figures) => mirror.set_figures(overlay, figures),
            Event::Panel(name, widgets) => drop(mirror.panels.insert(name, widgets)),
            Event::Selection(picks) => self.engine_selection = Some(picks),
            Event::Progress(fraction, text) => self.progress = Some((fraction, text)),
            Event::Picture(figure) => {
                let id = keryx_scene::MeshId(
                    self.mirror.picture.as_ref().map_or(0, |last| last.id.0 + 1),
                );
                self.mirror.picture = Some(keryx_scene::Figure { id, ..*figure });
            }
            Event::FilesChanged => self.act(Intent::Aside("script.reload".into(), Value::Nil)),
            Event::Output(text) => self.tell(Level::Output, text),
            Event::Warning(text) => self.tell(Level::Warning, text),
            Event::Preview(_) | Event::Dimensions(..) | Event::Figures(..) | Event::Done(_) => {}
        }
    }

    fn take_answer(&mut self, request: Request, result: Result<Value, Error>) {
        (self.progress, self.busy_since, self.mirror.picture) = (None, None, None);
        match &request {
            Request::Preview { .. } | Request::Tool { .. } => {
                return self.take_live_answer(&request, result);
            }
            Request::Suggest { .. } | Request::Trial { .. } => {
                return self.take_advice(&request, result);
            }
            Request::Suitability => {
                return self.mirror.suitable = result.and_then(from_value).unwrap_or_default();
            }
            &Request::Regions(sketch) => {
                self.mirror
                    .regions
                    .insert(sketch, result.and_then(from_value).unwrap_or_default());
                return self.mirror.renew_targets();
            }
            Request::Enter(None)
                if std::mem::take(&mut self.view.wants_refit) && self.inside.is_none() =>
            {
                return self.view.fit(&self.mirror, None);
            }
            _ => {}
        }
        if matches!(request, Request::Console(_) | Request::Complete(_)) {
            self.console_lines -= usize::from(matches!(request, Request::Console(_)));
            self.dialog
                .iter_mut()
                .for_each(|dialog| dialog.live.outdate());
            return self.panels.console.take_answer(&request, result);
        }
        let (succeeded, made) = (result.is_ok(), result.as_ref().ok().and_then(Value::as_id));
        let is_applied = |dialog: &&Dialog| succeeded && dialog.awaited.as_ref() == Some(&request);
        if let Some(dialog) = self.dialog.as_ref().filter(is_applied) {
            // The view has been fitted to the sketch, which the first solid may far outgrow.
            self.view.wants_fit |= dialog.makes_first_solid;
            self.last_sizes
                .insert(dialog.spec.id.clone(), dialog.sizes_to_keep());
            // A setup or a study has no body, and shows only while it is selected.
            let is_unseen = |&id: &Id| {
                self.mirror
                    .feature(id)
                    .is_some_and(|row| row.body.is_none() && row.plane.is_none())
            };
            if let Some(feature) = made
                .filter(is_unseen)
                .filter(|_| dialog.spec.editor.is_none())
            {
                self.select(Vec::new(), Some(feature));
            }
        }
        let after_saving = self
            .after_saving
            .take_if(|_| matches!(&request, Request::Call { command, .. } if command.starts_with("file.save")));
        match (
            self.dialog
                .as_mut()
                .filter(|dialog| dialog.awaited.as_ref() == Some(&request)),
            result,
            &request,
        ) {
            (Some(dialog), Ok(_), _) if dialog.spec.kind != Kind::Query => self.dialog = None,
            (Some(dialog), result, _) => {
                (dialog.awaited, dialog.outcome, dialog.live.awaits_click) =
                    (None, Some(result), false)
            }
            (None, Err(refusal), _) => {
                self.dialog
                    .iter_mut()
                    .for_each(|dialog| dialog.live.awaits_click = false);
                let is_stopped = refusal.kind() == keryx_sdk::ErrorKind::Cancelled;
                self.report(
                    if is_stopped {
                        Level::Output
                    } else {
                        Level::Error
                    },
                    refusal,
                );
            }
            (None, Ok(editing), &Request::BeginEdit(feature)) => self.open_editor(feature, editing),
            (None, Ok(points), &Request::ListPoints(feature)) => self.offer_points(feature, points),
            (None, Ok(_), _) => {}
        }
        if let (true, Request::Call { command, args }) = (succeeded, &request) {
            if ["file.new", "file.open", "script.example"].contains(&command.as_str()) {
                (self.shows_start, self.view.section) = (false, None);
            }
            if let ("file.open" | "file.save_as", Some(path)) =
                (command.as_str(), args.get("path").as_text())
            {
                self.memory.note_file(path.as_ref());
                let folder = std::path::absolute(path)
                    .ok()
                    .and_then(|path| Some(path.parent()?.to_owned()));
                folder.into_iter().for_each(|folder| self.folder = folder);
            } else if let Some(path) = self.written_file(command, args) {
                self.tell(Level::Output, phrases::tr(&format!("Saved {path}")));
            }
            self.dialog
                .iter_mut()
                .for_each(|dialog| dialog.live.outdate());
            self.view.wants_fit |= CHANGES_OF_SUBJECT.contains(&command.as_str());
            self.view.has_new_file = ["file.open", "file.import"].contains(&command.as_str());
            if let Some(feature) = made.filter(|_| {
                self.mirror
                    .spec(command)
                    .is_some_and(|spec| spec.editor.is_some())
            }) {
                self.enter(feature);
            }
            after_saving.into_iter().for_each(|intent| self.act(intent));
        }
    }

    /// One that is kept up to date has its row in the tree instead.
    fn written_file(&self, command: &str, args: &Value) -> Option<String> {
        let mut files = self
            .mirror
            .spec(command)?
            .params
            .iter()
            .filter(|param| param.param_type == ParamType::OutputFile);
        let path = files.find_map(|param| args.get(&param.name).as_text())?;
        std::path::Path::new(path).exists().then(|| path.into())
    }

    fn offer_points(&mut self, feature: Id, points: Value) {
        let Some(dialog) = &mut self.dialog else {
            return;
        };
        dialog.offered = from_value(points).unwrap_or_default();
        let name = self.mirror.name(feature).to_owned();
        self.mirror.named.extend(
            dialog
                .offered
                .iter()
                .map(|point| (point.element, name.clone())),
        );
    }

    fn open_editor(&mut self, feature: Id, editing: Value) {
        if self.dialog.is_some() {
            return;
        }
        let row = self
            .mirror
            .outline
            .features
            .iter()
            .find(|row| row.id == feature);
        match (
            row.and_then(|row| self.mirror.spec(&row.command)),
            from_value(editing),
        ) {
            (
                Some(spec),
                Ok(Editing {
                    args,
                    resolved,
                    names,
                }),
            ) => {
                let mut dialog = Dialog::new(spec, &args, Some(feature), self.mirror.outline.unit);
                dialog.take_resolved(&resolved);
                dialog.outcome = row
                    .and_then(|row| row.reason.as_ref())
                    .map(|reason| Err(Error::new(reason)));
                self.dialog = Some(dialog);
                self.mirror.named = names.into_iter().collect();
            }
            _ => self.link.send(Request::EndEdit),
        }
    }
}
