//! Chooses the rule for an instruction. Families are recognised by the prefix of the mnemonic.

use core::fmt::{self, Write};

use iced_x86::{ConditionCode, EncodingKind, Instruction, OpAccess, OpKind, Register};

use super::{CF, Flow, OF, Operands, Rule};
use crate::audit::trace::list::List;
use crate::audit::trace::place::Place;

/// A mnemonic in lower case, without the `v` of AVX.
pub struct Name(List<u8, 32>);

impl Name {
    pub fn of(instruction: &Instruction) -> Self {
        let mut name = Self(List::new());
        // The longest mnemonic has 18 letters.
        let _ = write!(name, "{:?}", instruction.mnemonic());
        name
    }

    fn stem(&self) -> &[u8] {
        self.0.strip_prefix(b"v").unwrap_or(&self.0)
    }

    /// Whether it is one of the space-separated `words`.
    pub fn is_any(&self, words: &str) -> bool {
        any(words, |word| self.stem() == word)
    }

    pub fn starts_with_any(&self, words: &str) -> bool {
        any(words, |word| self.stem().starts_with(word))
    }

    pub fn ends_with_any(&self, words: &str) -> bool {
        any(words, |word| self.stem().ends_with(word))
    }
}

fn any(words: &str, test: impl FnMut(&[u8]) -> bool) -> bool {
    words.as_bytes().split(|&byte| byte == b' ').any(test)
}

impl Write for Name {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.bytes().try_for_each(|byte| self.0.push(byte.to_ascii_lowercase())).ok_or(fmt::Error)
    }
}

/// Bitwise functions of a and b, as truth tables over the index 4a + 2b + c.
const TABLES: [(&str, u8); 6] = [
    ("andn pandn kandn", 0x0C),
    ("and pand kand test", 0xC0),
    ("or por korb korw kord korq", 0xFC),
    ("xor pxor kxor", 0x3C),
    ("kxnor", 0xC3),
    ("not knot", 0x0F),
];

/// Vector and mask instructions that only move bits, and look-alikes that do more.
const MOVES: &str = "mov kmov kshift kunpck pmov punpck unpck pshuf shuf perm blend pblend palignr \
    align broadcast pbroadcast insert pinsr extract pextr psll psrl psra prol pror pshld pshrd \
    compress pcompress expand pexpand maskmov pmaskmov";
const NOT_MOVES: &str = "pmovsw pmovsd pmovsq pmovus pshufbit permil2 insertq";

/// Instructions whose lanes are as wide as the elements of their memory operand.
const LANEWISE: &str = "padd psub pmull pmulh pmin pmax pabs pavg psign pcmpeq pcmpgt pcmpu pcmpb \
    pcmpw pcmpd pcmpq ptestm ptestnm popcnt plzcnt addp subp mulp divp minp maxp sqrtp cmpp";

/// Instructions with wider lanes than that, and their width.
const WIDER: [(&str, u8); 4] = [
    ("pmaddubsw", 2),
    ("pmaddwd pdpbusd pdpwssd", 4),
    ("pmuludq pmuldq pmadd52 psadbw", 8),
    ("pack phadd phsub pclmul pmultishift gf2p8 aesenc aesdec", 16),
];

impl Flow {
    /// Chooses the rule, and arranges the inputs as that rule expects them.
    pub(super) fn classify(&mut self, operands: &Operands<'_>, name: &Name) -> Option<Rule> {
        let instruction = operands.instruction;
        let is_vector = |i: u32| {
            let register = instruction.op_register(i);
            register.is_vector_register() || register.is_k()
        };
        if instruction.is_string_instruction() {
            Some(if name.starts_with_any("movs stos lods") { Rule::Copy } else { Rule::Unknown })
        } else if (0..instruction.op_count()).any(is_vector) {
            self.vector(operands, name)
        } else {
            self.scalar(operands, name)
        }
    }

