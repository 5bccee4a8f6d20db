//! The constant factors by which correct results differ, and their names.

use crate::field::Field;

/// The products of a Montgomery radix, the inverse transform's scaling and a sign. The set includes
/// the inverse of each.
pub fn usual_factors(field: Field, n: usize, layers: u32) -> Vec<u64> {
    let (log_n, layers) = (n.ilog2() as i32, layers as i32);
    let mut factors = Vec::new();
    for scaling in [0, log_n, -log_n, layers, -layers] {
        for radix in [0, 16, -16, 32, -32, 64, -64] {
            let factor = field.power_of_two(radix + scaling);
            if !factors.contains(&factor) {
                factors.extend([factor, field.q - factor]);
            }
        }
    }
    factors
}

/// How unusual a factor is: 0 for 1, 1 for a usual one, and 2 for any other that has a name.
pub fn factor_rarity(field: Field, factor: u64, n: usize, layers: u32) -> Option<u32> {
    match factor {
        1 => Some(0),
        _ if usual_factors(field, n, layers).contains(&factor) => Some(1),
        _ => name_factor(field, factor, n, layers).map(|_| 2),
    }
}

/// The line for a constant factor, unless it is 1.
pub fn describe_factor(field: Field, factor: u64, n: usize, layers: u32) -> Option<String> {
    let name = name_factor(field, factor, n, layers)
        .map(|name| format!(", which is {name}"))
        .unwrap_or_default();
    (factor != 1).then(|| format!("a constant factor: theirs is multiplied by {factor}{name}"))
}

/// The simplest way to write `factor` as a product of a Montgomery radix, an inverse's scaling and
/// a sign.
pub fn name_factor(field: Field, factor: u64, n: usize, layers: u32) -> Option<String> {
    // Each part has a rarity, an exponent of two, and a name.
    type Part = (u32, i32, String);
    let mut radices: Vec<Part> = vec![(0, 0, String::new())];
    for (bits, rarity) in [(16, 0), (32, 0), (64, 0), (52, 2)] {
        // A one-word Montgomery reduction cannot have a radix below q.
        let rarity = rarity + u32::from(field.q.ilog2() as i32 >= bits);
        let radix = format!("the Montgomery radix 2^{bits}");
        radices.push((2 + rarity, -bits, format!("2^-{bits} (the inverse of {radix})")));
        radices.push((5 + rarity, 2 * bits, format!("the square of {radix}")));
        radices.push((5 + rarity, -2 * bits, format!("the inverse square of {radix}")));
        radices.push((2 + rarity, bits, radix));
    }
    let (log_n, layers) = (n.ilog2() as i32, layers as i32);
    let scalings: [Part; 5] = [
        (0, 0, String::new()),
        (1, log_n, format!("n = {n}")),
        (1, -log_n, format!("1/n (the inverse of n = {n})")),
        (1, layers, format!("2^{layers} (n over the block length)")),
        (1, -layers, format!("2^-{layers} (the block length over n)")),
    ];
    let mut names: Vec<(u32, String)> = Vec::new();
    for (sign, rarity, target) in [("", 0, factor), ("-1", 3, field.q - factor)] {
        for (radix, scaling) in radices.iter().flat_map(|r| scalings.iter().map(move |s| (r, s))) {
            if field.power_of_two(radix.1 + scaling.1) == target {
                let parts: Vec<&str> =
                    [sign, &radix.2, &scaling.2].into_iter().filter(|p| !p.is_empty()).collect();
                names.push((rarity + radix.0 + scaling.0, parts.join(" times ")));
            }
        }
    }
    // Hardware may use a radix of any width, so any other power of two is named as well.
    let exponent = || (1..=64).flat_map(|k| [k, -k]).find(|&k| field.power_of_two(k) == factor);
    let plainest = names.into_iter().min_by_key(|name| name.0).map(|name| name.1);
    plainest.or_else(|| exponent().map(|k| format!("2^{k}")))
}
