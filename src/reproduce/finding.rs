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
    let Some(first_value) = first.value else { return Estimate::default() };
    let Some(second_value) = second.value else { return Estimate::default() };
    let margin = first.margin().zip(second.margin()).map(|(first, second)| first.hypot(second));
    Estimate::around(first_value - second_value, margin)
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

    /// Rounds our value or its error. An error of whole units leaves one decimal worth showing.
    fn rounded(&self, number: Option<f64>) -> Option<String> {
        let decimals = if self.error >= Some(1.0) { 1 } else { 4 };
        number.map(|number| rounded(number, decimals))
    }

    fn published(&self) -> Cell {
        match self.test {
            Test::Near(published, _) => Cell::Real(shown(published)),
            Test::AtLeast(bound) => Cell::Text(format!("at least {}", shown(bound))),
            Test::AtMost(bound) => Cell::Text(format!("at most {}", shown(bound))),
            Test::Above(bound) => Cell::Text(format!("above {}", shown(bound))),
            Test::Control => Cell::Empty,
        }
    }

    fn tolerance(&self) -> Cell {
        match self.test {
            Test::Near(_, tolerance) => Cell::Real(rounded(tolerance, 9)),
            Test::Above(_) => "our error".into(),
            Test::AtLeast(_) | Test::AtMost(_) | Test::Control => Cell::Empty,
        }
    }

    /// A claim that holds needs no reason.
    fn shown_reason(&self) -> &'static str {
        if self.holds() { "" } else { self.reason }
    }

    /// Its row under [`Self::COLUMNS`].
    pub fn cells(&self) -> Vec<Cell> {
        vec![
            self.claim.as_str().into(),
            self.published(),
            self.rounded(self.ours).map(Cell::Real).into(),
            self.rounded(self.error).map(Cell::Real).into(),
            self.tolerance(),
            self.verdict().into(),
            self.shown_reason().into(),
        ]
    }

    /// The verdict and the claim, and under the claim the values and the reason.
    pub fn text(&self) -> String {
        let indent = " ".repeat(22);
        let mut text = format!("  {:18}  {}\n{indent}", self.verdict(), self.claim);
        if self.published() != Cell::Empty {
            text += &format!("published {}, ", self.published().brief());
        }
        text += &format!("ours {}", self.rounded(self.ours).unwrap_or("out of range".into()));
        if let Some(error) = self.rounded(self.error) {
            text += &format!(" ± {error}");
        }
        if self.tolerance() != Cell::Empty {
            text += &format!(", tolerance {}", self.tolerance().brief());
        }
        text.push('\n');
        if !self.shown_reason().is_empty() {
            text += &format!("{indent}{}\n", self.shown_reason());
        }
        text
    }
}
