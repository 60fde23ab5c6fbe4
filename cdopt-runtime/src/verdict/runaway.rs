//! Whether a point has gone off along a plateau, or down a slope without end.

use super::sizes::StartSizes;

/// A point that has grown by less is where it is for a reason.
pub(super) const SUSPECT_GROWTH: f64 = 1e6;
/// An entry that f does not involve may drift, but never by this factor.
const CERTAIN_GROWTH: f64 = 1e12;
/// f is level over a doubling that changes it by less than this share of its fall so far.
const LEVEL_SHARE: f64 = 1e-6;
/// The roundings by which a level f may rise.
const ROUNDINGS: f64 = 1e3;
/// So many of the entries that have grown most are also tried alone.
const MOST_SINGLES: usize = 3;

/// f near a point, if that is feasible.
pub(super) type Probe<'a> = &'a mut dyn FnMut(&[f64]) -> Option<f64>;

/// The entries along which f is level, and no higher further out. Empty if there are none.
pub(super) fn level_entries(
    start: &StartSizes,
    x: &[f64],
    [first_value, value]: [f64; 2],
    epsilon: f64,
    probe: Probe<'_>,
) -> Vec<usize> {
    let growth = |at: usize| x[at].abs() / start.0[at];
    // Entries that run off together keep their ratios, so they lie near the top on a log scale.
    let divide = start.growth(x).sqrt();
    let mut grown = Vec::from_iter((0..x.len()).filter(|&at| growth(at) > divide));
    grown.sort_by(|&a, &b| growth(b).total_cmp(&growth(a)));
    let shrunk = Vec::from_iter((0..x.len()).filter(|&at| growth(at) < divide.recip()));
    let (noise, fall) = (ROUNDINGS * epsilon * value.abs(), (first_value - value).abs());
    let mut is_level = |grown: &[usize], shrunk: &[usize]| {
        let mut rise = |factor: f64| {
            let mut moved = x.to_vec();
            grown.iter().for_each(|&at| moved[at] *= factor);
            shrunk.iter().for_each(|&at| moved[at] /= factor);
            probe(&moved).map(|it| it - value)
        };
        let (most, small) = (growth(grown[0]), noise + LEVEL_SHARE * fall);
        most > SUSPECT_GROWTH
            && rise(2.0).is_some_and(|it| (-small..=noise).contains(&it))
            && rise(0.5).is_some_and(|it| it <= small)
            && (most > CERTAIN_GROWTH || rise(most.recip()).is_some_and(|it| it > noise))
    };
    let singles = grown.chunks(1).take(if grown.len() > 1 { MOST_SINGLES } else { 0 });
    let found = std::iter::once(&grown[..])
        .chain(singles)
        .filter(|it| !it.is_empty())
        .find(|it| is_level(it, &[]) || (!shrunk.is_empty() && is_level(it, &shrunk)));
    let mut entries = found.unwrap_or_default().to_vec();
    entries.sort_unstable();
    entries
}
