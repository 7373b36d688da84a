//! The library in twenty lines: a carrier through a hopping urban channel, a millisecond at a time.

use hopfade::{Channel, Complex32, Fading, HopPattern, Hopping, Profile};

fn powers(milliseconds: usize) -> hopfade::Result<Vec<f32>> {
    let fading = Fading::builder(Profile::named("fh-tu")?).doppler_hz(91.0).seed(1).build()?;
    let hopping = Hopping::periodic(&[900.0e6, 900.2e6, 900.4e6], 5e-3, HopPattern::Cyclic)?;
    let mut channel = Channel::builder(&fading, 2e6).hopping(hopping).build()?;
    let (input, mut output) = ([Complex32::ONE; 2000], [Complex32::ZERO; 2000]);
    let next = |_| {
        channel.process(&input, &mut output);
        output.iter().map(Complex32::norm_sqr).sum::<f32>() / 2000.0
    };
    Ok((0..milliseconds).map(next).collect())
}

fn main() -> hopfade::Result<()> {
    powers(20)?.iter().enumerate().for_each(|(time, power)| println!("{time:2} ms {:6.1} dB", 10.0 * power.log10()));
    Ok(())
}

#[test]
fn the_mean_power_is_one() {
    let mean = powers(20_000).unwrap().iter().sum::<f32>() / 20_000.0;
    assert!((mean - 1.0).abs() < 0.05, "{mean}");
}
