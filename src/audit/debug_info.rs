//! From an address in an ELF file to a function and a line.

use core::ops::Range;
use std::path::{Path, PathBuf};
use std::prelude::rust_2024::*;
use std::{format, fs};

use addr2line::{Context, demangle_auto};
use gimli::{Dwarf, EndianArcSlice, RunTimeEndian, SectionId};
use object::{Architecture, File, Object, ObjectSection, ObjectSymbol, SymbolKind};

use super::finding::Frame;

/// Where distributions install separate debug information.
const INSTALLED: &str = "/usr/lib/debug";

type Section = EndianArcSlice<RunTimeEndian>;

/// The symbols and line tables of a file.
#[derive(Default)]
pub struct DebugInfo {
    /// `None` if the debug information is damaged.
    lines: Option<Context<Section>>,
    /// Sorted by address.
    functions: Vec<(Range<u64>, String)>,
}

impl DebugInfo {
    /// The symbols alone.
    pub fn symbols(elf: &[u8]) -> Self {
        Self { lines: None, functions: functions(File::parse(elf).iter()) }
    }

    /// `path` is where the file is, beside which its debug information may be.
    pub fn new(elf: &[u8], path: Option<&Path>) -> Self {
        let Ok(elf) = File::parse(elf) else { return Self::default() };
        let path = path.map(|path| path.canonicalize().unwrap_or(path.into()));
        let bytes = if elf.has_debug_symbols() { None } else { separate(&elf, path.as_deref()) };
        let separate = bytes.as_ref().and_then(|it| Some((File::parse(&*it.0).ok()?, &*it.1)));
        let (source, path) =
            separate.as_ref().map_or((&elf, path.as_deref()), |it| (&it.0, Some(it.1)));
        let lines = dwarf(source).and_then(|mut own| {
            let shared = supplement(source, path);
            if let Some(shared) = shared.and_then(|it| dwarf(&File::parse(&*it).ok()?)) {
                own.set_sup(shared);
            }
            Context::from_dwarf(own).ok()
        });
        Self { lines, functions: functions([&elf, source].into_iter()) }
    }

    /// The function at `address`, and those that it is inlined into. `object` names the file.
    pub fn frames(&self, object: &str, address: u64) -> Vec<Frame> {
        let frame = |function: String, line: Option<(String, u32)>| Frame {
            function,
            line,
            offset: Some((object.into(), address)),
            in_library: false,
        };
        let mut found = Vec::new();
        let frames = self.lines.as_ref().map(|lines| lines.find_frames(address).skip_all_loads());
        if let Some(Ok(mut frames)) = frames {
            while let Ok(Some(it)) = frames.next() {
                let name = it.function.as_ref().and_then(|name| name.demangle().ok());
                // Line 0 is code that the optimiser merged from several lines.
                let line = (it.location)
                    .and_then(|at| Some((at.file?.into(), at.line.filter(|&line| line > 0)?)));
                // Assembly has lines and no functions.
                found.push(frame(
                    name.map_or("a function".into(), |it| without_arguments(&it)),
                    line,
                ));
            }
        }
        // The symbol has the whole path, which line tables leave out.
        let after = self.functions.partition_point(|it| it.0.start <= address);
        // Assembly may define a function inside another.
        let mut nearest = self.functions[..after].iter().rev().take(16);
        if let Some((_, symbol)) = nearest.find(|it| it.0.contains(&address)) {
            let line = found.pop().and_then(|frame| frame.line);
            found.push(frame(demangle_auto(symbol.into(), None).into(), line));
        }
        found
    }

    pub fn function_names(&self) -> impl Iterator<Item = &str> {
        self.functions.iter().map(|it| it.1.as_str())
    }
}

