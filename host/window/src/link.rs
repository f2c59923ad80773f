//! The engine's process, which is started again whenever it dies.

use std::collections::VecDeque;
use std::io::{self, BufReader};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use eframe::egui;
use keryx_scene::messages::{self, Event, Request};
use keryx_sdk::Value;
use tempfile::TempDir;

/// An engine that dies this many times before it has even started will not do better.
const MAX_FAILED_STARTS: u32 = 3;

pub type Launcher = Box<dyn Fn() -> Command>;

pub enum News {
    Event(Event),
    Answer(Request, Result<Value, String>),
    Trouble(String),
}

struct Process {
    child: Child,
    requests: Sender<Request>,
    events: Receiver<Event>,
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

pub struct Link {
    // Dropped before the journal's folder, so that nothing is written into it afterwards.
    process: Option<Process>,
    journal: TempDir,
    launcher: Launcher,
    context: egui::Context,
    /// Whether the engine has sent the `Done` that ends its start-up.
    started: bool,
    failed_starts: u32,
    unanswered: VecDeque<Request>,
    cancelled: bool,
}

impl Link {
    pub fn new(context: &egui::Context, launcher: Launcher, state_folder: &Path) -> io::Result<Self> {
        let folder = tempfile::Builder::new().prefix("journal-").clone();
        let in_state = std::fs::create_dir_all(state_folder).and_then(|()| folder.tempdir_in(state_folder));
        let mut link = Self {
            process: None,
            journal: in_state.or_else(|_| folder.tempdir())?,
            launcher,
            context: context.clone(),
            started: false,
            failed_starts: 0,
            unanswered: VecDeque::new(),
            cancelled: false,
        };
        link.start().map(|()| link)
    }

    fn start(&mut self) -> io::Result<()> {
        let (mut ours, theirs) = UnixStream::pair()?;
        let child = (self.launcher)().arg(self.journal.path()).stdin(OwnedFd::from(theirs)).spawn()?;
        let (mut incoming, context) = (BufReader::new(ours.try_clone()?), self.context.clone());
        let (arrived, events) = mpsc::channel();
        thread::spawn(move || {
            while messages::receive(&mut incoming).is_ok_and(|event| arrived.send(event).is_ok()) {
                context.request_repaint();
            }
            drop(arrived);
            context.request_repaint();
        });
        let (requests, outgoing) = mpsc::channel();
        thread::spawn(move || outgoing.iter().try_for_each(|request: Request| messages::send(&mut ours, &request)));
        (self.process, self.started) = (Some(Process { child, requests, events }), false);
        Ok(())
    }

    pub fn send(&mut self, request: Request) {
        if let Some(process) = &self.process {
            let _ = process.requests.send(request.clone());
        }
        self.unanswered.push_back(request);
    }

    pub fn is_idle(&self) -> bool {
        (self.started || self.process.is_none()) && self.unanswered.is_empty()
    }

    /// Stops the running command, wherever it is. Only that command is lost.
    pub fn cancel(&mut self) {
        if let Some(process) = self.process.as_mut().filter(|_| self.started && !self.unanswered.is_empty()) {
            self.cancelled = process.child.kill().is_ok();
        }
    }

    pub fn poll(&mut self) -> Vec<News> {
        let mut news = Vec::new();
        while let Some(process) = &self.process {
            match process.events.try_recv() {
                Ok(Event::Done(result)) if !self.started => {
                    (self.started, self.failed_starts) = (true, 0);
                    news.extend(
                        result.err().map(|fault| News::Trouble(format!("The work could not be recovered: {fault}"))),
                    );
                }
                Ok(Event::Done(result)) => {
                    news.extend(self.unanswered.pop_front().map(|asked| News::Answer(asked, result)))
                }
                Ok(event) => news.push(News::Event(event)),
                Err(TryRecvError::Empty) => return news,
                Err(TryRecvError::Disconnected) => self.restart(&mut news),
            }
        }
        news.extend(
            self.unanswered.drain(..).map(|asked| News::Answer(asked, Err("The engine is not running.".into()))),
        );
        news
    }

    fn restart(&mut self, news: &mut Vec<News>) {
        self.process = None;
        let mut unanswered = std::mem::take(&mut self.unanswered).into_iter();
        let fate = if std::mem::take(&mut self.cancelled) { "was cancelled" } else { "crashed the engine" };
        let carry_on = "The model is as it was after the last finished command.";
        match unanswered.next() {
            Some(Request::Call { command, args }) if self.started => {
                let message = format!("{command} {fate}. {carry_on}");
                news.push(News::Answer(Request::Call { command, args }, Err(message)));
            }
            other => {
                news.push(News::Trouble(format!("The engine stopped, and was started again. {carry_on}")));
                news.extend(other.map(|asked| News::Answer(asked, Err("The engine stopped.".into()))));
            }
        }
        news.extend(
            unanswered.map(|asked| News::Answer(asked, Err("A command was dropped when the engine stopped.".into()))),
        );
        self.failed_starts += u32::from(!self.started);
        if self.failed_starts >= MAX_FAILED_STARTS || self.start().is_err() {
            self.journal.disable_cleanup(true);
            let folder = self.journal.path().display();
            news.push(News::Trouble(format!(
                "The engine cannot be started. Your work is in the workspace in {folder}."
            )));
        }
    }
}
