//! Tables of numbers in text: finds the delimiter and the decimal mark, and reads the cells.

use super::grids::{self, Block, SizeLine};
use super::layout::{self, Row};
use super::numbers::{self, Cell, Census, has_thousands, is_bits, is_number, trimmed};
use super::skipped;
use crate::data::array::checked_size;
use crate::data::decode::content_lines;
use crate::data::options::{Decimal, Delimiter};
use crate::data::{ReadOptions, Role, Table};
use crate::error::{Result, refuse};
use crate::state::Matrix;

/// A line's number in the file, and its text.
type Line<'a> = (usize, &'a str);

/// The lines that the table's habits are judged by.
fn sample<'a>(lines: &[Line<'a>]) -> impl Iterator<Item = &'a str> + Clone {
    lines.iter().take(20).chain(lines.iter().skip(20).rev().take(20)).map(|(_, line)| *line)
}

/// Calls `visit` with each cell of a line. A delimiter inside double quotes does not count.
fn for_each_cell<'a>(line: &'a str, delimiter: Delimiter, mut visit: impl FnMut(&'a str)) {
    let mut quoted = false;
    let ends_cell = |c: char| {
        quoted ^= c == '"';
        !quoted && delimiter.matches(c)
    };
    let cells = line
        .split(ends_cell)
        .filter(|cell| delimiter != Delimiter::Space || !cell.trim_matches(['[', ']']).is_empty());
    cells.for_each(|cell| visit(trimmed(cell)));
}

