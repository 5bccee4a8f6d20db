//! What each producer calls the fields of a case. `docs/validation.md` repeats this table.

/// The name of our own format, which its first field gives.
pub const FORMAT: &str = "lattice-ntt-kat";

/// What a field is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// An input, an answer or a verdict.
    Data,
    /// Applies to the cases that follow, such as the parameter set.
    Group,
    /// Describes a group, and is not checked.
    GroupRemark,
    /// Describes or numbers one case.
    Remark,
}

/// Each key with its other spellings, in lower case and without spaces, `_` or `-`.
const NAMES: &[(Kind, &str, &[&str])] = &[
    (Kind::Data, "d", &[]),
    (Kind::Data, "z", &[]),
    (Kind::Data, "m", &["msg", "entropy", "encapcoins", "encapsulationseed"]),
    // d ‖ z, then d ‖ z ‖ m, then either d ‖ z or the seed of NIST's generator.
    (Kind::Data, "dz", &["keypaircoins", "hexseed", "keygenerationseed"]),
    (Kind::Data, "random", &[]),
    (Kind::Data, "seed", &[]),
    (Kind::Data, "ek", &["pk", "publickey", "encodedpublickey", "encapsulationkey", "hexpub"]),
    (
        Kind::Data,
        "dk",
        &["sk", "secretkey", "privatekey", "encodedprivatekey", "decapsulationkey", "hexpriv"],
    ),
    (Kind::Data, "c", &["ct", "ciphertext", "input"]),
    (Kind::Data, "k", &["ss", "sharedsecret", "sharedsecretb", "output"]),
    // The receiver's K, where the sender's is given too.
    (Kind::Data, "k'", &["sharedsecreta"]),
    (Kind::Data, "ct_n", &["ctn"]),
    (Kind::Data, "ss_n", &["ssn", "pseudorandomsharedsecreta"]),
    (Kind::Data, "testpassed", &[]),
    (Kind::Data, "result", &[]),
    (Kind::Group, "algorithm", &[]),
    (Kind::Group, "mode", &[]),
    (Kind::Group, "function", &[]),
    (Kind::Group, "parameterset", &["kem", "keygen"]),
    (Kind::GroupRemark, "vsid", &[]),
    (Kind::GroupRemark, "revision", &[]),
    (Kind::GroupRemark, "issample", &[]),
    (Kind::GroupRemark, "tgid", &[]),
    (Kind::GroupRemark, "testtype", &[]),
    (Kind::GroupRemark, "keyformat", &[]),
    (Kind::GroupRemark, "title", &[]),
    (Kind::Remark, "count", &[]),
    (Kind::Remark, "tcid", &[]),
    (Kind::Remark, "deferred", &[]),
    (Kind::Remark, "reason", &[]),
    (Kind::Remark, "comment", &[]),
    (Kind::Remark, "flags", &[]),
    (Kind::Remark, "keyname", &[]),
    (Kind::Remark, "availablein", &[]),
    (Kind::Remark, "fipsversion", &[]),
    (Kind::Remark, "unapproved", &[]),
];

/// NIST's names for the values inside K-PKE, after the keys that they share with CCTV's.
const STEPS: &[(&str, &[&str])] = &[
    ("ρ", &["rho"]),
    ("σ", &["sigma"]),
    ("μ", &["mu"]),
    ("a", &["ahat"]),
    ("a^t", &["bhat", "ahat^t"]),
    ("t", &["that"]),
    ("ntt(s)", &["shat"]),
    ("ntt(e)", &["ehat"]),
    ("ntt(r)", &["rhat", "yhat"]),
    ("a*s", &["ahat*shat"]),
    ("a^t*y", &["bhat*rhat", "ahat^t*rhat", "ahat^t*yhat"]),
    ("u-e1", &["nttinverse(bhat*rhat)", "nttinverse(ahat^t*rhat)", "nttinverse(ahat^t*yhat)"]),
    ("t*y", &["that^t*rhat", "that^t*yhat"]),
    ("intt(t*y)", &["nttinverse(that^t*rhat)", "nttinverse(that^t*yhat)"]),
    ("e2+μ", &["e2+mu"]),
];

/// The keys of the fields that a key pair can come from.
pub const SEEDS: [&str; 4] = ["d", "dz", "random", "seed"];

/// The keys of the fields that say whether an operation succeeds.
pub const VERDICTS: [&str; 2] = ["testpassed", "result"];

/// The key that all spellings of a name share. For a name that the table lacks, it is the name in
/// lower case and without spaces.
pub fn key_of(name: &str) -> String {
    let lower: String = name.to_lowercase().split_whitespace().collect();
    let bare = lower.replace(['_', '-'], "");
    let bare = bare.strip_prefix("expected").unwrap_or(&bare);
    let row = NAMES.iter().find(|(_, key, others)| *key == bare || others.contains(&bare));
    let step = || STEPS.iter().find(|step| step.1.contains(&bare)).map(|step| step.0);
    row.map(|row| row.1).or_else(step).map_or(lower, Into::into)
}

pub fn kind_of(key: &str) -> Option<Kind> {
    NAMES.iter().find(|row| row.1 == key).map(|row| row.0)
}

/// Whether a field may hold test data. One with an unknown name may.
pub fn is_data(key: &str) -> bool {
    matches!(kind_of(key), None | Some(Kind::Data))
}

/// Whether the value of a verdict says that the operation succeeds. OpenSSL names the error.
pub fn verdict(value: &str) -> Option<bool> {
    match value.to_lowercase().as_str() {
        "true" | "pass" | "valid" => Some(true),
        "false" | "fail" | "invalid" => Some(false),
        error => error.ends_with("_error").then_some(false),
    }
}
