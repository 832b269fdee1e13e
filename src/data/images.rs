//! Pictures, as grey values from 0 to 255.

use super::{ReadOptions, Role, Table, unreadable};
use crate::error::{Result, refuse};
use crate::state::{MOST_NEURONS, Matrix};
use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageFormat, ImageReader};
use std::io::Cursor;

/// The limit for a picture that is resized, or is no pattern.
const MOST_PIXELS: usize = 1 << 26;

pub fn is_image(start: &[u8]) -> bool {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff, WebP};
    match image::guess_format(start) {
        // A table whose header begins `P1,P2`, `P1 P2` or `BMI` is no bitmap.
        Ok(Pnm) => {
            let header = start[2..].trim_ascii_start();
            // PAM (`P7`) names its fields, in any order.
            let fields = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL", "TUPLTYPE", "#"];
            let has_size = header.first().is_some_and(u8::is_ascii_digit)
                || fields.iter().any(|field| header.starts_with(field.as_bytes()));
            has_size && start[2].is_ascii_whitespace()
        }
        Ok(Bmp) => start.iter().take(18).any(|&byte| byte == 0),
        format => matches!(format, Ok(Png | Jpeg | Gif | Tiff | WebP)),
    }
}

/// The JPEG decoder fills a truncated image with grey and reports nothing. A whole one has its end
/// marker after its last scan.
fn is_whole_jpeg(bytes: &[u8]) -> bool {
    let markers = bytes.rsplit(|&byte| byte == 0xff).filter_map(<[u8]>::first);
    markers.take_while(|&&marker| marker != 0xda).any(|&marker| marker == 0xd9)
}

/// The decoders would take the first frame, and drop the others.
fn has_more_frames(format: Option<ImageFormat>, bytes: &[u8]) -> Option<bool> {
    let reader = Cursor::new(bytes);
    match format? {
        ImageFormat::Gif => Some(GifDecoder::new(reader).ok()?.into_frames().nth(1).is_some()),
        ImageFormat::Png => PngDecoder::new(reader).ok()?.is_apng().ok(),
        ImageFormat::WebP => Some(WebPDecoder::new(reader).ok()?.has_animation()),
        ImageFormat::Tiff => Some(tiff::decoder::Decoder::new(reader).ok()?.more_images()),
        _ => None,
    }
}

pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format().map_err(unreadable)?;
    let format = reader.format();
    let mut decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    let (limit, remedy) = match options.resize {
        None if role == Role::Rows && pixels <= MOST_PIXELS as u64 => {
            (MOST_NEURONS, "shrink it with --resize, such as --resize 400x300")
        }
        _ => (MOST_PIXELS, "save it smaller"),
    };
    if pixels == 0 || pixels > limit as u64 {
        refuse!("the picture has {width} × {height} pixels, and the limit is {limit}; {remedy}");
    }
    super::room::check(super::room::BYTES_A_VALUE * pixels as f64)?;
    if format == Some(ImageFormat::Jpeg) && !is_whole_jpeg(bytes) {
        refuse!("the JPEG file is truncated; copy it again");
    }
    if has_more_frames(format, bytes) == Some(true) {
        refuse!("the file holds several frames or pages; save each as a file, in one folder");
    }
    let orientation = decoder.orientation().map_err(unreadable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    picture.apply_orientation(orientation);
    let picture = picture.into_luma_alpha16();

    // Transparent parts count as white paper, unless the whole drawing would vanish on it.
    const HALF: u16 = 128 * 257;
    let opaque = || picture.pixels().filter(|pixel| pixel[1] >= HALF);
    let is_light_drawing =
        (1..pixels as usize).contains(&opaque().count()) && opaque().all(|pixel| pixel[0] >= HALF);
    let paper = if is_light_drawing { 0.0 } else { 255.0 };
    let mut values = Vec::with_capacity(pixels as usize);
    for pixel in picture.pixels() {
        let ink = (f64::from(pixel[0]) - 257.0 * paper) / 257.0;
        values.push(paper + ink * (f64::from(pixel[1]) / 65535.0));
    }
    let shape = [picture.height() as usize, picture.width() as usize];
    let mut table = Table::new(Matrix::new(1, values.len(), values), Some(shape));
    if is_light_drawing {
        table.notes.push("the drawing is light, so transparent parts count as black".into());
    }
    Ok(table)
}
