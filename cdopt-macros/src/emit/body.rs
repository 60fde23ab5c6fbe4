//! The body of one function: which values are stored, and in what order they are computed.

use super::context::Context;
use super::hoisted::{Hoisted, Usage};
use super::join;
use super::memory::{self, Step, Storage, Temporary};
use super::scalars::wanted_factors;
use crate::ir::{Graph, Id, Op, Role};
use crate::optimise::Optimised;
use crate::shapes::{Dim, Shape};
use std::collections::HashMap;

/// Literal shapes with more entries than this are kept off the stack.
const STACK_ENTRIES: usize = 1024;

pub struct Body<'a> {
    pub context: &'a Context<'a>,
    pub graph: &'a Graph,
    pub optimised: &'a Optimised,
    pub hoisted: &'a mut Hoisted,
    uses: HashMap<Id, usize>,
    /// The name of each value computed so far: a slice, or a plain number for a scalar.
    pub stored: HashMap<Id, String>,
    /// What a stored scalar has yet to be multiplied by.
    pub waiting_factors: HashMap<Id, f64>,
    pub wanted_factors: HashMap<Id, f64>,
    /// The sums of whole matrices that a loop can take along the way.
    pub sums: Vec<Id>,
    pub steps: Vec<Step>,
    /// Code that buffer lengths depend on.
    pub preamble: String,
    pub needs_table: bool,
    pub needs_scratch: bool,
}

pub struct Code {
    pub text: String,
    pub needs_table: bool,
}

/// The argument that holds the inputs of a role.
pub fn argument(role: Role) -> &'static str {
    match role {
        Role::Point => "__x",
        Role::Direction => "__d",
        Role::SecondDirection => "__e",
        Role::Weights => "__y",
        Role::Gradient => "__g",
        Role::Beta | Role::Tangent => unreachable!("these have no slice"),
    }
}

fn names(prefix: &str, count: usize) -> String {
    format!("[{}]", join((0..count).map(|index| format!("{prefix}{index}")), ", "))
}

/// `constraints` are the shapes of the weights.
pub fn emit(
    context: &Context<'_>,
    graph: &Graph,
    optimised: &Optimised,
    constraints: &[Shape],
    hoisted: &mut Hoisted,
) -> Code {
    let program = &optimised.program;
    let nodes = graph.reachable(&program.roots());
    let mut uses = HashMap::new();
    for node in nodes.iter().flat_map(|&node| graph.op(node).operands()).chain(program.roots()) {
        *uses.entry(node).or_insert(0) += 1;
    }
    let (stored, sums, steps, preamble) = Default::default();
    let mut body = Body {
        context,
        graph,
        optimised,
        hoisted,
        uses,
        stored,
        waiting_factors: HashMap::new(),
        wanted_factors: wanted_factors(graph),
        sums,
        steps,
        preamble,
        needs_table: false,
        needs_scratch: false,
    };
    body.sums = nodes.into_iter().filter(|&node| body.is_long_sum(node)).collect();
    let variables = context.variable_shapes();
    for role in [Role::Point, Role::Direction, Role::SecondDirection, Role::Weights, Role::Gradient]
    {
        let is_argument = role != Role::Gradient || program.callback.is_empty();
        if is_argument && program.roots().iter().any(|&root| graph.depends_on(root, role)) {
            let (name, shapes) =
                (argument(role), if role == Role::Weights { constraints } else { &variables });
            body.push(format!(
                "let {} = __rt::split(__rt::scalars::<__T>({name}), {});",
                names(name, shapes.len()),
                context.lens(shapes)
            ));
        }
    }
    let kept = match &program.callback[..] {
        [] => "",
        images => body.call_back(images, &variables),
    };
    if !program.outputs.is_empty() {
        let lens = context.lens(&graph.shapes(&program.outputs));
        body.push(format!(
            "let {} = __rt::split_mut(__rt::scalars_mut::<__T>(__out), {lens});",
            names("__o", program.outputs.len())
        ));
    }
    for (index, &output) in program.outputs.iter().enumerate() {
        body.write(output, &format!("__o{index}"));
    }
    if let Some(returned) = program.returned {
        let value = body.scalar(returned);
        // Their parts go by other names, so say here that these buffers were in use until now.
        body.push(format!("{kept} __S::parts({value}).0"));
    }
    Code {
        text: body.preamble + &memory::allocate(&body.steps, body.needs_scratch),
        needs_table: body.needs_table,
    }
}

