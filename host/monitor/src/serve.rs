//! The engine's process: it answers one window, and journals each commit so that a successor can carry on.

use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fs, thread};

use keryx_database::storage::{self, Journal};
use keryx_scene::messages::{self, Event, Request};
use keryx_sdk::{Error, Result, Value, to_value};

use crate::present::Display;
use crate::{Engine, Observer, Setup};

const JOURNAL: &str = "journal.krx";
/// Beside the journal: the workspace's own file, and the state that is in it.
const BOOKMARK: &str = "bookmark";

#[derive(Clone)]
struct Window(Rc<UnixStream>);

impl Window {
    /// A window that has gone is noticed by the thread that listens to it.
    fn send(&self, event: &Event) {
        let _ = messages::send(&mut &*self.0, event);
    }
}

impl Observer for Window {
    fn output(&self, text: &str) {
        self.send(&Event::Output(text.into()));
    }

    fn warning(&self, text: &str) {
        self.send(&Event::Warning(text.into()));
    }
}

struct Server<'a> {
    engine: Rc<Engine>,
    window: Window,
    folder: &'a Path,
    display: Display,
    /// The serial of the document that the display and the journal are of.
    serial: Option<u64>,
    journal: Option<Journal>,
}

/// Serves a window until it hangs up, and then calls `hung_up`, from another thread, even in the middle of a command.
/// `folder` is for the journal; if one is there, the engine starts from it.
pub fn serve(stream: UnixStream, setup: &Setup, folder: &Path, hung_up: fn()) -> Result<()> {
    let (sender, requests) = std::sync::mpsc::channel();
    let mut incoming = BufReader::new(stream.try_clone()?);
    thread::spawn(move || {
        while messages::receive::<Request>(&mut incoming).is_ok_and(|request| sender.send(request).is_ok()) {}
        hung_up();
    });

    let window = Window(Rc::new(stream));
    let engine = Engine::new(setup, window.clone())?;
    let mut server = Server { engine, window, folder, display: Display::default(), serial: None, journal: None };
    server.window.send(&Event::Catalog(server.engine.catalog()));
    let resumed = server.resume();
    server.finish(resumed.map(|()| Value::Nil));
    for request in requests {
        let result = server.answer(request);
        server.finish(result);
    }
    Ok(())
}

impl Server<'_> {
    fn resume(&mut self) -> Result<()> {
        let journal = self.folder.join(JOURNAL);
        if journal.exists() {
            let bookmark = fs::read(self.folder.join(BOOKMARK)).and_then(|bytes| messages::receive(&mut &bytes[..]));
            let (path, saved): (Option<PathBuf>, usize) = bookmark.unwrap_or((None, usize::MAX));
            self.engine.replace_workspace(storage::open(&journal)?, path)?;
            self.engine.document.borrow_mut().saved = saved;
        }
        Ok(())
    }

    fn answer(&mut self, request: Request) -> Result<Value> {
        match request {
            Request::Call { command, args } => {
                self.engine.call(&command, args).inspect(|_| self.display.rolled_back = None)
            }
            Request::BeginEdit(feature) => to_value(&self.display.begin_edit(&self.engine, feature)?),
            Request::EndEdit => {
                self.display.rolled_back = None;
                Ok(Value::Nil)
            }
        }
    }

    /// The journal is written after the display, so that a shape which kills the mesher is lost with its command.
    fn finish(&mut self, result: Result<Value>) {
        let serial = Some(self.engine.document.borrow().serial);
        if std::mem::replace(&mut self.serial, serial) != serial {
            (self.display, self.journal) = Default::default();
            self.window.send(&Event::Reset);
        }
        let updates = [
            self.display.flush(&self.engine).map(|batch| batch.map(Event::Scene)),
            self.engine.outline().map(|outline| Some(Event::Outline(outline))),
        ];
        if let Err(fault) = self.write_journal() {
            self.journal = None;
            self.engine.warn(&format!("unsaved work cannot be protected against a crash: {fault}"));
        }
        for update in updates {
            match update {
                Ok(event) => event.iter().for_each(|event| self.window.send(event)),
                Err(fault) => self.engine.warn(fault.message()),
            }
        }
        self.window.send(&Event::Done(result.map_err(|failure: Error| failure.to_string())));
    }

    fn write_journal(&mut self) -> Result<()> {
        let document = self.engine.document.borrow();
        let bookmark = self.folder.join(BOOKMARK);
        // With no bookmark, a successor knows of no file, and so cannot save one workspace over another's.
        let _ = fs::remove_file(&bookmark);
        match &mut self.journal {
            Some(journal) => journal.catch_up(&document.workspace)?,
            none => *none = Some(Journal::start(&self.folder.join(JOURNAL), &document.workspace)?),
        }
        Ok(messages::send(&mut fs::File::create(bookmark)?, &(&document.path, document.saved))?)
    }
}
