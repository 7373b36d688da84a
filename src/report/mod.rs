//! Verification: probes go through the real engine, and each measurement is set beside theory.
//!
//! Each tolerance is a small allowance for a finite sum of sinusoids, plus a few standard errors
//! of the measurement. Those are worked out from the theory, never from the result.

mod across;
mod antennas;
mod hop_review;
mod in_frequency;
mod in_time;
mod moment;
mod own_carriers;
mod picture;
mod probe;
mod ray_list;
mod repetition;
mod theory;

use num_complex::Complex64;
use serde::Serialize;

use crate::base::error::{Result, require};
use crate::base::limits;
use crate::engine::chain::Chain;
use crate::engine::{Channel, ChannelBuilder};
use crate::plot::{Chart, Page};
pub use hop_review::HopReview;
pub use moment::Moment;
use own_carriers::CarrierPair;
use probe::{BURST, BURSTS, SPARSE};
pub use ray_list::RayList;
use theory::Theory;

/// One measurement beside its theory.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    /// What was measured.
    pub name: &'static str,
    /// Of a value. For a curve, how its differences from theory are combined.
    unit: &'static str,
    /// For a check made at several levels of the envelope, the one with the largest error.
    level_db: Option<f64>,
    measured: Option<f64>,
    theory: Option<f64>,
    /// How far it is from theory.
    pub error: f64,
    /// The most that the error may be.
    pub limit: f64,
    /// Whether the error is within the limit.
    pub passed: bool,
}

impl Check {
    fn value(name: &'static str, unit: &'static str, measured: f64, theory: f64, limit: f64) -> Self {
        Self {
            measured: Some(measured),
            theory: Some(theory),
            ..Self::curve(name, unit, (measured - theory).abs(), limit)
        }
    }

    fn curve(name: &'static str, unit: &'static str, error: f64, limit: f64) -> Self {
        Self { name, unit, level_db: None, measured: None, theory: None, error, limit, passed: error <= limit }
    }

    pub(crate) fn table(checks: &[Self]) -> Vec<[String; 6]> {
        let rows = checks.iter().map(|check| {
            let number = |value: f64| format!("{value:.3} {}", check.unit).replace("-0.000", "0.000");
            let [measured, theory] = [check.measured, check.theory].map(|value| value.map_or("(curve)".into(), number));
            [
                check.level_db.map_or(check.name.into(), |db| format!("{} at {db:+.0} dB", check.name)),
                measured,
                theory,
                number(check.error),
                number(check.limit),
                if check.passed { "ok" } else { "MISS" }.into(),
            ]
        });
        [["check", "measured", "theory", "error", "limit", "result"].map(String::from)]
            .into_iter()
            .chain(rows)
            .collect()
    }
}

#[derive(Default)]
struct Findings {
    checks: Vec<Check>,
    charts: Vec<Chart>,
    remarks: Vec<String>,
    carrier_pairs: Vec<CarrierPair>,
    antennas: Option<antennas::Matrices>,
    antenna_charts: Vec<Chart>,
}

/// A channel's statistics beside theory, from [`ChannelBuilder::verify`].
#[derive(Clone, Debug)]
pub struct Verification {
    /// The measurements.
    pub checks: Vec<Check>,
    /// How they were made, in a sentence or two.
    pub method: String,
    charts: Vec<Chart>,
    carrier_pairs: Vec<CarrierPair>,
    antennas: Option<antennas::Matrices>,
    antenna_charts: Vec<Chart>,
    /// The channel over time and frequency, and its gain along the hops.
    pub(crate) pictures: [Chart; 2],
}

impl ChannelBuilder {
    /// Measures the fading against theory, as `hopfade verify` does. The gain, noise and offsets play no part.
    /// Of several antennas, it measures the correlation between all pairs, and everything else on the first.
    ///
    /// ```
    /// use hopfade::{Channel, Fading, Profile};
    /// let fading = Fading::builder(Profile::named("fh-ra")?).build()?;
    /// let verification = Channel::builder(&fading, 2e6).verify()?;
    /// assert!(verification.passed(), "{:?}", verification.checks);
    /// # Ok::<(), hopfade::Error>(())
    /// ```
    pub fn verify(&self) -> Result<Verification> {
        let mut fading_alone = Channel::builder(&self.fading, self.rate_hz)
            .hopping(self.hopping.clone())
            .pulse(self.pulse)
            .kernel(self.kernel);
        fading_alone.longest_block = self.longest_block;
        compare(&fading_alone, &fading_alone, self.start)
    }
}

impl ChannelBuilder {
    /// The channel between its first antennas.
    fn first_link(&self) -> Result<Self> {
        let mut link = self.clone();
        link.fading = self.fading.between(0, 0)?;
        Ok(link)
    }

