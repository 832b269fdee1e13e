//! Real-valued units. Each step is one or two matrix products over the trials that still move.
//!
//! Each model has a file with its kernel, whose twin is the file of that name in `shaders/real/`.

mod engine;
mod kernel;
mod ndram;
mod product;
mod softmax;

pub use engine::RealEngine;
