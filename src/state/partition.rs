//! A division of the units into blocks.

use crate::error::{Result, refuse};

/// Blocks in which every unit stands exactly once.
#[derive(Debug, PartialEq)]
pub struct Partition(Vec<Vec<u32>>);

/// A block as a file lists it.
pub struct ListedBlock {
    /// The number of its line, for messages.
    pub line: usize,
    pub units: Vec<u32>,
}

impl Partition {
    /// For blocks that come from no file. Messages number them from 1.
    pub fn new(blocks: Vec<Vec<u32>>, neurons: usize) -> Result<Self> {
        let listed = (1..).zip(blocks).map(|(line, units)| ListedBlock { line, units });
        Self::from_listed(listed.collect(), neurons)
    }

    /// Checks that `blocks` hold each of the units exactly once.
    pub fn from_listed(blocks: Vec<ListedBlock>, neurons: usize) -> Result<Self> {
        let mut line_of = vec![None; neurons];
        for ListedBlock { line, units } in &blocks {
            for &unit in units {
                let Some(seen) = line_of.get_mut(unit as usize) else {
                    refuse!(
                        "line {line}: there is no unit {unit}; units count from 0 to {}",
                        neurons - 1
                    );
                };
                if let Some(first) = seen.replace(line) {
                    refuse!(
                        "line {line}: blocks overlap, as unit {unit} is already on line {first}; \
                         list each unit once"
                    );
                }
            }
        }
        if let Some(unit) = line_of.iter().position(Option::is_none) {
            refuse!(
                "unit {unit} is missing from the blocks; list each of the units 0 to {} once",
                neurons - 1
            );
        }
        Ok(Self(blocks.into_iter().map(|block| block.units).collect()))
    }

    pub fn single_units(neurons: usize) -> Self {
        Self((0..neurons as u32).map(|unit| vec![unit]).collect())
    }

    pub fn blocks(&self) -> &[Vec<u32>] {
        &self.0
    }
}
