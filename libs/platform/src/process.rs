//! Starting, interrupting and ending processes.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use nix::sys::prctl::set_pdeathsig;
use nix::sys::signal::{self, Signal};
use nix::unistd::Pid;

/// Runs this program again. Unlike its path, this still names it after an upgrade has replaced the file.
pub fn this_program() -> Command {
    let mut command = Command::new("/proc/self/exe");
    command.arg0("keryx");
    command
}

/// Has the command's process asked to end when the thread that starts it does, even by a kill.
pub fn end_with_parent(command: &mut Command) {
    // SAFETY: the one call between fork and exec is a bare system call.
    #[allow(unsafe_code)]
    unsafe {
        command.pre_exec(|| Ok(set_pdeathsig(Signal::SIGTERM)?));
    }
}

/// Asks a child to cancel what it is doing, as Ctrl+C would.
pub fn interrupt(child: &Child) -> io::Result<()> {
    Ok(signal::kill(
        Pid::from_raw(child.id() as i32),
        Signal::SIGINT,
    )?)
}

/// Asks an engine to drop its job at the next check, however long that takes.
pub fn call_off(child: &Child) -> io::Result<()> {
    Ok(signal::kill(
        Pid::from_raw(child.id() as i32),
        Signal::SIGUSR1,
    )?)
}

/// Ends this process at once. Exiting would run the kernel's destructors while another thread is still inside it.
pub fn die() {
    let _ = signal::raise(Signal::SIGKILL);
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::ExitStatusExt;

    use super::*;

    #[test]
    fn a_child_ends_with_the_thread_that_started_it() {
        let start = || {
            let mut command = Command::new("sleep");
            end_with_parent(command.arg("30"));
            command.spawn()
        };
        let mut child = std::thread::spawn(start).join().unwrap().unwrap();
        assert_eq!(child.wait().unwrap().signal(), Some(Signal::SIGTERM as i32));
    }
}
