//! SHA-3 and SHAKE against other implementations, alone and in batches.

mod common;

use common::on_every_backend;
use lattice_ntt::rings::MlKem;
use lattice_ntt::xof::{self, Batch};
use lattice_ntt::{Matrix, NttPoly};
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
    on_every_backend(|_| {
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
    });
}

#[test]
fn streams_of_unequal_lengths_beside_a_hash() {
    on_every_backend(|_| {
        for (count, seed_len, long_len) in [
            (0, 32, 0),
            (1, 0, 135),
            (3, 134, 136),
            (4, 167, 5000),
            (9, 32, 1184),
            (8, 68, 0),
            (17, 400, 272),
        ] {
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
            let mut out = vec![0; 2 * seed_len];
            Batch::beside_fill_shake256(&[&long], &mut out, work);
            assert_eq!(out, expected::<Shake256>(&long, 2 * seed_len));
        }
    });
}

#[test]
fn reads_of_each_size_give_one_stream() {
    let wanted = expected::<Shake256>(b"seed", 700);
    for size in (1..=9).chain([135, 136, 137, 272, 273, 700]) {
        let (mut reader, mut out) = (xof::shake256(&[b"seed"]), [0; 700]);
        for chunk in out.chunks_mut(size) {
            reader.read(chunk);
            reader.read(&mut []);
        }
        assert_eq!(out[..], wanted, "{size} bytes at a time");
    }
}

#[test]
fn buffers_of_any_lengths_are_filled() {
    let lengths = [0, 1, 7, 8, 135, 136, 137, 167, 168, 169, 272, 336, 641];
    on_every_backend(|_| {
        for (count, seed_len) in [(0, 0), (1, 32), (2, 135), (5, 166), (13, 67)] {
            let seed = message(seed_len);
            let suffix = |i: usize| (300 * i as u16).to_le_bytes();
            let mut wide: Vec<_> = lengths[13 - count..].iter().map(|&len| vec![0; len]).collect();
            let mut narrow = wide.clone();
            let mut batch = Batch::new();
            batch.fill_shake128(&seed, suffix, &mut wide);
            batch.fill_shake256(&seed, suffix, &mut narrow);
            for (i, &len) in lengths[13 - count..].iter().enumerate() {
                let input = [&seed[..], &suffix(i)].concat();
                assert_eq!(wide[i], expected::<Shake128>(&input, len));
                assert_eq!(narrow[i], expected::<Shake256>(&input, len));
            }
        }
    });
}

/// Asks for the rows, the noise and the hash in an order that `seed` picks.
fn rows_in_any_order<const ROWS: usize, const COLUMNS: usize>(seed: u8) {
    let (mut rng, mut hashed) = (common::rng(seed.into()), Vec::new());
    let mut below = |bound: usize| rng.next_u32() as usize % bound;
    let mut matrix = Matrix::<MlKem, ROWS, COLUMNS>::zero();
    let mut rows = matrix.uniform_rows(&[seed]);
    for _ in 0..8 {
        let input = message(below(400));
        match below(3) {
            0 => {
                let (i, j) = (below(ROWS), below(COLUMNS));
                assert_eq!(rows.row(i)[j], NttPoly::sample_uniform(&[seed, j as u8, i as u8]));
            }
            1 => {
                let mut noise = vec![[0; 192]; below(10)];
                rows.fill_shake256(&input, |n| [n as u8], &mut noise);
                for (n, output) in (0..).zip(noise) {
                    assert_eq!(output[..], expected::<Shake256>(&[&input[..], &[n]].concat(), 192));
                }
            }
            _ => {
                rows.absorb(&input);
                hashed.extend(input);
                assert_eq!(rows.sha3_256(), Sha3_256::digest(&hashed)[..]);
                assert_eq!(
                    rows.shake256().read_array::<64>()[..],
                    expected::<Shake256>(&hashed, 64)
                );
            }
        }
    }
    rows.row(ROWS - 1);
    drop(rows);
    assert_eq!(matrix, Matrix::sample_uniform(&[seed]));
}

#[test]
fn a_matrix_expands_row_by_row_beside_noise_and_a_hash() {
    on_every_backend(|_| {
        for seed in 0..8 {
            rows_in_any_order::<5, 3>(seed);
            rows_in_any_order::<2, 9>(seed);
        }
    });
}
