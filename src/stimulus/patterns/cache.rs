//! Makes the patterns of a network, and keeps them to save drawing them again for the next point.

use super::drawing::Drawing;
use super::generator::{Generated, Generator};
use super::hidden::Hidden;
use super::set::{PatternSet, Source};
use crate::error::Result;
use crate::function::Occasion;
use crate::random::NetworkSeed;
use crate::state::{States, Units};
use crate::watch::Watch;
use std::sync::Arc;

/// The patterns of one network.
#[derive(Clone)]
pub struct Stimuli {
    /// What it learns from.
    pub shown: Arc<States>,
    /// What its trials start from and are judged against. `None` if those are the shown patterns.
    pub tested: Option<Arc<States>>,
}

/// Keeps the latest drawn patterns, which the next point mostly shares. Pattern k does not depend on
/// how many are drawn, so fewer patterns are a prefix of these, and more are found by drawing the rest.
#[derive(Default)]
pub struct PatternCache {
    drawn: Option<LatestDrawn>,
    generated: Option<LatestGenerated>,
}

/// A generator's patterns are used again only if it would be called with the same arguments.
struct LatestGenerated {
    call: GeneratorCall,
    stimuli: Stimuli,
}

#[derive(PartialEq)]
struct GeneratorCall {
    generator: Generator,
    seed: NetworkSeed,
    neurons: usize,
    count: usize,
}

struct LatestDrawn {
    series: Series,
    patterns: Arc<States>,
}

/// All that decides the endless series of drawn patterns, of which a network stores the first P.
#[derive(PartialEq)]
struct Series {
    drawing: Drawing,
    seed: NetworkSeed,
    neurons: usize,
    /// 0/1 and ±1 patterns are the same bits, so they can be shared.
    is_real: bool,
}

/// The patterns that one network asks for.
#[derive(Clone, Copy)]
struct Request<'a> {
    set: &'a PatternSet,
    seed: NetworkSeed,
    units: Units,
    watch: &'a Watch,
}

impl PatternCache {
    /// The patterns of one network. Only a user's generator can fail, or be stopped by the watch.
    pub fn get(
        &mut self,
        set: &PatternSet,
        seed: NetworkSeed,
        units: Units,
        watch: &Watch,
    ) -> Result<Stimuli> {
        let request = Request { set, seed, units, watch };
        let Some(Hidden { derivation, are_tested }) = &set.hidden else {
            return self.of_source(request);
        };
        let of_hidden = PatternSet {
            count: set.hidden_count(),
            hidden: None,
            is_regenerated: false,
            ..set.clone()
        };
        let Stimuli { shown: hidden, tested } =
            self.of_source(Request { set: &of_hidden, ..request })?;
        if let Source::Generated(generator) = &set.source
            && tested.is_some()
        {
            let complaint =
                "gave a pair, but the scenario makes the shown patterns itself; give one array";
            return Err(generator.function.refusal(complaint));
        }
        let sampler = derivation.sampler(hidden.clone(), seed, units);
        let shown = if set.is_regenerated {
            sampler.regenerated(set.neurons, set.shown_count())
        } else {
            sampler.draw(set.neurons, 0..set.shown_count(), units)
        };
        Ok(Stimuli { shown: Arc::new(shown), tested: are_tested.then_some(hidden) })
    }

    /// The first `set.count` patterns of the source.
    fn of_source(&mut self, request: Request) -> Result<Stimuli> {
        let Request { set, seed, .. } = request;
        let available = match &set.source {
            Source::File(patterns) => patterns.clone(),
            Source::Generated(generator) => return self.generate(generator, request),
            Source::Drawn(drawing) if set.is_regenerated => {
                self.drawn = None;
                Arc::new(drawing.regenerated(seed, set.neurons, set.count))
            }
            Source::Drawn(drawing) => self.draw_enough(drawing, request).clone(),
        };
        let shown = if available.len() == set.count {
            available
        } else {
            Arc::new(available.select(0..set.count))
        };
        Ok(Stimuli { shown, tested: None })
    }

    fn generate(&mut self, generator: &Generator, request: Request) -> Result<Stimuli> {
        let Request { set, seed, watch, .. } = request;
        let PatternSet { neurons, count, .. } = *set;
        let call = GeneratorCall { generator: generator.clone(), seed, neurons, count };
        if let Some(latest) = self.generated.as_ref().filter(|latest| latest.call == call) {
            return Ok(latest.stimuli.clone());
        }
        self.generated = None;
        let occasion = Occasion { neurons, count, seed, index: 0, watch };
        let Generated { tested, shown } = generator.generate(occasion)?;
        let stimuli = match shown {
            Some(shown) => Stimuli { shown: Arc::new(shown), tested: Some(Arc::new(tested)) },
            None => Stimuli { shown: Arc::new(tested), tested: None },
        };
        self.generated = Some(LatestGenerated { call, stimuli: stimuli.clone() });
        Ok(stimuli)
    }

    /// At least as many patterns as `set` has. Only those that the cache lacks are drawn.
    fn draw_enough(&mut self, drawing: &Drawing, request: Request) -> &Arc<States> {
        let Request { set, seed, units, .. } = request;
        let neurons = set.neurons;
        let series =
            Series { drawing: drawing.clone(), seed, neurons, is_real: units == Units::Real };
        if self.drawn.as_ref().is_some_and(|latest| latest.series != series) {
            // The old patterns are freed before the new ones take their memory.
            self.drawn = None;
        }
        let draw_from = |first: usize| drawing.draw(seed, neurons, first..set.count, units);
        let latest = self
            .drawn
            .get_or_insert_with(|| LatestDrawn { series, patterns: Arc::new(draw_from(0)) });
        if latest.patterns.len() < set.count {
            let more = draw_from(latest.patterns.len());
            Arc::make_mut(&mut latest.patterns).append(&more);
        }
        &latest.patterns
    }
}
