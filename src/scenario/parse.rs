//! Turns TOML text into entries: dotted keys with their values, and the lines that they stand on.

use super::catalogue::{self, TABLES};
use super::limits::{LONGEST_KEY, MOST_KEYS, MOST_POINTS, MOST_VALUES};
use super::model_table::ModelTable;
use super::ranges::{Numbers, Range};
use super::{remedies, slips, unknown_keys};
use crate::error::{Error, Result, bad_input, refuse};
use crate::keys::{Bracket, Entry, Origin, PARAMETER_TABLES, ParameterKey, Value};
use crate::spelling::Spelling;
use toml::de::{DeTable, DeValue};

const RANGE_KEYS: [&str; 4] = ["from", "to", "step", "factor"];

pub struct Parsed {
    /// The entries outside the models.
    pub common: Vec<Entry>,
    pub models: Vec<ModelTable>,
}

/// Reads a whole scenario. `origin` is that of the text as a whole.
pub fn scenario(text: &str, origin: &Origin, spelling: Spelling) -> Result<Parsed> {
    let text = &slips::with_plain_spaces(text);
    let mut reader = Reader::new(text, origin, spelling);
    let root = DeTable::parse(text).map_err(|error| reader.syntax_error(text, &error))?;

    let mut common = Vec::new();
    let mut models = Vec::new();
    for (key, value) in root.get_ref() {
        let name = key.get_ref().as_ref();
        let tables = match value.get_ref() {
            DeValue::Array(tables) if name == "model" => &tables[..],
            _ if name == "model" => std::slice::from_ref(value),
            other => {
                reader.flatten(name, key.span().start, other, &mut common)?;
                continue;
            }
        };
        if tables.len() > MOST_POINTS {
            return Err(origin.error(format!(
                "there are {} models, and the limit is {MOST_POINTS}; split the scenario",
                tables.len()
            )));
        }
        for table in tables {
            let offset = table.span().start;
            let mut drafts = Vec::new();
            reader.flatten("model", offset, table.get_ref(), &mut drafts)?;
            models.push(ModelDraft { origin: reader.origin_at(offset), drafts });
        }
    }
    let finish_model =
        |ModelDraft { origin, drafts }| ModelTable { origin, entries: finish(drafts) };
    Ok(Parsed { common: finish(common), models: models.into_iter().map(finish_model).collect() })
}

/// The entries of one override. There are several if its value is a table. A value that is not
/// TOML is taken as a string.
pub fn assignment(
    key: &str,
    text: &str,
    origin: &Origin,
    spelling: Spelling,
) -> Result<Vec<Entry>> {
    let is_list_or_table = text.starts_with(['[', '{']);
    let text = &if is_list_or_table { slips::with_plain_spaces(text) } else { with_zero(text) };
    let value = match DeValue::parse(text).map(|value| value.into_inner()) {
        // A file may be named like a date.
        Ok(DeValue::Datetime(_)) => DeValue::String(text.into()),
        Ok(value) => value,
        Err(_) if !is_list_or_table && !text.starts_with(['"', '\'']) => {
            DeValue::String(text.into())
        }
        Err(error) => {
            let Some(values) = bare_list(key, text, origin, spelling) else {
                return Err(origin.error(format!("{}; write the value in TOML", error.message())));
            };
            return Ok(vec![Entry::list(key, values, origin.clone())]);
        }
    };
    let mut drafts = Vec::new();
    Reader::new("", origin, spelling).flatten(key, 0, &value, &mut drafts)?;
    Ok(finish(drafts))
}

/// Turns `.5` into `0.5`, as TOML wants a digit before the point.
fn with_zero(text: &str) -> String {
    if text.trim_start_matches('-').starts_with('.') && text.parse::<f64>().is_ok() {
        text.replacen('.', "0.", 1)
    } else {
        text.into()
    }
}

/// The values of a list with bare words, such as `[hebb, storkey]`.
fn bare_list(key: &str, text: &str, origin: &Origin, spelling: Spelling) -> Option<Vec<Value>> {
    let items = text.strip_prefix('[')?.strip_suffix(']')?;
    if items.contains(['[', '{']) {
        return None;
    }
    let mut values = Vec::new();
    for item in items.split(',') {
        let mut entry = assignment(key, item.trim(), origin, spelling).ok()?.pop()?;
        values.push(entry.values.pop()?);
    }
    Some(values)
}

/// An entry that may still lack the values of its range. All ranges are counted before any is
/// expanded, so that too many are refused at once.
struct Draft {
    entry: Entry,
    range: Option<Range>,
    /// Whether any of its numbers is written as a real one, such as `2.0`.
    has_reals: bool,
}

struct ModelDraft {
    origin: Origin,
    drafts: Vec<Draft>,
}

