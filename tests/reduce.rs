//! The reducers against `%`.

use lattice_ntt::Word;
use lattice_ntt::reduce::{Barrett, Montgomery, Shoup};
use lattice_ntt::zetas::{next_prime, previous_prime};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const MODULI_16: [u32; 10] = [3, 17, 3329, 7681, 12289, 16381, 16411, 32749, 32771, 65535];

/// Counts x up from 0 with its remainder, so that the loop has no division.
fn with_remainders(q: u32, end: u64) -> impl Iterator<Item = (u32, u16)> {
    (0..end).map(|x| x as u32).zip((0..q as u16).cycle())
}

#[test]
fn montgomery_16_on_every_input() {
    // The result for x is the one r below q with r·2^16 ≡ x.
    for q in if cfg!(debug_assertions) { &MODULI_16[..3] } else { &MODULI_16[..5] }.iter().copied()
    {
        let mut expected = vec![0; q as usize];
        (0..q).for_each(|r| expected[((r << 16) % q) as usize] = r as u16);
        let montgomery = Montgomery::<u16>::new(q.into()).unwrap();
        for (x, remainder) in with_remainders(q, u64::from(q) << 16) {
            assert!(montgomery.reduce(x) == expected[usize::from(remainder)], "{x} mod {q}");
        }
    }
}

#[test]
fn barrett_16_on_every_input() {
    // A debug build stops past the largest product of two residues.
    let barrett = Barrett::<u16>::new(3329).unwrap();
    for (x, remainder) in
        with_remainders(3329, if cfg!(debug_assertions) { 1 << 24 } else { 1 << 32 })
    {
        assert!(barrett.reduce(x) == remainder, "{x}");
    }
}

#[test]
fn every_16_bit_word_for_each_modulus() {
    for q in MODULI_16 {
        let (barrett, montgomery) =
            (Barrett::<u16>::new(q.into()).unwrap(), Montgomery::<u16>::new(q.into()).unwrap());
        let shoup = Shoup::<u16>::new(q.into(), (q - 1).into()).unwrap();
        for x in 0..=u16::MAX {
            let wide = u32::from(x);
            assert_eq!(u32::from(barrett.reduce(!wide)), !wide % q);
            assert_eq!(u32::from(montgomery.encode(x)), (wide << 16) % q);
            assert_eq!(u32::from(montgomery.decode(montgomery.encode(x))), wide % q);
            assert_eq!(u32::from(shoup.mul(x)), wide * (q - 1) % q);
        }
    }
}

fn check<W: Word>(q: u64, a: u64, b: u64) {
    let mask = u64::MAX >> (64 - W::BITS);
    let (q, a, b) = ((q & mask).max(2), a & mask, b & mask);
    let word = |x: u64| W::try_from(x).ok().unwrap();
    let wide = |x: u128| W::Wide::try_from(x).ok().unwrap();
    let modulo = |x: u128| word((x % u128::from(q)) as u64);
    let join = |high: u64, low: u64| u128::from(high) << W::BITS | u128::from(low);
    let product = modulo(u128::from(a) * u128::from(b));

    let barrett = Barrett::<W>::new(q).unwrap();
    assert_eq!(barrett.reduce(wide(join(a, b))), modulo(join(a, b)));
    assert_eq!(barrett.mul(word(a), word(b)), product);
    assert_eq!(Shoup::<W>::new(q, b).unwrap().mul(word(a)), product);
    if q % 2 == 1 {
        let montgomery = Montgomery::<W>::new(q).unwrap();
        assert_eq!(montgomery.mul(word(a), montgomery.encode(word(b))), product);
        for high in [a % q, a] {
            let reduced = montgomery.reduce(wide(join(high, b))).into();
            assert!(reduced < q || high >= q);
            assert_eq!(modulo(join(reduced, 0)), modulo(join(high, b)));
        }
    }
}

fn check_every_word(q: u64, a: u64, b: u64) {
    check::<u16>(q, a, b);
    check::<u32>(q, a, b);
    check::<u64>(q, a, b);
}

#[test]
fn extremes_at_every_threshold() {
    for bits in [2, 14, 15, 16, 30, 31, 32, 50, 52, 62, 63, 64] {
        let top = u64::MAX >> (64 - bits);
        for q in [previous_prime(top, 1), Some(top), top.checked_add(1), next_prime(top, 1)]
            .into_iter()
            .flatten()
        {
            let values = [0, 1, q / 2, q - 1, q, u64::MAX - 1, u64::MAX];
            values.iter().for_each(|&a| values.iter().for_each(|&b| check_every_word(q, a, b)));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 5000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_modulus_and_operands(q: u64, shift in 0..64u32, a: u64, b: u64) {
        check_every_word(q >> shift, a, b);
    }
}

#[test]
fn bad_moduli_are_refused() {
    assert_eq!(Montgomery::<u32>::new(8192).unwrap_err().to_string(), "q is 8192; it must be odd");
    assert_eq!(
        Barrett::<u16>::new(65536).unwrap_err().to_string(),
        "q is 65536; it must be from 2 to 2^16 - 1"
    );
    assert!(
        Shoup::<u64>::new(1, 0).is_err()
            && Barrett::<u64>::new(0).is_err()
            && Montgomery::<u32>::new(1 << 32 | 1).is_err()
    );
}
