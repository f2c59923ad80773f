//! How much memory a large job may take.

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

/// In bytes: what the machine has left, or what our control group has left if that is less.
pub fn available() -> usize {
    free_bytes().map_or(usize::MAX, |bytes| bytes as usize)
}

fn free_bytes() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let of_machine = system.available_memory();
    let pid = sysinfo::get_current_pid().ok()?;
    let this_process = ProcessesToUpdate::Some(&[pid]);
    system.refresh_processes_specifics(this_process, false, ProcessRefreshKind::nothing());
    match system.process(pid)?.cgroup_limits() {
        // A group's own figure of free memory counts cached files as used.
        Some(group) => Some(of_machine.min(group.total_memory.saturating_sub(group.rss))),
        None => Some(of_machine),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn some_of_the_machines_memory_is_available() {
        let total = nix::sys::sysinfo::sysinfo().unwrap().ram_total() as usize;
        assert!((1 << 20..total).contains(&super::available()));
    }
}
