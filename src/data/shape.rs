//! Rows of values as pictures: cutting, joining and resizing them.

use super::Table;
use super::array::size_to_make;
use crate::error::{Result, refuse};
use crate::state::Matrix;

/// Whether a grid of this height and width is likelier a picture than a table of patterns.
pub fn could_be_picture([height, width]: [usize; 2]) -> bool {
    height > 1 && width <= 4 * height
}

/// The same values, as pictures of this height and width.
pub fn cut(table: &mut Table, [height, width]: [usize; 2]) {
    let values = std::mem::replace(&mut table.values, Matrix::zeros(0, 0)).into_values();
    table.values = Matrix::new(values.len() / (height * width), height * width, values);
    table.shape = Some([height, width]);
}

/// The mean difference between a pixel and the one below it, in pictures of this width.
fn roughness(values: &Matrix, width: usize) -> f64 {
    let (mut sum, mut pairs) = (0.0, 0.0);
    for picture in values.iter().take(100) {
        for (upper, lower) in picture.iter().zip(&picture[width..]) {
            (sum, pairs) = (sum + (upper - lower).abs(), pairs + 1.0);
        }
    }
    sum / pairs
}

/// Makes pictures with these two sides from rows that each hold one, from one long row, or from
/// rows of pixels. `known` is the height and width of the patterns, if these are their cues.
///
/// NumPy's users give the height first and photographers the width, so the data says which is
/// which. Where it does not, the height is first.
pub fn arrange(
    table: &mut Table,
    [first, second]: [usize; 2],
    known: Option<[usize; 2]>,
) -> Result<()> {
    let (rows, columns, units) = (table.values.rows(), table.values.columns(), first * second);
    let orders = [[first, second], [second, first]];
    let is_whole = (rows * columns).is_multiple_of(units);
    let width = table.shape.map_or(columns, |[_, width]| width);
    if columns == units || (is_whole && table.shape.is_none() && rows.min(columns) == 1) {
        let stated = table.shape.into_iter().chain(known).find(|shape| orders.contains(shape));
        cut(table, orders[0]);
        let is_turned = roughness(&table.values, first) < 0.7 * roughness(&table.values, second);
        table.shape = stated.or(Some(orders[usize::from(is_turned)]));
    } else if let Some(&shape) = orders.iter().find(|shape| shape[1] == width)
        && is_whole
        && (table.shape.is_none() || rows == 1)
    {
        cut(table, shape);
    } else {
        let remedy = match columns == units + 1 {
            true => "drop a column of labels with --label-column",
            false => "correct it, or scale pictures with --resize",
        };
        refuse!(
            "--shape {first}x{second} does not hold the {columns} units of a row, and {rows} such \
             row(s) make no whole pictures of that size; {remedy}"
        );
    }
    Ok(())
}

/// Adds silent columns on the right, up to this width.
pub fn widen(table: &mut Table, wide: usize) {
    let Some([height, width]) = table.shape.filter(|shape| shape[1] < wide) else { return };
    table.values = Matrix::from_fn(table.values.rows(), height * wide, |picture, at| {
        if at % wide < width { table.values[(picture, at / wide * width + at % wide)] } else { 0.0 }
    });
    table.shape = Some([height, wide]);
}

/// The old pixels that new pixel `at` covers along one side, each with the length that they share.
/// A side is `old · new` long, so the lengths are whole numbers and a plain area stays plain.
fn covered(at: usize, old: usize, new: usize) -> impl Iterator<Item = (usize, f64)> {
    let (start, end) = (at * old, (at + 1) * old);
    (start / new..end.div_ceil(new))
        .map(move |pixel| (pixel, (end.min((pixel + 1) * new) - start.max(pixel * new)) as f64))
}

/// Makes each new pixel the mean of the area that it covers.
pub fn resize(table: &mut Table, [height, width]: [usize; 2]) -> Result<()> {
    let is_done = (table.values.columns() == height * width).then_some([height, width]);
    let Some([old_height, old_width]) = table.shape.or(is_done) else {
        refuse!(
            "--resize needs pictures, and these are rows; give their present size with --shape"
        );
    };
    table.shape = Some([height, width]);
    if [old_height, old_width] == [height, width] {
        return Ok(());
    }
    let mut values = Vec::with_capacity(size_to_make(&[table.values.rows(), height, width])?);
    for picture in table.values.iter() {
        for at in 0..height * width {
            let mut sum = 0.0;
            for (y, high) in covered(at / width, old_height, height) {
                for (x, wide) in covered(at % width, old_width, width) {
                    sum += picture[y * old_width + x] * high * wide;
                }
            }
            values.push(sum / picture.len() as f64);
        }
    }
    table.values = Matrix::new(table.values.rows(), height * width, values);
    Ok(())
}
