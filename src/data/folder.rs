//! A folder with a file for each pattern: pictures, or else text and arrays.

use super::array::{checked_size, size_to_make};
use super::{ReadOptions, Role, Table, parse, shape, unreadable, with_file};
use crate::error::{Result, refuse};
use crate::folder::{RUN_JSON, is_result};
use crate::state::Matrix;
use std::path::{Path, PathBuf};

const PICTURES: [&str; 12] =
    ["png", "jpg", "jpeg", "pgm", "pbm", "ppm", "pnm", "bmp", "tif", "tiff", "gif", "webp"];
const ARRAYS: [&str; 12] =
    ["", "txt", "csv", "tsv", "dat", "pat", "asc", "json", "mtx", "npy", "mat", "xlsx"];

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// Sorts digits by their value, so that `2.png` comes before `10.png`.
fn natural_key(path: &Path) -> (String, PathBuf) {
    let characters: Vec<char> = name_of(path).to_lowercase().chars().collect();
    let mut key = String::new();
    for run in characters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()) {
        let width = if run[0].is_ascii_digit() { 24 } else { 0 };
        key += &format!("{:0>width$}", String::from_iter(run));
    }
    (key, path.into())
}

fn is_one_of(extensions: &[&str], path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name_of(path).to_lowercase();
    let is_remark = ["readme", "license", "licence"].iter().any(|start| name.starts_with(start));
    extensions.contains(&extension.as_str())
        && !name.starts_with('.')
        && (!is_remark || PICTURES.contains(&extension.as_str()))
        && path.is_file()
}

/// The pattern in one file, or its stack of pictures.
fn read_file(path: &Path, options: &ReadOptions) -> Result<Table> {
    let mut table = with_file(path, |source| parse(source, Role::Rows, options))?;
    let (rows, columns) = (table.values.rows(), table.values.columns());
    if let Some(sides) = options.shape {
        shape::arrange(&mut table, sides.0, options.patterns_shape())?;
    } else if table.shape.is_none() && rows > 1 && options.units() != Some(columns) {
        if columns == 1 {
            table.values = table.values.transposed();
        } else if shape::could_be_picture([rows, columns]) {
            shape::cut(&mut table, [rows, columns]);
        } else {
            refuse!(
                "its {rows} rows of {columns} may be one pattern or several; name one file, or say \
                 --shape {columns}x{rows} or --shape {columns}x1"
            );
        }
    }
    if let Some(size) = options.resize.filter(|_| !table.is_cropped) {
        shape::resize(&mut table, size.height_and_width())?;
    }
    Ok(table)
}

fn size_in_words(table: &Table) -> String {
    match table.shape {
        Some([height, width]) => format!("is {width} wide and {height} high"),
        None => format!("has {} values", table.values.columns()),
    }
}

pub fn read(folder: &Path, options: &ReadOptions) -> Result<Table> {
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(unreadable)? {
        paths.push(entry.map_err(unreadable)?.path());
    }
    paths.sort_by_cached_key(|path| natural_key(path));
    // An earlier run may have written its results among the patterns.
    let has_results = folder.join(RUN_JSON).is_file();
    let holds_pattern = |extensions: &[&str], path: &Path| {
        is_one_of(extensions, path) && !(has_results && is_result(&name_of(path)))
    };
    let has_pictures = paths.iter().any(|path| holds_pattern(&PICTURES, path));
    let (kind, extensions) = if has_pictures { ("images", PICTURES) } else { ("files", ARRAYS) };
    let (files, others): (Vec<_>, Vec<_>) =
        paths.into_iter().partition(|path| holds_pattern(&extensions, path));
    if files.is_empty() {
        refuse!("the folder holds no picture, text or array; name the folder with them, or a file");
    }

    let (options, mut tables, mut total) =
        (ReadOptions { is_one_of_many: true, ..options.clone() }, Vec::new(), 0);
    for path in &files {
        let table = read_file(path, &options).map_err(|error| error.at(name_of(path)))?;
        if tables.is_empty() {
            size_to_make(&[files.len(), table.values.columns()])?;
        }
        total = checked_size(&[total + table.values.values().len()])?;
        tables.push(table);
    }
    let widths = tables.iter().filter_map(|table| table.shape).map(|[_, width]| width);
    let widest = widths.max().unwrap_or(0);
    for table in tables.iter_mut().filter(|table| table.is_cropped) {
        shape::widen(table, widest);
        if let Some(size) = options.resize {
            shape::resize(table, size.height_and_width())?;
        }
    }

    let (first, first_size) = (name_of(&files[0]), size_in_words(&tables[0]));
    let mut all = Table::new(Matrix::zeros(0, tables[0].values.columns()), tables[0].shape);
    all.is_art = tables.iter().all(|table| table.is_art);
    all.notes.push(format!("{} {kind} in the order of their names, from {first}", files.len()));
    for (path, table) in files.iter().zip(tables) {
        if table.shape != all.shape || table.values.columns() != all.values.columns() {
            let [height, width] = all.shape.unwrap_or([28; 2]);
            refuse!(
                "{} {}, but {first} {first_size}; bring pictures to one size with --resize \
                 {width}x{height}",
                name_of(path),
                size_in_words(&table)
            );
        }
        table.values.iter().for_each(|row| all.values.push(row));
        let room = 10usize.saturating_sub(all.notes.len());
        let notes = table.notes.iter().take(room);
        all.notes.extend(notes.map(|note| format!("{}: {note}", name_of(path))));
    }
    if !others.is_empty() {
        let shown: Vec<String> = others.iter().take(3).map(|path| name_of(path)).collect();
        all.notes.push(format!("skipped {} item(s), such as {}", others.len(), shown.join(", ")));
    }
    Ok(all)
}
