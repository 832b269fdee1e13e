//! Results as people read them: CSV tables, terminal text, plots and an HTML page.

mod axis;
pub mod charts;
pub mod columns;
mod field;
pub mod html;
pub mod layout;
pub mod plot;
mod predictions;
pub mod results;
pub mod sweep;
pub mod table;
pub mod terminal;
