//! What holds for pictures of every format: their limits, and how their pixels become grey values.

use crate::data::options::ReadOptions;
use crate::data::room::size_to_make;
use crate::data::table::{Role, Shape, Table};
use crate::error::{Error, Result, bad_input, refuse};
use crate::spelling::Setting;
use crate::state::{MOST_NEURONS, Matrix};
use image::{DynamicImage, LumaA};

/// The limit for a picture that is resized, or is no pattern.
const MOST_PIXELS: u64 = 1 << 26;
/// A 16-bit sample is this many times its 8-bit value: 65535 = 257 · 255.
const STEP: u16 = 257;

pub fn check_size(width: u32, height: u32, role: Role, options: &ReadOptions) -> Result<()> {
    let pixels = u64::from(width) * u64::from(height);
    let size = format!("the picture has {width} × {height} pixels");
    if pixels == 0 || pixels > MOST_PIXELS {
        refuse!("{size}, and the limit is {MOST_PIXELS}; save it smaller");
    }
    if role == Role::Rows && options.resize.is_none() && pixels > MOST_NEURONS as u64 {
        refuse!(
            "{size}, and the limit is {MOST_NEURONS}; shrink it with {}, such as {}",
            options.spelling.name(Setting::Resize),
            options.spelling.with(Setting::Resize, "400x300")
        );
    }
    size_to_make(&[pixels as usize])?;
    Ok(())
}

pub fn several_frames() -> Error {
    bad_input!("the file holds several frames or pages; save each as a file, in one folder")
}

/// The error for a sound file of a kind that no decoder here knows.
pub fn unsupported(what: impl std::fmt::Display) -> Error {
    bad_input!("this kind of picture is not read ({what}); save it as PNG")
}

/// One row of values from 0 to 255. Transparent parts count as white paper, unless the whole drawing
/// would vanish on it.
pub fn in_grey(picture: DynamicImage) -> Table {
    const HALF: u16 = 128 * STEP;
    let picture = picture.into_luma_alpha16();
    let shape = Shape { height: picture.height() as usize, width: picture.width() as usize };
    let opaque = || picture.pixels().filter(|&&LumaA([_, alpha])| alpha >= HALF);
    let is_light_drawing = (1..shape.pixels()).contains(&opaque().count())
        && opaque().all(|&LumaA([grey, _])| grey >= HALF);
    let paper = if is_light_drawing { 0.0 } else { 255.0 };

    let mut values = Vec::with_capacity(shape.pixels());
    for &LumaA([grey, alpha]) in picture.pixels() {
        let contrast = (f64::from(grey) - f64::from(STEP) * paper) / f64::from(STEP);
        let opacity = f64::from(alpha) / f64::from(u16::MAX);
        values.push(paper + contrast * opacity);
    }
    let mut table = Table::new(Matrix::new(1, values.len(), values), Some(shape));
    if is_light_drawing {
        table.remarks.note("the drawing is light, so transparent parts count as black");
    }
    table
}
