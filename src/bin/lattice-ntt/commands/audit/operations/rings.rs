//! Operations on the elements of a ring that is known at compile time.
//!
//! Each ring here is compiled anew for every back end, so there are only as many as cover each word
//! and each kind of arithmetic. The other pairs of those two are audited as plans.

use core::hint::black_box;
use core::marker::PhantomData;
use core::ops::Mul;

use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::{Gaussian, NttPoly, Poly, Prepared, Ring, Vector, ring};
use subtle::{Choice, ConstantTimeEq};

use super::alloc::{format, string::String, vec};
use super::{List, Replay, VALID, residues};

// The modulus fills its word, so every sum is reduced at once.
ring!(Strict, q = 0xFFFF_FFFF_FFFF_FC01, n = 64);

// The transform stops at blocks of 16 terms, the most that there can be.
ring!(Blocks, q = 3169, n = 256);

// These borrow the library's transforms, and so cost little to compile.
ring!(Saber, q = 8192, n = 256, lifted);
ring!(Lifted32, q = (1 << 32) - 99, n = 64, lifted);
ring!(Lifted64, q = u64::MAX - 15, n = 64, lifted);

pub fn add_lifted(list: &mut List) {
    Rows::<Saber>::of(list, "ring lifted u16").lifted().coefficients(&[3]);
    Rows::<Lifted32>::of(list, "ring lifted u32").lifted();
    Rows::<Lifted64>::of(list, "ring lifted u64").lifted().coefficients(&[40]);
}

pub fn add_u16(list: &mut List) {
    let mut rows = Rows::<MlKem>::of(list, "ring u16");
    rows.transforms().coefficients(&[1, 4, 5, 10, 11]).hints(208).rounding::<MlDsa>().noise();
}

pub fn add_u32(list: &mut List) {
    let mut rows = Rows::<MlDsa>::of(list, "ring u32");
    rows.transforms().coefficients(&[10]).hints(523_776).rounding::<MlKem>().noise();
}

pub fn add_u64(list: &mut List) {
    let mut rows = Rows::<Strict>::of(list, "ring u64");
    rows.transforms().coefficients(&[20]).hints(1024).rounding::<Strict>().noise();
}

pub fn add_blocks(list: &mut List) {
    Rows::<Blocks>::of(list, "ring large blocks").transforms();
}

/// Adds the operations of one ring.
pub struct Rows<'l, R> {
    list: &'l mut List,
    prefix: &'static str,
    ring: PhantomData<R>,
}

impl<'l, R: Ring> Rows<'l, R> {
    /// The secret bytes that make one element, which are also room for any encoding of it.
    const LEN: usize = 8 * R::N;

    /// The bits in a coefficient.
    pub const BITS: u32 = (R::Q - 1).ilog2() + 1;

    pub fn of(list: &'l mut List, prefix: &'static str) -> Self {
        Self { list, prefix, ring: PhantomData }
    }

    pub fn on_bytes<T>(&mut self, name: &str, operation: impl Fn(&[u8]) -> T + 'static) {
        self.list.on_bytes(&full_name(self.prefix, name), 2 * Self::LEN, operation);
    }

    pub fn on_polys<T>(
        &mut self,
        name: &str,
        operation: impl Fn(&Vector<Poly<R>, 2>) -> T + 'static,
    ) {
        let name = full_name(self.prefix, name);
        self.list.add(&name, 2 * Self::LEN, polys::<R>, move |polys| operation(polys));
    }

    pub fn on_ntts<T>(
        &mut self,
        name: &str,
        operation: impl Fn(&Vector<NttPoly<R>, 3>) -> T + 'static,
    ) {
        let name = full_name(self.prefix, name);
        self.list.add(&name, 3 * Self::LEN, ntts::<R>, move |ntts| operation(ntts));
    }

    /// What needs the ring's own roots of unity.
    fn transforms(&mut self) -> &mut Self {
        self.on_polys("forward ntt", |v| Poly::ntt(&v[0]));
        self.on_ntts("inverse ntt", |v| NttPoly::intt(&v[0]));
        self.on_polys("multiply", |v| &v[0] * &v[1]);
        self.on_ntts("dot", |v| {
            let mut sum = &v[0] * &v[1];
            NttPoly::multiply_accumulate(&mut sum, &v[1], &v[2]);
            (Vector::dot(v, v), sum)
        });
        self.on_polys("invert", |v| Poly::invert(&v[0]));
        self.on_ntts("transformed automorphism", |v| NttPoly::automorphism(&v[0], 5).expect(VALID));
        self
    }

