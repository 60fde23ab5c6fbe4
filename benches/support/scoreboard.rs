//! Runs cases under divan and keeps each one's fastest sample, which divan prints but does not
//! return. Other work on the machine only ever adds time, so minima compare best.

use divan::Bencher;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

/// Divan runs in order of name, so the sides take turns and a busy spell cannot fall on one alone.
const ROUNDS: usize = 3;

type Sampler = Rc<RefCell<dyn FnMut()>>;

thread_local! {
    static SAMPLERS: RefCell<BTreeMap<String, Sampler>> = RefCell::default();
}

fn names() -> Vec<String> {
    SAMPLERS.with_borrow(|samplers| samplers.keys().cloned().collect())
}

#[divan::bench(args = names(), sample_size = 1, sample_count = 1000, max_time = 0.3)]
fn case(bencher: Bencher, name: &str) {
    let sampler = SAMPLERS.with_borrow(|samplers| Rc::clone(&samplers[name]));
    bencher.bench_local(&mut *sampler.borrow_mut());
}

/// The seconds for one call in the fastest sample. Empty until divan has run the case.
pub type Fastest = Rc<Cell<Option<f64>>>;

/// Registers one side of a case. A sample is `calls` calls, which must outlast the clock's own cost.
pub fn time<T>(
    case: &str,
    side: &str,
    calls: u32,
    mut call: impl FnMut() -> T + 'static,
) -> Fastest {
    let fastest = Fastest::default();
    let record = Rc::clone(&fastest);
    let sampler: Sampler = Rc::new(RefCell::new(move || {
        let started = Instant::now();
        for _ in 0..calls {
            black_box(call());
        }
        let seconds = started.elapsed().as_secs_f64() / f64::from(calls);
        record.set(Some(record.get().map_or(seconds, |least| least.min(seconds))));
    }));
    for round in 1..=ROUNDS {
        let name = format!("{case} ×{calls}, round {round}, {side}");
        SAMPLERS.with_borrow_mut(|samplers| samplers.insert(name, Rc::clone(&sampler)));
    }
    fastest
}

/// What to print once divan has run. Cases that the command line filters out are left out.
#[derive(Default)]
pub struct Scoreboard {
    rows: Vec<(String, Fastest, Fastest)>,
    notes: Vec<Box<dyn Fn() -> Option<String>>>,
}

impl Scoreboard {
    /// Adds a row for the two sides, and returns the generated side's time.
    pub fn compare<T>(
        &mut self,
        case: &str,
        calls: u32,
        generated: impl FnMut() -> T + 'static,
        by_hand: impl FnMut() -> T + 'static,
    ) -> Fastest {
        let ours = time(case, "generated", calls, generated);
        self.rows.push((case.into(), Rc::clone(&ours), time(case, "by hand", calls, by_hand)));
        ours
    }

    pub fn note(&mut self, text: impl Fn() -> Option<String> + 'static) {
        self.notes.push(Box::new(text));
    }

    pub fn run(self) {
        divan::main();
        println!("| case | generated | by hand | ratio |\n|---|---|---|---|");
        for (case, ours, theirs) in self.rows {
            if let Some((ours, theirs)) = ours.get().zip(theirs.get()) {
                let times = [ours, theirs].map(readable).join(" | ");
                println!("| {case} | {times} | {:.2} |", ours / theirs);
            }
        }
        println!();
        self.notes.iter().filter_map(|note| note()).for_each(|note| println!("- {note}"));
    }
}

pub fn readable(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1} ns", seconds * 1e9),
        1e-6..1e-3 => format!("{:.1} µs", seconds * 1e6),
        _ => format!("{:.2} ms", seconds * 1e3),
    }
}
