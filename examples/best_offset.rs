//! Slides a 0/1 mask over a series, and finds the offset at which it covers the largest sum.
//!
//! ```text
//! cargo run --example best_offset -- 3,-1,4,1,-5,9,2,6,-5,3 1011
//! ```

use std::error::Error;
use std::io::{self, Write};

use lattice_ntt::convolve;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (series, mask): (&str, &str) = match &arguments[..] {
        [] => ("3,-1,4,1,-5,9,2,6,-5,3", "1011"),
        [series, mask] => (series, mask),
        _ => return Err("give a series and a mask, such as 3,-1,4,1 101".into()),
    };
    let series: Vec<i64> = series
        .split(',')
        .map(|text| text.trim().parse().map_err(|_| format!("'{text}' is not a 64-bit integer")))
        .collect::<Result<_, _>>()?;
    let mask: Vec<i64> = mask
        .chars()
        .map(|bit| bit.to_digit(2).map(i64::from).ok_or("the mask must be 0s and 1s"))
        .collect::<Result<_, _>>()?;
    if mask.is_empty() || mask.len() > series.len() {
        return Err("the mask must be from one term to as long as the series".into());
    }

    // One correlation gives the sum at every offset. At its two ends the mask overhangs the series.
    let sums: Vec<i128> = convolve::correlate(&series, &mask)?;
    let inside: &[i128] = &sums[mask.len() - 1..series.len()];
    let best: usize =
        (0..inside.len()).fold(0, |best, i| if inside[i] > inside[best] { i } else { best });

    writeln!(io::stdout(), "best offset {best}, with sum {}", inside[best])?;
    Ok(())
}
