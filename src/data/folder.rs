//! A folder with a file for each pattern: pictures, or else text and arrays.

use super::options::ReadOptions;
use super::room::{checked_size, size_to_make};
use super::source::{Source, unreadable};
use super::table::{Role, Shape, Table};
use super::{format, shape};
use crate::error::{Result, refuse};
use crate::folder::RUN_JSON;
use crate::report::files::is_result;
use crate::spelling::Setting;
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

/// Whether the file has one of these extensions, and is neither hidden nor a text about the others.
fn is_one_of(extensions: &[&str], path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name_of(path).to_lowercase();
    let is_remark = ["readme", "license", "licence"].iter().any(|start| name.starts_with(start));
    extensions.contains(&extension.as_str())
        && !name.starts_with('.')
        && (!is_remark || PICTURES.contains(&extension.as_str()))
        && path.is_file()
}

/// The items of a folder, in the order of their names.
struct Listing {
    /// What the files are called in a note.
    kind: &'static str,
    files: Vec<PathBuf>,
    skipped: Vec<PathBuf>,
}

fn list(folder: &Path) -> Result<Listing> {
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
    let extensions = if has_pictures { PICTURES } else { ARRAYS };
    let (files, skipped) = paths.into_iter().partition(|path| holds_pattern(&extensions, path));
    Ok(Listing { kind: if has_pictures { "images" } else { "files" }, files, skipped })
}

pub fn read(folder: &Path, options: &ReadOptions) -> Result<Table> {
    let listing = list(folder)?;
    if listing.files.is_empty() {
        refuse!("the folder holds no picture, text or array; name the folder with them, or a file");
    }
    let options = ReadOptions { is_one_of_many: true, ..options.clone() };
    let mut tables = read_files(&listing.files, &options)?;
    restore_cropped_columns(&mut tables, &options)?;
    check_sizes(&listing.files, &tables, &options)?;
    Ok(stack(&listing, tables))
}

fn read_files(files: &[PathBuf], options: &ReadOptions) -> Result<Vec<Table>> {
    let mut tables = Vec::new();
    let mut total_values = 0;
    for path in files {
        let table = read_file(path, options).map_err(|error| error.at(name_of(path)))?;
        // The first file tells how large all will be, so too many are refused without reading them.
        if tables.is_empty() {
            size_to_make(&[files.len(), table.values.columns()])?;
        }
        total_values = checked_size(&[total_values + table.values.values().len()])?;
        tables.push(table);
    }
    Ok(tables)
}

/// The pattern in one file, or its stack of pictures.
fn read_file(path: &Path, options: &ReadOptions) -> Result<Table> {
    let mut table = format::parse(Source::open(path)?, Role::Rows, options)?;
    let grid = Shape::of(&table.values);
    if let Some(sides) = options.shape {
        shape::arrange(&mut table, sides, options)?;
    } else if table.picture.is_none() && grid.height > 1 && options.units() != Some(grid.width) {
        if grid.width == 1 {
            table.values = table.values.transposed();
        } else if grid.could_be_picture() {
            shape::cut(&mut table, grid);
        } else {
            refuse!(
                "its {} rows of {} may be one pattern or several; name one file, or say {} or {}",
                grid.height,
                grid.width,
                options.shape_option(grid),
                options.shape_option_for_lines(grid.width)
            );
        }
    }
    // Resizing at once saves memory. A cropped drawing must wait until its width is known.
    if !table.is_cropped {
        shape::resize(&mut table, options)?;
    }
    Ok(table)
}

/// A drawing on spaces shows no blank columns on its right, so it is as wide as the widest picture.
fn restore_cropped_columns(tables: &mut [Table], options: &ReadOptions) -> Result<()> {
    let pictures = tables.iter().filter_map(|table| table.picture);
    let widest = pictures.map(|picture| picture.width).max().unwrap_or(0);
    for table in tables.iter_mut().filter(|table| table.is_cropped) {
        shape::widen(table, widest)?;
        shape::resize(table, options)?;
    }
    Ok(())
}

fn check_sizes(files: &[PathBuf], tables: &[Table], options: &ReadOptions) -> Result<()> {
    let first = &tables[0];
    for (path, table) in files.iter().zip(tables) {
        if table.picture != first.picture || table.values.columns() != first.values.columns() {
            let example = first.picture.unwrap_or(Shape { height: 28, width: 28 });
            refuse!(
                "{} {}, but {} {}; bring pictures to one size with {}",
                name_of(path),
                size_in_words(table),
                name_of(&files[0]),
                size_in_words(first),
                options.spelling.with(Setting::Resize, example.as_option())
            );
        }
    }
    Ok(())
}

fn size_in_words(table: &Table) -> String {
    match table.picture {
        Some(Shape { height, width }) => format!("is {width} wide and {height} high"),
        None => format!("has {} values", table.values.columns()),
    }
}

/// One table with the rows and the first remarks of all the files.
fn stack(listing: &Listing, tables: Vec<Table>) -> Table {
    let Listing { kind, files, skipped } = listing;
    let mut all = Table::new(Matrix::zeros(0, tables[0].values.columns()), tables[0].picture);
    all.is_art = tables.iter().all(|table| table.is_art);
    let first = name_of(&files[0]);
    all.remarks.note(format!("{} {kind} in the order of their names, from {first}", files.len()));
    for (path, table) in files.iter().zip(tables) {
        for row in table.values.iter() {
            all.values.push(row);
            all.row_files.push(name_of(path));
        }
        all.remarks.append_some(table.remarks.at(name_of(path)), MOST_REMARKS);
    }
    if !skipped.is_empty() {
        let shown: Vec<String> = skipped.iter().take(3).map(|path| name_of(path)).collect();
        all.remarks.note(format!(
            "skipped {} item(s), such as {}",
            skipped.len(),
            shown.join(", ")
        ));
    }
    all
}

/// Of each kind, as a thousand files may give the same remark a thousand times.
const MOST_REMARKS: usize = 10;
