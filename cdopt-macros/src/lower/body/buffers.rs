//! Gives each temporary its memory, reusing buffers whose values are no longer needed.

use super::sharing;
use super::storage::{Storage, len};
use crate::schedule::{Len, Place, Scalar, Statement, Temporary};
use crate::shapes::Range;

pub struct Allocated {
    /// With each temporary bound just before its first use.
    pub statements: Vec<Statement>,
    pub buffers: Vec<Len>,
}

/// A loop is one statement, so whatever it touches stays alive throughout it.
pub fn allocate(
    unbound: Vec<Statement>,
    returned: Option<&Scalar>,
    storages: &[Storage],
    ranges: &[Range],
) -> Allocated {
    let (mut first_uses, mut last_uses) =
        (vec![Vec::new(); unbound.len()], vec![None; storages.len()]);
    for (now, statement) in unbound.iter().enumerate() {
        statement.visit_temporaries(&mut |temporary| {
            if last_uses[temporary.0].replace(now).is_none() {
                first_uses[now].push(temporary);
            }
        });
    }
    if let Some(value) = returned {
        value.visit_temporaries(&mut |temporary| last_uses[temporary.0] = Some(unbound.len()));
    }
    let (mut pool, mut statements) = (Pool::default(), Vec::new());
    for (now, (statement, fresh)) in unbound.into_iter().zip(first_uses).enumerate() {
        let mut binds = Vec::new();
        for temporary @ Temporary(index) in fresh {
            let mut take = |len| pool.take(len, now, last_uses[index].unwrap_or(now));
            let place = match storages[index].clone() {
                Storage::Stack(shape) => Place::Stack(shape),
                Storage::StackIfSmall(bound) => Place::StackIfSmall(bound, take(len(bound.shape))),
                Storage::Workspace(len) => Place::Workspace(take(len)),
            };
            binds.push((temporary, place));
        }
        let is_local = |Temporary(index)| last_uses[index] == Some(now);
        statements.extend(sharing::place(statement, binds, is_local, ranges));
    }
    Allocated { statements, buffers: pool.0.into_iter().map(|(len, _)| len).collect() }
}

/// Each buffer's length, and the last statement that needs what it now holds.
#[derive(Default)]
struct Pool(Vec<(Len, usize)>);

impl Pool {
    fn take(&mut self, len: Len, now: usize, last_use: usize) -> usize {
        let free = self.0.iter().position(|(other, busy_until)| *other == len && *busy_until < now);
        let buffer = free.unwrap_or_else(|| {
            self.0.push((len, last_use));
            self.0.len() - 1
        });
        self.0[buffer].1 = last_use;
        buffer
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::{Kernel, Slice};
    use crate::shapes::{Dim, Shape};

    const TALL: Shape = Shape { rows: Dim::Run(0), cols: Dim::Run(1) };

    fn slice(index: usize) -> Slice {
        Slice::Buffer(Temporary(index).into())
    }

    /// The buffer of each temporary, when each is a copy of the one before.
    fn chain(shapes: &[Shape], returned: Option<&Scalar>) -> Vec<Place> {
        let statement = |index: usize| {
            let kernel =
                index.checked_sub(1).map_or(Kernel::Zeros, |from| Kernel::Copy(slice(from)));
            Statement::Write(Temporary(index).into(), kernel)
        };
        let storages: Vec<_> = shapes.iter().copied().map(Storage::for_matrix).collect();
        let allocated =
            allocate((0..shapes.len()).map(statement).collect(), returned, &storages, &[]);
        let place =
            |statement| if let Statement::Bind(_, place) = statement { Some(place) } else { None };
        allocated.statements.into_iter().filter_map(place).collect()
    }

    #[test]
    fn a_buffer_is_reused_after_its_last_read_and_not_during_it() {
        assert_eq!(chain(&[TALL; 4], None), [0, 1, 0, 1].map(Place::Workspace));
    }

    #[test]
    fn only_equal_lengths_share_a_buffer() {
        let square = Shape::new(TALL.cols, TALL.cols);
        let shapes = [TALL, TALL, square, TALL.transposed()];
        assert_eq!(chain(&shapes, None), [0, 1, 2, 0].map(Place::Workspace));
    }

    #[test]
    fn what_the_result_reads_stays_alive() {
        let returned = Scalar::First(slice(0));
        assert_eq!(chain(&[TALL; 4], Some(&returned)), [0, 1, 2, 1].map(Place::Workspace));
    }
}