pub fn cells(line: &str, delimiter: Delimiter) -> Vec<&str> {
    let mut cells = Vec::new();
    for_each_cell(line, delimiter, |cell| cells.push(cell));
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// The delimiter under which most cells are numbers. A comma comes last among equals, because it
/// may be a decimal mark.
fn find_delimiter(lines: &[Line], decimal: Option<Decimal>) -> Delimiter {
    use Delimiter::{Bar, Comma, Semicolon, Space, Tab};
    let commas_are_marks = decimal == Some(Decimal::Comma)
        && !sample(lines).any(|line| line.contains("\",") || line.contains(",\""));
    let mut best = (0, Space);
    for delimiter in [Comma, Space, Bar, Tab, Semicolon].into_iter().skip(commas_are_marks.into()) {
        let mut count = 0;
        for line in sample(lines) {
            for_each_cell(line, delimiter, |cell| count += usize::from(is_number(cell)));
        }
        // Between tabs, a name such as `pattern 1` is one cell.
        if delimiter == Space {
            count = count
                .saturating_sub(sample(lines).filter(|line| line.trim().contains('\t')).count());
        }
        if count >= best.0 && sample(lines).any(|line| line.contains(|c| delimiter.matches(c))) {
            best = (count, delimiter);
        }
    }
    best.1
}

fn find_decimal(rows: &[Line], delimiter: Delimiter) -> Result<Decimal> {
    // For each mark: a cell where it must be the decimal mark, and one where it may mark thousands.
    let (mut sure, mut unsure) = ([None; 2], [None; 2]);
    for &(number, line) in rows {
        for_each_cell(line, delimiter, |cell| {
            if let Some(at) = cell.rfind(['.', ',']).filter(|_| is_number(cell)) {
                let mark = char::from(cell.as_bytes()[at]);
                let seen = if has_thousands(cell, mark) { &mut unsure } else { &mut sure };
                seen[usize::from(mark == ',')].get_or_insert((number, cell));
            }
        });
    }
    match (sure, unsure) {
        ([Some(point), Some(comma)], _) => refuse!(
            "line {} has `{}` but line {} has `{}`; use one decimal mark throughout",
            point.0,
            point.1,
            comma.0,
            comma.1
        ),
        ([None, Some(_)], [None, _]) => Ok(Decimal::Comma),
        ([None, Some(_)], [Some((line, cell)), _]) | (_, [_, Some((line, cell))]) => refuse!(
            "line {line}: `{cell}` may hold a decimal mark or a thousands separator; say which \
             mark is the decimal one with --decimal point or --decimal comma"
        ),
        _ => Ok(Decimal::Point),
    }
}

/// The values in `x1 = 1, 0, 1` or `Pattern 2: 1 0 1`.
fn after_name(line: &str) -> Option<&str> {
    let (name, values) =
        line.split_once('=').or(line.split_once(": ")).or(line.split_once(":\t"))?;
    let census = Census::of(values);
    let is_name = name.trim_start().starts_with(char::is_alphabetic)
        && Census::of(name).numbers <= 1
        && !name.contains([',', ';', '|', '\t']);
    (is_name && census.is_numeric() && census.numbers > 2)
        .then(|| values.trim_start_matches(|c: char| c.is_whitespace() || ",;".contains(c)))
}

/// The length of the cells like `101100`, if the values are written that way.
fn length_of_bits(lines: &[Line], delimiter: Delimiter) -> Option<usize> {
    let (mut longest, mut most_cells) = (0, 0);
    let rows: Vec<Vec<&str>> = sample(lines).map(|line| cells(line, delimiter)).collect();
    for row in rows.iter().filter(|row| row.iter().any(|cell| cell.len() > 1 && is_bits(cell))) {
        let lengths = row.iter().filter(|cell| is_bits(cell)).map(|cell| cell.len());
        (longest, most_cells) = (lengths.fold(longest, usize::max), most_cells.max(row.len()));
    }
    // Beside other cells, a short one like 100 is a number. One more number may be a label.
    let is_other = |cell: &&&str| is_number(cell) && cell.len() != longest;
    let with_bits =
        rows.iter().filter(|row| row.iter().any(|cell| cell.len() == longest && is_bits(cell)));
    (longest >= if most_cells > 1 { 4 } else { 2 }
        && 2 * with_bits.clone().count()
            >= rows.iter().filter(|row| row.iter().any(|cell| is_number(cell))).count()
        && with_bits.clone().all(|row| row.iter().filter(is_other).count() <= 1))
    .then_some(longest)
}

/// The line with each bit as a cell of its own. A cell with one wrong character is spread too.
fn spread_bits(line: &str, delimiter: Delimiter, length: usize) -> String {
    let mut spread = Vec::new();
    for cell in cells(line, delimiter) {
        let flaws = cell.chars().filter(|c| !"01".contains(*c)).count();
        if (flaws == 0 && 2 * cell.len() > length) || (flaws == 1 && cell.chars().count() == length)
        {
            // A stray digit must not pass as a value.
            let bit =
                |c: char| if c.is_ascii_digit() && c > '1' { format!("<{c}>") } else { c.into() };
            spread.extend(cell.chars().map(bit));
        } else {
            spread.push(cell.to_string());
        }
    }
    spread.join("\t")
}

/// Whether `T` and `F` are the table's values, and no labels.
fn has_truth_letters(lines: &[Line], delimiter: Delimiter) -> bool {
    sample(lines).map(|line| cells(line, delimiter)).any(|cells| {
        let letters = cells.iter().filter(|cell| ["T", "F"].contains(cell)).count();
        letters > 1 && 2 * letters >= cells.len()
    })
}

/// The lines with content, without names in front of their values.
fn data_lines<'a>(text: &'a str, notes: &mut Vec<String>) -> Vec<Line<'a>> {
    let (mut lines, comments) = content_lines(text);
    if comments > 0 {
        notes.push(format!("skipped {comments} comment(s)"));
    }
    let is_empty_row = |line: &&str| {
        line.contains([',', ';']) && line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
    };
    if let empty @ 1.. = text.lines().filter(is_empty_row).count() {
        notes.push(format!("skipped {empty} row(s) of empty cells"));
    }
    // Excel names the delimiter on a line of its own. Trailing delimiters are already trimmed.
    lines.retain(|(_, line)| !(line.trim_matches('"').starts_with("sep=") && line.len() <= 7));
    let is_bare = |line: &&str| after_name(line).is_none() && Census::of(line).is_numeric();
    if sample(&lines).filter_map(after_name).count() > sample(&lines).filter(is_bare).count() {
        for (_, line) in &mut lines {
            *line = after_name(line).unwrap_or(line);
        }
        notes.push("skipped the name in front of each row".into());
    }
    lines
}

