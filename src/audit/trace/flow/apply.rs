//! Applies an instruction's rule to the shadow state.

use iced_x86::{Mnemonic, OpKind, Register};

use super::integer::result_flags;
use super::known::Known;
use super::shadow::{Outcome, Shadow};
use super::{AF, CF, FLAGS, OF, Rule};
use crate::audit::trace::cpu::MXCSR;
use crate::audit::trace::place::{Bits, Place, ones};
use crate::audit::trace::stepper::Step;

impl Shadow {
    /// Propagates the secret bits through the instruction that is about to run. `misled` means that
    /// its address depends on a secret, in which case all that it loads or stores is secret.
    pub fn apply(&mut self, step: &Step<'_>, misled: bool) {
        /// The bits of MXCSR that record exceptions. The others control the rounding.
        const EXCEPTIONS: u64 = 0x3F;
        let flow = &step.decoded.flow;
        let misled = misled || flow.uses_mxcsr && self.registers.word(MXCSR) > EXCEPTIONS;
        let mut secret = misled
            || self.flags & flow.flags_read != 0
            || self.registers.get(flow.mask) & flow.mask_bits != 0;
        let kept = if flow.merges { &flow.outputs[..] } else { &[] };
        let extra = match flow.rule {
            Rule::Move { control, .. } => control,
            Rule::Scalar { upper, .. } => upper,
            _ => None,
        };
        for places in [&flow.inputs[..], kept, extra.as_slice()] {
            for &place in places {
                secret = secret || self.holds(place, u64::MAX, &step.addresses);
            }
        }

        if secret && flow.uses_mxcsr {
            self.registers.set_word(MXCSR, self.registers.word(MXCSR) | EXCEPTIONS);
        }

        let mut settled = 0;
        let (bits, flags) = match flow.rule {
            Rule::Zero(from) => {
                let registers = self.registers.0.chunks_mut(64).take(16);
                return registers.for_each(|register| register[from.into()..].fill(0));
            }
            // What it has written is known afterwards, in `finish`.
            Rule::Save(_) => return,
            Rule::Restore(area) => return self.restore(step, area, misled),
            Rule::Gather { lanes, data } => return self.gather(step, lanes.into(), data, misled),
            _ if !secret => (Bits::NONE, 0),
            _ if misled => (Bits::ALL, FLAGS),
            Rule::Unknown => (Bits::ALL, FLAGS),
            Rule::Copy => (self.masked(step, |it| it.union(step)), 0),
            Rule::Lanes(width) => (self.masked(step, |it| it.union(step).smeared(width.into())), 0),
            Rule::Logic(table) => self.logic(step, table),
            Rule::Scalar { bytes, upper } => self.scalar(step, bytes.into(), upper),
            Rule::Add { subtract, carry } => self.add(step, subtract, carry, &mut settled),
            Rule::Address => (self.address(step), 0),
            Rule::Select => (self.select(step), 0),
            Rule::Condition => (Bits::word(self.steers(step).into()), 0),
            Rule::Scan => self.scan(step),
            Rule::Multiply => match self.small_product(step) {
                Some(low) => {
                    flow.outputs
                        .iter()
                        .for_each(|&high| high.store(&mut self.registers, &Bits::NONE));
                    flow.outputs[0].store(&mut self.registers, &low);
                    return self.set_flags(step, FLAGS & !(CF | OF), 0);
                }
                None => (Bits::ALL, FLAGS),
            },
            Rule::Move { control, lane, pivot } => {
                let flags = self.moves(step, control, lane, pivot);
                return self.set_flags(step, flags, 0);
            }
        };
        for &output in flow.outputs.iter() {
            self.write(output, &step.addresses, &bits);
        }
        self.set_flags(step, flags, settled);
    }

    /// Applies a string instruction that has run `count` times, from the addresses in `step`, and
    /// says whether a secret could have ended it.
    pub fn repeat(&mut self, step: &Step<'_>, count: u64) -> bool {
        let misled = step.decoded.memory.iter().any(|it| it.base.word(&self.registers) != 0);
        let (compares, mut steered) = (step.decoded.instruction.rflags_written() != 0, false);
        for step in step.repetitions(count) {
            self.apply(&step, misled);
            steered |= compares && self.flags != 0;
        }
        steered
    }

    fn set_flags(&mut self, step: &Step<'_>, secret: u32, settled: u32) {
        let flow = &step.decoded.flow;
        if flow.flags_written | flow.flags_replaced != 0 {
            self.flags = self.flags & !flow.flags_replaced | secret & flow.flags_written;
            self.settled = settled;
        }
    }

    /// The secret bits of an operand, in every lane if it is broadcast.
    fn lanes(&mut self, step: &Step<'_>, place: Place) -> Bits {
        spread(step, place, self.read(place, &step.addresses))
    }

