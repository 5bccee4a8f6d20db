//! The layouts of keys: PKCS#8, SubjectPublicKeyInfo, and the raw bytes of FIPS 203.

use lattice_ntt::kem::EncapsulationKey;
use pkcs8::der::asn1::{AnyRef, BitStringRef};
use pkcs8::der::{Decode, Tag, Tagged};
use pkcs8::spki::AssociatedAlgorithmIdentifier;
use pkcs8::{AlgorithmIdentifierRef, PrivateKeyInfoRef, SubjectPublicKeyInfoRef};
use zeroize::Zeroizing;

use super::{Bytes, ber};
use crate::parameter_set::{Set, with_set};

pub const ENCRYPTED: &str =
    "it is an encrypted private key; decrypt it first, as with `openssl pkey -in FILE`";
const CERTIFICATE: &str = "it is a certificate or another signed object, not a key; \
    `openssl x509 -in FILE -pubkey -noout` prints a certificate's public key";

pub const SEED_LEN: usize = 64;

/// The keys that people are likely to have beside their ML-KEM ones.
const OTHER_ALGORITHMS: [(&str, &str); 9] = [
    ("1.2.840.113549.1.1.1", "RSA"),
    ("1.2.840.10045.2.1", "elliptic curves"),
    ("1.3.101.110", "X25519"),
    ("1.3.101.111", "X448"),
    ("1.3.101.112", "Ed25519"),
    ("1.3.101.113", "Ed448"),
    ("2.16.840.1.101.3.4.3.17", "ML-DSA-44"),
    ("2.16.840.1.101.3.4.3.18", "ML-DSA-65"),
    ("2.16.840.1.101.3.4.3.19", "ML-DSA-87"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Public,
    Private,
}

impl Role {
    /// Its label in PEM.
    pub fn label(self) -> &'static str {
        match self {
            Self::Public => "PUBLIC KEY",
            Self::Private => "PRIVATE KEY",
        }
    }
}

/// The bytes in a file, and what their armour says of them.
pub struct Contents {
    pub bytes: Bytes,
    pub role: Option<Role>,
    pub set: Option<Set>,
    /// A private JWK repeats the public key.
    pub public: Option<Bytes>,
}

impl From<Bytes> for Contents {
    fn from(bytes: Bytes) -> Self {
        Self { bytes, role: None, set: None, public: None }
    }
}

/// A key whose parts have not been checked yet.
pub struct Key {
    role: Role,
    /// Unknown for a raw seed.
    pub set: Option<Set>,
    /// A public key's bytes, or a private key as the `privateKey` of PKCS#8, which may be raw too.
    pub bytes: Bytes,
    /// The public key, where a private one repeats it.
    pub public: Option<Bytes>,
    /// What the user should know of its layout.
    pub notes: Vec<String>,
}

pub fn public_key(contents: Contents) -> Result<(Set, Key), String> {
    match key(contents, "a raw public key has 800, 1184 or 1568")? {
        key @ Key { role: Role::Public, set: Some(set), .. } => Ok((set, key)),
        _ => Err("it is a private key, where the public key is needed".into()),
    }
}

pub fn private_key(contents: Contents) -> Result<Key, String> {
    let is_ambiguous =
        contents.role.is_none() && Set::with(Set::ciphertext_len, contents.bytes.len()).is_some();
    match key(contents, "a raw private key has 64 (the seed), 1632, 2400 or 3168")? {
        key if key.role == Role::Private => Ok(key),
        _ if is_ambiguous => {
            Err("it is a public key or a ciphertext, where the private key is needed".into())
        }
        _ => Err("it is a public key, where the private key is needed".into()),
    }
}

/// The set of a ciphertext, which must be that of the key if that is known.
pub fn ciphertext(bytes: &[u8], key: Option<Set>) -> Result<Set, String> {
    let found = format!("the ciphertext has length {}", bytes.len());
    match (Set::with(Set::ciphertext_len, bytes.len()), key) {
        (Some(set), _) if key.is_none_or(|key| key == set) => Ok(set),
        (set, Some(key)) => Err(format!(
            "{found}{}; the key is {key}, whose ciphertexts have {} bytes",
            set.map_or(String::new(), |set| format!(", as for {set}")),
            key.ciphertext_len(),
        )),
        (_, None) => Err(format!("{found}; it must be 768, 1088 or 1568 bytes")),
    }
}

pub fn seed(bytes: &[u8]) -> Result<&[u8; SEED_LEN], String> {
    let len = bytes.len();
    bytes
        .try_into()
        .map_err(|_| format!("the seed has {len} bytes; it must have 64 (128 hex digits)"))
}

/// Whether the bytes have the length of a raw key or ciphertext, or the outer structure of DER.
pub fn is_binary_format(bytes: &[u8]) -> bool {
    raw_key(bytes).is_some()
        || Set::with(Set::ciphertext_len, bytes.len()).is_some()
        || ber::is_sequence(bytes)
}

/// The key in `contents`, which must be what its armour says.
fn key(contents: Contents, raw_lengths: &str) -> Result<Key, String> {
    // DER goes first, since some elliptic-curve keys are as long as a seed.
    let key = encoded_key(&contents.bytes)?.or_else(|| raw_key(&contents.bytes));
    let key = key.ok_or_else(|| not_a_key(&contents.bytes, raw_lengths))?;
    if key.role == Role::Private && contents.role == Some(Role::Public) {
        return Err("it is a private key under the label of a public one; \
            if it was distributed as a public key, it is no longer secret"
            .into());
    }
    match (key.set, contents.set) {
        (Some(found), Some(named)) if found != named => {
            Err(format!("its label names {named}, but the key in it is for {found}"))
        }
        _ => {
            Ok(Key { set: key.set.or(contents.set), public: key.public.or(contents.public), ..key })
        }
    }
}

