//! What a field's type says about it. A macro sees only the spelling, so a name that is not
//! recognised here is left for the `LinearOperator` trait to judge.

use crate::declaration::{Extent, Field, FieldKind, ScalarType};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::{Error, GenericArgument, PathArguments, Type};

const INTEGERS: [&str; 10] =
    ["usize", "u64", "u32", "u16", "u8", "isize", "i64", "i32", "i16", "i8"];
const UNSUPPORTED: [&str; 10] = [
    "String",
    "str",
    "bool",
    "char",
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
    let numbers = |written| {
        let (member, len) = member_of(written)?;
        let (FieldKind::Number { references: 0, is_integer }, entries) = classify(member, 0)?
        else {
            return None;
        };
        Some(if is_integer {
            (FieldKind::Indices, entries)
        } else {
            (FieldKind::Dense(len, Extent::Literal(1)), entries)
        })
    };
    let member =
        member_of(&field.ty).filter(|_| numbers(&field.ty).is_none()).map(|(member, _)| member);
    let (is_list, written) = (member.is_some(), member.unwrap_or(&field.ty));
    let classified =
        if member_of(written).is_some() { numbers(written) } else { classify(written, 0) };
    let is_member = |(kind, _): &(FieldKind, _)| {
        !(is_list && matches!(kind, FieldKind::Number { .. } | FieldKind::Indices))
    };
    let Some((kind, entries)) = classified.filter(is_member) else {
        let message = format!(
            "the field `{name}` has an unsupported type\nhelp: use a number, an nalgebra vector or matrix such as \
             `DVector<f64>`, a `CsrMatrix` or `CscMatrix`, a type that implements `cdopt::LinearOperator`, a `Vec` of numbers, indices or matrices, or a reference to one; for pairs of indices, use two lists"
        );
        return Err(Error::new_spanned(&field.ty, message));
    };
    let is_plain = member_of(written).is_some() && kind != FieldKind::Indices;
    Ok(Field { name, identifier: identifier.to_string(), kind, is_list, is_plain, entries })
}

/// The type that a `Vec`, slice or array holds, and how many.
fn member_of(written: &Type) -> Option<(&Type, Extent)> {
    match written {
        Type::Reference(reference) if reference.mutability.is_none() => member_of(&reference.elem),
        Type::Group(group) => member_of(&group.elem),
        Type::Paren(paren) => member_of(&paren.elem),
        Type::Slice(slice) => Some((&slice.elem, Extent::Unknown)),
        Type::Array(array) => {
            let len = array.len.to_token_stream().to_string();
            Some((&array.elem, len.parse().map_or(Extent::Const(len), Extent::Literal)))
        }
        _ => match last_segment(written)? {
            (name, arguments) if name == "Vec" => {
                Some((as_type(arguments.first())?, Extent::Unknown))
            }
            (name, arguments) if name == "Box" || name == "Arc" => {
                member_of(as_type(arguments.first())?)
            }
            _ => None,
        },
    }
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
