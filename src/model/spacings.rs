//! The *spacing* D of a pattern: its distance to the nearest different one, or 1 if there is none.
//!
//! All spacings together take P² time, and trials need only those of the patterns that they come near.
//! So each is found when it is first asked for, and then kept.

use crate::error::Result;
use crate::simd::vectorised;
use crate::state::Matrix;
use crate::state::matrix::squared_distance_in_lanes;
use crate::state::panels::BAND;
use crate::state::screen::Screen;
use crate::watch::Watch;
use rayon::prelude::*;
use std::sync::OnceLock;

/// Every method must be given the patterns that this was made from.
#[derive(Debug)]
pub struct Spacings {
    pub screen: Screen,
    found: Vec<OnceLock<f64>>,
    /// Each pattern's distance to some different one, which its spacing cannot exceed.
    ceilings: Vec<f64>,
}

impl Spacings {
    pub fn new(patterns: &Matrix) -> Self {
        let found = vec![OnceLock::new(); patterns.rows()];
        Self { screen: Screen::new(patterns), found, ceilings: ceilings(patterns) }
    }

    /// The spacing of one pattern. It is quicker to [`find`](Self::find) many together first.
    pub fn of(&self, patterns: &Matrix, pattern: usize) -> f64 {
        loop {
            match self.found[pattern].get() {
                Some(&spacing) => return spacing,
                None => self.find_band(patterns, &[pattern]),
            }
        }
    }

    /// For each pattern, its spacing if that has been found, and otherwise an upper bound.
    pub fn at_most(&self) -> Vec<f64> {
        let pairs = self.found.iter().zip(&self.ceilings);
        pairs.map(|(found, ceiling)| *found.get().unwrap_or(ceiling)).collect()
    }

    /// The spacing of every pattern.
    pub fn all(&self, patterns: &Matrix, watch: &Watch) -> Result<Vec<f64>> {
        self.find(patterns, 0..patterns.rows(), watch)?;
        Ok(self.at_most())
    }

    /// Finds those of the `wanted` spacings that are not known yet, on all cores.
    pub fn find(
        &self,
        patterns: &Matrix,
        wanted: impl IntoIterator<Item = usize>,
        watch: &Watch,
    ) -> Result<()> {
        let mut is_missing = vec![false; patterns.rows()];
        let mut missing = Vec::new();
        for pattern in wanted {
            if !is_missing[pattern] && self.found[pattern].get().is_none() {
                is_missing[pattern] = true;
                missing.push(pattern);
            }
        }
        for band in missing.chunks(BAND) {
            watch.check()?;
            self.find_band(patterns, band);
        }
        Ok(())
    }

    fn find_band(&self, patterns: &Matrix, band: &[usize]) {
        let rows: Vec<&[f64]> = band.iter().map(|&pattern| patterns.row(pattern)).collect();
        let cosines = self.screen.cosines(&rows);
        band.par_iter().zip(cosines.par_chunks(patterns.rows())).for_each(|(&pattern, cosines)| {
            let spacing = vectorised!(|_| self.spacing_from(patterns, pattern, cosines));
            // Another thread may have been quicker, with the same value.
            self.found[pattern].get_or_init(|| spacing);
        });
    }

    #[inline(always)]
    fn spacing_from(&self, patterns: &Matrix, pattern: usize, cosines: &[f32]) -> f64 {
        let bounds = self.screen.least_squared_distances(self.screen.lengths[pattern], cosines);
        let mut least = f64::INFINITY;
        for (other, &bound) in bounds.iter().enumerate() {
            if bound < least {
                let squared = squared_distance_in_lanes(patterns.row(pattern), patterns.row(other));
                if squared > 0.0 {
                    least = least.min(squared);
                }
            }
        }
        if least.is_finite() { least.sqrt() } else { 1.0 }
    }
}

/// Each pattern's distance to the first one. The first and its copies take the distance to the first
/// pattern that differs from them.
fn ceilings(patterns: &Matrix) -> Vec<f64> {
    let to_first = |row: &[f64]| squared_distance_in_lanes(row, patterns.row(0)).sqrt();
    let distances: Vec<f64> = patterns.par_iter().map(to_first).collect();
    let of_first = distances.iter().copied().find(|&distance| distance > 0.0).unwrap_or(1.0);
    distances.into_iter().map(|distance| if distance > 0.0 { distance } else { of_first }).collect()
}
