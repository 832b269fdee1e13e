//! Turns the characters of a drawing into pixels.
//!
//! A drawing has two characters: the *ink*, which is an active unit, and the *paper*.

use super::lines::Line;
use super::numbers::{self, Census};
use crate::data::room::size_to_make;
use crate::error::{Result, refuse};
use crate::state::Matrix;
use std::collections::BTreeMap;

/// From the faintest to the darkest. Of two characters, the fainter is the paper.
const SHADES: &str = " .·_-░□○⬜0oO+1xX*#@▒▓█■●⬛";
/// What may stand between the characters, as in `X . X`.
const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

/// Whether no drawing is made with this character.
pub fn is_foreign(character: char) -> bool {
    !SHADES.contains(character) && !SEPARATORS.contains(&character)
}

/// Whether most lines are drawn, and none is a row of numbers.
pub fn is_drawing(text: &str) -> bool {
    let mut drawn_lines = 0;
    let mut other_lines = 0;
    for line in text.lines().filter(|line| line.contains(|c| !SEPARATORS.contains(&c))).take(500) {
        let census = Census::of(line);
        if census.is_numeric() {
            // Up to three numbers above a drawing are its size. Within it, a lone 1 may be ink.
            let most_numbers = if drawn_lines == 0 { 3 } else { 1 };
            if census.numbers > most_numbers {
                return false;
            }
            other_lines += 1;
        } else if is_drawn(line) {
            drawn_lines += 1;
        } else {
            other_lines += 1;
        }
    }
    drawn_lines > other_lines
}

/// A long line may have one flaw, which is then reported as a flaw of the drawing.
fn is_drawn(line: &str) -> bool {
    let most_flaws = usize::from(line.len() > 8);
    let has_bits = numbers::tokens(line).any(|token| token.len() > 3 && numbers::is_bits(token));
    line.chars().filter(|&c| is_foreign(c)).count() <= most_flaws && !has_bits
}

pub struct Drawing {
    /// A row for each line, with 1 for ink and 0 for paper.
    pub pixels: Matrix,
    /// Whether the paper is spaces, which leave no trace at the end of a line.
    pub is_on_spaces: bool,
}

impl Drawing {
    pub fn read(lines: &[Line]) -> Result<Self> {
        if lines.is_empty() {
            refuse!("no picture was found; draw each with two characters, such as X and .");
        }
        let rows = rows_of_characters(lines);
        let palette = Palette::of(&rows);
        palette.check_characters(lines, &rows)?;
        let is_on_spaces = palette.paper == ' ';
        let width = if is_on_spaces {
            rows.iter().map(Vec::len).max().unwrap_or(0)
        } else {
            palette.common_width(lines, &rows)?
        };
        size_to_make(&[rows.len(), width])?;
        let pixel = |row: usize, at: usize| f64::from(rows[row].get(at) == Some(&palette.ink));
        Ok(Self { pixels: Matrix::from_fn(rows.len(), width, pixel), is_on_spaces })
    }
}

/// The characters of each line, without the separators between them.
fn rows_of_characters(lines: &[Line]) -> Vec<Vec<char>> {
    let mut rows: Vec<Vec<char>> =
        lines.iter().map(|line| line.text.trim_end().chars().collect()).collect();
    let marks = commonest_first(&rows).into_iter().filter(|c| !SEPARATORS.contains(c)).count();
    if marks >= 2 {
        for row in &mut rows {
            row.retain(|c| !SEPARATORS.contains(c));
        }
        return rows;
    }
    // With one mark, the paper is spaces. They also separate if every second character is one.
    let is_spaced = |row: &Vec<char>| row.iter().skip(1).step_by(2).all(|c| SEPARATORS.contains(c));
    if rows.iter().all(is_spaced) && rows.iter().any(|row| row.len() > 4) {
        return rows.into_iter().map(|row| row.into_iter().step_by(2).collect()).collect();
    }
    rows
}

fn commonest_first(rows: &[Vec<char>]) -> Vec<char> {
    let mut counts = BTreeMap::new();
    for &character in rows.iter().flatten() {
        *counts.entry(character).or_insert(0usize) += 1;
    }
    let mut characters: Vec<char> = counts.keys().copied().collect();
    characters.sort_by_key(|character| std::cmp::Reverse(counts[character]));
    characters
}

#[derive(Clone, Copy)]
struct Palette {
    paper: char,
    ink: char,
}

impl Palette {
    /// The two commonest shades. Any other character is a flaw.
    fn of(rows: &[Vec<char>]) -> Self {
        let mut shades = commonest_first(rows);
        let has_spaces = shades.contains(&' ');
        shades.retain(|&character| SHADES.contains(character) && character != ' ');
        shades.truncate(2);
        shades.sort_by_key(|&character| SHADES.find(character));
        match shades[..] {
            [paper, ink] => Self { paper, ink },
            // A picture of nothing but dots is blank.
            [paper @ ('.' | '·' | '_' | '-')] if !has_spaces => Self { paper, ink: '#' },
            [ink] => Self { paper: ' ', ink },
            _ => Self { paper: ' ', ink: '#' },
        }
    }

    fn check_characters(self, lines: &[Line], rows: &[Vec<char>]) -> Result<()> {
        let Self { paper, ink } = self;
        for (line, row) in lines.iter().zip(rows) {
            if let Some(stray) = row.iter().find(|&&c| c != paper && c != ink) {
                refuse!(
                    "line {} has `{stray}` in a drawing of `{ink}` on `{paper}`; use only those",
                    line.number
                );
            }
        }
        Ok(())
    }

    /// The width that all the rows must have.
    fn common_width(self, lines: &[Line], rows: &[Vec<char>]) -> Result<usize> {
        let Self { paper, ink } = self;
        let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
        widths.sort_unstable();
        let width = widths[widths.len() / 2];
        // A drawing on spaces with one stray mark seems to be drawn on that mark, and most of its
        // rows seem uneven. The row to report is the one with the mark.
        let uneven = || (0..rows.len()).filter(|&at| rows[at].len() != width);
        let with_paper = uneven().find(|&at| rows[at].contains(&paper));
        if let Some(at) = with_paper.or(uneven().next()) {
            refuse!(
                "line {} has {} characters of `{ink}` and `{paper}`, but most have {width}; make \
                 the lines equally long",
                lines[at].number,
                rows[at].len()
            );
        }
        Ok(width)
    }
}
