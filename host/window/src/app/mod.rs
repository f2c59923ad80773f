//! The window as a whole: its state and layout.

mod actions;
mod answers;
mod context;
mod editor;
mod intents;
mod live;
mod selection;
mod status;
mod typing;
mod viewing;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use eframe::egui::{self, Key, Panel, Ui, ViewportCommand};
use eframe::egui_wgpu::RenderState;
use keryx_scene::Pick;
use keryx_scene::{Camera, Filter, Hit};
use keryx_sdk::{Id, Map};

pub use self::intents::Intent;
pub use self::live::Live;
use crate::commands::QUIT;
use crate::dialog::{self, Dialog, Verdict};
use crate::files::{Browser, Browsing};
use crate::journal::Folder;
use crate::link::{Launcher, Link};
use crate::memory::Memory;
use crate::menus::{self, Menus};
use crate::mirror::Mirror;
use crate::palette::{self, Palette};
use crate::panels::Panels;
use crate::prompt::{self, Prompt};
use crate::targets::Target;
use crate::view::View;
use crate::workbenches::Workbenches;
use crate::{help, start};

pub struct App {
    context: egui::Context,
    link: Link,
    mirror: Mirror,
    view: View,
    panels: Panels,
    shows_start: bool,
    /// What was picked while no command was asking, and what may be.
    selection: Vec<Hit>,
    targets: Vec<Target>,
    /// The rows of the tree that were selected before the one that has the focus.
    earlier_rows: Vec<Id>,
    /// Whether a second click adds to the first, as if Ctrl were held.
    is_measuring: bool,
    filter: Filter,
    workbenches: Workbenches,
    help: Option<help::Page>,
    /// A size so far, at the cursor.
    typed: Option<String>,
    /// What has been typed for a dialog or a field that is yet to open.
    typed_ahead: Vec<egui::Event>,
    engine_selection: Option<Vec<Pick>>,
    busy_since: Option<Instant>,
    progress: Option<(f64, String)>,
    /// How many the engine has yet to answer.
    console_lines: usize,
    dialog: Option<Dialog>,
    /// What the dialog of each command begins with the next time.
    last_sizes: HashMap<String, Map>,
    inside: Option<editor::Inside>,
    /// Fills a file parameter of the dialog, which is hidden meanwhile.
    browser: Option<Browser>,
    prompt: Option<Prompt>,
    palette: Option<Palette>,
    /// What the user was about to do when asked to save first.
    after_saving: Option<Intent>,
    /// The work of dead windows, while it is on offer.
    abandoned: Vec<Folder>,
    /// Where the last file was chosen.
    folder: PathBuf,
    state_folder: PathBuf,
    memory: Memory,
    written_memory: Memory,
    title: String,
    may_close: bool,
}

impl App {
    pub fn new(
        context: &egui::Context,
        engine: Launcher,
        state_folder: &Path,
        file: Option<PathBuf>,
    ) -> std::io::Result<Self> {
        let memory = Memory::read(state_folder);
        let mut app = Self {
            context: context.clone(),
            abandoned: Folder::abandoned(state_folder),
            link: Link::new(context, engine, Folder::new(state_folder)?)?,
            mirror: Mirror::default(),
            view: View::new(memory.look.clone()),
            panels: Panels::default(),
            shows_start: file.is_none(),
            selection: Vec::new(),
            targets: Vec::new(),
            earlier_rows: Vec::new(),
            is_measuring: false,
            filter: Filter::ALL,
            workbenches: Workbenches::default(),
            help: None,
            typed: None,
            typed_ahead: Vec::new(),
            engine_selection: None,
            busy_since: None,
            progress: None,
            console_lines: 0,
            dialog: None,
            last_sizes: HashMap::new(),
            inside: None,
            browser: None,
            prompt: None,
            palette: None,
            after_saving: None,
            folder: std::env::current_dir().unwrap_or_default(),
            state_folder: state_folder.into(),
            written_memory: memory.clone(),
            memory,
            title: String::new(),
            may_close: false,
        };
        file.into_iter()
            .for_each(|file| app.act(Intent::open(&file)));
        Ok(app)
    }

    pub fn draw_with(&mut self, state: &RenderState) {
        self.view.draw_with(state);
    }

    /// Whether the engine has answered all that it was asked.
    pub fn is_idle(&self) -> bool {
        self.link.is_idle()
    }

