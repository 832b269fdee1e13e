//! Spreadsheets. A sheet is read as the text table that it shows, so its rows count as lines.

use super::options::{Delimiter, ReadOptions};
use super::source::unreadable;
use super::table::{Role, Table};
use super::{room, text};
use crate::error::{Result, bad_input, refuse};
use crate::spelling::Setting;
use calamine::{Data, Range, Reader};
use std::fmt::Write;
use std::io::Cursor;

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

/// About ten million cells.
const MOST_UNZIPPED_MEBIBYTES: u64 = 512;

pub fn is_workbook(archive: &Archive) -> bool {
    ["xl/workbook.xml", "xl/workbook.bin", "content.xml"]
        .iter()
        .any(|name| archive.index_for_name(name).is_some())
}

pub fn check_unzipped_size(archive: &mut Archive) -> Result<()> {
    let mut bytes = 0u64;
    for index in 0..archive.len() {
        bytes = bytes.saturating_add(archive.by_index_raw(index).map_err(unreadable)?.size());
    }
    if bytes >> 20 > MOST_UNZIPPED_MEBIBYTES {
        refuse!(
            "the spreadsheet unpacks to {} MiB, and the limit is {MOST_UNZIPPED_MEBIBYTES}; save \
             the sheet as CSV",
            bytes >> 20
        );
    }
    // A cell is about 25 bytes of XML, and is held as a cell, as text and as a value.
    room::check(4.0 * bytes as f64)
}

/// With tabs between the cells. The empty rows above and columns beside them are kept, so that a
/// message gives the row and the column that the user sees.
fn as_text(cells: &Range<Data>) -> String {
    let (top, left) = cells.start().unwrap_or_default();
    let mut text = "\n".repeat(top as usize);
    for row in cells.rows() {
        text += &"\t".repeat(left as usize);
        for cell in row {
            // Writing to a string cannot fail.
            let _ = match cell {
                Data::String(words) => {
                    write!(text, "{}\t", words.replace(['"', '\t', '\n', '\r'], " "))
                }
                Data::DateTime(_) => write!(text, "a date\t"),
                other => write!(text, "{other}\t"),
            };
        }
        text.push('\n');
    }
    text
}

struct Sheet<'a> {
    name: &'a str,
    cells: Range<Data>,
}

/// Reads the only sheet with numbers, or the one that the options name.
pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let mut workbook = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(|_| {
        bad_input!("this is no spreadsheet, or it is damaged or has a password; save it as CSV")
    })?;
    let names = workbook.sheet_names();
    let mut sheets = Vec::new();
    for name in &names {
        if options.array.as_ref().is_none_or(|wanted| wanted == name) {
            let cells = workbook.worksheet_range(name).map_err(unreadable)?;
            if !cells.is_empty() {
                sheets.push(Sheet { name, cells });
            }
        }
    }
    let is_value = |cell: &Data| matches!(cell, Data::Int(_) | Data::Float(_) | Data::Bool(_));
    if sheets.len() > 1 {
        sheets.retain(|sheet| sheet.cells.used_cells().any(|(_, _, cell)| is_value(cell)));
    }
    let [Sheet { name, cells }] = &sheets[..] else {
        refuse!(
            "pick one sheet that holds numbers with {}, among {}{}",
            options.spelling.name(Setting::Array),
            names.join(", "),
            options.other_remedy()
        );
    };
    let options = ReadOptions { delimiter: Some(Delimiter::Tab), ..options.clone() };
    let table = text::read_table(&as_text(cells), role, &options);
    let mut table = table.map_err(|error| error.at(format!("sheet {name}")))?;
    if names.len() > 1 {
        table.remarks.note(format!("took the sheet {name}"));
    }
    Ok(table)
}
