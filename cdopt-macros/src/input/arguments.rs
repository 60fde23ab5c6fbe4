//! The attribute's arguments.

use super::fields::scalar_type;
use crate::declaration::{Argument, Dialect, Kind, ScalarType};
use crate::diagnostic::closest;
use proc_macro2::{Span, TokenStream};
use quote::ToTokens;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Ident, LitStr, Token};

pub struct Arguments(Vec<(Argument, LitStr)>);

fn names(kind: Kind) -> &'static [(&'static str, Argument)] {
    match kind {
        Kind::Manifold => &[
            ("c", Argument::Expression),
            ("var", Argument::Variables),
            ("scalar", Argument::Scalar),
            ("a", Argument::Map),
            ("dialect", Argument::Dialect),
        ],
        Kind::Objective => &[
            ("f", Argument::Expression),
            ("var", Argument::Variables),
            ("scalar", Argument::Scalar),
            ("dialect", Argument::Dialect),
        ],
    }
}

fn example(kind: Kind) -> &'static str {
    match kind {
        Kind::Manifold => "#[manifold(c = \"X^T X - I\")]",
        Kind::Objective => "#[objective(f = \"tr(X^T A X)\")]",
    }
}

impl Arguments {
    pub fn parse(kind: Kind, tokens: TokenStream) -> syn::Result<Self> {
        let parse_all = |stream: ParseStream<'_>| {
            let mut arguments = Self(Vec::new());
            while !stream.is_empty() {
                arguments.parse_one(kind, stream)?;
                if !stream.is_empty() {
                    stream.parse::<Token![,]>()?;
                }
            }
            Ok(arguments)
        };
        let arguments = parse_all.parse2(tokens)?;
        if arguments.get(Argument::Expression).is_none() {
            let message = format!(
                "the argument `{}` is missing\nhelp: write `{}`",
                names(kind)[0].0,
                example(kind)
            );
            return Err(Error::new(Span::call_site(), message));
        }
        Ok(arguments)
    }

    fn parse_one(&mut self, kind: Kind, stream: ParseStream<'_>) -> syn::Result<()> {
        let malformed = |error: Error| {
            Error::new(
                error.span(),
                format!("an argument is a name, `=` and a string\nhelp: write `{}`", example(kind)),
            )
        };
        let name: Ident = stream.parse().map_err(malformed)?;
        let Some(&(_, argument)) = names(kind).iter().find(|(known, _)| name == known) else {
            let (word, known) = (name.to_string(), names(kind).iter().map(|(known, _)| *known));
            let meant = match word.as_str() {
                "c" | "f" | "constraint" | "constraints" | "expr" | "cost" => {
                    Some(names(kind)[0].0)
                }
                "variable" | "variables" => Some("var"),
                _ => closest(&word, known.clone()),
            };
            let help = match meant {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("the arguments are `{}`", known.collect::<Vec<_>>().join("`, `")),
            };
            return Err(Error::new(
                name.span(),
                format!("unknown argument `{name}`\nhelp: {help}"),
            ));
        };
        if self.get(argument).is_some() {
            let help = if name == "c" {
                "\nhelp: separate several constraints with `;` in one string"
            } else {
                ""
            };
            return Err(Error::new(
                name.span(),
                format!("the argument `{name}` is given twice{help}"),
            ));
        }
        stream.parse::<Token![=]>().map_err(malformed)?;
        let value = if argument == Argument::Scalar && !stream.peek(LitStr) {
            let written: syn::Type = stream.parse().map_err(malformed)?;
            LitStr::new(
                &written.to_token_stream().to_string(),
                syn::spanned::Spanned::span(&written),
            )
        } else {
            stream.parse().map_err(malformed)?
        };
        self.0.push((argument, value));
        Ok(())
    }

    pub fn get(&self, argument: Argument) -> Option<&LitStr> {
        self.0.iter().find(|(known, _)| *known == argument).map(|(_, value)| value)
    }

    pub fn dialect(&self) -> syn::Result<Option<Dialect>> {
        let Some(text) = self.get(Argument::Dialect) else { return Ok(None) };
        let named = Dialect::ALL.into_iter().find(|it| it.keyword() == text.value().to_lowercase());
        named.map(Some).ok_or_else(|| {
            let message = format!(
                "unknown dialect `{}`\nhelp: write `numpy` or `matlab`; a paper's LaTeX needs none",
                text.value()
            );
            Error::new(text.span(), message)
        })
    }

    pub fn scalar(&self) -> syn::Result<ScalarType> {
        let Some(text) = self.get(Argument::Scalar) else { return Ok(ScalarType::F64) };
        text.parse::<syn::Type>().ok().as_ref().and_then(scalar_type).ok_or_else(|| {
            let message = format!(
                "unknown scalar `{}`\nhelp: write `f64`, `f32`, `Complex<f64>` or `Complex<f32>`",
                text.value()
            );
            Error::new(text.span(), message)
        })
    }
}
