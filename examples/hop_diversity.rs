//! The papers' point: a link that repeats each bit on a second carrier gains only as much as the
//! carriers fade apart. Assuming that they are independent overstates the gain of a short hop.
//!
//! Writes hop-diversity.html.

use hopfade::plot::{Chart, Page};
use hopfade::{Channel, Complex32, Complex64, Fading, HopPattern, Hopping, Profile};

const RATE_HZ: f64 = 20e3;
const BITS: usize = 2_000_000;
/// On each of the two hops.
const SNR_DB: f64 = 10.0;

/// The measured error rate with maximal-ratio combining, and the closed form for the measured correlation.
fn error_rates(spacing_hz: f64, independent: bool) -> hopfade::Result<(f64, f64)> {
    let fading = Fading::builder(Profile::named("fh-ra")?).independent_carriers(independent).build()?;
    let hopping = Hopping::periodic(&[900e6, 900e6 + spacing_hz], 1.0 / RATE_HZ, HopPattern::Cyclic)?;
    let channel = Channel::builder(&fading, RATE_HZ).hopping(hopping);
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

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut chart =
        Chart::new("Two-hop repetition, rural area, 10 dB a hop", "Hop spacing (MHz)", "Bit error rate").log_y();
    for (name, independent) in [("correlated", false), ("independent", true)] {
        let (mut measured, mut theory) = (Vec::new(), Vec::new());
        for megahertz in [0.05, 0.2, 0.4, 0.6, 0.8, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0] {
            let rates = error_rates(megahertz * 1e6, independent)?;
            println!("{name:11} {megahertz:4} MHz  measured {:.2e}  closed form {:.2e}", rates.0, rates.1);
            measured.push((megahertz, rates.0));
            theory.push((megahertz, rates.1));
        }
        chart = chart.line(&format!("{name}, closed form"), theory).dots("measured", measured);
    }
    std::fs::write("hop-diversity.html", Page::new("Diversity against hop spacing").chart(chart).to_html()?)?;
    println!("The plot is in hop-diversity.html");
    Ok(())
}

#[test]
fn diversity_matches_its_closed_form_and_grows_with_spacing() {
    let [near, far, independent] = [(200e3, false), (2e6, false), (200e3, true)].map(|(spacing_hz, independent)| {
        let (measured, theory) = error_rates(spacing_hz, independent).unwrap();
        assert!((measured / theory - 1.0).abs() < 0.1, "{measured} against {theory} at {spacing_hz} Hz");
        measured
    });
    assert!(near > 3.0 * far && far > independent, "{near} {far} {independent}");
}
