//! Bounds and ℓ1 terms on single entries of the point.

/// The fraction of its distance from a bound that a strictly bounded entry keeps in one step.
const KEPT_DISTANCE: f64 = 0.01;
/// A step of this fraction of that distance leaves the bound.
const LEAVING: f64 = 0.1;
/// Nearer than this, the curvature of a logarithm would soon overflow.
const LEAST_DISTANCE: f64 = 1e-200;

#[derive(Clone)]
pub(crate) struct Entries {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The weight and the centre of each entry's term w |x − centre|. Empty if there is none.
    pub l1_terms: Vec<(f64, f64)>,
    /// The entries whose bounds are strict, since f has no finite gradient there, as log x has none.
    /// Empty if there is none.
    pub strict: Vec<bool>,
}

/// The box around a point in which those terms are linear.
#[derive(Default)]
pub(crate) struct Face {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// With the ℓ1 terms, and zero for an entry that is held.
    pub gradient: Vec<f64>,
    /// One for an entry that may move, and else zero.
    pub free: Vec<f64>,
}

impl Entries {
    pub fn unbounded(len: usize) -> Self {
        let (l1_terms, strict) = Default::default();
        Self {
            lower: vec![f64::NEG_INFINITY; len],
            upper: vec![f64::INFINITY; len],
            l1_terms,
            strict,
        }
    }

    pub fn bounded_count(&self) -> usize {
        self.lower
            .iter()
            .zip(&self.upper)
            .filter(|(lo, hi)| lo.is_finite() || hi.is_finite())
            .count()
    }

    pub fn clip(&self, x: &mut [f64]) {
        for (x, (&lo, &hi)) in x.iter_mut().zip(self.lower.iter().zip(&self.upper)) {
            *x = x.max(lo).min(hi);
        }
    }

    pub fn is_inside(&self, at: usize, x: f64) -> bool {
        self.lower[at] < x && x < self.upper[at]
    }

    /// The ℓ1 terms' part of f.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.l1_terms.iter().zip(x).map(|((weight, centre), x)| weight * (x - centre).abs()).sum()
    }

    /// Σ w |x|, which the rounding of those terms grows with.
    pub fn l1_work(&self, x: &[f64]) -> f64 {
        self.l1_terms.iter().zip(x).map(|((weight, _), x)| weight * x.abs()).sum()
    }

    /// Adds the subgradient of those terms that leaves the least.
    pub fn add_least_subgradient(&self, x: &[f64], gradient: &mut [f64]) {
        for ((slope, &(weight, centre)), &x) in gradient.iter_mut().zip(&self.l1_terms).zip(x) {
            *slope += match x == centre {
                true => (-*slope).max(-weight).min(weight),
                false => weight.copysign(x - centre),
            };
        }
    }

    /// The bound that an entry meets on its way down a slope.
    pub fn bound_ahead(&self, at: usize, slope: f64) -> f64 {
        if slope > 0.0 { self.lower[at] } else { self.upper[at] }
    }

    /// How far it can go that way before that bound, or the kink of its ℓ1 term.
    pub fn room_ahead(&self, at: usize, x: f64, slope: f64) -> f64 {
        let kink = self.l1_terms.get(at).filter(|it| it.0 > 0.0 && (x - it.1) * slope > 0.0);
        (x - self.bound_ahead(at, slope))
            .abs()
            .min(kink.map_or(f64::INFINITY, |it| (x - it.1).abs()))
    }

    /// Makes those bounds strict on which a value or gradient is not finite. False if none is new.
    pub fn make_strict(&mut self, x: &[f64], gradient: &[f64]) -> bool {
        let on_bounds: Vec<_> = (0..x.len())
            .filter(|&at| !self.is_inside(at, x[at]) && self.lower[at] < self.upper[at])
            .collect();
        let has_singular = on_bounds.iter().any(|&at| !gradient[at].is_finite());
        if on_bounds.is_empty() {
            return false;
        }
        self.strict.resize(x.len(), false);
        // Entries that f treats alike will reach their bounds one by one, so all become strict at once.
        let is_new = on_bounds.iter().any(|&at| !self.strict[at]);
        let are_all_singular = on_bounds.iter().all(|&at| !gradient[at].is_finite());
        if are_all_singular && on_bounds.len() > 2 {
            self.strict.fill(true);
        }
        for at in on_bounds {
            self.strict[at] |= !has_singular || !gradient[at].is_finite();
        }
        is_new
    }

    /// Whether a step would take a strictly bounded entry far from its bound, beside its distance now. Its
    /// curvature there says nothing of how much f can fall.
    pub fn is_leaving(&self, x: &[f64], step: &[f64]) -> bool {
        (0..self.strict.len()).filter(|&at| self.strict[at]).any(|at| {
            step[at] > LEAVING * (x[at] - self.lower[at])
                || -step[at] > LEAVING * (self.upper[at] - x[at])
        })
    }

    /// An entry is held on a bound by a slope of more than `slack`. A strictly bounded one is held short of it,
    /// once f can fall by no more than `negligible` on the way there.
    pub fn face(&self, x: &[f64], gradient: &[f64], slack: f64, negligible: f64, face: &mut Face) {
        for list in [&mut face.low, &mut face.high, &mut face.gradient, &mut face.free] {
            list.resize(x.len(), 0.0);
        }
        for (at, (&x, &slope)) in x.iter().zip(gradient).enumerate() {
            let (mut low, mut high, mut slope) = (self.lower[at], self.upper[at], slope);
            if self.strict.get(at) == Some(&true) {
                let short_of = |bound: f64| {
                    let near = bound + KEPT_DISTANCE * (x - bound);
                    let is_there = near == bound
                        || (x - bound).abs() < LEAST_DISTANCE
                        || (0.0..=negligible).contains(&((x - bound) * slope));
                    if bound.is_infinite() {
                        bound
                    } else if is_there {
                        x
                    } else {
                        near
                    }
                };
                (low, high) = (short_of(low), short_of(high));
            }
            if let Some(&(weight @ f64::MIN_POSITIVE.., centre)) = self.l1_terms.get(at) {
                if x > centre || (x == centre && slope <= 0.0) {
                    (low, slope) = (low.max(centre), slope + weight);
                } else {
                    (high, slope) = (high.min(centre), slope - weight);
                }
            }
            let is_held =
                (x <= low && slope > slack) || (x >= high && slope < -slack) || low >= high;
            (face.low[at], face.high[at]) = (low, high);
            (face.gradient[at], face.free[at]) = if is_held { (0.0, 0.0) } else { (slope, 1.0) };
        }
    }
}

impl Face {
    /// x + `step`, or exactly the side of the box that it reaches.
    pub fn land(&self, at: usize, x: f64, step: f64) -> f64 {
        let (low, high) = (self.low[at], self.high[at]);
        if step <= low - x {
            low
        } else if step >= high - x {
            high
        } else {
            (x + step).max(low).min(high)
        }
    }
}
