//! From a call stack of this process, in the program and its shared libraries, to a finding.

#![allow(unsafe_code)]

use core::cell::{OnceCell, RefCell};
use core::ffi::{CStr, c_int, c_void};
use core::ops::Range;
use std::collections::HashMap;
use std::ffi::{CString, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::prelude::rust_2024::*;
use std::{env, format, fs};

use super::debug_info::{DebugInfo, is_system};
use super::finding::{Finding, Frame, UNNAMED};

/// The program or a shared library, as it is loaded.
pub struct Module {
    pub path: PathBuf,
    /// What is added to the addresses in its file.
    pub bias: u64,
    pub range: Range<u64>,
}

impl Module {
    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Whether it is the C library or one of its kind. Valgrind preloads its own string functions.
    pub fn is_library(&self) -> bool {
        let libraries = ["libc.so", "libm.so", "libgcc_s", "libstdc++", "vgpreload_"];
        libraries.iter().any(|start| self.name().starts_with(start))
    }

    /// Whether it is the loader or the kernel's, which no program calls by name.
    fn is_hidden(&self) -> bool {
        ["ld-linux", "ld-musl", "linux-vdso"].iter().any(|start| self.name().starts_with(start))
    }
}

/// The modules of this process.
pub fn modules() -> Vec<Module> {
    unsafe extern "C" fn add(info: *mut libc::dl_phdr_info, _: usize, out: *mut c_void) -> c_int {
        // SAFETY: the loader describes an object and its headers, and `out` is the vector below.
        let (info, headers, name, modules) = unsafe {
            let info = &*info;
            let headers = core::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into());
            (info, headers, CStr::from_ptr(info.dlpi_name), &mut *out.cast::<Vec<Module>>())
        };
        let loaded = || headers.iter().filter(|header| header.p_type == libc::PT_LOAD);
        let start = loaded().map(|header| header.p_vaddr).min().unwrap_or(0);
        let end = loaded().map(|header| header.p_vaddr + header.p_memsz).max().unwrap_or(0);
        // The program comes first.
        let path = match modules.len() {
            0 => env::current_exe().unwrap_or_default(),
            _ => OsStr::from_bytes(name.to_bytes()).into(),
        };
        let bias = info.dlpi_addr;
        modules.push(Module {
            path,
            bias,
            range: bias.wrapping_add(start)..bias.wrapping_add(end),
        });
        0
    }
    let mut modules: Vec<Module> = Vec::new();
    // SAFETY: the callback only pushes to the vector.
    unsafe { libc::dl_iterate_phdr(Some(add), (&raw mut modules).cast()) };
    modules
}

/// The symbols and debug information of some modules, read when a finding first needs them.
pub struct Symbols {
    modules: Vec<(Module, OnceCell<File>)>,
    /// The frames at each address that was looked up, since stacks share most of theirs.
    known: RefCell<HashMap<u64, Vec<Frame>>>,
}

struct File {
    info: DebugInfo,
    /// In a library, the name of the function that starts at each address.
    entries: HashMap<u64, String>,
}

impl Symbols {
    pub fn new(modules: Vec<Module>) -> Self {
        let modules = modules.into_iter().map(|module| (module, OnceCell::new())).collect();
        Self { modules, known: RefCell::default() }
    }

    /// The finding for a call stack, innermost first.
    pub fn finding(&self, cause: &str, stack: &[u64]) -> Finding {
        let mut all: Vec<Frame> = Vec::new();
        let in_library = |&address: &u64| self.frames(address).iter().any(|it| it.in_library);
        for addresses in stack.chunk_by(|a, b| in_library(a) && in_library(b)) {
            let known = all.len();
            if in_library(&addresses[0]) {
                all.extend(self.library_call(addresses, all.is_empty()));
            } else {
                all.extend(self.frames(addresses[0]));
            }
            if all[known..].iter().any(calls_the_subject) {
                break;
            }
        }
        let inside = all.iter().take_while(|frame| !calls_the_subject(frame));
        let mut frames: Vec<Frame> =
            inside.filter(|it| it.in_library || !is_system(it)).cloned().collect();
        if frames.is_empty() {
            frames.extend(all.into_iter().next());
        }
        Finding::new(cause, frames)
    }

    /// The frames for a stretch of a stack that is within the C library: the function that was
    /// called, after the instruction if that is `innermost` and lies in another.
    fn library_call(&self, addresses: &[u64], innermost: bool) -> Vec<Frame> {
        // The stepper adds the address at which the library was entered.
        let last = addresses[addresses.len() - 1];
        let calls = &addresses[..(addresses.len() - usize::from(self.is_entry(last))).max(1)];
        let function = self.frames(last).remove(0).function;
        let at = |address: u64, function| Frame { function, ..self.frames(address).remove(0) };
        let nested = innermost && calls.len() > 1 && !function.starts_with(UNNAMED);
        let inner = nested.then(|| at(calls[0], format!("a subroutine of {function}")));
        inner.into_iter().chain([at(calls[calls.len() - 1], function)]).collect()
    }

