//! The complex transform, for public data.