    fn union(&mut self, step: &Step<'_>) -> Bits {
        let inputs = step.decoded.flow.inputs.iter();
        inputs.fold(Bits::NONE, |all, &input| all.or(&self.lanes(step, input)))
    }

    /// The secret bits that a lane-wise `result` leaves in the destination, after masking. If the
    /// destination is a mask register, each lane becomes one bit.
    fn masked(&mut self, step: &Step<'_>, result: impl FnOnce(&mut Self) -> Bits) -> Bits {
        let (flow, mut bits) = (&step.decoded.flow, result(self));
        let compares = step.decoded.instruction.op0_register().is_k() && flow.lane.is_some();
        let Some(&target) = flow.outputs.first() else { return bits };
        if flow.mask == Register::None && !flow.merges && !compares {
            return bits;
        }
        let old = if flow.merges { self.read(target, &step.addresses) } else { Bits::NONE };
        let Some(lane) = flow.lane.map(usize::from) else {
            return bits.or(&old).or(&Bits::all_if(self.registers.get(flow.mask) != 0));
        };
        let chosen = if flow.mask == Register::None { !0 } else { step.registers.get(flow.mask) };
        let unsure = self.registers.get(flow.mask);
        let mut flagged = 0;
        for (i, bytes) in bits.bytes_mut().chunks_mut(lane).enumerate() {
            if unsure >> i & 1 == 1 {
                bytes.fill(u8::MAX);
            } else if chosen >> i & 1 == 0 {
                bytes.copy_from_slice(&old.bytes()[i * lane..][..lane]);
            }
            flagged |= u64::from(bytes[0] & 1) << i;
        }
        if compares { Bits::word(flagged & flow.mask_bits) } else { bits }
    }

    fn logic(&mut self, step: &Step<'_>, table: u8) -> Outcome {
        let flow = &step.decoded.flow;
        let place = |i: usize| flow.inputs.get(i).copied().unwrap_or(Place::Constant(0));
        let places = [place(0), place(1), place(2)];
        let mut rows = u8::MAX;
        for (i, j, agree) in [(0, 1, 0xC3), (0, 2, 0xA5), (1, 2, 0x99)] {
            if places[i] == places[j] {
                rows &= agree;
            }
        }
        let secrets = places.map(|place| self.lanes(step, place));
        let values = places.map(|place| {
            let hidden = matches!(place, Place::Memory { .. }) && flow.mask != Register::None;
            spread(
                step,
                place,
                if hidden {
                    masked_load(step, place)
                } else {
                    // SAFETY: the instruction is about to read all of it.
                    unsafe { place.value(step.registers, &step.addresses) }
                },
            )
        });
        let word = |i: usize| {
            let input = |n: usize| Known { value: values[n].0[i], secret: secrets[n].0[i] };
            Known::logic(table, rows, [input(0), input(1), input(2)])
        };
        let size = flow.outputs.first().unwrap_or(&places[0]).size();
        let mut bits = Bits::NONE;
        (0..size.div_ceil(8)).for_each(|i| bits.0[i] = word(i).secret);
        if size <= 8 {
            return (bits, result_flags(word(0), ones(size)) | AF);
        }
        (self.masked(step, |_| bits), 0)
    }

    fn scalar(&mut self, step: &Step<'_>, bytes: usize, upper: Option<Place>) -> Outcome {
        let low = Bits::all_if(self.union(step).any());
        let mut bits = upper.map_or(low, |upper| self.read(upper, &step.addresses));
        bits.bytes_mut()[..bytes].copy_from_slice(&low.bytes()[..bytes]);
        (bits, FLAGS)
    }

