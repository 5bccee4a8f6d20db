//! Derives every value of an ML-KEM case from its inputs.

use lattice_ntt::{Error, xof};

use super::KemCase;
use super::scheme::{self, Draws, Scheme};
use super::set::Pair;
use super::steps::{self, Steps};
use crate::kat::record::{Case, Mismatch, Value};

/// Takes each value that has been derived, with its key.
type Sink<'a> = dyn FnMut(&str, &[u8]) -> Result<(), Mismatch> + 'a;

/// ek and dk, as far as the case has them.
type Keys = (Option<Vec<u8>>, Option<Vec<u8>>);

impl Case for KemCase {
    fn check(&self) -> Result<(), Mismatch> {
        // Where several files state an input, they must agree.
        for field in &self.record.fields {
            if let ("d" | "z" | "m" | "seed", Value::Bytes(bytes)) =
                (field.key.as_str(), &field.value)
            {
                self.compare(&field.key, self.bytes(&field.key).unwrap_or(bytes))?;
            }
        }
        let run = |scheme: Scheme, draws: Draws| {
            self.recompute(scheme, draws, &mut |key, right| self.compare(key, right))
        };
        let Err(Mismatch(message)) = run(Scheme::Standard, Draws::Together) else { return Ok(()) };
        let ways: &[Draws] = match self.drbg_seed() {
            Some(_) => &[Draws::Together, Draws::Apart],
            None => &[Draws::Together],
        };
        let other = [Scheme::Standard, Scheme::Draft, Scheme::Round3]
            .into_iter()
            .find(|&scheme| ways.iter().any(|&draws| run(scheme, draws).is_ok()));
        Err(Mismatch(match other {
            Some(scheme) => format!("{message}; {}", scheme.diagnosis()),
            None => message,
        }))
    }
}

impl KemCase {
    /// The values with these keys, by the standard.
    pub fn answers(&self, keys: &[&str]) -> Result<Vec<Vec<u8>>, Mismatch> {
        let mut values: Vec<Vec<u8>> = vec![Vec::new(); keys.len()];
        self.recompute(Scheme::Standard, Draws::Together, &mut |key, value| {
            if let Some(at) = keys.iter().position(|&wanted| wanted == key) {
                values[at] = value.into();
            }
            Ok(())
        })?;
        Ok(values)
    }

    fn recompute(&self, scheme: Scheme, draws: Draws, sink: &mut Sink) -> Result<(), Mismatch> {
        if let Some(key) = self.checked_key {
            let bytes = self.bytes(key).unwrap_or_default();
            let valid = self.passes_input_check(key, bytes);
            sink(key, bytes)?;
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
            if let Some(dk) = dk.as_ref().filter(|_| self.is_stepwise()) {
                feed(&steps::exchange(self.set, dk, &m).map_err(self.refused("dk"))?, sink)?;
            }
            sink("c", &c)?;
            sink("k", &k)?;
        }
        for (ciphertext, secret) in [("c", "k"), ("ct_n", "ss_n")] {
            if let Some((dk, c)) = dk.as_ref().zip(self.bytes(ciphertext))
                && c.len() == self.set.c_len
            {
                sink(ciphertext, c)?;
                sink(secret, &scheme.decapsulate(self.set, dk, c).map_err(self.refused("dk"))?)?;
            }
        }
        Ok(())
    }

    /// d, z and m. An explicit field wins over one that holds several, and that over NIST's seed.
    fn coins(&self, draws: Draws, sink: &mut Sink) -> Result<[Option<[u8; 32]>; 3], Mismatch> {
        let drawn = self.drbg_seed().map(|seed| draws.coins(seed));
        let joined = [self.bytes("random"), drawn.as_deref().or(self.bytes("seed"))];
        let coin = |i: usize| {
            let parts = joined.iter().flatten().filter_map(|bytes| bytes.chunks(32).nth(i));
            self.bytes(["d", "z", "m"][i]).into_iter().chain(parts).next()?.try_into().ok()
        };
        let mut coins: [Option<[u8; 32]>; 3] = std::array::from_fn(coin);
        coins[1] = coins[1].or_else(|| self.bytes("dk")?.last_chunk().copied());
        let all: Vec<u8> = coins.iter().flatten().flatten().copied().collect();
        sink("random", &all)?;
        if drawn.is_none() {
            sink("seed", &all[..all.len().min(64)])?;
        }
        Ok(coins)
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
        sink("dk", &dk)?;
        Ok((Some(ek), Some(dk)))
    }

    /// Keys without their seed cannot be recomputed, but their parts must belong together.
    fn given_keys(&self, z: Option<[u8; 32]>, sink: &mut Sink) -> Result<Keys, Mismatch> {
        let ek = self.bytes("ek");
        let Some((dk, z)) = self.bytes("dk").zip(z) else {
            ek.map_or(Ok(()), |ek| sink("ek", ek))?;
            return Ok((ek.map(Vec::from), None));
        };
        // The stored hash tells which copy of ek is the right one.
        let [s, inner, h, _] = self.set.split(dk);
        let right = ek.filter(|ek| xof::sha3_256(&[ek]) == h).unwrap_or(inner);
        sink("dk", &scheme::expanded(s, right, &z))?;
        sink("ek", right)?;
        if ek.is_some() {
            let (c, k) = (self.set.encapsulate)(right, &[0; 32]).map_err(self.refused("ek"))?;
            if (self.set.decapsulate)(dk, &c).map_err(self.refused("dk"))? != k {
                let last = s.len() - 1;
                let cause = format!(
                    "is wrong at an offset from 0 to {last}: that secret is not the one of ek"
                );
                return Err(self.blame("dk", &cause));
            }
        }
        Ok((Some(right.into()), Some(dk.into())))
    }

    /// Sections 7.2 and 7.3 of FIPS 203.
    fn passes_input_check(&self, key: &str, bytes: &[u8]) -> bool {
        if key == "ek" {
            return (self.set.encapsulate)(bytes, &[0; 32]).is_ok();
        }
        match (self.set.decapsulate)(bytes, &vec![0; self.set.c_len]) {
            // The library also refuses a coefficient past q, which the standard does not ask for.
            Err(Error::Coefficient { .. }) => {
                let [_, ek, h, _] = self.set.split(bytes);
                xof::sha3_256(&[ek]) == h
            }
            other => other.is_ok(),
        }
    }

    /// Compares each field of this key with the right value.
    fn compare(&self, key: &str, right: &[u8]) -> Result<(), Mismatch> {
        let mut fields = self.record.fields.iter().filter(|field| field.key == key);
        fields.try_for_each(|field| match &field.value {
            Value::Bytes(found) => {
                self.record.compare(field, found, right, "byte", |byte| format!("{byte:02x}"))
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

fn feed(steps: &Steps, sink: &mut Sink) -> Result<(), Mismatch> {
    steps.0.iter().try_for_each(|(key, value)| sink(key, value))
}
