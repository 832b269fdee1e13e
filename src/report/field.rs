//! Values over a grid, drawn behind a plot as a heat map or as contour lines.

use super::axis::{Axis, extent};
use super::plot::{Canvas, Series};

/// Nine samples of the viridis colour map, which reads well in grey and with colour blindness.
const VIRIDIS: [[f64; 3]; 9] = [
    [68.0, 1.0, 84.0],
    [71.0, 45.0, 123.0],
    [59.0, 82.0, 139.0],
    [44.0, 114.0, 142.0],
    [33.0, 145.0, 140.0],
    [40.0, 174.0, 128.0],
    [94.0, 201.0, 98.0],
    [173.0, 220.0, 48.0],
    [253.0, 231.0, 37.0],
];
const CONTOUR_LINES: usize = 24;

#[derive(Clone)]
pub struct Field {
    pub label: String,
    /// Both rising.
    pub xs: Vec<f64>,
    pub ys: Vec<f64>,
    /// Row after row of constant y. NaN where there is no value.
    pub values: Vec<f64>,
    pub as_contours: bool,
}

fn colour(share: f64) -> String {
    let place = share.clamp(0.0, 1.0) * 8.0;
    let below = (place as usize).min(7);
    let channel = |c: usize| {
        (VIRIDIS[below][c] + (place - below as f64) * (VIRIDIS[below + 1][c] - VIRIDIS[below][c]))
            as u8
    };
    format!("#{:02x}{:02x}{:02x}", channel(0), channel(1), channel(2))
}

impl Field {
    /// Contours of a function over the square from −`reach` to `reach`.
    pub fn contours(label: &str, reach: f64, value: impl Fn([f64; 2]) -> f64) -> Self {
        let places: Vec<f64> =
            (0..=90).map(|step| reach * (f64::from(step) / 45.0 - 1.0)).collect();
        let values =
            places.iter().flat_map(|&y| places.iter().map(move |&x| [x, y])).map(value).collect();
        Self { label: label.into(), xs: places.clone(), ys: places, values, as_contours: true }
    }

    /// A heat map has equal cells however its values are spaced, so its axes count cells.
    pub fn axes(&self, across: [f64; 2], down: [f64; 2]) -> [Axis; 2] {
        [(&self.xs, across), (&self.ys, down)].map(|(places, pixels)| match self.as_contours {
            true => Axis::linear(extent(places.iter().copied()), pixels, 0.0),
            false => Axis::cells(places, pixels),
        })
    }

    /// The series as it lies on a heat map, whose axes count cells.
    pub fn in_cells(&self, mut series: Series) -> Series {
        let cell = |places: &[f64], value: f64| {
            let below =
                places.partition_point(|place| *place <= value).clamp(1, places.len() - 1) - 1;
            below as f64 + 0.5 + (value - places[below]) / (places[below + 1] - places[below])
        };
        for (x, y) in &mut series.points {
            (*x, y.value) = (cell(&self.xs, *x), y.value.map(|y| cell(&self.ys, y)));
        }
        series
    }

    /// Draws the field, and its colour bar from `bar_left` on.
    pub fn draw(
        &self,
        canvas: &mut Canvas,
        [x, y]: [&Axis; 2],
        bar_left: f64,
        [top, bottom]: [f64; 2],
    ) {
        let [low, high] = extent(self.values.iter().copied());
        if self.as_contours {
            for share in (0..CONTOUR_LINES).map(|line| (line as f64 + 0.5) / CONTOUR_LINES as f64) {
                let segment = |[from, to]: [[f64; 2]; 2]| {
                    format!(
                        "M{:.1} {:.1}L{:.1} {:.1}",
                        x.pixel(from[0]),
                        y.pixel(from[1]),
                        x.pixel(to[0]),
                        y.pixel(to[1])
                    )
                };
                let path: String =
                    self.segments(low + share * (high - low)).into_iter().map(segment).collect();
                canvas.add(format!(
                    r#"<path d="{path}" fill="none" stroke="{}" stroke-linecap="round"/>"#,
                    colour(share)
                ));
            }
        } else {
            for (at, value) in self.values.iter().enumerate().filter(|(_, value)| value.is_finite())
            {
                let (column, row) = ((at % self.xs.len()) as f64, (at / self.xs.len()) as f64);
                let (across, down) = (
                    [column, column + 1.0].map(|v| x.pixel(v)),
                    [row + 1.0, row].map(|v| y.pixel(v)),
                );
                canvas.rectangle(across, down, &colour((value - low) / (high - low)));
            }
        }
        let bar = Axis::linear([low, high], [bottom, top], 0.0);
        for step in (0..64).map(f64::from) {
            let down = [step + 1.0, step].map(|step| bottom + step / 64.0 * (top - bottom));
            canvas.rectangle([bar_left, bar_left + 14.0], down, &colour(step / 63.0));
        }
        bar.ticks.iter().for_each(|(value, label)| {
            canvas.text([bar_left + 19.0, bar.pixel(*value) + 4.0], "start", label)
        });
        canvas.upright_text([bar_left + 82.0, (top + bottom) / 2.0], &self.label);
    }

    /// Marching squares: the pieces of the line on which the field equals `level`.
    fn segments(&self, level: f64) -> Vec<[[f64; 2]; 2]> {
        let mut segments = Vec::new();
        for (row, column) in
            (1..self.ys.len()).flat_map(|row| (1..self.xs.len()).map(move |column| (row, column)))
        {
            let corners =
                [(row - 1, column - 1), (row - 1, column), (row, column), (row, column - 1)];
            let corners = corners.map(|(row, column)| {
                ([self.xs[column], self.ys[row]], self.values[row * self.xs.len() + column])
            });
            let crossing = |side: usize| {
                let ((from, first), (to, second)) = (corners[side], corners[(side + 1) % 4]);
                let share = (level - first) / (second - first);
                ((first < level) != (second < level) && share.is_finite())
                    .then(|| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
            };
            segments.extend((0..4).filter_map(crossing).collect::<Vec<_>>().as_chunks::<2>().0);
        }
        segments
    }
}
