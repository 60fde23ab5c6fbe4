//! Rust tokens to a [`Declaration`].

mod arguments;
mod fields;

use crate::declaration::{Argument, Declaration, Kind};
use crate::diagnostic::{Diagnostic, Place};
use arguments::Arguments;
use proc_macro2::{Span, TokenStream};
use syn::punctuated::Punctuated;
use syn::{Attribute, ItemStruct, Path, Token};

pub struct Input {
    pub declaration: Declaration,
    arguments: Arguments,
}

impl Input {
    pub fn read(kind: Kind, arguments: TokenStream, item: &ItemStruct) -> syn::Result<Self> {
        let arguments = Arguments::parse(kind, arguments)?;
        let text = |argument| arguments.get(argument).map(syn::LitStr::value);
        let const_generics =
            item.generics.const_params().map(|parameter| parameter.ident.to_string()).collect();
        let declaration = Declaration {
            kind,
            expression: text(Argument::Expression).unwrap_or_default(),
            map: text(Argument::Map),
            variables: text(Argument::Variables),
            scalar: arguments.scalar()?,
            dialect: arguments.dialect()?,
            fields: item.fields.iter().map(fields::read).collect::<syn::Result<_>>()?,
            const_generics,
            is_copy: item.attrs.iter().any(derives_copy),
        };
        Ok(Self { declaration, arguments })
    }

    /// A diagnostic, placed on the tokens that it is about.
    pub fn error(&self, diagnostic: &Diagnostic, item: &ItemStruct) -> syn::Error {
        syn::Error::new(self.span(diagnostic.place, item), diagnostic.render(&self.declaration))
    }

    pub fn span(&self, place: Place, item: &ItemStruct) -> Span {
        let span = match place {
            Place::Text(argument, _) | Place::Argument(argument) => {
                self.arguments.get(argument).map(syn::LitStr::span)
            }
            Place::Field(index) => item
                .fields
                .iter()
                .nth(index)
                .and_then(|field| field.ident.as_ref())
                .map(syn::Ident::span),
        };
        span.unwrap_or(item.ident.span())
    }
}

fn derives_copy(attribute: &Attribute) -> bool {
    let names_copy =
        |path: &Path| path.segments.last().is_some_and(|segment| segment.ident == "Copy");
    attribute.path().is_ident("derive")
        && attribute
            .parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated)
            .is_ok_and(|paths| paths.iter().any(names_copy))
}
