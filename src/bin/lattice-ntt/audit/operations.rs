//! The crate's operations on secrets, as the audit runs them.

use std::array;
use std::convert::Infallible;
use std::hint::black_box;

use lattice_ntt::audit::Audit;
use lattice_ntt::convolve::Convolver;
use lattice_ntt::kem::{self, DecapsulationKey, EncapsulationKey, ParameterSet, SharedSecret};
use lattice_ntt::reduce::{Barrett, Montgomery, Shoup};
use lattice_ntt::rings::{MlDsa, MlKem};
use lattice_ntt::{Error, NttPoly, Plan, Poly, Ring, Vector, Word, ring, xof};
use rand_core::{TryCryptoRng, TryRng, utils};
use subtle::ConstantTimeEq;

// 64-bit lanes that never reduce between layers, on the 52-bit multiplier too.
ring!(Wide, q = 68_719_403_009, n = 128);

/// An operation that refused its input would look clean without having run.
const VALID: &str = "the audit's inputs are valid";

/// An audit of the operations whose name contains `filter`, and the names of all.
pub fn matching(filter: &str) -> Result<(Audit<'static>, Vec<String>), Error> {
    let mut list: List = List { audit: Audit::new(), filter, names: Vec::new() };
    list.reducers::<u16>(3329)?;
    list.reducers::<u32>(8_380_417)?;
    list.reducers::<u64>(0xFFFF_FFFF_0000_0001)?;

    // One ring of each kind: signed, lazy with room, and that in 64 bits.
    list.ring::<MlKem>("ring u16", &[1, 4, 5, 10, 11], 12);
    list.ring::<MlDsa>("ring u32", &[10], 23);
    list.ring::<Wide>("ring u64", &[20], 36);

    // Every kind in every width. The sizes vary, to reach passes of one layer and of two.
    list.plan("u16 signed", Plan::<u16>::negacyclic(12289, 1024)?);
    list.plan("u16 strict", Plan::<u16>::negacyclic(40961, 512)?);
    list.plan("u16 incomplete", Plan::<u16>::negacyclic(3329, 1024)?);
    list.plan("u16 tiny", Plan::<u16>::cyclic(17, 8)?);
    list.plan("u32 lazy", Plan::<u32>::cyclic(998_244_353, 1024)?);
    list.plan("u32 strict", Plan::<u32>::negacyclic(4_293_918_721, 256)?);
    list.plan("u64 ifma", Plan::<u64>::negacyclic(1_125_899_906_826_241, 512)?);
    list.plan("u64 lazy", Plan::<u64>::negacyclic(0x1FFF_FFFF_FFE0_0001, 256)?);
    list.plan("u64 strict", Plan::<u64>::cyclic(0xFFFF_FFFF_0000_0001, 128)?);

    list.convolve("schoolbook", [9, 5], u64::MAX.into(), |[a, b], q| Convolver::linear(a, b, q))?;
    list.convolve("linear", [500, 60], 1_000_000_007, |[a, b], q| Convolver::linear(a, b, q))?;
    list.convolve("cyclic", [251; 2], 2048, |[n, _], q| Convolver::cyclic(n, q))?;
    list.convolve("negacyclic", [256; 2], 1 << 64, |[n, _], q| Convolver::negacyclic(n, q))?;
    list.convolve("wide", [120; 2], u64::MAX.into(), |[n, _], q| Convolver::negacyclic(n, q))?;

    list.add("sha3 and shake", 200, <[u8]>::to_vec, |secret| {
        let mut stream: [u8; 200] = [0; 200];
        xof::shake256(&[secret]).read(&mut stream);
        (stream, xof::sha3_256(&[secret]), xof::sha3_512(&[secret]))
    });
    list.kem::<kem::MlKem512>();
    list.kem::<kem::MlKem768>();
    list.kem::<kem::MlKem1024>();
    Ok((list.audit, list.names))
}

struct List<'f> {
    audit: Audit<'static>,
    filter: &'f str,
    names: Vec<String>,
}