    /// Runs the instruction on the secret bits of its data, and returns the secret flags.
    fn moves(
        &mut self,
        step: &Step<'_>,
        control: Option<Place>,
        lane: Option<u8>,
        pivot: Register,
    ) -> u32 {
        let (flow, addresses) = (&step.decoded.flow, &step.addresses);
        let mut buffer = Bits::NONE;
        self.scratch.copy_general(step.registers);
        self.scratch.set_flags(0);
        self.scratch.set(flow.mask, step.registers.get(flow.mask));
        let kept = if flow.merges { &flow.outputs[..] } else { &[] };
        let mut flags = 0;
        for &place in flow.inputs.iter().chain(kept).chain(&control) {
            let bits = match Some(place) == control {
                // SAFETY: the instruction is about to read all of it.
                true => unsafe { place.value(step.registers, addresses) },
                false => self.read(place, addresses),
            };
            flags |= if bits.any() && Some(place) != control { FLAGS } else { 0 };
            // One register may be given in two widths, so the rest of it must stay.
            if let Place::Register { at, size, .. } = place {
                Place::Register { at, size, span: size }.store(&mut self.scratch, &bits);
            }
            if let Place::Memory { .. } = place {
                buffer = bits;
            }
        }
        if !step.decoded.memory.is_empty() {
            let real = match step.decoded.stand_in {
                Some(_) => step.decoded.instruction.next_ip(),
                None => step.registers.get(pivot),
            };
            let at = (&raw mut buffer).expose_provenance() as u64;
            self.scratch.set(pivot, real.wrapping_add(at.wrapping_sub(addresses[0])));
        }
        // SAFETY: the instruction cannot fault, and its one memory operand is the aligned buffer.
        unsafe { self.scratch.run(step.copy) };

        let mut steered = control.map_or(Bits::NONE, |control| self.lanes(step, control));
        steered = lane
            .map_or(Bits::all_if(steered.any()), |lane| steered.smeared(lane.clamp(1, 16).into()));
        let unsure = self.registers.get(flow.mask) & flow.mask_bits;
        if unsure != 0 {
            let lanes = steered.bytes_mut().chunks_mut(flow.lane.map_or(64, usize::from));
            let hit = |i: usize| flow.lane.is_none() || unsure >> i & 1 == 1;
            lanes.enumerate().filter(|&(i, _)| hit(i)).for_each(|(_, lane)| lane.fill(u8::MAX));
        }
        let mut result = Bits::NONE;
        for &output in flow.outputs.iter() {
            result = match output {
                Place::Memory { .. } => buffer,
                // SAFETY: it is not in memory.
                _ => unsafe { output.value(&self.scratch, addresses) },
            };
            self.write(output, addresses, &result.or(&steered));
        }
        if steered.any() {
            return FLAGS;
        }
        // A shift's carry is the bit that was shifted out. Most other flags come from its result.
        let (carry, size) =
            (self.scratch.flags() & 1 == 1, flow.outputs.first().map_or(8, |it| it.size()));
        let moved =
            !matches!(step.decoded.instruction.mnemonic(), Mnemonic::Bzhi | Mnemonic::Bextr);
        let of_result = result_flags(Known { value: 0, secret: result.0[0] }, ones(size));
        flags & (OF | AF | of_result) | if carry && moved { CF } else { 0 }
    }

    fn gather(&mut self, step: &Step<'_>, lanes: usize, data: Place, misled: bool) {
        let (instruction, flow) = (&step.decoded.instruction, &step.decoded.flow);
        let size = instruction.memory_size().size();
        let scatters = instruction.op0_kind() == OpKind::Memory;
        // AVX2 has the mask in the signs of a vector.
        let signs = Place::of(instruction.op2_register(), false);
        let mask = signs.or(Place::of(flow.mask, false)).unwrap_or(Place::Constant(0));
        // SAFETY: it is not in memory.
        let chosen = unsafe { mask.value(step.registers, &step.addresses) };
        let unsure = self.read(mask, &step.addresses);
        let mut bits = self.read(data, &step.addresses);
        for (i, lane) in bits.bytes_mut().chunks_mut(size).take(lanes).enumerate() {
            let bit = if signs.is_some() { 8 * size * (i + 1) - 1 } else { i };
            let [chosen, unsure] =
                [chosen, unsure].map(|mask| mask.0[bit / 64] >> (bit % 64) & 1 == 1);
            let address = step.decoded.memory[0].value(step.registers, i);
            if unsure || chosen && misled {
                lane.fill(u8::MAX);
            } else if chosen && !scatters {
                self.memory.read(address, lane);
            }
            if scatters && (chosen || unsure) {
                self.memory.write(address, lane);
            }
        }
        if !scatters {
            data.low(lanes * size).store(&mut self.registers, &bits);
        }
        mask.store(&mut self.registers, &Bits::NONE);
    }
}

/// The `bits` of an operand, in every lane if it is broadcast.
fn spread(step: &Step<'_>, place: Place, bits: Bits) -> Bits {
    match place {
        Place::Memory { size, .. } if step.decoded.instruction.is_broadcast() => {
            bits.repeated(size.into())
        }
        _ => bits,
    }
}

/// The lanes of a memory operand that the mask chooses. The others need not be mapped.
fn masked_load(step: &Step<'_>, place: Place) -> Bits {
    let flow = &step.decoded.flow;
    let mut chosen = step.registers.get(flow.mask) & flow.mask_bits;
    if step.decoded.instruction.is_broadcast() {
        chosen = (chosen != 0).into();
    }
    let (mut bits, size) = (Bits::NONE, flow.lane.map_or(4, usize::from));
    for (i, lane) in bits.bytes_mut()[..place.size()].chunks_mut(size).enumerate() {
        if chosen >> i & 1 == 1 {
            let addresses = [step.addresses[0] + (i * size) as u64; 2];
            // SAFETY: the instruction is about to read this lane.
            let value = unsafe { place.low(size).value(step.registers, &addresses) };
            lane.copy_from_slice(&value.bytes()[..size]);
        }
    }
    bits
}
