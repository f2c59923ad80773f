//! What the user asked for, and the steps from there to a request to the engine.

use std::path::{Path, PathBuf};

use keryx_protocol::messages::Request;
use keryx_protocol::phrases::tr;
use keryx_sdk::tool::EventType;
use keryx_sdk::{Id, Kind, Map, ParamType, Value, args};

use super::App;
use crate::commands::{self, QUIT};
use crate::dialog::Dialog;
use crate::files::{Browser, is_file};
use crate::prompt::Prompt;
use crate::report::Level;
use crate::targets::Target;
use crate::view::Mode;

const SAVE: &str = "file.save";

#[derive(Clone)]
pub enum Intent {
    /// A command from a menu, which may have to ask for its arguments.
    Begin(String),
    /// The same, with some arguments filled in; and what to call any element among them.
    BeginWith(String, Value, String),
    /// The same, once it is settled that unsaved changes may go.
    Proceed(String),
    /// Something that closes the workspace, and so has to ask about unsaved changes.
    Replacing(Box<Intent>),
    SaveThen(Box<Intent>),
    Call(String, Value),
    /// A call that leaves the model as it is, and so may leave a dialog open.
    Aside(String, Value),
    Ask(Request),
    ShowPane(String, bool),
    Focus(Id),
    /// A click on a plane or a region.
    Aim(Target),
    Rename(Id),
    ShowFile(PathBuf),
    /// For the dialog's parameter at this position.
    Browse(usize),
    /// In its editor if it has one, and otherwise in its dialog.
    Edit(Id),
    EditArguments(Id),
    /// Leaves a feature's editor.
    Finish,
    Apply,
    /// Apply, once it is settled that a file may be replaced.
    Submit,
    CloseDialog,
    /// What is to become of the latest work that a dead window has left.
    Recover(bool),
}

impl Intent {
    pub fn open(path: &Path) -> Self {
        Self::Replacing(Box::new(Self::Call(
            "file.open".into(),
            args! { path: path.to_string_lossy().as_ref() },
        )))
    }
}

