//! The other threads of this process, which a fork does not have. Linux lists them in `/proc`.

use std::fs;
use std::path::PathBuf;
use std::prelude::rust_2024::*;

use super::evidence::{Obstacle, Scope};

fn all() -> impl Iterator<Item = PathBuf> {
    fs::read_dir("/proc/self/task").into_iter().flatten().flatten().map(|task| task.path())
}

pub fn others() -> usize {
    all().count().saturating_sub(1)
}

/// The number of other threads, if this is the main one. Otherwise it says little, since a test
/// harness starts and ends threads all the time.
pub fn beside_main() -> Option<usize> {
    (std::thread::current().name() == Some("main")).then(others)
}

/// For a thread that started while the operations were set up, as a library's may when it is loaded.
pub fn obstacle() -> Obstacle {
    Obstacle::new(
        "another thread started while the operation was set up, and may be given the secret",
        "audit a build that starts no thread, and call that thread's work directly",
    )
    .of(Scope::Following)
}

/// The addresses of the futexes on which threads are waiting.
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub fn awaited() -> Vec<u64> {
    let address = |task: PathBuf| {
        let call = fs::read_to_string(task.join("syscall")).ok()?;
        let (number, arguments) = call.split_once(" 0x")?;
        let first = u64::from_str_radix(arguments.split(' ').next()?, 16).ok();
        first.filter(|_| number.parse() == Ok(libc::SYS_futex))
    };
    all().filter_map(address).collect()
}