impl List<'_> {
    fn add<T: 'static, R>(
        &mut self,
        name: impl Into<String>,
        len: usize,
        prepare: impl FnMut(&[u8]) -> T + 'static,
        operation: impl FnMut(&mut T) -> R + 'static,
    ) {
        let name: String = name.into();
        if name.contains(self.filter) {
            self.audit.check_prepared(&name, len, prepare, operation);
        }
        self.names.push(name);
    }

    fn reducers<W: Word>(&mut self, q: u64) -> Result<(), Error> {
        let (barrett, montgomery, shoup) =
            (Barrett::new(q)?, Montgomery::new(q)?, Shoup::new(q, q / 3)?);
        // In a loop, where the optimiser is likeliest to trade a mask for a branch.
        let words =
            |secret: &[u8]| -> Vec<W> { residues(secret, 1 << W::BITS).map(word).collect() };
        self.add(format!("reduce u{}", W::BITS), 8 * 64, words, move |words| {
            for &[a, b] in words.as_chunks().0 {
                let c = barrett.mul(a, b);
                let wide = u128::from(c.into()) << W::BITS | u128::from(a.into());
                let Ok(wide) = W::Wide::try_from(wide & u128::MAX >> (128 - 2 * W::BITS)) else {
                    unreachable!("two words are a double word")
                };
                black_box([barrett.reduce(wide), shoup.mul(a), montgomery.mul(a, c)]);
                black_box([montgomery.reduce(wide), montgomery.encode(a), montgomery.decode(b)]);
            }
        });
        Ok(())
    }

    /// `widths` are those to compress to, and `bits` the one to encode in.
    fn ring<R: Ring>(&mut self, ring: &str, widths: &'static [u32], bits: u32) {
        let name = |operation: &str| format!("{ring} {operation}");
        let len = 8 * R::N;
        let pair = move |secret: &[u8]| (poly::<R>(&secret[..len]), poly::<R>(&secret[len..]));
        let packed = |d: u32| R::N * d as usize / 8;

        self.add(name("from_fn"), len, <[u8]>::to_vec, |secret| {
            Poly::<R>::from_fn(|i| i64::from_le_bytes(secret.as_chunks().0[i]))
        });
        self.add(name("forward ntt"), len, poly::<R>, |a| a.ntt());
        self.add(name("inverse ntt"), len, transformed::<R>, |a| a.intt());
        self.add(name("multiply"), 2 * len, pair, |(a, b)| &*a * &*b);
        self.add(name("add and compare"), 2 * len, pair, |(a, b)| {
            (&*a + &*b, &*a - &*b, -&*a, a.ct_eq(b))
        });
        let vector = move |secret: &[u8]| -> Vector<NttPoly<R>, 3> {
            Vector::from_fn(|i| transformed(&secret[i * len..]))
        };
        self.add(name("dot"), 3 * len, vector, |v| v.dot(v));
        self.add(name("invert"), len, poly::<R>, |a| a.invert());
        let with_exponent =
            move |secret: &[u8]| (poly::<R>(secret), i64::from_le_bytes(first(secret)));
        self.add(name("mul_x_pow and automorphism"), len, with_exponent, |(a, k)| {
            (a.mul_x_pow(*k), a.automorphism(5).expect(VALID))
        });
        self.add(name("norms"), len, poly::<R>, |a| {
            (a.infinity_norm_below(R::Q / 4), a.squared_norm(), a.centered(0))
        });
        self.add(name("sample noise"), 2 * len, <[u8]>::to_vec, move |secret| {
            (
                [2, 3].map(|eta| {
                    Poly::<R>::sample_binomial(eta, &secret[..packed(2 * eta)]).expect(VALID)
                }),
                Poly::<R>::random_binomial(21, &mut Replay(secret)).expect(VALID),
                Poly::<R>::random_bounded(R::Q / 5, &mut Replay(secret)).expect(VALID),
                Poly::<R>::random(&mut Replay(secret)),
            )
        });
        let with_buffer = move |secret: &[u8]| (poly::<R>(secret), vec![0; len]);
        self.add(name("compress and decompress"), len, with_buffer, move |(a, bytes)| {
            for &d in widths {
                a.compress(d, &mut bytes[..packed(d)]).expect(VALID);
                black_box(Poly::<R>::decompress(d, &bytes[..packed(d)]).expect(VALID));
            }
        });
        self.add(name("encode and decode"), len, with_buffer, move |(a, bytes)| {
            a.encode(bits, &mut bytes[..packed(bits)]).expect(VALID);
            Poly::<R>::decode(bits, &bytes[..packed(bits)]).expect(VALID)
        });
    }

    fn plan<W: Word>(&mut self, kind: &str, plan: Plan<W>) {
        let (q, n, copy): (u64, usize, Plan<W>) = (plan.q().into(), plan.n(), plan.clone());
        let words =
            move |secret: &[u8]| -> Vec<W> { residues(secret, q.into()).map(word).collect() };
        self.add(format!("plan {kind} forward and inverse ntt"), 16 * n, words, move |words| {
            let (x, y) = words.split_at_mut(n);
            copy.forward_natural(x).and_then(|()| copy.inverse_natural(y)).expect(VALID);
        });
        self.add(format!("plan {kind} multiply"), 16 * n, words, move |words| {
            let (x, y) = words.split_at_mut(n);
            plan.multiply_transformed(x, y).and_then(|()| plan.multiply(x, y)).expect(VALID);
        });
    }

    fn convolve(
        &mut self,
        kind: &str,
        lens: [usize; 2],
        modulus: u128,
        new: fn([usize; 2], u128) -> Result<Convolver, Error>,
    ) -> Result<(), Error> {
        // The helper primes depend on the back end, so it is made once that is forced.
        new(lens, modulus)?;
        let prepare = move |secret: &[u8]| -> (Convolver, Vec<u64>) {
            (new(lens, modulus).expect(VALID), residues(secret, modulus).collect())
        };
        self.add(
            format!("convolve {kind}"),
            8 * (lens[0] + lens[1]),
            prepare,
            move |(it, words)| it.multiply(&words[..lens[0]], &words[lens[0]..]).expect(VALID),
        );
        Ok(())
    }

    fn kem<P: ParameterSet>(&mut self) {
        let name = |operation: &str| format!("{} {operation}", P::NAME.to_lowercase());
        let key = |secret: &[u8]| DecapsulationKey::<P>::from_seed(&first(secret));
        self.add(name("keygen"), 64, first, |seed| DecapsulationKey::<P>::from_seed(seed));

        let ek = key(&[1; 64]).encapsulation_key().clone();
        self.add(name("encapsulate"), 32, first, move |m| ek.encapsulate_deterministic(m));

        // The key comes from the first 64 bytes, and the message from the next 32. Any further
        // bytes spoil the ciphertext unless they are zero, so valid and invalid ones are compared.
        let exchange = move |secret: &[u8]| -> (DecapsulationKey<P>, Vec<u8>, SharedSecret) {
            let dk = key(secret);
            let (ciphertext, sent) =
                dk.encapsulation_key().encapsulate_deterministic(&first(&secret[64..]));
            let mut bytes = ciphertext.as_bytes().to_vec();
            bytes.iter_mut().rev().zip(&secret[96..]).for_each(|(byte, damage)| *byte ^= damage);
            (dk, bytes, sent)
        };
        for (kind, damage) in [("valid", 0), ("invalid", P::CIPHERTEXT_LEN)] {
            self.add(
                name(&format!("decapsulate {kind}")),
                96 + damage,
                exchange,
                |(dk, c, sent)| dk.decapsulate(c).expect(VALID).ct_eq(sent),
            );
        }
        self.add(name("expanded key"), 64, key, |dk| {
            DecapsulationKey::<P>::from_expanded(&dk.to_expanded()).expect(VALID).ct_eq(dk)
        });
    }
}

