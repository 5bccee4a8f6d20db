//! The rules for integer arithmetic, which are precise enough to keep public bits and flags public.

use iced_x86::{ConditionCode, Mnemonic, Register};

use super::known::Known;
use super::shadow::{Outcome, Shadow};
use super::{AF, CF, FLAGS, OF, PF, SF, ZF};
use crate::audit::trace::place::{Bits, ones};
use crate::audit::trace::stepper::Step;

impl Shadow {
    /// Input `i` of an integer instruction.
    fn word(&mut self, step: &Step<'_>, i: usize) -> Known {
        let place = step.decoded.flow.inputs[i];
        // SAFETY: the instruction is about to read it.
        let value = unsafe { place.value(step.registers, &step.addresses) }.0[0];
        Known { value, secret: self.read(place, &step.addresses).0[0] }
    }

    pub(super) fn add(
        &mut self,
        step: &Step<'_>,
        subtract: bool,
        carry: bool,
        settled: &mut u32,
    ) -> Outcome {
        let inputs = &step.decoded.flow.inputs;
        let mask = ones(inputs[0].size().min(inputs[1].size()));
        let top = mask ^ mask >> 1;
        let (mut a, mut b) = (self.word(step, 0).and(mask), self.word(step, 1).and(mask));
        if subtract && inputs[0] == inputs[1] {
            (a, b) = (Known::public(0), Known::public(0));
        }
        let flag = Known { value: step.registers.flags(), secret: (self.flags & CF != 0).into() };
        let flag = flag.and(carry.into());
        // a − b − c is a + !b + !c.
        let (sum, carries) =
            if subtract { a.add(b.xor(mask), flag.xor(1), mask) } else { a.add(b, flag, mask) };
        let mut flags = result_flags(sum, mask) | AF;
        flags |= if carries { CF } else { 0 } | if flags & SF != 0 { OF } else { 0 };
        if subtract && !carry {
            if (a.value ^ b.value) & !(a.secret | b.secret) != 0 {
                flags &= !ZF;
            }
            // `dec` keeps the old carry.
            let whole = step.decoded.flow.flags_written == FLAGS;
            let ([_, below_or_equal], [less, less_or_equal]) =
                (a.settles(b), a.xor(top).settles(b.xor(top)));
            for (condition, holds) in [
                (ConditionCode::be, below_or_equal && whole),
                (ConditionCode::l, less),
                (ConditionCode::le, less_or_equal),
            ] {
                // A condition is followed by its negation.
                *settled |= (3 * u32::from(holds)) << condition as u32;
            }
        }
        (Bits::word(sum.secret), flags)
    }

    pub(super) fn address(&self, step: &Step<'_>) -> Bits {
        let instruction = &step.decoded.instruction;
        let part = |register: Register| Known {
            value: step.registers.get(register),
            secret: self.registers.get(register),
        };
        let index = part(instruction.memory_index()).times(instruction.memory_index_scale().into());
        let mut sum = part(instruction.memory_base());
        for term in [index, Known::public(instruction.memory_displacement64())] {
            sum = sum.add(term, Known::public(0), u64::MAX).0;
        }
        Bits::word(sum.secret)
    }

    pub(super) fn select(&mut self, step: &Step<'_>) -> Bits {
        let flow = &step.decoded.flow;
        let (target, condition) = (flow.outputs[0], step.decoded.condition);
        let source = flow.inputs.iter().position(|input| !input.overlaps(target)).unwrap_or(0);
        let register = step.decoded.instruction.op0_register();
        let old =
            Known { value: step.registers.get(register), secret: self.registers.get(register) };
        let new = self.word(step, source);
        Bits::word(match (self.steers(step), step.registers.meets(condition)) {
            (true, _) => old.secret | new.secret | old.value ^ new.value,
            (false, true) => new.secret,
            (false, false) => old.secret,
        })
    }

    pub(super) fn scan(&mut self, step: &Step<'_>) -> Outcome {
        let (word, flow) = (self.word(step, 0), &step.decoded.flow);
        // The scan ends at the first bit that is a public 1, and never sees the bits beyond it.
        let scanned: fn(u64) -> u32 = match step.decoded.instruction.mnemonic() {
            Mnemonic::Bsr => u64::leading_zeros,
            _ => u64::trailing_zeros,
        };
        if scanned(word.secret) < scanned(word.min()) {
            (Bits::ALL, FLAGS)
        } else if word.value == 0 && flow.merges {
            (self.read(flow.outputs[0], &step.addresses), 0)
        } else {
            (Bits::NONE, 0)
        }
    }

    /// The secret bits of a product that cannot reach the sign bit of its low word.
    pub(super) fn small_product(&mut self, step: &Step<'_>) -> Option<Bits> {
        let mask = ones(step.decoded.flow.inputs[0].size());
        let (a, b) = (self.word(step, 0).and(mask), self.word(step, 1).and(mask));
        let max = a.max().checked_mul(b.max()).filter(|&max| max <= mask / 2)?;
        Some(Bits::word(u64::MAX.checked_shr(max.leading_zeros()).unwrap_or(0)))
    }
}

/// Those of the zero, sign and parity flags that are secret, for a result in the bits of `mask`.
pub fn result_flags(result: Known, mask: u64) -> u32 {
    let result = result.and(mask);
    let flag = |flag: u32, secret: bool| if secret { flag } else { 0 };
    flag(ZF, result.may_be_zero())
        | flag(SF, result.secret > mask / 2)
        | flag(PF, result.secret & 0xFF != 0)
}
