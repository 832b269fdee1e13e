//! The host's side of `shaders/network.wgsl`.

/// The values of [`Parameters::schedule`], which `shaders/schedule.wgsl` explains. A synchronous step is
/// one block of consecutive units.
pub const CONSECUTIVE: u32 = 0;
pub const RANDOM: u32 = 1;
pub const LISTED: u32 = 2;

/// `Network` in `shaders/network.wgsl`, which explains the fields, from its third on.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Parameters {
    pub neurons: u32,
    pub patterns: u32,
    pub max_steps: u32,
    pub look_back: u32,
    pub burn_in: u32,
    pub state_stride: u32,
    pub history_at: u32,
    pub plane: u32,
    pub row_stride: u32,
    pub counts_at: u32,
    pub gain: i32,
    pub offset: i32,
    pub bias_at: u32,
    pub to_turn_on: i32,
    pub to_turn_off: i32,
    pub thermal_at: u32,
    pub schedule: u32,
    pub block_size: u32,
    pub turns: u32,
    pub units_at: u32,
    pub turns_at: u32,
    pub block_ends_at: u32,
    pub gains_at: u32,
    pub advance: u32,
    pub sequence_halvings: u32,
    pub sequence_factor: i32,
    pub rests_at: u32,
    pub columns_at: u32,
    pub factor_shift: u32,
    pub winners: u32,
    pub synapses: SynapseParameters,
}

#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct SynapseParameters {
    pub count_ceiling: u32,
    pub count_scale: i32,
    pub offset: i32,
    pub usage_at: u32,
    pub dither_at: u32,
    pub knots_at: u32,
    pub knots: u32,
    pub segment_bits: u32,
    pub shift: u32,
    pub recovery: u32,
    pub cost: u32,
    pub steepness: f32,
    pub amplitude: f32,
    pub rounding_margin: f32,
    pub skew: u32,
    pub dilution_key: u32,
    pub dilution_limit: u32,
}