    fn scalar(&mut self, operands: &Operands<'_>, name: &Name) -> Option<Rule> {
        let instruction = operands.instruction;
        let last = instruction.op_count().checked_sub(1).and_then(|i| operands.place(i));
        Some(if name.is_any("mov movzx movnti push pop leave") {
            Rule::Copy
        } else if name.is_any("add sub cmp adc sbb inc dec neg") {
            let carry = name.is_any("adc sbb");
            match *self.inputs {
                [x] if name.is_any("neg") => self.set_inputs(&[Place::Constant(0), x])?,
                [x] => self.set_inputs(&[x, Place::Constant(1)])?,
                _ => {}
            }
            Rule::Add { subtract: !name.is_any("add adc inc"), carry }
        } else if name.is_any("and andn or xor not test") {
            Rule::Logic(table(name)?)
        } else if name.is_any("lea") {
            Rule::Address
        } else if instruction.condition_code() != ConditionCode::None {
            match () {
                () if name.starts_with_any("cmov") => Rule::Select,
                () if name.starts_with_any("set") => Rule::Condition,
                () => Rule::Unknown,
            }
        } else if name.is_any("mul imul") && self.inputs.len() == 2 && last?.size() > 1 {
            // RAX comes before RDX.
            if let [Place::Register { at: a, .. }, Place::Register { at: b, .. }] = *self.outputs
                && a > b
            {
                self.outputs.swap(0, 1);
            }
            Rule::Multiply
        } else if name.is_any("bsf bsr tzcnt") {
            self.set_inputs(&[last?])?;
            Rule::Scan
        } else if name.is_any("shl sal shr sar rol ror shld shrd shlx shrx sarx rorx bzhi") {
            if !matches!(last?, Place::Constant(_)) && !name.is_any("bzhi") {
                // A count of zero leaves the flags as they are.
                self.flags_replaced = 0;
            }
            // Past 16, a double shift of 16 bits has no defined result.
            if name.is_any("shld shrd") && self.outputs.first()?.size() == 2 {
                return Some(Rule::Unknown);
            }
            self.moves(operands, Some(instruction.op_count() - 1), 1, None)?
        } else if name.is_any("pdep pext bextr") {
            self.moves(operands, Some(2), 8, None)?
        } else if name.is_any("bt") && instruction.op0_kind() == OpKind::Register {
            self.moves(operands, Some(1), 1, None)?
        } else if name.is_any("movsx movsxd movbe bswap xchg cbw cwde cdqe cwd cdq cqo") {
            self.moves(operands, None, 0, None)?
        } else if name.is_any("rcl rcr") {
            // A rotation by the full width changes the flags too, though the decoder says that it
            // does not.
            (self.flags_read, self.flags_written, self.flags_replaced) = (CF, CF | OF, 0);
            self.set_inputs(&[operands.place(0)?, last?])?;
            Rule::Unknown
        } else if name.is_any("ldmxcsr") {
            self.outputs.push(Place::MXCSR)?;
            Rule::Copy
        } else if name.is_any("stmxcsr") {
            self.inputs.push(Place::MXCSR)?;
            Rule::Copy
        } else {
            Rule::Unknown
        })
    }

    fn vector(&mut self, operands: &Operands<'_>, name: &Name) -> Option<Rule> {
        let instruction = operands.instruction;
        let element = instruction.memory_size().element_size() as u8;
        let target = operands.place(0);
        if instruction.is_vsib() {
            return self.gather(operands, element);
        }
        if self.mask != Register::None && instruction.merging_masking() {
            let blends = operands.info.op0_access() == OpAccess::Write;
            self.merges |= !blends && !instruction.op0_register().is_k();
        }
        // The inputs without constants, and without a target that is only merged into.
        let accumulates = name.starts_with_any("pternlog pmadd52 pdp");
        let merged = self.merges && !accumulates && self.inputs.first().copied() == target;
        let mut sources: List<Place, 8> = List::new();
        for &input in &self.inputs[usize::from(merged)..] {
            if !matches!(input, Place::Constant(_)) {
                sources.push(input)?;
            }
        }

        let wider = WIDER.iter().find(|(words, _)| name.starts_with_any(words));
        let (rule, lane) = if name.starts_with_any("movdqa movdqu movap movup movntdq movntp lddqu")
        {
            (Rule::Copy, element)
        } else if name.starts_with_any(MOVES) && !name.starts_with_any(NOT_MOVES) {
            return self.vector_move(operands, name, element);
        } else if name.starts_with_any("pternlog") {
            (Rule::Logic(instruction.immediate8()), element)
        } else if let Some(table) = table(name) {
            if instruction.op0_register().is_k() {
                let size = 1 << b"bwdq".iter().position(|last| name.stem().last() == Some(last))?;
                self.outputs[0] = target?.low(size);
            }
            (Rule::Logic(table), element)
        } else if let Some(&(_, width)) = wider {
            (Rule::Lanes(width), width)
        } else if name.starts_with_any(LANEWISE) && matches!(element, 1 | 2 | 4 | 8) {
            // x − x and x = x reveal nothing about x.
            let same = matches!(*sources, [a, b] if a == b);
            if same && name.starts_with_any("psub pcmp") {
                sources.clear();
            }
            (Rule::Lanes(element), element)
        } else if name.ends_with_any("ss sd 2si 2usi")
            && !name.starts_with_any("p 4f fixup")
            && self.mask == Register::None
        {
            return self.scalar_float(operands, name, &sources);
        } else {
            return Some(Rule::Unknown);
        };
        self.set_inputs(&sources)?;
        if matches!(lane, 1 | 2 | 4 | 8) {
            self.set_lane(operands, lane);
        }
        Some(rule)
    }

