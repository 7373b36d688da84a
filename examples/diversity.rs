//! The error rate of BPSK with two antennas at one end, against the closed form for two Rayleigh branches:
//! p²·(3 − 2p), where p = ½(1 − √(γ/(1 + γ))) and γ is each branch's SNR.

use hopfade::{Antennas, Channel, ChannelBuilder, Complex32, Fading, Profile};

const BITS: usize = 4_000_000;

fn bit(index: usize) -> f32 {
    if index.count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The fading is slow enough to be the same over the two symbols of a code word.
fn channel(transmit: usize, receive: usize) -> hopfade::Result<ChannelBuilder> {
    let fading = Fading::builder(Profile::named("flat")?).doppler_hz(100.0).antennas(Antennas::new(transmit, receive)?);
    Ok(Channel::builder(&fading.build()?, 50e3))
}

fn error_rate(decisions: impl Iterator<Item = Complex32>) -> f64 {
    decisions.enumerate().filter(|(index, decision)| decision.re * bit(*index) < 0.0).count() as f64 / BITS as f64
}

/// One transmit antenna, and maximal-ratio combining of two receive antennas.
fn combining(snr_db: f64) -> hopfade::Result<f64> {
    let channel = channel(1, 2)?;
    // Noise leaves a seed's fading as it is, so a noiseless run tells the receiver the true gains.
    let gains = channel.build()?.fade(&vec![Complex32::ONE; BITS]);
    let received = channel.noise_db(-snr_db).build()?.fade(&Vec::from_iter((0..BITS).map(|index| bit(index).into())));
    let branch = |index: usize| received[index] * gains[index].conj();
    Ok(error_rate((0..BITS).map(|index| branch(index) + branch(BITS + index))))
}

/// Alamouti's code (1998) from two transmit antennas, each with half of the power, to one receive antenna.
fn alamouti(snr_db: f64) -> hopfade::Result<f64> {
    let channel = channel(2, 1)?.gain_db(-10.0 * 2_f64.log10());
    let (ones, zeros) = (vec![Complex32::ONE; BITS], vec![Complex32::ZERO; BITS]);
    let first = channel.build()?.fade(&[&ones[..], &zeros].concat());
    let second = channel.build()?.fade(&[&zeros[..], &ones].concat());
    // The antennas send (s₀, s₁) and then (−s₁*, s₀*).
    let from_first = (0..BITS).map(|index| if index % 2 == 0 { bit(index) } else { -bit(index) });
    let from_second = (0..BITS).map(|index| bit(index ^ 1));
    let sent = Vec::from_iter(from_first.chain(from_second).map(Complex32::from));
    let received = channel.noise_db(-snr_db).build()?.fade(&sent);
    Ok(error_rate((0..BITS).step_by(2).flat_map(|index| {
        let (h0, h1, r0, r1) = (first[index], second[index], received[index], received[index + 1]);
        [h0.conj() * r0 + h1 * r1.conj(), h1.conj() * r0 - h0 * r1.conj()]
    })))
}

fn two_branches(branch_snr: f64) -> f64 {
    let one_branch = (1.0 - (branch_snr / (1.0 + branch_snr)).sqrt()) / 2.0;
    one_branch.powi(2) * (3.0 - 2.0 * one_branch)
}

/// The measured and the theoretical error rate of combining, and then of Alamouti's code.
fn error_rates(snr_db: f64) -> hopfade::Result<[[f64; 2]; 2]> {
    let snr = 10_f64.powf(snr_db / 10.0);
    Ok([[combining(snr_db)?, two_branches(snr)], [alamouti(snr_db)?, two_branches(snr / 2.0)]])
}

fn main() -> hopfade::Result<()> {
    println!("SNR (dB)  combining 1x2  theory    Alamouti 2x1  theory");
    for snr_db in (0..=15).step_by(5) {
        let [[combined, its_theory], [coded, theory]] = error_rates(snr_db.into())?;
        println!("{snr_db:8}  {combined:<13.2e}  {its_theory:.2e}   {coded:<12.2e}  {theory:.2e}");
    }
    Ok(())
}

#[test]
fn both_error_rates_are_within_a_tenth_of_theory() {
    for snr_db in [0.0, 10.0] {
        for [measured, theory] in error_rates(snr_db).unwrap() {
            assert!((measured / theory - 1.0).abs() < 0.1, "{measured} against {theory} at {snr_db} dB");
        }
    }
}
