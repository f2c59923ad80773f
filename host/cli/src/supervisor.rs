//! Runs a job in a process of its own, so that a crash in the kernel or a plugin ends in a message.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::process::ExitCode;

use keryx_sdk::{Error, Result, bail};
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::signal::{self, Signal};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, fork};

/// The command in flight, kept where the supervisor can read it after a crash.
pub struct Flight(File);

impl Flight {
    pub fn note(&self, command: Option<&str>) {
        let _ = self.0.write_at(format!("{}\n", command.unwrap_or_default()).as_bytes(), 0);
    }

    fn last(&self) -> String {
        let mut bytes = [0; 256];
        let length = self.0.read_at(&mut bytes, 0).unwrap_or(0);
        String::from_utf8_lossy(&bytes[..length]).lines().next().unwrap_or_default().to_owned()
    }
}

/// Ends this process at once. Exiting would run the kernel's destructors while another thread is still inside it.
pub fn die() {
    let _ = signal::raise(Signal::SIGKILL);
}

/// Must be called before any thread has been started.
pub fn supervise(job: impl FnOnce(Flight) -> Result<()>) -> Result<ExitCode> {
    let flight = Flight(memfd_create("flight", MFdFlags::MFD_CLOEXEC).map_err(Error::new)?.into());
    // SAFETY: there is only one thread, so the child has all that the parent had. Starting the program anew would load
    // the kernel's libraries a second time, which is most of the start-up.
    #[allow(unsafe_code)]
    let side = unsafe { fork() };
    let ForkResult::Parent { child } = side.map_err(Error::new)? else {
        nix::sys::prctl::set_pdeathsig(Signal::SIGKILL).map_err(Error::new)?;
        return job(flight).map(|()| ExitCode::SUCCESS);
    };
    match (waitpid(child, None).map_err(Error::new)?, flight.last()) {
        (WaitStatus::Exited(_, code), _) => Ok(ExitCode::from(code as u8)),
        (WaitStatus::Signaled(_, signal, _), command) if command.is_empty() => bail!("the engine died of {signal}"),
        (WaitStatus::Signaled(_, signal, _), command) => bail!("{command}: the engine died of {signal}"),
        (other, _) => bail!("the engine stopped: {other:?}"),
    }
}
