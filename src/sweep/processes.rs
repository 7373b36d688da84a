//! A decoder and all that it starts, none of which may outlive the sweep.
//!
//! On Unix a decoder leads a process group, which one signal ends. A process can leave its group, as `timeout` and
//! daemons do, so on Linux those are found by their parents. Windows ends a tree with `taskkill`.

use std::io;
use std::process::{Child, Command, ExitStatus};

#[cfg(unix)]
use rustix::process::{self, Pid, Signal, WaitId, WaitIdOptions, WaitOptions};

/// Dropping it ends all of its processes.
pub struct Family {
    leader: Child,
    status: Option<ExitStatus>,
}

impl Family {
    pub fn start(command: &mut Command) -> io::Result<Self> {
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(command, 0);
        Ok(Self { leader: command.spawn()?, status: None })
    }

    /// Whether the leader has. It is not collected yet, so that its number cannot pass to a stranger's group.
    #[cfg(unix)]
    pub fn has_ended(&mut self) -> io::Result<bool> {
        let only_look = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        Ok(process::waitid(WaitId::Pid(Pid::from_child(&self.leader)), only_look)?.is_some())
    }

    #[cfg(not(unix))]
    pub fn has_ended(&mut self) -> io::Result<bool> {
        Ok(self.leader.try_wait()?.is_some())
    }

    /// Ends whatever still runs, and gives the leader's status.
    pub fn end(&mut self) -> io::Result<ExitStatus> {
        if let Some(status) = self.status {
            return Ok(status);
        }
        let status = self.kill()?;
        self.status = Some(status);
        Ok(status)
    }

    #[cfg(unix)]
    fn kill(&mut self) -> io::Result<ExitStatus> {
        let group = Pid::from_child(&self.leader);
        if !self.has_ended()? {
            kill_all(&descendants(group, &[]));
            self.leader.kill().ok();
        }
        process::kill_process_group(group, Signal::KILL).ok();
        let status = self.leader.wait();
        // Its orphans are this process's children now, and must be gone before their folder is removed.
        while process::waitpgid(group, WaitOptions::empty()).is_ok() {}
        status
    }

    #[cfg(not(unix))]
    fn kill(&mut self) -> io::Result<ExitStatus> {
        if !self.has_ended()? {
            Command::new("taskkill").args(["/T", "/F", "/PID", &self.leader.id().to_string()]).output().ok();
            self.leader.kill().ok();
        }
        self.leader.wait()
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.end().ok();
    }
}

/// While it lasts, this process adopts those whose parents have ended. Dropping it ends them.
/// It does nothing but on Linux.
pub struct Orphanage {
    /// Children from before, such as the `tee` of a shell's `2> >(tee log)`.
    #[cfg(target_os = "linux")]
    spared: Vec<Pid>,
}

#[cfg(target_os = "linux")]
impl Orphanage {
    pub fn open() -> Self {
        process::set_child_subreaper(Some(process::getpid())).ok();
        Self { spared: descendants(process::getpid(), &[]) }
    }
}

#[cfg(not(target_os = "linux"))]
impl Orphanage {
    pub fn open() -> Self {
        Self {}
    }
}

#[cfg(target_os = "linux")]
impl Drop for Orphanage {
    fn drop(&mut self) {
        // One may start another before it is killed, so look again until none is left that can be.
        loop {
            let killed = kill_all(&descendants(process::getpid(), &self.spared));
            if killed.into_iter().filter(|&pid| process::waitpid(Some(pid), WaitOptions::empty()).is_ok()).count() == 0
            {
                return;
            }
        }
    }
}

/// Gives those that could be signalled.
#[cfg(unix)]
fn kill_all(pids: &[Pid]) -> Vec<Pid> {
    pids.iter().copied().filter(|&pid| process::kill_process(pid, Signal::KILL).is_ok()).collect()
}

/// Parents before their children, without the `spared` and theirs. There are none where there is no `/proc`.
#[cfg(unix)]
fn descendants(root: Pid, spared: &[Pid]) -> Vec<Pid> {
    let with_parent = |entry: std::fs::DirEntry| {
        let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
        let stat = std::fs::read(entry.path().join("stat")).ok()?;
        // The name, in brackets, may hold anything. The state and the parent follow it.
        let parent = String::from_utf8_lossy(&stat).rsplit(')').next()?.split_whitespace().nth(1)?.parse().ok()?;
        Some((pid, Pid::from_raw(parent)?))
    };
    let all = Vec::from_iter(std::fs::read_dir("/proc").into_iter().flatten().flatten().filter_map(with_parent));
    let (mut found, mut visited) = (vec![root], 0);
    while let Some(&parent) = found.get(visited) {
        let is_child = |&&(pid, own): &&(Pid, Pid)| own == parent && pid != root && !spared.contains(&pid);
        found.extend(all.iter().filter(is_child).map(|child| child.0));
        visited += 1;
    }
    found.split_off(1)
}
