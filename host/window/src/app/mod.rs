//! The window as a whole: its state and layout.

mod answers;
mod intents;
mod live;
mod selection;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui::{self, Panel, Ui, ViewportCommand};
use eframe::egui_wgpu::RenderState;
use keryx_scene::messages::Pick;
use keryx_scene::phrases::tr;
use keryx_scene::{Filter, Hit};
use keryx_sdk::args;

pub use self::intents::Intent;
pub use self::live::Live;
use crate::dialog::{Dialog, Verdict};
use crate::files::{Browser, Browsing};
use crate::link::{Launcher, Link};
use crate::menus;
use crate::mirror::Mirror;
use crate::panels::Panels;
use crate::prompt::{self, Prompt};
use crate::report::Messages;
use crate::view::{Gpu, Marks, Mode, View, pick_of};

const NAVIGATION: &str = "Click to select.   Drag to orbit.   Right-drag to pan.   Scroll to zoom.";
/// Quicker work does not show in the status line, which would flicker with every preview.
const PATIENCE: Duration = Duration::from_millis(200);

pub struct App {
    context: egui::Context,
    link: Link,
    mirror: Mirror,
    view: View,
    panels: Panels,
    messages: Messages,
    /// What was picked while no command was asking.
    selection: Vec<Hit>,
    engine_selection: Option<Vec<Pick>>,
    busy_since: Option<Instant>,
    progress: Option<(f64, String)>,
    dialog: Option<Dialog>,
    /// Fills a file parameter of the dialog, which is hidden meanwhile.
    browser: Option<Browser>,
    prompt: Option<Prompt>,
    /// What the user was about to do when asked to save first.
    after_saving: Option<Intent>,
    /// Where the last file was chosen.
    folder: PathBuf,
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
        let mut app = Self {
            context: context.clone(),
            link: Link::new(context, engine, state_folder)?,
            mirror: Mirror::default(),
            view: View::new(),
            panels: Panels::default(),
            messages: Messages::default(),
            selection: Vec::new(),
            engine_selection: None,
            busy_since: None,
            progress: None,
            dialog: None,
            browser: None,
            prompt: None,
            after_saving: None,
            folder: std::env::current_dir().unwrap_or_default(),
            title: String::new(),
            may_close: false,
        };
        if let Some(file) = file {
            app.act(Intent::Call("file.open".into(), args! { path: file.to_string_lossy().as_ref() }));
        }
        Ok(app)
    }

    pub(crate) fn draw_with(&mut self, state: &RenderState) {
        self.view.gpu = Some(Gpu::new(state));
    }

    /// Whether the engine has answered all that it was asked.
    pub fn is_idle(&self) -> bool {
        self.link.is_idle()
    }

    /// The number of bodies in the view that are a preview's, and the number of figures.
    pub fn extras_drawn(&self) -> (usize, usize) {
        let Mirror { scene, .. } = &self.mirror;
        let previewed = self.mirror.drawn_instances().iter().filter(|instance| scene.mesh(instance.mesh).is_none());
        (previewed.count(), self.mirror.drawn_figures().count())
    }

    pub fn on_screen(&self, point: glam::DVec3) -> egui::Pos2 {
        self.view.on_screen(point)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.hear_from_engine();
        let context = self.context.clone();
        let blocked = self.browser.is_some() || self.prompt.is_some();
        let in_tree_field = self.panels.is_typing();
        let mut intents = Vec::new();
        if context.input(|input| input.viewport().close_requested()) && !self.may_close {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            intents.push(Intent::Begin(menus::QUIT.into()));
        }
        if !blocked {
            intents.extend(menus::pressed(&context, &self.mirror));
        }
        intents.extend(Panel::top("menus").show(ui, |ui| menus::bars(ui, &self.mirror)).inner);
        Panel::bottom("status").show(ui, |ui| self.status(ui));
        intents.extend(self.panels.show(ui, &self.mirror));
        egui::CentralPanel::no_frame().show(ui, |ui| self.show_view(ui));
        self.messages.show(&context, self.view.rect);
        intents.extend(self.show_dialogs(!blocked && !in_tree_field));
        if !intents.is_empty() {
            context.request_repaint();
        }
        intents.into_iter().for_each(|intent| self.act(intent));
        self.keep_dialog_live();
        if !self.link.is_idle() {
            context.request_repaint_after(PATIENCE);
        }
        self.retitle();
    }

    fn show_view(&mut self, ui: &mut Ui) {
        let (mode, marks) = match &self.dialog {
            Some(dialog) => (dialog.mode(), dialog.marks()),
            None => {
                let marks = Marks { chosen: self.selection.iter().map(pick_of).collect(), ..Marks::default() };
                (Mode::Pick(Filter { faces: true, edges: true, vertices: false }, &[]), marks)
            }
        };
        let input = self.view.show(ui, &self.mirror, mode, marks);
        if let Some(dialog) = &mut self.dialog {
            input.tool_events.into_iter().for_each(|event| dialog.live.push(event));
        }
        let Some(clicked) = input.clicked else { return };
        ui.ctx().request_repaint();
        match (&mut self.dialog, clicked) {
            (Some(dialog), Some(hit)) => {
                dialog.take(&hit, self.view.camera.scale);
                self.answer_query();
            }
            (Some(_), None) => {}
            (None, _) => self.click(clicked, ui.input(|input| input.modifiers.command || input.modifiers.shift)),
        }
    }

    fn show_dialogs(&mut self, keys: bool) -> Option<Intent> {
        let answer = prompt::show(&mut self.prompt, &self.context);
        let Some(dialog) = &mut self.dialog else { return answer };
        if let Some(browser) = &mut self.browser {
            let chosen = match browser.show(&self.context) {
                Browsing::Open => return answer,
                Browsing::Cancelled => false,
                Browsing::Chosen(path) => {
                    self.folder = path.parent().unwrap_or(&self.folder).to_owned();
                    dialog.set_text(&browser.param, path.to_string_lossy().into_owned());
                    true
                }
            };
            let nothing_else_to_ask = dialog.spec.params.len() == 1;
            let has_file = dialog.args().contains_key(&browser.param);
            self.browser = None;
            self.context.request_repaint();
            return if chosen {
                nothing_else_to_ask.then_some(Intent::Apply)
            } else {
                (!has_file).then_some(Intent::CloseDialog)
            };
        }
        match dialog.show(&self.context, self.view.rect, &self.mirror, keys) {
            Some(Verdict::Apply) => Some(Intent::Apply),
            Some(Verdict::Close) => Some(Intent::CloseDialog),
            Some(Verdict::Browse(at)) => {
                self.browser = Some(Browser::new(&dialog.spec, &dialog.spec.params[at], &self.mirror, &self.folder));
                None
            }
            None => answer,
        }
    }

    fn status(&mut self, ui: &mut Ui) {
        self.busy_since = (!self.link.is_idle()).then(|| self.busy_since.unwrap_or_else(Instant::now));
        ui.horizontal(|ui| {
            ui.set_min_height(24.0);
            match (&self.dialog, self.selection.len()) {
                _ if self.busy_since.is_some_and(|since| since.elapsed() >= PATIENCE) => {
                    if ui.button(tr("Stop")).on_hover_text(tr("Cancels the running command.")).clicked() {
                        self.link.cancel();
                    }
                    if let Some((fraction, _)) = self.progress {
                        ui.add(egui::ProgressBar::new(fraction as f32).desired_width(180.0).show_percentage());
                    }
                    let text = self.progress.as_ref().map(|(_, text)| text.as_str()).filter(|text| !text.is_empty());
                    ui.label(text.map_or_else(|| tr("Working…"), tr));
                }
                (Some(dialog), _) => drop(ui.label(dialog.guidance())),
                (None, 0) => drop(ui.weak(tr(NAVIGATION))),
                (None, count) => {
                    drop(ui.label(tr(&format!("{count} selected. Ctrl-click adds more. Then choose a command."))))
                }
            }
        });
    }

    fn retitle(&mut self) {
        let title = format!("{}{} — Keryx", self.mirror.title(), if self.mirror.outline.unsaved { " *" } else { "" });
        if title != self.title {
            self.context.send_viewport_cmd(ViewportCommand::Title(title.clone()));
            self.title = title;
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        self.show(ui);
    }
}
