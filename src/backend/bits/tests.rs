//! Each method of [`Bits`] against its meaning on single words, on every back end.

use std::vec;
use std::vec::Vec;

use super::Bits;
use crate::backend::testing::{Check, on_every_vector, values, vector, widen};
use crate::backend::{FieldReader, FieldWriter};
use crate::word::max_value;

fn bit_by_bit(fields: &[u64], d: u32) -> Vec<u8> {
    let bits: Vec<_> =
        fields.iter().flat_map(|x| (0..d).map(move |i| (x >> i & 1) as u8)).collect();
    bits.chunks(8).map(|byte| byte.iter().rfold(0, |sum, bit| sum << 1 | bit)).collect()
}

fn packing<V: Bits>(isa: V::Isa) {
    // Short slices and the ends of long ones take other paths than the middle.
    for (d, vectors) in (1..=V::BITS).flat_map(|d| [(d, 1), (d, 2), (d, 36)]) {
        for fields in [values(d, vectors * V::LANES), vec![max_value(d); vectors * V::LANES]] {
            let expected = bit_by_bit(&fields, d);
            let mut bytes = vec![0xA5; expected.len() + 64];
            for (i, chunk) in fields.chunks(V::LANES).enumerate() {
                vector::<V>(isa, chunk).pack(&mut bytes[..expected.len()], i * V::LANES, d);
                let unpacked = V::unpack(isa, &expected, i * V::LANES, d).to_array();
                assert_eq!(widen(&unpacked[..V::LANES]), chunk, "d = {d}");
            }
            assert_eq!(bytes, [&expected[..], &[0xA5; 64]].concat(), "d = {d}");

            let mut bytes = vec![0xA5; expected.len()];
            let mut reader = FieldReader::<V>::new(isa, &expected, d);
            let mut writer = FieldWriter::new(&mut bytes, d);
            for (i, chunk) in fields.chunks(V::LANES).enumerate() {
                assert_eq!(
                    widen(&reader.read(i * V::LANES).to_array()[..V::LANES]),
                    chunk,
                    "d = {d}"
                );
                writer.write(i * V::LANES, vector::<V>(isa, chunk));
            }
            writer.finish();
            assert_eq!(bytes, expected, "d = {d}");
        }
        // The bytes may end inside the last vector, as a block of SHAKE128 does.
        let fields = values(d, (vectors - 1) * V::LANES + 1);
        let last = V::unpack(isa, &bit_by_bit(&fields, d), fields.len() - 1, d).to_array()[0];
        assert_eq!(Some(&last.into()), fields.last(), "d = {d}");
    }
}

fn selection<V: Bits>(isa: V::Isa) {
    let (top, all) = (max_value(V::BITS), max_value(V::LANES as u32) as u32);
    let mut out = vec![V::Word::default(); V::LANES];
    assert!(widen(&V::counting(isa).to_array()[..V::LANES]).into_iter().eq(0..V::LANES as u64));

    let lanes = values(V::BITS, V::LANES);
    // Every byte of the mask takes every value.
    for chosen in
        (0..=255).flat_map(|byte: u32| [byte * 0x0101_0101, byte.wrapping_mul(0x9E37_79B9)])
    {
        let kept = vector::<V>(isa, &lanes).keep(chosen & all, &mut out);
        let expected = (0..V::LANES).filter(|lane| chosen >> lane & 1 == 1).map(|lane| lanes[lane]);
        assert_eq!(widen(&out[..kept]), expected.collect::<Vec<_>>());
    }

    for lanes in values(V::BITS, 4 * V::LANES).chunks(V::LANES) {
        let around = lanes.iter().flat_map(|&x| [x, x.wrapping_add(1) & top]);
        for (i, bound) in around.chain([0, top / 2, top / 2 + 1, top]).enumerate() {
            let (v, count) = (vector::<V>(isa, lanes), 1 + i % V::LANES);
            let mask = lanes.iter().rfold(0, |mask, &x| mask << 1 | u32::from(x < bound));
            assert_eq!(v.lanes_below(bound), mask);
            let kept = v.keep_below(bound, count, &mut out);
            let expected = lanes[..count].iter().copied().filter(|&x| x < bound);
            assert_eq!(widen(&out[..kept]), expected.collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_method_has_its_one_word_meaning() {
    #[derive(Clone, Copy)]
    struct All;

    impl Check for All {
        fn run<V: Bits>(self, isa: V::Isa) {
            // A 52-bit multiplier changes none of these.
            if const { V::BITS != 52 } {
                packing::<V>(isa);
                selection::<V>(isa);
            }
        }
    }
    on_every_vector(All);
}