    /// The number of bodies in the view, how many of those are a preview's, and the number of figures.
    pub fn drawn(&self) -> [usize; 3] {
        let bodies = || self.mirror.drawn_scene().bodies();
        let previewed =
            bodies().filter(|&(id, shown, _)| self.mirror.scene.body(id) != Some(shown));
        [
            bodies().count(),
            previewed.count(),
            self.mirror.drawn_figures().count(),
        ]
    }

    pub fn catalog(&self) -> &keryx_protocol::messages::Catalog {
        &self.mirror.catalog
    }

    /// With nothing filled in, and without running the command.
    pub fn open_dialog(&mut self, command: &str) {
        self.act(Intent::BeginWith(
            command.into(),
            keryx_sdk::Value::Nil,
            String::new(),
        ));
    }

    pub fn camera(&self) -> (Camera, egui::Rect) {
        (*self.view.camera(), self.view.rect)
    }

    /// The width of any image that covers the view, and the view's place.
    pub fn shown_image(&self) -> Option<(usize, egui::Rect)> {
        Some((self.mirror.image()?.image.as_ref()?.0, self.view.rect))
    }

    pub fn on_screen(&self, point: glam::DVec3) -> Option<egui::Pos2> {
        self.view.on_screen(point)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.hear_from_engine();
        let context = self.context.clone();
        if self.prompt.is_none()
            && !self.abandoned.is_empty()
            && self.mirror.catalog.theme.is_some()
        {
            self.offer_recovery();
        }
        context.input_mut(|input| self.hold_keys_for_dialog(input));
        let mut intents = Vec::from_iter(self.take_typing());
        self.pass_space();
        let is_blocked = self.browser.is_some() || self.prompt.is_some() || self.palette.is_some();
        let has_field = self
            .dialog
            .as_ref()
            .is_some_and(|dialog| dialog.live.has_field());
        let has_keys = !is_blocked
            && !has_field
            && !self.panels.is_typing()
            && !self.view.is_typing()
            && !egui::Popup::is_any_open(&context);
        intents.extend(self.window_events(is_blocked, has_keys));
        Panel::top("menus").show(ui, |ui| {
            let menus = Menus {
                mirror: &self.mirror,
                view: &self.view,
                recent: &self.memory.recent,
            };
            let within = self.inside.as_ref().map(|inside| inside.command.as_str());
            let open = self.dialog.as_ref().map(|dialog| dialog.spec.id.as_str());
            intents.extend(self.workbenches.show(ui, &menus, within, open));
        });
        intents.extend(Panel::bottom("status").show(ui, |ui| self.status(ui)).inner);
        intents.extend(self.show_sides(ui, has_keys));
        let middle = egui::CentralPanel::no_frame().show(ui, |ui| match self.shows_start {
            true => start::show(ui, &self.mirror, &self.memory.recent),
            false => self.show_view(ui),
        });
        let stage = if self.shows_start {
            middle.response.rect
        } else {
            self.view.rect
        };
        intents.extend(middle.inner);
        self.panels
            .messages
            .show_unread(&context, stage, &self.mirror);
        help::show(&mut self.help, &context, &self.mirror, stage);
        self.show_typing();
        intents.extend(palette::show(&mut self.palette, &context, &self.mirror));
        intents.extend(prompt::show(&mut self.prompt, &context));
        intents.extend(self.show_browser());
        if !intents.is_empty() {
            context.request_repaint();
        }
        intents.into_iter().for_each(|intent| self.act(intent));
        // What was put off is let go, so that the next window can offer it.
        self.abandoned
            .retain(|_| self.prompt.is_some() || self.mirror.catalog.theme.is_none());
        self.keep_editor_open();
        self.dialog
            .iter_mut()
            .for_each(|dialog| dialog.prefer_sketch(&self.mirror));
        self.keep_dialog_live();
        self.keep_regions();
        if !self.link.is_idle() {
            context.request_repaint_after(status::PATIENCE);
        }
        self.retitle();
        self.remember();
    }

