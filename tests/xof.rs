//! SHA-3 and SHAKE against other implementations, alone and in batches.

mod common;

use lattice_ntt::xof::{self, Batch};
use rand_core::Rng;
use sha3::{Digest, Sha3_256, Sha3_512};
use shake::{ExtendableOutput, Shake128, Shake256};

fn message(len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    common::rng(len as u64).fill_bytes(&mut bytes);
    bytes
}

fn expected<H: ExtendableOutput + Default>(input: &[u8], len: usize) -> Vec<u8> {
    let mut out = vec![0; len];
    H::digest_xof(input, &mut out);
    out
}

#[test]
fn every_length_across_two_blocks_in_parts() {
    for len in 0..=340 {
        let input = message(len);
        let parts = [&input[..len / 3], &[], &input[len / 3..len / 2], &input[len / 2..]];
        assert_eq!(xof::sha3_256(&parts), Sha3_256::digest(&input)[..]);
        assert_eq!(xof::sha3_512(&parts), Sha3_512::digest(&input)[..]);
        for (mut reader, expected) in [
            (xof::shake128(&parts), expected::<Shake128>(&input, 400)),
            (xof::shake256(&parts), expected::<Shake256>(&input, 400)),
        ] {
            let mut out = [0; 392];
            reader.read(&mut out[..len]);
            reader.read(&mut out[len..]);
            assert_eq!([&out[..], &reader.next_u64().to_le_bytes()].concat(), expected);
        }
    }
}

#[test]
fn streams_of_unequal_lengths_beside_a_hash() {
    for (count, seed_len, long_len) in
        [(0, 32, 0), (1, 0, 135), (3, 134, 136), (4, 167, 5000), (9, 32, 1184), (17, 400, 272)]
    {
        let (seed, long) = (message(seed_len), message(long_len));
        let blocks = |i: usize| 1 + i * 7 % 4;
        let work = |batch: &mut Batch| {
            let (mut narrow, mut wide) =
                (vec![Vec::<u8>::new(); count], vec![Vec::<u8>::new(); count]);
            batch.shake128(
                &seed,
                count,
                |i| [i as u8, 1],
                |i, block| {
                    wide[i].extend(block);
                    wide[i].len() < 168 * blocks(i)
                },
            );
            assert_eq!(batch.sha3_512(&[&seed]), Sha3_512::digest(&seed)[..]);
            batch.shake256(
                &seed,
                count,
                |i| [i as u8, 1],
                |i, block| {
                    narrow[i].extend(block);
                    narrow[i].len() < 136 * blocks(i)
                },
            );
            for i in 0..count {
                let input = [&seed[..], &[i as u8, 1]].concat();
                assert_eq!(wide[i], expected::<Shake128>(&input, 168 * blocks(i)));
                assert_eq!(narrow[i], expected::<Shake256>(&input, 136 * blocks(i)));
            }
        };
        let mut digest = [0; 32];
        work(&mut Batch::new());
        Batch::beside_sha3_256(&[&long], &mut digest, work);
        assert_eq!(digest, Sha3_256::digest(&long)[..]);
        Batch::beside_shake256(&[&seed, &long], &mut digest, work);
        assert_eq!(digest[..], expected::<Shake256>(&[&seed[..], &long].concat(), 32));
    }
}
