//! Generated loops, shared between threads where they are large.
//!
//! A loop's body is a closure. On one thread it is called once, where it stands. The code for more
//! takes it as a trait object, so that a program has one copy of that code.

use crate::scalar::Scalar;
use crate::scratch::Scratch;
use crate::threads::{share_out, threads_for};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The work, in simple operations, that pays for waking a thread.
const LEAST_SHARE: usize = 1 << 18;
/// The work of clearing an entry of a partial sum and adding it to the total.
const MERGING: usize = 6;
/// Threads take turns at this many stretches each, since a list's cost may rise along it.
const TURNS: usize = 8;
/// The most bytes that the other threads' copies may take together.
const MOST_COPIED: usize = 1 << 28;

/// The buffers that a loop adds to, those that it only works in, and its scratch memory.
type Memory<'a, T, const N: usize, const M: usize> =
    ([&'a mut [T]; N], [&'a mut [T]; M], &'a mut Scratch);

/// Runs `body` on stretches of `count` steps, each of `len` entries that take `weight`
/// operations. It gets that stretch of each target. Returns the totals of its results.
#[inline(always)]
pub fn shared_entries<T: Scalar, const N: usize, const K: usize>(
    [count, len, weight]: [usize; 3],
    mut targets: [&mut [T]; N],
    body: impl Fn(Range<usize>, [&mut [T]; N]) -> [T; K] + Sync,
) -> [T; K] {
    let threads = threads_for((count * len).saturating_mul(weight), LEAST_SHARE).min(count);
    if threads <= 1 {
        return body(0..count, targets);
    }
    let mut totals = [T::ZERO; K];
    entries_on_threads(
        threads,
        [count, len],
        &mut targets,
        &mut totals,
        &|steps, parts, totals| {
            add(totals, &body(steps, reborrow(parts)));
        },
    );
    totals
}

/// Runs `body` on stretches of `terms`, which take `work` operations in all. Each further
/// thread has memory of its own, and its sums are added in at the end.
#[inline(always)]
pub fn shared_sums<T: Scalar, const N: usize, const M: usize, const K: usize>(
    terms: Range<isize>,
    work: f64,
    (mut sums, mut private, scratch): Memory<'_, T, N, M>,
    body: impl Fn(Range<isize>, Memory<'_, T, N, M>) -> [T; K] + Sync,
) -> [T; K] {
    let threads = match work < 2.0 * LEAST_SHARE as f64 {
        true => 1,
        false => {
            let lens = [total_len(&sums), total_len(&private)];
            threads_for_sums(terms.len(), work as usize, lens, size_of::<T>())
        }
    };
    if threads == 1 {
        return body(terms, (sums, private, scratch));
    }
    let mut totals = [T::ZERO; K];
    let own = Worker { sums: &mut sums, private: &mut private, totals: &mut totals, scratch };
    sums_on_threads(threads, terms, own, &|terms, worker| {
        let memory = (reborrow(worker.sums), reborrow(worker.private), &mut *worker.scratch);
        add(worker.totals, &body(terms, memory));
    });
    totals
}

#[inline(always)]
fn total_len<T>(buffers: &[&mut [T]]) -> usize {
    buffers.iter().map(|buffer| buffer.len()).sum()
}

fn threads_for_sums(terms: usize, work: usize, [sums, private]: [usize; 2], size: usize) -> usize {
    let affordable = 1 + MOST_COPIED / (size * (sums + private)).max(1);
    threads_for(work, LEAST_SHARE + MERGING * sums).min(affordable).min(terms).max(1)
}

fn reborrow<'a, T, const N: usize>(buffers: &'a mut [&mut [T]]) -> [&'a mut [T]; N] {
    let buffers: &mut [&mut [T]; N] = buffers.try_into().expect("no buffer is added or lost");
    buffers.each_mut().map(|buffer| &mut **buffer)
}

fn add<T: Scalar>(totals: &mut [T], terms: &[T]) {
    totals.iter_mut().zip(terms).for_each(|(total, &term)| *total += term);
}

/// Runs `work` on each part at once, and gives the parts back.
fn run<P: Send>(parts: Vec<P>, work: impl Fn(usize, &mut P) + Sync) -> impl Iterator<Item = P> {
    let parts: Vec<_> = parts.into_iter().map(Mutex::new).collect();
    run_numbered(parts.len(), &|index| {
        work(index, &mut parts[index].lock().unwrap_or_else(PoisonError::into_inner));
    });
    parts.into_iter().map(|part| part.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// It is not generic, so that rayon's code is compiled here.
#[inline(never)]
fn run_numbered(count: usize, work: &(dyn Fn(usize) + Sync)) {
    share_out(0..count, work);
}

type EntriesBody<'a, T> = dyn Fn(Range<usize>, &mut [&mut [T]], &mut [T]) + Sync + 'a;

#[inline(never)]
fn entries_on_threads<T: Scalar>(
    threads: usize,
    [count, len]: [usize; 2],
    targets: &mut [&mut [T]],
    totals: &mut [T],
    body: &EntriesBody<'_, T>,
) {
    let share = count.div_ceil(threads);
    let mut chunks: Vec<_> = targets.iter_mut().map(|it| it.chunks_mut(share * len)).collect();
    let part = |first| {
        let targets: Vec<_> = chunks.iter_mut().flat_map(Iterator::next).collect();
        (first..count.min(first + share), targets, vec![T::ZERO; totals.len()])
    };
    let parts = (0..count).step_by(share).map(part).collect();
    run(parts, |_, (steps, targets, totals)| body(steps.clone(), targets, totals))
        .for_each(|(.., own)| add(totals, &own));
}

struct Worker<'a, 'b, 'c, T> {
    sums: &'a mut [&'b mut [T]],
    private: &'a mut [&'c mut [T]],
    totals: &'a mut [T],
    scratch: &'a mut Scratch,
}

