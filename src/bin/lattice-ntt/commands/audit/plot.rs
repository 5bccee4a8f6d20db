//! Timing's distributions as an SVG, a panel for each row.

use lattice_ntt::audit::{Report, Row, Timing};

const WIDTH: usize = 720;
const MARGIN: usize = 20;
const PANEL: usize = 150;
/// The height of the tallest bar.
const PEAK: f64 = 90.0;
const BINS: u32 = 60;
const COLOURS: [&str; 2] = ["#0072b2", "#d55e00"];

pub fn svg(report: &Report) -> String {
    let timed = report.rows().iter().filter_map(|row| Some((row, row.timing()?)));
    let panels: Vec<String> =
        timed.enumerate().map(|(i, (row, timing))| panel(row, timing, 60 + i * PANEL)).collect();
    let (height, [fixed, random]) = (60 + panels.len() * PANEL, COLOURS);
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" font-family="sans-serif" font-size="13">
<rect width="100%" height="100%" fill="white"/>
<text x="{MARGIN}" y="22">Running times on <tspan fill="{fixed}">the fixed secret</tspan> and on <tspan fill="{random}">random secrets</tspan>, without the slowest 5%.</text>
<text x="{MARGIN}" y="40">The verdicts also test the runs that are left out here.</text>
{}</svg>
"#,
        panels.concat()
    )
}

fn panel(row: &Row, timing: &Timing, top: usize) -> String {
    let classes = [timing.fixed(), timing.random()];
    let all = || classes.into_iter().flatten().copied();
    let (low, high) = (all().min().unwrap_or(0), all().max().unwrap_or(0));
    let step = (high - low) / BINS + 1;
    let bins = ((high - low) / step) as usize + 1;
    let shares = classes.map(|times| {
        let mut shares: Vec<f64> = vec![0.0; bins];
        times.iter().for_each(|&t| shares[((t - low) / step) as usize] += 1.0 / times.len() as f64);
        shares
    });
    let tallest = shares.iter().flatten().copied().fold(0.0, f64::max);
    let (base, right) = (top + 115, WIDTH - MARGIN);
    let bar = (right - MARGIN) as f64 / bins as f64;
    let mut panel = format!(
        r#"<text x="{MARGIN}" y="{}">{}, {}: {} (t = {:.1}, {} samples)</text>
<text x="{MARGIN}" y="{label}">{low} ns</text><text x="{right}" y="{label}" text-anchor="end">{} ns</text>
"#,
        top + 15,
        escape(row.operation()),
        row.backend(),
        row.verdict(),
        timing.t(),
        timing.samples(),
        u64::from(low) + bins as u64 * u64::from(step),
        label = base + 16,
    );
    for (shares, colour) in shares.iter().zip(COLOURS) {
        let outline: String = shares
            .iter()
            .map(|share| format!("V{:.1}h{bar:.2}", base as f64 - PEAK * share / tallest))
            .collect();
        panel += &format!(
            "<path d=\"M{MARGIN} {base}{outline}V{base}z\" fill=\"{colour}\" fill-opacity=\"0.4\" stroke=\"{colour}\"/>\n"
        );
    }
    panel
}

/// Text as XML content, which cannot hold most control characters in any form.
fn escape(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    text.replace(char::is_control, "\u{FFFD}")
}