fn finish(drafts: Vec<Draft>) -> Vec<Entry> {
    let mut entries = Vec::new();
    for Draft { mut entry, range, has_reals } in drafts {
        if let Some(range) = range {
            let is_whole = catalogue::takes_whole_numbers(&entry.key);
            entry.values = range.values(if is_whole { Numbers::Whole } else { Numbers::Real });
        }
        if ParameterKey::of(&entry.key).is_some() {
            make_numbers_alike(&mut entry.values, has_reals);
        }
        entries.push(entry);
    }
    entries
}

/// Elsewhere 2.0 is the same as 2. But a user's function computes differently with the two: in NumPy,
/// powers of whole numbers overflow. So a parameter is real at every point, or at none.
fn make_numbers_alike(values: &mut [Value], are_written_as_reals: bool) {
    if are_written_as_reals || values.iter().any(|value| matches!(value, Value::Real(_))) {
        for value in values {
            if let Value::Whole(whole) = *value {
                *value = Value::Real(whole as f64);
            }
        }
    }
}

fn has_reals(value: &DeValue) -> bool {
    match value {
        DeValue::Float(_) => true,
        DeValue::Array(items) => items.iter().any(|item| item.get_ref().is_float()),
        DeValue::Table(range) => range.values().any(|item| item.get_ref().is_float()),
        _ => false,
    }
}

struct Reader<'a> {
    /// The origin of the text as a whole.
    origin: &'a Origin,
    /// The offset of each line break.
    line_ends: Vec<usize>,
    spelling: Spelling,
    /// How many values the ranges so far will expand to.
    values_in_ranges: usize,
}

impl<'a> Reader<'a> {
    fn new(text: &str, origin: &'a Origin, spelling: Spelling) -> Self {
        let line_ends = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { origin, line_ends, spelling, values_in_ranges: 0 }
    }

