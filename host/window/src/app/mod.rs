//! The window as a whole: its state and layout.

mod answers;
mod intents;

use std::path::{Path, PathBuf};

use eframe::egui::{self, Panel, Ui, ViewportCommand};
use eframe::egui_wgpu::RenderState;
use keryx_scene::{Filter, Hit};
use keryx_sdk::args;

pub use self::intents::Intent;
use crate::dialog::{Dialog, Verdict};
use crate::files::{Browser, Browsing};
use crate::link::{Launcher, Link};
use crate::mirror::Mirror;
use crate::prompt::{self, Prompt};
use crate::report::Messages;
use crate::tree::Tree;
use crate::view::{Gpu, Marks, View, pick_of};
use crate::{menus, style};

const NAVIGATION: &str = "Click to select.   Drag to orbit.   Right-drag to pan.   Scroll to zoom.";

pub struct App {
    context: egui::Context,
    link: Link,
    mirror: Mirror,
    view: View,
    tree: Tree,
    messages: Messages,
    /// What was picked while no command was asking.
    selection: Vec<Hit>,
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
        style::install(context);
        let mut app = Self {
            context: context.clone(),
            link: Link::new(context, engine, state_folder)?,
            mirror: Mirror::default(),
            view: View::new(),
            tree: Tree::default(),
            messages: Messages::default(),
            selection: Vec::new(),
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

    pub fn on_screen(&self, point: glam::DVec3) -> egui::Pos2 {
        self.view.on_screen(point)
    }

    pub fn show(&mut self, ui: &mut Ui) {
        self.hear_from_engine();
        let context = self.context.clone();
        let blocked = self.browser.is_some() || self.prompt.is_some();
        let in_tree_field = self.tree.is_typing();
        let mut intents = Vec::new();
        if context.input(|input| input.viewport().close_requested()) && !self.may_close {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            intents.push(Intent::Begin(menus::QUIT.into()));
        }
        if !blocked {
            intents.extend(menus::pressed(&context, &self.mirror).map(Intent::Begin));
        }
        intents.extend(Panel::top("menus").show(ui, |ui| menus::bar(ui, &self.mirror)).inner.map(Intent::Begin));
        Panel::bottom("status").show(ui, |ui| self.status(ui));
        Panel::left("tree").default_size(290.0).size_range(200.0..=520.0).show(ui, |ui| {
            let tree =
                egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.tree.show(ui, &self.mirror.outline));
            intents.extend(tree.inner);
        });
        egui::CentralPanel::no_frame().show(ui, |ui| self.show_view(ui));
        self.messages.show(&context, self.view.rect);
        intents.extend(self.show_dialogs(!blocked && !in_tree_field));
        if !intents.is_empty() {
            context.request_repaint();
        }
        intents.into_iter().for_each(|intent| self.act(intent));
        self.retitle();
    }

    fn show_view(&mut self, ui: &mut Ui) {
        let (filter, marks) = match &self.dialog {
            Some(dialog) => (dialog.filter(), dialog.marks()),
            None => {
                let marks = Marks { chosen: self.selection.iter().map(pick_of).collect(), ..Marks::default() };
                (Some(Filter { faces: true, edges: true, vertices: false }), marks)
            }
        };
        let Some(clicked) = self.view.show(ui, &self.mirror, filter, marks) else { return };
        ui.ctx().request_repaint();
        match (&mut self.dialog, clicked) {
            (Some(dialog), Some(hit)) => {
                dialog.take(&hit, self.view.camera.scale);
                self.answer_query();
            }
            (Some(_), None) => {}
            (None, None) => self.selection.clear(),
            (None, Some(hit)) => {
                let was_selected = self.selection.iter().any(|other| pick_of(other) == pick_of(&hit));
                let adding = ui.input(|input| input.modifiers.command || input.modifiers.shift);
                self.selection.retain(|other| adding && pick_of(other) != pick_of(&hit));
                self.selection.extend((!was_selected || !adding).then_some(hit));
            }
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
        ui.horizontal(|ui| {
            ui.set_min_height(24.0);
            match (&self.dialog, self.selection.len()) {
                _ if !self.link.is_idle() => {
                    ui.label("Working…");
                    if ui.button("Stop").on_hover_text("Cancels the running command.").clicked() {
                        self.link.cancel();
                    }
                }
                (Some(dialog), _) => drop(ui.label(dialog.guidance())),
                (None, 0) => drop(ui.weak(NAVIGATION)),
                (None, count) => {
                    drop(ui.label(format!("{count} selected. Ctrl-click adds more; then choose a command.")))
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
