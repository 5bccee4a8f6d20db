//! From an address in this program to a function and a line.

#![allow(unsafe_code)]

use core::cell::LazyCell;
use core::ffi::{c_int, c_void};
use core::ops::Range;
use std::borrow::Cow;
use std::format;
use std::prelude::rust_2024::*;

use addr2line::{Loader, demangle_auto};

use super::Finding;

/// Where this program is in memory, without its shared libraries. The addresses in its file count
/// from the start.
pub fn program() -> Range<u64> {
    unsafe extern "C" fn first(info: *mut libc::dl_phdr_info, _: usize, out: *mut c_void) -> c_int {
        // SAFETY: the loader describes an object and its headers, and `out` is the range below.
        unsafe {
            let libc::dl_phdr_info { dlpi_addr, dlpi_phdr, dlpi_phnum, .. } = *info;
            let headers = core::slice::from_raw_parts(dlpi_phdr, dlpi_phnum.into()).iter();
            let end = headers.map(|header| header.p_vaddr + header.p_memsz).fold(0, u64::max);
            *out.cast::<Range<u64>>() = dlpi_addr..dlpi_addr + end;
        }
        1
    }
    let mut range: Range<u64> = 0..0;
    // SAFETY: the callback writes one range, and stops at the first object, which is the program.
    unsafe { libc::dl_iterate_phdr(Some(first), (&raw mut range).cast()) };
    range
}

/// The program's symbols and debug information, read when a finding first needs them.
pub struct Symbols(LazyCell<Option<Loader>>);

impl Symbols {
    pub fn new() -> Self {
        Self(LazyCell::new(|| Loader::new(std::env::current_exe().ok()?).ok()))
    }

    /// The finding for a call stack, innermost first, as addresses in the program's file.
    pub fn finding(&self, cause: &str, stack: &[u64]) -> Finding {
        let mut frames = stack.iter().flat_map(|&address| self.frames(address));
        let innermost: Frame = frames.next().unwrap_or_else(|| ("a shared library".into(), None));
        let (function, line) = if is_standard(&innermost) {
            frames.find(|frame| !is_standard(frame)).unwrap_or(innermost)
        } else {
            innermost
        };
        Finding { cause: cause.into(), function, line }
    }

    /// The function at `address`, and those that it is inlined into.
    fn frames(&self, address: u64) -> Vec<Frame> {
        let mut found: Vec<Frame> = Vec::new();
        if let Some(loader) = &*self.0 {
            if let Ok(mut frames) = loader.find_frames(address) {
                while let Ok(Some(frame)) = frames.next() {
                    let name = frame.function.as_ref().and_then(|name| name.demangle().ok());
                    // Line 0 is code that the optimiser merged from several lines.
                    let line: Option<(String, u32)> = frame
                        .location
                        .and_then(|at| Some((at.file?.into(), at.line.filter(|&line| line > 0)?)));
                    found.extend(name.map(|name| (without_arguments(&name), line)));
                }
            }
            // The symbol has the whole path, which line tables leave out.
            if let Some(symbol) = loader.find_symbol(address) {
                let line = found.pop().and_then(|frame| frame.1);
                found.push((demangle_auto(symbol.into(), None).into(), line));
            }
        }
        if found.is_empty() {
            found.push((format!("the code at {address:#x}"), None));
        }
        found
    }
}

/// A function, with a file and a line in it.
type Frame = (String, Option<(String, u32)>);

/// Line tables have a bare name, followed by type arguments that can fill a screen.
fn without_arguments(name: &str) -> String {
    name.split_once('<').filter(|(bare, _)| !bare.is_empty()).map_or(name, |(bare, _)| bare).into()
}

fn is_standard((function, line): &Frame) -> bool {
    match line {
        Some((file, _)) => ["/rustc/", "/rust/deps/", "/rustlib/"].iter().any(|s| file.contains(s)),
        None => ["core::", "alloc::", "std::", "__"]
            .iter()
            .any(|prefix| function.trim_start_matches('<').starts_with(prefix)),
    }
}
