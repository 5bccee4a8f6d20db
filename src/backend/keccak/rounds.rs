//! Keccak-f\[1600\] of FIPS 202, section 3, written once for any number of states.
//!
//! A state is 25 words, and word x + 5y is the standard's lane (x, y). A vector holds the same word
//! of several states, so the code is that of one state and has no shuffle.

/// The operations that the permutation needs. Having a value proves that the CPU has them.
pub trait Words: Copy {
    /// One word of each of the states that are permuted together.
    type Vector: Copy;
    /// Whether the registers hold all 25 vectors, and θ is one instruction for each.
    const ROOMY: bool;

    fn splat(self, word: u64) -> Self::Vector;
    /// As many of the first words as a vector has.
    fn load(self, words: &[u64]) -> Self::Vector;
    fn store(self, a: Self::Vector, words: &mut [u64]);

    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// a ⊕ b ⊕ c.
    #[inline(always)]
    fn xor3(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        self.xor(a, self.xor(b, c))
    }
    /// a ⊕ (¬b ∧ c).
    fn chi(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// Rotates each word left by `LEFT` bits. `RIGHT` is 64 − `LEFT`, for back ends that have no
    /// rotation.
    fn rotate<const LEFT: i32, const RIGHT: i32>(self, a: Self::Vector) -> Self::Vector;

    /// θ: adds to a word the parities of the columns to its left and, rotated, to its right. The
    /// compiler shares what the words of a column have in common.
    #[inline(always)]
    fn theta(self, a: Self::Vector, [left, right]: [Self::Vector; 2]) -> Self::Vector {
        self.xor3(a, left, self.rotate::<1, 63>(right))
    }
    /// θ and then ρ's rotation.
    #[inline(always)]
    fn theta_rho<const LEFT: i32, const RIGHT: i32>(
        self,
        a: Self::Vector,
        parities: [Self::Vector; 2],
    ) -> Self::Vector {
        self.rotate::<LEFT, RIGHT>(self.theta(a, parities))
    }
}

/// Permutes the states whose word i starts at `words[stride * i]`.
#[inline(always)]
pub fn permute<W: Words>(w: W, words: &mut [u64], stride: usize) {
    let mut a = [w.splat(0); 25];
    unroll!(I in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24] => {
        a[I] = w.load(&words[stride * I..]);
    });
    let mut b = a;
    // With two rounds in each iteration the words alternate between two arrays, and are never
    // copied.
    for &[first, second] in CONSTANTS.as_chunks().0 {
        round(w, &mut a, &mut b, first);
        round(w, &mut b, &mut a, second);
    }
    unroll!(I in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24] => {
        w.store(a[I], &mut words[stride * I..]);
    });
}

/// Sets `out` to Rnd(`a`) of section 3.3, and overwrites `a`.
#[inline(always)]
fn round<W: Words>(w: W, a: &mut [W::Vector; 25], out: &mut [W::Vector; 25], constant: u64) {
    // The parities of the columns on either side of each.
    let mut sides = [[a[0]; 2]; 5];
    unroll!(X in [0 1 2 3 4] => {
        let parity = w.xor3(w.xor3(a[X], a[X + 5], a[X + 10]), a[X + 15], a[X + 20]);
        (sides[const { (X + 1) % 5 }][0], sides[const { (X + 4) % 5 }][1]) = (parity, parity);
    });
    // Applying θ at once frees the parities' registers. Words that live in memory get it later, when
    // they are loaded anyway. Using either order for the other case is a sixth slower.
    if W::ROOMY {
        unroll!(X in [0 1 2 3 4] => {
            unroll!(Y in [0 1 2 3 4] => { a[X + 5 * Y] = w.theta(a[X + 5 * Y], sides[X]) });
        });
    }
    unroll!(Y in [0 1 2 3 4] => {
        let mut row = [a[0]; 5];
        unroll!(X in [0 1 2 3 4] => {
            // π fetches a word, and ρ rotates it on the way.
            const FROM: usize = source(X + 5 * Y);
            const LEFT: i32 = OFFSETS[FROM];
            row[X] = if const { FROM == 0 } {
                if W::ROOMY { a[0] } else { w.theta(a[0], sides[0]) }
            } else if const { W::ROOMY } {
                w.rotate::<LEFT, { 64 - LEFT }>(a[FROM])
            } else {
                w.theta_rho::<LEFT, { 64 - LEFT }>(a[FROM], sides[const { FROM % 5 }])
            };
        });
        unroll!(X in [0 1 2 3 4] => {
            out[X + 5 * Y] = w.chi(row[X], row[const { (X + 1) % 5 }], row[const { (X + 2) % 5 }]);
        });
    });
    // ι
    out[0] = w.xor(out[0], w.splat(constant));
}

/// The word that π moves to word i: (x, y) comes from (x + 3y, x).
pub const fn source(i: usize) -> usize {
    let (x, y) = (i % 5, i / 5);
    (x + 3 * y) % 5 + 5 * x
}

/// The rotations of ρ: Algorithm 2. Word 0 is not rotated, and its entry is not used.
pub const OFFSETS: [i32; 25] = {
    let mut offsets = [1; 25];
    let (mut x, mut y, mut t) = (1, 0, 0);
    while t < 24 {
        offsets[x + 5 * y] = (t + 1) * (t + 2) / 2 % 64;
        (x, y, t) = (y, (2 * x + 3 * y) % 5, t + 1);
    }
    offsets
};

/// The constants of ι: Algorithms 5 and 6. Each takes seven bits from a shift register.
pub static CONSTANTS: [u64; 24] = {
    let mut constants = [0; 24];
    let (mut register, mut t) = (1u8, 0);
    while t < 7 * 24 {
        constants[t / 7] |= (register as u64 & 1) << ((1 << (t % 7)) - 1);
        register = register << 1 ^ ((register >> 7) * 0x71);
        t += 1;
    }
    constants
};
