//! What a run's hops do to its fading, and where that is unlikely to be what was meant.

use super::across::{Across, TwoCarriers, nearest};
use crate::base::units::Si;
use crate::engine::ChannelBuilder;
use crate::propagation::fading::Fading;
use crate::propagation::model::Model;
use crate::propagation::profile::{Profile, Spectrum, Tap};

/// Carriers that correlate by more than this fade as one.
const IDENTICAL: f64 = 0.9999;
/// Distant carriers should correlate by less.
const TOO_ALIKE: f64 = 0.9;
/// One Doppler shift serves carriers up to this much above the lowest.
const WIDEST_SPAN: f64 = 0.2;
/// Steady rays with this share of the power are the chief reason why carriers are alike.
const MOSTLY_STEADY: f64 = 0.8;

#[derive(Debug, Default)]
pub struct HopReview {
    /// The separation of the nearest two carriers, and the size of their correlation.
    pub nearest: Option<(f64, f64)>,
    pub warnings: Vec<String>,
}

impl HopReview {
    /// `was_asked` says that the settings give the hops, rather than the input or nothing.
    pub fn new(builder: &ChannelBuilder, was_asked: bool) -> Self {
        let (fading, carriers_hz) = (&builder.fading, builder.hopping.0.carriers_hz());
        let Some(pair) = nearest(&carriers_hz) else {
            let warning =
                was_asked.then(|| "hopping changes nothing, since it has one carrier; give two or more".into());
            return Self { nearest: None, warnings: Vec::from_iter(warning) };
        };
        let across = Across::new(fading);
        let mut review = Self { nearest: Some((pair[1] - pair[0], across.likeness(pair))), warnings: Vec::new() };
        // A recording's hops may only be passing through a channel that is not meant to fade.
        if was_asked || !fading.rays().iter().all(|ray| fading.is_static(ray)) {
            let ends = [carriers_hz[0], carriers_hz[carriers_hz.len() - 1]];
            review.warnings.extend(too_alike(fading, &across, &carriers_hz, ends));
            review.warnings.extend(too_wide(fading, ends));
        }
        review
    }
}

fn too_alike(fading: &Fading, across: &Across, carriers_hz: &[f64], ends: TwoCarriers) -> Option<String> {
    let survey = across.survey(carriers_hz);
    let span_hz = ends[1] - ends[0];
    if across.likeness(ends) > IDENTICAL && survey.iter().all(|found| found.1 > IDENTICAL) {
        let bandwidth_hz = across.coherence_bandwidth_hz();
        let cure = if span_hz < bandwidth_hz && bandwidth_hz.is_finite() {
            format!(
                "they span {:.4} of a coherence bandwidth of {:.3}, so hop further, and mind that bare numbers are Hz",
                Si(span_hz, "Hz"),
                Si(bandwidth_hz, "Hz")
            )
        } else {
            cure(fading, across)
        };
        return Some(format!("hopping changes nothing, since all its carriers fade alike: {cure}"));
    }
    let (pair, likeness) = across.most_alike(&survey).filter(|found| found.1 > TOO_ALIKE)?;
    Some(format!(
        "carriers {:.4} apart correlate by {likeness:.2}: {}",
        Si(pair[1] - pair[0], "Hz"),
        cure(fading, across)
    ))
}

/// Why distant carriers are alike, and what would part them.
fn cure(fading: &Fading, across: &Across) -> String {
    let Some(taps) = fading.settings.profile().map(Profile::taps) else {
        return "the rays' power lies at few delays; they need more, which `delay_s` can give within a tap".into();
    };
    let fades = |tap: &&Tap| tap.spectrum != Spectrum::Static;
    let is_tabulated = taps.iter().filter(fades).any(|tap| tap.spread.is_none());
    let has_one_delay = taps.iter().all(|tap| tap.delay_s == taps[0].delay_s);
    let spread = if has_one_delay { "--tap-spread with a width, such as 100ns" } else { "--tap-spread auto" };
    let (model, steady_share) = (fading.settings.model, across.steady_share());

    if taps.iter().find(fades).is_none() {
        "a static tap is one ray, which no --tap-spread can part; choose a profile that fades, such as fh-tu".into()
    } else if !model.spreads_delays() {
        let also = if is_tabulated { format!(" and {spread}") } else { String::new() };
        format!("model `{model}` gives each tap one delay; use --model lattice{also}")
    } else if steady_share > MOSTLY_STEADY {
        let also = if is_tabulated { format!(", and {spread}") } else { String::new() };
        format!(
            "static or line-of-sight rays hold {:.0} % of the power; if that is not meant, give a lower --k-factor{also}",
            100.0 * steady_share
        )
    } else if is_tabulated {
        format!("each tap of this profile has one delay; add {spread}")
    } else {
        "the taps are narrow against the gaps between them; give a wider --tap-spread, or wider spreads in the profile"
            .into()
    }
}

fn too_wide(fading: &Fading, [lowest_hz, highest_hz]: TwoCarriers) -> Option<String> {
    let moves = fading.rays().iter().any(|ray| ray.doppler_hz != 0.0);
    // Carriers from 0 or below are offsets from some other.
    let is_wide = lowest_hz > 0.0 && highest_hz - lowest_hz > WIDEST_SPAN * lowest_hz;
    let also = if fading.settings.model == Model::Lattice { "" } else { ", with --model lattice" };
    (moves && is_wide && fading.settings.band.is_none()).then(|| {
        format!(
            "the carriers span {:.0} %, from {} to {}, but share one Doppler shift; add --doppler-per-carrier{also}",
            100.0 * (highest_hz / lowest_hz - 1.0),
            Si(lowest_hz, "Hz"),
            Si(highest_hz, "Hz")
        )
    })
}
