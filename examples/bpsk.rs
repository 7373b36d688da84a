//! The error rate of coherent BPSK in flat Rayleigh fading, against ½(1 − √(γ/(1 + γ))).

use hopfade::{Channel, Complex32, Fading, Profile};

const BITS: usize = 2_000_000;

/// The measured and the theoretical error rate.
fn error_rates(snr_db: f64) -> hopfade::Result<(f64, f64)> {
    let fading = Fading::builder(Profile::named("flat")?).doppler_hz(100.0).build()?;
    let channel = Channel::builder(&fading, 10e3);
    let symbols: Vec<Complex32> =
        (0..BITS).map(|index| if index.count_ones() % 2 == 0 { 1.0 } else { -1.0 }.into()).collect();
    // Noise leaves a seed's fading as it is, so a noiseless run tells the receiver the true gains.
    let gains = channel.build()?.fade(&vec![Complex32::ONE; BITS]);
    let received = channel.noise_db(-snr_db).build()?.fade(&symbols);
    let errors = (0..BITS).filter(|&bit| (received[bit] * gains[bit].conj() * symbols[bit]).re < 0.0).count();
    let snr = 10_f64.powf(snr_db / 10.0);
    Ok((errors as f64 / BITS as f64, (1.0 - (snr / (1.0 + snr)).sqrt()) / 2.0))
}

fn main() -> hopfade::Result<()> {
    println!("SNR (dB)  measured  theory");
    for snr_db in (0..=30).step_by(5) {
        let (measured, theory) = error_rates(snr_db.into())?;
        println!("{snr_db:8}  {measured:.2e}   {theory:.2e}");
    }
    Ok(())
}

#[test]
fn the_error_rate_is_within_a_tenth_of_theory() {
    for snr_db in [0.0, 10.0, 20.0] {
        let (measured, theory) = error_rates(snr_db).unwrap();
        assert!((measured / theory - 1.0).abs() < 0.1, "{measured} against {theory} at {snr_db} dB");
    }
}
