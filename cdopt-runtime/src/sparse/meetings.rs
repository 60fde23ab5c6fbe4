//! The parts of matrices that meet in the turns of a loop, as the ends of an edge do.

/// Beyond this many turns, a loop is over all pairs or the like, and not worth listing.
const MOST_TURNS: usize = 1 << 22;
/// The multiplications of a gradient, for each entry that a term reads.
#[cfg(feature = "solvers")]
const COST_PER_ENTRY: usize = 6;

/// A block of entries for each turn.
#[derive(Clone)]
pub struct Patches {
    /// The matrix from whose first entry `starts` count. They may reach into those after it.
    pub matrix: usize,
    pub rows: usize,
    pub cols: usize,
    /// From one column to the next.
    pub step: usize,
    pub starts: Vec<usize>,
}

/// In each turn, outputs depend on inputs.
#[derive(Clone)]
pub struct Meetings {
    pub(crate) outputs: Vec<Patches>,
    pub(crate) inputs: Vec<Patches>,
    pub(crate) pairs: Vec<(usize, usize)>,
    /// The numbers in an entry.
    pub(super) stride: usize,
}

impl Patches {
    pub fn len(&self) -> usize {
        self.rows * self.cols
    }

    /// Those of one turn, if the matrix begins at `origin`.
    pub fn entries(
        &self,
        origin: usize,
        turn: usize,
    ) -> impl Iterator<Item = usize> + Clone + use<> {
        let (first, &Self { rows, cols, step, .. }) = (origin + self.starts[turn], self);
        (0..cols).flat_map(move |col| first + col * step..first + col * step + rows)
    }
}

impl Meetings {
    /// Adds a turn, from the first entry of each output and then each input. `None` if there are too many.
    #[inline]
    pub fn push(&mut self, starts: &[usize]) -> Option<()> {
        for (patches, start) in self.outputs.iter_mut().chain(&mut self.inputs).zip(starts) {
            patches.starts.push(start * self.stride);
        }
        (self.turns() <= MOST_TURNS).then_some(())
    }

    pub(crate) fn turns(&self) -> usize {
        self.outputs[0].starts.len()
    }

    pub(crate) fn pairs(&self) -> impl Iterator<Item = (&Patches, &Patches)> {
        self.pairs.iter().map(|&(output, input)| (&self.outputs[output], &self.inputs[input]))
    }

    /// Roughly the multiplications in a gradient.
    #[cfg(feature = "solvers")]
    pub(crate) fn cost(&self) -> usize {
        COST_PER_ENTRY * self.turns() * self.inputs.iter().map(Patches::len).sum::<usize>()
    }

    /// Puts so many matrices before the outputs, and before the inputs.
    pub(super) fn shift(&mut self, outputs: usize, inputs: usize) {
        self.outputs.iter_mut().for_each(|patches| patches.matrix += outputs);
        self.inputs.iter_mut().for_each(|patches| patches.matrix += inputs);
    }
}
