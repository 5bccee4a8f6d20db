//! The audit of firmware: trace's following of the secret, on an emulated core.
//!
//! [`value`] has the rules for secret bits, and [`machine`] the checks on them. [`thumb`] and
//! [`riscv`] are the instruction sets. This file chooses the secrets and writes the rows.

mod call;
mod fault;
mod image;
mod machine;
mod memory;
mod planted;
mod riscv;
#[cfg(test)]
mod tests;
mod thumb;
mod value;

use core::fmt;
use std::collections::BTreeSet;
use std::path::Path;
use std::prelude::rust_2024::*;
use std::{format, io};

use super::debug_info::{DebugInfo, is_system};
use super::evidence::{Evidence, Obstacle, Scope};
use super::finding::{Cause, Frame, UNNAMED, printable};
use super::secrets::{RANDOM, Secrets, ZEROS};
use super::task::{self, Task};
use super::{Finding, Method, Report, Row, Settings, Verdict};
use crate::Backend;
use call::{MOST_SECRET_BYTES, Run, Subject, Visited};
use fault::Fault;
use image::{Architecture, Elf};
use machine::MOST_LEAKS;
use memory::Region;

/// The instructions after which a call is taken never to return.
const LIMIT: u64 = 1 << 31;

/// The instructions that a function may take on more secrets than the first two. One whose calls
/// differ in length has a rejection loop or the like, and gets four times as many.
const BUDGET: u64 = 1 << 25;

/// A statically linked ELF file for ARMv6-M, ARMv7E-M or RV32IMAC, to be audited without a board.
///
/// ```no_run
/// use lattice_ntt::audit::Firmware;
///
/// let file = std::fs::read("firmware.elf")?;
/// let report = Firmware::parse(&file)?.audit(&["decapsulate"], 64)?;
/// assert!(report.holds(), "{report:#}");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Firmware<'a> {
    file: Elf<'a>,
    architecture: Architecture,
    regions: Vec<Region>,
    info: DebugInfo,
}

impl<'a> Firmware<'a> {
    /// Reads the contents of an ELF file.
    ///
    /// # Errors
    ///
    /// If the file is damaged, is for another core or is not statically linked.
    pub fn parse(elf: &'a [u8]) -> io::Result<Self> {
        let invalid = |cause: String| io::Error::new(io::ErrorKind::InvalidData, cause);
        let (file, architecture) = image::parse(elf).map_err(invalid)?;
        let regions = image::regions(&file).map_err(invalid)?;
        Ok(Self { info: DebugInfo::new(elf, None), file, architecture, regions })
    }

    /// Says where the file is, so that debug information that was split from it can be found.
    pub fn located_at(&mut self, path: &Path) -> &mut Self {
        self.info = DebugInfo::new(self.file.data(), Some(path));
        self
    }

    /// Calls each `void function(const uint8_t *secret, size_t len)` on `len` secret bytes, and
    /// follows them. The rows are those of [`Method::Trace`], and start with planted leaks.
    ///
    /// A function that meets an unknown instruction, or an address outside the file's memory, is
    /// [`Verdict::NotRun`], unless it has leaked by then.
    ///
    /// # Errors
    ///
    /// If the file has no such function, or `len` is 0 or above 2^24.
    pub fn audit(&self, functions: &[impl AsRef<str>], len: usize) -> io::Result<Report> {
        self.audit_with(functions, len, &Settings::new())
    }

    /// As [`audit`](Self::audit), with these settings. The cores have no source of randomness, so
    /// [`Settings::secret_randomness`] has no effect.
    ///
    /// # Errors
    ///
    /// As for that function.
    pub fn audit_with(
        &self,
        functions: &[impl AsRef<str>],
        len: usize,
        settings: &Settings,
    ) -> io::Result<Report> {
        let run = task::Run::new(settings);
        let invalid = |cause: String| io::Error::new(io::ErrorKind::InvalidInput, cause);
        if !(1..=MOST_SECRET_BYTES).contains(&len) {
            return Err(invalid(format!("the secret has {len} bytes; expected from 1 to 2^24")));
        }
        let entry = |name: &str| image::function(&self.file, name).map_err(invalid);
        let entries =
            functions.iter().map(|it| entry(it.as_ref())).collect::<io::Result<Vec<_>>>()?;

        let mut rows: Vec<Row> =
            planted::leaks(self.architecture).iter().map(|it| self.plant(it)).collect();
        let trusted = rows.iter().all(|row| row.verdict() == Verdict::Caught);
        for (name, entry) in functions.iter().zip(entries) {
            let pointers = [entry, image::global_pointer(&self.file)];
            let subject = Subject::new(self.architecture, &self.regions, pointers, len)
                .ok_or_else(|| invalid("its segments leave no room for a stack".into()))?;
            let name = name.as_ref();
            let task = Secrets::new(len, settings).and_then(|secrets| run.task(name, secrets));
            let evidence = match task {
                Ok(_) if !trusted => Obstacle::after_a_miss().into(),
                Ok(task) => self.examine(subject, &task),
                Err(obstacle) => obstacle.into(),
            };
            rows.push(Row::new(name, false, Backend::Portable, Method::Trace, evidence, settings));
        }
        let mut report = Report::new(rows, settings);
        report.core = Some(self.architecture.name());
        Ok(report)
    }

