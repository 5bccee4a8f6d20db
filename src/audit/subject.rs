//! An operation under audit, with its types hidden from the methods.

use core::hint::black_box;
use std::prelude::rust_2024::*;

use super::evidence::Obstacle;
use super::secrets::Secrets;
use super::{Method, Settings};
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
        let operation = Box::new(move |secret: &[u8]| _ = black_box(&operation(black_box(secret))));
        let subject = Box::new(OnBytes { operation, inputs: Vec::new() });
        Self { name: name.into(), len, planted: None, subject }
    }

    /// The settings are about the caller's operations, so a planted leak gets random bytes.
    pub fn secrets(&self, settings: &Settings) -> Result<Secrets, Obstacle> {
        match self.planted {
            Some(_) => Ok(Secrets::random(self.len)),
            None => Secrets::new(self.len, settings),
        }
    }
}

pub trait Subject {
    /// Replaces the inputs with one for each secret.
    fn prepare(&mut self, secrets: &[&[u8]]);
    /// Runs the operation on input `i`.
    fn run(&mut self, i: usize);

    /// Whether the operation gets an input that is made from the secret, and not the secret itself.
    fn is_prepared(&self) -> bool {
        true
    }

    /// With [`call`](Self::call), runs the operation once. Nothing but the user's code reads
    /// `secret`, so each read of it is evidence.
    fn load(&mut self, secret: &[u8]) {
        self.prepare(&[secret]);
    }

    fn call(&mut self, _secret: &[u8]) {
        self.run(0);
    }
}

type Operation<'a> = Box<dyn FnMut(&[u8]) + 'a>;

struct OnBytes<'a> {
    operation: Operation<'a>,
    inputs: Vec<Vec<u8>>,
}

impl Subject for OnBytes<'_> {
    fn prepare(&mut self, secrets: &[&[u8]]) {
        self.inputs.clear();
        self.inputs.extend(secrets.iter().map(|secret| secret.to_vec()));
    }

    fn run(&mut self, i: usize) {
        (self.operation)(&self.inputs[i]);
    }

    fn is_prepared(&self) -> bool {
        false
    }

    fn load(&mut self, _: &[u8]) {}

    fn call(&mut self, secret: &[u8]) {
        (self.operation)(secret);
    }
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