fn parse_rows<'a>(
    lines: &[Line<'a>],
    delimiter: Delimiter,
    decimal: Decimal,
) -> Result<Vec<Row<'a>>> {
    let has_letters = has_truth_letters(lines, delimiter);
    let (mut rows, mut total) = (Vec::with_capacity(lines.len()), 0);
    for &(number, line) in lines {
        let mut values = Vec::new();
        for cell in cells(line, delimiter) {
            values.push(match numbers::parse(cell, decimal) {
                Cell::Number(value) => value,
                Cell::Letter(value) if has_letters => value,
                Cell::Letter(_) | Cell::Missing | Cell::Text => f64::NAN,
            });
        }
        total = checked_size(&[total + values.len().max(1)])?;
        rows.extend((!values.is_empty()).then_some(Row {
            number,
            line,
            delimiter,
            decimal,
            values,
        }));
    }
    Ok(rows)
}

/// Takes out a size above the rows, and the captions between them.
fn set_apart<'a>(rows: &mut Vec<Row<'a>>) -> (SizeLine, Vec<Row<'a>>) {
    let (width, mut size) = (layout::usual_width(rows), SizeLine::default());
    let first = rows.iter().take_while(|row| row.is_prose(width)).count();
    while rows
        .get(first)
        .is_some_and(|row| row.values.len() < width && size.take(row.number, row.line))
    {
        rows.remove(first);
    }
    let is_caption = |row: &Row| row.values.len() != width && row.is_prose(width);
    let start = rows.iter().position(|row| !row.is_prose(width)).unwrap_or(0);
    let end = rows.iter().rposition(|row| !is_caption(row)).unwrap_or(0).max(start);
    let captions = rows.extract_if(start..end, |row| is_caption(row)).collect();
    (size, captions)
}

pub fn read(text: &str, role: Role, options: &ReadOptions) -> Result<Table> {
    let mut notes = Vec::new();
    let spread: Vec<String>;
    let mut lines = data_lines(text, &mut notes);
    let mut delimiter =
        options.delimiter.unwrap_or_else(|| find_delimiter(&lines, options.decimal));
    if let Some(length) = length_of_bits(&lines, delimiter).filter(|_| role != Role::Vector) {
        spread = lines.iter().map(|(_, line)| spread_bits(line, delimiter, length)).collect();
        lines = lines.iter().zip(&spread).map(|((number, _), line)| (*number, &line[..])).collect();
        delimiter = Delimiter::Tab;
    }
    let decimal = options.decimal.map_or_else(|| find_decimal(&lines, delimiter), Ok)?;
    let mut rows = parse_rows(&lines, delimiter, decimal)?;
    let (size, captions) = set_apart(&mut rows);
    let (body, columns) = layout::find(&rows, role, options, &mut notes)?;
    let values =
        Matrix::from_rows(columns.len(), body.iter().map(|row| &row.values[columns.clone()]));
    let mut table = Table { notes, ..Table::new(values, None) };
    // Rows that have an index or a label are patterns.
    if role == Role::Rows
        && body[0].values[columns.end..].is_empty()
        && body[0].is_blank_before(columns.start)
    {
        let blocks = Block::all(body.iter().map(|row| row.number));
        grids::join(&mut table, &blocks, &size, options)?;
    } else {
        grids::check_size(&mut table, &size)?;
    }
    if let Some(caption) = captions.first().filter(|_| table.shape.is_none()) {
        refuse!(
            "line {} holds words among the rows of numbers; correct it, or begin it with #",
            caption.number
        );
    }
    table.notes.extend(captions.iter().take(5).map(|row| skipped(row.number, row.line)));
    Ok(table)
}
