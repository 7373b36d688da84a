//! Redraws the results of two papers, and writes papers.html.
//!
//! - Wang, Pätzold and Yao, "Stochastic Modeling and Simulation of Frequency-Correlated Wideband
//!   Fading Channels" (2007): Figs. 3 to 9.
//! - Wang, Pätzold and Itsarachai, "A Deterministic Frequency Hopping Rayleigh Fading Channel
//!   Simulator Designed by Using Optimization Techniques" (2002): Figs. 1 to 6.

use std::f64::consts::TAU;

use hopfade::plot::{Chart, Page};
use hopfade::{Complex64, Fading, FadingBuilder, Model, Profile, Result, TapGains, reference};

const DOPPLER_HZ: f64 = 91.0;

/// One tap of one model, scaled as a paper scales its in-phase correlation.
struct Subject {
    profile: Profile,
    builder: FadingBuilder,
    fading: Fading,
    tap: usize,
    scale: f64,
}

/// The in-phase correlation is the real part of the complex one, and the cross-correlation the imaginary part.
type Part = fn(Complex64) -> f64;
const IN_PHASE: Part = |value| value.re;
const CROSS: Part = |value| value.im;

impl Subject {
    fn new(name: &str, tap: usize, scale: f64, model: impl Fn(FadingBuilder) -> FadingBuilder) -> Result<Self> {
        let profile = Profile::named(name)?;
        let builder = model(Fading::builder(profile.clone()).doppler_hz(DOPPLER_HZ));
        Ok(Self { fading: builder.clone().build()?, profile, builder, tap, scale })
    }

    fn reference(&self, lag_s: f64, separation_hz: f64) -> Complex64 {
        reference::tap_correlation(&self.profile.taps()[self.tap], DOPPLER_HZ, lag_s, separation_hz)
            * self.profile.powers()[self.tap]
            * self.scale
    }

    /// The model's own correlation (2007, eq. 18 and 22; 2002, eq. 9).
    fn model(&self, lag_s: f64, separation_hz: f64) -> Complex64 {
        let rays = self.fading.rays().iter().filter(|ray| ray.tap == self.tap);
        rays.map(|ray| {
            Complex64::from_polar(
                self.scale * ray.amplitude.powi(2),
                TAU * (ray.doppler_hz * lag_s - ray.delay_s * separation_hz),
            )
        })
        .sum()
    }

    /// The mean square error over 500 points of (lag, separation).
    fn error(&self, part: Part, point: impl Fn(f64) -> (f64, f64)) -> f64 {
        steps(0.0, 1.0, 500)
            .map(point)
            .map(|(lag, hz)| part(self.model(lag, hz) - self.reference(lag, hz)).powi(2) / 501.0)
            .sum()
    }

    /// Against lag, with the mean over `seeds` runs of the gains themselves.
    fn in_time(&self, title: &str, part: Part, max_lag_s: f64, seeds: u64) -> Result<Chart> {
        let (lags, times) = (40, 20_000 / seeds as usize);
        let mut sums = vec![Complex64::ZERO; lags + 1];
        for seed in 0..seeds {
            let mut gains = TapGains::new(&self.builder.clone().seed(seed).build()?, &[900e6])?;
            let run: Vec<Complex64> = (0..times + lags)
                .flat_map(|step| gains.at(step as f64 * max_lag_s / lags as f64).next().map(|taps| taps[self.tap]))
                .collect();
            for (lag, sum) in sums.iter_mut().enumerate() {
                *sum += (0..times).map(|step| run[step].conj() * run[step + lag]).sum::<Complex64>() * self.scale
                    / 20_000.0;
            }
        }
        let curve = |of: fn(&Self, f64, f64) -> Complex64| {
            steps(0.0, max_lag_s, 300).map(move |lag| (1e3 * lag, part(of(self, lag, 0.0))))
        };
        let chart = Chart::new(title, "Lag (ms)", "Correlation")
            .line("reference", curve(Self::reference))
            .line("model", curve(Self::model));
        Ok(chart.dots("simulation", steps(0.0, 1e3 * max_lag_s, lags).zip(sums.into_iter().map(part))))
    }

    fn in_frequency(&self, title: &str, part: Part) -> Chart {
        let curve = |of: fn(&Self, f64, f64) -> Complex64, count| {
            steps(-2.5, 2.5, count).map(move |mhz| (mhz, part(of(self, 0.0, mhz * 1e6))))
        };
        Chart::new(title, "Carrier separation (MHz)", "Correlation")
            .line("reference", curve(Self::reference, 200))
            .dots("model", curve(Self::model, 30))
    }

    /// The reference and the model over lag and separation.
    fn surfaces(&self, figure: &str, part: Part, max_lag_s: f64, max_mhz: f64) -> [Chart; 2] {
        let peak = self.reference(0.0, 0.0).re;
        [("(a) reference", Self::reference as fn(&Self, f64, f64) -> Complex64), ("(b) model", Self::model)].map(
            |(name, of)| {
                let rows = steps(-max_mhz, max_mhz, 60)
                    .map(|mhz| steps(0.0, max_lag_s, 120).map(|lag| part(of(self, lag, mhz * 1e6))).collect());
                let ranges = [0.0..1e3 * max_lag_s, -max_mhz..max_mhz, -0.6 * peak..peak];
                Chart::new(&format!("{figure} {name}"), "Lag (ms)", "Carrier separation (MHz)").heat_map(
                    "Correlation",
                    ranges,
                    rows.collect(),
                )
            },
        )
    }
}

