//! How much more memory the process can have. Running out ends it at once, so a job asks beforehand.
//!
//! Linux says what its limits are. Elsewhere the allocator is only tried.

use std::fs;
use std::path::Path;

use crate::base::error::{Error, Kind};

/// A thread's stack and its guard, and what glibc reserves for its allocations unless it is told not to. Neither
/// is memory until it is used, but both count against `ulimit -v`.
const STACK_BYTES: u64 = (2 << 20) + (64 << 10);
const ARENA_BYTES: u64 = 64 << 20;
const ARENAS_PER_CORE: usize = 8;
const MOST_ARENAS: &str = "MALLOC_ARENA_MAX";

/// A limit that some further memory would pass.
pub struct Shortage {
    /// What sets it.
    cause: &'static str,
    /// What the process has taken against it, with what its further threads will, and the most that it may take.
    taken_bytes: u64,
    limit_bytes: Option<u64>,
}

impl Shortage {
    /// The refusal of a job that needs so many further bytes. `how_known` may qualify that figure.
    pub fn refusal(&self, bytes: u64, how_known: &str, advice: &str) -> Error {
        let megabytes = |bytes: u64| format!("{} MB", bytes.div_ceil(1_000_000));
        // A little more, so that the figure is enough at the next try.
        let needed = megabytes(self.taken_bytes.saturating_add(bytes).saturating_add(bytes / 100));
        let limit = self.limit_bytes.map_or(String::new(), |bytes| format!("the {} that ", megabytes(bytes)));
        let message = format!(
            "this needs about {needed} of memory{how_known}, which is more than {limit}{}; {advice}",
            self.cause
        );
        Error::new(Kind::OutOfMemory, message)
    }
}

/// The first limit that `bytes` more, and so many more threads, would pass.
pub fn shortage(bytes: u64, threads: usize) -> Option<Shortage> {
    let (status, stacks) = (read("/proc/self/status"), threads as u64 * STACK_BYTES);
    let taken = |key: &str| kilobytes(&status, key).unwrap_or(0);
    let (resident, meminfo) = (taken("VmRSS:"), read("/proc/meminfo"));
    let free = kilobytes(&meminfo, "MemAvailable:").map(|free| free + kilobytes(&meminfo, "SwapFree:").unwrap_or(0));
    let limits = [
        ("`ulimit -v` allows", taken("VmSize:") + stacks + arenas(threads) * ARENA_BYTES, ulimit("Max address space")),
        ("`ulimit -d` allows", taken("VmData:") + stacks, ulimit("Max data size")),
        ("its control group allows", resident, control_group_bytes()),
        ("the machine has free", resident, free.map(|free| free + resident)),
    ];
    let passed =
        limits.into_iter().find(|(_, taken, limit)| limit.is_some_and(|limit| taken.saturating_add(bytes) > limit));
    let is_known = free.is_some();
    passed.map(|(cause, taken_bytes, limit_bytes)| Shortage { cause, taken_bytes, limit_bytes }).or_else(|| {
        let is_refused =
            !is_known && Vec::<u8>::new().try_reserve_exact(usize::try_from(bytes).unwrap_or(usize::MAX)).is_err();
        is_refused.then_some(Shortage { cause: "the system allows", taken_bytes: resident, limit_bytes: None })
    })
}

/// Under `ulimit -v`, starts the program again with one arena for all its threads, which allocate nothing as they
/// stream. Only the environment can ask glibc for that without `unsafe`.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if ulimit("Max address space").is_some()
        && std::env::var_os(MOST_ARENAS).is_none()
        && let Ok(program) = std::env::current_exe()
        // Where it was started through the loader, that is all that the system knows of.
        && !program.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"ld-"))
    {
        use std::os::unix::process::CommandExt;
        let mut arguments = std::env::args_os();
        let mut again = std::process::Command::new(program);
        // If that fails, this process carries on, and counts its arenas.
        drop(again.arg0(arguments.next().unwrap_or_default()).args(arguments).env(MOST_ARENAS, "1").exec());
    }
}

/// Those that so many further threads would get.
fn arenas(threads: usize) -> u64 {
    let told = std::env::var(MOST_ARENAS).ok().and_then(|most| most.parse::<usize>().ok());
    let most = told.unwrap_or(ARENAS_PER_CORE * std::thread::available_parallelism().map_or(1, usize::from));
    if cfg!(target_env = "gnu") { threads.min(most.saturating_sub(1)) as u64 } else { 0 }
}

fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default()
}

/// The first number on the line that starts with `key`.
fn number_after(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn kilobytes(text: &str, key: &str) -> Option<u64> {
    number_after(text, key).map(|kilobytes| kilobytes << 10)
}

fn ulimit(name: &str) -> Option<u64> {
    number_after(&read("/proc/self/limits"), name)
}

/// The lowest limit of the process's group and those above it, as in a container.
fn control_group_bytes() -> Option<u64> {
    let groups = read("/proc/self/cgroup");
    let own = Path::new(groups.lines().find_map(|line| line.strip_prefix("0::/"))?);
    let limit = |group: &Path| read(Path::new("/sys/fs/cgroup").join(group).join("memory.max")).trim().parse().ok();
    own.ancestors().filter_map(limit).min()
}
