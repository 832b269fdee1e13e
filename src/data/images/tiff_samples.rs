//! The TIFF files that the `image` crate does not take, read from the raw samples that the `tiff`
//! crate decodes. A *sample* is one number of a pixel, such as its red or its opacity.
//!
//! Unsigned samples of up to 16 bits run from black to white, and become 0 to 255 as in any picture.
//! Floats, signed and wider integers are measurements with no fixed white, so they are kept as they
//! are, like the values of an array.

use super::pixels::{self, unsupported};
use crate::data::element::ByteOrder;
use crate::data::options::ReadOptions;
use crate::data::room::size_to_make;
use crate::data::source::unreadable;
use crate::data::table::{Role, Shape, Table};
use crate::error::{Error, Result};
use crate::state::Matrix;
use image::metadata::Orientation;
use image::{DynamicImage, ImageBuffer, LumaA, Rgb, Rgba};
use std::io::Cursor;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

/// Values of the tag `PhotometricInterpretation`.
const BLACK_IS_ZERO: u8 = 1;
const PALETTE: u16 = 3;

type TiffDecoder<'a> = Decoder<Cursor<&'a [u8]>>;

/// BigTIFF is TIFF with 64-bit offsets, and has the version 43 in place of 42.
pub fn is_big_tiff(start: &[u8]) -> bool {
    start.starts_with(b"II\x2b\0") || start.starts_with(b"MM\0\x2b")
}

pub fn read(bytes: &[u8], role: Role, options: &ReadOptions) -> Result<Table> {
    let mut decoder = open(bytes)?;
    let (width, height) = decoder.dimensions().map_err(undecodable)?;
    pixels::check_size(width, height, role, options)?;
    if decoder.more_images() {
        return Err(pixels::several_frames());
    }
    let orientation = number_in(&mut decoder, Tag::Orientation)
        .and_then(|code| Orientation::from_exif(u8::try_from(code).ok()?))
        .unwrap_or(Orientation::NoTransforms);

    let mut picture = if number_in(&mut decoder, Tag::PhotometricInterpretation) == Some(PALETTE) {
        palette_picture(bytes, &mut decoder)?
    } else {
        let channels = Channels::of(&mut decoder)?;
        let samples = Samples::decode(&mut decoder)?;
        match (samples.white, channels) {
            (Some(white), Channels::Grey | Channels::GreyAlpha | Channels::PremultipliedGrey) => {
                grey_picture(&samples, channels, white)
            }
            (None, Channels::Grey | Channels::Colour) => {
                return Ok(measurements(&samples, channels, orientation));
            }
            (Some(_), Channels::Colour) => return Err(unsupported("a TIFF with such colours")),
            (None, _) => return Err(unsupported("a TIFF of measurements with transparency")),
        }
    };
    picture.apply_orientation(orientation);
    Ok(pixels::in_grey(picture))
}

fn open(bytes: &[u8]) -> Result<TiffDecoder<'_>> {
    Decoder::new(Cursor::new(bytes)).map_err(undecodable)
}

fn undecodable(error: TiffError) -> Error {
    match error {
        TiffError::UnsupportedError(feature) => unsupported(format!("TIFF: {feature}")),
        TiffError::LimitsExceeded => unsupported("a TIFF of more than 256 MiB of samples"),
        other => unreadable(other),
    }
}

/// The first number of a tag, if the file has it.
fn number_in(decoder: &mut TiffDecoder, tag: Tag) -> Option<u16> {
    decoder.find_tag_unsigned_vec(tag).ok()??.first().copied()
}

/// What the samples of a pixel mean.
#[derive(Clone, Copy, PartialEq)]
enum Channels {
    Grey,
    GreyAlpha,
    /// Grey that has been multiplied by its opacity, and that opacity.
    PremultipliedGrey,
    Colour,
}

