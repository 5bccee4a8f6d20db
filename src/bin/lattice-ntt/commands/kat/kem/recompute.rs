//! Derives every value of an ML-KEM case from its inputs.

use lattice_ntt::{Error, xof};

use super::scheme::{self, Draws, Scheme};
use super::steps::{self, Steps};
use super::{KemCase, Question};
use crate::formats::kat::record::{Case, Mismatch, Value};

/// Receives each value that has been derived, with its key.
type Sink<'a> = dyn FnMut(&str, &[u8]) -> Result<(), Mismatch> + 'a;

/// d, z and m, as far as the case has them.
type Coins = [Option<[u8; 32]>; 3];

/// ek and dk, as far as the case has them.
type Keys = (Option<Vec<u8>>, Option<Vec<u8>>);

impl Case for KemCase {
    fn check(&self) -> Result<(), Mismatch> {
        if let Question::Verdict { expected } = self.question {
            return self.check_verdict(expected);
        }
        // Where several files state an input, they must agree.
        for field in &self.record.fields {
            if let ("d" | "z" | "m" | "seed", Value::Bytes(bytes)) =
                (field.key.as_str(), &field.value)
            {
                self.compare(&field.key, self.bytes(&field.key).unwrap_or(bytes))?;
            }
        }
        self.check_values()?;
        if self.has_stray_seed {
            let cause = "does not give d, z and m, as it does in the file's other cases";
            return Err(self.blame("seed", cause));
        }
        Ok(())
    }
}

impl KemCase {
    /// Compares all values with the standard's. If they differ, it looks for the reason.
    fn check_values(&self) -> Result<(), Mismatch> {
        let run = |scheme: Scheme, draws: Draws| {
            self.recompute(scheme, draws, &mut |key, right| self.compare(key, right))
        };
        // Botan's digests are of files whose producer drew z first.
        let z_first = self.drbg_seed().is_some() && self.has_digests();
        let usual = if z_first { Draws::ZFirst } else { Draws::Together };
        let Err(Mismatch(message)) = run(Scheme::Standard, usual) else { return Ok(()) };
        if z_first && run(Scheme::Standard, Draws::Together).is_ok() {
            return Ok(());
        }
        let ways = if self.drbg_seed().is_some() { &Draws::ALL } else { &Draws::ALL[..1] };
        for scheme in Scheme::ALL {
            if let Some(&draws) = ways.iter().find(|&&draws| run(scheme, draws).is_ok()) {
                return Err(Mismatch(format!("{message}; {}", scheme.diagnosis(draws))));
            }
        }
        Err(Mismatch(message))
    }

    fn check_verdict(&self, expected: bool) -> Result<(), Mismatch> {
        let cause = match (self.input_fault(), expected) {
            (Some(fault), true) => format!("is wrong: the operation must fail, since {fault}"),
            (None, false) => "is wrong: every input is valid, so the operation succeeds".into(),
            _ => return Ok(()),
        };
        Err(self.blame("testpassed", &cause))
    }

    /// Why an implementation may refuse the inputs.
    pub(super) fn input_fault(&self) -> Option<String> {
        let blank = vec![0; self.set.ciphertext_len()];
        self.inputs().find_map(|field| {
            if let Some(cause) = self.wrong_length(field) {
                return Some(format!("{} {cause}", field.name));
            }
            let error = match (field.key.as_str(), self.bytes(&field.key)?) {
                ("ek", ek) => Scheme::Standard.encapsulate(self.set, ek, &[0; 32]).err(),
                // Only an expected failure may rely on more than the standard's check.
                ("dk", dk) if self.question == (Question::Verdict { expected: false }) => {
                    scheme::strict_decapsulate(self.set, dk, &blank).err()
                }
                ("dk", dk) => Scheme::Standard.decapsulate(self.set, dk, &blank).err(),
                _ => None,
            };
            Some(format!("{} is not valid: {}", field.name, error?))
        })
    }

