//! Decides whether the lines of a text are patterns, or the rows of pictures.

use crate::data::options::LabelColumn;
use crate::data::{ReadOptions, Table, shape};
use crate::error::{Result, refuse};

/// Lines with nothing between them.
pub struct Block {
    line: usize,
    pub rows: usize,
}

impl Block {
    /// The blocks of these line numbers. A text with a gap after every line is one block.
    pub fn all(lines: impl Iterator<Item = usize>) -> Vec<Block> {
        let mut blocks: Vec<Block> = Vec::new();
        for line in lines {
            match blocks.last_mut() {
                Some(block) if block.line + block.rows == line => block.rows += 1,
                _ => blocks.push(Block { line, rows: 1 }),
            }
        }
        match &blocks[..] {
            [first, ..] if blocks.iter().all(|block| block.rows == 1) => {
                vec![Block { line: first.line, rows: blocks.len() }]
            }
            _ => blocks,
        }
    }
}

/// Up to three whole numbers above the data, which may give its count and its size.
#[derive(Default)]
pub struct SizeLine {
    line: usize,
    numbers: Vec<usize>,
    /// Those of them that share a line with just one other.
    pair: Option<[usize; 2]>,
}

impl SizeLine {
    /// Takes the line if it holds such numbers.
    pub fn take(&mut self, number: usize, line: &str) -> bool {
        let cells = line.split(|c: char| c.is_whitespace() || ",;|x×\"".contains(c));
        let side =
            |cell: &str| cell.parse().ok().filter(|_| cell.len() < 7 && !cell.starts_with('0'));
        let numbers: Option<Vec<usize>> = cells.filter(|cell| !cell.is_empty()).map(side).collect();
        let is_bits = line.trim().len() > 2 && super::numbers::is_bits(line.trim());
        match numbers {
            Some(numbers) if (1..=3 - self.numbers.len()).contains(&numbers.len()) && !is_bits => {
                self.line = number;
                self.pair = self.pair.or(numbers[..].try_into().ok());
                self.numbers.extend(numbers);
                true
            }
            _ => false,
        }
    }

    pub fn sides(&self) -> Option<[usize; 2]> {
        self.pair
    }

    /// Whether the numbers describe `count` patterns of this height and width.
    fn fits(&self, count: usize, height: usize, width: usize) -> bool {
        let are = |mut sizes: Vec<usize>| {
            let mut numbers = self.numbers.clone();
            sizes.sort_unstable();
            numbers.sort_unstable();
            numbers == sizes
        };
        are(vec![count])
            || are(vec![height * width])
            || are(vec![count, height * width])
            || are(vec![count, height, width])
                && self.pair.is_none_or(|pair| pair == [height, width] || pair == [width, height])
            || are(vec![height, width])
            || (height == width && are(vec![width]))
    }

    /// The height that the numbers call for, among `heights`.
    fn height(
        &self,
        heights: Vec<usize>,
        [rows, width]: [usize; 2],
        is_art: bool,
    ) -> Result<usize> {
        let fitting: Vec<usize> =
            heights.into_iter().filter(|&height| self.fits(rows / height, height, width)).collect();
        match fitting[..] {
            [] => refuse!(
                "line {} has {} value(s), but the {rows} rows below it have {width}, and it does not \
                 give their size; correct or remove it",
                self.line,
                self.numbers.len()
            ),
            [height] => Ok(height),
            [1, height] if height == rows && shape::could_be_picture([rows, width]) && is_art => {
                Ok(rows)
            }
            [1, ..] if rows <= width => Ok(1),
            [.., height] => refuse!(
                "the size in line {} can be read in two ways; say --shape {width}x{height} or the like",
                self.line
            ),
        }
    }
}

