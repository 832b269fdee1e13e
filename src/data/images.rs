//! PNG, JPEG and PGM images, as grey values from 0 to 255.

use super::{MOST_BYTES, Table, checked_size, read_all, unreadable};
use crate::error::{Result, refuse};
use crate::state::Matrix;
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use std::fs::File;
use std::io::Cursor;
use std::path::{Path, PathBuf};

const EXTENSIONS: [&str; 7] = ["png", "jpg", "jpeg", "pgm", "pbm", "ppm", "pnm"];

pub fn is_image(start: &[u8]) -> bool {
    match image::guess_format(start) {
        // A table whose header begins `P1,P2` or `P1 P2` is no bitmap.
        Ok(ImageFormat::Pnm) => {
            start[2..]
                .trim_ascii_start()
                .first()
                .is_some_and(|byte| byte.is_ascii_digit() || *byte == b'#')
                && start[2].is_ascii_whitespace()
        }
        format => matches!(format, Ok(ImageFormat::Png | ImageFormat::Jpeg)),
    }
}

/// One of `count` images, whose total size is checked before this one is decoded.
fn decode(bytes: &[u8], count: usize) -> Result<([usize; 2], Vec<f64>)> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(unreadable)?;
    // The JPEG decoder fills a truncated image with grey and reports nothing.
    if reader.format() == Some(ImageFormat::Jpeg)
        && !bytes
            .rsplit(|&byte| byte == 0xff)
            .take_while(|part| part.first() != Some(&0xda))
            .any(|part| part.first() == Some(&0xd9))
    {
        refuse!("the JPEG file is truncated; copy it again");
    }
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    checked_size(&[count, height as usize, width as usize])?;
    let orientation = decoder.orientation().map_err(unreadable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    picture.apply_orientation(orientation);
    // Transparent parts count as white paper.
    let grey = |[light, opacity]: [u16; 2]| {
        255.0 - f64::from(u16::MAX - light) / 257.0 * (f64::from(opacity) / 65535.0)
    };
    let values = picture.to_luma_alpha16().pixels().map(|pixel| grey(pixel.0)).collect();
    Ok(([picture.height() as usize, picture.width() as usize], values))
}

pub fn read_one(bytes: &[u8]) -> Result<Table> {
    let ([height, width], values) = decode(bytes, 1)?;
    Table::from_array(&[1, height, width], values)
}

/// Sorts digits by their value, so that `2.png` comes before `10.png`.
fn natural_key(path: &Path) -> (String, PathBuf) {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let characters: Vec<char> = name.chars().collect();
    let runs =
        characters.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(String::from_iter);
    let padded = runs.map(|run| {
        if run.starts_with(|c: char| c.is_ascii_digit()) { format!("{run:0>24}") } else { run }
    });
    (padded.collect(), path.into())
}

pub fn read_folder(folder: &Path) -> Result<Table> {
    let entries = std::fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(unreadable)?;
    paths.sort_by_cached_key(|path| natural_key(path));
    let name = |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let is_picture = |path: &PathBuf| {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        EXTENSIONS.contains(&extension.as_str()) && !name(path).starts_with('.') && !path.is_dir()
    };
    let (pictures, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(is_picture);
    let (mut shape, mut values) = (None, Vec::new());
    for path in &pictures {
        let bytes =
            File::open(path).map_err(unreadable).and_then(|file| read_all(file, MOST_BYTES));
        let (own, pixels) = bytes
            .and_then(|bytes| decode(&bytes, pictures.len()))
            .map_err(|error| error.at(name(path)))?;
        let first = *shape.get_or_insert(own);
        if own != first {
            refuse!(
                "{} is {} wide and {} high, but {} is {} by {}; resize the images to one size",
                name(path),
                own[1],
                own[0],
                name(&pictures[0]),
                first[1],
                first[0]
            );
        }
        values.extend(pixels);
    }
    let Some([height, width]) = shape else {
        refuse!(
            "the folder holds no PNG, JPEG or PGM file; name the folder with the images, or a file"
        );
    };
    let mut notes = vec![format!(
        "{} images in the order of their names, from {}",
        pictures.len(),
        name(&pictures[0])
    )];
    if !others.is_empty() {
        let shown: Vec<String> = others.iter().take(3).map(name).collect();
        notes.push(format!(
            "skipped {} item(s) that are not PNG, JPEG or PGM, such as {}",
            others.len(),
            shown.join(", ")
        ));
    }
    Ok(Table { values: Matrix::new(pictures.len(), height * width, values), shape, notes })
}