    fn vector_move(&mut self, operands: &Operands<'_>, name: &Name, element: u8) -> Option<Rule> {
        let instruction = operands.instruction;
        let last = instruction.op_count() - 1;
        let by_constant = matches!(operands.place(last), Some(Place::Constant(_)));
        if name.starts_with_any("blendm pblendm") {
            self.set_lane(operands, element);
        }
        // The decoder calls a masked store of AVX a plain write.
        self.merges |=
            name.starts_with_any("maskmov pmaskmov") && instruction.op0_kind() != OpKind::Register;
        let control = if by_constant {
            None
        } else if name.starts_with_any("permi2") {
            Some(0)
        } else if name.starts_with_any("blendv pblendv") && last == 1 {
            // The control is XMM0, which is implied.
            self.merges = true;
            return Some(Rule::Lanes(element));
        } else if name.starts_with_any("pshufb permil blendv pblendv pshldv pshrdv maskmovdqu")
            || name.starts_with_any("psllv psrlv psrav prolv prorv")
        {
            Some(last)
        } else if name.starts_with_any("perm maskmovp pmaskmov") {
            Some(1)
        } else if name.starts_with_any("psll psrl psra") {
            return self.moves(operands, Some(last), 8, None);
        } else {
            None
        };
        self.moves(operands, control, 64, Some(element))
    }

    /// [`Rule::Move`], controlled by the low `bytes` of operand `control`, if the instruction can
    /// be run on the secret bits. It cannot if one register would have to hold both those and a
    /// real value.
    fn moves(
        &mut self,
        operands: &Operands<'_>,
        control: Option<u32>,
        bytes: usize,
        lane: Option<u8>,
    ) -> Option<Rule> {
        let instruction = operands.instruction;
        let whole = control.and_then(|i| operands.place(i));
        let whole = whole.filter(|place| !matches!(place, Place::Constant(_)));
        let mut data = self.inputs;
        if let Some(at) = data.iter().position(|&input| Some(input) == whole) {
            data[at] = Place::Constant(0);
        }
        let base = operands.info.used_memory().first().map_or(Register::None, |it| it.base());
        let pivot = operands.stand_in.unwrap_or(base);
        let real = [whole, operands.register(pivot), operands.register(instruction.memory_index())];
        let kept = if self.merges || self.outputs.iter().any(|it| it.size() < 4) {
            &self.outputs[..]
        } else {
            &[]
        };
        let clash = |real: &Place| data.iter().chain(kept).any(|place| place.overlaps(*real));
        let has_memory = !operands.info.used_memory().is_empty();
        let stuck = !pivot.is_gpr64()
            || pivot == instruction.memory_index()
            || matches!((whole, real[1]), (Some(control), Some(pivot)) if control.overlaps(pivot));
        // A mask may hide a part of the control that is not mapped.
        let unreadable = matches!(whole, Some(Place::Memory { .. })) && self.mask != Register::None;
        if real.iter().flatten().any(clash) || has_memory && stuck {
            return Some(Rule::Unknown);
        }
        if unreadable && Name::of(instruction).starts_with_any("psl psr pro pshl pshr") {
            return Some(Rule::Unknown);
        }
        self.inputs = data;
        Some(Rule::Move { control: whole.map(|place| place.low(bytes)), lane, pivot })
    }

    /// The other lanes of a scalar operation hold whatever was there before.
    fn scalar_float(
        &mut self,
        operands: &Operands<'_>,
        name: &Name,
        sources: &[Place],
    ) -> Option<Rule> {
        let instruction = operands.instruction;
        let unary = name.starts_with_any("cvt sqrt rsqrt rcp round");
        self.inputs.clear();
        for source in &sources[if unary { sources.len().checked_sub(1)? } else { 0 }..] {
            self.inputs.push(source.low(instruction.memory_size().size()))?;
        }
        let in_place = instruction.encoding() == EncodingKind::Legacy
            || operands.info.op0_access() != OpAccess::Write;
        let upper = operands.place(u32::from(!in_place));
        Some(Rule::Scalar {
            bytes: if name.ends_with_any("ss") { 4 } else { 8 },
            upper: upper
                .filter(|_| instruction.op0_register().is_xmm() && !self.outputs.is_empty()),
        })
    }

    fn gather(&mut self, operands: &Operands<'_>, element: u8) -> Option<Rule> {
        let instruction = operands.instruction;
        let Some(data) = (0..2).find_map(|i| operands.register(instruction.op_register(i))) else {
            return Some(Rule::Unknown);
        };
        let indices =
            instruction.memory_index().size() / if instruction.is_vsib64() { 8 } else { 4 };
        let lanes = indices.min(data.size() / usize::from(element));
        self.mask_bits = (1 << lanes) - 1;
        Some(Rule::Gather { lanes: lanes as u8, data })
    }

    fn set_inputs(&mut self, inputs: &[Place]) -> Option<()> {
        self.inputs.clear();
        inputs.iter().try_for_each(|&input| self.inputs.push(input))
    }

    fn set_lane(&mut self, operands: &Operands<'_>, lane: u8) {
        let widest =
            (0..2).filter_map(|i| operands.place(i)).map(Place::size).fold(lane.into(), usize::max);
        self.lane = Some(lane);
        self.mask_bits = u64::MAX >> (64 - widest / usize::from(lane));
    }
}

fn table(name: &Name) -> Option<u8> {
    let found = TABLES.iter().find(|(words, _)| name.starts_with_any(words));
    // `vtestps` and `vtestpd` look at the signs alone.
    found.filter(|_| !name.starts_with_any("testp")).map(|&(_, table)| table)
}
