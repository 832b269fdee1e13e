//! The kernels, each put together from the files in `shaders/` and a few constants.

use super::real_models::{Shader, Stage};
use crate::model::similarity::Similarity;

/// Threads in a workgroup, for all kernels that do not say otherwise.
pub const THREADS: usize = 64;

/// The bytes of one stored coupling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte = 1,
    Half = 2,
    Word = 4,
}

/// Couplings that the device builds from the patterns' bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Built {
    Hebbian,
    Sparse,
    /// Each row is followed by its co-activity counts.
    Depressed,
}

/// Where an asynchronous trial keeps its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fields {
    /// In the registers of this many threads, eight units each.
    OnChip(usize),
    InMemory,
}

impl Fields {
    pub const WORKGROUPS_ON_CHIP: [usize; 3] = [64, 256, 512];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    Build(Built, Width),
    AddRows(Width),
    Product(Width),
    Synchronous,
    Winners,
    Asynchronous(Width, Fields),
    EndStep,
    Screen,
    SumDepressed,
    CountAgreements,
    WeighPatterns,
    SumPatterns,
    StartOverlaps,
    AsynchronousOverlaps,
    CountFactors,
    SynchronousFactors,
    AsynchronousFactors,
    DrawBlock,
    WeighBlock,
    AddBlock,
    /// The product that gives one value a pattern.
    Score(Similarity),
    /// The product that gives one value a unit.
    Mix {
        half: bool,
    },
    /// A stage of a real-valued model's step.
    Real(Stage, Shader),
}

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl")), "\n"),*)
    };
}

impl Kernel {
    pub fn all() -> Vec<Kernel> {
        use Kernel::*;
        let mut all = Vec::new();
        for width in [Width::Byte, Width::Half, Width::Word] {
            all.extend([
                Build(Built::Hebbian, width),
                AddRows(width),
                Product(width),
                Asynchronous(width, Fields::InMemory),
            ]);
            all.extend(
                Fields::WORKGROUPS_ON_CHIP
                    .map(|threads| Asynchronous(width, Fields::OnChip(threads))),
            );
            if width != Width::Byte {
                all.extend([Build(Built::Sparse, width), Build(Built::Depressed, width)]);
            }
        }
        all.extend([
            Synchronous,
            Winners,
            EndStep,
            Screen,
            SumDepressed,
            CountAgreements,
            WeighPatterns,
            SumPatterns,
        ]);
        all.extend([StartOverlaps, AsynchronousOverlaps]);
        all.extend([CountFactors, SynchronousFactors, AsynchronousFactors]);
        all.extend([DrawBlock, WeighBlock, AddBlock]);
        all.extend([Similarity::Dot, Similarity::Euclidean, Similarity::Manhattan].map(Score));
        all.extend([Mix { half: false }, Mix { half: true }]);
        for &shader in Shader::ALL {
            all.extend(shader.stages().iter().map(|&stage| Real(stage, shader)));
        }
        all
    }

    /// Such as `asynchronous-byte-on-chip-256`.
    pub fn name(self) -> String {
        let mut name = String::new();
        let mut previous = ' ';
        for character in format!("{self:?}").chars() {
            let starts_word = character.is_uppercase() || !previous.is_alphanumeric();
            if character.is_alphanumeric() {
                name.extend((starts_word && !name.is_empty()).then_some('-'));
                name.push(character.to_ascii_lowercase());
            }
            previous = character;
        }
        name
    }

    pub fn threads(self) -> usize {
        match self {
            Kernel::Asynchronous(_, Fields::OnChip(threads)) => threads,
            Kernel::Asynchronous(_, Fields::InMemory)
            | Kernel::WeighPatterns
            | Kernel::Winners
            | Kernel::Score(_)
            | Kernel::Mix { .. } => 256,
            _ => THREADS,
        }
    }

    /// The barriers that a workgroup of a binary model passes outside its loops.
    pub fn barriers(self) -> u64 {
        match self {
            Kernel::Winners => 28,
            Kernel::EndStep | Kernel::WeighPatterns => 3,
            Kernel::SumDepressed => 1,
            Kernel::Asynchronous(..)
            | Kernel::AsynchronousOverlaps
            | Kernel::AsynchronousFactors
            | Kernel::Screen
            | Kernel::CountFactors
            | Kernel::WeighBlock => 2,
            _ => 0,
        }
    }

