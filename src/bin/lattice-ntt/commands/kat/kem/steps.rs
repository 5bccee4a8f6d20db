//! K-PKE step by step, keeping the values that the library never exposes, under CCTV's names.

use lattice_ntt::rings::MlKem;
use lattice_ntt::{Error, xof};

use crate::parameter_set::Set;

type Poly = lattice_ntt::Poly<MlKem>;
type NttPoly = lattice_ntt::NttPoly<MlKem>;

/// The keys of the values that only this module gives.
#[rustfmt::skip]
pub const KEYS: [&str; 39] = [
    "ρ", "σ", "a[0,0]", "a", "s[0]", "s", "ntt(s[0])", "dkpke", "e", "ntt(e)", "t", "ekpke",
    "h(ek)", "r", "μ", "a^t", "y", "ntt(r)", "e1", "e2", "u", "u[0]", "compress(u[0])", "c1", "v",
    "compress(v)", "c2", "uᵈ", "ntt(uᵈ)", "vᵈ", "w", "kbar", "ntt(s)", "a*s", "a^t*y", "u-e1", "t*y",
    "intt(t*y)", "e2+μ",
];

/// Of those, the ones that ek gives, that only d gives, and that need dk. The rest need ek and m.
pub const OF_PUBLIC_KEY: [&str; 3] = ["ρ", "a", "t"];
#[rustfmt::skip]
pub const OF_SEED: [&str; 12] = [
    "σ", "a[0,0]", "s[0]", "s", "ntt(s[0])", "ntt(s)", "dkpke", "e", "ntt(e)", "a*s", "ekpke", "h(ek)",
];
pub const OF_DECRYPTION: [&str; 5] = ["uᵈ", "ntt(uᵈ)", "vᵈ", "w", "kbar"];

