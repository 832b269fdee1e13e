//! Seeded damage to a file.

use proptest::test_runner::{RngAlgorithm, TestRng};
use rand::Rng;

#[rustfmt::skip]
const TOKENS: &[&str] = &[
    "", "\n", "\n\n", "\r", " ", "\t", ",", ",,", ";", "|", "[", "]", "(", ")", "{", "}", "\"", "'", "=", ":",
    "#", "%", "...", "-", ".", "é", "█", "X", "T", "0", "1", "-1", "2", "7", "0,5", "1.234", "101100", "NaN",
    "1e999", "9000", "65536", "4294967296", "18446744073709551615", "label", "Total", "Unnamed: 0", "p0",
    "\nColumns 1 through 2\n", "\n# name: Y\n", "\n5 6\n", "[1,] ", "np.array(",
];
/// Lengths and counts at the edges of what a header can hold.
const LENGTHS: [u32; 12] =
    [0, 1, 2, 7, 255, 256, 9000, 65_535, 1 << 20, 1 << 23, i32::MAX as u32, u32::MAX];

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: usize) -> Self {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&(seed as u64).to_le_bytes());
        Self(TestRng::from_seed(RngAlgorithm::ChaCha, &bytes))
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.0.next_u64() % end as u64) as usize
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}

/// Makes one change. A splice takes its piece from `other`.
pub fn mutate(bytes: &mut Vec<u8>, other: &[u8], dice: &mut Dice) {
    let at = dice.below(bytes.len() + 1);
    let end = bytes.len().min(at + dice.below(40));
    match dice.below(12) {
        0 => bytes.truncate(at),
        1 => drop(bytes.drain(at..end)),
        2 => drop(bytes.splice(at..at, bytes[at..end].repeat(1 + dice.below(30)))),
        3 => {
            let piece = other[dice.below(other.len())..].iter().take(dice.below(80));
            bytes.splice(at..end, piece.copied());
        }
        4 => overwrite(bytes, at, &[dice.below(256) as u8]),
        _ if str::from_utf8(bytes).is_ok() => change_token(bytes, at, dice),
        5..9 => overwrite(bytes, at, &[dice.below(20) as u8]),
        // Most lengths stand near the start of a file, at a multiple of four bytes.
        9 => overwrite(bytes, at % 256 / 4 * 4, &dice.pick(&LENGTHS).to_be_bytes()),
        10 => overwrite(bytes, at % 256 / 4 * 4, &dice.pick(&LENGTHS).to_le_bytes()),
        _ => overwrite(bytes, at / 2 * 2, &dice.pick(&LENGTHS).to_le_bytes()),
    }
}

fn overwrite(bytes: &mut [u8], at: usize, new: &[u8]) {
    for (old, new) in bytes[at..].iter_mut().zip(new) {
        *old = *new;
    }
}

/// Inserts a token, or puts it in the place of a word.
fn change_token(bytes: &mut Vec<u8>, at: usize, dice: &mut Dice) {
    let word = bytes[at..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
    let replaced = *dice.pick(&[0, word]);
    bytes.splice(at..at + replaced, dice.pick(TOKENS).bytes());
}
