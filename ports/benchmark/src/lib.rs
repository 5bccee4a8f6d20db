//! The frame of each program here, which does three steps on an [`Exchange`]. See `../run`.

#![no_std]

#[cfg(target_os = "linux")]
extern crate std;

mod entry;
mod step;

pub use step::{Stack, step};

/// The values of an ML-KEM-768 exchange. A program reads the first two, and writes all.
#[repr(C)]
pub struct Exchange {
    pub seed: [u8; 64],
    pub m: [u8; 32],
    pub ek: [u8; 1184],
    pub ciphertext: [u8; 1088],
    pub sent: [u8; 32],
    pub received: [u8; 32],
    pub stack: [Stack; 3],
}