impl App {
    pub(super) fn act(&mut self, intent: Intent) {
        match intent {
            Intent::Begin(command) if command == QUIT && self.mirror.outline.others_unsaved => {
                let question = "Another open workspace has changes that are not saved.".into();
                let quit = Intent::Replacing(Box::new(Intent::Proceed(command)));
                self.prompt = Some(Prompt {
                    question,
                    answers: vec![(tr("Discard"), quit)],
                    escape: tr("Cancel"),
                });
            }
            Intent::BeginWith(command, args, name) => {
                self.close_dialog();
                let given: Map = keryx_sdk::from_value(args).unwrap_or_default();
                let elements = given
                    .values()
                    .flat_map(|value| value.items().iter().chain([value]))
                    .filter_map(Value::as_id);
                self.mirror.named = elements.map(|id| (id, name.clone())).collect();
                self.dialog = self
                    .mirror
                    .spec(&command)
                    .map(|spec| Dialog::new(spec, &given, None, self.mirror.outline.unit));
                self.answer_query();
            }
            Intent::Begin(command)
                if [
                    "file.new",
                    "file.open",
                    "file.close",
                    "script.example",
                    QUIT,
                ]
                .contains(&command.as_str()) =>
            {
                self.act(Intent::Replacing(Box::new(Intent::Proceed(command))));
            }
            Intent::Begin(command) | Intent::Proceed(command) => self.begin(&command),
            Intent::Replacing(next) if self.mirror.outline.unsaved || self.is_changing() => {
                let question = format!("{} has changes that are not saved.", self.mirror.title());
                let answers = vec![
                    (tr("Save"), Intent::SaveThen(next.clone())),
                    (tr("Discard"), *next),
                ];
                self.prompt = Some(Prompt {
                    question,
                    answers,
                    escape: tr("Cancel"),
                });
            }
            Intent::Replacing(next) => self.act(*next),
            Intent::SaveThen(next) => {
                self.begin(SAVE);
                self.after_saving = Some(*next);
            }
            Intent::Call(command, args) => {
                // Its picks would be of a model that is about to change.
                self.close_dialog();
                self.panels.messages.dismiss();
                self.link.send(Request::Call { command, args });
            }
            Intent::Aside(command, args) => self.link.send(Request::Call { command, args }),
            Intent::Ask(request) => {
                if matches!(request, Request::Console(_)) {
                    self.close_dialog();
                    self.console_lines += 1;
                }
                self.link.send(request);
            }
            Intent::ShowPane(name, shown) => {
                let is_panel = self
                    .mirror
                    .catalog
                    .layout
                    .panels
                    .iter()
                    .any(|panel| panel.name == name);
                self.act(Intent::Aside(
                    if is_panel { "ui.panel" } else { "ui.overlay" }.into(),
                    args! { name: name.as_str(), shown: shown },
                ));
                let was_switched = self.memory.shown.insert(name.clone(), shown) != Some(shown);
                self.panels.console.wants_focus |= was_switched && shown && name == "console";
            }
            Intent::Focus(_) if self.inside.is_some() => {}
            Intent::Focus(element) => match &mut self.dialog {
                Some(dialog) if dialog.wants_points_of(element, &self.mirror) => {
                    self.link.send(Request::ListPoints(element));
                }
                Some(dialog) => {
                    let before = dialog.args();
                    dialog.take_element(element, &self.mirror);
                    if dialog.args() != before {
                        self.after_pick();
                    }
                }
                None => {
                    if let Some(row) = self.mirror.feature(element) {
                        self.workbenches
                            .turn_to(&self.mirror.catalog.layout, &row.command);
                    }
                    self.select_row(element);
                }
            },
            Intent::Aim(_) if self.inside.is_some() && self.dialog.is_none() => {}
            Intent::Aim(target) => match &mut self.dialog {
                Some(dialog) => {
                    dialog.take_target(&target, &self.mirror);
                    self.after_pick();
                }
                None => self.aim(target, false),
            },
            Intent::ShowFile(path) => match crate::help::show_file(&path) {
                Ok(page) => self.help = page.or(self.help.take()),
                Err(_) if !path.exists() => self.tell(
                    Level::Warning,
                    "The file has not been written yet. F5 updates it.".into(),
                ),
                Err(fault) => self.tell(Level::Error, fault.to_string()),
            },
            Intent::Browse(at) => {
                let browse = |dialog: &Dialog| {
                    Browser::new(
                        &dialog.spec,
                        &dialog.spec.params[at],
                        dialog.extension.as_deref(),
                        &self.mirror,
                        &self.folder,
                    )
                };
                self.browser = self.dialog.as_ref().map(browse);
            }
            Intent::Rename(element) => self.panels.tree.rename(&self.mirror, element),
            Intent::Edit(_) | Intent::EditArguments(_) if !self.typed_ahead.is_empty() => self
                .tell(
                    Level::Warning,
                    "The last edit is not finished yet. Try again in a moment.".into(),
                ),
            Intent::Edit(feature) if self.enter(feature) => {}
            Intent::Finish => self.leave(),
            Intent::Edit(feature) | Intent::EditArguments(feature) => {
                self.leave();
                self.link.send(Request::BeginEdit(feature));
            }
            Intent::Apply => match self.file_to_be_replaced() {
                Some(path) => {
                    let question = format!("{path} already exists.");
                    self.prompt = Some(Prompt {
                        question,
                        answers: vec![(tr("Replace"), Intent::Submit)],
                        escape: tr("Cancel"),
                    });
                }
                None => self.act(Intent::Submit),
            },
            Intent::Submit => self.submit(),
            Intent::CloseDialog => self.close_dialog(),
            Intent::Recover(is_wanted) => self.recover(is_wanted),
        }
    }

    /// Whether the engine is still at something that may leave changes to save.
    fn is_changing(&self) -> bool {
        let harmless = [
            "ui.",
            "select.",
            "settings.",
            "script.reload",
            "script.example",
            "file.new",
            "file.open",
            "file.save",
        ];
        self.link.unanswered().any(|request| match request {
            Request::Call { command, .. } => {
                !harmless.iter().any(|start| command.starts_with(start))
                    && self
                        .mirror
                        .spec(command)
                        .is_some_and(|spec| spec.kind != Kind::Query)
            }
            other => matches!(other, Request::Console(_)),
        })
    }

    fn submit(&mut self) {
        match self
            .dialog
            .as_mut()
            .filter(|dialog| dialog.awaited.is_none())
        {
            Some(dialog) if dialog.spec.kind == Kind::Tool => {
                dialog.live.push(
                    dialog
                        .live
                        .at_last_place(self.view.tool_event(&self.mirror, EventType::Apply)),
                );
            }
            // What the dialog would have shown a moment later is what the user means.
            Some(dialog) if dialog.suggestion_request().is_some() => {
                dialog.live.wants_submit = true;
                self.link.call_off_preview();
            }
            Some(dialog) => {
                self.link.call_off_preview();
                (dialog.awaited, dialog.outcome, dialog.has_acted) =
                    (Some(dialog.request()), None, true);
                self.panels.messages.dismiss();
                self.link.send(dialog.request());
            }
            None => {}
        }
    }

