//! Central differences, for derivatives that hand-written code leaves out.
//!
//! Each entry's step starts from that entry's own size, which may mislead either way: a large entry
//! can be an offset, and a small one chance. So the step shrinks while the function is far from
//! linear over it, and grows if the change drowns in rounding.

use cdopt_kernels::vector::{add_scaled, distance, norm};

type Function<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]);

/// Entries whose sizes lie within this factor move together.
const GROUP_RATIO: f64 = 1e3;
/// No power of two, so that rounding cannot make two steps agree.
const SHRINKING: f64 = 7.3;
const MOST_SHRINKINGS: usize = 16;
/// Two steps, or an error and its estimate, that are within this factor count as alike.
const MARGIN: f64 = 10.0;
/// What a quotient can be off by, beside the measured noise.
const NOISE_MARGIN: f64 = 4.0;
/// Quotients that differ by more than this fraction agree in nothing, and by less than the second agree well.
const MOST_ERROR: f64 = 0.1;
const SMALL_ERROR: f64 = 1e-3;
/// A function is linear over a step if its even part is under so many relative steps of its odd part, and under
/// the second.
const LINEAR_STEPS: f64 = 20.0;
const MOST_EVEN_PART: f64 = 0.05;

/// Writes the derivative of `function` at x along d, where that is an `order`-th derivative of
/// something computed in precision `epsilon`.
pub(crate) fn along(
    x: &[f64],
    d: &[f64],
    order: i32,
    epsilon: f64,
    out: &mut [f64],
    function: Function<'_>,
) {
    out.fill(0.0);
    let mut differences = Differences::at(x, order, epsilon, out.len(), function);
    let mut left: Vec<_> = d.iter().copied().enumerate().filter(|(_, rate)| *rate != 0.0).collect();
    while let Some(least) = left.iter().map(|&(at, _)| differences.size(at)).reduce(f64::min) {
        let is_larger = |&(at, _): &(usize, f64)| differences.size(at) > GROUP_RATIO * least;
        let (larger, group): (_, Vec<_>) = left.into_iter().partition(is_larger);
        add_scaled(out, 1.0, &differences.rate(&group));
        left = larger;
    }
}

/// The gradient of y · `function`.
pub(crate) fn weighted_gradient(
    x: &[f64],
    y: &[f64],
    epsilon: f64,
    function: Function<'_>,
) -> Vec<f64> {
    let mut differences = Differences::at(x, 1, epsilon, y.len(), function);
    (0..x.len()).map(|at| cdopt_kernels::vector::dot(y, &differences.rate(&[(at, 1.0)]))).collect()
}

/// A direction, as the places and values of its nonzero entries.
type Direction = [(usize, f64)];

struct Differences<'a> {
    x: &'a [f64],
    function: Function<'a>,
    epsilon: f64,
    /// The step, relative to the point, that balances truncation against rounding.
    relative_step: f64,
    /// The root mean square of x.
    typical: f64,
    centre: Vec<f64>,
    moved: Vec<f64>,
    noise: Option<Vec<f64>>,
}

struct Quotient {
    rate: Vec<f64>,
    is_linear: bool,
}

impl<'a> Differences<'a> {
    fn at(x: &'a [f64], order: i32, epsilon: f64, len: usize, function: Function<'a>) -> Self {
        let mut centre = vec![0.0; len];
        function(x, &mut centre);
        let typical = Some(norm(x) / (x.len() as f64).sqrt()).filter(|size| size.is_normal());
        Self {
            x,
            function,
            epsilon,
            relative_step: epsilon.powf(1.0 / f64::from(order + 2)),
            typical: typical.unwrap_or(1.0),
            centre,
            moved: x.to_vec(),
            noise: None,
        }
    }

    fn size(&self, at: usize) -> f64 {
        self.x[at].abs().max(self.typical.min(1.0))
    }

