//! A published claim, our measurement, and the verdict that follows from the two.

use crate::analysis::statistics::Estimate;
use crate::report::table::{Cell, rounded};

/// What our value must do for the claim to hold.
#[derive(Clone, Copy)]
pub enum Test {
    /// Lie within the second number of the first.
    Near(f64, f64),
    AtLeast(f64),
    AtMost(f64),
    /// Have its whole 95% interval above this.
    Above(f64),
    /// Nothing: it is our own control, and no claim of the paper.
    Control,
}

pub struct Finding {
    claim: String,
    test: Test,
    ours: Option<f64>,
    /// Half of the 95% interval.
    error: Option<f64>,
    reason: &'static str,
}

/// `first` less `second`, for estimates with independent errors.
pub fn difference(first: Estimate, second: Estimate) -> Estimate {
    let value = first.value.zip(second.value).map(|(first, second)| first - second);
    let margin = first.margin().zip(second.margin()).map(|(first, second)| first.hypot(second));
    let [low, high] = [-1.0, 1.0].map(|side| Some(value? + side * margin?));
    Estimate { value, low, high }
}

fn shown(number: f64) -> String {
    rounded(number, 4)
}

impl Finding {
    pub const COLUMNS: [&str; 7] =
        ["claim", "published", "measured", "error", "tolerance", "verdict", "reason"];

    pub fn measured(claim: impl Into<String>, test: Test, ours: Estimate) -> Self {
        Self { claim: claim.into(), test, ours: ours.value, error: ours.margin(), reason: "" }
    }

    /// For a value with no sampling error.
    pub fn computed(claim: impl Into<String>, test: Test, ours: f64) -> Self {
        Self { claim: claim.into(), test, ours: Some(ours), error: None, reason: "" }
    }

    /// The reason, shown if the claim does not reproduce or if this is a control.
    pub fn because(self, reason: &'static str) -> Self {
        Self { reason, ..self }
    }

    pub fn holds(&self) -> bool {
        self.ours.is_some_and(|ours| match self.test {
            Test::Near(published, tolerance) => (ours - published).abs() <= tolerance,
            Test::AtLeast(bound) => ours >= bound,
            Test::AtMost(bound) => ours <= bound,
            Test::Above(bound) => ours - self.error.unwrap_or(0.0) > bound,
            Test::Control => false,
        })
    }

    fn verdict(&self) -> &'static str {
        match self.test {
            Test::Control => "control",
            _ if self.holds() => "reproduces",
            _ => "does not reproduce",
        }
    }

    /// Our value and its error. An error of several whole units leaves one decimal worth showing.
    fn ours_and_error(&self) -> [Option<String>; 2] {
        let decimals = if self.error >= Some(1.0) { 1 } else { 4 };
        [self.ours, self.error].map(|number| number.map(|number| rounded(number, decimals)))
    }

    fn published_and_tolerance(&self) -> [Cell; 2] {
        let bound = |relation: &str, bound: f64| {
            [Cell::Text(format!("{relation} {}", shown(bound))), Cell::Empty]
        };
        match self.test {
            Test::Near(published, tolerance) => {
                [Cell::exact(shown(published)), Cell::exact(rounded(tolerance, 9))]
            }
            Test::AtLeast(limit) => bound("at least", limit),
            Test::AtMost(limit) => bound("at most", limit),
            Test::Above(limit) => [bound("above", limit)[0].clone(), "our error".into()],
            Test::Control => [Cell::Empty, Cell::Empty],
        }
    }

    pub fn cells(&self) -> Vec<Cell> {
        let [published, tolerance] = self.published_and_tolerance();
        let [ours, error] = self.ours_and_error().map(|number| number.map(Cell::Exact).into());
        let reason = if self.holds() { "" } else { self.reason };
        vec![
            self.claim.as_str().into(),
            published,
            ours,
            error,
            tolerance,
            self.verdict().into(),
            reason.into(),
        ]
    }

    pub fn text(&self) -> String {
        let [published, tolerance] = self.published_and_tolerance().map(|cell| cell.brief());
        let part = |before: &str, text: &str, after: &str| {
            if text.is_empty() { String::new() } else { format!("{before}{text}{after}") }
        };
        let [ours, error] = self.ours_and_error();
        let (ours, error) = (ours.unwrap_or("out of range".into()), error.unwrap_or_default());
        let values = format!(
            "{}ours {ours}{}{}",
            part("published ", &published, ", "),
            part(" ± ", &error, ""),
            part(", tolerance ", &tolerance, "")
        );
        let reason = part(&format!("{:22}", ""), if self.holds() { "" } else { self.reason }, "\n");
        format!("  {:18}  {}\n{:22}{values}\n{reason}", self.verdict(), self.claim, "")
    }
}
