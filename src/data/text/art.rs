//! Character art: pictures drawn with one character for ink, which is active, and one for paper.

use super::grids::{self, Block, SizeLine};
use super::numbers::{self, Census};
use super::skipped;
use crate::data::array::size_to_make;
use crate::data::{ReadOptions, Table};
use crate::error::{Result, refuse};
use crate::state::Matrix;

/// From the faintest to the darkest. Of two characters, the fainter is the paper.
const SHADES: &str = " .·_-░□○⬜0oO+1xX*#@▒▓█■●⬛";
const SEPARATORS: [char; 4] = [' ', '\t', ',', ';'];

/// A long line may have one flaw.
fn is_drawn(line: &str) -> bool {
    let others = line.chars().filter(|c| !SHADES.contains(*c) && !SEPARATORS.contains(c)).count();
    let has_bits = numbers::tokens(line).any(|token| token.len() > 3 && numbers::is_bits(token));
    others <= usize::from(line.len() > 8) && !has_bits
}

/// Whether most lines are drawn, and are no rows of numbers.
pub fn is_art(text: &str) -> bool {
    let (mut drawn, mut numeric, mut words) = (0, 0, 0);
    for line in text.lines().filter(|line| line.contains(|c| !SEPARATORS.contains(&c))).take(500) {
        let census = Census::of(line);
        if census.is_numeric() {
            // Bare ones may be ink, and sizes stand above a drawing.
            numeric += usize::from(drawn > 0 && census.numbers > 1 || census.numbers > 3);
            words += 1;
        } else if is_drawn(line) {
            drawn += 1;
        } else {
            words += 1;
        }
    }
    drawn > words && numeric == 0
}

/// The characters of the lines, without a separator that stands between every two of them.
fn characters(lines: &[(usize, &str)]) -> Vec<Vec<char>> {
    let mut rows: Vec<Vec<char>> =
        lines.iter().map(|(_, line)| line.trim_end().chars().collect()).collect();
    let is_spaced = |row: &Vec<char>| row.iter().skip(1).step_by(2).all(|c| SEPARATORS.contains(c));
    let is_on_spaces = tally(&rows).iter().filter(|(c, _)| !SEPARATORS.contains(c)).count() < 2;
    for row in &mut rows {
        if !is_on_spaces {
            row.retain(|c| !SEPARATORS.contains(c));
        }
    }
    if is_on_spaces && rows.iter().all(is_spaced) && rows.iter().any(|row| row.len() > 4) {
        rows = rows.into_iter().map(|row| row.into_iter().step_by(2).collect()).collect();
    }
    rows
}

/// Each character with its count, the commonest first.
fn tally(rows: &[Vec<char>]) -> Vec<(char, usize)> {
    let mut counts = std::collections::BTreeMap::new();
    for &character in rows.iter().flatten() {
        *counts.entry(character).or_insert(0) += 1;
    }
    let mut counts = Vec::from_iter(counts);
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    counts
}

/// One row of 0 and 1 for each line, and whether the paper is spaces.
pub fn pixels(lines: &[(usize, &str)]) -> Result<(Matrix, bool)> {
    if lines.is_empty() {
        refuse!("no picture was found; draw each with two characters, such as X and .");
    }
    let rows = characters(lines);
    let mut used: Vec<char> = tally(&rows).into_iter().map(|(character, _)| character).collect();
    used.retain(|&character| SHADES.contains(character) && character != ' ');
    used.truncate(2);
    used.sort_by_key(|&character| SHADES.find(character));
    let (paper, ink) = match used[..] {
        [paper, ink] => (paper, ink),
        [faint @ ('.' | '·' | '_' | '-')] if !rows.concat().contains(&' ') => (faint, '#'),
        _ => (' ', used.first().copied().unwrap_or('#')),
    };
    let mut widths: Vec<usize> = rows.iter().map(Vec::len).collect();
    widths.sort_unstable();
    let width = widths[if paper == ' ' { widths.len() - 1 } else { widths.len() / 2 }];
    for ((number, _), row) in lines.iter().zip(&rows) {
        if let Some(stray) = row.iter().find(|&&character| character != paper && character != ink) {
            refuse!(
                "line {number} has `{stray}` in a drawing of `{ink}` on `{paper}`; use only those"
            );
        }
    }
    // A drawing on spaces with one stray mark would seem to be drawn on that mark.
    let marks = |row: &Vec<char>| row.iter().filter(|&&character| character == paper).count();
    let uneven = lines.iter().zip(&rows).filter(|(_, row)| paper != ' ' && row.len() != width);
    if let Some(((number, _), row)) = uneven.min_by_key(|(_, row)| marks(row) == 0) {
        refuse!(
            "line {number} has {} characters of `{ink}` and `{paper}`, but most have {width}; make \
             the lines equally long",
            row.len()
        );
    }
    size_to_make(&[rows.len(), width])?;
    let is_ink = |row: usize, column: usize| f64::from(rows[row].get(column) == Some(&ink));
    Ok((Matrix::from_fn(rows.len(), width, is_ink), paper == ' '))
}

/// Whether a line is a name or a title, and no row with one flaw.
fn is_caption(line: &str) -> bool {
    let others = line.chars().filter(|c| !SHADES.contains(*c) && !SEPARATORS.contains(c));
    let (count, is_comment) =
        (others.clone().count(), line.starts_with("# ") && line.trim().len() == 3);
    others.clone().any(char::is_alphanumeric) && (count > 1 || is_comment)
}

fn is_one_letter(line: &str) -> bool {
    let mut characters = line.trim_end().chars();
    characters.next().is_some_and(|c| c.is_alphanumeric() && !SHADES.contains(c))
        && characters.next().is_none()
}

pub fn read(text: &str, options: &ReadOptions) -> Result<Table> {
    let (mut lines, mut notes, mut size) = (Vec::new(), Vec::new(), SizeLine::default());
    // A lone letter is a flaw, unless others name their pictures too.
    let has_letters = text.lines().filter(|line| is_one_letter(line)).count() > 1;
    for (number, line) in (1..).zip(text.lines()) {
        if line.trim().is_empty() || (lines.is_empty() && size.take(number, line)) {
            continue;
        }
        if is_caption(line) || (has_letters && is_one_letter(line)) {
            notes.push(skipped(number, line));
        } else {
            lines.push((number, line));
        }
    }
    let blocks = Block::all(lines.iter().map(|(number, _)| *number));
    let (mut values, is_cropped) = pixels(&lines)?;
    if is_cropped {
        // The last columns may be blank in every picture, and so have left no trace.
        let sides =
            options.shape.map(|sides| sides.0).or(options.patterns_shape()).or(size.sides());
        let width = match sides {
            Some([height, width] | [width, height]) if height == blocks[0].rows => width,
            _ => 0,
        };
        let columns = values.columns();
        size_to_make(&[values.rows(), columns.max(width)])?;
        values = Matrix::from_fn(values.rows(), columns.max(width), |row, column| {
            if column < columns { values[(row, column)] } else { 0.0 }
        });
    }
    let mut table = Table { is_art: true, is_cropped, notes, ..Table::new(values, None) };
    grids::join(&mut table, &blocks, &size, options)?;
    Ok(table)
}
