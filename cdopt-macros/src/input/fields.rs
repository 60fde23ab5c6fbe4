//! What a field's type says about it. A macro sees only the spelling, so a name that is not
//! recognised here is left for the `LinearOperator` trait to judge.

use crate::declaration::{Extent, Field, FieldKind, ScalarType};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Error, GenericArgument, PathArguments, Type};

const INTEGERS: [&str; 10] =
    ["usize", "u64", "u32", "u16", "u8", "isize", "i64", "i32", "i16", "i8"];
const UNSUPPORTED: [&str; 11] = [
    "String",
    "str",
    "bool",
    "char",
    "Vec",
    "Option",
    "HashMap",
    "BTreeMap",
    "Rc",
    "PhantomData",
    "CooMatrix",
];

pub fn read(field: &syn::Field) -> syn::Result<Field> {
    let Some(identifier) = &field.ident else {
        return Err(Error::new_spanned(
            field,
            "fields need names, since the expression refers to them\nhelp: write `struct Name { A: DMatrix<f64> }`",
        ));
    };
    let name = identifier.unraw().to_string();
    let Some((kind, entries)) = classify(&field.ty, 0) else {
        let message = format!(
            "the field `{name}` has an unsupported type\nhelp: use a number, an nalgebra vector or matrix such as \
             `DVector<f64>`, a `CsrMatrix` or `CscMatrix`, a type that implements `cdopt::LinearOperator`, or a reference to one"
        );
        return Err(Error::new_spanned(&field.ty, message));
    };
    Ok(Field { name, identifier: identifier.to_string(), kind, entries })
}

/// The last name of a path, and its arguments other than lifetimes.
fn last_segment(written: &Type) -> Option<(String, Vec<&GenericArgument>)> {
    let segment = match written {
        Type::Group(group) => return last_segment(&group.elem),
        Type::Paren(paren) => return last_segment(&paren.elem),
        Type::Path(path) => path.path.segments.last()?,
        _ => return None,
    };
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(list) => list
            .args
            .iter()
            .filter(|argument| !matches!(argument, GenericArgument::Lifetime(_)))
            .collect(),
        _ => Vec::new(),
    };
    Some((segment.ident.to_string(), arguments))
}

fn as_type<'a>(argument: Option<&&'a GenericArgument>) -> Option<&'a Type> {
    if let Some(GenericArgument::Type(written)) = argument { Some(written) } else { None }
}

pub fn scalar_type(written: &Type) -> Option<ScalarType> {
    let (name, arguments) = last_segment(written)?;
    let (is_complex, is_single) = match name.as_str() {
        "f64" => (false, false),
        "f32" => (false, true),
        "Complex64" => (true, false),
        "Complex32" => (true, true),
        "Complex" => (
            true,
            scalar_type(as_type(arguments.first())?).filter(|part| !part.is_complex)?.is_single,
        ),
        _ => return None,
    };
    Some(ScalarType { is_complex, is_single })
}

fn classify(written: &Type, references: usize) -> Option<(FieldKind, Option<ScalarType>)> {
    match written {
        Type::Reference(reference) if reference.mutability.is_none() => {
            return classify(&reference.elem, references + 1);
        }
        Type::Group(group) => return classify(&group.elem, references),
        Type::Paren(paren) => return classify(&paren.elem, references),
        Type::TraitObject(_) | Type::Macro(_) => return Some((FieldKind::Opaque, None)),
        _ => {}
    }
    if let Some(scalar) = scalar_type(written) {
        return Some((FieldKind::Number { references, is_integer: false }, Some(scalar)));
    }
    let (name, arguments) = last_segment(written)?;
    let first = as_type(arguments.first());
    let kind = match name.as_str() {
        name if UNSUPPORTED.contains(&name) => return None,
        name if INTEGERS.contains(&name) => {
            return Some((
                FieldKind::Number { references, is_integer: true },
                Some(ScalarType::F64),
            ));
        }
        "Arc" | "Box" => {
            return classify(first?, references + 1)
                .filter(|(kind, _)| !matches!(kind, FieldKind::Number { .. }));
        }
        "CsrMatrix" | "CscMatrix" => FieldKind::Sparse,
        _ => match dense_extents(&name, &arguments).filter(|_| first.is_some()) {
            Some((rows, cols)) => FieldKind::Dense(rows, cols),
            None => return Some((FieldKind::Opaque, None)),
        },
    };
    let is_integer =
        first.and_then(last_segment).is_some_and(|(name, _)| INTEGERS.contains(&name.as_str()));
    (!is_integer).then(|| (kind, first.and_then(scalar_type)))
}

/// The shape that one of nalgebra's aliases stands for.
fn dense_extents(name: &str, arguments: &[&GenericArgument]) -> Option<(Extent, Extent)> {
    let extent = |text: &str| match text.parse() {
        Ok(value) => Some(Extent::Literal(value)).filter(|_| value > 0),
        Err(_) => (text == "X").then_some(Extent::Unknown),
    };
    let argument = |index: usize| {
        let text = arguments.get(index)?.to_token_stream().to_string();
        Some(text.parse().map_or(Extent::Const(text), Extent::Literal))
    };
    let one = Extent::Literal(1);
    Some(match name {
        "DMatrix" => (Extent::Unknown, Extent::Unknown),
        "DVector" | "OVector" => (Extent::Unknown, one),
        "RowDVector" => (one, Extent::Unknown),
        "SMatrix" => (argument(1)?, argument(2)?),
        "SVector" => (argument(1)?, one),
        "RowSVector" => (one, argument(1)?),
        _ if name.starts_with("Vector") => (extent(&name["Vector".len()..])?, one),
        _ if name.starts_with("RowVector") => (one, extent(&name["RowVector".len()..])?),
        _ => {
            let sizes = name.strip_prefix("Matrix")?;
            let (rows, cols) = sizes.split_once('x').unwrap_or((sizes, sizes));
            (extent(rows)?, extent(cols)?)
        }
    })
}
