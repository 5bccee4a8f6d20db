//! Looks at memory after secrets are dropped: their own storage, the stack that an operation used,
//! and the heap that it freed.

#![allow(unsafe_code)]

use std::collections::HashMap;
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::{ptr, thread};

use lattice_ntt::kem::{self, DecapsulationKey, MlKem512, MlKem768, MlKem1024, ParameterSet};
use lattice_ntt::rings::MlKem;
use lattice_ntt::xof;
use lattice_ntt::{Poly, Vector};
use sha3::{Digest, Sha3_256, Sha3_512};
use shake::{ExtendableOutput, Shake256};

mod common;
#[path = "common/given.rs"]
mod given;

use given::Given;

/// A value to look for. Any one of its pieces counts as a match.
struct Secret {
    name: &'static str,
    pieces: Vec<Vec<u8>>,
}

/// Pieces of eight bytes, since Keccak handles a lane at a time.
fn bytes(name: &'static str, value: &[u8]) -> Secret {
    Secret { name, pieces: value.chunks_exact(8).map(<[u8]>::to_vec).collect() }
}

/// Pieces of 32 coefficients: fewer could turn up by chance in noise.
fn words<'a>(name: &'static str, polys: impl IntoIterator<Item = &'a [u16]>) -> Secret {
    let pieces = polys.into_iter().flat_map(|poly| poly.chunks(32));
    Secret {
        name,
        pieces: pieces.map(|c| c.iter().flat_map(|x| x.to_ne_bytes()).collect()).collect(),
    }
}

/// The names of the secrets in `memory`.
fn found(memory: &[u8], secrets: &[Secret]) -> Vec<&'static str> {
    let mut starts = HashMap::<&[u8], Vec<usize>>::new();
    memory.windows(8).enumerate().for_each(|(at, start)| starts.entry(start).or_default().push(at));
    let has = |piece: &Vec<u8>| {
        starts
            .get(&piece[..8])
            .is_some_and(|all| all.iter().any(|&at| memory[at..].starts_with(piece)))
    };
    secrets
        .iter()
        .filter(|secret| secret.pieces.iter().any(has))
        .map(|secret| secret.name)
        .collect()
}

fn shake256(parts: &[&[u8]], len: usize) -> Vec<u8> {
    let mut out = vec![0; len];
    Shake256::digest_xof(parts.concat(), &mut out);
    out
}

