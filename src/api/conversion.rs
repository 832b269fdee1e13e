//! Between the values that a caller gives and those of a network's units.

use super::checked_rows;
use crate::data::convert::Conversion;
use crate::error::Result;
use crate::model::Network;
use crate::state::matrix::value_range;
use crate::state::{Domain, Matrix, States, Units};

#[derive(Debug)]
pub enum Values {
    /// Only the model's own values are taken.
    Own,
    /// Cues are converted as the patterns were, whose lowest and highest value is kept.
    LikePatterns(Conversion, Matrix),
    /// There are no patterns, so each call's cues show their own scale. With the threshold to binarise at.
    OfCues(Domain, Option<f64>),
}

impl Values {
    /// The patterns in the model's values, and how to treat cues.
    pub fn of_patterns(
        patterns: Matrix,
        domain: Domain,
        binarise: Option<f64>,
    ) -> Result<(States, Self)> {
        let conversion = Conversion::recognise(&patterns, domain, binarise)?;
        let range = Matrix::new(1, 2, value_range(&patterns).0.into());
        Ok((conversion.to_model(&patterns), Values::LikePatterns(conversion, range)))
    }

    /// The cues in the model's values, and the conversion that takes results back.
    pub fn cues(
        &self,
        network: &Network,
        cues: &[impl AsRef<[f64]>],
    ) -> Result<(States, Option<Conversion>)> {
        let units = if matches!(self, Values::Own) { network.units } else { Units::Real };
        let cues = checked_rows(cues, "cue", network.neurons(), units)?;
        let (conversion, sample) = match self {
            Values::LikePatterns(conversion, range) if cues.rows() > 0 => {
                (conversion.clone(), range)
            }
            Values::OfCues(domain, binarise) if cues.rows() > 0 => {
                (Conversion::recognise(&cues, *domain, *binarise)?, &cues)
            }
            Values::Own | Values::LikePatterns(..) | Values::OfCues(..) => {
                return Ok((States::from_values(cues, network.units), None));
            }
        };
        let (mut states, unknown) = conversion.cues_to_model(&cues, sample)?;
        network.complete(&mut states, &unknown);
        Ok((states, Some(conversion.back_to(&cues))))
    }
}
