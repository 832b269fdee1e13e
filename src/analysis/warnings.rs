//! Each warning once, with the points that it concerns.

/// More points than this are only counted.
const MOST_NAMED: usize = 4;

#[derive(Clone, Default)]
pub struct Warnings(Vec<(String, Vec<String>)>);

impl Warnings {
    pub fn add(&mut self, point: String, message: &str) {
        match self.0.iter_mut().find(|(known, _)| known == message) {
            Some((_, points)) => points.push(point),
            None => self.0.push((message.into(), vec![point])),
        }
    }

    pub fn lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (message, points) in &self.0 {
            lines.push(match points.len() {
                1 => format!("{}: {message}", points[0]),
                2..=MOST_NAMED => format!("{message} ({})", points.join("; ")),
                count => {
                    let (first, last) = (points[..MOST_NAMED - 1].join("; "), &points[count - 1]);
                    format!("{message} ({count} in all: {first}; … {last})")
                }
            });
        }
        lines
    }
}
