//! Whether the subscripts of a paper count from zero or from one.

use super::ast::{NameKind, Operator};
use super::cursor::{Cursor, is_ellipsis};
use super::tokens::{Token, split};

impl Cursor<'_> {
    /// The number that they count from in this text, if it tells.
    pub fn origin(&self) -> Option<u8> {
        let (starts, has_zero) = (self.range_starts(), self.subscripted().any(|it| is_zero(&it.1)));
        let is_fixed = |letters: &str| {
            letters.contains(|it: char| it.is_ascii_digit()) || self.is_value(letters)
        };
        if starts.contains(&0.0) || (has_zero && starts.is_empty()) || self.has_mixed_origins() {
            Some(0)
        } else {
            let has_fixed =
                self.subscripted().any(|it| is_fixed(&it.1)) && !self.has_square_brackets();
            (has_fixed || !starts.is_empty()).then_some(1)
        }
    }

    /// Whether this name has a subscript of zero, and so counts from there whatever others do.
    pub fn has_zeroth(&self, name: &str) -> bool {
        self.subscripted().any(|(base, letters)| base == name && is_zero(&letters))
    }

    /// Whether no index runs over this name, while another has a zeroth entry and this has not.
    pub fn stands_beside_zeroth(&self, name: &str) -> bool {
        let is_fixed = |letters: &str| letters.starts_with(|it: char| it.is_ascii_digit());
        self.subscripted().any(|it| is_zero(&it.1))
            && !self.has_zeroth(name)
            && self.subscripted().all(|(base, letters)| base != name || is_fixed(&letters))
    }

    /// Whether a range from one to n − 1 runs over a name with a zeroth entry and one without.
    pub fn has_mixed_origins(&self) -> bool {
        let running = Vec::from_iter(
            self.subscripted().filter(|it| !it.1.starts_with(|it: char| it.is_ascii_digit())),
        );
        let less_one = [Token::Operator(Operator::Subtract), Token::Number(1.0)];
        let stops_short = self.tokens().windows(4).any(|it| {
            matches!(&it[0].0, Token::Name(name) if self.is_value(name))
                && it[1].0 == less_one[0]
                && it[2].0 == less_one[1]
        });
        let starts = self.range_starts();
        stops_short
            && !starts.is_empty()
            && !starts.contains(&0.0)
            && [true, false]
                .iter()
                .all(|&wanted| running.iter().any(|it| self.has_zeroth(it.0) == wanted))
    }

    /// Those count from zero, with the same indices.
    pub fn has_square_brackets(&self) -> bool {
        self.tokens().windows(2).any(|it| {
            matches!(it[0].0, Token::Name(_))
                && it[1].0 == Token::Open('[')
                && it[0].1.end == it[1].1.start
        })
    }

    /// The numbers in `{i=1}`, `i = 1..m` and `i = 1, ..., m`.
    fn range_starts(&self) -> Vec<f64> {
        let tokens = self.tokens();
        let start = |at: usize| match &tokens[at..] {
            [(Token::Name(_), _), (Token::Equals, _), (Token::Number(first), _), rest @ ..]
                if matches!(rest[0].0, Token::Close('}') | Token::Range)
                    || is_ellipsis(rest.iter()) =>
            {
                Some(*first)
            }
            [
                (Token::Open('{'), _),
                (Token::Name(_), _),
                (Token::Equals, _),
                (Token::Number(first), _),
                (Token::Comma, _),
                ..,
            ]
            | [(Token::Open('{'), _), (Token::Number(first), _), (Token::Compare(_), _), ..] => {
                Some(*first)
            }
            _ => None,
        };
        (0..tokens.len()).filter_map(start).collect()
    }

    /// Each vector, matrix or list that has a subscript, with that or the number that it begins with.
    fn subscripted(&self) -> impl Iterator<Item = (&str, String)> {
        let tokens = self.tokens();
        tokens.iter().enumerate().filter_map(move |(at, (token, _))| {
            let Token::Name(name) = token else { return None };
            let (base, letters) =
                split(name).filter(|it| !self.is_value(name) && it.1.len() <= 2)?;
            (base.is_empty() || self.kind_of(base)? != NameKind::Scalar).then_some(())?;
            Some(match tokens.get(at + 2..at + 4).filter(|_| letters.is_empty()) {
                Some([(Token::Number(first), _), (Token::Comma, _)]) => (base, first.to_string()),
                _ => (base, letters),
            })
            // That of a norm is no subscript.
            .filter(|_| {
                !base.is_empty()
                    || matches!(tokens[at.saturating_sub(1)].0, Token::Close(')' | ']'))
            })
        })
    }
}

fn is_zero(letters: &str) -> bool {
    letters.starts_with('0')
}
