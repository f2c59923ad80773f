//! The engine's process: it answers one window, and journals each commit so that a successor can carry on.

use std::cell::Cell;
use std::io::BufReader;
use std::rc::Rc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use keryx_extensions::Setup;
use keryx_monitor::{Monitor, Observer};
use keryx_platform::channel::Channel;
use keryx_platform::interrupt::cancellable;
use keryx_protocol::messages::{self, Event, Request};
use keryx_scene::Pick;
use keryx_script::{Console, complete, files_have_changed};
use keryx_sdk::{Id, Result, Value, args, to_value};

use crate::engine::Engine;
use crate::journal::{protect_work, resume};
use crate::present::dimensions::{dimensions, feature_dimensions};
use crate::present::display::Display;
use crate::present::editing::points_of;
use crate::present::handles::{regions_of, suggestions, suitability};
use crate::present::instances::call_on_instances;
use crate::present::outline::{catalog, object_rows, outline};
use crate::present::panes::Panes;
use crate::team::sharing::look_for_news;

const FILE_CHECK_INTERVAL: Duration = Duration::from_millis(500);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Clone)]
struct Window {
    stream: Rc<Channel>,
    last_progress: Cell<Option<Instant>>,
}

impl Window {
    /// A window that has gone is noticed by the thread that listens to it.
    fn send(&self, event: &Event) {
        let _ = messages::send(&mut &*self.stream, event);
    }
}

impl Observer for Window {
    fn output(&self, text: &str) {
        self.send(&Event::Output(text.into()));
    }

    fn lists_reports(&self) -> bool {
        true
    }

    fn warning(&self, text: &str) {
        self.send(&Event::Warning(text.into()));
    }

    fn progress(&self, fraction: f64, text: &str) {
        if self
            .last_progress
            .get()
            .is_none_or(|last| last.elapsed() > PROGRESS_INTERVAL)
        {
            self.last_progress.set(Some(Instant::now()));
            self.send(&Event::Progress(fraction, text.into()));
        }
    }

    fn picture(&self, figure: Option<keryx_scene::Figure>) -> bool {
        figure
            .into_iter()
            .for_each(|picture| self.send(&Event::Picture(Box::new(picture))));
        true
    }

    fn invoke(&self, command: &str) -> Result<()> {
        self.send(&Event::Invoke(command.into()));
        Ok(())
    }
}

/// What the window has of one document.
#[derive(Default)]
struct Sent {
    serial: Option<u64>,
    display: Display,
    panes: Panes,
    selection: Vec<Pick>,
    /// The element in focus, the state, and whether it is rolled back.
    focus: Option<(Id, usize, bool)>,
}

struct Server {
    monitor: Rc<Monitor>,
    window: Window,
    console: Console,
    sent: Sent,
    /// Of the registry, when the catalog was last sent.
    revision: Option<u64>,
    /// The features whose files had changed when the window was last told.
    stale_inputs: Vec<(Id, String)>,
}