fn functions<'f>(files: impl Iterator<Item = &'f File<'f>>) -> Vec<(Range<u64>, String)> {
    let mut functions = Vec::new();
    for file in files {
        // Bit 0 of an ARM function's symbol says that it is Thumb code.
        let thumb = u64::from(file.architecture() == Architecture::Arm);
        let symbols = file.symbols().chain(file.dynamic_symbols());
        for symbol in symbols.filter(|it| it.kind() == SymbolKind::Text && it.size() > 0) {
            let start = symbol.address() & !thumb;
            let range = start..start.saturating_add(symbol.size());
            functions.extend(symbol.name().ok().map(|name| (range, String::from(name))));
        }
    }
    // Of several names for one function, the first without a leading underscore is found.
    functions.reverse();
    functions.sort_by_key(|it| (it.0.start, !it.1.starts_with('_')));
    functions.dedup();
    functions
}

fn dwarf(file: &File<'_>) -> Option<Dwarf<Section>> {
    /// A damaged header must not make the audit allocate without bound.
    const MOST_BYTES: u64 = 1 << 31;
    let endian = if file.is_little_endian() { RunTimeEndian::Little } else { RunTimeEndian::Big };
    let section = |id: SectionId| {
        let Some(section) = file.section_by_name(id.name()) else {
            return Ok(Section::new([].into(), endian));
        };
        let data = section.compressed_data().ok().filter(|it| it.uncompressed_size <= MOST_BYTES);
        let data = data.and_then(|data| data.decompress().ok()).ok_or(())?;
        Ok::<_, ()>(Section::new(data.into(), endian))
    };
    Dwarf::load(section).ok()
}

/// The contents and the path of a stripped file's debug information, where GDB would look for it.
/// One from another build would give wrong lines, so the build ID or the checksum must match.
fn separate(elf: &File<'_>, path: Option<&Path>) -> Option<(Vec<u8>, PathBuf)> {
    let by_id = || {
        let id = elf.build_id().ok()??;
        let path = installed(id)?;
        Some((with_id(&path, id)?, path))
    };
    let by_name = || {
        let ((name, checksum), folder) = (elf.gnu_debuglink().ok()??, path?.parent()?);
        let mirror = Path::new(INSTALLED).join(folder.strip_prefix("/").unwrap_or(folder));
        let name = Path::new(str::from_utf8(name).ok()?).file_name()?;
        [folder.into(), folder.join(".debug"), mirror].into_iter().find_map(|folder| {
            let path = folder.join(name);
            Some((read(&path).filter(|bytes| crc32fast::hash(bytes) == checksum)?, path))
        })
    };
    by_id().or_else(by_name)
}

/// The debug information that `dwz` has moved to a file which several others share.
fn supplement(file: &File<'_>, path: Option<&Path>) -> Option<Vec<u8>> {
    let (name, id) = file.gnu_debugaltlink().ok()??;
    let named = path?.parent()?.join(str::from_utf8(name).ok()?);
    with_id(&named, id).or_else(|| with_id(&installed(id)?, id))
}

fn installed(id: &[u8]) -> Option<PathBuf> {
    let (first, rest) = id.split_first()?;
    let rest: String = rest.iter().map(|byte| format!("{byte:02x}")).collect();
    Some(format!("{INSTALLED}/.build-id/{first:02x}/{rest}.debug").into())
}

fn with_id(path: &Path, id: &[u8]) -> Option<Vec<u8>> {
    read(path).filter(|bytes| File::parse(&**bytes).is_ok_and(|it| it.build_id() == Ok(Some(id))))
}

/// The path comes from a file, and could name a device or a pipe.
fn read(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then(|| fs::read(path).ok())?
}

/// Line tables have a bare name, followed by type arguments that can fill a screen.
fn without_arguments(name: &str) -> String {
    name.split_once('<').filter(|(bare, _)| !bare.is_empty()).map_or(name, |(bare, _)| bare).into()
}

/// Whether a frame is the standard library's or the compiler's.
pub fn is_system(Frame { function, line, .. }: &Frame) -> bool {
    match line {
        Some((file, _)) => [
            "/rustc/",
            "/rust/deps/",
            "/rustlib/",
            "/usr/include/",
            "/usr/src/rustc-",
            "/usr/lib/gcc/",
            "/lib/clang/",
        ]
        .iter()
        .any(|s| file.contains(s)),
        None => ["core::", "alloc::", "std::", "__"]
            .iter()
            .any(|prefix| function.trim_start_matches('<').starts_with(prefix)),
    }
}
