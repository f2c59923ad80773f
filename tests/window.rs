//! The window with a real engine behind it, driven by clicks and keys. Only the GPU is left out.

use std::f64::consts::PI;
use std::rc::Rc;
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Key, Modifiers};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use keryx_window::App;

use crate::support::{Sandbox, assert_near};

struct Window {
    harness: Harness<'static, Option<App>>,
    sandbox: Rc<Sandbox>,
}

impl Window {
    /// Opens on a 40 x 30 x 10 plate that came from a STEP file.
    fn on_plate(extension: &str) -> Self {
        let sandbox = Rc::new(Sandbox::new());
        sandbox.lua(
            "cad.solid.box{ size = { 40, 30, 10 } } cad.file.export{ path = 'plate.step' }
            cad.file.open{ path = 'plate.step' } cad.file.save{ path = 'plate.krx' }",
        );
        sandbox.write("extensions/extension.lua", extension);
        let builder = Harness::builder().with_size([1400.0, 900.0]).with_step_dt(0.02).allow_missing_glyphs();
        let show = |ui: &mut egui::Ui, app: &mut Option<App>| app.iter_mut().for_each(|app| app.show(ui));
        let mut harness = builder.build_ui_state(show, None);
        let home = sandbox.clone();
        let engine = Box::new(move || {
            let mut command = home.command();
            command.arg("engine");
            command
        });
        let app = App::new(&harness.ctx, engine, &sandbox.path("state"), Some(sandbox.path("plate.krx")));
        *harness.state_mut() = Some(app.unwrap());
        let mut window = Self { harness, sandbox };
        window.settle();
        window
    }

    fn app(&self) -> &App {
        self.harness.state().as_ref().unwrap()
    }

    fn wait_until(&mut self, done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !done(self) {
            assert!(start.elapsed() < Duration::from_secs(120), "{:#?}", self.harness.root());
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
    }

    fn settle(&mut self) {
        self.harness.run_steps(3);
        self.wait_until(|window| window.app().is_idle());
        // Long enough for the next click not to count as a double one.
        self.harness.run_steps(35);
    }

    fn click(&mut self, labels: &[&str]) {
        for label in labels {
            self.harness.get_all_by_label_contains(label).last().unwrap().click();
            self.settle();
        }
    }

    fn click_model(&mut self, point: [f64; 3]) {
        let pos = self.app().on_screen(point.into());
        self.harness.hover_at(pos);
        for pressed in [true, false] {
            let (button, modifiers) = (egui::PointerButton::Primary, Modifiers::NONE);
            self.harness.event(egui::Event::PointerButton { pos, button, pressed, modifiers });
        }
        self.settle();
    }

    /// Types over a field, and presses Enter.
    fn enter(&mut self, label: &str, text: &str) {
        self.fill(label, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn fill(&mut self, label: &str, text: &str) {
        self.harness.get_by_role_and_label(Role::TextInput, label).click();
        self.settle();
        self.harness.event(egui::Event::Text(text.into()));
        self.settle();
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    fn saved_volume(&mut self) -> f64 {
        self.press(Modifiers::COMMAND, Key::S);
        self.sandbox.volume("plate.krx")
    }
}

#[test]
fn a_hole_and_a_fillet_are_picked_edited_and_undone() {
    let mut window = Window::on_plate("");
    window.click(&["Add parameter"]);
    window.fill("Name", "bore");
    window.enter("Value", "0.4 cm");
    window.click(&["Modify", "Hole…"]);
    window.click_model([40.0, 15.0, 5.0]);
    window.enter("Diameter", "bore");
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI);

    window.click_model([20.0, 0.0, 10.0]);
    window.click(&["Modify", "Fillet…"]);
    window.enter("Radius", "50");
    assert!(window.shows("radius 50 cannot be made"));
    window.enter("Radius", "2");
    let fillet = |radius: f64, length: f64| length * radius * radius * (1.0 - PI / 4.0);
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI - fillet(2.0, 40.0));

    window.harness.get_by_label("Fillet 1").click_secondary();
    window.settle();
    window.click(&["Edit feature"]);
    assert!(window.shows("1 picked"));
    window.click_model([20.0, 0.0, 10.0]);
    window.click_model([40.0, 0.0, 5.0]);
    window.enter("Radius", "3");
    window.enter("bore", "2");
    assert_near(window.saved_volume(), 12000.0 - 40.0 * PI - fillet(3.0, 10.0));

    window.press(Modifiers::COMMAND, Key::Z);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0 - 160.0 * PI - fillet(2.0, 40.0));
}

#[test]
fn a_crash_or_a_stop_costs_only_the_command_in_flight() {
    let mut window = Window::on_plate(
        "cad.command{ id = 'acme.crash', menu = 'Acme', run = function() cad.solid.sphere{} os.execute('kill -KILL $PPID') end }
        cad.command{ id = 'acme.spin', menu = 'Acme', run = function() cad.solid.sphere{} while true do end end }",
    );
    window.click(&["Solid", "Box…", "Apply", "Acme", "Crash"]);
    assert!(window.shows("acme.crash crashed the engine"));
    window.click(&["Dismiss", "Acme"]);
    window.harness.get_by_label_contains("Spin").click();
    window.wait_until(|window| window.shows("Stop"));
    window.click(&["Stop"]);
    assert!(window.shows("acme.spin was cancelled"));
    assert_near(window.saved_volume(), 24000.0);
    window.press(Modifiers::COMMAND, Key::Z);
    assert_near(window.saved_volume(), 12000.0);
}

#[test]
fn unsaved_work_is_asked_about() {
    let mut window = Window::on_plate("");
    window.click(&["Solid", "Box…", "Apply"]);
    window.press(Modifiers::COMMAND, Key::N);
    window.click(&["Cancel"]);
    assert!(window.shows("Box 1"));
    window.press(Modifiers::COMMAND, Key::N);
    window.click(&["Save"]);
    assert!(!window.shows("Box 1"));
    assert_near(window.sandbox.volume("plate.krx"), 24000.0);
}
