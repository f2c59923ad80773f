//! A two-way stream between a process and its child, which has it as its standard input.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{Child, Command};

/// It is `Read` and `Write`, also by reference, and `try_clone` gives another handle for a second thread.
pub type Channel = UnixStream;

/// The command is used up, since it would keep the child's end open, and so hide the child's death.
pub fn spawn(mut command: Command) -> io::Result<(Child, Channel)> {
    let (parent_end, child_end) = UnixStream::pair()?;
    let child = command.stdin(OwnedFd::from(child_end)).spawn()?;
    Ok((child, parent_end))
}

/// The child's end, in a process that [`spawn`] has started.
pub fn to_parent() -> io::Result<Channel> {
    Ok(io::stdin().as_fd().try_clone_to_owned()?.into())
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[test]
    fn a_child_answers_and_its_end_is_noticed() {
        let mut command = Command::new("sh");
        command.args(["-c", "read word; echo $word$word >&0"]);
        let (mut child, mut channel) = spawn(command).unwrap();
        channel.write_all(b"ab\n").unwrap();
        let mut answer = String::new();
        channel.read_to_string(&mut answer).unwrap();
        assert_eq!(answer, "abab\n");
        assert!(child.wait().unwrap().success());
    }
}
