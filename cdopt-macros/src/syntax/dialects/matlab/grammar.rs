//! MATLAB's expressions, by recursive descent.

use crate::diagnostic::Result;
use crate::syntax::dialects::reader::{COMPARISONS, Reader};
use crate::syntax::dialects::tree::{Form, Loop, Node};

const SEPARATORS: [&str; 3] = [";", ",", "\n"];

pub fn lines(reader: &mut Reader<'_>) -> Result<Vec<Node>> {
    reader.lines(line, &SEPARATORS, &[])
}

fn line(reader: &mut Reader<'_>) -> Result<Node> {
    let start = reader.span();
    if !reader.takes("for") {
        return reader.chain(&["="], expression);
    }
    let name = reader.atom()?;
    reader.expect("=")?;
    let each = Loop { names: vec![name], over: expression(reader)?, filters: Vec::new() };
    let mut body = reader.nested(false, |reader| reader.lines(line, &SEPARATORS, &["end"]))?;
    reader.expect("end")?;
    let is_assignment =
        |it: &&Node| matches!(&it.form, Form::Binary("=", sides) if sides[0].name().is_some());
    if let Some(assignment) = body.iter().find(is_assignment) {
        return Err(assignment
            .refuse("a loop holds constraints, and no assignment")
            .help("write `==` for an equation, and `sum(arrayfun(@(k) ..., 1:m))` for a sum"));
    }
    let body =
        if body.len() == 1 { body.remove(0) } else { reader.node(start, Form::Sequence(body)) };
    Ok(reader.node(start, Form::Each(Box::new(body), vec![each])))
}

fn expression(reader: &mut Reader<'_>) -> Result<Node> {
    reader.chain(&COMPARISONS, range)
}

fn range(reader: &mut Reader<'_>) -> Result<Node> {
    let (start, first) = (reader.span(), sum(reader)?);
    if !reader.takes(":") {
        return Ok(first);
    }
    let second = sum(reader)?;
    let parts = if reader.takes(":") {
        [Some(first), Some(sum(reader)?), Some(second)]
    } else {
        [Some(first), Some(second), None]
    };
    Ok(reader.node(start, Form::Range(Box::new(parts))))
}

fn sum(reader: &mut Reader<'_>) -> Result<Node> {
    reader.chain(&["+", "-"], |reader| {
        reader.chain(&["*", "/", "\\", ".*", "./", ".\\"], |reader| reader.signed(power))
    })
}

/// Powers and transposes, from left to right.
fn power(reader: &mut Reader<'_>) -> Result<Node> {
    let (mut value, mut is_signed) = (indexed(reader)?, false);
    while let Some(sign) = reader.accept(&["'", ".'", "^", ".^"]) {
        if is_signed {
            return Err(value
                .refuse("MATLAB and Octave group what follows a signed exponent differently")
                .help("add brackets"));
        }
        value = if sign.ends_with('^') {
            is_signed = reader.sees(0, &["+", "-"]).is_some();
            Node::binary(sign, value, reader.signed(indexed)?)
        } else {
            reader.node(value.span, Form::Unary(sign, Box::new(value)))
        };
        is_signed &= reader.sees(0, &["^", ".^"]).is_some();
    }
    Ok(value)
}

fn indexed(reader: &mut Reader<'_>) -> Result<Node> {
    let mut value = primary(reader)?;
    while !(reader.is_in_row && reader.is_spaced(0))
        && let Some(bracket) = reader.accept(&["(", "{"])
    {
        let (start, inner) = (value.span, Box::new(value));
        let form = match bracket {
            "(" => Form::Call(inner, reader.items(argument, ")")?),
            _ => Form::Index(inner, reader.items(argument, "}")?),
        };
        value = reader.node(start, form);
    }
    Ok(value)
}

fn argument(reader: &mut Reader<'_>) -> Result<Node> {
    let start = reader.span();
    if reader.takes(":") {
        Ok(reader.node(start, Form::Range(Box::default())))
    } else {
        expression(reader)
    }
}

fn primary(reader: &mut Reader<'_>) -> Result<Node> {
    let start = reader.span();
    let form = match reader.accept(&["(", "[", "@"]) {
        Some("(") => reader.nested(false, |reader| {
            let inner = expression(reader)?;
            reader.expect(")").map(|()| inner.form)
        })?,
        Some("[") => Form::Rows(reader.nested(true, rows)?),
        Some(_) if reader.takes("(") => {
            let parameters = reader.items(|reader| reader.atom(), ")")?;
            Form::Function(parameters, Box::new(reader.nested(false, expression)?))
        }
        Some(_) => Form::Unary("@", Box::new(reader.atom()?)),
        None => return reader.atom(),
    };
    Ok(reader.node(start, form))
}

fn rows(reader: &mut Reader<'_>) -> Result<Vec<Vec<Node>>> {
    let (mut rows, mut row) = (Vec::new(), Vec::new());
    loop {
        if let Some(sign) = reader.accept(&[";", "\n", "]"]) {
            rows.extend(Some(std::mem::take(&mut row)).filter(|it| !it.is_empty()));
            if sign == "]" {
                return Ok(rows);
            }
        } else if row.is_empty()
            || (reader.is_spaced(0) && reader.sees(0, &[","]).is_none())
            || reader.takes(",")
        {
            if row.is_empty() || reader.sees(0, &[";", "\n", "]"]).is_none() {
                row.push(expression(reader)?);
            }
        } else {
            reader.expect("]")?;
        }
    }
}
