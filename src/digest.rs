//! Digests that tell one sweep, file or record from another. They are part of the format of a result
//! folder, so what they are given must never change.

use crate::state::Matrix;
use sha2::{Digest as _, Sha256};

/// A SHA-256 digest of the texts and matrices that are added to it, in their order.
#[derive(Default)]
pub struct Digest(Sha256);

impl Digest {
    pub fn text(mut self, text: &str) -> Self {
        // The length keeps "ab" then "c" apart from "a" then "bc".
        self.0.update((text.len() as u64).to_le_bytes());
        self.0.update(text);
        self
    }

    pub fn matrix(mut self, matrix: &Matrix) -> Self {
        for row in matrix.iter() {
            // Adding zero makes −0 the same as 0.
            let bytes: Vec<u8> = row.iter().flat_map(|value| (value + 0.0).to_le_bytes()).collect();
            self.0.update(bytes);
        }
        self.text(&matrix.columns().to_string())
    }

    /// The first 16 hexadecimal digits.
    pub fn hex(self) -> String {
        self.0.finalize().iter().take(8).map(|byte| format!("{byte:02x}")).collect()
    }
}
