//! `recall.png`: each cue between its pattern and its result.

use super::recalled::Recalled;
use crate::data::Shape;
use crate::state::States;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, GrayImage, ImageEncoder, Luma};
use std::io::{self, Write};

/// The most cues in the picture, and the most units of all of them together. More would make a
/// picture that no viewer opens.
const MOST_CUES: usize = 100;
const MOST_UNITS: usize = 1 << 24;

const BACKGROUND: u8 = 160;
/// Small images are enlarged to about this many pixels, and a row of them fills about this width.
const SIDE: usize = 84;
const PAGE_WIDTH: usize = 1100;
/// Pixels between the images of one cue, and between cues.
const GAP: usize = 3;
const MARGIN: usize = 14;

/// How many of the cues the picture shows.
pub fn shown_cues(recalled: &Recalled) -> usize {
    let fitting = (MOST_UNITS / recalled.network().neurons()).max(1);
    recalled.verdicts.len().min(MOST_CUES).min(fitting)
}

/// A cue's pattern if it has one, the cue, and its result.
fn images_of(recalled: &Recalled, cue: usize) -> Vec<Vec<f64>> {
    let network = recalled.network();
    let mut images = Vec::new();
    if let Some(pattern) = recalled.final_pattern(cue) {
        images.push(network.patterns.values(pattern, network.units));
    }
    images.push(recalled.batch.cues.values(cue, network.units));
    images.push(recalled.settled.states.values(cue, network.units));
    images
}

/// Draws states as images.
struct Painter {
    shape: Shape,
    /// The pixels along one side of a unit.
    zoom: usize,
    /// The values at the two ends of the grey scale.
    black: f64,
    white: f64,
}

impl Painter {
    fn new(recalled: &Recalled, shape: Shape) -> Self {
        let network = recalled.network();
        let mut black = network.units.silent();
        let mut white = 1.0;
        if let States::Real(patterns) = &*network.patterns {
            black = patterns.values().iter().copied().fold(f64::INFINITY, f64::min);
            white = patterns.values().iter().copied().fold(f64::NEG_INFINITY, f64::max);
        }
        Self { shape, zoom: (SIDE / shape.height.max(shape.width)).max(1), black, white }
    }

    fn width(&self) -> usize {
        self.shape.width * self.zoom
    }

    fn height(&self) -> usize {
        self.shape.height * self.zoom
    }

    fn paint(&self, picture: &mut GrayImage, values: &[f64], left: usize, top: usize) {
        for y in 0..self.height() {
            for x in 0..self.width() {
                let value = values[y / self.zoom * self.shape.width + x / self.zoom];
                let light = (value - self.black) / (self.white - self.black);
                let pixel = Luma([(255.0 * light).round() as u8]);
                picture.put_pixel((left + x) as u32, (top + y) as u32, pixel);
            }
        }
    }
}

/// The cues stand in a grid. Each cell holds the images of one cue side by side.
pub fn write(recalled: &Recalled, shape: Shape, writer: &mut dyn Write) -> io::Result<()> {
    let painter = Painter::new(recalled, shape);
    let cues = shown_cues(recalled);
    let image_step = painter.width() + GAP;
    let cell_width = images_of(recalled, 0).len() * image_step - GAP + MARGIN;
    let cell_height = painter.height() + MARGIN;
    let columns = (PAGE_WIDTH / cell_width).clamp(1, cues);
    let width = (columns * cell_width + MARGIN) as u32;
    let height = (cues.div_ceil(columns) * cell_height + MARGIN) as u32;

    let mut picture = GrayImage::from_pixel(width, height, Luma([BACKGROUND]));
    for cue in 0..cues {
        let left = MARGIN + cue % columns * cell_width;
        let top = MARGIN + cue / columns * cell_height;
        for (place, values) in images_of(recalled, cue).iter().enumerate() {
            painter.paint(&mut picture, values, left + place * image_step, top);
        }
    }
    PngEncoder::new(writer)
        .write_image(&picture, width, height, ExtendedColorType::L8)
        .map_err(io::Error::other)
}
