//! `recall.png`: each cue between its pattern and its result.

use image::codecs::png::PngEncoder;
use image::{GrayImage, ImageEncoder, Luma};
use std::io::{self, Write};

/// The most cues in the picture.
pub const MOST_CUES: usize = 100;

const BACKGROUND: u8 = 160;
/// Pixels between the images of one cue, and between cues.
const GAP: usize = 3;
const MARGIN: usize = 14;

/// Each group is a row of images side by side. `black` and `white` are the ends of the grey scale.
pub fn write(
    groups: &[Vec<Vec<f64>>],
    [height, width]: [usize; 2],
    [black, white]: [f64; 2],
    writer: &mut dyn Write,
) -> io::Result<()> {
    let zoom = (84 / height.max(width)).max(1);
    let (image_width, image_height) = (width * zoom, height * zoom);
    let cell = [groups[0].len() * (image_width + GAP) - GAP + MARGIN, image_height + MARGIN];
    let across = (1100 / cell[0]).clamp(1, groups.len());
    let size = [across * cell[0] + MARGIN, groups.len().div_ceil(across) * cell[1] + MARGIN]
        .map(|side| side as u32);
    let mut picture = GrayImage::from_pixel(size[0], size[1], Luma([BACKGROUND]));
    for (index, group) in groups.iter().enumerate() {
        for (place, values) in group.iter().enumerate() {
            let (left, top) = (
                MARGIN + index % across * cell[0] + place * (image_width + GAP),
                MARGIN + index / across * cell[1],
            );
            for (x, y) in (0..image_height).flat_map(|y| (0..image_width).map(move |x| (x, y))) {
                let light = (values[y / zoom * width + x / zoom] - black) / (white - black);
                picture.put_pixel(
                    (left + x) as u32,
                    (top + y) as u32,
                    Luma([(255.0 * light).round() as u8]),
                );
            }
        }
    }
    PngEncoder::new(writer)
        .write_image(&picture, size[0], size[1], image::ExtendedColorType::L8)
        .map_err(io::Error::other)
}
