//! Handshakes in memory against graviola's X25519MLKEM768, with this group in each role.

use std::io::{Read, Write};
use std::sync::Arc;

use lattice_ntt_tls::X25519MlKem768;
use rustls::crypto::{CryptoProvider, SupportedKxGroup};
use rustls::pki_types::{CertificateDer, PrivatePkcs8KeyDer};
use rustls::{
    AlertDescription, ClientConfig, ClientConnection, Connection, Error, NamedGroup,
    PeerMisbehaved, RootCertStore, ServerConfig, ServerConnection, version,
};

type Group = &'static dyn SupportedKxGroup;

const OURS: Group = &X25519MlKem768;

/// A self-signed P-256 certificate for `localhost`, and its key. They protect nothing.
const CERTIFICATE: &[u8] = include_bytes!("localhost.der");
const KEY: &[u8] = include_bytes!("localhost-key.der");

fn theirs() -> Group {
    rustls_graviola::kx::X25519MLKEM768
}

fn pair(client: Group, server: Group) -> [Connection; 2] {
    let provider = |group| {
        Arc::new(CryptoProvider { kx_groups: vec![group], ..rustls_graviola::default_provider() })
    };
    let mut roots = RootCertStore::empty();
    roots.add(CertificateDer::from(CERTIFICATE)).unwrap();
    let client = ClientConfig::builder_with_provider(provider(client))
        .with_protocol_versions(&[&version::TLS13])
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth();
    let server = ServerConfig::builder_with_provider(provider(server))
        .with_protocol_versions(&[&version::TLS13])
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![CERTIFICATE.into()], PrivatePkcs8KeyDer::from(KEY).into())
        .unwrap();
    [
        ClientConnection::new(client.into(), "localhost".try_into().unwrap()).unwrap().into(),
        ServerConnection::new(server.into()).unwrap().into(),
    ]
}

/// Delivers all that `from` has to send, after `alter` has seen it.
fn deliver(
    from: &mut Connection,
    to: &mut Connection,
    alter: impl FnOnce(&mut [u8]),
) -> Result<(), Error> {
    let mut bytes = Vec::new();
    while from.wants_write() {
        from.write_tls(&mut bytes).unwrap();
    }
    alter(&mut bytes);
    let mut rest = &bytes[..];
    while !rest.is_empty() {
        to.read_tls(&mut rest).unwrap();
        to.process_new_packets()?;
    }
    Ok(())
}

/// The key share of `len` bytes in a hello, where it follows the group's number and its length.
fn share(hello: &mut [u8], len: u16) -> &mut [u8] {
    let header = [u16::from(NamedGroup::X25519MLKEM768), len].map(u16::to_be_bytes);
    let at = hello.windows(4).position(|bytes| bytes == header.as_flattened()).unwrap();
    &mut hello[at + 4..][..len.into()]
}

#[test]
fn both_roles_complete_a_handshake_and_carry_data() {
    for (client, server) in [(OURS, theirs()), (theirs(), OURS), (OURS, OURS)] {
        let [client, server] = &mut pair(client, server);
        client.writer().write_all(b"ping").unwrap();
        server.writer().write_all(b"pong").unwrap();
        for _ in 0..2 {
            deliver(client, server, |_| {}).unwrap();
            deliver(server, client, |_| {}).unwrap();
        }
        for (side, expected) in [(client, b"pong"), (server, b"ping")] {
            let mut received = [0; 4];
            side.reader().read_exact(&mut received).unwrap();
            let group = side.negotiated_key_exchange_group().unwrap().name();
            assert_eq!((&received, group), (expected, NamedGroup::X25519MLKEM768));
        }
    }
}

#[test]
fn the_server_refuses_a_coefficient_of_q_and_a_point_of_small_order() {
    let faults: [fn(&mut [u8]); 2] = [
        |share| (share[0], share[1]) = (0x01, share[1] & 0xF0 | 0x0D), // 3329 = 0xD01
        |share| share[1184..].fill(0),
    ];
    for fault in faults {
        let [client, server] = &mut pair(theirs(), OURS);
        let refusal = deliver(client, server, |hello| fault(share(hello, 1216)));
        assert_eq!(refusal, Err(PeerMisbehaved::InvalidKeyShare.into()));
        let alert = deliver(server, client, |_| {});
        assert_eq!(alert, Err(Error::AlertReceived(AlertDescription::IllegalParameter)));
    }
}

#[test]
fn the_client_refuses_an_altered_ciphertext_and_a_point_of_small_order() {
    let refusal = |fault: fn(&mut [u8])| {
        let [client, server] = &mut pair(OURS, theirs());
        deliver(client, server, |_| {}).unwrap();
        deliver(server, client, |hello| fault(share(hello, 1120))).unwrap_err()
    };
    assert_eq!(refusal(|share| share[0] ^= 1), Error::DecryptError);
    assert_eq!(refusal(|share| share[1088..].fill(0)), PeerMisbehaved::InvalidKeyShare.into());
}

#[test]
fn shares_of_another_length_are_refused() {
    let bad = Some(PeerMisbehaved::InvalidKeyShare.into());
    let client_share = [theirs().start().unwrap().pub_key(), &[9]].concat();
    assert!(OURS.start_and_complete(&client_share[..1216]).is_ok());
    for len in [0, 31, 32, 1184, 1215, 1217] {
        assert_eq!(OURS.start_and_complete(&client_share[..len]).err(), bad);
    }
    for len in [0, 31, 32, 1088, 1119, 1121] {
        assert_eq!(OURS.start().unwrap().complete(&vec![9; len]).err(), bad);
    }
}
