//! An inequality is its smooth part plus W times the heights of its kinks. This finds W.

use crate::geometry::Geometry;
use crate::rows::Derivative;
use crate::sparse::{Colouring, SHORT_ROW, discover};

/// The rows of heights, with their weights.
pub(super) type Weights = Vec<(usize, f64)>;
type Product<'a> = dyn FnMut(&[f64], &mut [f64]) -> Option<()> + 'a;

pub(super) struct Coupling {
    /// For each row of a smooth part.
    pub weights: Vec<Weights>,
    /// In the rows of each argument that has one, its mask.
    pub masks: Vec<f64>,
}

impl Coupling {
    /// The inequalities' function has `len` rows, among which are the `smooth` ones and the `heights`.
    pub fn find(
        geometry: &mut dyn Geometry,
        len: usize,
        smooth: &[usize],
        heights: &[usize],
    ) -> Self {
        let (origin, mut y, mut all) =
            (vec![0.0; geometry.lengths().0], vec![0.0; len], vec![0.0; len]);
        let mut weights = vec![Vec::new(); len];
        let mut product = |own: &[f64], out: &mut [f64]| {
            smooth.iter().zip(own).for_each(|(&row, &weight)| y[row] = weight);
            geometry.inequalities(Derivative::Coupling, &origin, &y, &[], &mut all);
            heights.iter().zip(out).for_each(|(&row, out)| *out = all[row]);
            Some(())
        };
        let (mut probe, mut image) = (vec![0.0; smooth.len()], vec![0.0; heights.len()]);
        let mut read = |columns: &[usize],
                        places: &mut dyn Iterator<Item = (usize, usize)>,
                        product: &mut Product<'_>| {
            columns.iter().for_each(|&col| probe[col] = 1.0);
            product(&probe, &mut image);
            columns.iter().for_each(|&col| probe[col] = 0.0);
            for (row, col) in places.filter(|it| image[it.0] != 0.0) {
                weights[smooth[col]].push((heights[row], image[row]));
            }
        };
        // Most heights are in one row, and then a few products tell all.
        let is_many = smooth.len() > SHORT_ROW;
        match is_many
            .then(|| discover((heights.len(), smooth.len()), (0, SHORT_ROW), &mut product))
            .flatten()
        {
            Some((pattern, _)) => {
                for group in Colouring::groups(&pattern) {
                    let mut places = group
                        .entries
                        .iter()
                        .map(|&(place, row)| (row, pattern.minor_indices()[place]));
                    read(&group.columns, &mut places, &mut product);
                }
            }
            None => (0..smooth.len()).for_each(|col| {
                read(&[col], &mut (0..heights.len()).map(|row| (row, col)), &mut product)
            }),
        }
        Self { weights, masks: all }
    }
}
