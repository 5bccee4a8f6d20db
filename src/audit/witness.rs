//! Whether two runs really differ at one instruction.

/// The executions in a run that are compared one by one.
const EXACT: usize = 1024;

/// What the runs so far did at an instruction. All zeros is a new one.
///
/// The k-th execution in one run is compared with the k-th in another. So an instruction does not
/// differ merely because a leak elsewhere makes one run repeat it more often.
#[derive(Clone, Copy)]
pub struct Witness {
    pub differed: bool,
    /// Whether a second run has reached the instruction.
    compared: bool,
    /// The current run, its executions so far, and a hash of what they did.
    run: usize,
    count: usize,
    hash: u32,
    /// The most executions in any run, and the hash after them.
    longest: (usize, u32),
    /// The hash after each of the first executions.
    hashes: [u32; EXACT],
}

impl Witness {
    pub const NEW: Self = Self {
        differed: false,
        compared: false,
        run: 0,
        count: 0,
        hash: 0,
        longest: (0, 0),
        hashes: [0; EXACT],
    };

    /// Whether two runs differed, if two have got here.
    pub fn verdict(&self) -> Option<bool> {
        self.compared.then_some(self.differed)
    }

    /// Notes what an attacker could observe of one execution.
    pub fn observe(&mut self, run: usize, word: u64) {
        if run != self.run {
            self.compared |= self.count > 0;
            (self.run, self.count, self.hash) = (run, 0, 0);
        }
        self.hash = mix(self.hash.into(), word) as u32;
        let exact = self.hashes.get_mut(self.count);
        self.count += 1;
        if self.count > self.longest.0 {
            self.longest = (self.count, self.hash);
            exact.into_iter().for_each(|hash| *hash = self.hash);
        } else if self.count == self.longest.0 {
            self.differed |= self.hash != self.longest.1;
        } else {
            self.differed |= exact.is_some_and(|hash| *hash != self.hash);
        }
    }
}

/// One step of a quick hash. It runs for most instructions, where SipHash would be too slow.
#[inline]
pub fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash.rotate_left(29) ^ word ^ 0x243F_6A88_85A3_08D3);
    let product = product * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}
