//! What decides how a network's cues are converted.

use super::given::Given;
use crate::conversion::{Conversion, ConvertedCues, Levels, Wanted};
use crate::error::Result;
use crate::remarks::Remarks;

/// Which values a client passes.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Values {
    /// Only those that the model's units take.
    Own,
    /// Any values, which are converted. Those from `binarise` up become active units.
    Converted { binarise: Option<f64> },
}

impl Values {
    pub fn binarise(self) -> Option<f64> {
        match self {
            Values::Own => None,
            Values::Converted { binarise } => binarise,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Scale {
    /// Nothing is converted.
    Own(Wanted),
    /// The patterns have shown the scale.
    OfPatterns(Conversion),
    /// All units of the patterns have this one value, so each call's cues must show the other.
    OfOneValue { conversion: Conversion, value: f64 },
    /// There are no patterns, so each call's cues show their own scale.
    OfCues(Wanted),
}

impl Scale {
    pub fn new(patterns: Option<&Given>, values: Values, wanted: Wanted) -> Result<Self> {
        match (values, patterns) {
            (Values::Own, None) => Ok(Scale::Own(wanted)),
            (Values::Own, Some(patterns)) => {
                patterns.check_own_values("pattern", wanted.domain.units())?;
                Ok(Scale::Own(wanted))
            }
            (Values::Converted { .. }, None) => Ok(Scale::OfCues(wanted)),
            (Values::Converted { .. }, Some(patterns)) => {
                let conversion = Conversion::of_patterns(&patterns.values, wanted)
                    .map_err(|error| patterns.provenance.locate(error))?;
                Ok(Self::of_conversion(conversion))
            }
        }
    }

    fn of_conversion(conversion: Conversion) -> Self {
        match conversion.only_value() {
            Some(value) => Scale::OfOneValue { conversion, value },
            None => Scale::OfPatterns(conversion),
        }
    }

    /// The scale whose [`values`](Self::values) and [`levels`](Self::levels) these are.
    pub fn restored(values: Values, levels: Option<Levels>, wanted: Wanted) -> Result<Self> {
        match levels {
            Some(levels) => Conversion::of_levels(levels, wanted).map(Self::of_conversion),
            None => Self::new(None, values, wanted),
        }
    }

    pub fn values(&self) -> Values {
        match self {
            Scale::Own(_) => Values::Own,
            Scale::OfPatterns(_) | Scale::OfOneValue { .. } | Scale::OfCues(_) => {
                Values::Converted { binarise: self.without_cues().wanted().binarise }
            }
        }
    }

    /// The values that the patterns were given in, if they were converted.
    pub fn levels(&self) -> Option<Levels> {
        match self {
            Scale::Own(_) | Scale::OfCues(_) => None,
            Scale::OfPatterns(conversion) | Scale::OfOneValue { conversion, .. } => {
                Some(conversion.levels())
            }
        }
    }

    /// The conversion before any cue is seen.
    pub fn without_cues(&self) -> Conversion {
        match *self {
            Scale::Own(wanted) | Scale::OfCues(wanted) => Conversion::none(wanted),
            Scale::OfPatterns(conversion) | Scale::OfOneValue { conversion, .. } => conversion,
        }
    }

    /// The conversion for these cues, of which there is at least one.
    pub fn for_cues(&self, cues: &Given) -> Result<Conversion> {
        let conversion = match *self {
            Scale::Own(wanted) => Ok(Conversion::none(wanted)),
            Scale::OfPatterns(conversion) => Ok(conversion),
            Scale::OfOneValue { conversion, .. } => conversion.beside(&cues.values),
            Scale::OfCues(wanted) => Conversion::of_cues(&cues.values, wanted),
        };
        conversion.map_err(|error| cues.provenance.locate(error))
    }

    /// What there is to say of the conversion as soon as the patterns are known.
    pub fn remarks_on_patterns(&self) -> Remarks {
        match self {
            Scale::OfPatterns(conversion) => conversion.remarks(),
            Scale::Own(_) | Scale::OfOneValue { .. } | Scale::OfCues(_) => Remarks::default(),
        }
    }

    /// What there is to say of `conversion` only once the cues have decided it.
    pub fn remarks_on_cues(&self, conversion: &Conversion) -> Remarks {
        match self {
            Scale::Own(_) | Scale::OfPatterns(_) => Remarks::default(),
            Scale::OfOneValue { .. } | Scale::OfCues(_) => conversion.remarks(),
        }
    }

    /// The cues in the model's values, by the conversion that [`Scale::for_cues`] gave.
    pub fn convert(&self, conversion: &Conversion, cues: &Given) -> Result<ConvertedCues> {
        if let Scale::Own(wanted) = self {
            cues.check_own_values("cue", wanted.domain.units())?;
            return Ok(ConvertedCues::plain(conversion.to_model(&cues.values)));
        }
        if cues.is_art {
            let wanted = Wanted { binarise: None, ..conversion.wanted() };
            let of_art = Conversion::of_cues(&cues.values, wanted)?;
            return Ok(ConvertedCues::plain(of_art.to_model(&cues.values)));
        }
        conversion.cues_to_model(&cues.values).map_err(|error| cues.provenance.locate(error))
    }
}