type SumsBody<'a, T> = dyn Fn(Range<isize>, &mut Worker<'_, '_, '_, T>) + Sync + 'a;

#[inline(never)]
fn sums_on_threads<T: Scalar>(
    threads: usize,
    terms: Range<isize>,
    own: Worker<'_, '_, '_, T>,
    body: &SumsBody<'_, T>,
) {
    let lens = [&*own.sums, &*own.private].map(|it| Vec::from_iter(it.iter().map(|it| it.len())));
    let summed = lens[0].iter().sum::<usize>() + own.totals.len();
    let (len, totals_len) = (summed + lens[1].iter().sum::<usize>(), own.totals.len());
    let stretch = terms.len().div_ceil(TURNS * threads);
    let take_turns = |thread: usize, worker: &mut Worker<'_, '_, '_, T>| {
        for first in terms.clone().step_by(stretch).skip(thread).step_by(threads) {
            body(first..terms.end.min(first + stretch as isize), worker);
        }
    };
    let mut helpers = std::mem::take(own.scratch.helpers(threads - 1));
    let own = Mutex::new(own);
    let parts = [None].into_iter().chain(helpers[..threads - 1].iter_mut().map(Some)).collect();
    run(parts, |thread, helper| {
        let Some((words, scratch)) = helper else {
            return take_turns(0, &mut own.lock().unwrap_or_else(PoisonError::into_inner));
        };
        words.resize((len * size_of::<T>()).div_ceil(size_of::<f64>()), 0.0);
        let mut free = &mut bytemuck::cast_slice_mut::<f64, T>(words)[..len];
        free[..summed].fill(T::ZERO);
        let mut carve = |len| free.split_off_mut(..len).expect("the words were sized to fit");
        let totals = carve(totals_len);
        let [mut sums, mut private] =
            lens.each_ref().map(|lens| Vec::from_iter(lens.iter().map(|&len| carve(len))));
        take_turns(thread, &mut Worker { sums: &mut sums, private: &mut private, totals, scratch });
    })
    .for_each(drop);
    let own = own.into_inner().unwrap_or_else(PoisonError::into_inner);
    for (words, _) in &helpers[..threads - 1] {
        let mut rest = bytemuck::cast_slice::<f64, T>(words);
        for total in [&mut *own.totals].into_iter().chain(own.sums.iter_mut().map(|it| &mut **it)) {
            add(total, rest);
            rest = &rest[total.len()..];
        }
    }
    *own.scratch.helpers(0) = helpers;
}