/// The PRF outputs of `seed` for these η, the noise from them, and its transform.
fn noise(seed: &[u8], etas: &[u32], names: [&'static str; 3]) -> [Secret; 3] {
    let outputs: Vec<_> =
        (0..).zip(etas).map(|(n, &eta)| shake256(&[seed, &[n]], 64 * eta as usize)).collect();
    let sample =
        |(output, &eta): (&Vec<u8>, _)| Poly::<MlKem>::sample_binomial(eta, output).unwrap();
    let polys: Vec<_> = outputs.iter().zip(etas).map(sample).collect();
    let transforms: Vec<_> = polys.iter().map(Poly::ntt).collect();
    [
        bytes(names[0], &outputs.concat()),
        words(names[1], polys.iter().map(Poly::as_slice)),
        words(names[2], transforms.iter().map(|poly| poly.as_slice())),
    ]
}

/// One key and one exchange, with the secrets that FIPS 203 derives on the way.
struct Exchange<P: ParameterSet> {
    seed: [u8; 64],
    m: Vec<u8>,
    dk: DecapsulationKey<P>,
    ciphertext: Vec<u8>,
    secrets: Vec<Secret>,
}

impl<P: ParameterSet> Exchange<P> {
    fn new() -> Self {
        let k = P::ENCAPSULATION_KEY_LEN / 384;
        let eta1 = if k == 2 { 3 } else { 2 };
        let seed: [u8; 64] = shake256(&[b"seed"], 64).try_into().unwrap();
        let m = shake256(&[b"message"], 32);
        let dk = DecapsulationKey::<P>::from_seed(&seed);
        let (ciphertext, sent) = dk.encapsulation_key().encapsulate(&mut Given(&m));
        let ciphertext = ciphertext.as_bytes().to_vec();

        let sigma = &Sha3_512::digest([&seed[..32], &[k as u8]].concat())[32..];
        let h = Sha3_256::digest(dk.encapsulation_key().as_bytes());
        let g = Sha3_512::digest([&m[..], &h[..]].concat());
        assert_eq!(sent.as_bytes(), &g[..32]);
        let mut secrets = vec![
            bytes("d", &seed[..32]),
            bytes("z", &seed[32..]),
            bytes("σ", sigma),
            bytes("encoded ŝ", &dk.to_expanded()[..384 * k]),
            bytes("m", &m),
            words("μ", [Poly::<MlKem>::decompress(1, &m).unwrap().as_slice()]),
            bytes("K", &g[..32]),
            bytes("r", &g[32..]),
            bytes("K̄", &shake256(&[&seed[32..], &ciphertext], 32)),
        ];
        secrets.extend(noise(sigma, &vec![eta1; 2 * k], ["PRF(σ)", "s, e", "ŝ, ê"]));
        let etas = [vec![eta1; k], vec![2; k + 1]].concat();
        secrets.extend(noise(&g[32..], &etas, ["PRF(r)", "y, e₁, e₂", "ŷ"]));
        Self { seed, m, dk, ciphertext, secrets }
    }
}

/// The bytes from `start` on, which the language calls dead or padding.
fn peek(start: usize, len: usize) -> Vec<u8> {
    // SAFETY: they are mapped, and a volatile read reports whatever is there.
    let read = |at| unsafe { ptr::with_exposed_provenance::<u8>(at).read_volatile() };
    (start..start + len).map(read).collect()
}

/// Checks that the storage of `value` has the `expected` secrets before its drop, and none after.
fn assert_wiped<T>(value: T, secrets: &[Secret], expected: &[&str]) {
    let mut slot = Box::new(MaybeUninit::new(value));
    let start = slot.as_mut_ptr().expose_provenance();
    assert_eq!(found(&peek(start, size_of::<T>()), secrets), expected);
    // SAFETY: the slot holds a value, which is not used again.
    unsafe { slot.assume_init_drop() };
    assert_eq!(found(&peek(start, size_of::<T>()), secrets), [""; 0]);
}

fn dropped_keys<P: ParameterSet>() {
    let Exchange { dk, ciphertext, secrets, .. } = Exchange::<P>::new();
    assert_wiped(dk.decapsulate(&ciphertext).unwrap(), &secrets, &["K"]);
    assert_wiped(dk.to_expanded(), &secrets, &["z", "encoded ŝ"]);
    assert_wiped(dk, &secrets, &["d", "z", "ŝ, ê"]);
}

#[test]
fn keys_and_shared_secrets_are_wiped_on_drop() {
    dropped_keys::<MlKem512>();
    dropped_keys::<MlKem768>();
    dropped_keys::<MlKem1024>();
}

#[test]
fn ring_elements_are_wiped_on_drop() {
    let a = Poly::<MlKem>::from_fn(|i| 7 * i as i64 + 1);
    let secrets = [words("a", [a.as_slice()]), words("â", [a.ntt().as_slice()])];
    assert_wiped(a.clone(), &secrets, &["a"]);
    assert_wiped(a.ntt(), &secrets, &["â"]);
    assert_wiped(Vector::from([a.clone(), a]), &secrets, &["a"]);
}

#[test]
#[cfg_attr(
    target_arch = "arm",
    ignore = "the state is bit-interleaved there, so the search would not find it"
)]
fn streams_are_wiped_on_drop() {
    let key = u64::from_le_bytes(*b"the key!").to_ne_bytes();
    let secrets = [Secret { name: "key", pieces: vec![key.into()] }];
    assert_wiped(xof::shake256(&[b"the key!"]), &secrets, &["key"]);

    // The output is in a reader's block, and in the states of a batch.
    let output = shake256(&[b"the key!"], 136);
    let words =
        output.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word).to_ne_bytes().into());
    let secrets = [Secret { name: "state", pieces: words.collect() }];
    let mut reader = xof::shake256(&[b"the key!"]);
    reader.read(&mut [0]);
    assert_wiped(reader, &secrets, &["state"]);
    let mut batch = xof::Batch::new();
    batch.fill_shake256(b"the key!", |_| [], &mut [[0; 1]]);
    assert_wiped(batch, &secrets, &["state"]);
}

/// More stack than any operation takes in a debug build.
const DEPTH: usize = 512 << 10;
const PAINT: u8 = 0xA5;

/// The stack that `operation` leaves behind, from the deepest byte that it wrote.
fn dead_stack(operation: &(dyn Fn() + Sync)) -> Vec<u8> {
    #[inline(never)]
    fn paint() {
        black_box(&mut [PAINT; 2 * DEPTH]);
    }
    /// Leaves room above the operation for the frames of `peek`.
    #[inline(never)]
    fn run_lower(operation: &dyn Fn()) -> usize {
        let mut room = [0u8; 16 << 10];
        let top = black_box(&mut room).as_ptr().expose_provenance();
        black_box(operation)();
        top
    }
    let work = || {
        paint();
        peek(run_lower(operation) - DEPTH, DEPTH)
    };
    let stack = thread::scope(|scope| {
        thread::Builder::new()
            .stack_size(4 * DEPTH)
            .spawn_scoped(scope, work)
            .unwrap()
            .join()
            .unwrap()
    });
    stack.into_iter().skip_while(|&byte| byte == PAINT).collect()
}

#[test]
fn a_copy_on_the_dead_stack_is_found() {
    let Exchange { seed, secrets, .. } = Exchange::<MlKem512>::new();
    assert_eq!(found(&dead_stack(&|| _ = black_box(&mut { seed })), &secrets), ["d", "z"]);
}

