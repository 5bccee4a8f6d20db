//! Builds the parts of wolfSSL that are raced, if `WOLFSSL_SOURCE` names a folder with its source.
//!
//! wolfSSL is under the GPL, so it is no dependency, and by default nothing links it.

use std::path::{Path, PathBuf};
use std::{env, fs};

const FILES: &str = "wc_mlkem.c wc_mlkem_poly.c wc_mlkem_asm.S wc_mldsa_asm.S sha3.c sha3_asm.S \
    cpuid.c memory.c";

/// Its fastest configuration: assembly, and keys that keep their matrix as ours do.
const SETTINGS: &str = "WOLFCRYPT_ONLY WOLFSSL_HAVE_MLKEM WOLFSSL_WC_MLKEM WOLFSSL_MLKEM_CACHE_A \
    WOLFSSL_HAVE_MLDSA HAVE_DILITHIUM WOLFSSL_SHA3 WOLFSSL_SHAKE128 WOLFSSL_SHAKE256 \
    USE_INTEL_SPEEDUP WOLFSSL_X86_64_BUILD SINGLE_THREADED WC_NO_HARDEN WC_NO_RNG NO_RSA NO_DH \
    NO_DSA NO_ASN NO_PWDBASED";

fn main() {
    // PQClean takes its seeds from `ml_dsa/pqclean.rs`, so that both sides do the same work.
    println!("cargo::rustc-link-arg=-Wl,--wrap=PQCRYPTO_RUST_randombytes");
    println!("cargo::rustc-check-cfg=cfg(wolfssl)");
    println!("cargo::rerun-if-env-changed=WOLFSSL_SOURCE");
    if let Some(source) = env::var_os("WOLFSSL_SOURCE") {
        build_wolfssl(Path::new(&source));
        println!("cargo::rustc-cfg=wolfssl");
    }
}

fn build_wolfssl(source: &Path) {
    let folder = source.join("wolfcrypt/src");
    assert!(folder.is_dir(), "WOLFSSL_SOURCE is {source:?}, which has no wolfcrypt/src");
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it"));
    let settings: String =
        SETTINGS.split_whitespace().map(|name| format!("#define {name}\n")).collect();
    fs::write(out.join("user_settings.h"), settings).expect("OUT_DIR is writable");
    cc::Build::new()
        .files(FILES.split_whitespace().map(|name| folder.join(name)))
        .includes([source, &out])
        .define("WOLFSSL_USER_SETTINGS", None)
        .opt_level(2)
        .warnings(false)
        .compile("wolfssl");
}