    /// For a model that is right only on average, the channel with a seed of its own for a burst of probes.
    fn redrawn(&self, burst: u64) -> Result<Option<Self>> {
        let (mut builder, settings) = (self.clone(), &self.fading.settings);
        if !settings.model.is_statistical() {
            return Ok(None);
        }
        builder.fading = settings.clone().seed(settings.seed.wrapping_add(burst)).build()?;
        Ok(Some(builder))
    }
}

/// Measures `actual` against the theory of `intended`.
fn compare(intended: &ChannelBuilder, actual: &ChannelBuilder, start: i64) -> Result<Verification> {
    let link = actual.first_link()?;
    let (chain, settings) = (link.chain()?, &actual.fading.settings);
    let theory = Theory::new(intended, chain.schedule.hop_at(start).carrier_hz)?;
    require!(
        theory.rate_hz / theory.doppler_hz * BURST as f64 <= limits::SAMPLE_INDEX as f64,
        "the fading is too slow against the rate to be measured"
    );
    let over_seeds = settings.model.is_statistical();
    let own_carriers_hz = own_carriers::choose(&theory.across, &chain.schedule.carriers_hz());
    let probes = probe::measure(&theory, start, own_carriers_hz, settings.independent_carriers, &chain, |burst| {
        actual.redrawn(burst)?.map(|builder| builder.first_link()?.chain()).transpose()
    })?;

    let mut findings = Findings::default();
    let runs = if over_seeds {
        format!("over {BURSTS} seeds, since this model is right only on average")
    } else {
        "in one run".into()
    };
    let periods = probes.gains.len() as f64 * probes.step_s * theory.doppler_hz;
    findings.remarks.push(format!(
        "{periods:.0} Doppler periods were measured through the {} kernel, {runs}.",
        chain.fading.scheme.kernel
    ));
    if settings.rendered_profile().as_ref() != settings.profile() {
        findings.remarks.push("This model has no spread of delays within a tap, so the theory has none either.".into());
    }
    if intended.fading.settings.independent_carriers {
        findings
            .remarks
            .push("The carriers are set to fade independently, so the theory has no correlation between them.".into());
    }
    let sparse_error = probe::standard_error(&theory, SPARSE);
    in_time::check(&theory, &probes, probe::standard_error(&theory, 1), &mut findings);
    repetition::check(&theory, &probe::long_run(&theory, start, &chain)?, &mut findings);
    in_frequency::check(&theory, &probes, sparse_error, &mut findings);
    own_carriers::check(&theory.across, &probes, sparse_error, &mut findings);
    if let Some(band) = intended.fading.settings.wide_band() {
        let ends = [
            ("autocorrelation on the lowest carrier", band.lowest_hz),
            ("autocorrelation on the highest carrier", band.highest_hz),
        ];
        for (name, carrier_hz) in ends {
            let theory = Theory::new(intended, carrier_hz)?;
            in_time::autocorrelation(&theory, &probe::gains(&theory, start, &chain)?, name, &mut findings);
        }
    }
    if actual.fading.antennas().pairs() > 1 {
        findings.remarks.push("All but the correlation between antennas was measured on their first pair.".into());
        let chains = |burst: u64| -> Result<Option<Chain>> {
            let builder = if burst == 0 { Some(actual.clone()) } else { actual.redrawn(burst)? };
            builder.map(|builder| builder.chain()).transpose()
        };
        antennas::check(&theory, intended, start, chains, &mut findings)?;
    }
    Ok(Verification {
        checks: findings.checks,
        method: findings.remarks.join(" "),
        charts: findings.charts,
        carrier_pairs: findings.carrier_pairs,
        antennas: findings.antennas,
        antenna_charts: findings.antenna_charts,
        pictures: picture::picture(&link, start)?,
    })
}

impl Verification {
    /// Whether every measurement agrees with theory.
    pub fn passed(&self) -> bool {
        self.checks.iter().all(|check| check.passed)
    }

    pub(crate) fn to_json(&self, description: &str) -> serde_json::Value {
        serde_json::json!({
            "channel": description,
            "method": self.method,
            "passed": self.passed(),
            "checks": self.checks,
            "carrier_pairs": self.carrier_pairs,
            "antenna_correlation": self.antennas,
        })
    }

    /// The page of plots, which opens with a description of the channel.
    pub fn page(&self, description: &str) -> Page {
        let verdict = match self.checks.iter().filter(|check| !check.passed).count() {
            0 => format!("All {} checks agree with theory.", self.checks.len()),
            missed => format!("{missed} of {} checks MISS theory.", self.checks.len()),
        };
        let page = self
            .pictures
            .iter()
            .cloned()
            .fold(Page::new("hopfade channel report").text(&format!("{description}. {verdict}")), Page::chart);
        let page = page.heading("Measurement beside theory").text(&self.method).table(&Check::table(&self.checks));
        let page = self.charts.iter().cloned().fold(page, Page::chart);
        let Some(matrices) = &self.antennas else { return page };
        let page = self.antenna_charts.iter().cloned().fold(page.heading("Correlation between antennas"), Page::chart);
        page.text("The real part of each measured entry, with the wanted value in brackets.").table(&matrices.table())
    }
}