    fn lines_before(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset)
    }

    /// Only a text with a name has lines that its user can look up.
    fn origin_at(&self, offset: usize) -> Origin {
        match self.origin {
            Origin::Whole(source) => {
                Origin::Line { source: source.clone(), line: self.lines_before(offset) + 1 }
            }
            other => other.clone(),
        }
    }

    fn syntax_error(&self, text: &str, error: &toml::de::Error) -> Error {
        let offset = error.span().map_or(0, |span| span.start);
        let line_start = match self.lines_before(offset) {
            0 => 0,
            lines => self.line_ends[lines - 1] + 1,
        };
        let line = text[line_start..].lines().next().unwrap_or_default();
        let shown: String = line.trim().chars().take(80).collect();
        let cause = error.message();
        let message = match slips::slip_at(line, offset - line_start) {
            Some(slip) if shown.contains(slip.written) => {
                format!("`{}` is not a TOML value in `{shown}`; write {}", slip.written, slip.meant)
            }
            _ if *self.origin == Origin::Program => format!("{cause} in `{shown}`; correct it"),
            _ => format!(
                "{cause} in `{shown}`; a scenario is TOML, as `hopsweep scenarios capacity` shows"
            ),
        };
        self.origin_at(offset).error(message)
    }

    /// Adds the entry of `key`, or those of all the keys within it if it is a table of keys.
    fn flatten(
        &mut self,
        key: &str,
        offset: usize,
        value: &DeValue,
        drafts: &mut Vec<Draft>,
    ) -> Result<()> {
        let origin = self.origin_at(offset);
        check_room(key, drafts.len(), &origin, self.spelling)?;
        if let DeValue::Table(table) = value
            && is_table_of_keys(key, table)
        {
            for (name, value) in table {
                let inner_key = format!("{key}.{}", name.get_ref());
                self.flatten(&inner_key, name.span().start, value.get_ref(), drafts)?;
            }
            return Ok(());
        }
        match self.draft(key, value, origin.clone()) {
            Ok(draft) => drafts.push(draft),
            Err(complaint) => {
                return Err(origin.error(format!("{} {complaint}", self.spelling.key(key))));
            }
        }
        Ok(())
    }

    /// The message of an error from here on goes on from the name of the key.
    fn draft(&mut self, key: &str, value: &DeValue, origin: Origin) -> Result<Draft> {
        let has_reals = has_reals(value);
        let entry = match value {
            DeValue::Table(table) if table.contains_key(Entry::SEARCH) => {
                Entry::search(key, Some(self.bracket(table)?), origin)
            }
            DeValue::Table(table) if !table.is_empty() => {
                let entry = Entry::list(key, Vec::new(), origin);
                return Ok(Draft { entry, range: Some(self.range(table)?), has_reals });
            }
            DeValue::String(word)
                if word.eq_ignore_ascii_case(Entry::SEARCH)
                    && (catalogue::takes_numbers(key) || ParameterKey::of(key).is_some()) =>
            {
                Entry::search(key, None, origin)
            }
            DeValue::Array(items) => {
                let Some(first) = items.first() else {
                    refuse!("is an empty list; give at least one value");
                };
                if is_misnamed_table(key, first.get_ref()) {
                    let table = unknown_keys::nearest_table(key);
                    let header = remedies::table_header(table, self.spelling);
                    refuse!("cannot be a list of tables; write {header}");
                }
                if catalogue::names_a_file(key) && !first.get_ref().is_str() {
                    refuse!("{}", remedies::write_a_file(key, self.spelling));
                }
                let values = items.iter().map(|item| self.scalar(item.get_ref()));
                Entry::list(key, values.collect::<Result<_>>()?, origin)
            }
            single => Entry::single(key, self.scalar(single)?, origin),
        };
        Ok(Draft { entry, range: None, has_reals })
    }

    fn scalar(&self, value: &DeValue) -> Result<Value> {
        match value {
            DeValue::String(text) => Ok(Value::Text(text.to_string())),
            DeValue::Boolean(flag) => Ok(Value::Flag(*flag)),
            DeValue::Integer(whole) => match i64::from_str_radix(whole.as_str(), whole.radix()) {
                Ok(whole) => Ok(Value::Whole(whole)),
                Err(_) => refuse!("is too large; give a smaller number"),
            },
            DeValue::Float(real) => match real.as_str().parse::<f64>() {
                Ok(real) if real.is_finite() => Ok(Value::from_real(real)),
                _ => refuse!("cannot be {}; give a finite number", real.as_str()),
            },
            other => refuse!(
                "cannot hold this {}; give a value, a list of values, or {}",
                other.type_str(),
                remedies::form_of_a_range(self.spelling)
            ),
        }
    }

    /// Reads `{ search = [a, b] }`.
    fn bracket(&self, table: &DeTable) -> Result<Bracket> {
        if let Some(DeValue::Array(ends)) = table.get(Entry::SEARCH).map(|ends| ends.get_ref())
            && let [first, second] = &ends[..]
            && table.len() == 1
        {
            let ends = [self.scalar(first.get_ref())?, self.scalar(second.get_ref())?];
            return Ok(Bracket { ends });
        }
        let example = remedies::a_bracket(self.spelling);
        refuse!("is a search without its two ends; write {example}, or \"search\"")
    }

    /// Reads `{ from, to, step }` or `{ from, to, factor }`.
    fn range(&mut self, table: &DeTable) -> Result<Range> {
        for name in table.keys() {
            if !RANGE_KEYS.contains(&name.get_ref().as_ref()) {
                refuse!(
                    "is a range with the unknown key `{}`; it takes `from`, `to`, and `step` or \
                     `factor`",
                    name.get_ref()
                );
            }
        }
        if table.contains_key("factor") && table.contains_key("step") {
            refuse!("is a range with both `step` and `factor`; keep one");
        }
        let from = self.number_in_range(table, "from")?;
        let to = self.number_in_range(table, "to")?;
        let range = if table.contains_key("factor") {
            Range::with_factor(from, to, self.number_in_range(table, "factor")?)?
        } else {
            Range::with_step(from, to, self.number_in_range(table, "step")?)?
        };
        self.values_in_ranges += range.count();
        if self.values_in_ranges > MOST_VALUES {
            refuse!(
                "brings the ranges to more than {MOST_VALUES} values, and a sweep may have \
                 {MOST_POINTS} points; take fewer or shorter ranges"
            );
        }
        Ok(range)
    }

    fn number_in_range(&self, table: &DeTable, name: &str) -> Result<f64> {
        let Some(value) = table.get(name) else {
            refuse!("is a range without `{name}`; write {}", remedies::a_range(self.spelling));
        };
        let value = self.scalar(value.get_ref())?;
        value.number().ok_or_else(|| bad_input!("has `{name} = {value}`; give a number"))
    }
}

/// Refuses a key that is absurdly long, or one more in a table that has absurdly many.
pub fn check_room(
    key: &str,
    keys_so_far: usize,
    origin: &Origin,
    spelling: Spelling,
) -> Result<()> {
    if key.len() > LONGEST_KEY {
        let start: String = key.chars().take(40).collect();
        let key = spelling.key(&format!("{start}…"));
        return Err(origin.error(format!("unknown key {key}; no key is so long")));
    }
    if keys_so_far >= MOST_KEYS {
        return Err(origin.error(format!(
            "{} comes after {MOST_KEYS} other keys, but only {} exist; remove the unknown ones",
            spelling.key(key),
            catalogue::ORDER.len()
        )));
    }
    Ok(())
}

/// Whether the table holds further keys, as opposed to being a range, a search or an empty value.
fn is_table_of_keys(key: &str, table: &DeTable) -> bool {
    let is_range = RANGE_KEYS.iter().any(|name| table.contains_key(*name));
    let is_search = table.contains_key(Entry::SEARCH);
    TABLES.contains(&key)
        || PARAMETER_TABLES.contains(&key)
        || !(is_range || is_search || table.is_empty())
}

/// Whether a list that starts with this item is a header such as `[[models]]` or `[[cue]]`.
fn is_misnamed_table(key: &str, first_item: &DeValue) -> bool {
    let DeValue::Table(table) = first_item else { return false };
    !key.contains('.') && (table.is_empty() || is_table_of_keys(key, table))
}
