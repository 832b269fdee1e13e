//! Pictures, as grey values. The `image` crate decodes nearly all of them.

mod jpeg;
mod pixels;
mod tiff_samples;

use super::options::ReadOptions;
use super::source::unreadable;
use super::table::{Role, Table};
use crate::error::{Error, Result, refuse};
use image::codecs::{gif::GifDecoder, png::PngDecoder, webp::WebPDecoder};
use image::{AnimationDecoder, DynamicImage, ImageDecoder, ImageError, ImageFormat, ImageReader};
use std::io::Cursor;

pub fn is_image(start: &[u8]) -> bool {
    format_of(start).is_some()
}

fn format_of(start: &[u8]) -> Option<ImageFormat> {
    use ImageFormat::{Bmp, Gif, Jpeg, Png, Pnm, Tiff, WebP};
    if tiff_samples::is_big_tiff(start) {
        return Some(Tiff);
    }
    // A table whose header begins `P1,P2`, `P1 P2` or `BMI` is no bitmap.
    match image::guess_format(start).ok()? {
        Pnm if has_pnm_header(start) => Some(Pnm),
        Bmp if start.iter().take(18).any(|&byte| byte == 0) => Some(Bmp),
        format @ (Png | Jpeg | Gif | Tiff | WebP) => Some(format),
        _ => None,
    }
}

/// Whether a space and then a size or a comment follow the two bytes of the signature.
fn has_pnm_header(start: &[u8]) -> bool {
    let header = start[2..].trim_ascii_start();
    // PAM (`P7`) names its fields, in any order.
    let fields = ["WIDTH", "HEIGHT", "DEPTH", "MAXVAL", "TUPLTYPE", "#"];
    let has_size = header.first().is_some_and(u8::is_ascii_digit)
        || fields.iter().any(|field| header.starts_with(field.as_bytes()));
    has_size && start[2].is_ascii_whitespace()
}

/// The decoders would take the first frame, and drop the others.
fn has_more_frames(format: ImageFormat, bytes: &[u8]) -> Option<bool> {
    let reader = Cursor::new(bytes);
    match format {
        ImageFormat::Gif => Some(GifDecoder::new(reader).ok()?.into_frames().nth(1).is_some()),
        ImageFormat::Png => PngDecoder::new(reader).ok()?.is_apng().ok(),
        ImageFormat::WebP => Some(WebPDecoder::new(reader).ok()?.has_animation()),
        ImageFormat::Tiff => Some(tiff::decoder::Decoder::new(reader).ok()?.more_images()),
        _ => None,
    }
}

pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let Some(format) = format_of(bytes) else {
        refuse!("this kind of picture is not read; save it as PNG");
    };
    let mut decoder = match ImageReader::with_format(Cursor::new(bytes), format).into_decoder() {
        Err(ImageError::Unsupported(_)) if format == ImageFormat::Tiff => {
            return tiff_samples::read(bytes, role, options);
        }
        outcome => outcome.map_err(undecodable)?,
    };
    let (width, height) = decoder.dimensions();
    pixels::check_size(width, height, role, options)?;
    if format == ImageFormat::Jpeg && !jpeg::is_whole(bytes) {
        refuse!("the JPEG file is truncated; copy it again");
    }
    if has_more_frames(format, bytes) == Some(true) {
        return Err(pixels::several_frames());
    }
    let orientation = decoder.orientation().map_err(undecodable)?;
    let mut picture = DynamicImage::from_decoder(decoder).map_err(undecodable)?;
    if format == ImageFormat::Tiff && would_be_clipped(&picture) {
        return tiff_samples::read(bytes, role, options);
    }
    picture.apply_orientation(orientation);
    Ok(pixels::in_grey(picture))
}

fn undecodable(error: ImageError) -> Error {
    match error {
        ImageError::Unsupported(feature) => pixels::unsupported(feature),
        other => unreadable(other),
    }
}

/// The `image` crate takes floats to run from 0 to 1, and clips all others. Rounding may have left
/// some just outside that range.
fn would_be_clipped(picture: &DynamicImage) -> bool {
    let Some(floats) = picture.as_flat_samples_f32() else { return false };
    floats.samples.iter().any(|sample| !(-0.1..=1.1).contains(sample))
}
