//! The papers' point: a link that repeats each bit on a second carrier gains only as much as the
//! carriers fade apart. Assuming that they are independent overstates the gain of a short hop.
//!
//! A tabulated profile errs the other way. COST 207's delays are all multiples of 0.2 µs, so a hop of
//! 5 MHz finds the same fade and gains nothing, until the taps are given a spread of delays.
//!
//! Writes hop-diversity.html.

use hopfade::plot::{Chart, Page};
use hopfade::{Channel, Complex32, Complex64, Fading, HopPattern, Hopping, Profile};

const RATE_HZ: f64 = 20e3;
const BITS: usize = 2_000_000;
/// On each of the two hops.
const SNR_DB: f64 = 10.0;

/// The measured error rate with maximal-ratio combining, and the closed form for the measured correlation.
fn error_rates(fading: &Fading, spacing_hz: f64) -> hopfade::Result<(f64, f64)> {
    let hopping = Hopping::periodic(&[900e6, 900e6 + spacing_hz], 1.0 / RATE_HZ, HopPattern::Cyclic)?;
    let channel = Channel::builder(fading, RATE_HZ).hopping(hopping);
    // BPSK is symmetric, so every bit may as well be a one.
    let ones = vec![Complex32::ONE; 2 * BITS];
    let gains = channel.build()?.fade(&ones);
    let received = channel.noise_db(-SNR_DB).build()?.fade(&ones);
    let bits = gains.chunks(2).zip(received.chunks(2));
    let errors =
        bits.filter(|(gain, sample)| (gain[0].conj() * sample[0] + gain[1].conj() * sample[1]).re < 0.0).count();

    let products = gains
        .chunks(2)
        .map(|pair| pair[0].conj() * pair[1])
        .map(|product| Complex64::new(product.re.into(), product.im.into()));
    let correlation = products.sum::<Complex64>().norm() / BITS as f64;
    // Two correlated branches are two independent ones, with the eigenvalues of their covariance as SNRs.
    let [strong, weak] =
        [1.0 + correlation, 1.0 - correlation.min(1.0)].map(|eigenvalue| eigenvalue * 10_f64.powf(SNR_DB / 10.0));
    let weighted = |snr: f64| snr * (1.0 - (snr / (1.0 + snr)).sqrt()) / 2.0;
    Ok((errors as f64 / BITS as f64, (weighted(strong) - weighted(weak)) / (strong - weak)))
}

/// The rural profile, with carriers that correlate and with independent ones.
fn rural() -> hopfade::Result<[(&'static str, Fading); 2]> {
    let builder = Fading::builder(Profile::named("fh-ra")?);
    Ok([("correlated", builder.clone().build()?), ("independent", builder.independent_carriers(true).build()?)])
}

/// COST 207's typical-urban table, as it is printed and with its taps spread.
fn urban() -> hopfade::Result<[(&'static str, Fading); 2]> {
    let table = Profile::named("cost207-tu6")?;
    let spread = table.clone().with_auto_tap_spread()?;
    Ok([("tabulated", Fading::builder(table).build()?), ("spread", Fading::builder(spread).build()?)])
}

fn chart(title: &str, channels: &[(&str, Fading)], spacings_mhz: &[f64]) -> hopfade::Result<Chart> {
    println!("{title}");
    let mut chart = Chart::new(title, "Hop spacing (MHz)", "Bit error rate").log_y();
    for (name, fading) in channels {
        let (mut measured, mut theory) = (Vec::new(), Vec::new());
        for &megahertz in spacings_mhz {
            let rates = error_rates(fading, megahertz * 1e6)?;
            println!("{name:11} {megahertz:4} MHz  measured {:.2e}  closed form {:.2e}", rates.0, rates.1);
            measured.push((megahertz, rates.0));
            theory.push((megahertz, rates.1));
        }
        chart = chart.line(&format!("{name}, closed form"), theory).dots("measured", measured);
    }
    Ok(chart)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rural_mhz = [0.05, 0.2, 0.4, 0.6, 0.8, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0];
    let urban_mhz = [0.05, 0.2, 0.6, 1.5, 3.0, 4.4, 4.8, 5.0, 5.2, 5.6, 7.5, 9.4, 9.8, 10.0, 10.2, 10.6];
    let page = Page::new("Diversity against hop spacing")
        .chart(chart("Two-hop repetition, rural area, 10 dB a hop", &rural()?, &rural_mhz)?)
        .chart(chart("The same on COST 207's typical-urban table", &urban()?, &urban_mhz)?);
    std::fs::write("hop-diversity.html", page.to_html()?)?;
    println!("The plot is in hop-diversity.html");
    Ok(())
}

#[cfg(test)]
fn checked_error_rate(fading: &Fading, spacing_hz: f64) -> f64 {
    let (measured, theory) = error_rates(fading, spacing_hz).unwrap();
    assert!((measured / theory - 1.0).abs() < 0.1, "{measured} against {theory} at {spacing_hz} Hz");
    measured
}

#[test]
fn diversity_matches_its_closed_form_and_grows_with_spacing() {
    let [(_, correlated), (_, independent)] = rural().unwrap();
    let [near, far] = [200e3, 2e6].map(|spacing_hz| checked_error_rate(&correlated, spacing_hz));
    let independent = checked_error_rate(&independent, 200e3);
    assert!(near > 3.0 * far && far > independent, "{near} {far} {independent}");
}

#[test]
fn a_table_hides_the_gain_of_a_5_mhz_hop() {
    let [tabulated, spread] = urban().unwrap().map(|(_, fading)| checked_error_rate(&fading, 5e6));
    assert!(tabulated > 5.0 * spread, "{tabulated} {spread}");
}
