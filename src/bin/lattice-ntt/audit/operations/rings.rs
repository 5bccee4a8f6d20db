//! Operations on the elements of a ring that is known at compile time.
//!
//! Each ring here is compiled anew for every back end, so there are only as many as cover each word
//! and each kind of arithmetic. The other pairs of those two are audited as plans.

use std::hint::black_box;
use std::marker::PhantomData;

use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::{Gaussian, Matrix, NttPoly, Poly, Prepared, Ring, Vector, ring};
use subtle::ConstantTimeEq;

use super::{List, Replay, VALID, first, residues};

// The modulus fills its word, so every sum is reduced at once.
ring!(Strict, q = 0xFFFF_FFFF_FFFF_FC01, n = 64);

// These borrow the library's transforms, and so cost little to compile.
ring!(Saber, q = 8192, n = 256, lifted);
ring!(Lifted, q = (1 << 32) - 99, n = 64, lifted);

pub fn add(list: &mut List) {
    Rows::<Saber>::of(list, "ring lifted u16").lifted();
    Rows::<Lifted>::of(list, "ring lifted u32").lifted();
    Rows::<MlKem>::of(list, "ring u16")
        .elements(&[1, 4, 5, 10, 11])
        .rounding::<MlDsa>(208)
        .noise()
        .wrappers();
    Rows::<MlDsa>::of(list, "ring u32").elements(&[10]).rounding::<MlKem>(523_776).noise();
    Rows::<Strict>::of(list, "ring u64").elements(&[20]).rounding::<Strict>(1024).noise();
}

/// Adds the operations of one ring.
struct Rows<'l, R> {
    list: &'l mut List,
    prefix: &'static str,
    ring: PhantomData<R>,
}

impl<'l, R: Ring> Rows<'l, R> {
    /// The secret bytes that make one element, which are also room for any encoding of it.
    const LEN: usize = 8 * R::N;

    /// The bits in a coefficient.
    const BITS: u32 = (R::Q - 1).ilog2() + 1;

    fn of(list: &'l mut List, prefix: &'static str) -> Self {
        Self { list, prefix, ring: PhantomData }
    }

    fn on_bytes<T>(&mut self, name: &str, operation: impl Fn(&[u8]) -> T + 'static) {
        self.list.on_bytes(&full_name(self.prefix, name), 2 * Self::LEN, operation);
    }

    fn on_polys<T>(&mut self, name: &str, operation: impl Fn(&Vector<Poly<R>, 2>) -> T + 'static) {
        let name = full_name(self.prefix, name);
        self.list.add(&name, 2 * Self::LEN, polys::<R>, move |polys| operation(polys));
    }

    fn on_ntts<T>(
        &mut self,
        name: &str,
        operation: impl Fn(&Vector<NttPoly<R>, 3>) -> T + 'static,
    ) {
        let name = full_name(self.prefix, name);
        self.list.add(&name, 3 * Self::LEN, ntts::<R>, move |ntts| operation(ntts));
    }

    /// What has kernels of its own. `widths` are those to compress to.
    fn elements(&mut self, widths: &'static [u32]) -> &mut Self {
        // Covers: Poly::from_fn
        self.on_bytes("from_fn", |s| {
            Poly::<R>::from_fn(|i| i64::from_le_bytes(s.as_chunks().0[i]))
        });
        // Covers: Poly::ntt
        self.on_polys("forward ntt", |v| v[0].ntt());
        // Covers: NttPoly::intt
        self.on_ntts("inverse ntt", |v| v[0].intt());
        self.on_polys("multiply", |v| &v[0] * &v[1]);
        self.on_polys("add and compare", |v| {
            (&v[0] + &v[1], &v[0] - &v[1], -&v[0], v[0].ct_eq(&v[1]))
        });
        // Covers: Vector::dot
        self.on_ntts("dot", |v| (v.dot(v), &v[0] * &v[1]));
        // Covers: Poly::scale
        self.on_polys("scale", |v| v[0].scale(v[1].coeff(0) as i64));
        // Covers: Poly::invert
        self.on_polys("invert", |v| v[0].invert());
        // Covers: Poly::{mul_x_pow,automorphism,coeff}
        self.on_polys("mul_x_pow and automorphism", |v| {
            (v[0].mul_x_pow(v[1].coeff(0) as i64), v[0].automorphism(5).expect(VALID))
        });
        // Covers: Poly::{infinity_norm_below,squared_norm,centered}
        self.on_polys("norms", |v| {
            (v[0].infinity_norm_below(R::Q / 4), v[0].squared_norm(), v[0].centered(0))
        });
        // Covers: Poly::{sample_binomial,random_binomial,random_bounded,random}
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
        // Covers: Poly::{compress,decompress}
        self.on_polys("compress and decompress", move |v| {
            for &d in widths {
                let bytes = &mut vec![0; packed::<R>(d)];
                v[0].compress(d, bytes).expect(VALID);
                black_box(&Poly::<R>::decompress(d, bytes).expect(VALID));
            }
        });
        // Covers: Poly::{encode,decode}
        self.on_polys("encode and decode", |v| {
            let bytes = &mut vec![0; packed::<R>(Self::BITS)];
            v[0].encode(Self::BITS, bytes).expect(VALID);
            Poly::<R>::decode(Self::BITS, bytes).expect(VALID)
        });
        self
    }

