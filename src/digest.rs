//! Digests that tell one sweep, file or record from another.

use crate::state::Matrix;
use sha2::{Digest as _, Sha256};

#[derive(Default)]
pub struct Digest(Sha256);

impl Digest {
    pub fn text(mut self, text: &str) -> Self {
        self.0.update((text.len() as u64).to_le_bytes());
        self.0.update(text);
        self
    }

    pub fn matrix(mut self, matrix: &Matrix) -> Self {
        for row in matrix.iter() {
            // Adding zero makes −0 the same as 0.
            self.0.update(
                row.iter().flat_map(|value| (value + 0.0).to_le_bytes()).collect::<Vec<_>>(),
            );
        }
        self.text(&matrix.columns().to_string())
    }

    /// The first 16 hexadecimal digits.
    pub fn hex(self) -> String {
        self.0.finalize().iter().take(8).map(|byte| format!("{byte:02x}")).collect()
    }
}
