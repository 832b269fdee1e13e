//! Matrix Market's exchange format (Boisvert, Pozo and Remington 1996): a banner, a line with the
//! size, and a line for each entry.

use crate::data::lexical::lines::{Line, numbered, shortened};
use crate::data::matlab::variables::Entry;
use crate::data::room::size_to_make;
use crate::data::table::{Shape, Table};
use crate::error::{Result, refuse};
use crate::state::Matrix;

pub fn is_market(text: &str) -> bool {
    let start = text.trim_start();
    let word = start.trim_start_matches('%').get(..12);
    start.starts_with('%') && word.is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

/// What the line of an entry holds.
#[derive(Clone, Copy, PartialEq)]
enum MarketListing {
    /// A value. Every place has a line, column by column.
    Dense,
    /// A row, a column and a value.
    Sparse,
    /// The row and the column of a 1.
    SparseOnes,
}

impl MarketListing {
    fn numbers_in_line(self) -> usize {
        match self {
            MarketListing::Dense => 1,
            MarketListing::SparseOnes => 2,
            MarketListing::Sparse => 3,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    listing: MarketListing,
    symmetry: Symmetry,
}

impl Banner {
    fn of(text: &str) -> Result<Self> {
        let line = text.trim_start().lines().next().unwrap_or_default().to_lowercase();
        let words: Vec<&str> = line.split_whitespace().skip(1).collect();
        let ["matrix", format @ ("coordinate" | "array"), field, symmetry] = words[..] else {
            refuse!("line 1: write `%%MatrixMarket matrix coordinate real general` or the like");
        };
        if !["real", "double", "integer", "unsigned-integer", "pattern"].contains(&field) {
            refuse!("line 1: `{field}` values are not read; save real numbers");
        }
        let listing = match (format, field) {
            ("array", _) => MarketListing::Dense,
            (_, "pattern") => MarketListing::SparseOnes,
            _ => MarketListing::Sparse,
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            _ => refuse!("line 1: `{symmetry}` matrices are not read; save it as `general`"),
        };
        Ok(Self { listing, symmetry })
    }

    /// A dense listing gives only the lower triangle of a symmetric matrix, and leaves out the
    /// diagonal of a skew-symmetric one.
    fn first_listed_row(&self, column: usize) -> usize {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        }
    }

    fn dense_entries(&self, size: Shape) -> usize {
        match self.symmetry {
            Symmetry::General => size.pixels(),
            Symmetry::Symmetric => size.height * (size.height + 1) / 2,
            Symmetry::Skew => size.height * (size.height - 1) / 2,
        }
    }
}

pub fn read(text: &str) -> Result<Table> {
    let banner = Banner::of(text)?;
    let mut lines =
        numbered(text).filter(|line| !line.is_blank() && !line.text.trim_start().starts_with('%'));
    let Some(size_line) = lines.next() else { refuse!("the matrix has no size; save it again") };
    let is_dense = banner.listing == MarketListing::Dense;
    let stated = numbers_in(size_line, if is_dense { 2 } else { 3 })?;
    let size = Shape { height: stated[0] as usize, width: stated[1] as usize };
    let must_be_square = banner.symmetry != Symmetry::General;
    if stated.iter().any(|side| side.fract() != 0.0)
        || (must_be_square && size.height != size.width)
    {
        refuse!(
            "line {}: this is no size of the matrix that line 1 describes; correct it",
            size_line.number
        );
    }
    size_to_make(&[size.height, size.width])
        .map_err(|error| error.at(format!("line {}", size_line.number)))?;

    let lines: Vec<Line> = lines.collect();
    let promised = if is_dense { banner.dense_entries(size) } else { stated[2] as usize };
    if lines.len() < promised {
        // Such a file is refused before its matrix is made. Two lines may have run together.
        for &line in &lines {
            numbers_in(line, banner.listing.numbers_in_line())?;
        }
    } else {
        let values = fill(&banner, size, &lines)?;
        if lines.len() == promised {
            return Ok(Table::new(values, None));
        }
    }
    refuse!(
        "line {} promises {promised} entries, but there are {}; copy the file again",
        size_line.number,
        lines.len()
    )
}

fn fill(banner: &Banner, size: Shape, lines: &[Line]) -> Result<Matrix> {
    let Shape { height, width } = size;
    let mut values = Matrix::zeros(height, width);
    let mut is_set = vec![false; size.pixels()];
    let mut dense_places = (0..width).flat_map(|column| {
        (banner.first_listed_row(column)..height).map(move |row| Entry { row, column, value: 0.0 })
    });
    for &line in lines {
        let numbers = numbers_in(line, banner.listing.numbers_in_line())?;
        let entry = match banner.listing {
            MarketListing::Dense => {
                dense_places.next().map(|place| Entry { value: numbers[0], ..place })
            }
            MarketListing::Sparse => Entry::counted_from_one(numbers[0], numbers[1], numbers[2]),
            MarketListing::SparseOnes => Entry::counted_from_one(numbers[0], numbers[1], 1.0),
        };
        let is_free = |at: &Entry| {
            at.row < height && at.column < width && !is_set[at.row * width + at.column]
        };
        let Some(Entry { row, column, value }) = entry.filter(is_free) else {
            refuse!(
                "line {}: this entry lies outside the {height} × {width} matrix, or repeats an \
                 earlier one; correct it",
                line.number
            );
        };
        if banner.symmetry != Symmetry::General {
            values[(column, row)] = if banner.symmetry == Symmetry::Skew { -value } else { value };
            is_set[column * width + row] = true;
        }
        values[(row, column)] = value;
        is_set[row * width + column] = true;
    }
    Ok(values)
}

fn numbers_in(line: Line, count: usize) -> Result<Vec<f64>> {
    let cells = line.text.split_whitespace();
    match cells.map(str::parse).collect::<Result<Vec<f64>, _>>() {
        Ok(numbers) if numbers.len() == count && numbers.iter().all(|n| n.is_finite()) => {
            Ok(numbers)
        }
        _ => refuse!(
            "line {}: `{}` is not {count} number(s); correct it",
            line.number,
            shortened(line.text)
        ),
    }
}
