//! `keryx shell`: the console, on a terminal or a pipe.

use std::io::{BufRead, IsTerminal, Read};
use std::rc::Rc;

use keryx_platform::interrupt::cancellable;
use keryx_platform::text::encoding_of;
use keryx_protocol::phrases::{tr, tr_error};
use keryx_script::Console;
use keryx_sdk::{Context, Error, Result, Value, ensure};
use keryx_session::Engine;
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};

use crate::headless::{clear_progress, print};

const SAVED_LINES: usize = 1000;
const EXIT_WORDS: [&str; 2] = ["exit", "quit"];

fn enter(console: &mut Console, line: &str) -> Result<()> {
    console
        .enter(line, |substituted| eprintln!("{substituted}"))
        .map(|shown| shown.into_iter().for_each(print))
}

/// All the lines, if the input begins with the mark that Windows gives a "Unicode" file.
fn utf16_input() -> Result<Option<Vec<String>>> {
    let (mut input, mut bytes) = (std::io::stdin().lock(), Vec::new());
    let encoding = encoding_of(input.fill_buf()?, None).encoding;
    if encoding.is_ascii_compatible() {
        return Ok(None);
    }
    input.read_to_end(&mut bytes)?;
    Ok(Some(
        encoding.decode(&bytes).0.lines().map(Into::into).collect(),
    ))
}

/// Nobody is there to see a failure, so the first one ends the run. Lines are numbered from 1, with no saved history.
pub fn on_pipe(engine: Rc<Engine>) -> Result<()> {
    let mut console = Console::new(engine.monitor(), Vec::new());
    let mut decoded = utf16_input()?.map(Vec::into_iter);
    // The lock is taken for one line at a time, so that a command may read the next.
    let lines = std::iter::from_fn(|| {
        decoded.as_mut().map_or_else(
            || std::io::stdin().lock().lines().next(),
            |lines| lines.next().map(Ok),
        )
    });
    for (number, line) in (1..).zip(lines) {
        let place = format!("line {number}");
        let line = line.context(&place)?;
        if EXIT_WORDS.contains(&line.trim()) {
            break;
        }
        enter(&mut console, line.trim_start_matches('\u{FEFF}')).context(place)?;
    }
    ensure!(
        !console.is_unfinished(),
        "the input ends in the middle of a Lua statement"
    );
    Ok(())
}

pub fn on_terminal(engine: Rc<Engine>) -> Result<()> {
    engine.resume()?;
    let outcome = converse(&engine).map_err(Error::new);
    // A closed terminal reads as the end of the input, before any signal may come. The supervisor keeps a dead engine's work.
    if !std::io::stdin().is_terminal() {
        keryx_platform::process::die();
    }
    outcome
}

/// Scripts that have changed are loaded again before each line.
fn answer(engine: &Engine, console: &mut Console, line: &str) {
    let outcome = cancellable(|| {
        engine
            .call("script.reload", Value::Nil)
            .and_then(|_| enter(console, line))
    });
    engine.protect_work();
    clear_progress();
    outcome.unwrap_or_else(|failure| eprintln!("{}", tr_error(&failure)));
}

fn converse(engine: &Rc<Engine>) -> rustyline::Result<()> {
    let config = Config::builder()
        .max_history_size(SAVED_LINES)?
        .completion_type(CompletionType::List)
        .build();
    let mut editor: Editor<Completion, FileHistory> = Editor::with_config(config)?;
    editor.set_helper(Some(Completion(engine.clone())));
    let folder = crate::setup::state_folder();
    let file = folder.join("history");
    // The console works without its history, and the first run has none.
    let _ = std::fs::create_dir_all(folder);
    let _ = editor.load_history(&file);
    if let Ok(last_used) = file.metadata().and_then(|history| history.modified()) {
        crate::supervisor::tell_of_rescues_since(last_used);
    }
    let mut console = Console::new(engine.monitor(), editor.history().iter().cloned().collect());
    print(tr("Type help to begin, and exit to leave."));
    loop {
        let known = console.history().len();
        let prompt = if console.is_unfinished() {
            "...> ".into()
        } else {
            format!("{}> ", known + 1)
        };
        match editor.readline(&prompt) {
            Ok(line) if EXIT_WORDS.contains(&line.trim()) => return Ok(()),
            Ok(line) => {
                // A line that may end the engine is saved first, unless a substitution is yet to change it.
                if !line.contains('!') && !console.is_unfinished() {
                    editor.add_history_entry(line.trim())?;
                    let _ = editor.append_history(&file);
                }
                answer(engine, &mut console, &line);
            }
            Err(ReadlineError::Interrupted) => console.abandon(),
            Err(ReadlineError::Eof) => return Ok(()),
            Err(other) => return Err(other),
        }
        if let Some(line) = console.history().get(known) {
            editor.add_history_entry(line)?;
            let _ = editor.append_history(&file);
        }
    }
}

struct Completion(Rc<Engine>);

impl rustyline::completion::Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        Ok(keryx_script::complete(&self.0, &line[..cursor]))
    }
}

impl rustyline::hint::Hinter for Completion {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Completion {}
impl rustyline::validate::Validator for Completion {}
impl rustyline::Helper for Completion {}
