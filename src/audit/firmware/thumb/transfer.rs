//! Loads and stores of the core registers.

use super::{Code, Core, Fault, Jump, PC, SP, Step, Value};

impl Core<'_> {
    /// Loads or stores the low `size` bytes of register t. A load of the program counter jumps.
    #[inline(always)]
    pub(super) fn transfer(&mut self, loads: bool, t: u32, address: Value, size: u32) -> Step {
        match (loads, t) {
            (true, PC) => {
                let target = self.machine.load(address, size)?;
                self.jump_exchanging(target, Jump::Indirect)
            }
            (true, _) => self.machine.load(address, size).and_then(|value| self.set(t, value)),
            (false, PC) => Err(Fault::Unknown),
            (false, _) => self.machine.store(address, size, self.get(t)),
        }
    }

    /// `ldm`, `stm`, `push` and `pop`, of the registers whose bits are set in `list`.
    pub(super) fn transfer_list(
        &mut self,
        loads: bool,
        n: u32,
        list: u32,
        upwards: bool,
        write_back: bool,
    ) -> Step {
        // With write-back, the base may be in the list only as the first to be stored.
        let clashes = write_back && list >> n & 1 == 1 && (loads || list.trailing_zeros() != n);
        if list == 0 || n == PC || clashes {
            return Err(Fault::Unknown);
        }
        if loads && list >> PC == 1 && self.machine.trial.is_some() {
            // A conditional return is first of all a branch.
            return self.machine.jump(Value::ZERO, Jump::Indirect);
        }
        let (base, len) = (self.get(n), Value::from(4 * list.count_ones()));
        let (mut address, end) =
            if upwards { (base, base + len) } else { (base - len, base - len) };
        for t in (0..16).filter(|t| list >> t & 1 == 1) {
            self.transfer(loads, t, address, 4)?;
            address = address + 4.into();
        }
        if write_back { self.set(n, end) } else { Ok(()) }
    }

    /// Register n plus or minus `offset`.
    pub(super) fn indexed(&self, n: u32, adds: bool, offset: u32) -> Value {
        if adds { self.base(n) + offset.into() } else { self.base(n) - offset.into() }
    }

    /// The 32-bit loads and stores of one register, and the preloads.
    pub(super) fn transfer_one(&mut self, code: Code) -> Step {
        let [n, t, _, m] = code.registers();
        let (signed, size, loads) = (code.bit(24), 1 << code.field(21, 2), code.bit(20));
        if size == 8 || signed && (size == 4 || !loads) || n == PC && !loads {
            return Err(Fault::Unknown);
        }
        let (address, written_back) = decode! { code;
            "1111 100s 1zzl nnnn tttt iiii iiii iiii" | "1111 100s 0zz1 1111 tttt iiii iiii iiii" => {
                (self.indexed(n, code.bit(23), code.field(0, 12)), None)
            },
            "1111 100s 0zzl nnnn tttt 0000 00ii mmmm" if m != PC => {
                (self.get(n) + (self.get(m) << code.field(4, 2)), None)
            },
            "1111 100s 0zzl nnnn tttt 11u0 iiii iiii" => {
                (self.indexed(n, code.bit(9), code.field(0, 8)), None)
            },
            "1111 100s 0zzl nnnn tttt 1pu1 iiii iiii" if n != t => {
                let moved = self.indexed(n, code.bit(9), code.field(0, 8));
                (if code.bit(10) { moved } else { self.get(n) }, Some(moved))
            },
        };
        if loads && t == PC && size < 4 {
            let unprivileged = n != PC && !code.bit(23) && code.field(8, 4) == 0b1110;
            let preloads = size == 1 && written_back.is_none() && !unprivileged;
            return if preloads { self.machine.prefetch(address) } else { Err(Fault::Unknown) };
        }
        self.transfer(loads, t, address, size)?;
        if signed {
            self.set(t, self.get(t).signed(8 * size))?;
        }
        written_back.map_or(Ok(()), |moved| self.set(n, moved))
    }

    /// The 32-bit transfers of a list or a pair, the exclusive ones, and the table branches.
    pub(super) fn transfer_several(&mut self, code: Code) -> Step {
        let [n, t, t2, m] = code.registers();
        let (upwards, write_back, loads) = (code.bit(23), code.bit(21), code.bit(20));
        let (words, small) = (4 * code.field(0, 8), 1 << code.field(4, 1));
        decode! { code;
            "1110 1000 10wl nnnn rr0r rrrr rrrr rrrr" | "1110 1001 00wl nnnn rr0r rrrr rrrr rrrr" => {
                let list = code.field(0, 16);
                if list.count_ones() < 2 || write_back && list >> n & 1 == 1 {
                    return Err(Fault::Unknown);
                }
                self.transfer_list(loads, n, list, upwards, write_back)
            },
            // `ldrd` and `strd`
            "1110 1001 u1wl nnnn tttt tttt iiii iiii" | "1110 1000 u11l nnnn tttt tttt iiii iiii" => {
                if t == PC || t2 == PC || write_back && [t, t2].contains(&n) || n == PC && !loads {
                    return Err(Fault::Unknown);
                }
                let moved = self.indexed(n, upwards, words);
                let address = if code.bit(24) { moved } else { self.get(n) };
                self.transfer(loads, t, address, 4)?;
                self.transfer(loads, t2, address + 4.into(), 4)?;
                if write_back { self.set(n, moved) } else { Ok(()) }
            },
            // `tbb` and `tbh`
            "1110 1000 1101 nnnn 1111 0000 000h mmmm" if m != PC => {
                let entry = self.get(n) + self.get(m) * small.into();
                let halfwords = self.machine.load(entry, small)?;
                self.machine.jump(self.get(PC) + (halfwords << 1), Jump::Direct)
            },
            "1110 1000 0101 nnnn tttt 1111 iiii iiii" => self.load_exclusive(t, n, words, 4),
            "1110 1000 1101 nnnn tttt 1111 010h 1111" => self.load_exclusive(t, n, 0, small),
            "1110 1000 0100 nnnn tttt dddd iiii iiii" => self.store_exclusive(t2, t, n, words, 4),
            "1110 1000 1100 nnnn tttt 1111 010h dddd" => self.store_exclusive(m, t, n, 0, small),
        }
    }

    fn load_exclusive(&mut self, t: u32, n: u32, offset: u32, size: u32) -> Step {
        let address = self.indexed(n, true, offset);
        if n == PC || t == SP || !address.word().is_multiple_of(size) {
            return Err(Fault::Unknown);
        }
        let value = self.machine.load(address, size)?;
        self.cpu.reserved = Some(address.word());
        self.set(t, value)
    }

    fn store_exclusive(&mut self, d: u32, t: u32, n: u32, offset: u32, size: u32) -> Step {
        if n == PC || d == SP || t == SP || t == PC || d == n || d == t {
            return Err(Fault::Unknown);
        }
        let address = self.indexed(n, true, offset);
        let held = self.cpu.reserved.take() == Some(address.word());
        if held {
            self.transfer(false, t, address, size)?
        } else {
            self.machine.prefetch(address)?
        }
        self.set(d, u32::from(!held).into())
    }
}
