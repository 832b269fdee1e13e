//! Array literals, as MATLAB, Python, Julia, R and C write them and NumPy prints them. Nothing is
//! evaluated: whatever is more than lists of numbers is refused.

mod parser;
mod scanner;

pub use parser::parse;

use crate::data::lexical::numbers::Census;
use scanner::{CLOSING, OPENING};

/// Whether most of the text's values stand in lists, or would if one had not lost its opening bracket.
pub fn is_literal(text: &str) -> bool {
    let mut depth = 0usize;
    let mut lists = 0;
    let mut values_inside = 0;
    let mut values_outside = 0;
    let mut has_lost_bracket = false;
    let is_comment = |line: &&str| line.trim_start().starts_with(['#', '%']);
    for line in text.lines().filter(|line| !is_comment(line)).take(200) {
        for part in line.split_inclusive(|c| OPENING.contains(&c) || CLOSING.contains(&c)) {
            let numbers = Census::of(part).numbers;
            if depth > 0 {
                let strings = part.matches(['"', '\'']).count() / 2;
                values_inside += numbers + strings;
            } else {
                values_outside += numbers;
            }
            if part.ends_with(OPENING) {
                lists += usize::from(depth == 0);
                depth += 1;
            } else if part.ends_with(CLOSING) {
                has_lost_bracket |= depth == 0 && part.ends_with(']');
                depth = depth.saturating_sub(1);
            }
        }
    }
    // One value in brackets is an index, as in the header `x[0], x[1]`, so the first does not count.
    let in_lists = values_inside.saturating_sub(lists);
    in_lists > values_outside || (has_lost_bracket && in_lists > 2)
}
