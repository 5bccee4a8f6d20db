//! Whether a record is a complete case: the lengths of its values, and the fields that it needs.

use super::{DRBG_SEED, KemCase, Question, steps};
use crate::failure::Failure;
use crate::formats::kat::names::SEEDS;
use crate::formats::kat::record::{Field, Value, cut_off_if};
use crate::parameter_set::Set;

/// The long values, starting with the one whose length best identifies the parameter set.
const LONG: [&str; 3] = ["dk", "ek", "c"];

impl KemCase {
    /// The fields that do not follow from the others.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &Field> {
        self.record.fields.iter().filter(|field| !self.is_answer(&field.key))
    }

    pub(super) fn is_answer(&self, key: &str) -> bool {
        match key {
            "ek" | "dk" => self.record.has_any(&SEEDS),
            "c" => self.has_message(),
            _ => ["k", "k'", "ss_n"].contains(&key) || steps::KEYS.contains(&key),
        }
    }

    fn has_message(&self) -> bool {
        self.record.has_any(&["m", "random"]) || self.drbg_seed().is_some()
    }

    /// Treats a normally long answer that has only 16 bytes as a digest. A key that is an input
    /// cannot be one.
    pub(super) fn find_digests(&mut self) {
        for key in LONG {
            let digest = self.bytes(key).and_then(|bytes| bytes.try_into().ok());
            if let Some(digest) = digest.filter(|_| self.is_answer(key)) {
                let fields = self.record.fields.iter_mut().filter(|field| field.key == key);
                fields.for_each(|field| field.value = Value::Digest(digest));
            }
        }
    }

    pub(super) fn set_by_length(&self) -> Option<Set> {
        LONG.into_iter().find_map(|key| {
            let len = self.bytes(key)?.len();
            Set::ALL.into_iter().find(|&set| length(set, key) == len)
        })
    }

    /// The error for a record whose lengths match no parameter set.
    pub(super) fn without_set(&self) -> Failure {
        let long = LONG.into_iter().find_map(|key| Some((self.record.get(key)?, self.bytes(key)?)));
        let Some((field, bytes)) = long else {
            return self.record.lacks("a key", !self.record.has("k"));
        };
        let is_short = bytes.len() < length(Set::MlKem1024, &field.key);
        let hint = match bytes.len() {
            16 if self.is_answer(&field.key) => {
                "if it is a digest, a line such as [ML-KEM-768] must name the set"
            }
            _ if field.ends_file && is_short => "the file is cut off",
            _ => "the value may have lost or gained digits",
        };
        let cause =
            format!("has {} bytes, which fits no ML-KEM parameter set; {hint}", bytes.len());
        self.record.refuse(field, cause)
    }

    /// Refuses a field whose length is not that of the parameter set, unless its key is `exempt` or
    /// it is the key of a key check.
    pub(super) fn require_lengths(&self, exempt: &[&str]) -> Result<(), Failure> {
        let checked = if let Question::KeyCheck(keys) = self.question { keys } else { &[] };
        for field in &self.record.fields {
            let key = field.key.as_str();
            if let Some(cause) = self.wrong_length(field)
                && !exempt.contains(&key)
                && !checked.contains(&key)
            {
                return Err(self.record.refuse(field, cause));
            }
        }
        Ok(())
    }

    pub(super) fn wrong_length(&self, field: &Field) -> Option<String> {
        let Value::Bytes(bytes) = &field.value else { return None };
        let len = match field.key.as_str() {
            "seed" if self.takes_drbg_seed && bytes.len() != 64 => DRBG_SEED,
            key => length(self.set, key),
        };
        let ending = cut_off_if(field.ends_file && bytes.len() < len);
        (bytes.len() != len)
            .then(|| format!("has {} bytes, but {len} in {}{ending}", bytes.len(), self.set))
    }

    /// Refuses a record that has an input without its answer, or an answer without its input.
    pub(super) fn require_answers(&self) -> Result<(), Failure> {
        let has = |key: &str| self.record.has(key);
        let lacks_input = |what: &str| Err(self.record.lacks(what, false));
        let lacks_answer =
            |what: &str, later: &[&str]| Err(self.record.lacks(what, !self.record.has_any(later)));

        let has_d = self.record.has_any(&SEEDS);
        let has_z =
            self.record.has_any(&["z", "dz", "random", "seed"]) || self.bytes("dk").is_some();
        let has_m = self.has_message();
        let has_private_key = has_d || has("dk");
        if has_d && !has_z || has("z") && !has_private_key {
            return lacks_input("d or z");
        }
        if has_m || self.record.has_any(&["c", "k", "k'"]) {
            if !has("c") {
                return lacks_answer("ct", &["k", "k'"]);
            }
            if !has("k") {
                return lacks_answer("ss", &["k'"]);
            }
            if !(has_private_key || has_m && has("ek")) {
                return lacks_input("sk, or pk and m");
            }
        } else if !has("ek") {
            return lacks_answer("pk", &["dk"]);
        } else if !has("dk") {
            return lacks_answer("sk", &[]);
        } else if !has_d {
            return lacks_input("d and z, or ct and ss");
        }

        match (has("ct_n"), has("ss_n")) {
            (true, false) => return lacks_answer("ss_n", &[]),
            (false, true) => return lacks_input("ct_n, the ciphertext of its second secret"),
            (true, true) if !has_private_key => return lacks_input("sk"),
            _ => {}
        }
        let is_derived = |key: &str| match key {
            _ if steps::OF_PUBLIC_KEY.contains(&key) => has_d || has_m,
            _ if steps::OF_SEED.contains(&key) => has_d,
            _ if steps::OF_DECRYPTION.contains(&key) => has_m && has_private_key,
            _ => has_m,
        };
        if steps::KEYS.iter().any(|key| has(key) && !is_derived(key)) {
            return lacks_input("d or m");
        }
        if has("a[0,0]") && !has("kbar") {
            return lacks_answer("KBar, the last of CCTV's values", &[]);
        }
        Ok(())
    }
}

/// The bytes in a value.
fn length(set: Set, key: &str) -> usize {
    match key {
        "d" | "z" | "m" | "k" | "k'" | "ss_n" | "ρ" | "σ" | "h(ek)" | "r" | "kbar" => 32,
        "dz" | "seed" => 64,
        "random" => 96,
        "ek" | "ekpke" => set.public_len(),
        "dk" => set.expanded_len(),
        "c" | "ct_n" => set.ciphertext_len(),
        "c1" => 32 * set.du() as usize * set.k(),
        "c2" => 32 * set.dv() as usize,
        "a" | "a^t" => 384 * set.k() * set.k(),
        "μ" | "e2" | "v" | "compress(v)" | "vᵈ" | "w" | "t*y" | "intt(t*y)" | "e2+μ" => 384,
        entry if entry.contains('[') => 384,
        _ => 384 * set.k(),
    }
}
