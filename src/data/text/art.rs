//! Files of character art: drawings, with a size above them and captions between them.

use super::grids::{self, Block};
use super::size_line::SizeLine;
use crate::data::lexical::drawing::{Drawing, is_foreign};
use crate::data::lexical::lines::numbered;
use crate::data::options::{ReadOptions, Sides};
use crate::data::room::size_to_make;
use crate::data::table::Table;
use crate::error::Result;
use crate::remarks::Remarks;
use crate::state::Matrix;

pub fn read(text: &str, options: &ReadOptions) -> Result<Table> {
    let mut remarks = Remarks::default();
    let mut size = SizeLine::default();
    let mut drawn = Vec::new();
    // A lone letter is a flaw, unless others name their pictures too.
    let are_named_by_letters = text.lines().filter(|line| is_one_letter(line)).count() > 1;
    for line in numbered(text).filter(|line| !line.is_blank()) {
        if drawn.is_empty() && size.take(line) {
            continue;
        }
        if is_caption(line.text) || (are_named_by_letters && is_one_letter(line.text)) {
            remarks.note(line.skipped());
        } else {
            drawn.push(line);
        }
    }
    let Drawing { mut pixels, is_on_spaces } = Drawing::read(&drawn)?;
    let blocks = Block::all(drawn.iter().map(|line| line.number));
    // The last columns may be blank in every picture, and so have left no trace.
    if is_on_spaces && let Some(width) = stated_width(blocks[0].rows, &size, options) {
        pixels = widened(&pixels, width)?;
    }
    let mut table = Table::new(pixels, None).with_remarks(remarks);
    table.is_art = true;
    table.is_cropped = is_on_spaces;
    grids::join(&mut table, &blocks, &size, options)?;
    Ok(table)
}

/// Whether a line is a name or a title, and no row of a drawing with one flaw.
fn is_caption(line: &str) -> bool {
    let foreign: Vec<char> = line.chars().filter(|&c| is_foreign(c)).collect();
    let is_letter_in_comment = line.starts_with("# ") && line.trim().len() == 3;
    foreign.iter().any(|c| c.is_alphanumeric()) && (foreign.len() > 1 || is_letter_in_comment)
}

fn is_one_letter(line: &str) -> bool {
    let mut characters = line.trim_end().chars();
    characters.next().is_some_and(|c| c.is_alphanumeric() && is_foreign(c))
        && characters.next().is_none()
}

/// The width of pictures of this height, as the user, the stored patterns or the file state it.
fn stated_width(height: usize, size: &SizeLine, options: &ReadOptions) -> Option<usize> {
    let of_patterns = options
        .picture_to_match()
        .map(|picture| Sides { first: picture.height, second: picture.width });
    let sides = options.shape.or(of_patterns).or(size.sides())?;
    let orders = [sides.height_first(), sides.width_first()];
    Some(orders.iter().find(|picture| picture.height == height)?.width)
}

/// With paper added on the right, up to this width.
fn widened(pixels: &Matrix, width: usize) -> Result<Matrix> {
    let width = width.max(pixels.columns());
    size_to_make(&[pixels.rows(), width])?;
    let pixel = |row, column| pixels.row(row).get(column).copied().unwrap_or(0.0);
    Ok(Matrix::from_fn(pixels.rows(), width, pixel))
}
