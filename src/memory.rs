//! Refuses work that would not fit in memory. A failed allocation aborts the process, with no word of the cause.

use std::fs;

use crate::error::{Error, ErrorKind, Result};

/// Bytes for each station, at the peak of each kind of work. They are measured at a million stations, with a
/// tenth added, and leave out what is already held when the work starts.
pub const TO_COMPILE: usize = 100;
pub const TO_SOLVE: usize = 260;
/// With `idle`, or in a frame, a second problem is posed beside the first.
pub const TO_SOLVE_WITH_A_COPY: usize = 440;
pub const TO_SCHEDULE: usize = 460;
pub const TO_CHECK: usize = 280;

/// Less than this is not asked about, since a sweep would ask at every point.
const SURELY_AVAILABLE: usize = 64 << 20;
const MEGABYTE: usize = 1_000_000;

/// Whether `stations` times `bytes_each` more can be had.
pub fn require(stations: usize, bytes_each: usize) -> Result<()> {
    let bytes = stations.saturating_mul(bytes_each);
    let is_within_group = || left_in_control_group().is_none_or(|left| bytes <= left);
    if bytes < SURELY_AVAILABLE || (can_reserve(bytes) && is_within_group()) {
        return Ok(());
    }
    let megabytes = bytes.div_ceil(MEGABYTE);
    let message = format!("not enough memory: {stations} stations need about {megabytes} MB more");
    Err(Error::new(ErrorKind::Limit, message)
        .hint("use fewer stations, or raise the limit on memory"))
}

/// The pages are never touched, so this costs nothing. It fails under `ulimit -v`, or far past the machine's memory.
fn can_reserve(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&probe);
    is_granted
}

/// On Linux, a container or a batch system grants any reservation, and kills the process that uses too much of it.
fn left_in_control_group() -> Option<usize> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let limit_in = |file: String| fs::read_to_string(file).ok()?.trim().parse::<usize>().ok();
    let least = limit_files(&groups).filter_map(limit_in).min()?;
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let held = status
        .lines()
        .find_map(|line| line.strip_prefix("RssAnon:"))?;
    let kilobytes: usize = held.split_whitespace().next()?.parse().ok()?;
    Some(least.saturating_sub(kilobytes << 10))
}

/// The files that may limit the memory of a process in these `groups`, or of any group above those.
fn limit_files(groups: &str) -> impl Iterator<Item = String> {
    let of_line = |line: &str| {
        let (root, name, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return Vec::new(),
        };
        let group = group.trim_end_matches('/');
        let ends = group
            .match_indices('/')
            .map(|(end, _)| end)
            .chain([group.len()]);
        ends.map(|end| format!("{root}{}/{name}", &group[..end]))
            .collect()
    };
    groups.lines().flat_map(of_line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limits_of_a_group_and_of_those_above_it_are_read() {
        let files: Vec<String> = limit_files("4:memory:/jobs/7\n2:cpu:/other\n0::/\n").collect();
        let expected = [
            "/sys/fs/cgroup/memory/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/jobs/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory/jobs/7/memory.limit_in_bytes",
            "/sys/fs/cgroup/memory.max",
        ];
        assert_eq!(files, expected);
    }
}
