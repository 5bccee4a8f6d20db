//! What happens at a `declassify` during an audit.
//!
//! Code may branch on what it has declassified, as ML-KEM does on ρ. Running times can therefore be
//! compared only if those bytes agree, so one run is recorded and the others get its bytes.

use core::cell::{Cell, RefCell};
use std::prelude::rust_2024::*;

use super::subject::Check;
use crate::declassify::{OBSERVER, Observer};

std::thread_local! {
    static RECORDED: RefCell<Vec<(&'static str, Vec<u8>)>> = const { RefCell::new(Vec::new()) };
    static NEXT: Cell<usize> = const { Cell::new(0) };
}

/// Does `work` with `observer` at each mark.
pub fn observed<T>(observer: Observer, work: impl FnOnce() -> T) -> T {
    struct Reset;
    impl Drop for Reset {
        fn drop(&mut self) {
            OBSERVER.set(None);
        }
    }
    // Also after a panic: an observer left behind would overwrite the bytes of real keys.
    let _reset = Reset;
    OBSERVER.set(Some(observer));
    work()
}

/// Runs the operation once, keeps what it declassifies, and returns the reason of each mark.
pub fn record(check: &mut Check<'_>, secret: &[u8]) -> Vec<&'static str> {
    RECORDED.take();
    check.subject.prepare(&[secret]);
    observed(
        |bytes, reason| RECORDED.with_borrow_mut(|marks| marks.push((reason, bytes.to_vec()))),
        || check.subject.run(0),
    );
    RECORDED.with_borrow(|marks| marks.iter().map(|&(reason, _)| reason).collect())
}

/// Does `work`, which is one run of the operation, with the recorded bytes at its marks.
pub fn replay<T>(work: impl FnOnce() -> T) -> T {
    NEXT.set(0);
    observed(write_back, work)
}

fn write_back(bytes: &mut [u8], _: &'static str) {
    RECORDED.with_borrow(|marks| {
        // A run that meets other marks has branched on a secret, which is for the method to see.
        if let Some((_, recorded)) = marks.get(NEXT.replace(NEXT.get() + 1))
            && recorded.len() == bytes.len()
        {
            bytes.copy_from_slice(recorded);
        }
    });
}