/// Serves a window until it hangs up, and then calls `hung_up`, from another thread, even in the middle of a command.
/// If the folder of the setup's protection has a journal, the engine starts from it.
pub fn serve(stream: Channel, setup: &Setup, hung_up: fn()) -> Result<()> {
    let (sender, requests) = mpsc::channel();
    let mut incoming = BufReader::new(stream.try_clone()?);
    thread::spawn(move || {
        keryx_platform::interrupt::ignore_in_this_thread();
        while messages::receive::<Request>(&mut incoming)
            .is_ok_and(|request| sender.send(request).is_ok())
        {}
        hung_up();
    });

    let window = Window {
        stream: Rc::new(stream),
        last_progress: Cell::default(),
    };
    let monitor = Engine::new(setup, window.clone())?.monitor();
    let resumed = resume(&monitor).and_then(|()| to_value(&monitor.guard.forerunner));
    let mut server = Server {
        console: Console::new(monitor.clone(), Vec::new()),
        monitor,
        window,
        sent: Sent::default(),
        revision: None,
        stale_inputs: Vec::new(),
    };
    server.update();
    server.done(resumed);
    let mut has_told = false;
    loop {
        match requests.recv_timeout(FILE_CHECK_INTERVAL) {
            Ok(request) => {
                let result = server.answer(request);
                server.done(result);
                has_told = false;
            }
            // The window asks for the reload, so that it can be stopped like any command.
            Err(RecvTimeoutError::Timeout)
                if !has_told
                    && (look_for_news(&server.monitor)
                        || files_have_changed(&server.monitor)
                        || server.stale_inputs != server.find_stale_inputs()) =>
            {
                server.window.send(&Event::FilesChanged);
                has_told = true;
            }
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

impl Server {
    fn find_stale_inputs(&self) -> Vec<(Id, String)> {
        self.monitor.externally_stale().unwrap_or_default()
    }
    fn done(&self, result: Result<Value>) {
        let result = result.map_err(|error| self.sent.display.with_picks(&self.monitor, error));
        self.window.send(&Event::Done(result));
    }

    fn answer(&mut self, request: Request) -> Result<Value> {
        let (monitor, Sent { display, panes, .. }) = (&*self.monitor, &mut self.sent);
        let result = match request {
            Request::Call { command, args } => {
                let position = monitor.workspace().history().position();
                let result = cancellable(|| call_on_instances(monitor, &command, args));
                if position != monitor.workspace().history().position()
                    || command == "feature.edit" && result.is_ok()
                {
                    display.rolled_back = None;
                }
                result
            }
            Request::Console(line) => {
                let shown = cancellable(|| {
                    self.console
                        .enter(&line, |substituted| self.window.output(substituted))
                });
                shown.map(|shown| args! { shown: shown, unfinished: self.console.is_unfinished() })
            }
            Request::Complete(line) => return to_value(&complete(monitor, &line)),
            Request::BeginEdit(feature) => display
                .begin_edit(monitor, feature)
                .and_then(|editing| to_value(&editing)),
            Request::ListPoints(feature) => {
                return to_value(&cancellable(|| points_of(monitor, feature)));
            }
            Request::EndEdit => {
                display.rolled_back = None;
                Ok(Value::Nil)
            }
            Request::Preview { command, args } => {
                let edited = display.rolled_back.as_ref().map(|(feature, _)| *feature);
                let drivers = dimensions(monitor, &command, args.clone(), edited);
                self.window
                    .send(&Event::Dimensions(drivers.dimensions, drivers.handles));
                self.window.send(&Event::Preview(cancellable(|| {
                    display.preview(monitor, &command, args)
                })?));
                return Ok(Value::Nil);
            }
            Request::Trial { command, args } => {
                return cancellable(|| {
                    display.try_out(monitor, &command, args, |_| Ok(Value::Nil))
                });
            }
            Request::Suggest { command, args } => {
                let edited = display.rolled_back.as_ref().map(|(feature, _)| *feature);
                return cancellable(|| suggestions(monitor, &command, args, edited));
            }
            Request::Enter(feature) => {
                display.entered = feature;
                Ok(Value::Nil)
            }
            Request::Regions(sketch) => return cancellable(|| regions_of(monitor, sketch)),
            Request::Suitability => return to_value(&cancellable(|| suitability(monitor))),
            Request::Tool { command, args } => {
                let (figures, reply) = cancellable(|| panes.use_tool(monitor, &command, args))?;
                self.window.send(&Event::Figures(None, figures));
                return Ok(reply);
            }
        };
        self.update();
        result
    }

    /// The journal is written after the display, so that a shape which kills the mesher is lost with its command; and
    /// before the extensions' panels, so that they cannot cost it.
    fn update(&mut self) {
        self.stale_inputs = self.find_stale_inputs();
        let (monitor, window) = (&*self.monitor, &self.window);
        let tell = |update: Result<Option<Event>>| match update {
            Ok(event) => event.iter().for_each(|event| window.send(event)),
            Err(fault) => monitor.warn(fault.message()),
        };
        let serial = Some(monitor.document().serial);
        if self.sent.serial != serial {
            self.sent = Sent {
                serial,
                ..Sent::default()
            };
            window.send(&Event::Reset);
        }
        let batch = cancellable(|| self.sent.display.flush(monitor));
        protect_work(monitor);
        if self.revision != Some(monitor.registry.borrow().revision) {
            tell(catalog(monitor).map(|catalog| Some(Event::Catalog(catalog.into()))));
            self.revision = Some(monitor.registry.borrow().revision);
        }
        tell(batch.map(|batch| batch.map(Event::Scene)));
        tell(outline(monitor).map(|outline| Some(Event::Outline(outline))));
        if self.sent.display.restructured {
            tell(object_rows(monitor).map(|rows| Some(Event::Objects(rows))));
        }
        let focus = monitor.focus().map(|id| {
            (
                id,
                monitor.workspace().history().position(),
                self.sent.display.rolled_back.is_some(),
            )
        });
        if std::mem::replace(&mut self.sent.focus, focus) != focus {
            let dimensions = focus.map(|(id, ..)| feature_dimensions(monitor, id));
            window.send(&Event::Focus(dimensions.unwrap_or_default()));
        }
        let selection = self.sent.display.selection(monitor);
        if selection != self.sent.selection {
            self.sent.selection.clone_from(&selection);
            window.send(&Event::Selection(selection));
        }
        let is_restructured = self.sent.display.restructured;
        cancellable(|| self.sent.panes.flush(monitor, is_restructured))
            .iter()
            .for_each(|event| window.send(event));
    }
}
