//! The rules for `xsave` and its relatives, which copy whole sets of registers.
//!
//! The loader uses them around a function's first call, so they must keep public registers public.

use core::arch::asm;
use core::arch::x86_64::__cpuid_count;

use iced_x86::Register;

use super::{Name, Rule, Shadow};
use crate::audit::trace::cpu::{MASKS, MXCSR, X87};
use crate::audit::trace::stepper::{Step, bytes};

/// The format of the memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Area {
    /// `fnsave`.
    X87,
    /// `fxsave`.
    Legacy,
    /// `xsave`.
    Standard,
    /// `xsaveopt`, which skips components that are not in use.
    Optimised,
    /// `xsavec`, which also leaves no gaps.
    Compacted,
}

/// Where the header is. It has the components that are in use, and then those of a compacted area.
const HEADER: u64 = 512;

pub fn rule(name: &Name) -> Option<Rule> {
    let rules = [
        ("fnsave fsave", Rule::Save(Area::X87)),
        ("frstor", Rule::Restore(Area::X87)),
        ("fxsave", Rule::Save(Area::Legacy)),
        ("fxrstor", Rule::Restore(Area::Legacy)),
        ("xsaveopt", Rule::Save(Area::Optimised)),
        ("xsavec", Rule::Save(Area::Compacted)),
        ("xsave", Rule::Save(Area::Standard)),
        ("xrstor", Rule::Restore(Area::Standard)),
    ];
    rules.iter().find(|(words, _)| name.starts_with_any(words)).map(|&(_, rule)| rule)
}

/// The components that this CPU saves.
#[derive(Clone, Copy)]
pub struct Layout {
    enabled: u64,
    /// Each one's size, its offset in a standard area, and its alignment in a compacted one.
    components: [[usize; 3]; 32],
}

/// Some bytes of an area, and where they are among the registers.
struct Part {
    component: usize,
    offset: u64,
    len: usize,
    register: usize,
}

impl Layout {
    pub fn new() -> Self {
        let enabled: u32;
        // SAFETY: trace needs AVX, which implies this instruction.
        unsafe {
            asm!("xgetbv", in("ecx") 0, out("eax") enabled, out("edx") _, options(nomem, nostack))
        };
        let components = core::array::from_fn(|i| {
            if enabled >> i & 1 == 0 {
                return [0, 0, 1];
            }
            #[allow(unused_unsafe, reason = "it is unsafe in older Rust")]
            // SAFETY: as above.
            let leaf = unsafe { __cpuid_count(0xD, i as u32) };
            [leaf.eax as usize, leaf.ebx as usize, if leaf.ecx & 2 == 0 { 1 } else { 64 }]
        });
        Self { enabled: enabled.into(), components }
    }

    /// Visits the parts that the instruction is asked for. `packed` has the components of a
    /// compacted area.
    fn parts(&self, step: &Step<'_>, area: Area, packed: Option<u64>, mut visit: impl FnMut(Part)) {
        let asked = match area {
            Area::X87 => {
                let len = step.decoded.instruction.memory_size().size();
                return visit(Part { component: 0, offset: 0, len, register: X87 });
            }
            Area::Legacy => 0b11,
            _ => step.registers.get(Register::EAX) & self.enabled,
        };
        // A standard area has MXCSR for the AVX component too.
        if asked & if packed.is_some() { 0b10 } else { 0b110 } != 0 {
            visit(Part { component: 1, offset: 24, len: 4, register: MXCSR });
        }
        let mut next = HEADER as usize + 64;
        for (component, &[size, mut offset, alignment]) in self.components.iter().enumerate() {
            if component >= 2 && packed.is_some_and(|packed| packed >> component & 1 == 1) {
                offset = next.next_multiple_of(alignment);
                next = offset + size;
            }
            let mut part = |offset: usize, len, register| {
                visit(Part { component, offset: offset as u64, len, register });
            };
            match component {
                _ if asked >> component & 1 == 0 => {}
                0 => [(0, 24), (32, 128)].into_iter().for_each(|(at, len)| part(at, len, X87)),
                1 => (0..16).for_each(|i| part(160 + 16 * i, 16, 64 * i)),
                2 => (0..16).for_each(|i| part(offset + 16 * i, 16, 64 * i + 16)),
                5 => part(offset, 64, MASKS),
                6 => (0..16).for_each(|i| part(offset + 32 * i, 32, 64 * i + 32)),
                7 => part(offset, 16 * 64, 16 * 64),
                _ => part(offset, size, X87),
            }
        }
    }
}

/// Word `i` of the header.
fn header(step: &Step<'_>, i: u64) -> u64 {
    // SAFETY: the instruction has just written the header, or is about to read it.
    let bytes = unsafe { bytes(step.addresses[0] + HEADER + 8 * i, 8) };
    u64::from_le_bytes(*bytes.first_chunk().unwrap_or(&[0; 8]))
}

impl Shadow {
    /// Completes the rule of an instruction that has run.
    pub fn finish(&mut self, step: &Step<'_>) {
        let Rule::Save(area) = step.decoded.flow.rule else { return };
        let skips = matches!(area, Area::Optimised | Area::Compacted);
        let in_use = if skips { header(step, 0) } else { u64::MAX };
        let packed = (area == Area::Compacted).then(|| header(step, 1));
        let Self { layout, registers, memory, .. } = self;
        layout.parts(step, area, packed, |Part { component, offset, len, register }| {
            let (address, whole) = (step.addresses[0] + offset, register == X87);
            let bits = &registers.0[register..][..if whole { 1 } else { len }];
            let secret = bits.iter().any(|&byte| byte != 0);
            let written = in_use >> component & 1 == 1 || register == MXCSR && packed.is_none();
            match (written, whole) {
                (true, false) => memory.write(address, bits),
                // Another secret might not have left the component unused.
                _ if written || secret => memory.fill(address, len, secret),
                _ => {}
            }
        });
    }

    pub(super) fn restore(&mut self, step: &Step<'_>, area: Area, misled: bool) {
        let (mut in_use, mut packed, mut misled) = (u64::MAX, None, misled);
        let Self { layout, registers, memory, .. } = self;
        if area == Area::Standard {
            (in_use, packed) = (header(step, 0), Some(header(step, 1)).filter(|it| it >> 63 == 1));
            // `xsave` writes only the bits of the components that it is asked for.
            let mut bits = [0; 8];
            memory.read(step.addresses[0] + HEADER, &mut bits);
            misled |= u64::from_le_bytes(bits) & step.registers.get(Register::EAX) != 0;
        }
        layout.parts(step, area, packed, |Part { component, offset, len, register }| {
            let address = step.addresses[0] + offset;
            let loaded = in_use >> component & 1 == 1 || register == MXCSR && packed.is_none();
            if register == X87 {
                // Several components share this place, so none can clear it.
                if misled || loaded && memory.any(address, len) {
                    registers.0[X87] = u8::MAX;
                }
            } else if loaded && !misled {
                memory.read(address, &mut registers.0[register..][..len]);
            } else {
                registers.0[register..][..len].fill(if misled { u8::MAX } else { 0 });
            }
        });
    }
}