fn rms_difference(measured: &[(f64, Complex64)], expected: impl Fn(f64) -> Complex64) -> f64 {
    (measured.iter().map(|&(x, value)| (value - expected(x)).norm_sqr()).sum::<f64>() / measured.len() as f64).sqrt()
}

/// Adds both parts of a correlation, with its argument multiplied by `scale`.
fn complex_chart(
    chart: Chart,
    scale: f64,
    measured: &[(f64, Complex64)],
    expected: impl Fn(f64) -> Complex64,
) -> Chart {
    let end = measured.last().map_or(0.0, |last| last.0);
    let curve: Vec<_> = (0..=200).map(|step| end * f64::from(step) / 200.0).map(|x| (x, expected(x))).collect();
    [("real", Complex64::ONE), ("imaginary", -Complex64::I)].into_iter().fold(chart, |chart, (name, turn)| {
        let part = |points: &[(f64, Complex64)]| {
            points.iter().map(|&(x, value)| (x * scale, (value * turn).re)).collect::<Vec<_>>()
        };
        chart.line(&format!("{name}, theory"), part(&curve)).dots("measured", part(measured))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Antennas, Channel, Correlation, Fading, FadingBuilder, HopPattern, Hopping, Profile, Spectrum, Tap};

    fn missed(intended: &ChannelBuilder, actual: &ChannelBuilder) -> Vec<&'static str> {
        let checks = compare(intended, actual, 0).unwrap().checks;
        checks.iter().filter(|check| !check.passed).map(|check| check.name).collect()
    }

    #[test]
    fn faults_that_show_only_on_the_hops_own_carriers_are_caught() {
        let hopping = Hopping::periodic(&[30e6, 40e6, 80e6], 1.0, HopPattern::Cyclic).unwrap();
        let channel = |fading: FadingBuilder| Channel::builder(&fading.build().unwrap(), 1e4).hopping(hopping.clone());
        let second = Tap::new(1e-6, 0.0);
        let spread = channel(two_taps(second.with_uniform_spread(20e-9)));
        assert_eq!(missed(&spread, &channel(two_taps(second))), ["correlation between the carriers"]);

        let per_carrier = channel(two_taps(second).doppler_per_carrier(30e6, 30e6..=80e6));
        let found = missed(&per_carrier, &channel(two_taps(second)));
        assert!(found.contains(&"autocorrelation on the highest carrier"), "{found:?}");
        assert!(!found.contains(&"autocorrelation on the lowest carrier"), "{found:?}");
    }

    #[test]
    fn antennas_at_the_wrong_level_of_correlation_are_caught() {
        let channel = |correlation| {
            let antennas = Antennas::new(2, 2).unwrap().with_correlation(correlation);
            Channel::builder(&two_taps(Tap::new(1e-6, 0.0)).antennas(antennas).build().unwrap(), 1e6)
        };
        let swapped = Correlation::Own { transmit: 0.9, receive: 0.3, slants: 0.0 };
        assert_eq!(missed(&channel(Correlation::Medium), &channel(swapped)), ["correlation between antennas"]);
    }

    fn two_taps(second: Tap) -> FadingBuilder {
        Fading::builder(Profile::new([Tap::new(0.0, 0.0), second]).unwrap())
    }

    #[test]
    fn each_fault_is_caught_by_the_check_that_concerns_it() {
        let right = Tap::new(1e-6, -3.0);
        let channel = |fading: FadingBuilder| Channel::builder(&fading.build().unwrap(), 2e6);
        let cases = [
            (channel(two_taps(right)), vec![]),
            (channel(two_taps(right)).gain_db(0.5), vec!["power", "envelope distribution"]),
            (
                channel(two_taps(right).doppler_hz(45.5)),
                vec!["level-crossing rate", "fade duration", "autocorrelation", "Doppler spectrum"],
            ),
            (channel(two_taps(right.with_spectrum(Spectrum::Flat))), vec!["Doppler spectrum"]),
            (channel(two_taps(Tap::new(1e-6, -6.0))), vec!["delay profile"]),
            (channel(two_taps(right).independent_carriers(true)), vec!["correlation against hop size"]),
            (channel(two_taps(Tap::new(0.75e-6, -3.0))), vec!["tap-to-tap correlation", "delay profile"]),
            (channel(two_taps(right.with_line_of_sight(10.0, 0.0))), vec!["I/Q correlation"]),
        ];
        for (actual, expected) in cases {
            let missed = missed(&channel(two_taps(right)), &actual);
            assert!(
                expected.iter().all(|name| missed.contains(name)) && missed.is_empty() == expected.is_empty(),
                "{expected:?}: {missed:?}"
            );
        }
    }
}
