//! What the copy under valgrind does.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::io::{self, Write};
use std::prelude::rust_2024::*;
use std::{format, process};

use super::EVENT;
use crate::Backend;
use crate::audit::process::{Mapping, in_fork, leave_fork};
use crate::audit::subject::Check;
use crate::audit::{Settings, marks, symbols, valgrind};

/// The number of secrets for each case. Each takes its own path through a rejection loop.
const SECRETS: usize = 16;

/// Runs the cases, each an index and a back end, and exits.
///
/// Valgrind describes an error only once, whichever calls led to it. So the cases run in a fork,
/// which is replaced after each case that leaks or does not return.
pub fn all(checks: &mut [Check<'_>], cases: &[(&str, &str)], settings: &Settings) -> ! {
    for module in symbols::modules() {
        let (range, path) = (module.range, module.path.display());
        tell("module", &format!("{} {} {} {path}", module.bias, range.start, range.end));
    }
    let page = Mapping::shared(size_of::<usize>()).unwrap_or_else(|error| {
        let _ = writeln!(io::stderr(), "{error}");
        process::exit(1)
    });
    #[allow(unsafe_code)]
    // SAFETY: the page is zeroed and aligned, and lives as long as the reference.
    let next = unsafe { AtomicUsize::from_ptr(page.start().cast()) };
    while next.load(Relaxed) < cases.len() {
        let first = next.load(Relaxed);
        let ending = in_fork(&mut || {
            while let Some(&(index, backend)) = cases.get(next.fetch_add(1, Relaxed))
                && !leaks(checks, index, backend, settings)
            {}
        });
        if let Err(failure) = ending {
            tell("failed", &failure.to_string());
            next.fetch_max(first + 1, Relaxed);
        }
    }
    process::exit(0);
}

fn leaks(checks: &mut [Check<'_>], index: &str, backend: &str, settings: &Settings) -> bool {
    let found = Backend::available().iter().find(|it| it.to_string() == backend);
    let check = index.parse().ok().and_then(|i: usize| checks.get_mut(i));
    let check = check.and_then(|check| Some((check.secrets(settings).ok()?, check)));
    let (Some((secrets, check)), Some(Ok(()))) = (check, found.map(|&it| Backend::force(it)))
    else {
        tell("hidden", backend);
        return false;
    };
    tell("begin", "");
    let before = valgrind::errors();
    for i in 0..SECRETS.max(secrets.keys()) {
        tell("run", "");
        let mut secret = secrets.get(i);
        valgrind::make_undefined(&mut secret);
        secrets.public.iter().for_each(|range| valgrind::make_defined(&mut secret[range.clone()]));
        let observer = |bytes: &mut [u8], reason| {
            valgrind::make_defined(bytes);
            tell("declassified", reason);
        };
        marks::observed(observer, || {
            check.subject.load(&secret);
            check.subject.call(&secret);
        });
    }
    check.subject.prepare(&[]);
    let leaks = valgrind::errors() != before;
    if leaks {
        // Valgrind does not print an error again if the program already had it before this audit.
        valgrind::repeat_last_error();
    }
    tell("end", if leaks { "leak" } else { "clean" });
    leaks
}

fn tell(event: &str, text: &str) {
    let line = format!("\n{EVENT}{event} {}\n", text.replace('\n', " "));
    if io::stderr().write_all(line.as_bytes()).is_err() {
        // Nobody is listening any more.
        leave_fork();
    }
}
