//! Gmsh and CalculiX, which run as processes of their own.

pub mod calculix;
pub mod gmsh;
mod joints;
pub mod mapped;
pub mod msh;

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use keryx_sdk::{Context, Result, bail};
use tempfile::TempDir;

struct Program {
    title: &'static str,
    command: &'static str,
    /// Names another file to run.
    variable: &'static str,
    package: &'static str,
}

/// Ends with whatever ends the wait for it.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// All the names in it are ours, so no user's text reaches a command line.
struct Scratch(TempDir);

impl Scratch {
    fn new() -> Result<Self> {
        Ok(Self(
            TempDir::with_prefix("keryx-").context(std::env::temp_dir().display())?,
        ))
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        fs::write(self.path(name), contents).context(self.path(name).display())
    }

    /// Empty if it is not there.
    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    /// Returns whether it ended well, and what it printed. It is ended as soon as `waiting` fails.
    fn run(
        &self,
        program: &Program,
        args: &[&str],
        waiting: &dyn Fn() -> Result<()>,
    ) -> Result<(bool, String)> {
        let Program {
            title,
            command,
            variable,
            package,
        } = program;
        let (file, log) = (
            std::env::var_os(variable).unwrap_or(command.into()),
            File::create(self.path("log"))?,
        );
        let mut start = Command::new(&file);
        start
            .args(args)
            .current_dir(self.0.path())
            .env("GMSH_HOME", self.0.path());
        start.env("OMP_NUM_THREADS", rayon::current_num_threads().to_string());
        let mut running = match start
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log)
            .spawn()
        {
            Err(fault) if fault.kind() == ErrorKind::NotFound => {
                bail!(
                    "{title} is not installed; run apt-get install {package}, or set {variable} to its program"
                )
            }
            other => Running(other.context(file.display())?),
        };
        loop {
            if let Some(status) = running.0.try_wait()? {
                return Ok((status.success(), self.read("log")));
            }
            std::thread::sleep(Duration::from_millis(20));
            waiting()?;
        }
    }
}