    /// High and low parts by `alpha`, digits, and rounding to the ring `S`.
    fn rounding<S: Ring>(&mut self, alpha: u64) -> &mut Self {
        // Covers: Poly::{power2round,decompose,make_hint,use_hint}
        self.on_polys("decompose and hints", move |v| {
            black_box(&v[0].power2round(4).expect(VALID));
            black_box(&v[0].decompose(alpha).expect(VALID));
            v[0].use_hint(&v[0].make_hint(&v[1], alpha).expect(VALID), alpha).expect(VALID)
        });
        // Covers: Poly::{digits,round_to}
        self.on_polys("digits and round_to", |v| {
            (v[0].digits::<3>(4).expect(VALID), v[0].round_to::<S>())
        });
        // Covers: Poly::{decode_signed,encode_signed,to_signed,from_signed}
        self.on_bytes("signed", |secret| {
            let a = Poly::<R>::decode_signed(4, 4, &secret[..packed::<R>(4)]).expect(VALID);
            a.encode_signed(4, 4, &mut vec![0; packed::<R>(4)]).expect(VALID);
            let small = &mut vec![0i16; R::N];
            a.to_signed(small).and_then(|()| Poly::<R>::from_signed(small)).expect(VALID)
        });
        self
    }

    /// The samplers that expand a seed.
    fn noise(&mut self) -> &mut Self {
        // Covers: Poly::{sample_bounded,sample_ternary}
        self.on_bytes("sample with rejection", |seed| {
            black_box(&Poly::<R>::sample_bounded(4, &seed[..32]).expect(VALID));
            Poly::<R>::sample_ternary(R::N / 4, &seed[..32]).expect(VALID)
        });
        // The wider one is a sum of several draws.
        let widths = [3.2, 200.0].map(|sigma| Gaussian::new(sigma).expect(VALID));
        // Covers: Poly::sample_gaussian
        self.on_bytes("sample gaussian", move |seed| {
            widths
                .iter()
                .for_each(|it| _ = black_box(&Poly::<R>::sample_gaussian(it, &seed[..32])));
        });
        self
    }

    /// Products in a ring that has no roots of its own.
    fn lifted(&mut self) {
        self.on_polys("multiply", |v| &v[0] * &v[1]);
        self.on_bytes("multiply slices", |secret| {
            let mut words = residues(secret, R::Q.into());
            let (x, y) = words.split_at_mut(R::N);
            R::multiply(x, y).expect(VALID);
            words
        });
        // Covers: {Poly,Vector}::{prepare,prepare_small} Prepared::dot
        self.on_polys("prepared", |v| {
            let small = v.map(|a| a.map(|c| (c & 7) as i64 - 4));
            black_box(&(&v[0].prepare() * &small[0].prepare_small::<4>().expect(VALID)));
            Prepared::dot(&v.prepare(), &small.prepare_small::<4>().expect(VALID))
        });
    }

