//! The engine's process, which is started again whenever it dies.

use std::collections::VecDeque;
use std::io::{self, BufReader};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;

use eframe::egui;
use keryx_platform::{channel, process};
use keryx_protocol::messages::{self, Crash, Event, Request};
use keryx_sdk::{Error, Value, from_value};

use crate::journal::Folder;

/// Each failed start leaves out the extension at fault. An engine that fails this often has another trouble.
const MAX_FAILED_STARTS: u32 = 8;

pub type Launcher = Box<dyn Fn() -> Command>;

pub enum News {
    Event(Event),
    Answer(Request, Result<Value, Error>),
    Trouble(String),
    Started,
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
    pub journal: Folder,
    launcher: Launcher,
    context: egui::Context,
    /// Whether the engine has sent the `Done` that ends its start-up.
    started: bool,
    failed_starts: u32,
    unanswered: VecDeque<Request>,
    cancelled: bool,
    /// The request that the last engine died on. It is answered once the next can tell what happened.
    lost: Option<Request>,
    restarted: bool,
}

impl Link {
    pub fn new(context: &egui::Context, launcher: Launcher, journal: Folder) -> io::Result<Self> {
        let mut link = Self {
            process: None,
            journal,
            launcher,
            context: context.clone(),
            started: false,
            failed_starts: 0,
            unanswered: VecDeque::new(),
            cancelled: false,
            lost: None,
            restarted: false,
        };
        link.start().map(|()| link)
    }

    fn start(&mut self) -> io::Result<()> {
        let mut command = (self.launcher)();
        command.arg(&self.journal.path);
        let (child, mut ours) = channel::spawn(command)?;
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
        thread::spawn(move || {
            outgoing
                .iter()
                .try_for_each(|request: Request| messages::send(&mut ours, &request))
        });
        (self.process, self.started) = (
            Some(Process {
                child,
                requests,
                events,
            }),
            false,
        );
        Ok(())
    }

    /// Starts the engine anew, from another window's journal.
    pub fn take_over(&mut self, journal: Folder) -> io::Result<()> {
        self.process = None;
        self.unanswered.clear();
        journal.clear_notes();
        self.journal = journal;
        self.start()
    }

    /// The command that the engine is working on.
    pub fn running(&self) -> Option<&Request> {
        self.unanswered.front()
    }

    pub fn unanswered(&self) -> impl Iterator<Item = &Request> {
        self.unanswered.iter()
    }

    pub fn send(&mut self, request: Request) {
        if let Some(process) = &self.process {
            let _ = process.requests.send(request.clone());
        }
        self.unanswered.push_back(request);
    }

    pub fn is_lost(&self) -> bool {
        self.process.is_none() || self.restarted
    }

    pub fn is_idle(&self) -> bool {
        (self.started || self.process.is_none()) && self.unanswered.is_empty()
    }

    /// Stops the running command, wherever it is. Only that command is lost. An engine that cannot stop it ends itself.
    pub fn cancel(&mut self) {
        if let Some(process) = self.process.as_ref().filter(|_| !self.is_idle()) {
            self.cancelled = process::interrupt(&process.child).is_ok();
        }
    }

    /// Asks the engine to drop a preview that is out of date. Unlike `cancel`, this never ends the engine.
    pub fn call_off_preview(&self) {
        let is_preview = matches!(
            self.running(),
            Some(Request::Preview { .. } | Request::Trial { .. })
        );
        // With another request waiting, the signal might reach that one.
        if let Some(process) = self
            .process
            .as_ref()
            .filter(|_| is_preview && self.unanswered.len() == 1)
        {
            let _ = process::call_off(&process.child);
        }
    }

    pub fn poll(&mut self) -> Vec<News> {
        let mut news = Vec::new();
        while let Some(process) = &self.process {
            match process.events.try_recv() {
                Ok(Event::Done(result)) if !self.started => {
                    (self.started, self.failed_starts) = (true, 0);
                    let crash = result.clone().ok().and_then(|crash| from_value(crash).ok());
                    news.extend(
                        std::mem::take(&mut self.restarted)
                            .then(|| self.obituary(crash.unwrap_or_default())),
                    );
                    news.extend(result.err().map(|fault| {
                        News::Trouble(format!("The work could not be recovered: {fault}"))
                    }));
                    self.cancelled = false;
                    news.push(News::Started);
                }
                Ok(Event::Done(result)) => {
                    self.cancelled = false;
                    news.extend(
                        self.unanswered
                            .pop_front()
                            .map(|asked| News::Answer(asked, result)),
                    )
                }
                Ok(event) => news.push(News::Event(event)),
                Err(TryRecvError::Empty) => return news,
                Err(TryRecvError::Disconnected) => self.restart(&mut news),
            }
        }
        news.extend(
            self.lost
                .take()
                .into_iter()
                .chain(self.unanswered.drain(..))
                .map(|asked| News::Answer(asked, Err(Error::new("The engine is not running.")))),
        );
        news
    }

    fn obituary(
        &mut self,
        Crash {
            command,
            extension,
            unattended,
        }: Crash,
    ) -> News {
        let fate = match (command.filter(|_| !unattended), self.cancelled) {
            (Some(command), true) => format!("{command} was cancelled"),
            (Some(command), false) => format!("{command} crashed the engine"),
            (None, _) => "the engine stopped".into(),
        };
        let place = extension
            .map(|extension| format!("; it was in {extension}"))
            .unwrap_or_default();
        let message =
            format!("{fate}{place}; the model is as it was after the last finished command");
        match self.lost.take() {
            Some(asked) => News::Answer(asked, Err(Error::new(message))),
            None => News::Trouble(message),
        }
    }

    fn restart(&mut self, news: &mut Vec<News>) {
        (self.process, self.restarted) = (None, true);
        let waiting = std::mem::take(&mut self.unanswered);
        if self.started {
            let mut waiting = waiting.iter().cloned();
            self.lost = waiting.next();
            news.extend(waiting.map(|asked| {
                News::Answer(
                    asked,
                    Err(Error::new("A command was dropped when the engine stopped.")),
                )
            }));
        }
        // An engine that had not started had not looked at any request.
        let untouched = if self.started {
            VecDeque::new()
        } else {
            waiting
        };
        self.failed_starts += u32::from(!self.started);
        if self.failed_starts >= MAX_FAILED_STARTS || self.start().is_err() {
            let folder = self.journal.path.display();
            news.push(News::Trouble(format!(
                "The engine cannot be started. Your work is in the workspace in {folder}."
            )));
        }
        untouched.into_iter().for_each(|request| self.send(request));
    }
}
