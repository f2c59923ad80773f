//! What the user asked for, and the steps from there to a request to the engine.

use std::path::Path;

use eframe::egui::ViewportCommand;
use keryx_scene::messages::Request;
use keryx_scene::phrases::tr;
use keryx_sdk::tool::EventType;
use keryx_sdk::{Id, Kind, Map, ParamType, Value};

use super::App;
use crate::dialog::Dialog;
use crate::files::{Browser, is_file};
use crate::menus::QUIT;
use crate::prompt::Prompt;
use crate::view::{Mode, VIEWS};

const SAVE: &str = "file.save";

pub enum Intent {
    /// A command from a menu, which may have to ask for its arguments.
    Begin(String),
    /// The same, once it is settled that unsaved changes may go.
    Proceed(String),
    SaveThen(String),
    Call(String, Value),
    /// A call that leaves the model as it is, and so may leave a dialog open.
    Aside(String, Value),
    Edit(Id),
    Apply,
    /// Apply, once it is settled that a file may be replaced.
    Submit,
    CloseDialog,
}

impl App {
    pub(super) fn act(&mut self, intent: Intent) {
        match intent {
            Intent::Begin(command)
                if self.mirror.outline.unsaved && ["file.new", "file.open", QUIT].contains(&command.as_str()) =>
            {
                let question = format!("{} has changes that are not saved.", self.mirror.title());
                let answers =
                    vec![(tr("Save"), Intent::SaveThen(command.clone())), (tr("Discard"), Intent::Proceed(command))];
                self.prompt = Some(Prompt { question, answers });
            }
            Intent::Begin(command) | Intent::Proceed(command) => self.begin(&command),
            Intent::SaveThen(command) => {
                self.begin(SAVE);
                self.after_saving = Some(Intent::Proceed(command));
            }
            Intent::Call(command, args) => {
                // Its picks would be of a model that is about to change.
                self.close_dialog();
                self.link.send(Request::Call { command, args });
            }
            Intent::Aside(command, args) => self.link.send(Request::Call { command, args }),
            Intent::Edit(feature) => {
                self.close_dialog();
                self.link.send(Request::BeginEdit(feature));
            }
            Intent::Apply => match self.file_to_be_replaced() {
                Some(path) => {
                    let question = format!("{path} already exists.");
                    self.prompt = Some(Prompt { question, answers: vec![(tr("Replace"), Intent::Submit)] });
                }
                None => self.act(Intent::Submit),
            },
            Intent::Submit => match self.dialog.as_mut().filter(|dialog| dialog.awaited.is_none()) {
                Some(dialog) if dialog.spec.kind == Kind::Tool => {
                    dialog.live.push(dialog.live.at_last_place(self.view.tool_event(
                        &self.mirror,
                        EventType::Apply,
                        None,
                    )));
                }
                Some(dialog) => {
                    (dialog.awaited, dialog.outcome) = (Some(dialog.request()), None);
                    self.link.send(dialog.request());
                }
                None => {}
            },
            Intent::CloseDialog => self.close_dialog(),
        }
    }

    fn begin(&mut self, command: &str) {
        if let Some(view) = VIEWS.iter().find(|view| view.command == command) {
            return self.view.turn_to(view);
        }
        match command {
            "" => return,
            QUIT => {
                self.may_close = true;
                return self.context.send_viewport_cmd(ViewportCommand::Close);
            }
            SAVE if self.mirror.outline.path.is_none() => return self.begin("file.save_as"),
            SAVE => return self.link.send(Request::Call { command: SAVE.into(), args: Value::Nil }),
            _ => self.close_dialog(),
        }
        let Some(spec) = self.mirror.spec(command) else {
            return self.messages.error(format!("there is no command {command}"));
        };
        if spec.params.is_empty() && spec.kind != Kind::Query {
            return self.act(Intent::Call(command.into(), Value::Nil));
        }
        let mut dialog = Dialog::new(spec, &Map::new(), None);
        let takes_picks = matches!(dialog.mode(), Mode::Pick(..));
        dialog.seed(&self.selection, &self.mirror, self.view.camera.scale);
        let file = spec.params.iter().find(|param| is_file(param) && param.is_required());
        self.browser = file.map(|param| Browser::new(spec, param, &self.mirror, &self.folder));
        self.dialog = Some(dialog);
        if takes_picks {
            self.select(Vec::new());
        }
        self.answer_query();
    }

    /// A query changes nothing, so it runs as soon as it has what it needs.
    pub(super) fn answer_query(&mut self) {
        if self
            .dialog
            .as_ref()
            .is_some_and(|dialog| dialog.spec.kind == Kind::Query && dialog.complete_args().is_some())
        {
            self.act(Intent::Submit);
        }
    }

    fn file_to_be_replaced(&self) -> Option<String> {
        let dialog = self.dialog.as_ref()?;
        let args = dialog.args();
        let outputs = dialog.spec.params.iter().filter(|param| param.param_type == ParamType::OutputFile);
        outputs
            .filter_map(|param| args.get(&param.name)?.as_text())
            .find(|path| Path::new(path).exists())
            .map(Into::into)
    }

    pub(super) fn close_dialog(&mut self) {
        (self.browser, self.after_saving) = (None, None);
        self.mirror.set_preview(None);
        self.mirror.set_figures(None, Vec::new());
        if self.dialog.take().is_some_and(|dialog| dialog.editing.is_some()) {
            self.link.send(Request::EndEdit);
        }
    }
}
