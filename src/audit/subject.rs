//! An operation under audit, with its types hidden from the methods.

use core::hint::black_box;
use std::prelude::rust_2024::*;

use super::planted::Planted;
use crate::xof;

pub struct Check<'a> {
    pub name: String,
    /// The number of secret bytes.
    pub len: usize,
    pub planted: Option<Planted>,
    pub subject: Box<dyn Subject + 'a>,
}

impl<'a> Check<'a> {
    pub fn new<T: 'a, R>(
        name: &str,
        len: usize,
        prepare: impl FnMut(&[u8]) -> T + 'a,
        mut operation: impl FnMut(&mut T) -> R + 'a,
    ) -> Self {
        let operation = move |input: &mut T| _ = black_box(&operation(black_box(input)));
        let subject = Box::new(Typed { prepare, operation, inputs: Vec::new() });
        Self { name: name.into(), len, planted: None, subject }
    }
}

pub trait Subject {
    /// Replaces the inputs with one for each secret.
    fn prepare(&mut self, secrets: &[&[u8]]);
    /// Runs the operation on input `i`.
    fn run(&mut self, i: usize);
}

struct Typed<T, P, O> {
    prepare: P,
    operation: O,
    inputs: Vec<T>,
}

impl<T, P: FnMut(&[u8]) -> T, O: FnMut(&mut T)> Subject for Typed<T, P, O> {
    fn prepare(&mut self, secrets: &[&[u8]]) {
        self.inputs = secrets.iter().map(|secret| (self.prepare)(secret)).collect();
    }

    fn run(&mut self, i: usize) {
        (self.operation)(&mut self.inputs[i]);
    }
}

/// Random bytes that are the same in every audit, so that a finding can be had again.
pub fn random_bytes(stream: u8, len: usize) -> Vec<u8> {
    let mut bytes: Vec<u8> = std::vec![0; len];
    xof::shake128(&[b"lattice-ntt audit", &[stream]]).read(&mut bytes);
    bytes
}
