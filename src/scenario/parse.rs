//! TOML text to entries: dotted keys with their values and the line that they stand on.

use super::catalogue;
use crate::error::{Result, bad_input, refuse};
use crate::keys::{Entry, Value};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

/// The most points in a sweep, and so the most values of one key.
pub const MOST_POINTS: usize = 100_000;

const RANGE_KEYS: [&str; 4] = ["from", "to", "step", "factor"];

/// A `[[model]]` table.
#[derive(Clone, Debug)]
pub struct ModelTable {
    pub origin: String,
    pub entries: Vec<Entry>,
}

/// The entries outside the models, and the models.
pub fn scenario(text: &str, source: &str) -> Result<(Vec<Entry>, Vec<ModelTable>)> {
    let line_at = |offset: usize| {
        text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count()
    };
    let origin = |offset: usize| format!("{source}, line {}", line_at(offset) + 1);
    let root = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let line: String =
            text.lines().nth(line_at(offset)).unwrap_or_default().trim().chars().take(80).collect();
        bad_input!(
            "{}: {} in `{line}`; a scenario is TOML, as `hopsweep scenarios capacity` shows",
            origin(offset),
            error.message()
        )
    })?;
    let (mut common, mut models) = (Vec::new(), Vec::new());
    for (key, value) in root.get_ref() {
        let tables = match (key.get_ref().as_ref(), value.get_ref()) {
            ("model", DeValue::Array(tables)) => &tables[..],
            ("model", _) => std::slice::from_ref(value),
            (name, _) => {
                flatten(name.into(), key.span().start, value.get_ref(), &origin, &mut common)?;
                continue;
            }
        };
        for table in tables {
            let mut entries = Vec::new();
            flatten("model".into(), table.span().start, table.get_ref(), &origin, &mut entries)?;
            models.push(ModelTable { origin: origin(table.span().start), entries });
        }
    }
    Ok((common, models))
}

/// The entries of one `KEY=VALUE`. A value that is not TOML is taken as a string.
pub fn assignment(key: &str, value: &str, origin: &str) -> Result<Vec<Entry>> {
    // TOML wants a digit before the point.
    let padded = value.replacen('.', "0.", 1);
    let lacks_zero = value.trim_start_matches('-').starts_with('.') && value.parse::<f64>().is_ok();
    let value = if lacks_zero { &padded } else { value };
    let parsed = DeValue::parse(value).map(Spanned::into_inner);
    let parsed = match parsed {
        Ok(DeValue::Datetime(_)) => DeValue::String(value.into()),
        Ok(parsed) => parsed,
        Err(_) if !value.starts_with(['[', '{', '"', '\'']) => DeValue::String(value.into()),
        Err(error) => {
            return bare_list(key, value, origin).ok_or_else(|| {
                bad_input!("{origin}: {}; write the value in TOML", error.message())
            });
        }
    };
    let mut entries = Vec::new();
    flatten(key.into(), 0, &parsed, &|_| origin.into(), &mut entries)?;
    Ok(entries)
}

/// A list with bare words, such as `[hebb, storkey]`.
fn bare_list(key: &str, value: &str, origin: &str) -> Option<Vec<Entry>> {
    let items =
        value.strip_prefix('[')?.strip_suffix(']').filter(|items| !items.contains(['[', '{']))?;
    let values =
        items.split(',').map(|item| assignment(key, item.trim(), origin).ok()?.pop()?.values.pop());
    Some(vec![Entry::new(key, values.collect::<Option<_>>()?, true, origin)])
}

fn flatten(
    key: String,
    offset: usize,
    value: &DeValue,
    origin: &dyn Fn(usize) -> String,
    entries: &mut Vec<Entry>,
) -> Result<()> {
    if let Some(ends) = search(&key, value) {
        let origin = origin(offset);
        let ends = ends.map_err(|error| bad_input!("{origin}: `{key}` {error}"))?;
        entries.push(Entry {
            search: Some(ends),
            ..Entry::new(&key, vec![Value::Text("search".into())], true, &origin)
        });
        return Ok(());
    }
    let is_range =
        |table: &DeTable| table.keys().any(|name| RANGE_KEYS.contains(&name.get_ref().as_ref()));
    let values = match value {
        DeValue::Table(table)
            if is_range(table) && !["model", "patterns", "cue"].contains(&key.as_str()) =>
        {
            range(table, catalogue::takes_whole_numbers(&key))
        }
        DeValue::Table(table)
            if !table.is_empty() || ["model", "patterns", "cue"].contains(&key.as_str()) =>
        {
            for (name, value) in table {
                flatten(
                    format!("{key}.{}", name.get_ref()),
                    name.span().start,
                    value.get_ref(),
                    origin,
                    entries,
                )?;
            }
            return Ok(());
        }
        DeValue::Array(items) if items.is_empty() => {
            Err(bad_input!("is an empty list; give at least one value"))
        }
        DeValue::Array(items) => items.iter().map(|item| scalar(item.get_ref())).collect(),
        single => scalar(single).map(|value| vec![value]),
    };
    let origin = origin(offset);
    let values = values.map_err(|error| bad_input!("{origin}: `{key}` {error}"))?;
    let is_swept = value.is_array() || value.is_table();
    entries.push(Entry::new(&key, values, is_swept, &origin));
    Ok(())
}