    fn plant(&self, &(name, cause, code): &planted::Planted) -> Row {
        let bytes: Vec<u8> = code.iter().flat_map(|half| half.to_le_bytes()).collect();
        let code = [Region::new(0, bytes.len(), &bytes, false)];
        let mut evidence = Evidence::default();
        if let Some(mut subject) = Subject::new(self.architecture, &code, [0; 2], planted::LEN)
            && subject.call(&Secrets::random(planted::LEN), 0, 1 << 16, &mut |_| true).is_ok()
            && matches!(&subject.machine.leaks[..], [found] if found.cause == cause)
        {
            let function = format!("the emulator's test for {}", self.architecture.name());
            let frames = Vec::from([Frame { function, ..Frame::default() }]);
            evidence.findings.push(Finding::new(cause.text(), frames));
        }
        Row::new(name, true, Backend::Portable, Method::Trace, evidence, &Settings::new())
    }

    /// All secrets take one path, unless something that they steer is a leak or is public. So two
    /// calls are enough, a first and a later one, and only those two cases need more.
    fn follow(
        &self,
        subject: &mut Subject,
        task: &Task<'_>,
        runs: &mut Vec<Run>,
    ) -> Result<(), Obstacle> {
        let secrets = &task.secrets;
        let call = |subject: &mut Subject, i: usize, limit: u64| {
            let (number, mut late) = (subject.machine.run + 1, None);
            let result = subject.call(secrets, i, limit, &mut |count| {
                let progress = format!("following secret {number}, after {count} instructions");
                late = task.go_on(&progress).err();
                late.is_none()
            });
            result.map_err(|fault| (fault, late.unwrap_or_else(|| self.obstacle(subject, fault))))
        };
        let (mut wanted, mut paths_may_differ) =
            (secrets.keys().max(2), !secrets.public.is_empty());
        while runs.len() < wanted {
            let run = call(subject, runs.len(), LIMIT).map_err(|(_, obstacle)| obstacle)?;
            let first = runs.first().unwrap_or(&run).instructions;
            let has_findings = !subject.machine.leaks.is_empty();
            paths_may_differ |= !run.marks.is_empty() || has_findings;
            if paths_may_differ && secrets.keys() == 0 {
                let budget = if run.instructions == first { BUDGET } else { 4 * BUDGET };
                wanted = wanted.max((budget / first.max(1)).min(RANDOM as u64) as usize);
                // However long the function, a gate must see more than two of its paths.
                wanted = wanted.max(if has_findings && !task.settings().allowed.is_empty() {
                    16
                } else {
                    0
                });
            }
            runs.push(run);
        }
        let limit = 4 * runs.iter().map(|run| run.instructions).fold(1 << 18, u64::max);
        for i in [ZEROS, ZEROS + 1].into_iter().filter(|_| wanted > 2 && secrets.keys() == 0) {
            match call(subject, i, limit) {
                Ok(run) => runs.push(run),
                Err((_, obstacle)) if obstacle.scope == Scope::Audit => return Err(obstacle),
                // A rejection loop may never accept an extreme secret, and a check may refuse it.
                Err((fault, _))
                    if matches!(fault, Fault::Limit(_)) || !subject.machine.leaks.is_empty() =>
                {
                    break;
                }
                Err((_, obstacle)) => return Err(obstacle),
            }
        }
        Ok(())
    }

