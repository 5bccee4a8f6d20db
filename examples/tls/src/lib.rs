//! X25519MLKEM768, the hybrid key exchange of TLS 1.3, as a group for any rustls provider.
//!
//! Each share and the secret are ML-KEM-768's part followed by X25519's. It is an example: neither it
//! nor the ML-KEM under it has had an outside audit.
//!
//! ```
//! let mut provider = rustls_graviola::default_provider();
//! provider.kx_groups = vec![&lattice_ntt_tls::X25519MlKem768];
//! let builder = rustls::ClientConfig::builder_with_provider(provider.into());
//! let builder = builder.with_protocol_versions(&[&rustls::version::TLS13])?;
//! # Ok::<(), rustls::Error>(())
//! ```

use getrandom::SysRng;
use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem768};
use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange, SharedSecret, SupportedKxGroup};
use rustls::{Error, NamedGroup, PeerMisbehaved, ProtocolVersion};
use x25519_dalek::{PublicKey, StaticSecret};
use zeroize::Zeroizing;

const BAD_SHARE: Error = Error::PeerMisbehaved(PeerMisbehaved::InvalidKeyShare);
const NO_RANDOMNESS: Error = Error::FailedToGetRandomBytes;

/// The group, for a provider's `kx_groups`.
#[derive(Debug)]
pub struct X25519MlKem768;

impl SupportedKxGroup for X25519MlKem768 {
    /// The client's first step: its share is the encapsulation key and an X25519 public key.
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let dk = DecapsulationKey::try_generate(&mut SysRng).or(Err(NO_RANDOMNESS))?;
        let x25519 = x25519_secret()?;
        let share =
            [dk.encapsulation_key().as_bytes(), PublicKey::from(&x25519).as_bytes()].concat();
        Ok(Box::new(Client { dk, x25519, share }))
    }

    /// The server's only step: its share is the ciphertext and an X25519 public key.
    fn start_and_complete(&self, client_share: &[u8]) -> Result<CompletedKeyExchange, Error> {
        let (ek, theirs) = client_share.split_last_chunk().ok_or(BAD_SHARE)?;
        // This checks the key's length, and that its coefficients are below q.
        let ek = EncapsulationKey::<MlKem768>::from_bytes(ek).or(Err(BAD_SHARE))?;
        let (ciphertext, k) = ek.try_encapsulate(&mut SysRng).or(Err(NO_RANDOMNESS))?;
        let x25519 = x25519_secret()?;
        Ok(CompletedKeyExchange {
            group: self.name(),
            pub_key: [ciphertext.as_bytes(), PublicKey::from(&x25519).as_bytes()].concat(),
            secret: hybrid_secret(k.as_bytes(), &x25519, theirs)?,
        })
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::X25519MLKEM768
    }

    fn usable_for_version(&self, version: ProtocolVersion) -> bool {
        version == ProtocolVersion::TLSv1_3
    }
}

/// A client that waits for the server's share. Its secrets are wiped on drop.
struct Client {
    dk: DecapsulationKey<MlKem768>,
    x25519: StaticSecret,
    share: Vec<u8>,
}

impl ActiveKeyExchange for Client {
    fn complete(self: Box<Self>, server_share: &[u8]) -> Result<SharedSecret, Error> {
        let (ciphertext, theirs) = server_share.split_last_chunk().ok_or(BAD_SHARE)?;
        // An altered ciphertext of the right length gives another secret, and the handshake fails later.
        let k = self.dk.decapsulate(ciphertext).or(Err(BAD_SHARE))?;
        hybrid_secret(k.as_bytes(), &self.x25519, theirs)
    }

    fn pub_key(&self) -> &[u8] {
        &self.share
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::X25519MLKEM768
    }
}

/// A secret for one exchange. The crate's `EphemeralSecret` accepts no generator that can fail.
fn x25519_secret() -> Result<StaticSecret, Error> {
    let mut bytes = Zeroizing::new([0; 32]);
    getrandom::fill(&mut *bytes).or(Err(NO_RANDOMNESS))?;
    Ok(StaticSecret::from(*bytes))
}

/// ML-KEM's secret `k`, then X25519's. TLS 1.3 requires refusing a point that makes the latter zero.
fn hybrid_secret(
    k: &[u8; 32],
    ours: &StaticSecret,
    theirs: &[u8; 32],
) -> Result<SharedSecret, Error> {
    let classical = ours.diffie_hellman(&PublicKey::from(*theirs));
    if !classical.was_contributory() {
        return Err(BAD_SHARE);
    }
    let both = Zeroizing::new([*k, *classical.as_bytes()]);
    Ok(SharedSecret::from(both.as_flattened()))
}