    /// The values with these keys, by the standard.
    pub fn answers(&self, keys: &[&str]) -> Result<Vec<Vec<u8>>, Mismatch> {
        let mut values = vec![Vec::new(); keys.len()];
        self.recompute(Scheme::Standard, Draws::Together, &mut |key, value| {
            if let Some(at) = keys.iter().position(|&wanted| wanted == key) {
                values[at] = value.into();
            }
            Ok(())
        })?;
        Ok(values)
    }

    fn recompute(&self, scheme: Scheme, draws: Draws, sink: &mut Sink) -> Result<(), Mismatch> {
        if let Question::KeyCheck(keys) = self.question {
            let mut valid = true;
            for key in keys {
                let bytes = self.bytes(key).unwrap_or_default();
                valid &= self.passes_input_check(key, bytes);
                sink(key, bytes)?;
            }
            sink("testpassed", &[valid.into()])?;
            if !valid {
                return Ok(());
            }
        }
        let [d, z, m] = self.coins(draws, sink)?;
        let (ek, dk) = match d.zip(z) {
            Some((d, z)) => self.generated_keys(scheme, &d, &z, sink)?,
            None => self.given_keys(z, sink)?,
        };

        if let Some((ek, m)) = ek.zip(m) {
            let (c, k) = scheme.encapsulate(self.set, &ek, &m).map_err(self.refused("ek"))?;
            if self.is_stepwise() {
                let steps = steps::exchange(self.set, &ek, dk.as_deref(), &m);
                feed(&steps.map_err(self.refused("ek"))?, sink)?;
            }
            sink("c", &c)?;
            sink("k", &k)?;
            sink("k'", &k)?;
        }
        for (ciphertext, secrets) in [("c", &["k", "k'"][..]), ("ct_n", &["ss_n"])] {
            if let Some((dk, c)) = dk.as_ref().zip(self.bytes(ciphertext))
                && c.len() == self.set.ciphertext_len()
            {
                sink(ciphertext, c)?;
                let k = scheme.decapsulate(self.set, dk, c).map_err(self.refused("dk"))?;
                secrets.iter().try_for_each(|key| sink(key, &k))?;
            }
        }
        Ok(())
    }

    /// d, z and m. The record's own fields override NIST's seed.
    fn coins(&self, draws: Draws, sink: &mut Sink) -> Result<Coins, Mismatch> {
        let drawn = self.drbg_seed().map(|seed| draws.coins(seed));
        let mut coins = self.stated_coins();
        for (coin, drawn) in coins.iter_mut().zip(drawn.iter().flat_map(|it| it.as_chunks().0)) {
            coin.get_or_insert(*drawn);
        }
        coins[1] = coins[1].or_else(|| self.bytes("dk")?.last_chunk().copied());
        let all: Vec<u8> = coins.iter().flatten().flatten().copied().collect();
        sink("random", &all)?;
        sink("dz", &all[..all.len().min(64)])?;
        if drawn.is_none() {
            sink("seed", &all[..all.len().min(64)])?;
        }
        Ok(coins)
    }

    /// d, z and m as the record states them. A field for one value overrides a combined field.
    fn stated_coins(&self) -> Coins {
        let seed = self.bytes("seed").filter(|_| self.drbg_seed().is_none());
        let joined = [self.bytes("random"), self.bytes("dz"), seed];
        std::array::from_fn(|i| {
            let parts = joined.iter().flatten().filter_map(|bytes| bytes.chunks(32).nth(i));
            self.bytes(["d", "z", "m"][i]).into_iter().chain(parts).next()?.try_into().ok()
        })
    }

    /// Whether NIST's seed gives d, z and m in some order of draws, if the record states all four.
    pub(super) fn seed_gives_coins(&self) -> Option<bool> {
        let (seed, [d, z, m]) = (self.drbg_seed()?, self.stated_coins());
        let stated = [d?, z?, m?].concat();
        Some(Draws::ALL.iter().any(|draws| draws.coins(seed) == stated))
    }