    fn begin(&mut self, command: &str) {
        match command {
            "" => return,
            _ if let Some(action) = commands::action(command) => return self.perform(action),
            SAVE if self.mirror.outline.path.is_none() => return self.begin("file.save_as"),
            SAVE => {
                return self.link.send(Request::Call {
                    command: SAVE.into(),
                    args: Value::Nil,
                });
            }
            "file.new" => return self.act(Intent::Call(command.into(), Value::Nil)),
            _ => self.close_dialog(),
        }
        let Some(spec) = self.mirror.spec(command).cloned() else {
            return self.tell(Level::Error, format!("there is no command {command}"));
        };
        if spec.params.iter().all(|param| param.minor) && spec.kind != Kind::Query {
            return self.act(Intent::Call(command.into(), Value::Nil));
        }
        let inside = self.dialog_inside(&spec);
        if let (None, Some(maker)) = (&inside, self.maker_for(&spec)) {
            return self.begin(&maker);
        }
        let (is_inside, rows) = (inside.is_some(), self.selected_rows());
        self.is_measuring = false;
        let mut dialog = inside.unwrap_or_else(|| {
            Dialog::new(
                &spec,
                self.last_sizes.get(command).unwrap_or(&Map::new()),
                None,
                self.mirror.outline.unit,
            )
        });
        let uses_view = !is_inside && (!matches!(dialog.mode(), Mode::Look) || spec.has_preview());
        dialog.seed(
            &self.selection,
            &self.targets,
            &rows,
            &self.mirror,
            self.view.camera().scale,
        );
        let has_plane = self
            .targets
            .iter()
            .any(|target| !matches!(target, Target::Region { .. }));
        let starts_at_once = dialog.starts_on_pick() && (has_plane || dialog.has_face())
            || dialog.has_its_only_pick();
        if !is_inside {
            self.workbenches
                .turn_to(&self.mirror.catalog.layout, command);
        }
        // Where to write is asked last, unless it is all that there is to ask.
        let is_only_param = spec.params.iter().filter(|param| !param.minor).count() == 1;
        let file = spec.params.iter().find(|param| {
            is_file(param)
                && param.is_required()
                && (is_only_param || param.param_type == ParamType::InputFile)
        });
        if uses_view {
            self.leave();
            self.shows_start = false;
            self.select(Vec::new(), None);
        }
        self.browser =
            file.map(|param| Browser::new(&spec, param, None, &self.mirror, &self.folder));
        let has_nothing_to_ask = dialog.spec.params.is_empty() && spec.kind == Kind::Action;
        self.dialog = Some(dialog);
        if has_nothing_to_ask || starts_at_once {
            self.submit();
        }
        self.answer_query();
    }

    pub(super) fn offer_recovery(&mut self) {
        let answers = vec![
            (tr("Recover"), Intent::Recover(true)),
            (tr("Discard"), Intent::Recover(false)),
        ];
        self.prompt = self.abandoned.last().map(|folder| Prompt {
            question: folder.question(),
            answers,
            escape: tr("Later"),
        });
    }

    fn recover(&mut self, is_wanted: bool) {
        let Some(mut folder) = self.abandoned.pop() else {
            return;
        };
        if !is_wanted {
            folder.is_given_up = true;
            return self.offer_recovery();
        }
        (self.shows_start, self.view.wants_fit) = (false, true);
        self.mirror.reset();
        if let Err(fault) = self.link.take_over(folder) {
            self.tell(
                Level::Error,
                format!("The work could not be recovered: {fault}"),
            );
        }
    }

    /// A query changes nothing, so it runs as soon as it has what it needs.
    pub(super) fn answer_query(&mut self) {
        if self.dialog.as_ref().is_some_and(|dialog| {
            dialog.spec.kind == Kind::Query && dialog.complete_args().is_some()
        }) {
            self.act(Intent::Submit);
        }
    }

    fn file_to_be_replaced(&self) -> Option<String> {
        let dialog = self.dialog.as_ref()?;
        let args = dialog.args();
        let outputs = dialog
            .spec
            .params
            .iter()
            .filter(|param| param.param_type == ParamType::OutputFile);
        outputs
            .filter_map(|param| args.get(&param.name)?.as_text())
            .find(|path| Path::new(path).exists())
            .map(Into::into)
    }

    pub(super) fn close_dialog(&mut self) {
        self.link.call_off_preview();
        // Apply has been pressed, and only waits for suggestions.
        if let Some(dialog) = self
            .dialog
            .as_ref()
            .filter(|dialog| dialog.live.wants_submit)
        {
            self.link.send(dialog.request());
        }
        (self.browser, self.after_saving) = (None, None);
        self.mirror.set_preview(None);
        if self.inside.is_none() {
            self.mirror.set_figures(None, Vec::new());
        }
        if self
            .dialog
            .take()
            .is_some_and(|dialog| dialog.editing.is_some())
        {
            self.link.send(Request::EndEdit);
        }
    }
}
