//! Rows of values as pictures: cutting, joining and resizing them.

use super::options::{ReadOptions, Sides};
use super::room::size_to_make;
use super::table::{Shape, Table};
use crate::error::{Result, refuse};
use crate::spelling::Setting;
use crate::state::Matrix;

/// Takes the same values, in the same order, as pictures of this size.
pub fn cut(table: &mut Table, picture: Shape) {
    let values = std::mem::replace(&mut table.values, Matrix::zeros(0, 0)).into_values();
    table.values = Matrix::new(values.len() / picture.pixels(), picture.pixels(), values);
    table.picture = Some(picture);
}

/// Makes pictures with these two sides from rows that each hold one, from one long row, or from
/// rows of pixels.
///
/// NumPy's users give the height first and photographers the width, so the data says which is
/// which. Where it does not, the height is first.
pub fn arrange(table: &mut Table, sides: Sides, options: &ReadOptions) -> Result<()> {
    let rows = table.values.rows();
    let columns = table.values.columns();
    let candidates = [sides.height_first(), sides.width_first()];
    let units = sides.height_first().pixels();
    let makes_whole_pictures = (rows * columns).is_multiple_of(units);

    let is_one_long_row = table.picture.is_none() && rows.min(columns) == 1;
    if columns == units || (is_one_long_row && makes_whole_pictures) {
        let mut known = [table.picture, options.picture_to_match()].into_iter().flatten();
        let stated = known.find(|picture| candidates.contains(picture));
        cut(table, sides.height_first());
        table.picture = Some(stated.unwrap_or_else(|| smoother_order(&table.values, sides)));
        return Ok(());
    }

    // The rows of a table, or of one tall picture, may be the rows of several pictures.
    let width = table.picture.map_or(columns, |picture| picture.width);
    if let Some(&picture) = candidates.iter().find(|picture| picture.width == width)
        && (table.picture.is_none() || rows == 1)
        && makes_whole_pictures
    {
        cut(table, picture);
        return Ok(());
    }

    let remedy = if columns == units + 1 {
        format!("drop a column of labels with {}", options.spelling.name(Setting::LabelColumn))
    } else {
        format!("correct it, or scale pictures with {}", options.spelling.name(Setting::Resize))
    };
    refuse!(
        "{} does not hold the {columns} units of a row, and {rows} such row(s) make no whole \
         pictures of that size; {remedy}",
        options.shape_option(sides.width_first())
    )
}

/// The height first, unless the pictures are clearly smoother with the width first.
fn smoother_order(pictures: &Matrix, sides: Sides) -> Shape {
    if roughness(pictures, sides.first) < 0.7 * roughness(pictures, sides.second) {
        sides.width_first()
    } else {
        sides.height_first()
    }
}

/// The mean difference between a pixel and the one below it, in pictures of this width.
fn roughness(pictures: &Matrix, width: usize) -> f64 {
    let mut sum = 0.0;
    let mut pairs = 0.0;
    for picture in pictures.iter().take(100) {
        for (upper, lower) in picture.iter().zip(&picture[width..]) {
            sum += (upper - lower).abs();
            pairs += 1.0;
        }
    }
    sum / pairs
}

/// Adds silent columns on the right of each picture, up to this width.
pub fn widen(table: &mut Table, width: usize) -> Result<()> {
    let Some(old) = table.picture.filter(|old| old.width < width) else { return Ok(()) };
    let new = Shape { width, ..old };
    let mut values = Vec::with_capacity(size_to_make(&[table.values.rows(), new.pixels()])?);
    for row_of_pixels in table.values.values().chunks(old.width) {
        values.extend_from_slice(row_of_pixels);
        values.resize(values.len() + new.width - old.width, 0.0);
    }
    table.values = Matrix::new(table.values.rows(), new.pixels(), values);
    table.picture = Some(new);
    Ok(())
}

/// Brings the pictures to the size that the options ask for, if they ask for one. Each new pixel is
/// the mean of the area that it covers.
pub fn resize(table: &mut Table, options: &ReadOptions) -> Result<()> {
    let Some(new) = options.resize.map(Sides::width_first) else { return Ok(()) };
    let old = match table.picture {
        Some(old) => old,
        None if table.values.columns() == new.pixels() => new,
        None => refuse!(
            "{} needs pictures, and these are rows; give their present size with {}",
            options.spelling.name(Setting::Resize),
            options.spelling.name(Setting::Shape)
        ),
    };
    table.picture = Some(new);
    if old == new {
        return Ok(());
    }
    let count = table.values.rows();
    let mut values = Vec::with_capacity(size_to_make(&[count, new.height, new.width])?);
    for picture in table.values.iter() {
        for at in 0..new.pixels() {
            let mut sum = 0.0;
            for row in covered(at / new.width, old.height, new.height) {
                for column in covered(at % new.width, old.width, new.width) {
                    sum +=
                        picture[row.pixel * old.width + column.pixel] * row.length * column.length;
                }
            }
            values.push(sum / picture.len() as f64);
        }
    }
    table.values = Matrix::new(count, new.pixels(), values);
    Ok(())
}

/// An old pixel, and the length that it shares with a new one along one side.
struct Overlap {
    pixel: usize,
    length: f64,
}

/// The old pixels that the new pixel `at` covers, along a side that had `old` pixels and gets `new`.
/// The side is taken to be `old · new` long, so that all lengths are whole numbers and an area of
/// one value keeps exactly that value.
fn covered(at: usize, old: usize, new: usize) -> impl Iterator<Item = Overlap> {
    let start = at * old;
    let end = start + old;
    (start / new..end.div_ceil(new)).map(move |pixel| {
        let shared = end.min((pixel + 1) * new) - start.max(pixel * new);
        Overlap { pixel, length: shared as f64 }
    })
}