    /// What only calls the kernels above, for which one ring is enough.
    fn wrappers(&mut self) -> &mut Self {
        // Covers: {Poly,NttPoly}::from_slice NttPoly::{from_fn,random} Ring::{forward,inverse,multiply}
        self.on_bytes("slices", |secret| {
            let words = &mut residues(secret, R::Q.into());
            let (x, y) = words.split_at_mut(R::N);
            black_box(&(
                Poly::<R>::from_slice(x).expect(VALID),
                NttPoly::<R>::from_slice(y).expect(VALID),
            ));
            R::forward(x)
                .and_then(|()| R::inverse(x))
                .and_then(|()| R::multiply(x, y))
                .expect(VALID);
            let k = i64::from_le_bytes(first(secret));
            (NttPoly::<R>::from_fn(|i| k ^ i as i64), NttPoly::<R>::random(&mut Replay(secret)))
        });
        // Covers: NttPoly::{scale,map,invert,automorphism,coeff,encode,decode}
        self.on_ntts("transformed", |v| {
            let bytes = &mut vec![0; packed::<R>(Self::BITS)];
            v[0].encode(Self::BITS, bytes).expect(VALID);
            black_box(&NttPoly::<R>::decode(Self::BITS, bytes).expect(VALID));
            black_box(&v[0].automorphism(5).expect(VALID));
            (v[0].scale(black_box(-77)), v[0].map(|c| (c ^ v[1].coeff(0)) as i64), v[0].invert())
        });
        // Covers: Vector::{ntt,intt,infinity_norm_below,squared_norm,map} Poly::map
        self.on_polys("vectors", |v| {
            black_box(&v.map(|a| a.map(|c| (c >> 1) as i64)));
            (-&(v + v) - v.ntt().intt(), v.infinity_norm_below(R::Q / 4), v.squared_norm())
        });
        // Covers: Vector::{encode,decode,compress,decompress}
        self.on_polys("packed vectors", |v| {
            let bytes = &mut vec![0; 2 * packed::<R>(Self::BITS)];
            v.encode(Self::BITS, bytes).expect(VALID);
            black_box(&Vector::<Poly<R>, 2>::decode(Self::BITS, bytes).expect(VALID));
            v.compress(4, &mut bytes[..2 * packed::<R>(4)]).expect(VALID);
            Vector::<Poly<R>, 2>::decompress(4, &bytes[..2 * packed::<R>(4)]).expect(VALID)
        });
        // Covers: Vector::{power2round,decompose,make_hint,use_hint,round_to}
        self.on_polys("rounded vectors", |v| {
            black_box(&v.power2round(4).expect(VALID));
            black_box(&v.decompose(2).expect(VALID));
            v.use_hint(&v.make_hint(v, 2).expect(VALID), 2).expect(VALID).round_to::<MlDsa>()
        });
        // Covers: Vector::{decode_signed,encode_signed,sample_bounded} {Poly,NttPoly}::try_random
        self.on_bytes("signed vectors and generators", |secret| {
            let bytes = &mut vec![0; 2 * packed::<R>(4)];
            let v = Vector::<Poly<R>, 2>::sample_bounded(2, &secret[..32], 0).expect(VALID);
            v.encode_signed(4, 4, bytes).expect(VALID);
            black_box(&Vector::<Poly<R>, 2>::decode_signed(4, 4, bytes).expect(VALID));
            (
                Poly::<R>::try_random(&mut Replay(secret)),
                NttPoly::<R>::try_random(&mut Replay(secret)),
            )
        });
        // Covers: UniformRows::{fill_shake256,absorb,sha3_256,shake256}
        self.on_bytes("hashing beside a matrix", |secret| {
            let (mut matrix, mut noise) = (Matrix::<R, 2, 2>::zero(), [[0; 128]; 3]);
            let mut rows = matrix.uniform_rows(b"public");
            rows.fill_shake256(&secret[..32], |i| [i as u8], &mut noise);
            rows.absorb(&secret[..300]);
            black_box(rows.row(1));
            (noise, rows.sha3_256(), rows.shake256().read_array::<8>())
        });
        // Covers: Matrix::{mul_into,transposed_mul_into}
        // Covers: Matrix::{from_fn,transposed_mul} Vector::from_fn
        self.on_ntts("matrices", |v| {
            let matrix = Matrix::<R, 3, 3>::from_fn(|i, _| v[i].clone());
            let mut out = Vector::zero();
            matrix.mul_into(v, &mut out);
            matrix.transposed_mul_into(black_box(&out.clone()), &mut out);
            black_box(&out);
            (&matrix * v, matrix.transposed_mul(&Vector::from_fn(|_| v[0].clone())), &v[0] * v)
        });
        self
    }
}

#[inline(never)]
fn full_name(prefix: &str, name: &str) -> String {
    format!("{prefix} {name}")
}

/// The bytes of an element at `d` bits a coefficient.
fn packed<R: Ring>(d: u32) -> usize {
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
