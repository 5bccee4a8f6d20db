//! Checks an ML-KEM-768 known answer on a Cortex-M4, and prints the stack that each step takes.

#![no_std]
#![no_main]

use core::hint::black_box;
use core::panic::PanicInfo;

use cortex_m as _;
use cortex_m_rt::entry;
use cortex_m_semihosting::{debug, hprintln};
use lattice_ntt::kem::{DecapsulationKey, EncapsulationKey, MlKem768, ParameterSet};

const VECTORS: &str = include_str!("../../../test-vectors/kem-768.rsp");

/// How many words of stack are watched, and what they hold until used.
const WATCHED: usize = 24 << 10;
const PAINT: u32 = 0x5AFE_C0DE;

#[entry]
fn main() -> ! {
    let mut seed = [0; 64];
    seed[..32].copy_from_slice(&field::<32>("d"));
    seed[32..].copy_from_slice(&field::<32>("z"));
    let pk: [u8; MlKem768::ENCAPSULATION_KEY_LEN] = field("pk");
    let [ct, invalid]: [[u8; MlKem768::CIPHERTEXT_LEN]; 2] = ["ct", "ct_n"].map(field);
    let [m, ss, rejected]: [[u8; 32]; 3] = ["m", "ss", "ss_n"].map(field);

    measure("generate", &|| {
        let dk = DecapsulationKey::<MlKem768>::from_seed(&seed);
        assert!(dk.encapsulation_key().as_bytes() == pk);
    });
    measure("parse", &|| assert!(EncapsulationKey::<MlKem768>::from_bytes(&pk).is_ok()));
    let dk = DecapsulationKey::<MlKem768>::from_seed(&seed);
    measure("encapsulate", &|| {
        let (ciphertext, secret) = dk.encapsulation_key().encapsulate_deterministic(&m);
        assert!(ciphertext.as_bytes() == ct && *secret.as_bytes() == ss);
    });
    measure("decapsulate", &|| {
        for (ciphertext, expected) in [(&ct, &ss), (&invalid, &rejected)] {
            assert!(dk.decapsulate(ciphertext).is_ok_and(|secret| secret.as_bytes() == expected));
        }
    });
    hprintln!("the known answer holds; the private key is {} bytes", size_of_val(&dk));
    exit(debug::EXIT_SUCCESS)
}

/// A field of the file's first case.
fn field<const N: usize>(name: &str) -> [u8; N] {
    let digits = VECTORS.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(" = "));
    let mut bytes = [0; N];
    assert!(digits.is_some_and(|digits| hex::decode_to_slice(digits, &mut bytes).is_ok()));
    bytes
}

/// Paints the stack below this frame, does `work`, and looks how far the paint is gone.
#[inline(never)]
fn measure(name: &str, work: &dyn Fn()) {
    let lowest = paint();
    black_box(work)();
    // SAFETY: the addresses are in RAM, below every live frame, and no interrupt is enabled.
    let word = |i: usize| -> u32 { unsafe { (lowest as *const u32).add(i).read_volatile() } };
    let untouched = (0..WATCHED).take_while(|&i| word(i) == PAINT).count();
    assert!(untouched > 0);
    hprintln!("{}: {} bytes of stack", name, 4 * (WATCHED - untouched));
}

#[inline(never)]
fn paint() -> usize {
    let mut words = [PAINT; WATCHED];
    black_box(&mut words).as_ptr() as usize
}

fn exit(status: debug::ExitStatus) -> ! {
    loop {
        debug::exit(status);
    }
}

#[panic_handler]
fn panic(info: &PanicInfo) -> ! {
    hprintln!("failed at line {}", info.location().map_or(0, |place| place.line()));
    exit(debug::EXIT_FAILURE)
}
