//! An operation under audit, with its types hidden from the methods.

use core::hint::black_box;
use std::prelude::rust_2024::*;

use super::Method;
use crate::{Backend, xof};

pub struct Check<'a> {
    pub name: String,
    /// The number of secret bytes.
    pub len: usize,
    pub planted: Option<Planted>,
    pub subject: Box<dyn Subject + 'a>,
}

/// What makes a check one of the audit's own leaks.
#[derive(Clone, Copy)]
pub struct Planted {
    /// The back end whose instructions the leak needs.
    pub backend: Backend,
    pub seen_by: &'static [Method],
}

impl Planted {
    /// Whether `method` must catch this leak on this machine.
    pub fn is_for(self, method: Method) -> bool {
        self.seen_by.contains(&method) && Backend::available().contains(&self.backend)
    }
}

impl<'a> Check<'a> {
    pub fn new<T: 'a, R>(
        name: &str,
        len: usize,
        prepare: impl FnMut(&[u8]) -> T + 'a,
        mut operation: impl FnMut(&mut T) -> R + 'a,
    ) -> Self {
        let operation = Box::new(move |input: &mut T| _ = black_box(&operation(black_box(input))));
        let subject = Box::new(Typed { prepare: Box::new(prepare), operation, inputs: Vec::new() });
        Self { name: name.into(), len, planted: None, subject }
    }

    pub fn on_bytes<R>(name: &str, len: usize, mut operation: impl FnMut(&[u8]) -> R + 'a) -> Self {
        Self::new(name, len, <[u8]>::to_vec, move |secret| operation(secret))
    }
}

pub trait Subject {
    /// Replaces the inputs with one for each secret.
    fn prepare(&mut self, secrets: &[&[u8]]);
    /// Runs the operation on input `i`.
    fn run(&mut self, i: usize);
}

type Prepare<'a, T> = Box<dyn FnMut(&[u8]) -> T + 'a>;

/// The functions are boxed, so that operations on one type of input share this code.
struct Typed<'a, T> {
    prepare: Prepare<'a, T>,
    operation: Box<dyn FnMut(&mut T) + 'a>,
    inputs: Vec<T>,
}

impl<T> Subject for Typed<'_, T> {
    fn prepare(&mut self, secrets: &[&[u8]]) {
        self.inputs.clear();
        for secret in secrets {
            self.inputs.push((self.prepare)(secret));
        }
    }

    fn run(&mut self, i: usize) {
        (self.operation)(&mut self.inputs[i]);
    }
}

/// Random bytes that are the same in every audit, so that a finding can be had again.
pub fn random_bytes(stream: u8, len: usize) -> Vec<u8> {
    let mut bytes = std::vec![0; len];
    xof::shake128(&[b"lattice-ntt audit", &[stream]]).read(&mut bytes);
    bytes
}
