//! Up to three whole numbers above the data, which give the count of its patterns or their size.

use crate::data::lexical::lines::Line;
use crate::data::lexical::numbers::is_bits;
use crate::data::options::{ReadOptions, Sides};
use crate::data::table::{Shape, Table};
use crate::error::{Result, refuse};

#[derive(Default)]
pub struct SizeLine {
    /// The last of the lines that the numbers stand on.
    line: usize,
    numbers: Vec<usize>,
    /// Two numbers that have a line to themselves.
    sides: Option<Sides>,
}

impl SizeLine {
    /// Takes the line if it holds such numbers, and says whether it did.
    pub fn take(&mut self, line: Line) -> bool {
        let Some(numbers) = sizes_in(line.text) else { return false };
        if numbers.is_empty() || self.numbers.len() + numbers.len() > 3 {
            return false;
        }
        if let [first, second] = numbers[..] {
            self.sides = Some(Sides { first, second });
        }
        self.line = line.number;
        self.numbers.extend(numbers);
        true
    }

    pub fn is_present(&self) -> bool {
        !self.numbers.is_empty()
    }

    pub fn sides(&self) -> Option<Sides> {
        self.sides
    }

    /// Whether the numbers describe `count` patterns of this size, in any of the usual ways.
    fn describes(&self, count: usize, picture: Shape) -> bool {
        let Shape { height, width } = picture;
        let numbers_are = |sizes: &[usize]| sorted(&self.numbers) == sorted(sizes);
        let sides_agree = self
            .sides
            .is_none_or(|sides| sides.height_first() == picture || sides.width_first() == picture);
        numbers_are(&[count])
            || numbers_are(&[height * width])
            || numbers_are(&[count, height * width])
            || (numbers_are(&[count, height, width]) && sides_agree)
            || numbers_are(&[height, width])
            || (height == width && numbers_are(&[width]))
    }

    /// Which of the rising `heights` the numbers give the table's patterns. It is noted in the table
    /// that they were taken as a size.
    pub fn choose_height(
        &self,
        heights: &[usize],
        table: &mut Table,
        options: &ReadOptions,
    ) -> Result<usize> {
        let grid = Shape::of(&table.values);
        let Shape { height: rows, width } = grid;
        let mut fitting = heights.to_vec();
        fitting.retain(|&height| self.describes(rows / height, Shape { height, width }));
        table.remarks.note(format!("took line {} as the size", self.line));
        match fitting[..] {
            [] => refuse!(
                "line {} has {} value(s), but the {rows} rows below it have {width}, and it does not \
                 give their size; correct or remove it",
                self.line,
                self.numbers.len()
            ),
            [height] => Ok(height),
            // "6 5" may be six patterns of five units, or one picture. A drawing is a picture.
            [1, height] if height == rows && grid.could_be_picture() && table.is_art => Ok(rows),
            [1, ..] if rows <= width => Ok(1),
            [.., height] => refuse!(
                "the size in line {} can be read in two ways; say {} or the like",
                self.line,
                options.shape_option(Shape { height, width })
            ),
        }
    }
}

/// The numbers of a line such as `5 6` or `5x6`, if it holds nothing but possible sizes.
fn sizes_in(line: &str) -> Option<Vec<usize>> {
    if line.trim().len() > 2 && is_bits(line.trim()) {
        return None;
    }
    let cells = line.split(|c: char| c.is_whitespace() || ",;|x×\"".contains(c));
    let mut sizes = Vec::new();
    for cell in cells.filter(|cell| !cell.is_empty()) {
        if cell.len() > 6 || cell.starts_with('0') {
            return None;
        }
        sizes.push(cell.parse().ok()?);
    }
    Some(sizes)
}

fn sorted(numbers: &[usize]) -> Vec<usize> {
    let mut numbers = numbers.to_vec();
    numbers.sort_unstable();
    numbers
}
