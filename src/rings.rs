//! The rings of the standard schemes. Each is one line of [`ring!`](crate::ring!).

crate::ring!(
    /// The ring of ML-KEM (FIPS 203): q = 3329, n = 256, ζ = 17, seven layers.
    pub MlKem, q = 3329, n = 256
);

crate::ring!(
    /// The ring of ML-DSA (FIPS 204): q = 8380417, n = 256, ζ = 1753.
    pub MlDsa, q = 8_380_417, n = 256
);

crate::ring!(
    /// The ring of Falcon-512: q = 12289, n = 512, ζ = 49.
    pub Falcon512, q = 12289, n = 512
);

crate::ring!(
    /// The ring of Falcon-1024: q = 12289, n = 1024, ζ = 7.
    pub Falcon1024, q = 12289, n = 1024
);