    /// What works on one coefficient at a time. `widths` are those to compress to.
    fn coefficients(&mut self, widths: &'static [u32]) -> &mut Self {
        self.on_bytes("from_fn", |s| {
            Poly::<R>::from_fn(|i| i64::from_le_bytes(s.as_chunks().0[i]))
        });
        self.on_polys("add and compare", |v| {
            (&v[0] + &v[1], &v[0] - &v[1], -&v[0], <Poly<R> as ConstantTimeEq>::ct_eq(&v[0], &v[1]))
        });
        self.on_polys("selection", |v| {
            let choice = Choice::from(Poly::coeff(&v[1], 0) as u8 & 1);
            let (mut a, mut b) = (Poly::conditional_select(&v[0], &v[1], choice), v[0].clone());
            Poly::conditional_swap(&mut a, &mut b, choice);
            Poly::conditional_assign(&mut a, &v[1], choice);
            (a, b)
        });
        self.on_polys("scale", |v| Poly::scale(&v[0], signed_word(&v[1])));
        self.on_polys("mul_x_pow and automorphism", |v| {
            (Poly::mul_x_pow(&v[0], signed_word(&v[1])), Poly::automorphism(&v[0], 5).expect(VALID))
        });
        self.on_polys("norms", |v| {
            black_box(Poly::infinity_norm_below(&v[0], R::Q / 4));
            black_box(Poly::squared_norm(&v[0]));
            (0..R::N).fold(0, |all, i| all ^ Poly::centered(&v[0], i))
        });
        self.on_bytes("sample noise", |secret| {
            for eta in [2, 3] {
                black_box(
                    &Poly::<R>::sample_binomial(eta, &secret[..packed::<R>(2 * eta)]).expect(VALID),
                );
            }
            black_box(&Poly::<R>::random_binomial(21, &mut Replay(secret)).expect(VALID));
            black_box(&Poly::<R>::random_bounded(R::Q / 5, &mut Replay(secret)).expect(VALID));
            Poly::<R>::random(&mut Replay(secret))
        });
        self.on_polys("compress and decompress", move |v| {
            for &d in widths {
                let bytes = &mut vec![0; packed::<R>(d)];
                Poly::compress(&v[0], d, bytes).expect(VALID);
                black_box(&Poly::<R>::decompress(d, bytes).expect(VALID));
            }
        });
        self.on_polys("encode and decode", |v| {
            let bytes = &mut vec![0; packed::<R>(Self::BITS)];
            Poly::encode(&v[0], Self::BITS, bytes).expect(VALID);
            Poly::<R>::decode(Self::BITS, bytes).expect(VALID)
        });
        self
    }

    /// High and low parts by `alpha`.
    fn hints(&mut self, alpha: u64) -> &mut Self {
        self.on_polys("decompose and hints", move |v| {
            black_box(&Poly::power2round(&v[0], 4).expect(VALID));
            black_box(&Poly::decompose(&v[0], alpha).expect(VALID));
            let hint = Poly::make_hint(&v[0], &v[1], alpha).expect(VALID);
            Poly::use_hint(&v[0], &hint, alpha).expect(VALID)
        });
        self
    }

    /// Digits, rounding to the ring `S`, and signed values.
    fn rounding<S: Ring>(&mut self) -> &mut Self {
        self.on_polys("digits and round_to", |v| {
            (Poly::digits::<3>(&v[0], 4).expect(VALID), Poly::round_to::<S>(&v[0]))
        });
        self.on_bytes("signed", |secret| {
            let a = Poly::<R>::decode_signed(4, 4, &secret[..packed::<R>(4)]).expect(VALID);
            Poly::encode_signed(&a, 4, 4, &mut vec![0; packed::<R>(4)]).expect(VALID);
            let (small, wide) = (&mut vec![0i16; R::N], &mut vec![0i64; R::N]);
            Poly::to_signed(&a, small).and(Poly::to_signed(&a, wide)).expect(VALID);
            [Poly::<R>::from_signed(small), Poly::from_signed(wide)].map(|it| it.expect(VALID))
        });
        self
    }

    /// The samplers that expand a seed.
    fn noise(&mut self) -> &mut Self {
        self.on_bytes("sample with rejection", |seed| {
            black_box(&Poly::<R>::sample_bounded(4, &seed[..32]).expect(VALID));
            Poly::<R>::sample_ternary(R::N / 4, &seed[..32]).expect(VALID)
        });
        // The wider one is a sum of several draws.
        let widths = [3.2, 200.0].map(|sigma| Gaussian::new(sigma).expect(VALID));
        self.on_bytes("sample gaussian", move |seed| {
            for width in &widths {
                black_box(&Poly::<R>::sample_gaussian(width, &seed[..32]));
            }
        });
        self
    }

    /// Products in a ring that has no roots of its own.
    fn lifted(&mut self) -> &mut Self {
        self.on_polys("multiply", |v| &v[0] * &v[1]);
        self.on_bytes("multiply slices", |secret| {
            let mut words = residues(secret, R::Q.into());
            let (x, y) = words.split_at_mut(R::N);
            <R as Ring>::multiply(x, y).expect(VALID);
            words
        });
        self.on_polys("prepared", |v| {
            let small = v.map(|a| a.map(|c| (c & 7) as i64 - 4));
            let one = Poly::prepare_small::<4>(&small[0]).expect(VALID);
            black_box(&<&Prepared<R> as Mul<&Prepared<R, 4>>>::mul(&Poly::prepare(&v[0]), &one));
            let small = Vector::prepare_small::<4>(&small).expect(VALID);
            let rows = Vector::from([Vector::prepare(v)]);
            black_box(&<&Vector<_, 1> as Mul<&Vector<_, 2>>>::mul(&rows, &small));
            Prepared::dot(&rows[0], &small)
        });
        self
    }
}

#[inline(never)]
fn full_name(prefix: &str, name: &str) -> String {
    format!("{prefix} {name}")
}

/// A factor of which every bit is secret, even in a ring of narrow words.
fn signed_word<R: Ring>(a: &Poly<R>) -> i64 {
    black_box((0..8).fold(0, |word, i| word << 8 ^ Poly::coeff(a, i)) as i64)
}

/// The bytes of an element at `d` bits a coefficient.
pub fn packed<R: Ring>(d: u32) -> usize {
    R::N * d as usize / 8
}

#[inline(never)]
fn polys<R: Ring>(secret: &[u8]) -> Vector<Poly<R>, 2> {
    let words = residues(secret, R::Q.into());
    Vector::from_fn(|i| Poly::from_slice(&words[i * R::N..][..R::N]).expect(VALID))
}

#[inline(never)]
fn ntts<R: Ring>(secret: &[u8]) -> Vector<NttPoly<R>, 3> {
    let words = residues(secret, R::Q.into());
    Vector::from_fn(|i| NttPoly::from_slice(&words[i * R::N..][..R::N]).expect(VALID))
}
