//! Primality, and the search for primes that have roots of unity.

use super::Residues;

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
        i += 1;
    }
    // The first composite that passes the first four bases is 3,215,031,751.
    let (residues, mut left) = (Residues::new(q), if q < 3_215_031_751 { 4 } else { BASES.len() });
    while left > 0 && is_strong_probable_prime(&residues, BASES[left - 1]) {
        left -= 1;
    }
    left == 0
}

/// One round of Miller–Rabin.
const fn is_strong_probable_prime(residues: &Residues, base: u64) -> bool {
    let minus_one = residues.q - 1;
    let mut twos = minus_one.trailing_zeros();
    let mut x = residues.pow(base, minus_one >> twos);
    if x == 1 {
        return true;
    }
    while twos > 1 && x != minus_one {
        x = residues.mul(x, x);
        twos -= 1;
    }
    x == minus_one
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