    fn examine(&self, mut subject: Subject, task: &Task<'_>) -> Evidence {
        let (secrets, settings, mut runs) = (&task.secrets, task.settings(), Vec::new());
        subject.visited = (!settings.required.is_empty()).then(Visited::new);
        let mut evidence = Evidence {
            obstacle: self.follow(&mut subject, task, &mut runs).err(),
            ..Evidence::default()
        };
        let machine = &subject.machine;
        for leak in &machine.leaks {
            let witness = &machine.sites[&(leak.stack[0], leak.cause as u8)];
            // One key gives nothing to compare.
            let differed = witness.verdict().filter(|_| secrets.keys() != 1);
            let finding = self.finding(leak.cause, &leak.stack);
            evidence.add(Finding { tally: Some(leak.tally), differed, ..finding }, settings);
        }
        if machine.leaks.len() == MOST_LEAKS {
            let remedy = "audit a smaller part of the function";
            evidence.obstacle.get_or_insert(Obstacle::new("too many findings", remedy));
        }
        if evidence.obstacle.is_none() || evidence.leaks() {
            evidence.instructions = runs.first().map(|run| run.instructions);
            evidence.stack_bytes = runs.iter().map(|run| run.stack_bytes.into()).max();
        }
        for reason in runs.iter().flat_map(|run| run.marks.keys()).collect::<BTreeSet<_>>() {
            let count = |run: &Run| run.marks.get(reason).map_or(0, |&count| count);
            evidence.reach(reason.clone(), runs.iter().map(count));
        }
        let read = (0..secrets.len).filter(|&i| machine.secret.1[i] && !secrets.is_public(i));
        evidence.coverage.bytes_read = Some((read.count(), secrets.secret_bytes()));
        for &address in subject.visited.iter().flat_map(|visited| &visited.all) {
            evidence.coverage.visit(&self.info.frames("", address.into()), settings);
        }
        if self.architecture == Architecture::ArmV7M && evidence.obstacle.is_none() {
            evidence.warn(
                "the Cortex-M3's long multiplications take a time that depends on their operands, \
                 which is not checked",
            );
        }
        evidence
    }

    fn obstacle(&self, subject: &Subject, fault: Fault) -> Obstacle {
        let (machine, fault) = (&subject.machine, subject.explain(fault));
        let mut reason = format!("the instruction at {:#010x} {fault}", machine.pc);
        if fault == Fault::Unknown {
            let halves = [0, 2].into_iter().filter_map(|offset| machine.fetch(offset).ok());
            reason +=
                &format!(" (code{})", halves.map(|it| format!(" {it:04x}")).collect::<String>());
        }
        let frames = machine.stack().flat_map(|address| self.info.frames("", address.into()));
        for (i, frame) in frames.filter(|frame| !is_system(frame)).take(3).enumerate() {
            reason += &format!(", {} {frame}", if i == 0 { "in" } else { "called from" });
        }
        let scope = if matches!(fault, Fault::Overread(_)) { Scope::Audit } else { Scope::Method };
        Obstacle::new(printable(&reason), fault.remedy()).of(scope)
    }

    fn finding(&self, mut cause: Cause, stack: &[u32]) -> Finding {
        let unnamed = |address: u32| Frame {
            function: format!("{UNNAMED} {address:#x}"),
            offset: Some((String::new(), address.into())),
            ..Frame::default()
        };
        let mut frames: Vec<Frame> = Vec::new();
        for &address in stack {
            let mut inlined = self.info.frames("", address.into());
            let symbol = inlined.pop().unwrap_or_else(|| unnamed(address));
            // Without an instruction for it, a division is a routine of the compiler's, whose
            // branches are all one leak. Any other routine that leaks is named.
            let name = symbol.function.rsplit("::").next().unwrap_or_default();
            let routine =
                name.starts_with("__") || symbol.function.starts_with("compiler_builtins");
            if routine && (symbol.function.contains("div") || name.contains("mod")) {
                (cause, frames) = (Cause::Division, Vec::new());
                continue;
            }
            frames.extend(inlined.into_iter().filter(|frame| !is_system(frame)));
            if routine || !is_system(&symbol) {
                frames.push(Frame { in_library: routine, ..symbol });
            }
        }
        if frames.is_empty() {
            frames.push(unnamed(stack[0]));
        }
        Finding::new(cause.text(), frames)
    }
}

impl fmt::Debug for Firmware<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Firmware").field("core", &self.architecture.name()).finish_non_exhaustive()
    }
}
