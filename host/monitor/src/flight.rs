//! A note of the commands in flight, which outlives an engine that dies and tells who was at fault.

use std::cell::{Cell, RefCell};
use std::fs::{self, File};
use std::path::Path;

use keryx_extensions::Protection;
use keryx_protocol::messages::Crash;
use keryx_sdk::{Result, ensure};
use memmap2::MmapMut;

use crate::registry::KERYX;

/// A line for each running command and its source, ended by a zero. It is mapped, so noting one costs no system call.
const FLIGHT: &str = "flight";
const FLIGHT_BYTES: usize = 1 << 16;
/// The extensions that ended an engine although no user had called them, one on each line.
const EXCLUDED: &str = "excluded";
/// Stands in a flight note for a command, while an extension loads or fills a panel.
const UNATTENDED: &str = "-";

/// What the last engine to use the folder was doing when it died.
pub fn last_crash(protection: &Protection) -> Crash {
    let folder = &protection.folder;
    let bytes = fs::read(folder.join(FLIGHT)).unwrap_or_default();
    let text = String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default());
    let stack: Vec<(&str, &str)> = text
        .lines()
        .filter_map(|line| line.split_once('\t'))
        .collect();
    Crash {
        command: stack
            .first()
            .filter(|(command, _)| *command != UNATTENDED)
            .map(|&(command, _)| command.into()),
        extension: stack
            .iter()
            .rev()
            .find(|(_, source)| *source != KERYX)
            .map(|&(_, source)| source.into()),
        unattended: stack.iter().any(|(command, _)| *command == UNATTENDED),
    }
}

#[derive(Default)]
pub struct Guard {
    pub protection: Option<Protection>,
    flight: RefCell<Option<MmapMut>>,
    flight_end: Cell<usize>,

    pub forerunner: Crash,
    excluded: RefCell<Vec<String>>,
}

/// Takes a line off the flight note when it is dropped.
pub struct InFlight<'a>(&'a Guard, usize);

impl Drop for InFlight<'_> {
    fn drop(&mut self) {
        self.0.flight_end.set(self.1);
        if let Some(note) = self.0.flight.borrow_mut().as_mut() {
            note[self.1] = 0;
        }
    }
}

fn map_flight(folder: &Path) -> std::io::Result<MmapMut> {
    // Written and not just sized, so that a full disk is an error now and not a signal later.
    fs::write(folder.join(FLIGHT), vec![0; FLIGHT_BYTES])?;
    let file = File::options()
        .read(true)
        .write(true)
        .open(folder.join(FLIGHT))?;
    // SAFETY: the folder is this engine's own, and others read the file only once the engine is dead.
    #[allow(unsafe_code)]
    unsafe {
        MmapMut::map_mut(&file)
    }
}

impl Guard {
    pub fn new(protection: Option<Protection>) -> Self {
        let Some(protection) = protection else {
            return Self::default();
        };
        let (forerunner, folder) = (last_crash(&protection), protection.folder.clone());
        let earlier = fs::read_to_string(folder.join(EXCLUDED)).unwrap_or_default();
        let mut excluded: Vec<String> = earlier.lines().map(Into::into).collect();
        if let Some(extension) = forerunner
            .extension
            .clone()
            .filter(|_| forerunner.unattended)
        {
            excluded.push(extension);
            let _ = fs::write(folder.join(EXCLUDED), excluded.join("\n"));
        }
        Self {
            protection: Some(protection),
            flight: map_flight(&folder).ok().into(),
            forerunner,
            excluded: excluded.into(),
            ..Self::default()
        }
    }

    pub fn enter(&self, command: &str, source: &str) -> InFlight<'_> {
        let start = self.flight_end.get();
        if let Some(note) = self.flight.borrow_mut().as_mut()
            && start + command.len() + source.len() + 3 <= note.len()
        {
            let mut end = start;
            for piece in [command, "\t", source, "\n\0"] {
                note[end..end + piece.len()].copy_from_slice(piece.as_bytes());
                end += piece.len();
            }
            self.flight_end.set(end - 1);
        }
        InFlight(self, start)
    }

    /// For what an extension does unasked. If the engine dies of it, the next one leaves that extension out.
    pub fn enter_unattended(&self, source: &str) -> Result<InFlight<'_>> {
        let is_excluded = self
            .excluded
            .borrow()
            .iter()
            .any(|excluded| excluded == source);
        ensure!(
            !is_excluded,
            "it crashed or hung the engine, and is left out"
        );
        Ok(self.enter(UNATTENDED, source))
    }

    /// Gives an extension that has been edited another chance.
    pub fn pardon(&self, source: &str) {
        self.excluded
            .borrow_mut()
            .retain(|excluded| excluded != source);
    }
}