/// A value below `modulus` for each eight bytes. It scales, so that all ones give the largest.
fn residues(secret: &[u8], modulus: u128) -> impl Iterator<Item = u64> {
    let words = secret.as_chunks().0.iter().map(|&bytes| u128::from(u64::from_le_bytes(bytes)));
    words.map(move |word| (word.wrapping_mul(modulus) >> 64) as u64)
}

/// The mask shows taint that the conversion cannot fail.
fn word<W: Word>(value: u64) -> W {
    W::try_from(value & u64::MAX >> (64 - W::BITS)).unwrap_or_default()
}

fn words<R: Ring>(secret: &[u8]) -> Vec<R::Word> {
    residues(secret, R::Q.into()).take(R::N).map(word).collect()
}

fn poly<R: Ring>(secret: &[u8]) -> Poly<R> {
    Poly::from_slice(&words::<R>(secret)).expect(VALID)
}

fn transformed<R: Ring>(secret: &[u8]) -> NttPoly<R> {
    NttPoly::from_slice(&words::<R>(secret)).expect(VALID)
}

fn first<const N: usize>(secret: &[u8]) -> [u8; N] {
    array::from_fn(|i| secret[i])
}

/// A generator that hands out the secret, so that samplers see the extreme ones too.
struct Replay<'s>(&'s [u8]);

impl TryRng for Replay<'_> {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.copy_from_slice(self.0.split_off(..out.len()).expect(VALID));
        Ok(())
    }
}

impl TryCryptoRng for Replay<'_> {}
