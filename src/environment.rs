//! The environment variables that tune a run. An empty one counts as unset, as a script gives that
//! when it passes on a variable of its own that is unset. A value that means nothing is refused.

use crate::error::{Result, bad_input, refuse};

/// The variable's text, unless it is unset or blank.
pub fn text(name: &str) -> Option<String> {
    let text = std::env::var_os(name)?.to_string_lossy().into_owned();
    if text.trim().is_empty() { None } else { Some(text) }
}

/// The number of threads that `RAYON_NUM_THREADS` asks for. To rayon, 0 means the usual number.
pub fn thread_count() -> Result<Option<usize>> {
    let Some(text) = text("RAYON_NUM_THREADS") else { return Ok(None) };
    match text.trim().parse::<u16>() {
        Ok(0) => Ok(None),
        Ok(count) => Ok(Some(count.into())),
        Err(_) => Err(bad_input!(
            "RAYON_NUM_THREADS cannot be `{text}`; set it to a number of threads, or unset it"
        )),
    }
}

/// How long `HOPSWEEP_SUBMISSION_SECONDS` lets a GPU be busy at a stretch.
pub fn submission_seconds() -> Result<Option<f64>> {
    let Some(text) = text("HOPSWEEP_SUBMISSION_SECONDS") else { return Ok(None) };
    match text.trim().parse() {
        Ok(seconds) if seconds > 0.0 => Ok(Some(seconds)),
        _ => Err(bad_input!(
            "HOPSWEEP_SUBMISSION_SECONDS cannot be `{text}`; set it to a number above 0, such as 0.5 \
             or inf, or unset it"
        )),
    }
}

/// Refuses a slip in any of the variables, which would otherwise be ignored without a word.
pub fn check() -> Result<()> {
    thread_count()?;
    submission_seconds()?;
    if let Some(cap) = text("HOPSWEEP_SIMD")
        && !["baseline", "avx2", "best"].contains(&cap.as_str())
    {
        refuse!("HOPSWEEP_SIMD cannot be `{cap}`; set it to baseline, avx2 or best, or unset it");
    }
    Ok(())
}