impl Channels {
    fn of(decoder: &mut TiffDecoder) -> Result<Self> {
        let colour_type = decoder.colortype().map_err(undecodable)?;
        match (colour_type, number_in(decoder, Tag::ExtraSamples)) {
            (ColorType::Gray(_), _) => Ok(Self::Grey),
            (ColorType::RGB(_), None) => Ok(Self::Colour),
            (ColorType::Multiband { num_samples: 2, .. }, Some(1)) => Ok(Self::PremultipliedGrey),
            (ColorType::Multiband { num_samples: 2, .. }, Some(2)) => Ok(Self::GreyAlpha),
            (ColorType::Multiband { num_samples, .. }, _) => {
                Err(unsupported(format!("a TIFF of {num_samples} channels")))
            }
            (other, _) => Err(unsupported(format!("a TIFF with the colours {other:?}"))),
        }
    }
}

/// All the samples of a picture.
struct Samples {
    width: u32,
    height: u32,
    per_pixel: usize,
    /// The largest sample, if it stands for white.
    white: Option<f64>,
    /// Whether each channel is stored whole, and not pixel by pixel.
    is_planar: bool,
    values: Vec<f64>,
}

impl Samples {
    fn decode(decoder: &mut TiffDecoder) -> Result<Self> {
        let (width, height) = decoder.dimensions().map_err(undecodable)?;
        let per_pixel = usize::from(number_in(decoder, Tag::SamplesPerPixel).unwrap_or(1));
        let bits = usize::from(number_in(decoder, Tag::BitsPerSample).unwrap_or(1));
        if !bits.is_power_of_two() || (bits < 8 && per_pixel > 1) {
            return Err(unsupported(format!("a TIFF with {bits} bits in each sample")));
        }
        let count = size_to_make(&[height as usize, width as usize, per_pixel])?;
        let mut buffer = DecodingResult::U8(Vec::new());
        let layout = decoder.read_image_to_buffer(&mut buffer).map_err(undecodable)?;
        let has_white = matches!(buffer, DecodingResult::U8(_) | DecodingResult::U16(_));
        let white = if has_white { Some(2f64.powi(bits as i32) - 1.0) } else { None };
        let values = match buffer {
            DecodingResult::U8(bytes) if bits < 8 => unpack(&bytes, bits, width as usize),
            other => as_floats(other),
        };
        // The decoder leaves out the planes that pass its limit on memory.
        if values.len() != count {
            return Err(undecodable(TiffError::LimitsExceeded));
        }
        Ok(Self { width, height, per_pixel, white, is_planar: layout.planes > 1, values })
    }

    fn at(&self, x: u32, y: u32, channel: usize) -> f64 {
        let pixel = y as usize * self.width as usize + x as usize;
        if self.is_planar {
            self.values[channel * (self.values.len() / self.per_pixel) + pixel]
        } else {
            self.values[pixel * self.per_pixel + channel]
        }
    }
}

/// Samples of 1, 2 or 4 bits fill a byte from its highest bit, and each row begins a new byte.
fn unpack(bytes: &[u8], bits: usize, width: usize) -> Vec<f64> {
    let mut values = Vec::new();
    for row in bytes.chunks_exact((width * bits).div_ceil(8)) {
        for first_bit in (0..width * bits).step_by(bits) {
            let from_sample_on = row[first_bit / 8] << (first_bit % 8);
            values.push(f64::from(from_sample_on >> (8 - bits)));
        }
    }
    values
}

fn as_floats(buffer: DecodingResult) -> Vec<f64> {
    fn widened<T: Into<f64>>(samples: Vec<T>) -> Vec<f64> {
        samples.into_iter().map(Into::into).collect()
    }
    match buffer {
        DecodingResult::U8(samples) => widened(samples),
        DecodingResult::U16(samples) => widened(samples),
        DecodingResult::U32(samples) => widened(samples),
        DecodingResult::U64(samples) => samples.into_iter().map(|sample| sample as f64).collect(),
        DecodingResult::I8(samples) => widened(samples),
        DecodingResult::I16(samples) => widened(samples),
        DecodingResult::I32(samples) => widened(samples),
        DecodingResult::I64(samples) => samples.into_iter().map(|sample| sample as f64).collect(),
        DecodingResult::F16(samples) => widened(samples),
        DecodingResult::F32(samples) => widened(samples),
        DecodingResult::F64(samples) => samples,
    }
}

