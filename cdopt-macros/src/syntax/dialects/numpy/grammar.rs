//! Python's expressions, by recursive descent.

use crate::diagnostic::Result;
use crate::syntax::dialects::reader::{COMPARISONS, Reader, Rule};
use crate::syntax::dialects::tree::{Form, Loop, Node};

pub fn lines(reader: &mut Reader<'_>) -> Result<Vec<Node>> {
    reader.lines(line, &[";", "\n"], &[])
}

fn line(reader: &mut Reader<'_>) -> Result<Node> {
    reader.takes("return");
    let value = reader.chain(&["="], |reader| tuple(reader, expression))?;
    comprehension(reader, value)
}

/// One item, or several with commas between them.
fn tuple(reader: &mut Reader<'_>, item: Rule) -> Result<Node> {
    let (start, first) = (reader.span(), item(reader)?);
    if reader.sees(0, &[","]).is_none() {
        return Ok(first);
    }
    let mut items = vec![first];
    while reader.takes(",") && reader.sees(0, &[")"]).is_none() {
        items.push(item(reader)?);
    }
    Ok(reader.node(start, Form::Sequence(items)))
}

fn comprehension(reader: &mut Reader<'_>, value: Node) -> Result<Node> {
    let mut loops = Vec::new();
    while reader.takes("for") {
        let target = tuple(reader, primary)?;
        let names = if let Form::Sequence(names) = target.form { names } else { vec![target] };
        reader.expect("in")?;
        let (over, mut filters) = (expression(reader)?, Vec::new());
        while reader.accept(&["if", "and"]).is_some() {
            filters.push(expression(reader)?);
        }
        loops.push(Loop { names, over, filters });
    }
    Ok(if loops.is_empty() {
        value
    } else {
        reader.node(value.span, Form::Each(Box::new(value), loops))
    })
}

fn expression(reader: &mut Reader<'_>) -> Result<Node> {
    let start = reader.span();
    // A field may be called `lambda`, though not at home.
    if reader.sees(2, &[":", ","]).is_some()
        && reader.sees(1, &["*", "/", "+", "-"]).is_none()
        && reader.takes("lambda")
    {
        let parameters = reader.items(|reader| reader.atom(), ":")?;
        let body = reader.nested(false, expression)?;
        return Ok(reader.node(start, Form::Function(parameters, Box::new(body))));
    }
    reader.chain(&COMPARISONS, |reader| {
        reader.chain(&["+", "-"], |reader| reader.chain(&["*", "@", "/", "//", "%"], factor))
    })
}

fn factor(reader: &mut Reader<'_>) -> Result<Node> {
    reader.signed(|reader| {
        let base = postfix(reader)?;
        Ok(if reader.takes("**") {
            Node::binary("**", base, reader.nested(false, factor)?)
        } else {
            base
        })
    })
}

fn postfix(reader: &mut Reader<'_>) -> Result<Node> {
    let mut value = primary(reader)?;
    while let Some(sign) = reader.accept(&["(", "[", "."]) {
        let (start, inner) = (value.span, Box::new(value));
        let form = match sign {
            "(" => Form::Call(inner, reader.items(argument, ")")?),
            "[" => Form::Index(inner, reader.items(subscript, "]")?),
            _ => {
                let name = reader.atom()?;
                Form::Attribute(
                    inner,
                    name.name()
                        .ok_or_else(|| name.refuse("a name must follow the point"))?
                        .to_owned(),
                )
            }
        };
        value = reader.node(start, form);
    }
    Ok(value)
}

fn argument(reader: &mut Reader<'_>) -> Result<Node> {
    let value = reader.chain(&["="], expression)?;
    comprehension(reader, value)
}

fn subscript(reader: &mut Reader<'_>) -> Result<Node> {
    let (start, mut parts) = (reader.span(), [None, None, None]);
    for at in 0..3 {
        if reader.sees(0, &[":", ",", "]"]).is_none() {
            parts[at] = Some(expression(reader)?);
        }
        if at == 2 || !reader.takes(":") {
            if at == 0 {
                return parts[0].take().map_or_else(|| reader.atom(), Ok);
            }
            break;
        }
    }
    Ok(reader.node(start, Form::Range(Box::new(parts))))
}

fn primary(reader: &mut Reader<'_>) -> Result<Node> {
    let start = reader.span();
    let form = match reader.accept(&["(", "["]) {
        Some("(") => reader.nested(false, |reader| {
            let inner = tuple(reader, argument)?;
            reader.expect(")").map(|()| inner.form)
        })?,
        Some(_) => {
            let mut items = reader.items(argument, "]")?;
            // The brackets of a comprehension are its own. Those around one make a further list.
            let is_own = |it: &Node| matches!(&it.form, Form::Each(inner, _) if inner.span.start == it.span.start);
            if items.len() == 1 && is_own(&items[0]) {
                items.remove(0).form
            } else {
                Form::Sequence(items)
            }
        }
        None => return reader.atom(),
    };
    Ok(reader.node(start, form))
}
