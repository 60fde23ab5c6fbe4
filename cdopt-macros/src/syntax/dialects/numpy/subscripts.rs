//! Square brackets.

use super::arrays::{Array, Numpy, array, too_many_axes};
use crate::diagnostic::Result;
use crate::syntax::Builtin;
use crate::syntax::ast::{Expression, Operator};
use crate::syntax::dialects::library::number;
use crate::syntax::dialects::picks::{self, ALL, Pick, picked, picked_entries};
use crate::syntax::dialects::scope::Holding;
use crate::syntax::dialects::statements::Language;
use crate::syntax::dialects::tree::{Form, Node};

impl Numpy<'_> {
    pub(super) fn subscript(
        &mut self,
        node: &Node,
        owner: &Node,
        subscripts: &[Node],
    ) -> Result<Array> {
        if let Some(part) = self.part_of_tuple(owner, subscripts)? {
            return Ok(part);
        }
        match (self.names.list(owner), subscripts) {
            (Some((list, symbol)), [first, rest @ ..]) if !matches!(first.form, Form::Range(_)) => {
                let member = array(symbol.rank, list.at([self.scalar(first)?]));
                if rest.is_empty() { Ok(member) } else { self.entries(node, member, rest) }
            }
            _ => self.value(owner).and_then(|whole| self.entries(node, whole, subscripts)),
        }
    }

    /// `X.shape[0]`, and the part of a decomposition that needs no vectors.
    fn part_of_tuple(&mut self, tuple: &Node, subscripts: &[Node]) -> Result<Option<Array>> {
        let [place] = subscripts else { return Ok(None) };
        if let Some(sizes) = self.sizes(tuple)? {
            let at = place.number().map(|it| if it < 0.0 { it + sizes.len() as f64 } else { it });
            let size = at.filter(|it| *it >= 0.0).and_then(|it| sizes.get(it as usize).cloned());
            return size.map(Some).ok_or_else(|| place.refuse("the array has no such axis"));
        }
        let Form::Call(callee, arguments) = &tuple.form else { return Ok(None) };
        let is_thin = |it: &Node| matches!(&it.form, Form::Binary("=", sides) if sides[0].name() == Some("full_matrices"));
        let (matrix, function, rank) = match (self.global(callee), place.number(), &arguments[..]) {
            (Some("slogdet"), Some(1.0 | -1.0), [matrix]) => (matrix, Builtin::LogModulus, 0),
            (Some("eigh"), Some(0.0), [matrix]) => (matrix, Builtin::Eigenvalues, 1),
            (Some("svd"), Some(1.0), [matrix, rest @ ..]) if rest.iter().all(is_thin) => {
                (matrix, Builtin::SingularValues, 1)
            }
            _ => return Ok(None),
        };
        Ok(Some(array(rank, self.matrix(matrix)?.call(function))))
    }

    fn entries(&mut self, node: &Node, whole: Array, subscripts: &[Node]) -> Result<Array> {
        // For each axis of the result, whether it is one of the array's, and not a new one.
        let (mut picks, mut axes, mut lists) = (Vec::new(), Vec::new(), Vec::new());
        for subscript in subscripts {
            if matches!(self.global(subscript), Some("None" | "newaxis")) {
                axes.push(false);
                continue;
            }
            let pick = self.pick(subscript, whole.tree.extent(picks.is_empty()))?;
            if !matches!(pick, Pick::One(_)) {
                axes.push(true);
                lists.extend((!matches!(subscript.form, Form::Range(_))).then_some(subscript));
            }
            picks.push(pick);
        }
        let missing = usize::from(whole.rank()).checked_sub(picks.len());
        let missing = missing.ok_or_else(|| {
            node.refuse(format!("too many subscripts for an array with {} axes", whole.rank()))
        })?;
        // NumPy moves the axis of a list to the front if a new axis parts it from a number.
        if !lists.is_empty() && axes.contains(&false) && picks.len() == 2 {
            return Err(node.refuse("add the new axis in a subscript of its own"));
        }
        picks.extend(vec![ALL; missing]);
        axes.extend(vec![true; missing]);
        let tree = match (&picks[..], &lists[..]) {
            (_, &[rows, cols]) => return self.pairs(whole.tree, [rows, cols]),
            ([], _) => whole.tree,
            ([only], _) => picked_entries(whole.tree, only.clone()),
            (both, _) => picked(whole.tree, [both[0].clone(), both[1].clone()])
                .transposed_if(matches!(both[0], Pick::One(_))),
        };
        match axes.len() {
            rank @ ..=2 => Ok(array(rank as u8, tree.transposed_if(axes == [false, true]))),
            _ => Err(too_many_axes(node)),
        }
    }

    /// `X[rows, cols]` has an entry for each pair.
    fn pairs(&mut self, matrix: Expression, lists: [&Node; 2]) -> Result<Array> {
        let [rows, cols] = lists.map(|node| {
            self.names
                .list(node)
                .map(|it| it.0)
                .ok_or_else(|| node.refuse("of two lists in a subscript, each must be a field"))
        });
        Ok(array(1, matrix.at([rows?, cols?])))
    }

    fn pick(&mut self, subscript: &Node, len: Expression) -> Result<Pick> {
        Ok(match &subscript.form {
            Form::Range(parts) => self.slice(parts, len)?,
            Form::Sequence(items) if !items.is_empty() => Pick::Several(
                items.iter().map(|it| self.scalar(it).map(Pick::One)).collect::<Result<_>>()?,
            ),
            _ if let Some((list, symbol)) = self.names.list(subscript)
                && symbol.holding == Holding::Indices =>
            {
                self.names.members(list).into()
            }
            _ if let Some(series) = self.range(subscript, "k")? => series.into(),
            _ => Pick::One(self.scalar(subscript)?),
        })
    }

    fn slice(&mut self, [start, end, step]: &[Option<Node>; 3], len: Expression) -> Result<Pick> {
        let step = picks::step(step.as_ref())?;
        let mut bound = |node: &Option<Node>| {
            let given = node.as_ref().filter(|it| it.name() != Some("None"));
            let value = given.map(|it| self.scalar(it)).transpose()?;
            // The checker counts a run's negative bounds from the end.
            let is_negative = step != 1.0
                && given.is_some_and(|it| {
                    matches!(it.form, Form::Unary("-", _)) && it.number() != Some(0.0)
                });
            Ok(value.map(|it| if is_negative { len.clone().with(Operator::Add, it) } else { it }))
        };
        let (start, end) = (bound(start)?, bound(end)?);
        if step == 1.0 {
            return Ok(Pick::Run(start, end));
        }
        let before = number(-1.0, len.span);
        let [first, last] =
            if step > 0.0 { [before.shifted(1.0), len] } else { [len.shifted(-1.0), before] };
        Ok(self.names.range("k", [start.unwrap_or(first), end.unwrap_or(last)], step, false).into())
    }
}