    fn module(&self, address: u64) -> Option<(&Module, &File)> {
        let (module, file) = self.modules.iter().find(|it| it.0.range.contains(&address))?;
        Some((module, file.get_or_init(|| File::open(module))))
    }

    fn is_entry(&self, address: u64) -> bool {
        self.module(address).is_some_and(|(_, file)| file.entries.contains_key(&address))
    }

    /// The function at `address`, and those that it is inlined into.
    pub fn frames(&self, address: u64) -> Vec<Frame> {
        self.known.borrow_mut().entry(address).or_insert_with(|| self.look_up(address)).clone()
    }

    fn look_up(&self, address: u64) -> Vec<Frame> {
        let unnamed =
            |place: String| Frame { function: format!("{UNNAMED} {place}"), ..Frame::default() };
        let Some((module, file)) = self.module(address) else {
            return Vec::from([unnamed(format!("{address:#x}"))]);
        };
        if module.is_hidden() {
            return Vec::new();
        }
        let (name, offset) = (module.name(), address.wrapping_sub(module.bias));
        let mut frames = file.info.frames(&name, offset);
        if frames.is_empty() {
            let frame = unnamed(format!("{offset:#x} of {name}"));
            frames.push(Frame { offset: Some((name, offset)), ..frame });
        }
        if module.is_library() {
            let frame = &mut frames[0];
            // Valgrind's replacements are named like `_vgr20190ZU_libcZdsoZa_bcmp`.
            let replaced =
                frame.function.strip_prefix("_vg").and_then(|it| it.splitn(3, '_').nth(2));
            if let Some(function) = file.entries.get(&address).map(String::as_str).or(replaced) {
                frame.function = function.into();
            }
            frame.in_library = true;
        } else if let [Frame { function, line: None, in_library, .. }] = &mut frames[..] {
            // The compiler's routines, such as `__udivti3`, are linked into the user's file.
            *in_library = function.starts_with("__") && !function.starts_with("__rust");
        }
        frames
    }
}

/// Whether it is the audit's call of the operation, or the command line's of a C function.
fn calls_the_subject(frame: &Frame) -> bool {
    let root = file!().trim_end_matches("audit/symbols.rs");
    [("", "audit/subject"), ("bin/lattice-ntt/", "commands/audit/library")].iter().any(
        |(program, module)| match &frame.line {
            Some((file, _)) => file.ends_with(&format!("{root}{program}{module}.rs")),
            None => {
                frame.function.contains(&format!("lattice_ntt::{}::", module.replace('/', "::")))
            }
        },
    )
}

impl File {
    fn open(module: &Module) -> Self {
        let bytes = fs::read(&module.path).unwrap_or_default();
        if !module.is_library() {
            let info = DebugInfo::new(&bytes, Some(&module.path));
            return Self { info, entries: HashMap::new() };
        }
        // Without its debug information, a report reads the same on every machine.
        let info = DebugInfo::symbols(&bytes);
        Self { entries: entries(module, &info).unwrap_or_default(), info }
    }
}

/// Where the loader binds each function of a library. `memcmp` and its like have a version for
/// each kind of CPU, and no symbol names those.
fn entries(module: &Module, info: &DebugInfo) -> Option<HashMap<u64, String>> {
    let path = CString::new(module.path.as_os_str().as_bytes()).ok()?;
    // SAFETY: the string ends in a zero, and with this flag nothing is loaded or run.
    let handle = unsafe { libc::dlopen(path.as_ptr(), libc::RTLD_LAZY | libc::RTLD_NOLOAD) };
    if handle.is_null() {
        return None;
    }
    // Of several names for one function, the best known is inserted last.
    let mut names: Vec<&str> = info.function_names().collect();
    let obscure = |name: &str| name.starts_with('_') || ["bcmp", "index", "rindex"].contains(&name);
    names.sort_by_key(|name| core::cmp::Reverse((obscure(name), name.len())));
    let entry = |name: &str| {
        let symbol = CString::new(name).ok()?;
        // SAFETY: the handle is valid, and the string ends in a zero.
        Some((unsafe { libc::dlsym(handle, symbol.as_ptr()) }.addr() as u64, name.into()))
    };
    let entries = names.into_iter().filter_map(entry).collect();
    // SAFETY: this undoes the `dlopen` above.
    unsafe { libc::dlclose(handle) };
    Some(entries)
}