fn grey_picture(samples: &Samples, channels: Channels, white: f64) -> DynamicImage {
    let in_16_bits = |share: f64| (share * f64::from(u16::MAX)).round() as u16;
    let pixel = |x, y| {
        let mut grey = samples.at(x, y, 0) / white;
        let opacity = if channels == Channels::Grey { 1.0 } else { samples.at(x, y, 1) / white };
        if channels == Channels::PremultipliedGrey && opacity > 0.0 {
            grey /= opacity;
        }
        LumaA([in_16_bits(grey), in_16_bits(opacity)])
    };
    DynamicImage::ImageLumaA16(ImageBuffer::from_fn(samples.width, samples.height, pixel))
}

/// The samples as they are. Colours are weighed as in Rec. 709, like those of other pictures.
fn measurements(samples: &Samples, channels: Channels, orientation: Orientation) -> Table {
    // Only a picture can be turned, so this turns one whose pixels hold their own places.
    let place = |x: u32, y: u32| Rgba((y * samples.width + x).to_le_bytes());
    let mut places =
        DynamicImage::ImageRgba8(ImageBuffer::from_fn(samples.width, samples.height, place));
    places.apply_orientation(orientation);
    let shape = Shape { height: places.height() as usize, width: places.width() as usize };

    let mut values = Vec::with_capacity(shape.pixels());
    for &Rgba(bytes) in places.into_rgba8().pixels() {
        let place = u32::from_le_bytes(bytes);
        let sample = |channel| samples.at(place % samples.width, place / samples.width, channel);
        values.push(if channels == Channels::Colour {
            (2126.0 * sample(0) + 7152.0 * sample(1) + 722.0 * sample(2)) / 10_000.0
        } else {
            sample(0)
        });
    }
    Table::new(Matrix::new(1, values.len(), values), Some(shape))
}

/// Each sample is an index into a table of colours, which lists all reds, all greens and all blues.
fn palette_picture(bytes: &[u8], decoder: &mut TiffDecoder) -> Result<DynamicImage> {
    let flawed = || unreadable("the TIFF's palette does not fit its pixels");
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).map_err(undecodable)?;
    let colours = palette.len() / 3;
    let as_grey = relabelled_as_grey(bytes, decoder).ok_or_else(flawed)?;
    let indices = Samples::decode(&mut open(&as_grey)?)?;
    if indices.per_pixel > 1 {
        return Err(unsupported("a TIFF with a palette and transparency"));
    }
    if indices.values.iter().any(|&index| index as usize >= colours) {
        return Err(flawed());
    }
    // Programs widen 8-bit colours to the table's 16 bits in different ways, which all leave them in
    // the high byte. Some do not widen them.
    let shift = if palette.iter().all(|&entry| entry < 256) { 0 } else { 8 };
    let pixel = |x, y| {
        let index = indices.at(x, y, 0) as usize;
        Rgb([0, 1, 2].map(|channel| (palette[channel * colours + index] >> shift) as u8))
    };
    Ok(DynamicImage::ImageRgb8(ImageBuffer::from_fn(indices.width, indices.height, pixel)))
}

/// A copy of the file that calls its samples grey. The `tiff` crate refuses to decode a palette's
/// indices, but they are stored just as grey values are.
fn relabelled_as_grey(bytes: &[u8], decoder: &mut TiffDecoder) -> Option<Vec<u8>> {
    let order = if bytes.starts_with(b"MM") { ByteOrder::Big } else { ByteOrder::Little };
    // A directory is a count and then its entries. Each is two bytes of tag, two of type, a count
    // and a value. BigTIFF widens the counts and the value to eight bytes.
    let field_bytes = if is_big_tiff(bytes) { 8 } else { 4 };
    let count_bytes = if is_big_tiff(bytes) { 8 } else { 2 };
    let directory = usize::try_from(decoder.ifd_pointer()?.0).ok()?;
    let mut copy = bytes.to_vec();
    let mut entries =
        copy.get_mut(directory + count_bytes..)?.chunks_exact_mut(4 + 2 * field_bytes);
    let wanted = u128::from(Tag::PhotometricInterpretation.to_u16());
    let entry = entries.find(|entry| order.number(&entry[..2]) == wanted)?;
    let value = &mut entry[4 + field_bytes..];
    *value.iter_mut().find(|byte| u16::from(**byte) == PALETTE)? = BLACK_IS_ZERO;
    Some(copy)
}
