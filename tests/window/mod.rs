//! The window with a real engine behind it, driven by clicks and keys. Only the screenshots are drawn.

mod analysis;
mod context;
mod dialogs;
mod drawing;
mod exchange;
mod extensions;
mod features;
mod freeform;
mod handles;
mod history;
mod instances;
mod machining;
mod modeling;
mod panels;
mod parameters;
mod pictures;
mod pillow_block;
mod references;
mod screenshots;
mod sketching;
mod tree;
mod units;
mod updating;
mod viewing;
mod words;

use std::rc::Rc;
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, HarnessBuilder};
use keryx_window::App;

use crate::support::Sandbox;

pub struct Window {
    pub harness: Harness<'static, Option<App>>,
    pub sandbox: Rc<Sandbox>,
    pub clicks: usize,
}

impl Window {
    /// Opens on a 40 x 30 x 10 plate that came from a STEP file.
    pub fn on_plate(extension: &str) -> Self {
        Self::with_plugins(extension, &[], "")
    }

    /// `unruly` says how that plugin is to misbehave.
    pub fn with_plugins(extension: &str, plugins: &[&str], unruly: &'static str) -> Self {
        let sandbox = Rc::new(Sandbox::new());
        sandbox.lua(
            "cad.solid.box{ size = { 40, 30, 10 } } cad.file.export{ path = 'plate.step' }
            cad.file.open{ path = 'plate.step' } cad.file.save{ path = 'plate.krx' }",
        );
        sandbox.write("extensions/extension.lua", extension);
        plugins.iter().for_each(|name| sandbox.add_plugin(name));
        Self::start(sandbox, Some("plate.krx"), unruly)
    }

    /// Opens on what a script has made.
    pub fn on(lua: &str) -> Self {
        let sandbox = Rc::new(Sandbox::new());
        sandbox.lua(&format!("{lua} cad.file.save{{ path = 'plate.krx' }}"));
        Self::start(sandbox, Some("plate.krx"), "")
    }

    pub fn start(sandbox: Rc<Sandbox>, file: Option<&str>, unruly: &'static str) -> Self {
        Self::start_with(Harness::builder(), sandbox, file, unruly)
    }

    pub fn start_with(
        builder: HarnessBuilder<Option<App>>,
        sandbox: Rc<Sandbox>,
        file: Option<&str>,
        unruly: &'static str,
    ) -> Self {
        let builder = builder
            .with_size([1400.0, 900.0])
            .with_step_dt(0.02)
            .allow_missing_glyphs();
        let show =
            |ui: &mut egui::Ui, app: &mut Option<App>| app.iter_mut().for_each(|app| app.show(ui));
        let mut harness = builder.build_ui_state(show, None);
        let home = sandbox.clone();
        let engine = Box::new(move || {
            let mut command = home.command();
            command.arg("engine").env("UNRULY", unruly);
            command
        });
        let app = App::new(
            &harness.ctx,
            engine,
            &sandbox.path("state"),
            file.map(|file| sandbox.path(file)),
        );
        *harness.state_mut() = Some(app.unwrap());
        let mut window = Self {
            harness,
            sandbox,
            clicks: 0,
        };
        window.settle();
        window
    }

    /// Ends the window without its being asked, and opens another.
    pub fn kill_and_start_again(self, file: Option<&str>) -> Self {
        drop(self.harness);
        Self::start(self.sandbox, file, "")
    }

    /// The bodies of a preview, and the figures.
    pub fn extras_drawn(&self) -> (usize, usize) {
        let [_, previewed, figures] = self.app().drawn();
        (previewed, figures)
    }

    pub fn on_screen(&self, point: [f64; 3]) -> egui::Pos2 {
        self.app().on_screen(point.into()).unwrap()
    }

    pub fn drag(&mut self, button: egui::PointerButton, from: egui::Pos2, to: egui::Pos2) {
        let event = |pos, pressed| egui::Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.harness.hover_at(from);
        self.harness.event(event(from, true));
        (1..=4).for_each(|step| self.harness.hover_at(from.lerp(to, step as f32 / 4.0)));
        self.harness.event(event(to, false));
        self.settle();
    }

    /// Into whatever has the focus, followed by Enter.
    pub fn type_line(&mut self, text: &str) {
        self.harness.event(egui::Event::Text(text.into()));
        self.settle();
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn app(&self) -> &App {
        self.harness.state().as_ref().unwrap()
    }

    pub fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(
                start.elapsed() < Duration::from_secs(120),
                "{}",
                self.texts()
            );
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
    }

    pub fn settle(&mut self) {
        self.harness.run_steps(3);
        self.wait_until(|window| window.app().is_idle());
        // Long enough for the next click not to count as a double one.
        self.harness.run_steps(35);
        self.wait_until(|window| window.app().is_idle());
        self.harness.run_steps(2);
    }

