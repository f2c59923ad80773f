//! Runs the program in an empty folder, with user folders of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value as Json;
use tempfile::TempDir;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../..")
        .join(path)
        .canonicalize()
        .unwrap()
}

/// A file that was built beside the program.
pub fn built(name: &str) -> PathBuf {
    Path::new(env!("CARGO_BIN_EXE_keryx")).with_file_name(name)
}

/// What a program that must succeed printed.
#[track_caller]
pub fn printed_by(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub fn wait_for(done: impl Fn() -> bool) {
    let start = Instant::now();
    while !done() {
        assert!(
            start.elapsed() < Duration::from_secs(120),
            "it never happened"
        );
        std::thread::sleep(Duration::from_millis(5));
    }
}

pub struct Silent;

impl keryx_monitor::Observer for Silent {
    fn output(&self, _: &str) {}
    fn warning(&self, _: &str) {}
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-7 * expected.abs().max(1.0),
        "{found} is not {expected}"
    );
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in {text:?}");
}

pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Scripts and plugins in `extensions/` are loaded.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.0.path())
            .env("KERYX_PATH", self.path("extensions"));
        for kind in ["CONFIG", "DATA", "STATE", "CACHE"] {
            command.env(
                format!("XDG_{kind}_HOME"),
                self.path(".user").join(kind.to_lowercase()),
            );
        }
        command
            .env("LC_ALL", "C.UTF-8")
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    /// For building a plugin as a third party would. Its dependencies are compiled once for all the tests.
    pub fn with_cargo(&self, program: &str) -> Command {
        let mut command = self.program(program);
        command
            .env(
                "CARGO_TARGET_DIR",
                Path::new(env!("CARGO_TARGET_TMPDIR")).join("plugins"),
            )
            .env("CARGO_NET_OFFLINE", "true");
        command
    }

    /// Puts one of the workspace's test plugins among the extensions.
    pub fn add_plugin(&self, name: &str) {
        self.write(
            &format!("extensions/libkeryx_{name}.so"),
            fs::read(built(&format!("lib{name}.so"))).unwrap(),
        );
    }

    /// The stdout and stderr of a run that must succeed.
    #[track_caller]
    pub fn both(&self, words: &[&str]) -> [String; 2] {
        let output = self.output(words);
        let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{words:?}: {}", texts[1]);
        texts
    }

    pub fn command(&self) -> Command {
        self.program(env!("CARGO_BIN_EXE_keryx"))
    }

    pub fn output(&self, words: &[&str]) -> Output {
        self.command().args(words).output().unwrap()
    }

    /// What a run that must succeed printed.
    #[track_caller]
    pub fn ok(&self, words: &[&str]) -> String {
        printed_by(self.command().args(words))
    }

    /// The message of a run that must fail.
    #[track_caller]
    pub fn refused(&self, words: &[&str]) -> String {
        let output = self.output(words);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{words:?}: {message}");
        assert!(
            !message.contains("panicked at") && !message.contains("died"),
            "{message}"
        );
        message
    }

    #[track_caller]
    pub fn lua(&self, source: &str) -> String {
        self.write("script.lua", source);
        self.ok(&["run", "script.lua"])
    }

    #[track_caller]
    pub fn json(&self, words: &[&str]) -> Json {
        serde_json::from_str(&self.ok(&[words, &["--json"]].concat())).unwrap()
    }

    #[track_caller]
    pub fn volume(&self, file: &str) -> f64 {
        self.json(&["info", file])["volume"].as_f64().unwrap()
    }
}