/// Named values, in the order of their computation. A polynomial takes 12 bits a coefficient.
#[derive(Default)]
pub struct Steps(pub Vec<(&'static str, Vec<u8>)>);

impl Steps {
    pub fn get(&self, key: &str) -> &[u8] {
        self.0.iter().find(|step| step.0 == key).map_or(&[], |step| &step.1)
    }

    fn bytes(&mut self, key: &'static str, bytes: &[u8]) {
        self.0.push((key, bytes.into()));
    }

    fn plain(&mut self, key: &'static str, polys: &[Poly]) -> Result<(), Error> {
        self.0.push((key, pack(polys, 12, Poly::encode)?));
        Ok(())
    }

    fn transformed(&mut self, key: &'static str, polys: &[NttPoly]) -> Result<(), Error> {
        self.0.push((key, pack(polys, 12, NttPoly::encode)?));
        Ok(())
    }

    /// Keeps the compressed first entry, and the bytes of all.
    fn compress(&mut self, keys: [&'static str; 2], polys: &[Poly], d: u32) -> Result<(), Error> {
        let bytes = pack(polys, d, Poly::compress)?;
        self.plain(keys[0], &[Poly::decode(d, &bytes[..32 * d as usize])?])?;
        self.bytes(keys[1], &bytes);
        Ok(())
    }
}

/// Algorithm 13, from the input of G.
pub fn generate(set: Set, seed: &[u8]) -> Result<Steps, Error> {
    let mut steps = Steps::default();
    let g = xof::sha3_512(&[seed]);
    let (rho, sigma) = g.split_at(32);
    steps.bytes("ρ", rho);
    steps.bytes("σ", sigma);
    let a_hat = matrix(set, rho, false);
    steps.transformed("a[0,0]", &a_hat[..1])?;
    steps.transformed("a", &a_hat)?;

    let s = noise(sigma, set.eta1(), 0..set.k())?;
    let s_hat = ntt(&s);
    steps.plain("s[0]", &s[..1])?;
    steps.plain("s", &s)?;
    steps.transformed("ntt(s[0])", &s_hat[..1])?;
    steps.transformed("ntt(s)", &s_hat)?;
    steps.transformed("dkpke", &s_hat)?;
    let e = noise(sigma, set.eta1(), set.k()..2 * set.k())?;
    let e_hat = ntt(&e);
    steps.plain("e", &e)?;
    steps.transformed("ntt(e)", &e_hat)?;

    let product: Vec<NttPoly> = a_hat.chunks(set.k()).map(|row| dot(row, &s_hat)).collect();
    steps.transformed("a*s", &product)?;
    let t_hat: Vec<NttPoly> = product.iter().zip(&e_hat).map(|(row, e)| row + e).collect();
    steps.transformed("t", &t_hat)?;
    let ek = [steps.get("t"), rho].concat();
    steps.bytes("ekpke", &ek);
    steps.bytes("h(ek)", &xof::sha3_256(&[&ek]));
    Ok(steps)
}

/// Encapsulation of `m`, then decapsulation of its ciphertext if there is a `dk`.
pub fn exchange(set: Set, ek: &[u8], dk: Option<&[u8]>, m: &[u8; 32]) -> Result<Steps, Error> {
    let mut steps = Steps::default();
    let (t, rho) = ek.split_at(384 * set.k());
    steps.bytes("t", t);
    steps.bytes("ρ", rho);
    steps.transformed("a", &matrix(set, rho, false))?;
    let r = &xof::sha3_512(&[m, &xof::sha3_256(&[ek])])[32..];
    steps.bytes("r", r);
    let c = encrypt(&mut steps, set, ek, m, r)?;
    if let Some([s, _, _, z]) = dk.map(|dk| set.split(dk)) {
        decrypt(&mut steps, set, s, &c)?;
        steps.bytes("kbar", &j(z, &c));
    }
    Ok(steps)
}

/// Algorithm 18, for the keys that the library refuses: those with a coefficient of q or more.
pub fn decapsulate(set: Set, dk: &[u8], c: &[u8]) -> Result<Vec<u8>, Error> {
    let steps = &mut Steps::default();
    let [s, ek, h, z] = set.split(dk);
    let m = decrypt(steps, set, s, c)?;
    let g = xof::sha3_512(&[&m, h]);
    let (k, r) = g.split_at(32);
    Ok(if encrypt(steps, set, ek, &m, r)? == c { k.into() } else { j(z, c) })
}

/// Whether ŝ decrypts what is encrypted to the ek beside it. The message comes from the key's hash,
/// since a wrong key could happen to decrypt one fixed message.
pub fn halves_match(set: Set, dk: &[u8]) -> Result<bool, Error> {
    let steps = &mut Steps::default();
    let [s, ek, ..] = set.split(dk);
    let g = xof::sha3_512(&[dk]);
    let (m, r) = g.split_at(32);
    let c = encrypt(steps, set, ek, m, r)?;
    Ok(decrypt(steps, set, s, &c)? == m)
}

/// J(a ‖ b) of FIPS 203, which is also the KDF of round 3.
pub fn j(a: &[u8], b: &[u8]) -> Vec<u8> {
    xof::shake256(&[a, b]).read_array::<32>().into()
}

/// Algorithm 14.
fn encrypt(steps: &mut Steps, set: Set, ek: &[u8], m: &[u8], r: &[u8]) -> Result<Vec<u8>, Error> {
    let (t, rho) = ek.split_at(384 * set.k());
    let mu = [Poly::decompress(1, m)?];
    steps.plain("μ", &mu)?;
    let transposed = matrix(set, rho, true);
    steps.transformed("a^t", &transposed)?;

    let y = noise(r, set.eta1(), 0..set.k())?;
    let y_hat = ntt(&y);
    steps.plain("y", &y)?;
    steps.transformed("ntt(r)", &y_hat)?;
    let errors = noise(r, 2, set.k()..2 * set.k() + 1)?;
    let (e1, e2) = errors.split_at(set.k());
    steps.plain("e1", e1)?;
    steps.plain("e2", e2)?;

    let product: Vec<NttPoly> = transposed.chunks(set.k()).map(|row| dot(row, &y_hat)).collect();
    steps.transformed("a^t*y", &product)?;
    let product: Vec<Poly> = product.iter().map(NttPoly::intt).collect();
    steps.plain("u-e1", &product)?;
    let u: Vec<Poly> = product.iter().zip(e1).map(|(row, e)| row + e).collect();
    steps.plain("u", &u)?;
    steps.plain("u[0]", &u[..1])?;
    steps.compress(["compress(u[0])", "c1"], &u, set.du())?;
    let product = [dot(&unpack(t), &y_hat)];
    steps.transformed("t*y", &product)?;
    let (product, offset) = ([product[0].intt()], [&e2[0] + &mu[0]]);
    steps.plain("intt(t*y)", &product)?;
    steps.plain("e2+μ", &offset)?;
    let v = [&product[0] + &offset[0]];
    steps.plain("v", &v)?;
    steps.compress(["compress(v)", "c2"], &v, set.dv())?;
    Ok([steps.get("c1"), steps.get("c2")].concat())
}

/// Algorithm 15.
fn decrypt(steps: &mut Steps, set: Set, s: &[u8], c: &[u8]) -> Result<Vec<u8>, Error> {
    let len = 32 * set.du() as usize;
    let (c1, c2) = c.split_at(len * set.k());
    let u = c1.chunks(len).map(|bytes| Poly::decompress(set.du(), bytes));
    let u = u.collect::<Result<Vec<_>, _>>()?;
    let v = [Poly::decompress(set.dv(), c2)?];
    let u_hat = ntt(&u);
    steps.plain("uᵈ", &u)?;
    steps.transformed("ntt(uᵈ)", &u_hat)?;
    steps.plain("vᵈ", &v)?;
    let w = [&v[0] - dot(&unpack(s), &u_hat).intt()];
    steps.plain("w", &w)?;
    pack(&w, 1, Poly::compress)
}

/// The coefficients of the polynomials in a step.
pub fn coefficients(bytes: &[u8]) -> Vec<u128> {
    twelve_bit_values(bytes).into_iter().map(u128::from).collect()
}

/// Â or its transpose, row after row.
fn matrix(set: Set, rho: &[u8], transposed: bool) -> Vec<NttPoly> {
    let entry = |at: usize| {
        let (i, j) = ((at / set.k()) as u8, (at % set.k()) as u8);
        NttPoly::sample_uniform(&[rho, &if transposed { [i, j] } else { [j, i] }].concat())
    };
    (0..set.k() * set.k()).map(entry).collect()
}

fn noise(seed: &[u8], eta: u32, counters: std::ops::Range<usize>) -> Result<Vec<Poly>, Error> {
    let sample = |counter: usize| {
        let mut bytes = vec![0; 64 * eta as usize];
        xof::shake256(&[seed, &[counter as u8]]).read(&mut bytes);
        Poly::sample_binomial(eta, &bytes)
    };
    counters.map(sample).collect()
}

fn ntt(polys: &[Poly]) -> Vec<NttPoly> {
    polys.iter().map(Poly::ntt).collect()
}

fn dot(a: &[NttPoly], b: &[NttPoly]) -> NttPoly {
    a.iter().zip(b).fold(NttPoly::zero(), |sum, (a, b)| sum + a * b)
}

fn pack<P>(
    polys: &[P],
    d: u32,
    write: fn(&P, u32, &mut [u8]) -> Result<(), Error>,
) -> Result<Vec<u8>, Error> {
    let len = 32 * d as usize;
    let mut bytes = vec![0; len * polys.len()];
    polys.iter().zip(bytes.chunks_mut(len)).try_for_each(|(poly, out)| write(poly, d, out))?;
    Ok(bytes)
}

/// ByteDecode₁₂, with its reduction mod q.
fn unpack(bytes: &[u8]) -> Vec<NttPoly> {
    let poly = |values: &[u16]| NttPoly::from_fn(|i| values[i].into());
    twelve_bit_values(bytes).chunks_exact(256).map(poly).collect()
}

fn twelve_bit_values(bytes: &[u8]) -> Vec<u16> {
    let pair = |bytes: &[u8; 3]| {
        let [low, middle, high] = bytes.map(u16::from);
        [low | (middle & 15) << 8, middle >> 4 | high << 4]
    };
    bytes.as_chunks().0.iter().flat_map(pair).collect()
}
