//! The smallest parts of a text, which several readers share: its encoding, its lines, its numbers
//! and the characters of a drawing.

pub mod decode;
pub mod drawing;
pub mod lines;
pub mod numbers;