    /// Closing, shortcuts and dropped files.
    fn window_events(&mut self, is_blocked: bool, has_keys: bool) -> Vec<Intent> {
        let (context, mut intents) = (self.context.clone(), Vec::new());
        if context.input(|input| input.viewport().close_requested()) && !self.may_close {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            intents.push(Intent::Begin(QUIT.into()));
        }
        if !is_blocked {
            intents.extend(menus::pressed(
                &context,
                &self.mirror,
                self.inside.is_some(),
            ));
            self.take_dropped(context.input(|input| {
                input
                    .raw
                    .dropped_files
                    .iter()
                    .map(|file| file.path().into())
                    .collect()
            }));
        }
        if has_keys
            && self.dialog.is_none()
            && self.inside.is_none()
            && context.input(|input| input.key_pressed(Key::Escape))
        {
            (self.shows_start, self.is_measuring) = (false, false);
            self.select(Vec::new(), None);
        }
        intents
    }

    /// The panels, and the dialog among them.
    fn show_sides(&mut self, ui: &mut Ui, has_keys: bool) -> Vec<Intent> {
        self.panels.tree.echo = self.echo();
        let (mirror, camera, mut verdict) = (&self.mirror, self.view.camera_table(), None);
        let is_enabled = self.browser.is_none();
        let mut docked = self.dialog.as_mut().map(|dialog| {
            dialog.view = camera;
            |ui: &mut Ui| {
                verdict = ui
                    .add_enabled_ui(is_enabled, |ui| dialog.show(ui, mirror, has_keys))
                    .inner
            }
        });
        let mut intents = Vec::new();
        if !self.shows_start {
            intents = self.panels.show(
                ui,
                mirror,
                &mut self.memory,
                docked.as_mut().map(|show| show as _),
            );
        } else if let Some(show) = docked {
            Panel::right("dialog")
                .exact_size(dialog::WIDTH)
                .show(ui, show);
        }
        intents.extend(verdict.map(|verdict| match verdict {
            Verdict::Apply => Intent::Apply,
            Verdict::Close => Intent::CloseDialog,
            Verdict::Finish => Intent::Finish,
            Verdict::Help => Intent::Begin("window.help".into()),
            Verdict::Browse(at) => Intent::Browse(at),
        }));
        intents
    }

    /// Choosing where to write runs the command. So does choosing what to read, if there is nothing else to ask.
    fn show_browser(&mut self) -> Option<Intent> {
        let (dialog, browser) = self.dialog.as_mut().zip(self.browser.as_mut())?;
        let is_only_param = dialog
            .spec
            .params
            .iter()
            .filter(|param| !param.minor)
            .count()
            == 1;
        let intent = match browser.show(&self.context) {
            Browsing::Open => return None,
            Browsing::Cancelled => {
                let is_pointless = is_only_param || !browser.is_writing;
                (is_pointless && !dialog.args().contains_key(&browser.param))
                    .then_some(Intent::CloseDialog)
            }
            Browsing::Chosen(path, may_replace) => {
                self.folder = path.parent().unwrap_or(&self.folder).to_owned();
                dialog.set_text(&browser.param, path.to_string_lossy().into_owned());
                let is_ready =
                    is_only_param || browser.is_writing && dialog.complete_args().is_some();
                is_ready.then_some(if may_replace {
                    Intent::Submit
                } else {
                    Intent::Apply
                })
            }
        };
        self.browser = None;
        self.context.request_repaint();
        intent
    }

    /// It is written as soon as a drag has ended, since a window can be killed.
    fn remember(&mut self) {
        let (size, maximized, is_dragging) = self.context.input(|input| {
            (
                input.viewport_rect().size(),
                input.viewport().maximized == Some(true),
                input.pointer.any_down(),
            )
        });
        (self.memory.look, self.memory.maximized) = (self.view.look.clone(), maximized);
        if !maximized {
            self.memory.size = Some((size * self.context.zoom_factor()).round().into());
        }
        // While the window is being resized, its size alone is not worth a write for each frame.
        let is_resized = Memory {
            size: self.memory.size,
            ..self.written_memory.clone()
        } == self.memory;
        if self.memory != self.written_memory && !is_dragging && (!is_resized || self.may_close) {
            self.memory.write(&self.state_folder);
            self.written_memory = self.memory.clone();
        }
    }

    fn retitle(&mut self) {
        let title = format!(
            "{}{} — Keryx",
            self.mirror.title(),
            if self.mirror.outline.unsaved {
                " *"
            } else {
                ""
            }
        );
        if title != self.title {
            self.context
                .send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
