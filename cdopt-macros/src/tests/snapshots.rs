//! Shows what the macro makes. `OVERWRITE=1 cargo test -p cdopt-macros` records a change.

use crate::declaration::Kind;
use crate::expand::expand;
use proc_macro2::TokenStream;
use quote::quote;
use std::path::Path;
use std::{env, fs};
use syn::{Expr, File, ImplItem, Item, Stmt, parse_quote};

/// The methods with these names, out of all the impl blocks.
fn excerpt(expansion: TokenStream, names: &[&str]) -> File {
    let file: File = syn::parse2(expansion).unwrap();
    let Some(Item::Const(scope)) = file.items.last() else { panic!("the impls come last") };
    let Expr::Block(scope) = &*scope.expr else { panic!("the impls are in a block") };
    let items = scope.block.stmts.iter().flat_map(|statement| match statement {
        Stmt::Item(Item::Impl(block)) => &block.items[..],
        _ => &[],
    });
    let is_wanted = |item: &&ImplItem| match item {
        ImplItem::Fn(method) => names.iter().any(|name| method.sig.ident == name),
        _ => false,
    };
    let methods: Vec<_> = items.filter(is_wanted).collect();
    assert_eq!(methods.len(), names.len());
    parse_quote!(#(#methods)*)
}

fn check(name: &str, kind: Kind, [arguments, item]: [TokenStream; 2], methods: &[&str]) {
    let printed = prettyplease::unparse(&excerpt(expand(kind, arguments, item), methods));
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("snapshots/{name}.snap"));
    if env::var_os("OVERWRITE").is_some() {
        fs::write(&path, &printed).unwrap();
    }
    let recorded = fs::read_to_string(&path).unwrap();
    assert!(recorded.lines().eq(printed.lines()), "{name} now expands to:\n\n{printed}");
}

#[test]
fn sphere() {
    let declaration = [quote!(c = "x^T x = 1"), quote! { struct Sphere; }];
    let methods = ["__cdopt_new", "constraint_into", "dissolve_into", "dissolve_tensor"];
    check("sphere", Kind::Manifold, declaration, &methods);
}

#[test]
fn stiefel() {
    let declaration = [quote!(c = "X^T X = I", var = "X: n x 4"), quote! { struct Stiefel; }];
    check("stiefel", Kind::Manifold, declaration, &["penalised_into"]);
}

#[test]
fn tiled_objective() {
    let declaration =
        [quote!(f = "-sum((Y X).^4)"), quote! { struct Spikiness { Y: DMatrix<f64> } }];
    check("tiled_objective", Kind::Objective, declaration, &["prepare", "value_and_gradient_into"]);
}