    /// How much the results that have a nonzero `rate` change when x does so in its last digits.
    fn noise(&mut self, rate: &[f64]) -> f64 {
        let noise = self.noise.get_or_insert_with(|| {
            let jitter =
                |(at, x): (usize, &f64)| x * (1.0 + [2.0, -3.0, 4.0][at % 3] * self.epsilon);
            let jittered: Vec<_> = self.x.iter().enumerate().map(jitter).collect();
            let mut values = self.centre.clone();
            (self.function)(&jittered, &mut values);
            let noise = |(value, centre): (&f64, &f64)| {
                (value - centre).abs() + self.epsilon * centre.abs()
            };
            values.iter().zip(&self.centre).map(noise).collect()
        });
        noise
            .iter()
            .zip(rate)
            .filter(|(_, rate)| **rate != 0.0)
            .fold(0.0, |total, (noise, _)| total.hypot(*noise))
    }

    fn rate(&mut self, d: &Direction) -> Vec<f64> {
        let step_for = |size: &dyn Fn(usize) -> f64| {
            let reach = d.iter().map(|&(at, rate)| size(at) / rate.abs());
            self.relative_step * reach.fold(f64::INFINITY, f64::min)
        };
        let own = step_for(&|at| self.size(at));
        let long = step_for(&|at| self.size(at).max(self.typical));
        // The whole point can be tiny by chance, too.
        let long = long.max(step_for(&|_| 1.0));
        let (rate, step) = self.shrinking_from(own, d);
        if long < MARGIN * own {
            return rate;
        }
        let doubt = NOISE_MARGIN * self.noise(&rate) / step;
        if norm(&rate) > doubt / self.epsilon.sqrt() {
            return rate;
        }
        let (finer, _) = self.shrinking_from(long, d);
        if norm(&rate) == 0.0 && norm(&finer).is_finite() || distance(&finer, &rate) <= doubt {
            finer
        } else {
            rate
        }
    }

    /// The quotient that agrees best with the next shorter step's, and its step.
    fn shrinking_from(&mut self, first: f64, d: &Direction) -> (Vec<f64>, f64) {
        let (mut step, mut current) = (first, self.quotient(first, d));
        if current.is_linear {
            return (current.rate, step);
        }
        let (mut best, mut least_error) = ((current.rate.clone(), step), MOST_ERROR);
        for _ in 0..MOST_SHRINKINGS {
            let (shorter, next) = (step / SHRINKING, self.quotient(step / SHRINKING, d));
            let (gap, size) = (distance(&current.rate, &next.rate), norm(&next.rate));
            if gap
                <= MARGIN * self.relative_step.powi(2) * size
                    + MARGIN * self.noise(&next.rate) / shorter
            {
                return (current.rate, step);
            }
            if gap < least_error * size {
                (best, least_error) = ((next.rate.clone(), shorter), gap / size);
            } else if least_error < SMALL_ERROR {
                break;
            }
            (step, current) = (shorter, next);
        }
        best
    }

    fn quotient(&mut self, step: f64, d: &Direction) -> Quotient {
        let [mut rate, behind] = [step, -step].map(|step| {
            let mut value = vec![0.0; self.centre.len()];
            d.iter().for_each(|&(at, rate)| self.moved[at] = self.x[at] + step * rate);
            (self.function)(&self.moved, &mut value);
            value
        });
        d.iter().for_each(|&(at, _)| self.moved[at] = self.x[at]);
        // A step along one axis is known as it was rounded.
        let width = match *d {
            [(at, rate)] if self.epsilon == f64::EPSILON => {
                ((self.x[at] + step * rate) - (self.x[at] - step * rate)) / rate
            }
            _ => 2.0 * step,
        };
        let (mut odd, mut even) = (0.0_f64, 0.0_f64);
        for ((ahead, behind), centre) in rate.iter_mut().zip(behind).zip(&self.centre) {
            odd += (*ahead - behind).abs();
            even += (*ahead + behind - 2.0 * centre).abs();
            *ahead = (*ahead - behind) / width;
        }
        let is_linear = odd.is_finite()
            && even <= (LINEAR_STEPS * self.relative_step).min(MOST_EVEN_PART) * odd;
        Quotient { rate, is_linear }
    }
}
