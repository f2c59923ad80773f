//! How much memory a large job may take.

use std::fs;

/// In bytes: what the machine has left, or the limit of our control group if that is less.
pub fn available() -> usize {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    least_limit(&read("/proc/meminfo"), &read("/sys/fs/cgroup/memory.max"))
}

fn least_limit(meminfo: &str, group_limit: &str) -> usize {
    let first_number = |text: &str| text.split_whitespace().next()?.parse::<usize>().ok();
    let kibibytes = meminfo
        .split_once("MemAvailable:")
        .and_then(|(_, rest)| first_number(rest));
    let of_machine = kibibytes.map_or(usize::MAX, |count| count * 1024);
    of_machine.min(first_number(group_limit).unwrap_or(usize::MAX))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lesser_limit_counts() {
        let meminfo = "MemTotal:  8000 kB\nMemAvailable:   2000 kB\n";
        assert_eq!(least_limit(meminfo, "max\n"), 2_048_000);
        assert_eq!(least_limit(meminfo, "1000000\n"), 1_000_000);
        assert_eq!(least_limit("", ""), usize::MAX);
    }
}