fn scalar(value: &DeValue) -> Result<Value> {
    let too_large = |_| bad_input!("is too large; give a smaller number");
    match value {
        DeValue::String(text) => Ok(Value::Text(text.to_string())),
        DeValue::Boolean(flag) => Ok(Value::Flag(*flag)),
        DeValue::Integer(whole) => {
            i64::from_str_radix(whole.as_str(), whole.radix()).map(Value::Whole).map_err(too_large)
        }
        DeValue::Float(real) => match real.as_str().parse::<f64>() {
            Ok(real) if real.is_finite() => Ok(Value::from_real(real)),
            _ => refuse!("cannot be {}; give a finite number", real.as_str()),
        },
        other => refuse!(
            "cannot hold this {}; give a value, a list of values, or {{ from, to, step }}",
            other.type_str()
        ),
    }
}

/// The ends of `{ search = [a, b] }`, or none for the word `search` in place of a number.
fn search(key: &str, value: &DeValue) -> Option<Result<Vec<Value>>> {
    let DeValue::Table(table) = value else {
        return (value.as_str() == Some("search") && catalogue::takes_numbers(key))
            .then_some(Ok(Vec::new()));
    };
    let ends = table.get("search").filter(|_| !["model", "patterns", "cue"].contains(&key))?;
    Some(match ends.get_ref() {
        DeValue::Array(ends) if ends.len() == 2 && table.len() == 1 => {
            ends.iter().map(|end| scalar(end.get_ref())).collect()
        }
        _ => Err(bad_input!(
            "is a search without its two ends; write {{ search = [100, 900] }}, or \"search\""
        )),
    })
}

/// `{ from, to, factor }`. With `is_whole`, the values are rounded and each is kept once.
fn geometric(from: f64, to: f64, factor: f64, is_whole: bool) -> Result<Vec<Value>> {
    let steps = (libm::log(to / from) / libm::log(factor) + 1e-9).floor();
    if !(steps >= 0.0 && steps.is_finite() && factor > 0.0) {
        refuse!(
            "is an empty range, as factors of {factor} never lead from {from} to {to}; change the ends or `factor`"
        );
    }
    if steps >= MOST_POINTS as f64 {
        refuse!("is a range of more than {MOST_POINTS} values; take a `factor` further from 1");
    }
    let mut values = Vec::new();
    for step in 0..=steps as u32 {
        let exact = from * libm::pow(factor, step.into());
        let rounded = format!("{exact:.11e}").parse().unwrap_or(exact);
        values.push(Value::from_real(if is_whole { rounded.round() } else { rounded }));
    }
    values.dedup();
    Ok(values)
}

/// `{ from, to, step }` or `{ from, to, factor }`, with both ends included.
fn range(table: &DeTable, is_whole: bool) -> Result<Vec<Value>> {
    let number =
        |name: &str| match table.get(name).map(|value| scalar(value.get_ref())).transpose()? {
            Some(value) => {
                value.number().ok_or_else(|| bad_input!("has `{name} = {value}`; give a number"))
            }
            None => refuse!("is a range without `{name}`; write {{ from = 1, to = 9, step = 2 }}"),
        };
    if let Some(other) =
        table.keys().map(Spanned::get_ref).find(|name| !RANGE_KEYS.contains(&name.as_ref()))
    {
        refuse!(
            "is a range with the unknown key `{other}`; it takes `from`, `to`, and `step` or `factor`"
        );
    }
    match (table.contains_key("factor"), table.contains_key("step")) {
        (true, true) => refuse!("is a range with both `step` and `factor`; keep one"),
        (true, false) => {
            return geometric(number("from")?, number("to")?, number("factor")?, is_whole);
        }
        (false, _) => {}
    }
    let (from, to, step) = (number("from")?, number("to")?, number("step")?);
    let steps = ((to - from) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        refuse!(
            "is an empty range, as steps of {step} never lead from {from} to {to}; swap the ends \
             or change `step`"
        );
    }
    if steps >= MOST_POINTS as f64 {
        refuse!("is a range of more than {MOST_POINTS} values; take a larger `step`");
    }
    // Rounding to 12 digits of the range's size makes 0.1 + 2 × 0.1 the 0.3 that a list would give.
    let decimals = (12.0 - libm::log10(from.abs().max(to.abs()).max(step.abs())).floor())
        .clamp(0.0, 320.0) as usize;
    let value = |index: usize| {
        let exact = from + index as f64 * step;
        Value::from_real(format!("{exact:.decimals$}").parse().unwrap_or(exact))
    };
    Ok((0..=steps as usize).map(value).collect())
}