    /// The last that has just this label, or else the last that has it within.
    pub fn click(&mut self, labels: &[&str]) {
        for label in labels {
            self.node(label).click();
            self.clicks += 1;
            self.settle();
        }
    }

    pub fn node<'a>(&'a self, label: &'a str) -> egui_kittest::Node<'a> {
        let is_control = |node: &egui_kittest::Node| {
            !matches!(node.accesskit_node().role(), Role::Tab | Role::Label)
        };
        let exact = self.harness.query_all_by_label(label).rfind(is_control);
        let found = exact.or_else(|| self.harness.query_all_by_label_contains(label).last());
        found.unwrap_or_else(|| panic!("no {label} among {}", self.texts()))
    }

    /// The button in the toolbar, where its group or a row of the tree has the same name.
    pub fn tool(&mut self, label: &str) {
        self.harness
            .get_all_by_role_and_label(Role::Button, label)
            .next()
            .unwrap()
            .click();
        self.clicks += 1;
        self.settle();
    }

    pub fn workbench(&mut self, label: &str) {
        self.harness.get_by_role_and_label(Role::Tab, label).click();
        self.settle();
    }

    /// In the list that now shows `shown`, unless the choices are buttons.
    pub fn choose(&mut self, shown: &str, choice: &str) {
        if let Some(list) = self.harness.query_all_by_value(shown).last() {
            list.click();
            self.clicks += 1;
            self.settle();
        }
        self.click(&[choice]);
    }

    pub fn right_click(&mut self, point: [f64; 3]) {
        let at = self.on_screen(point);
        self.drag(egui::PointerButton::Secondary, at, at);
    }

    pub fn double_click(&mut self, at: egui::Pos2) {
        self.harness.hover_at(at);
        for pressed in [true, false, true, false] {
            let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
            self.harness.event(egui::Event::PointerButton {
                pos: at,
                button,
                pressed,
                modifiers,
            });
        }
        self.settle();
    }

    /// Runs Lua on the saved workspace, and returns what that prints.
    pub fn saved(&mut self, lua: &str) -> String {
        self.press(Modifiers::COMMAND, Key::S);
        self.sandbox
            .lua(&format!("cad.file.open{{ path = 'plate.krx' }} {lua}"))
            .trim()
            .into()
    }

    /// Where several lists show the same.
    pub fn choose_in_first(&mut self, shown: &str, choice: &str) {
        self.harness
            .query_all_by_value(shown)
            .next()
            .unwrap()
            .click();
        self.settle();
        self.click(&[choice]);
    }

    pub fn click_model(&mut self, point: [f64; 3]) {
        self.button(point, true);
        self.button(point, false);
        self.clicks += 1;
        self.settle();
    }

    pub fn button(&mut self, point: [f64; 3], pressed: bool) {
        let pos = self.on_screen(point);
        self.harness.hover_at(pos);
        let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
        self.harness.event(egui::Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers,
        });
    }

    /// Starts a command that will not end, and stops it.
    pub fn start_and_stop(&mut self, label: &str) {
        self.harness.get_by_label_contains(label).click();
        self.wait_until(|window| window.shows("Stop"));
        self.click(&["Stop"]);
    }

    /// Types over a field, and presses Enter.
    pub fn enter(&mut self, label: &str, text: &str) {
        self.fill(label, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn fill(&mut self, label: &str, text: &str) {
        // A click into a field that has the keyboard would only move its cursor.
        self.harness
            .ctx
            .memory_mut(|memory| memory.stop_text_input());
        self.harness.run_steps(2);
        self.clicks += 1;
        self.harness
            .get_by_role_and_label(Role::TextInput, label)
            .click();
        self.settle();
        self.harness.event(egui::Event::Text(text.into()));
        self.settle();
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// All that can be read, for the message of a failure.
    pub fn texts(&self) -> String {
        let nodes = self
            .harness
            .root()
            .children_recursive()
            .map(|node| node.accesskit_node());
        nodes
            .filter(|node| node.role() != Role::TextRun)
            .filter_map(|node| {
                if node.role() == Role::TextInput {
                    node.value()
                } else {
                    node.label().or(node.value())
                }
            })
            .collect::<Vec<_>>()
            .join(" | ")
    }

    pub fn shows(&self, text: &str) -> bool {
        self.harness
            .query_all_by_label_contains(text)
            .next()
            .is_some()
    }

    /// What stands at the right of a row.
    pub fn shows_aside(&self, text: &str) -> bool {
        self.harness
            .root()
            .children_recursive()
            .any(|node| node.accesskit_node().description().as_deref() == Some(text))
    }

    pub fn saved_volume(&mut self) -> f64 {
        self.press(Modifiers::COMMAND, Key::S);
        self.sandbox.volume("plate.krx")
    }
}
