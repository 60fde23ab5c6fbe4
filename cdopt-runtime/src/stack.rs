//! Keeps copies of a large point off the caller's stack.
//!
//! An `SMatrix` moves by value, and an unoptimised build copies it at every move. Such a point is
//! therefore kept in a box, and made and unpacked on a thread with room for it.

const LARGE_BYTES: usize = 32 << 10;

const fn is_large<P>() -> bool {
    size_of::<P>() > LARGE_BYTES
}

/// Runs `work`, which holds values of `P`.
#[inline(always)]
pub(crate) fn with_room<P, V: Send>(work: impl FnOnce() -> V + Send) -> V {
    if const { is_large::<P>() } { *on_large_stack::<P, V>(work) } else { work() }
}

pub(crate) fn boxed<P: Send>(make: impl FnOnce() -> P + Send) -> Box<P> {
    if const { is_large::<P>() } { on_large_stack::<P, P>(make) } else { boxed_here(make) }
}

/// Makes a point, has `fill` write it on this thread, and packs it with what `fill` returned.
#[inline(always)]
pub(crate) fn produce<P: Send, V: Send, W: Send>(
    make: impl FnOnce() -> P + Send,
    fill: impl FnOnce(&mut P) -> V,
    pack: impl FnOnce(V, P) -> W + Send,
) -> W {
    if const { !is_large::<P>() } {
        return produce_here(make, fill, pack);
    }
    let mut point = boxed(make);
    let value = fill(&mut point);
    with_room::<P, W>(move || pack(value, *point))
}

// These two are functions of their own so that their locals take no room when they are not called.
#[inline(always)]
fn produce_here<P, V, W>(
    make: impl FnOnce() -> P,
    fill: impl FnOnce(&mut P) -> V,
    pack: impl FnOnce(V, P) -> W,
) -> W {
    let mut point = make();
    pack(fill(&mut point), point)
}

fn boxed_here<V>(make: impl FnOnce() -> V) -> Box<V> {
    Box::new(make())
}

fn on_large_stack<P, V: Send>(work: impl FnOnce() -> V + Send) -> Box<V> {
    let thread = std::thread::Builder::new().stack_size((8 << 20) + 64 * size_of::<P>());
    std::thread::scope(|scope| {
        let handle = thread.spawn_scoped(scope, || boxed_here(work));
        let outcome = handle.expect("a thread can be started for a large point").join();
        outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}
