use num_complex::Complex64;
use rustfft::FftPlanner;

use super::*;
use crate::propagation::random::Draws;

/// Rounding to 24 bits is −149 dB, and three transforms of up to eight passes add about 15 dB to it.
const ROUNDING_DB: f64 = -125.0;

fn noise(points: usize, stream: u64) -> Vec<Complex32> {
    let mut draws = Draws::new(points as u64, stream);
    (0..points).map(|_| Complex32::from_polar(draws.uniform() as f32, draws.phase() as f32)).collect()
}

fn wide(samples: &[Complex32]) -> Vec<Complex64> {
    samples.iter().map(|sample| Complex64::new(sample.re.into(), sample.im.into())).collect()
}

/// Circular convolution by rustfft in double precision, unscaled.
fn convolved(a: &[Complex32], b: &[Complex32]) -> Vec<Complex64> {
    let (mut planner, mut a, mut b) = (FftPlanner::new(), wide(a), wide(b));
    planner.plan_fft_forward(a.len()).process(&mut a);
    planner.plan_fft_forward(a.len()).process(&mut b);
    a.iter_mut().zip(b).for_each(|(a, b)| *a *= b);
    planner.plan_fft_inverse(a.len()).process(&mut a);
    a
}

fn error_db(actual: &[Complex32], exact: &[Complex64]) -> f64 {
    assert_eq!(actual.len(), exact.len());
    let error: f64 = wide(actual).iter().zip(exact).map(|(actual, exact)| (actual - exact).norm_sqr()).sum();
    10.0 * (error / exact.iter().map(Complex64::norm_sqr).sum::<f64>()).log10()
}

fn spectrum(transform: &Transform, samples: &[Complex32]) -> Vec<Planar> {
    let mut spectrum = vec![Planar::default(); samples.len() / LANES];
    transform.forward(samples, &mut spectrum);
    spectrum
}

#[test]
fn a_first_quarter_has_the_spectrum_of_itself_padded_with_zeros() {
    for (points, _) in TRANSFORMS {
        let (transform, mut samples) = (Transform::new(points), noise(points / 4, 0));
        let mut of_quarter = vec![Planar::default(); points / LANES];
        transform.forward(&samples, &mut of_quarter);
        samples.resize(points, Complex32::ZERO);
        assert_eq!(of_quarter, spectrum(&transform, &samples), "{points}");
    }
}

#[test]
fn a_response_on_a_line_convolves_as_rustfft_does_at_every_length() {
    for (points, _) in TRANSFORMS {
        let (transform, input, taps) = (Transform::new(points), noise(points, 0), [noise(points, 1), noise(points, 2)]);
        let terms = taps.each_ref().map(|taps| spectrum(&transform, taps));
        let [constant, linear] = taps.each_ref().map(|taps| convolved(&input, taps));
        let exact: Vec<Complex64> =
            constant.iter().zip(linear).map(|(constant, linear)| constant + linear * 0.5).collect();
        for wanted in [LANES, points / 2 + LANES, points] {
            let (mut product, mut output) = (terms[0].clone(), vec![Complex32::ZERO; wanted]);
            transform.forward_times_line(&input, ResponseAt { terms: [&terms[0], &terms[1]], time: 0.5 }, &mut product);
            transform.inverse(&mut product, &mut output);
            let error_db = error_db(&output, &exact[points - wanted..]);
            assert!(error_db < ROUNDING_DB, "{wanted} of {points}: {error_db:.1} dB");
        }
    }
}

#[test]
fn a_cubic_response_follows_its_tangent_at_every_length() {
    let time = -1.5_f64;
    for (points, _) in TRANSFORMS {
        let (transform, input) = (Transform::new(points), noise(points, 0));
        let taps = [1, 2, 3, 4].map(|stream| noise(points, stream));
        let terms = taps.each_ref().map(|taps| spectrum(&transform, taps));
        let filtered = taps.each_ref().map(|taps| convolved(&input, taps));
        for block in [points / 4 - 3, points - LANES] {
            let mut output = vec![Complex32::ZERO; block.next_multiple_of(LANES)];
            let (mut level, mut sloped) = (terms[0].clone(), terms[0].clone());
            let cubic = ResponseAt { terms: terms.each_ref().map(Vec::as_slice), time: time as f32 };
            transform.forward_times_cubic(&input, cubic, &mut level, &mut sloped);
            transform.inverse_of_line(&mut level, &mut sloped, block, &mut output);

            let exact = |index: usize| -> Complex64 {
                let from_middle = (index as f64 + 0.5) / block as f64 - 0.5;
                let tangent = |power: i32| time.powi(power) + f64::from(power) * time.powi(power - 1) * from_middle;
                (0..).zip(&filtered).map(|(power, signal)| signal[points - block + index] * tangent(power)).sum()
            };
            let error_db = error_db(&output[output.len() - block..], &(0..block).map(exact).collect::<Vec<_>>());
            assert!(error_db < ROUNDING_DB, "{block} of {points}: {error_db:.1} dB");
        }
    }
}
