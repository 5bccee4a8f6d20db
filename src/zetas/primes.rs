//! Primality, and the search for primes that have roots of unity.

use super::{mul_mod, pow_mod};

/// No composite below 3·10^23 is a strong probable prime to all of these bases.
const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];

/// Whether the public number `q` is prime. The answer is exact.
pub const fn is_prime(q: u64) -> bool {
    if q < 2 {
        return false;
    }
    let mut i: usize = 0;
    while i < BASES.len() {
        if q.is_multiple_of(BASES[i]) {
            return q == BASES[i];
        }
        if !is_strong_probable_prime(q, BASES[i]) {
            return false;
        }
        i += 1;
    }
    true
}

/// One round of Miller–Rabin, for an odd q.
const fn is_strong_probable_prime(q: u64, base: u64) -> bool {
    let mut twos = (q - 1).trailing_zeros();
    let mut x = pow_mod(base, (q - 1) >> twos, q);
    if x == 1 {
        return true;
    }
    while twos > 1 && x != q - 1 {
        x = mul_mod(x, x, q);
        twos -= 1;
    }
    x == q - 1
}

/// The smallest prime above the public number `from` that has roots of unity of order `order`.
///
/// These are the primes that are 1 modulo `order`. A complete transform of degree n needs order 2n
/// if negacyclic, and n if cyclic. `None` if there is no such prime below 2^64.
pub const fn next_prime(from: u64, order: u64) -> Option<u64> {
    if order == 0 {
        return None;
    }
    let mut candidate = Some(from.saturating_sub(1) / order * order + 1);
    while let Some(p) = candidate {
        if p > from && is_prime(p) {
            return Some(p);
        }
        candidate = p.checked_add(order);
    }
    None
}

/// The largest prime below the public number `from` that has roots of unity of order `order`.
///
/// See [`next_prime`]. `None` if there is no such prime.
pub const fn previous_prime(from: u64, order: u64) -> Option<u64> {
    if order == 0 {
        return None;
    }
    let mut p = from.saturating_sub(2) / order * order + 1;
    while p > 1 {
        if is_prime(p) {
            return Some(p);
        }
        p -= order;
    }
    None
}