    fn constants(self) -> String {
        let bytes = |width: Width| format!("const WIDTH = {}u;\n", width as u32);
        let product = |scores, similarity, half| {
            let euclidean = similarity == Similarity::Euclidean;
            let manhattan = similarity == Similarity::Manhattan;
            format!(
                "const SCORES = {scores};\nconst EUCLIDEAN = {euclidean};\n\
                 const MANHATTAN = {manhattan};\nconst HALF = {half};\n"
            )
        };
        match self {
            Kernel::Build(built, width) => {
                let sparse = built != Built::Hebbian;
                let depressed = built == Built::Depressed;
                bytes(width)
                    + &format!("const SPARSE = {sparse};\nconst DEPRESSED = {depressed};\n")
            }
            Kernel::AddRows(width) | Kernel::Product(width) => bytes(width),
            Kernel::Asynchronous(width, fields) => {
                bytes(width) + &format!("const ON_CHIP = {};\n", fields != Fields::InMemory)
            }
            Kernel::Score(similarity) => product(true, similarity, false),
            Kernel::Mix { half } => product(false, Similarity::Dot, half),
            _ => String::new(),
        }
    }

    #[rustfmt::skip]
    pub fn source(self) -> String {
        let files = match self {
            Kernel::Build(..) => shaders!("network", "synapses", "build"),
            Kernel::AddRows(_) => shaders!("network", "couplings/row", "couplings/add_rows"),
            Kernel::Product(_) => shaders!("network", "couplings/row", "couplings/product"),
            Kernel::Synchronous => shaders!("network", "states", "flip_threshold", "couplings/synchronous"),
            Kernel::Asynchronous(..) => shaders!(
                "network", "states", "flip_threshold", "schedule", "trial/history",
                "couplings/row", "couplings/asynchronous"
            ),
            Kernel::Winners => shaders!("network", "states", "depression/lists", "couplings/winners"),
            Kernel::EndStep => shaders!("network", "states", "trial/history", "trial/end_step"),
            Kernel::Screen => shaders!("network", "states", "flip_threshold", "synapses", "depression/lists", "depression/screen"),
            Kernel::SumDepressed => shaders!("network", "states", "flip_threshold", "synapses", "depression/lists", "depression/sum_depressed"),
            Kernel::CountAgreements => shaders!("network", "overlaps/count_agreements"),
            Kernel::WeighPatterns => shaders!("network", "gains", "overlaps/weigh_patterns"),
            Kernel::SumPatterns => shaders!("network", "states", "flip_threshold", "gains", "overlaps/sum_patterns"),
            Kernel::StartOverlaps => shaders!("network", "states", "overlaps/column", "overlaps/start"),
            Kernel::AsynchronousOverlaps => shaders!(
                "network", "states", "flip_threshold", "schedule", "gains", "trial/history",
                "overlaps/column", "overlaps/turns", "overlaps/asynchronous"
            ),
            Kernel::CountFactors => shaders!("network", "factors/count"),
            Kernel::SynchronousFactors => shaders!("network", "states", "flip_threshold", "factors/duals", "factors/synchronous"),
            Kernel::AsynchronousFactors => shaders!(
                "network", "states", "flip_threshold", "schedule", "trial/history",
                "factors/duals", "factors/turns", "overlaps/asynchronous"
            ),
            Kernel::Score(_) | Kernel::Mix { .. } => shaders!("real/common", "real/matmul"),
            Kernel::DrawBlock => shaders!("streamed/block", "streamed/draw"),
            Kernel::WeighBlock => shaders!("streamed/block", "streamed/weigh"),
            Kernel::AddBlock => shaders!("streamed/block", "streamed/add"),
            Kernel::Real(Stage::Query, _) => shaders!("real/common", "real/stage", "real/query"),
            Kernel::Real(Stage::Weigh, _) => shaders!("real/common", "real/stage", "real/weigh"),
            Kernel::Real(Stage::Advance, _) => shaders!("real/common", "real/stage", "real/advance"),
        };
        let model = if let Kernel::Real(_, shader) = self { shader.source() } else { "" };
        let threads = self.threads();
        let constants = self.constants();
        let common = shaders!("dispatch", "random");
        format!("const THREADS = {threads}u;\n{constants}\n{common}{files}{model}")
    }
}
