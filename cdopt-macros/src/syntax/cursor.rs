//! The parser's place in the tokens.

use super::ast::{Comparison, Expression, NameKind, Operator};
use super::lexer::tokenise;
use super::tokens::Token;
use super::{latex, words};
use crate::diagnostic::{Diagnostic, Result, Span};

pub(super) const MAX_NESTING: usize = 64;

pub(super) fn too_deep(opening: Span) -> Diagnostic {
    Diagnostic::at(
        opening,
        format!("the expression is nested too deeply: the limit is {MAX_NESTING} levels"),
    )
}

pub type Declared<'a> = &'a dyn Fn(&str) -> Option<NameKind>;

pub(super) struct Cursor<'a> {
    pub text: &'a str,
    tokens: Vec<(Token, Span)>,
    position: usize,
    depth: usize,
    declared: Declared<'a>,
    pub defined: Vec<String>,
    /// Those of the signs of sums around this place.
    pub indices: Vec<String>,
    pub warnings: Vec<Diagnostic>,
    /// Whether the text is set as papers are.
    pub is_paper: bool,
    /// The token that ends the innermost bracket, where that could also begin a factor.
    pub closer: Option<Token>,
    /// Whether this is a subscript or a range, where `2i` is a product.
    pub is_whole: bool,
    /// What MATLAB's `end` stands for here.
    pub end: Option<Expression>,
    /// Parses a sum. Brackets and calls hold sums, and sums hold them.
    sum: fn(&mut Self) -> Result<Expression>,
}

impl<'a> Cursor<'a> {
    pub fn new(
        text: &'a str,
        declared: Declared<'a>,
        sum: fn(&mut Self) -> Result<Expression>,
    ) -> Result<Self> {
        let (tokens, defined) = (words::resolve(tokenise(text)?, text, declared), Vec::new());
        Ok(Self {
            text,
            tokens,
            position: 0,
            depth: 0,
            declared,
            end: None,
            defined,
            indices: Vec::new(),
            warnings: Vec::new(),
            is_paper: latex::is_paper(text),
            closer: None,
            is_whole: false,
            sum,
        })
    }

    pub fn is_value(&self, name: &str) -> bool {
        self.kind_of(name).is_some()
    }

    pub fn kind_of(&self, name: &str) -> Option<NameKind> {
        let is_defined = || self.defined.iter().any(|known| known == name);
        (self.declared)(name).or_else(|| is_defined().then_some(NameKind::Matrix))
    }

    pub fn tokens(&self) -> &[(Token, Span)] {
        &self.tokens
    }

    /// Whether `, ...` or `, 2, ...` begins so many tokens ahead.
    pub fn is_at_ellipsis(&self, ahead: usize) -> bool {
        is_ellipsis(self.tokens.iter().skip(self.position + ahead))
    }

    /// All the tokens, with their text.
    pub fn all(&self) -> impl Iterator<Item = (&Token, &str)> + Clone {
        self.tokens.iter().map(|(token, span)| (token, span.of(self.text)))
    }

    pub fn ahead_tokens(&self) -> impl Iterator<Item = &Token> {
        self.tokens[self.position..].iter().map(|it| &it.0)
    }

    pub fn peek(&self) -> &Token {
        self.ahead(0)
    }

    pub fn ahead(&self, count: usize) -> &Token {
        &self.tokens[(self.position + count).min(self.tokens.len() - 1)].0
    }

    /// The tokens from the `first` ahead on that no further bracket encloses, up to one that closes.
    pub fn level(&self, first: usize) -> impl Iterator<Item = &Token> {
        let mut depth = 0;
        let tokens = self.tokens[self.position..].iter().skip(first).map(move |(token, _)| {
            let before = depth;
            depth += i32::from(matches!(token, Token::Open(_)))
                - i32::from(matches!(token, Token::Close(_)));
            (before.min(depth), token)
        });
        tokens.take_while(|(depth, _)| *depth >= 0).filter(|(depth, _)| *depth == 0).map(|it| it.1)
    }

    pub fn span(&self) -> Span {
        self.tokens[self.position].1
    }

    /// That of the last token taken.
    pub fn behind(&self) -> Span {
        self.tokens[self.position.saturating_sub(1)].1
    }

    /// Whether no space comes before the next token.
    pub fn is_adjacent(&self) -> bool {
        self.behind().end == self.span().start
    }

