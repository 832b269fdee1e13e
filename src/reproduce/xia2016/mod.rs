//! Xia, Shen, Wang, Weng and Yan (2016), Neural Network World 26, doi 10.14311/NNW.2016.26.022.

mod claims;
mod networks;
pub mod tables;

use super::lab::Lab;
use crate::error::Result;

pub fn run(lab: &mut Lab) -> Result<()> {
    claims::printed_rule(lab)?;
    tables::tables(lab)?;
    claims::slopes(lab)?;
    claims::depression(lab)?;
    claims::capacities(lab)?;
    claims::basins(lab)
}
