// SHIM: this whole file. It goes once `analysis/overlap.rs` uses `Network::spacings`, and
// `backend/streamed` uses `Network::{hopfield, sparse}`. Then give `Dynamics` the one variant
// `Real(RealDynamics)`, and replace `crate::model::shim::real!(` and `Dynamics::real(` by `Dynamics::Real(`.

use super::{Dynamics, RealDynamics};

#[derive(Clone, Debug)]
pub struct Real {
    dynamics: RealDynamics,
    #[allow(dead_code)]
    pub spacing: Vec<f64>,
}

impl std::ops::Deref for Real {
    type Target = RealDynamics;
    fn deref(&self) -> &RealDynamics {
        &self.dynamics
    }
}

impl Dynamics {
    pub fn real(dynamics: RealDynamics) -> Self {
        let spacing = dynamics.update().spacings().unwrap_or_default().to_vec();
        let real = Real { dynamics, spacing };
        match real.dynamics {
            RealDynamics::Ndram(_) => Dynamics::Ndram(real),
            RealDynamics::Product(_) => Dynamics::Product(real),
            RealDynamics::Softmax(_) => Dynamics::Softmax(real),
        }
    }
}

macro_rules! real {
    ($binding:pat) => {
        Dynamics::Ndram($binding) | Dynamics::Product($binding) | Dynamics::Softmax($binding)
    };
}

pub(crate) use real;