impl Body<'_> {
    pub fn push(&mut self, code: String) {
        self.steps.push(Step { code, temporaries: Vec::new() });
    }

    pub fn is_used_once(&self, node: Id) -> bool {
        self.uses[&node] == 1 && !self.stored.contains_key(&node)
    }

    fn is_long_sum(&self, node: Id) -> bool {
        matches!(*self.graph.op(node), Op::Reduce(summand) if !self.graph.shape(summand).is_static())
            && self.graph.shape(node).is_scalar()
            && !self.graph.is_constant(node)
            && self.region_of(node).is_none()
    }

    pub fn storage_for(&self, shape: Shape) -> Storage {
        let literal = |dim| if let Dim::Literal(value) = dim { value } else { 1 };
        if shape.is_static()
            && literal(shape.rows).saturating_mul(literal(shape.cols)) <= STACK_ENTRIES
        {
            Storage::Stack(self.context.dim(shape.rows), self.context.dim(shape.cols))
        } else {
            Storage::Workspace(self.context.len(shape))
        }
    }

    /// Computes A(x), and has the caller turn it into the gradient input. Returns a statement that
    /// names the buffers.
    fn call_back(&mut self, images: &[Id], shapes: &[Shape]) -> &'static str {
        let storage = |body: &Self| match shapes {
            [only] => body.storage_for(*only),
            _ => Storage::Workspace(body.context.total_len(shapes)),
        };
        let (lens, count) = (self.context.lens(shapes), shapes.len());
        // If only the caller reads A(x), it can lie in the output, which leaves more of the cache.
        let borrows_output = matches!(storage(self), Storage::Workspace(_))
            && images.iter().all(|&image| self.is_used_once(image));
        let (buffers, borrowing, kept) = if borrows_output {
            let borrowing = "let __image = __rt::scalars_mut::<__T>(&mut *__out);";
            (&["__weights"][..], borrowing, "let _ = &__weights;")
        } else {
            (&["__image", "__weights"][..], "", "let _ = (&__image, &__weights);")
        };
        let parts = names("__p", count);
        self.steps.push(Step {
            code: format!("{borrowing} let {parts} = __rt::split_mut(&mut *__image, {lens});"),
            temporaries: buffers
                .iter()
                .map(|&name| Temporary { name: name.to_owned(), storage: storage(self) })
                .collect(),
        });
        for (index, &image) in images.iter().enumerate() {
            self.write(image, &format!("__p{index}"));
        }
        self.push(
            "__gradient(__rt::flat::<__T>(__image), __rt::flat_mut::<__T>(__weights));".to_owned(),
        );
        self.push(format!("let {parts} = __rt::split(&*__image, {lens});"));
        self.push(format!("let {} = __rt::split(&*__weights, {lens});", names("__g", count)));
        kept
    }

    /// Computes `node` into a slice that exists already.
    fn write(&mut self, node: Id, target: &str) {
        if self.graph.shape(node).is_scalar() {
            let value = self.scalar(node);
            self.push(format!("{target}[0] = {value};"));
        } else if self.is_computed_here(node)
            && !self.stored.contains_key(&node)
            && self.region_of(node).is_none()
        {
            let code = self.compute(node, target);
            self.push(code);
            self.stored.insert(node, target.to_owned());
        } else {
            let source = self.slice(node);
            self.push(format!("{target}.copy_from_slice({source});"));
        }
    }

    /// Constants made of scalars, ones and identities are cheaper to compute than to load.
    pub fn is_hoisted(&self, node: Id) -> bool {
        let is_heavy = |&part: &Id| match *self.graph.op(part) {
            Op::Field(field) => !self.context.declaration.fields[field].is_number(),
            ref op => matches!(
                op,
                Op::Symplectic
                    | Op::Product(_)
                    | Op::Reduce(_)
                    | Op::Inverse { .. }
                    | Op::Det(_)
                    | Op::LogDet(_)
                    | Op::Diagonal(_)
            ),
        };
        self.graph.is_constant(node) && self.graph.reachable(&[node]).iter().any(is_heavy)
    }

    fn is_computed_here(&self, node: Id) -> bool {
        let is_alias =
            matches!(self.graph.op(node), Op::Transpose(_)) && self.graph.shape(node).is_vector();
        !is_alias && !self.is_hoisted(node) && !matches!(self.graph.op(node), Op::Input(..))
    }

    pub fn load(&mut self, node: Id, usage: Usage) -> String {
        self.needs_table = true;
        self.hoisted.operand(self.graph, node, usage)
    }

    /// An expression for the entries of a matrix that is an input or has been computed.
    pub fn ready_slice(&self, node: Id) -> Option<String> {
        match (self.stored.get(&node), self.graph.op(node)) {
            (Some(name), _) => Some(format!("(&*{name})")),
            (None, &Op::Input(role, index)) => Some(format!("{}{index}", argument(role))),
            _ => None,
        }
    }

    /// An expression for the entries of a matrix, which is computed now if it has not been.
    pub fn slice(&mut self, node: Id) -> String {
        if !self.stored.contains_key(&node) {
            self.run_region_of(node);
        }
        let shape = self.graph.shape(node);
        match *self.graph.op(node) {
            _ if shape.is_scalar() => format!("(&[{}][..])", self.scalar(node)),
            _ if let Some(slice) = self.ready_slice(node) => slice,
            Op::Transpose(vector) if shape.is_vector() => self.slice(vector),
            _ if self.is_hoisted(node) => self.constant_slice(node),
            _ => {
                let name = format!("__m{}", node.0);
                let code = self.compute(node, &name);
                self.steps.push(Step {
                    code,
                    temporaries: vec![Temporary {
                        name: name.clone(),
                        storage: self.storage_for(shape),
                    }],
                });
                self.stored.insert(node, name);
                self.slice(node)
            }
        }
    }

    pub fn constant_slice(&mut self, node: Id) -> String {
        let direct = if let Op::Field(field) = *self.graph.op(node) {
            self.context.direct_field(field)
        } else {
            None
        };
        direct
            .unwrap_or_else(|| format!("__rt::Table::entries({})", self.load(node, Usage::Entries)))
    }
}
