//! Correlated gains for an OFDM or MC-CDMA grid, with no samples to fade: one for each subcarrier and symbol.

use hopfade::{Complex64, Fading, Profile, TapGains, reference};

const SUBCARRIERS: usize = 72;
const SPACING_HZ: f64 = 15e3;
const DOPPLER_HZ: f64 = 300.0;

/// A row of subcarrier gains for each symbol.
fn grid(profile: &Profile, symbols: usize, symbol_s: f64) -> hopfade::Result<Vec<Vec<Complex64>>> {
    // The sum of the taps' gains is the channel with the radio tuned to each frequency. It is also what a subcarrier
    // of one wide signal meets, but only if the delay line has each ray at its own delay rather than its tap's.
    let fading = Fading::builder(profile.clone()).doppler_hz(DOPPLER_HZ).exact_delays(true).build()?;
    let subcarriers: Vec<f64> = (0..SUBCARRIERS).map(|index| 2.14e9 + SPACING_HZ * index as f64).collect();
    let mut gains = TapGains::new(&fading, &subcarriers)?;
    Ok((0..symbols).map(|symbol| gains.at(symbol as f64 * symbol_s).map(|taps| taps.iter().sum()).collect()).collect())
}

/// The measured and the theoretical correlation of the first subcarrier with each of them.
fn correlations(profile: &Profile) -> hopfade::Result<Vec<(Complex64, Complex64)>> {
    let rows = grid(profile, 4000, 0.0137)?;
    let measured =
        |apart: usize| rows.iter().map(|row| row[0].conj() * row[apart]).sum::<Complex64>() / rows.len() as f64;
    let theory = |apart: usize| reference::correlation(profile, DOPPLER_HZ, 0.0, SPACING_HZ * apart as f64);
    Ok((0..SUBCARRIERS).map(|apart| (measured(apart), theory(apart))).collect())
}

fn main() -> hopfade::Result<()> {
    let profile = Profile::named("fh-tu")?;
    println!("Two LTE subframes: subcarriers across, symbols down, denser where the gain is higher");
    for row in grid(&profile, 28, 1e-3 / 14.0)? {
        println!(
            "|{}|",
            row.iter().map(|gain| [' ', '.', ':', '+', '#'][((gain.norm() * 3.0) as usize).min(4)]).collect::<String>()
        );
    }
    println!("\nsubcarriers apart  |correlation|  theory");
    for (apart, (measured, theory)) in correlations(&profile)?.into_iter().enumerate().step_by(8) {
        println!("{apart:17}  {:13.3}  {:6.3}", measured.norm(), theory.norm());
    }
    Ok(())
}

#[test]
fn subcarriers_are_correlated_as_theory_says() {
    // Three standard errors of 4000 nearly independent draws.
    let correlations = correlations(&Profile::named("fh-tu").unwrap()).unwrap();
    assert!(correlations.iter().all(|(measured, theory)| (measured - theory).norm() < 0.05), "{correlations:?}");
}
