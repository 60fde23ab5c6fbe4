//! Memory that evaluations reuse.

use crate::geometry::GeometryState;
use crate::point::convert_entries;
use crate::pool::Pool;
use crate::{Error, Real, Scalar};
use cdopt_kernels::Scratch;
use std::any::Any;

/// Reusable memory for the `_into` methods of one manifold.
///
/// It grows during the first calls, and later calls on one thread do not allocate. It also caches
/// factorisations, so give each manifold its own.
#[derive(Default)]
pub struct Workspace {
    /// Boxed, so that a fresh workspace costs nothing to make and to drop.
    storage: Option<Box<Storage>>,
}

#[derive(Default)]
pub(crate) struct Storage {
    arena: Vec<f64>,
    scratch: Scratch,
    pub pool: Pool,
    /// The run-time sizes of a compiled objective.
    pub sizes: Vec<usize>,
    /// Which specialisation of a compiled objective applies.
    pub variant: u8,
    /// Whatever the owner prepared: hoisted constants, or a point to pass to hand-written code.
    pub prepared: Option<Box<dyn Any + Send>>,
    pub geometry: Option<Box<GeometryState>>,
    /// One for each factor of a product.
    pub factors: Vec<Workspace>,
    /// For conversions during a call that holds this workspace.
    pub spare: Workspace,
    /// The lengths of the flat point and of c.
    pub lengths: Option<(usize, usize)>,
    /// The first wrong shape that hand-written code returned.
    pub fault: Option<Error>,
}

impl std::fmt::Debug for Workspace {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Workspace").finish_non_exhaustive()
    }
}

const CACHE_LINE: usize = 64;

impl Workspace {
    /// An empty workspace.
    #[inline]
    pub fn new() -> Self {
        Self::default()
    }

    #[inline]
    pub(crate) fn storage(&mut self) -> &mut Storage {
        self.storage.get_or_insert_default()
    }

    /// Disjoint, aligned buffers with arbitrary contents, for generated code.
    #[doc(hidden)]
    #[inline]
    pub fn buffers<T: Scalar, const N: usize>(
        &mut self,
        lens: [usize; N],
    ) -> ([&mut [T]; N], &mut Scratch) {
        let Storage { arena, scratch, .. } = self.storage();
        let padded = |len: usize| (len * size_of::<T>()).next_multiple_of(CACHE_LINE);
        let words = (CACHE_LINE + lens.iter().map(|&len| padded(len)).sum::<usize>()) / 8;
        if arena.len() < words {
            *arena = vec![0.0; words];
        }
        let skipped = arena.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        let mut free = &mut bytemuck::cast_slice_mut::<f64, u8>(arena)[skipped..];
        let carve = |len: usize| {
            let bytes = free.split_off_mut(..padded(len)).expect("the arena was grown to fit");
            &mut bytemuck::cast_slice_mut(bytes)[..len]
        };
        (lens.map(carve), scratch)
    }

    /// Lends buffers with arbitrary contents, and the workspace with them.
    pub(crate) fn with_buffers<R: Real, V, const N: usize>(
        &mut self,
        lens: [usize; N],
        work: impl FnOnce(&mut Self, [&mut [R]; N]) -> V,
    ) -> V {
        let mut words = self.storage().pool.take(lens);
        let mut lens = lens.into_iter();
        let buffers = words.each_mut().map(|words| {
            &mut bytemuck::cast_slice_mut(words.as_mut_slice())[..lens.next().unwrap_or(0)]
        });
        let value = work(self, buffers);
        self.storage().pool.give(words);
        value
    }

    /// Runs `work` on the same vectors in precision `B`, copying them only if `A` differs.
    pub(crate) fn converted<A: Real, B: Real, V, const I: usize, const O: usize>(
        &mut self,
        inputs: [&[A]; I],
        outputs: [&mut [A]; O],
        work: impl FnOnce(&mut Self, [&[B]; I], [&mut [B]; O]) -> V,
    ) -> V {
        // Decided at compile time, so that an `f64` problem never instantiates the copying.
        if const { size_of::<A>() == size_of::<B>() } {
            let outputs = outputs.map(bytemuck::cast_slice_mut);
            return work(self, inputs.map(bytemuck::cast_slice), outputs);
        }
        self.with_buffers(inputs.map(<[A]>::len), |workspace, mut new_inputs| {
            let lens = outputs.each_ref().map(|output| output.len());
            workspace.with_buffers(lens, |workspace, mut new_outputs| {
                new_inputs.iter_mut().zip(inputs).for_each(|(to, from)| convert_entries(to, from));
                let borrowed = new_outputs.each_mut().map(|output| &mut **output);
                let value = work(workspace, new_inputs.map(|input| &*input), borrowed);
                outputs
                    .into_iter()
                    .zip(new_outputs)
                    .for_each(|(to, from)| convert_entries(to, from));
                value
            })
        })
    }

    /// Records a wrong shape from hand-written code, and spoils the result that needed it.
    pub(crate) fn report<R: Real>(&mut self, error: Error, out: &mut [R]) {
        out.fill(R::of(f64::NAN));
        self.storage().fault.get_or_insert(error);
    }

    pub(crate) fn check_faults(&mut self) -> Result<(), Error> {
        let Some(storage) = &mut self.storage else { return Ok(()) };
        storage.factors.iter_mut().try_for_each(Self::check_faults)?;
        storage.fault.take().map_or(Ok(()), Err)
    }
}