    pub fn advance(&mut self) -> (Token, Span) {
        let current = self.tokens[self.position].clone();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        current
    }

    /// Puts another token in the place of the next.
    pub fn replace(&mut self, token: Token) {
        self.tokens[self.position].0 = token;
    }

    pub fn accept(&mut self, token: &Token) -> Option<Span> {
        (self.peek() == token).then(|| self.advance().1)
    }

    pub fn accept_operator(&mut self, operators: &[Operator]) -> Option<Operator> {
        operators
            .iter()
            .copied()
            .find(|&operator| self.accept(&Token::Operator(operator)).is_some())
    }

    /// A word is a keyword unless the user has given it a meaning.
    pub fn is_at(&self, keyword: &str) -> bool {
        matches!(self.peek(), Token::Name(name) if name == keyword && !self.is_value(name))
    }

    pub fn accept_word(&mut self, keyword: &str) -> bool {
        self.is_at(keyword) && self.advance().0 != Token::End
    }

    pub fn nested<T>(
        &mut self,
        opening: Span,
        parse: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(too_deep(opening).help("name inner parts with `let`"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// A sum inside a bracket, which `closer` ends if that is no ordinary one.
    pub fn inner(&mut self, opening: Span, closer: Option<Token>) -> Result<Expression> {
        let outer = std::mem::replace(&mut self.closer, closer);
        let inner = self.nested(opening, self.sum);
        self.closer = outer;
        inner
    }

    /// The same for a whole number.
    pub fn whole(&mut self) -> Result<Expression> {
        let was_whole = std::mem::replace(&mut self.is_whole, true);
        let whole = self.inner(self.span(), None);
        self.is_whole = was_whole;
        whole
    }

    /// Takes the closing bracket, and returns the span from the opening one.
    pub fn close(&mut self, open: char, opening: Span) -> Result<Span> {
        let close = match open {
            '(' => ')',
            '[' => ']',
            _ => '}',
        };
        match *self.peek() {
            Token::Close(found) if found == close => Ok(opening.to(self.advance().1)),
            Token::Close(found) => Err(Diagnostic::at(
                self.span(),
                format!("unbalanced brackets: `{found}` cannot close `{open}`"),
            )
            .help(format!("write `{close}`"))),
            Token::End | Token::Semicolon | Token::Equals => Err(Diagnostic::at(
                opening,
                format!("unbalanced brackets: this `{open}` is never closed"),
            )
            .help(format!("add `{close}`"))),
            Token::Comma | Token::Colon if open == '(' => Err(self.stray().help(BRACKETS_INDEX)),
            _ => Err(self.stray()),
        }
    }

    /// The error for a token that cannot continue an expression.
    pub fn stray(&self) -> Diagnostic {
        let (span, shown) = (self.span(), self.span().of(self.text));
        let unexpected = Diagnostic::at(span, format!("unexpected `{shown}`"));
        match self.peek() {
            Token::Close(_) => Diagnostic::at(span, format!("unbalanced brackets: this `{shown}` closes nothing"))
                .help("remove it, or add the opening bracket"),
            Token::Equals => unexpected.help("separate constraints with `;`, and give each one `=`"),
            Token::Comma => unexpected.help("separate constraints with `;`"),
            Token::Compare(Comparison::Less | Comparison::Greater) => {
                Diagnostic::at(span, format!("`{shown}` is strict, but a minimum may lie on the boundary"))
                    .help(format!("write `{shown}=` to bound each entry, or `posdef(X)` for a positive definite matrix"))
            }
            Token::Compare(_) => unexpected.help("a constraint is `a = b`, `a <= b`, `a >= b` or `lo <= a <= hi`; separate several with `;`"),
            _ if self.is_at("for") => unexpected.help("`for` follows a whole constraint, or the argument of `sum`, `mean`, `max`, `min`, `logsumexp` or `norm`"),
            _ => unexpected,
        }
    }
}

pub(super) fn is_ellipsis<'a>(tokens: impl Iterator<Item = &'a (Token, Span)>) -> bool {
    let mut first = tokens.map(|it| &it.0).take(4);
    first.find(|token| !matches!(token, Token::Comma | Token::Number(_))) == Some(&Token::Ellipsis)
}

pub(super) const BRACKETS_INDEX: &str = "square brackets index, from zero: MATLAB's `X(1, 2)` is `X[0, 1]`, `X(:, 1)` is `X[:, 0]` and `X(:)` is `vec(X)`";