    fn generated_keys(
        &self,
        scheme: Scheme,
        d: &[u8; 32],
        z: &[u8; 32],
        sink: &mut Sink,
    ) -> Result<Keys, Mismatch> {
        if self.is_stepwise() {
            let seed = scheme.key_seed(self.set, d);
            feed(&steps::generate(self.set, &seed).map_err(self.refused("d"))?, sink)?;
        }
        let (ek, dk) = scheme.generate(self.set, d, z).map_err(self.refused("d"))?;
        sink("ek", &ek)?;
        // Botan's private key, and so what it digests, is the seed in some files and dk in others.
        let seed = [&d[..], z].concat();
        let is_seed =
            self.record.get("dk").is_some_and(|it| it.value == Value::Digest(digest(&seed)));
        sink("dk", if is_seed { &seed } else { &dk })?;
        Ok((Some(ek), Some(dk)))
    }

    /// Keys without their seed cannot be recomputed, but their parts must belong together.
    fn given_keys(&self, z: Option<[u8; 32]>, sink: &mut Sink) -> Result<Keys, Mismatch> {
        let ek = self.bytes("ek");
        let Some((dk, z)) = self.bytes("dk").zip(z) else {
            ek.map_or(Ok(()), |ek| sink("ek", ek))?;
            return Ok((ek.map(Vec::from), None));
        };
        // The stored hash shows which copy of ek is the right one.
        let [s, inner, h, _] = self.set.split(dk);
        let right = ek.filter(|ek| xof::sha3_256(&[ek]) == h).unwrap_or(inner);
        sink("dk", &scheme::expanded(s, right, &z))?;
        sink("ek", right)?;
        // A rejected ciphertext gives the same secret whatever ŝ is.
        if (ek.is_some() || self.tries_lone_key)
            && !steps::halves_match(self.set, dk).map_err(self.refused("dk"))?
        {
            let last = s.len() - 1;
            let cause = format!(
                "is wrong at an offset from 0 to {last}: that secret does not belong to ek"
            );
            return Err(self.blame("dk", &cause));
        }
        Ok((Some(right.into()), Some(dk.into())))
    }

    /// Sections 7.2 and 7.3 of FIPS 203.
    fn passes_input_check(&self, key: &str, bytes: &[u8]) -> bool {
        match key {
            "ek" => Scheme::Standard.encapsulate(self.set, bytes, &[0; 32]).is_ok(),
            _ => scheme::passes_hash_check(self.set, bytes),
        }
    }

    /// Compares each field of this key with the right value.
    fn compare(&self, key: &str, right: &[u8]) -> Result<(), Mismatch> {
        let in_hex = |byte: &u8| format!("{byte:02x}");
        let mut fields = self.record.fields.iter().filter(|field| field.key == key);
        fields.try_for_each(|field| match &field.value {
            Value::Bytes(found) => self.record.compare(field, found, right, "byte", in_hex),
            Value::Digest(found) => {
                self.record.compare(field, found, &digest(right), "digest byte", in_hex)
            }
            Value::Hash(found) => {
                self.record.compare(field, found, &xof::sha3_256(&[right]), "digest byte", in_hex)
            }
            Value::Numbers(found) => {
                let right = steps::coefficients(right);
                self.record.compare(field, found, &right, "coefficient", u128::to_string)
            }
            Value::Flag(found) if right == [u8::from(*found)] => Ok(()),
            _ => Err(self.record.wrong(field, format_args!("is wrong: expected {}", right == [1]))),
        })
    }

    fn refused(&self, key: &str) -> impl Fn(Error) -> Mismatch {
        move |error| self.blame(key, &format!("is not valid: {error}"))
    }

    /// A key that the record does not state came from its other fields.
    fn blame(&self, key: &str, cause: &str) -> Mismatch {
        match self.record.get(key) {
            Some(field) => self.record.wrong(field, cause),
            None => {
                Mismatch(format!("{}: {}: {key} {cause}", self.record.place, self.record.label))
            }
        }
    }
}

fn digest(value: &[u8]) -> [u8; 16] {
    xof::shake256(&[value]).read_array()
}

fn feed(steps: &Steps, sink: &mut Sink) -> Result<(), Mismatch> {
    steps.0.iter().try_for_each(|(key, value)| sink(key, value))
}
