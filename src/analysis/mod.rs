//! From final states to overlaps, curves, capacities and theory.

pub mod activity;
pub mod correlation;
pub mod decirculation;
pub mod edge;
pub mod grid;
pub mod overlap;
pub mod scaling;
pub mod search;
pub mod stability;
pub mod statistics;
pub mod summary;
pub mod tally;
pub mod theory;
pub mod warnings;