/// Refuses a block that is not made of whole pictures.
fn check_heights(
    blocks: &[Block],
    height: usize,
    width: usize,
    may_hold_several: bool,
) -> Result<()> {
    let is_whole =
        |rows: usize| rows == height || (may_hold_several && rows.is_multiple_of(height));
    match blocks.iter().find(|block| !is_whole(block.rows)) {
        Some(odd) => refuse!(
            "the grid at line {} has {} rows, where {height} belong; make the grids alike, with no \
             empty row inside one, or say --shape {width}x1 if each line is a pattern",
            odd.line,
            odd.rows
        ),
        None => Ok(()),
    }
}

/// The height of the pictures, or 1, by the gaps between lines.
fn height_of_blocks(blocks: &[Block], [rows, width]: [usize; 2], is_art: bool) -> Result<usize> {
    let mut heights: Vec<usize> = blocks.iter().map(|block| block.rows).collect();
    heights.sort_unstable();
    let height = heights[heights.len() / 2];
    let alike = heights.iter().filter(|&&rows| rows == height).count();
    let are_similar = alike > 1 || heights[0] + 1 >= height;
    // Stray empty lines in a table seldom cut it into equal parts, or into grids of few units.
    let are_grids = match height {
        _ if is_art => true,
        1 => false,
        2 => alike == blocks.len() && rows > width,
        _ => are_similar && rows > width,
    };
    if are_grids {
        check_heights(blocks, height, width, false)?;
        return Ok(height);
    }
    if height > 2 && are_similar && shape::could_be_picture([height, width]) {
        refuse!(
            "the gap before line {} may part two pictures or two rows; say --shape {width}x{height} \
             for pictures, or --shape {width}x1 if each line is a pattern",
            blocks[1].line
        );
    }
    Ok(1)
}

/// Joins the table's rows into pictures, if that is what they are.
pub fn join(
    table: &mut Table,
    blocks: &[Block],
    size: &SizeLine,
    options: &ReadOptions,
) -> Result<()> {
    let (rows, width) = (table.values.rows(), table.values.columns());
    let is_art = table.is_art;
    let has_table_flags =
        options.transpose || options.label_column.is_some_and(|label| label != LabelColumn::None);
    let given = match options.units() {
        _ if has_table_flags => Some(1),
        Some(units) if units.is_multiple_of(width) && rows > 1 && width > 1 => Some(units / width),
        Some(_) if options.shape.is_some() => Some(1),
        _ => None,
    };
    let mut height = match given {
        Some(height)
            if options.shape.is_some() || blocks.len() == 1 && rows.is_multiple_of(height) =>
        {
            check_heights(blocks, height, width, true)?;
            Some(height)
        }
        Some(1) => Some(1),
        _ if blocks.len() > 1 => Some(height_of_blocks(blocks, [rows, width], is_art)?),
        _ => None,
    };
    if !size.numbers.is_empty() {
        let divisors = || (1..=rows).filter(|&height| rows.is_multiple_of(height)).collect();
        let heights = height.map_or_else(divisors, |height| vec![height]);
        height = Some(size.height(heights, [rows, width], is_art)?);
        table.notes.push(format!("took line {} as the size", size.line));
    }
    let height = match height {
        Some(height) => height,
        None if is_art && rows >= 3 * width && !options.is_one_of_many => refuse!(
            "the {rows} lines may be one picture or several; part the pictures with empty lines, or \
             give their size, as in --shape {width}x{rows}"
        ),
        None if is_art && shape::could_be_picture([rows, width]) => rows,
        None => 1,
    };
    if height > 1 {
        shape::cut(table, [height, width]);
    } else if blocks.len() > 1 {
        table.notes.push(format!(
            "took each line as a row, across the gap before line {}",
            blocks[1].line
        ));
    }
    Ok(())
}

/// Checks a size line above a matrix or a vector, whose rows are never joined.
pub fn check_size(table: &mut Table, size: &SizeLine) -> Result<()> {
    if !size.numbers.is_empty() {
        size.height(vec![1], [table.values.rows(), table.values.columns()], false)?;
        table.notes.push(format!("took line {} as the size", size.line));
    }
    Ok(())
}
