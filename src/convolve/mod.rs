//! Products for any modulus and length.
