//! Leaks that are there on purpose. A method that misses one of its own is broken.

use core::hint::black_box;
use std::prelude::rust_2024::*;

use super::Method::{self, Taint, Timing, Trace};
use super::subject::{Check, Planted};
use crate::Backend;

const LEN: usize = 512;

static TABLE: [i32; 256] = [0; 256];

pub fn checks<'a>() -> Vec<Check<'a>> {
    let plant = |name: &str, backend: Backend, seen_by: &'static [Method], leak: fn(&[u8])| Check {
        planted: Some(Planted { backend, seen_by }),
        ..Check::on_bytes(name, LEN, leak)
    };
    std::vec![
        plant("planted branch", Backend::Portable, &[Taint, Trace], secret_branch),
        plant("planted table index", Backend::Portable, &[Taint, Trace], secret_index),
        plant("planted division", Backend::Portable, &[Trace], secret_division),
        plant("planted early exit", Backend::Portable, &[Taint, Trace, Timing], early_exit),
        #[cfg(target_arch = "x86_64")]
        plant("planted gather", Backend::Avx2, &[Trace], vector::secret_gather),
        #[cfg(target_arch = "x86_64")]
        plant("planted masked load", Backend::Avx2, &[Trace], vector::secret_load_mask),
        #[cfg(target_arch = "x86_64")]
        plant("planted masked store", Backend::Avx512, &[Trace], vector::secret_store_mask),
    ]
}

fn secret_branch(secret: &[u8]) {
    if secret[0] & 1 == 1 {
        black_box(secret);
    }
}

fn secret_index(secret: &[u8]) {
    black_box(black_box(&TABLE)[usize::from(secret[0])]);
}

fn secret_division(secret: &[u8]) {
    black_box((u32::from(secret[0]) << 12) / black_box(3329));
}

fn early_exit(secret: &[u8]) {
    for &byte in secret {
        if black_box(byte) != 0 {
            return;
        }
    }
}

/// Leaks that no scalar register shows.
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod vector {
    use core::arch::x86_64::*;
    use core::hint::black_box;

    use super::TABLE;

    pub fn secret_gather(secret: &[u8]) {
        #[target_feature(enable = "avx2")]
        fn gather(index: u8) {
            // The secret is in the upper half alone.
            let indices = black_box(_mm256_set_epi32(index.into(), 0, 0, 0, 0, 0, 0, 0));
            // SAFETY: the table has an entry for each byte.
            black_box(unsafe { _mm256_i32gather_epi32::<4>(black_box(TABLE.as_ptr()), indices) });
        }
        assert!(std::is_x86_feature_detected!("avx2"));
        // SAFETY: the CPU has AVX2.
        unsafe { gather(secret[0]) }
    }

    pub fn secret_load_mask(secret: &[u8]) {
        #[target_feature(enable = "avx2")]
        fn load(sign: i8) {
            let mask = black_box(_mm256_set1_epi8(sign));
            // SAFETY: the table is longer than a vector.
            black_box(unsafe { _mm256_maskload_epi32(black_box(TABLE.as_ptr()), mask) });
        }
        assert!(std::is_x86_feature_detected!("avx2"));
        // SAFETY: the CPU has AVX2.
        unsafe { load(secret[0] as i8) }
    }

    pub fn secret_store_mask(secret: &[u8]) {
        #[target_feature(enable = "avx512f")]
        fn store(mask: u16) {
            let mut words: [i32; 16] = [0; 16];
            // SAFETY: the array is as long as a vector.
            unsafe {
                _mm512_mask_storeu_epi32(black_box(words.as_mut_ptr()), mask, _mm512_set1_epi32(1));
            }
        }
        assert!(std::is_x86_feature_detected!("avx512f"));
        // SAFETY: the CPU has AVX-512 F.
        unsafe { store(secret[0].into()) }
    }
}
