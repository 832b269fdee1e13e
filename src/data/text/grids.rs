//! Decides whether the lines of a text are patterns, or the rows of pictures.
//!
//! The decision is the *height* of a pattern, in lines. At a height of 1, each line is a pattern.

use super::size_line::SizeLine;
use crate::data::options::ReadOptions;
use crate::data::shape;
use crate::data::table::{Shape, Table};
use crate::error::{Result, refuse};

/// Lines of data with no gap between them, such as an empty line or a caption.
pub struct Block {
    first_line: usize,
    pub rows: usize,
}

impl Block {
    /// The blocks of these line numbers. A text with a gap after every line is one block.
    pub fn all(lines: impl Iterator<Item = usize>) -> Vec<Block> {
        let mut blocks: Vec<Block> = Vec::new();
        for line in lines {
            match blocks.last_mut() {
                Some(block) if block.first_line + block.rows == line => block.rows += 1,
                _ => blocks.push(Block { first_line: line, rows: 1 }),
            }
        }
        if !blocks.is_empty() && blocks.iter().all(|block| block.rows == 1) {
            return vec![Block { first_line: blocks[0].first_line, rows: blocks.len() }];
        }
        blocks
    }
}

/// Joins the table's rows into pictures, if that is what they are. The options decide first, then
/// the gaps between the lines, then a size line, and last the look of the whole.
pub fn join(
    table: &mut Table,
    blocks: &[Block],
    size: &SizeLine,
    options: &ReadOptions,
) -> Result<()> {
    let grid = Shape::of(&table.values);
    let mut height = height_from_options(grid, blocks, options)?;
    if height.is_none() && blocks.len() > 1 {
        height = Some(height_from_gaps(table, blocks, options)?);
    }
    if size.is_present() {
        let candidates = match height {
            Some(height) => vec![height],
            None => (1..=grid.height).filter(|&rows| grid.height.is_multiple_of(rows)).collect(),
        };
        height = Some(size.choose_height(&candidates, table, options)?);
    }
    let height = match height {
        Some(height) => height,
        None => height_from_look(table, options)?,
    };
    if height > 1 {
        shape::cut(table, Shape { height, width: grid.width });
    } else if let Some(second) = blocks.get(1) {
        table.remarks.note(format!(
            "took each line as a row, across the gap before line {}",
            second.first_line
        ));
    }
    Ok(())
}

/// The height that follows from the option `shape`, or from the patterns that these cues must match.
fn height_from_options(
    grid: Shape,
    blocks: &[Block],
    options: &ReadOptions,
) -> Result<Option<usize>> {
    if options.asks_for_table() {
        return Ok(Some(1));
    }
    let Some(units) = options.units() else { return Ok(None) };
    let is_told = options.shape.is_some();
    let are_rows_of_pixels = units.is_multiple_of(grid.width) && grid.height > 1 && grid.width > 1;
    if !are_rows_of_pixels {
        return Ok(if is_told { Some(1) } else { None });
    }
    let height = units / grid.width;
    // Cues with gaps between them tell their own height.
    if is_told || height == 1 || (blocks.len() == 1 && grid.height.is_multiple_of(height)) {
        let odd = blocks.iter().find(|block| !block.rows.is_multiple_of(height));
        refuse_odd_block(odd, Shape { height, width: grid.width }, options)?;
        return Ok(Some(height));
    }
    Ok(None)
}

fn height_from_gaps(table: &Table, blocks: &[Block], options: &ReadOptions) -> Result<usize> {
    let mut heights: Vec<usize> = blocks.iter().map(|block| block.rows).collect();
    heights.sort_unstable();
    let height = heights[heights.len() / 2];
    let picture = Shape { height, width: table.values.columns() };
    let alike = heights.iter().filter(|&&rows| rows == height).count();
    let are_similar = alike > 1 || heights[0] + 1 >= height;
    // Stray empty lines seldom cut a table into equal parts, and a table seldom has more patterns
    // than units.
    let is_tall = table.values.rows() > table.values.columns();
    let are_grids = match height {
        _ if table.is_art => true,
        1 => false,
        2 => alike == blocks.len() && is_tall,
        _ => are_similar && is_tall,
    };
    if are_grids {
        refuse_odd_block(blocks.iter().find(|block| block.rows != height), picture, options)?;
        return Ok(height);
    }
    if height > 2 && are_similar && picture.could_be_picture() {
        refuse!(
            "the gap before line {} may part two pictures or two rows; say {} for pictures, or {} \
             if each line is a pattern",
            blocks[1].first_line,
            options.shape_option(picture),
            options.shape_option_for_lines(picture.width)
        );
    }
    Ok(1)
}

/// With nothing else to go by, numbers are a table and a drawing is one picture.
fn height_from_look(table: &Table, options: &ReadOptions) -> Result<usize> {
    let grid = Shape::of(&table.values);
    if table.is_art && grid.height >= 3 * grid.width && !options.is_one_of_many {
        refuse!(
            "the {} lines may be one picture or several; part the pictures with empty lines, or \
             give their size, as in {}",
            grid.height,
            options.shape_option(grid)
        );
    }
    Ok(if table.is_art && grid.could_be_picture() { grid.height } else { 1 })
}

fn refuse_odd_block(odd: Option<&Block>, picture: Shape, options: &ReadOptions) -> Result<()> {
    let Some(odd) = odd else { return Ok(()) };
    refuse!(
        "the grid at line {} has {} rows, where {} belong; make the grids alike, with no empty row \
         inside one, or say {} if each line is a pattern",
        odd.first_line,
        odd.rows,
        picture.height,
        options.shape_option_for_lines(picture.width)
    )
}
