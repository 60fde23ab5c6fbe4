//! Gives each temporary a buffer, reusing those whose values are no longer needed.

use super::join;
use std::collections::HashMap;

/// A statement, and the temporaries that it is the first to use.
pub struct Step {
    pub code: String,
    pub temporaries: Vec<Temporary>,
}

pub struct Temporary {
    pub name: String,
    pub storage: Storage,
}

pub enum Storage {
    /// An array of this many rows and columns.
    Stack(String, String),
    /// This many entries in the workspace.
    Workspace(String),
}

/// The steps with their temporaries bound, and the declaration of the workspace's buffers.
pub fn allocate(steps: &[Step], needs_scratch: bool) -> String {
    let mut last_use = HashMap::new();
    for (index, step) in steps.iter().enumerate() {
        let words =
            step.code.split(|character: char| !(character.is_alphanumeric() || character == '_'));
        for Temporary { name, .. } in &step.temporaries {
            assert!(!last_use.contains_key(name.as_str()), "{name} is read before it is computed");
        }
        last_use.extend(words.map(|word| (word, index)));
    }
    // Each buffer's length, and the last step that needs what it now holds.
    let mut buffers: Vec<(&str, usize)> = Vec::new();
    let mut code = String::new();
    for (index, step) in steps.iter().enumerate() {
        for Temporary { name, storage } in &step.temporaries {
            code += &match storage {
                Storage::Stack(rows, cols) => {
                    format!(
                        "let mut {name} = [[__n(0.0); {rows}]; {cols}]; let {name} = {name}.as_flattened_mut();\n"
                    )
                }
                Storage::Workspace(len) => {
                    let free = buffers
                        .iter()
                        .position(|&(other, busy_until)| other == len && busy_until < index);
                    let buffer = free.unwrap_or_else(|| {
                        buffers.push((len, 0));
                        buffers.len() - 1
                    });
                    buffers[buffer].1 = last_use.get(name.as_str()).copied().unwrap_or(index);
                    format!("let {name} = &mut *__b{buffer};\n")
                }
            };
        }
        code += &step.code;
        code.push('\n');
    }
    if buffers.is_empty() && !needs_scratch {
        return format!(
            "let __scratch = &mut <__rt::Scratch as ::core::default::Default>::default();\n{code}"
        );
    }
    let names = join((0..buffers.len()).map(|buffer| format!("__b{buffer}")), ", ");
    let lens = join(buffers.iter().map(|(len, _)| (*len).to_owned()), ", ");
    format!(
        "let ([{names}], __scratch) = __workspace.buffers::<__T, {}>([{lens}]);\n{code}",
        buffers.len()
    )
}
