//! Users' files of patterns, cues, weights and blocks.
//!
//! A file's form is recognised first, from its first bytes or the look of its text. One reader then
//! takes it strictly, so a flaw is an error and never a reason to try another form.
//!
//! Start with `read.rs`, which lists the steps, and `format.rs`, which chooses the reader. Every
//! reader gives a [`Table`], and checks each size through `room.rs` before it allocates.

mod arrange;
mod array;
pub mod blocks;
mod element;
mod folder;
mod format;
mod idx;
#[cfg_attr(not(feature = "images"), path = "no_images.rs")]
mod images;
mod labels;
mod lexical;
mod matlab;
mod nested;
pub mod npy;
pub mod options;
mod plausibility;
mod read;
mod room;
mod shape;
mod sheet;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;

pub use options::{PatternSize, ReadOptions};
pub use plausibility::doubts_about_array;
pub use read::{TextFile, read, read_text};
pub use room::MOST_VALUES;
pub use table::{Role, Shape, Table};
pub use text::columns_dropped_by_name;
