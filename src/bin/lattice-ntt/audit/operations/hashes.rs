//! SHA-3 and SHAKE, on secret input and to secret output.

use std::hint::black_box;

use lattice_ntt::xof::{self, Batch};

use super::List;

pub fn add(list: &mut List) {
    // Covers: xof::{sha3_256,sha3_512,shake128,shake256} Reader::{read,read_array}
    list.on_bytes("sha3 and shake", 200, |secret| {
        let mut stream = [0; 200];
        xof::shake256(&[secret]).read(&mut stream);
        let short: [u8; 8] = xof::shake128(&[secret]).read_array();
        (stream, short, xof::sha3_256(&[secret]), xof::sha3_512(&[secret]))
    });
    // Covers: Batch::{beside_fill_shake256,fill_shake128,fill_shake256}
    list.on_bytes("shake batch into buffers", 200, |secret| {
        let (mut streams, mut long) = ([[0; 200]; 7], [0; 64]);
        Batch::beside_fill_shake256(&[secret], &mut long, |batch| {
            batch.fill_shake256(secret, |i| [i as u8], &mut streams);
            batch.fill_shake128(secret, |i| [i as u8], &mut streams[..3]);
        });
        (streams, long)
    });
    // Covers: Batch::{beside_sha3_256,beside_shake256,sha3_512,shake128,shake256}
    list.on_bytes("shake batch by blocks", 200, |secret| {
        let mut digests = [[0; 32]; 2];
        // The public streams steer, in lanes beside a secret one.
        Batch::beside_sha3_256(&[secret], &mut digests[0], |batch| {
            batch.shake128(b"public", 3, |i| [i as u8], |_, block| block[0] < 64);
        });
        let long = Batch::beside_shake256(&[secret], &mut digests[1], |batch| {
            batch.shake256(secret, 2, |i| [i as u8], |_, block| black_box(block).is_empty());
            batch.sha3_512(&[secret])
        });
        (digests, long)
    });
}
