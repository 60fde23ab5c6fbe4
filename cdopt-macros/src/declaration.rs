//! What the user declared, free of Rust tokens.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Manifold,
    Objective,
}

/// An argument of the attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// `c` or `f`.
    Expression,
    Map,
    Variables,
    Scalar,
    Dialect,
}

/// Another language that the expressions are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Numpy,
    Matlab,
}

impl Dialect {
    pub const ALL: [Self; 2] = [Self::Numpy, Self::Matlab];

    pub fn name(self) -> &'static str {
        match self {
            Self::Numpy => "NumPy",
            Self::Matlab => "MATLAB",
        }
    }

    /// The value of the argument that selects it.
    pub fn keyword(self) -> String {
        self.name().to_lowercase()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ScalarType {
    pub is_complex: bool,
    pub is_single: bool,
}

impl ScalarType {
    pub const F64: Self = Self { is_complex: false, is_single: false };

    pub fn real_name(self) -> &'static str {
        if self.is_single { "f32" } else { "f64" }
    }

    pub fn name(self) -> String {
        let real = self.real_name();
        if self.is_complex { format!("Complex<{real}>") } else { real.to_owned() }
    }
}

/// What a field's type says about one of its dimensions.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Extent {
    Literal(usize),
    /// A const generic of the struct.
    Const(String),
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldKind {
    /// Behind this many references.
    Number {
        references: usize,
        is_integer: bool,
    },
    Dense(Extent, Extent),
    Sparse,
    /// Any other type: an operator, an alias or a type parameter.
    Opaque,
    /// A list of whole numbers.
    Indices,
}

#[derive(Clone, Debug)]
pub struct Field {
    /// As the expression spells it.
    pub name: String,
    /// As Rust spells it, which may be raw.
    pub identifier: String,
    /// That of a member, if it `is_list`.
    pub kind: FieldKind,
    /// Whether it lists matrices.
    pub is_list: bool,
    /// Whether the matrix is a `Vec`, slice or array of numbers.
    pub is_plain: bool,
    /// The type of the entries, where the field's type names it.
    pub entries: Option<ScalarType>,
}

impl Field {
    /// Whether it has a length, as a `Vec` does.
    pub fn has_len(&self) -> bool {
        self.is_list || self.is_plain || self.kind == FieldKind::Indices
    }

    pub fn is_run_time_vector(&self) -> bool {
        matches!(
            self.kind,
            FieldKind::Dense(Extent::Unknown, Extent::Literal(1))
                | FieldKind::Dense(Extent::Literal(1), Extent::Unknown)
        )
    }

    /// Whether it is one matrix.
    pub fn is_matrix(&self) -> bool {
        !(self.is_number() || self.is_list || self.kind == FieldKind::Indices)
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, FieldKind::Number { .. })
    }
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: Kind,
    pub expression: String,
    pub map: Option<String>,
    pub variables: Option<String>,
    pub scalar: ScalarType,
    pub dialect: Option<Dialect>,
    pub fields: Vec<Field>,
    pub const_generics: Vec<String>,
    /// A `Copy` manifold cannot own its hoisted constants.
    pub is_copy: bool,
}

impl Declaration {
    pub fn text_of(&self, argument: Argument) -> &str {
        match argument {
            Argument::Expression => &self.expression,
            Argument::Map => self.map.as_deref().unwrap_or_default(),
            Argument::Variables => self.variables.as_deref().unwrap_or_default(),
            Argument::Scalar | Argument::Dialect => "",
        }
    }

    pub fn field_named(&self, name: &str) -> Option<usize> {
        self.fields.iter().position(|field| field.name == name)
    }
}
