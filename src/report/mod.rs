//! Results as people read them: CSV tables, terminal text, plots and an HTML page.
//!
//! To add a column to a sweep's results, declare it in [`sweep_tables`] and describe it in
//! `docs/reference/results.md`. To add a result file, name it in [`files`].

mod axis;
pub mod charts;
pub mod columns;
mod edge_mark;
mod escape;
mod field;
pub mod figure;
pub mod files;
mod headline;
pub mod html;
pub mod layout;
pub mod plot;
mod predictions;
pub mod results;
mod series;
mod sketch;
mod svg;
pub mod sweep;
pub mod sweep_tables;
pub mod table;
pub mod trials;
