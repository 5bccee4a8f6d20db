//! The survey, which runs many secrets at full speed to find those that take new paths.

use core::cell::RefCell;
use core::hash::{Hash, Hasher};
use std::collections::HashSet;
use std::hash::DefaultHasher;
use std::prelude::rust_2024::*;

use super::list::List;
use crate::audit::marks;
use crate::audit::process::leave_fork;
use crate::audit::secrets::{EXTREME, RANDOM, Secrets};
use crate::audit::subject::Check;

/// What runs at full speed have shown about an operation's calls to `declassify`, its *marks*. All
/// zeros is a valid value.
pub struct Survey {
    /// Whether the declassified bytes differ between secrets. If not, all secrets take the same
    /// path.
    pub varies: bool,
    /// The secrets that reached the marks in a pattern that no earlier secret did.
    pub novel: List<usize, 24>,
    /// Whether all the random secrets have run.
    pub is_complete: bool,
}

impl Survey {
    /// Runs `count` random secrets, and then the extreme ones. Call it in a fork, since it may
    /// exit.
    pub fn take(&mut self, check: &mut Check<'_>, secrets: &Secrets, count: usize) {
        std::thread_local! {
            /// The reason of each mark in this run, a hash of its bytes, and whether those are a
            /// false flag: a zero of at most eight bytes.
            static MET: RefCell<Vec<(&'static str, u64, bool)>> = const { RefCell::new(Vec::new()) };
        }
        let note = |bytes: &mut [u8], reason| {
            let says_no = bytes.len() <= 8 && bytes.iter().all(|&byte| byte == 0);
            MET.with_borrow_mut(|met| met.push((reason, hash(&bytes), says_no)));
            if MET.with_borrow(Vec::len) > 1 << 16 {
                // A rejection loop may never accept an extreme secret.
                leave_fork();
            }
        };
        let (mut first, mut seen) = (None, HashSet::new());
        for i in (0..count).chain(RANDOM..RANDOM + EXTREME.len()) {
            self.is_complete = i >= RANDOM;
            let secret = secrets.get(i);
            check.subject.load(&secret);
            marks::observed(note, || check.subject.call(&secret));
            let met = MET.take();
            self.varies |= *first.get_or_insert(hash(&met)) != hash(&met);
            // An event is a mark with its true or false result. A secret is novel if one of its
            // events follows another event for the first time, or occurs more often than in any
            // earlier run, counting up to four repeats.
            let (mut novel, mut previous, mut times) = (false, None, Vec::new());
            for (reason, _, says_no) in met {
                let event = (reason, says_no);
                let count = times.iter().filter(|&&earlier| earlier == event).count();
                times.extend((count < 4).then_some(event));
                novel |= seen.insert(hash(&(event, count))) | seen.insert(hash(&(event, previous)));
                previous = Some(event);
            }
            if novel && self.novel.push(i).is_none() {
                break;
            }
        }
    }
}

fn hash(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
