//! The types that are only words, and so need no zeroing before a kernel fills them.

#![allow(unsafe_code)]

use super::{Matrix, NttPoly, Poly, Ring, Vector};
use crate::backend::Plain;

// SAFETY: an element is one `R::Array`, which is `Plain`. A word of q or more is wrong, but safe.
unsafe impl<R: Ring> Plain for Poly<R> {}
// SAFETY: likewise.
unsafe impl<R: Ring> Plain for NttPoly<R> {}
// SAFETY: it is a transparent wrapper of an array.
unsafe impl<T: Plain, const K: usize> Plain for Vector<T, K> {}
// SAFETY: likewise.
unsafe impl<R: Ring, const ROWS: usize, const COLUMNS: usize> Plain for Matrix<R, ROWS, COLUMNS> {}
