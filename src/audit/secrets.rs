//! The secrets that an operation is run on: the user's keys, and synthetic ones.

use core::ops::Range;
use std::format;
use std::prelude::rust_2024::*;

use super::Settings;
use super::evidence::{Obstacle, Scope};
use super::subject::random_bytes;

/// The number of random secrets. They are indexed from 0, and the extreme ones follow them.
pub const RANDOM: usize = 4096;

/// The secret of all zeros. The next is all ones.
pub const ZEROS: usize = RANDOM;

/// Each extreme secret repeats one of these.
pub const EXTREME: [[u64; 2]; 4] = [[0; 2], [u64::MAX; 2], [0, u64::MAX], [1 << 63; 2]];

pub struct Secrets {
    pub len: usize,
    /// A random secret is a window of this.
    pool: Vec<u8>,
    keys: Vec<Vec<u8>>,
    pub public: Vec<Range<usize>>,
}

impl Secrets {
    pub fn random(len: usize) -> Self {
        Self { len, pool: random_bytes(0, len + RANDOM), keys: Vec::new(), public: Vec::new() }
    }

    /// Fails if the settings do not fit a secret of `len` bytes.
    pub fn new(len: usize, settings: &Settings) -> Result<Self, Obstacle> {
        let unfit = |reason: String| {
            let remedy = "make the keys, the public ranges and the secret's length agree";
            Err(Obstacle::new(reason, remedy).of(Scope::Audit))
        };
        let keys: Vec<_> = settings.keys.iter().filter(|key| key.len() == len).cloned().collect();
        if let (Some(key), []) = (settings.keys.first(), &keys[..]) {
            return unfit(format!("the key has {} bytes, and the secret {len}", key.len()));
        }
        if let Some(range) = settings.public.iter().find(|it| it.start > it.end || it.end > len) {
            return unfit(format!("the public range {range:?} is not within {len} bytes"));
        }
        Ok(Self { keys, public: settings.public.clone(), ..Self::random(len) })
    }

    /// The number of real keys.
    pub fn keys(&self) -> usize {
        self.keys.len()
    }

    pub fn is_public(&self, byte: usize) -> bool {
        self.public.iter().any(|range| range.contains(&byte))
    }

    /// The number of bytes that are not public.
    pub fn secret_bytes(&self) -> usize {
        (0..self.len).filter(|&byte| !self.is_public(byte)).count()
    }

    /// Writes secret `i`, for a run whose findings count. With real keys, it is one of those.
    pub fn write(&self, i: usize, out: &mut [u8]) {
        match self.keys.len() {
            0 => self.synthesise(i, out),
            count => out.copy_from_slice(&self.keys[i % count]),
        }
    }

    /// Writes secret `i`, for a run that is compared with that of secret 0, whose public bytes it
    /// gets. After the real keys come synthetic ones, since one key gives nothing to compare.
    pub fn write_comparable(&self, i: usize, out: &mut [u8]) {
        match self.keys.get(i) {
            Some(key) => out.copy_from_slice(key),
            None => self.synthesise(i, out),
        }
        self.fix_public_bytes(out);
    }

    /// Gives `secret` the public bytes of secret 0.
    pub fn fix_public_bytes(&self, secret: &mut [u8]) {
        let first = self.keys.first().unwrap_or(&self.pool);
        for range in &self.public {
            secret[range.clone()].copy_from_slice(&first[range.clone()]);
        }
    }

    pub fn get(&self, i: usize) -> Vec<u8> {
        let mut secret = std::vec![0; self.len];
        self.write(i, &mut secret);
        secret
    }

    fn synthesise(&self, i: usize, out: &mut [u8]) {
        match i.checked_sub(RANDOM).map(|i| EXTREME[i].map(u64::to_le_bytes)) {
            None => out.copy_from_slice(&self.pool[i..][..self.len]),
            Some(words) => {
                let pattern = words.as_flattened();
                out.iter_mut().zip(pattern.iter().cycle()).for_each(|(byte, &it)| *byte = it);
            }
        }
    }
}