fn operations<P: ParameterSet>() {
    let Exchange { seed, m, dk, ciphertext, secrets } = &Exchange::<P>::new();
    let (ek, expanded) = (dk.encapsulation_key().as_bytes(), dk.to_expanded());
    let operations: [(&str, &(dyn Fn() + Sync)); 10] = [
        ("keygen", &|| _ = black_box(&DecapsulationKey::<P>::from_seed(seed))),
        ("encapsulate", &|| _ = black_box(&dk.encapsulation_key().encapsulate(&mut Given(m)))),
        ("try_generate", &|| _ = black_box(&DecapsulationKey::<P>::try_generate(&mut Given(seed)))),
        ("try_encapsulate", &|| {
            _ = black_box(&dk.encapsulation_key().try_encapsulate(&mut Given(m)))
        }),
        ("decapsulate", &|| _ = black_box(&dk.decapsulate(ciphertext))),
        ("export", &|| _ = black_box(&dk.to_expanded())),
        ("import", &|| _ = black_box(&DecapsulationKey::<P>::from_expanded(&expanded))),
        ("bytes::generate", &|| {
            let [mut ek, mut dk] = [ek, &expanded].map(<[u8]>::to_vec);
            _ = black_box(&kem::bytes::generate::<P>(seed, &mut ek, &mut dk))
        }),
        ("bytes::encapsulate", &|| {
            _ = black_box(&kem::bytes::encapsulate::<P>(ek, &mut Given(m), &mut ciphertext.clone()))
        }),
        ("bytes::decapsulate", &|| {
            _ = black_box(&kem::bytes::decapsulate::<P>(&expanded, ciphertext))
        }),
    ];
    common::on_every_backend(|backend| {
        for (name, operation) in operations {
            let stack = dead_stack(operation);
            let context = format!("{} {name} on {backend}, {} bytes deep", P::NAME, stack.len());
            assert_eq!(found(&stack, secrets), [""; 0], "{context}");
            // No search would recognise a half-permuted Keccak state, so the wipe must be the
            // deepest write. Importing hashes only the public key.
            let wiped = name == "import" || stack[128..640].iter().all(|&byte| byte == 0);
            assert!(cfg!(debug_assertions) || wiped, "{context}, which is past the wipe");
            // That includes the result.
            assert!(cfg!(debug_assertions) || stack.len() <= 48 << 10, "{context}");
        }
    });
}

#[test]
fn operations_stay_within_48_kib_of_stack_and_leave_no_secret_there() {
    operations::<MlKem512>();
    operations::<MlKem768>();
    operations::<MlKem1024>();
}

#[cfg(feature = "alloc")]
mod heap {
    use std::alloc::{GlobalAlloc, Layout, System};
    use std::cell::Cell;
    use std::slice;

    use lattice_ntt::convolve::Convolver;

    use super::common::{on_every_backend, random};

    /// The bytes that were freed, and those of them that were not zero.
    #[derive(Clone, Copy, Debug, Default)]
    struct Freed {
        all: usize,
        left: usize,
    }

    thread_local!(static WATCH: Cell<Option<Freed>> = const { Cell::new(None) });

    /// Looks into each block that a watched thread frees. The default `realloc` frees too.
    struct Watcher;

    #[global_allocator]
    static ALLOCATOR: Watcher = Watcher;

    // SAFETY: it passes every request on to the system's allocator.
    unsafe impl GlobalAlloc for Watcher {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            // SAFETY: the caller guarantees it. Zeroing keeps older contents out of the count.
            unsafe { System.alloc_zeroed(layout) }
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            if let Some(Freed { all, left }) = WATCH.get() {
                // SAFETY: the block is still allocated, and started out as zeros.
                let bytes = unsafe { slice::from_raw_parts(block, layout.size()) };
                let here = bytes.iter().filter(|&&byte| byte != 0).count();
                WATCH.set(Some(Freed { all: all + bytes.len(), left: left + here }));
            }
            // SAFETY: the caller guarantees it.
            unsafe { System.dealloc(block, layout) }
        }
    }

    fn freed_by<T>(work: impl FnOnce() -> T) -> (T, Freed) {
        WATCH.set(Some(Freed::default()));
        (work(), WATCH.take().unwrap())
    }

    #[test]
    fn convolution_wipes_its_scratch() {
        on_every_backend(|backend| {
            for (convolver, q, lengths) in [
                (Convolver::negacyclic(1024, 1 << 64), u64::MAX, [1024; 2]),
                (Convolver::cyclic(509, 2048), 2048, [509; 2]),
                (Convolver::linear(5000, 300, 1_000_000_007), 1_000_000_007, [5000, 300]),
            ] {
                let (convolver, [a, b]) = (convolver.unwrap(), lengths.map(|n| random(q, n, 1)));
                let (product, scratch) = freed_by(|| convolver.multiply(&a, &b).unwrap());
                let context = format!("{convolver:?} on {backend}: {scratch:?}");
                assert!(scratch.all >= 2 * a.len() && scratch.left == 0, "{context}");
                // The product is the caller's to wipe, and shows that the watcher works.
                assert!(freed_by(|| drop(product)).1.left >= a.len(), "{context}");
            }
        });
    }
}
