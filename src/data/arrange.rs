//! Applies the options that work alike for every format, to the table that a reader gave.

use super::options::{ReadOptions, RowSelection, Sides};
use super::room::size_to_make;
use super::table::{Role, Shape, Table};
use super::{labels, shape};
use crate::error::{Result, refuse};
use crate::spelling::Setting;
use crate::state::Matrix;

/// Drops the labels, transposes, makes pictures, picks the rows, then resizes them.
pub fn apply(mut table: Table, role: Role, options: &ReadOptions) -> Result<Table> {
    if table.picture.is_some() && options.asks_for_table() {
        refuse!(
            "{} and {} are for tables, and these are images; leave them out",
            options.spelling.name(Setting::Transpose),
            options.spelling.name(Setting::LabelColumn)
        );
    }
    drop_labels(&mut table, role, options)?;
    if options.transpose {
        table.values = table.values.transposed();
    }
    make_pictures(&mut table, options)?;
    // Rows that have been transposed, cut or joined no longer come from one file each.
    if options.transpose || table.row_files.len() != table.values.rows() {
        table.row_files.clear();
    }
    if let Some(selection) = &options.rows {
        pick_rows(&mut table, selection)?;
    }
    shape::resize(&mut table, options)?;
    Ok(table)
}

/// Drops the column that the user names, or else looks for one that seems to hold labels.
fn drop_labels(table: &mut Table, role: Role, options: &ReadOptions) -> Result<()> {
    let Some(label_column) = options.label_column else {
        let is_plain = table.picture.is_none() && !options.transpose && options.shape.is_none();
        if role == Role::Rows && is_plain {
            labels::check(table, options)?;
        }
        return Ok(());
    };
    let columns = table.values.columns();
    let Some(label) = label_column.place(columns) else { return Ok(()) };
    if label >= columns || columns == 1 {
        refuse!("column {label} cannot be dropped from {columns} column(s); columns count from 0");
    }
    let without_label = table.values.iter().map(|row| [&row[..label], &row[label + 1..]].concat());
    table.values = Matrix::from_rows(columns - 1, without_label);
    Ok(())
}

/// Makes pictures of the size that the user gives, or one cue of the rows of a grid.
fn make_pictures(table: &mut Table, options: &ReadOptions) -> Result<()> {
    if let Some(sides) = options.shape {
        // The pictures of a folder have been shaped and resized one by one.
        if table.picture.is_some() && table.picture == options.resize.map(Sides::width_first) {
            return Ok(());
        }
        return shape::arrange(table, sides, options);
    }
    let grid = Shape::of(&table.values);
    let is_one_cue = grid.height > 1 && grid.width > 1 && options.units() == Some(grid.pixels());
    if table.picture.is_none() && is_one_cue {
        shape::cut(table, grid);
    }
    Ok(())
}

fn pick_rows(table: &mut Table, selection: &RowSelection) -> Result<()> {
    let values = &table.values;
    let rows = values.rows();
    let Some(ranges) = selection.within(rows) else {
        refuse!("the chosen rows go past the end; there are {rows}, so choose within 0:{rows}");
    };
    let count = ranges.iter().map(|range| range.len()).sum();
    size_to_make(&[count, values.columns()])?;
    let picked = || ranges.iter().cloned().flatten();
    table.values = Matrix::from_rows(values.columns(), picked().map(|row| values.row(row)));
    table.row_files = picked().filter_map(|row| table.row_files.get(row).cloned()).collect();
    Ok(())
}
