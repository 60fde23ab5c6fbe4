//! cdopt through its public API. One binary, since linking is the slow part.

#[macro_use]
mod case_list;

mod case_data;
mod cases;
mod checks;
mod closed_forms;
mod control;
mod definite;
mod disguise;
mod embedding;
mod faces;
mod families;
mod fields;
mod functions;
mod hand_written;
mod hygiene;
mod inequalities;
mod kinks;
mod language;
mod large_sizes;
mod manifolds;
mod memory;
mod metamorphic;
mod mixed_maps;
mod own_constraints;
mod preconditioning;
mod real_size;
mod repeated;
mod restricted_disguises;
mod saddles;
mod scaled;
mod spellings;
mod starts;
mod statuses;
mod stopping;
mod stored;
mod structure;
mod support;
mod temporaries;
mod thin_products;
mod threads;
mod unformed;
mod verdicts;
mod weighted_columns;