fn steps(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> {
    (0..=count).map(move |step| from + (to - from) * step as f64 / count as f64)
}

/// ε₁ for N sinusoids, and ε₂ and ε₃ for M delays, on the first urban tap (2007, eq. 25 and 26).
fn errors(count: usize) -> Result<[f64; 3]> {
    let subject =
        Subject::new("fh-tu", 0, 0.5, |builder| builder.model(Model::Stochastic).sinusoids(count).delay_slices(count))?;
    let in_frequency = |part| subject.error(part, |share| (0.0, share * 5e6));
    Ok([
        subject.error(IN_PHASE, |share| (share * count as f64 / (2.0 * DOPPLER_HZ), 0.0)),
        in_frequency(IN_PHASE),
        in_frequency(CROSS),
    ])
}

fn figures_2007() -> Result<Vec<Chart>> {
    let errors = (1..=30).map(errors).collect::<Result<Vec<_>>>()?;
    let series = |which: usize| errors.iter().zip(1..).map(move |(errors, count)| (f64::from(count), errors[which]));
    let stochastic = |name, tap| Subject::new(name, tap, 0.5, |builder| builder.model(Model::Stochastic));
    let (first, fourth, rural) = (stochastic("fh-tu", 0)?, stochastic("fh-tu", 3)?, stochastic("fh-ra", 0)?);
    let max_lag_s = |sinusoids: f64| sinusoids / (2.0 * DOPPLER_HZ);
    let mut charts = vec![
        Chart::new("Fig. 3(a) error in time, urban tap 0", "N", "Mean square error").log_y().line("ε₁", series(0)),
        Chart::new("Fig. 3(b) errors in frequency, urban tap 0", "M", "Mean square error")
            .log_y()
            .line("ε₂", series(1))
            .line("ε₃", series(2)),
        first.in_time("Fig. 4(a) urban tap 0, N = 15", IN_PHASE, max_lag_s(15.0), 50)?,
        fourth.in_time("Fig. 4(b) urban tap 3, N = 20", IN_PHASE, max_lag_s(20.0), 50)?,
    ];
    charts.extend(first.surfaces("Fig. 5 in-phase, urban tap 0", IN_PHASE, max_lag_s(15.0), 5.0));
    charts.extend(first.surfaces("Fig. 6 cross, urban tap 0", CROSS, max_lag_s(15.0), 5.0));
    charts.extend(rural.surfaces("Fig. 8 in-phase, rural", IN_PHASE, max_lag_s(20.0), 5.0));
    charts.extend(rural.surfaces("Fig. 9 cross, rural", CROSS, max_lag_s(20.0), 5.0));
    charts.push(rural.in_time("Fig. 7 rural, N = 20", IN_PHASE, max_lag_s(20.0), 50)?);
    Ok(charts)
}

fn figures_2002() -> Result<Vec<Chart>> {
    let rural = Subject::new("fh-ra", 0, 1.0, |builder| builder.model(Model::Lpnm))?;
    let mut charts = vec![
        rural.in_time("Fig. 1 autocorrelation, N = 40", IN_PHASE, 0.05, 1)?,
        rural.in_time("Fig. 2 cross-correlation of I and Q", CROSS, 0.05, 1)?,
    ];
    charts.extend(rural.surfaces("Fig. 3 in-phase", IN_PHASE, 0.05, 2.5));
    charts.extend(rural.surfaces("Fig. 5 cross", CROSS, 0.05, 2.5));
    charts.extend([
        rural.in_frequency("Fig. 4 in-phase at lag 0", IN_PHASE),
        rural.in_frequency("Fig. 6 cross at lag 0", CROSS),
    ]);
    Ok(charts)
}

fn page() -> Result<String> {
    let page = Page::new("The papers' results, redrawn").heading("Wang, Pätzold and Yao (2007): the stochastic model");
    let page = figures_2007()?
        .into_iter()
        .fold(page, Page::chart)
        .heading("Wang, Pätzold and Itsarachai (2002): the Lp-norm method");
    figures_2002()?.into_iter().fold(page, Page::chart).to_html()
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    for count in [5, 10, 15, 20] {
        let [first, second, third] = errors(count)?;
        println!("N = M = {count:2}: ε1 {first:.2e}  ε2 {second:.2e}  ε3 {third:.2e}");
    }
    std::fs::write("papers.html", page()?)?;
    println!("The figures are in papers.html");
    Ok(())
}

#[test]
fn the_errors_behave_as_the_2007_paper_says_and_every_figure_is_drawn() {
    let errors = [5, 10, 15, 20].map(|count| errors(count).unwrap());
    assert!(errors.iter().all(|errors| errors[2] < errors[1]), "ε3 is always below ε2: {errors:?}");
    assert!(
        errors.windows(2).all(|pair| (0..3).all(|which| pair[1][which] < pair[0][which])),
        "all three fall: {errors:?}"
    );
    assert_eq!(page().unwrap().matches("<svg").count(), 21);
}