fn raw_key(bytes: &[u8]) -> Option<Key> {
    let (role, set) = match Set::with(Set::expanded_len, bytes.len()) {
        None if bytes.len() != SEED_LEN => {
            (Role::Public, Some(Set::with(Set::public_len, bytes.len())?))
        }
        set => (Role::Private, set),
    };
    Some(Key { role, set, bytes: Zeroizing::new(bytes.into()), public: None, notes: Vec::new() })
}

/// The key in PKCS#8 or SubjectPublicKeyInfo, if the bytes are one of those.
fn encoded_key(bytes: &[u8]) -> Result<Option<Key>, String> {
    let Some(der) = ber::is_sequence(bytes).then(|| ber::to_der(bytes)).flatten() else {
        return Ok(None);
    };
    let mut is_ber = der.len() != bytes.len() || bytes[1] == 0x80;
    let mut notes = Vec::new();
    let (role, set, bytes, public) = if let Ok(info) = PrivateKeyInfoRef::from_der(&der) {
        let (set, inner) = (set_of(info.algorithm)?, info.private_key.as_bytes());
        // Bare bytes have no lengths in them.
        let converted = bare_layout(set, inner).is_none().then(|| ber::to_der(inner)).flatten();
        is_ber |= converted.as_ref().is_some_and(|converted| converted.len() != inner.len());
        let inner = converted.unwrap_or_else(|| Zeroizing::new(inner.into()));
        notes.extend(older_layout(set, &inner)?.map(|layout| {
            format!("its PKCS#8 has an older layout, which other programs may refuse: {layout}")
        }));
        (Role::Private, set, inner, info.public_key.map(whole_bytes).transpose()?)
    } else if let Ok(info) = SubjectPublicKeyInfoRef::from_der(&der) {
        (Role::Public, set_of(info.algorithm)?, whole_bytes(info.subject_public_key)?, None)
    } else {
        return Ok(None);
    };
    if is_ber {
        notes.push("it is in BER, not DER, which other programs may refuse".into());
    }
    Ok(Some(Key { role, set: Some(set), bytes, public, notes }))
}

/// The name of a `privateKey` that has no tag or length in it.
fn bare_layout(set: Set, bytes: &[u8]) -> Option<&'static str> {
    match bytes.len() {
        SEED_LEN => Some("the bare seed"),
        len if len == set.expanded_len() => Some("the bare expanded key"),
        len if len == set.expanded_len() + set.public_len() => {
            Some("the bare expanded key followed by the public key")
        }
        _ => None,
    }
}

/// The name of a `privateKey` as providers wrote it before the standard, if it is one.
fn older_layout(set: Set, inner: &[u8]) -> Result<Option<&'static str>, String> {
    if let Some(layout) = bare_layout(set, inner) {
        return Ok(Some(layout));
    }
    let Ok(choice) = AnyRef::from_der(inner) else { return Ok(None) };
    Ok(match (choice.tag(), choice.value().len()) {
        (Tag::OctetString, SEED_LEN) => Some("the seed as an OCTET STRING"),
        (Tag::OctetString, len) if len == set.expanded_len() + set.public_len() => {
            Some("the expanded key followed by the public key")
        }
        (Tag::ContextSpecific { .. }, _) => seed(choice.value()).map(|_| None)?,
        _ => None,
    })
}

/// Says what the bytes are instead.
fn not_a_key(bytes: &[u8], raw_lengths: &str) -> String {
    let len = bytes.len();
    let fields: Vec<AnyRef> = Decode::from_der(bytes).unwrap_or_default();
    match fields.iter().map(Tagged::tag).collect::<Vec<Tag>>()[..] {
        [Tag::Sequence, Tag::OctetString] => ENCRYPTED.into(),
        [Tag::Sequence, Tag::Sequence, Tag::BitString] => CERTIFICATE.into(),
        [_, ..] => "it is DER, but neither PKCS#8 nor SubjectPublicKeyInfo".into(),
        [] if Set::with(Set::ciphertext_len, len).is_some() => {
            format!("it holds {len} bytes, as a ciphertext does; {raw_lengths}")
        }
        [] if bytes.starts_with(&[0x30]) => {
            format!(
                "it starts as DER does, but is cut off or damaged: it holds {len} bytes; {raw_lengths}"
            )
        }
        [] => format!("it is not PEM or DER, and holds {len} bytes; {raw_lengths}"),
    }
}

pub fn algorithm_of(set: Set) -> AlgorithmIdentifierRef<'static> {
    with_set!(set, P => EncapsulationKey::<P>::ALGORITHM_IDENTIFIER)
}

fn set_of(algorithm: AlgorithmIdentifierRef<'_>) -> Result<Set, String> {
    let Some(set) = Set::with(|set| algorithm_of(set).oid, algorithm.oid) else {
        let oid = algorithm.oid.to_string();
        let known = OTHER_ALGORITHMS.iter().find(|other| other.0 == oid);
        let name = known.map_or("another algorithm", |other| other.1);
        return Err(format!("it is a key for {name} (OID {oid}), not for ML-KEM"));
    };
    match algorithm.parameters {
        None => Ok(set),
        Some(_) => Err(format!("the key's algorithm has parameters, and {set} takes none")),
    }
}

fn whole_bytes(bits: BitStringRef<'_>) -> Result<Bytes, &'static str> {
    let bytes = bits.as_bytes().ok_or("the public key is not a whole number of bytes")?;
    Ok(Zeroizing::new(bytes.into()))
}
