//! Races the GPU path against a tiled dense f32 product on the same adapter, over the `sigmoid`
//! sweep: `cargo bench --bench dense_baseline [-- TRIALS]`.
//!
//! Both stop a trial when it is fixed or after 10 steps. Our time is that of a whole point of the
//! sweep, building the weights included. The baseline is handed weights and cues of the same kind
//! for free, and its final states are checked against ours for those cues.

use hopsweep::{Backend, Model, Network, Scenario};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use std::error::Error;
use std::time::Instant;
use wgpu::BufferUsages as Usage;
use wgpu::util::{BufferInitDescriptor, DeviceExt};

const NEURONS: usize = 2000;
const PADDED: usize = NEURONS.next_multiple_of(64);
const ACTIVE: usize = 200;
/// Moving this many active units gives a cue of overlap 0.85.
const MOVED: usize = 27;
const THRESHOLD: f32 = 0.26;
const MAX_STEPS: usize = 10;

struct Baseline {
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipeline: wgpu::ComputePipeline,
}

struct Settled {
    states: Vec<f32>,
    /// The steps of all trials together.
    steps: usize,
}

/// `count` rows of [`PADDED`] numbers, which start with `value` of each entry of `rows`.
fn padded(rows: &[Vec<f64>], count: usize, value: impl Fn(f64) -> f64) -> Vec<f32> {
    let mut values = vec![0.0; count * PADDED];
    for (padded, row) in values.chunks_mut(PADDED).zip(rows) {
        padded.iter_mut().zip(row).for_each(|(padded, &x)| *padded = value(x) as f32);
    }
    values
}

impl Baseline {
    /// Opens the adapter that `ours` runs on.
    fn beside(ours: &Backend) -> Result<Self, Box<dyn Error>> {
        let instance =
            wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let is_ours = |adapter: &wgpu::Adapter| {
            ours.description().contains(&format!(
                "{} [{}",
                adapter.get_info().name,
                adapter.get_info().backend
            ))
        };
        let adapter = pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()))
            .into_iter()
            .find(is_ours)
            .ok_or("no adapter")?;
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
        let module = &device.create_shader_module(wgpu::include_wgsl!("dense_baseline.wgsl"));
        let descriptor = wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module,
            entry_point: None,
            compilation_options: Default::default(),
            cache: None,
        };
        Ok(Self { pipeline: device.create_compute_pipeline(&descriptor), device, queue })
    }

    fn buffer<T: bytemuck::Pod>(&self, values: &[T]) -> wgpu::Buffer {
        let usage = Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST;
        self.device.create_buffer_init(&BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(values),
            usage,
        })
    }

    /// Submits `encoder`, and then reads `source`.
    fn read<T: bytemuck::Pod>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        source: &wgpu::Buffer,
    ) -> Result<Vec<T>, Box<dyn Error>> {
        let descriptor = wgpu::BufferDescriptor {
            label: None,
            size: source.size(),
            usage: Usage::MAP_READ | Usage::COPY_DST,
            mapped_at_creation: false,
        };
        let staging = self.device.create_buffer(&descriptor);
        encoder.copy_buffer_to_buffer(source, 0, &staging, 0, source.size());
        self.queue.submit([encoder.finish()]);
        staging.map_async(wgpu::MapMode::Read, .., drop);
        self.device.poll(wgpu::PollType::wait_indefinitely())?;
        Ok(bytemuck::pod_collect_to_vec(&staging.get_mapped_range(..)?))
    }

    fn settle(&self, weights: &[f32], cues: &[f32]) -> Result<Settled, Box<dyn Error>> {
        let weights = self.buffer(weights);
        let states = self.buffer(cues);
        let next = self.buffer(cues);
        let trials = cues.len() / PADDED;
        let mut steps = 0;
        let mut live: Vec<u32> = (0..trials as u32).collect();
        for _ in 0..MAX_STEPS {
            let step = self.buffer(&[PADDED as u32 / 4, live.len() as u32, THRESHOLD.to_bits(), 0]);
            let roster = self.buffer(&live);
            let changed = self.buffer(&vec![0u32; trials]);
            let buffers = (0..).zip([&step, &weights, &roster, &states, &next, &changed]);
            let entries: Vec<_> = buffers
                .map(|(binding, buffer)| wgpu::BindGroupEntry {
                    binding,
                    resource: buffer.as_entire_binding(),
                })
                .collect();
            let layout = &self.pipeline.get_bind_group_layout(0);
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&self.pipeline);
            pass.set_bind_group(
                0,
                &self.device.create_bind_group(&wgpu::BindGroupDescriptor {
                    label: None,
                    layout,
                    entries: &entries,
                }),
                &[],
            );
            pass.dispatch_workgroups(PADDED as u32 / 64, live.len().div_ceil(64) as u32, 1);
            drop(pass);
            encoder.copy_buffer_to_buffer(&next, 0, &states, 0, states.size());
            let changed: Vec<u32> = self.read(encoder, &changed)?;
            steps += live.len();
            live.retain(|&trial| changed[trial as usize] == 1);
            if live.is_empty() {
                break;
            }
        }
        let states = self.read(self.device.create_command_encoder(&Default::default()), &states)?;
        Ok(Settled { states, steps })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let trials = std::env::args().find_map(|argument| argument.parse().ok()).unwrap_or(1000);
    let model = Model::new("sparse")?
        .set("threshold", THRESHOLD)?
        .set("sigmoid", "{ a = 25, b = 100 }")?
        .set("max_steps", MAX_STEPS)?;
    let ours = Backend::gpu()?;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let baseline = Baseline::beside(&ours)?;
    println!(
        "{}\npatterns  ours (s)  dense (s)  ratio  differing units a trial",
        ours.description()
    );

    let pattern = |_| {
        let mut units: Vec<f64> = (0..NEURONS).map(|unit| f64::from(unit < ACTIVE)).collect();
        units.shuffle(&mut random);
        units
    };
    let patterns: Vec<Vec<f64>> = (0..800).map(pattern).collect();
    let mut our_total = 0.0;
    let mut dense_total = 0.0;
    let mut dense_steps = 0;
    for count in (300..=800).step_by(50) {
        let cue = |trial: usize| {
            let mut cue = patterns[trial % count].clone();
            let (mut active, mut silent): (Vec<usize>, Vec<usize>) =
                (0..NEURONS).partition(|&unit| cue[unit] == 1.0);
            for units in [&mut active, &mut silent] {
                units
                    .partial_shuffle(&mut random, MOVED)
                    .0
                    .iter()
                    .for_each(|&unit| cue[unit] = 1.0 - cue[unit]);
            }
            cue
        };
        let cues: Vec<Vec<f64>> = (0..trials).map(cue).collect();
        let network = Network::store(&model, &patterns[..count])?;
        let weights = padded(&network.weights().ok_or("no weights")?, PADDED, |weight| {
            (50.0 * weight).tanh() / 50.0
        });

        let point = Scenario::from_toml(include_str!("scenarios/sigmoid.toml"))?
            .set("patterns.count", count)?
            .set("trials", trials)?;
        let starts = padded(&cues, trials, |unit| unit);

        let started = Instant::now();
        point.run(&ours)?;
        let our_seconds = started.elapsed().as_secs_f64();
        let Settled { states, steps } = baseline.settle(&weights, &starts)?;
        let dense_seconds = started.elapsed().as_secs_f64() - our_seconds;

        // Rounding differs, so a unit on the threshold can fall either way.
        let recalls = network.recall(&Backend::cpu(), &cues)?;
        let units = recalls
            .iter()
            .zip(states.chunks(PADDED))
            .flat_map(|(recall, state)| recall.state.iter().zip(state));
        let differing =
            units.filter(|(ours, dense)| **ours as f32 != **dense).count() as f64 / trials as f64;
        assert!(differing < 2.0, "the two paths differ in {differing} units a trial");
        println!(
            "{count:8} {our_seconds:9.2} {dense_seconds:10.2} {:6.1}  {differing:.3}",
            dense_seconds / our_seconds
        );
        our_total += our_seconds;
        dense_total += dense_seconds;
        dense_steps += steps;
    }
    println!("{:>8} {our_total:9.2} {dense_total:10.2} {:6.1}", "all", dense_total / our_total);
    println!(
        "The baseline ran at {:.2} G synapses a second.",
        (dense_steps * NEURONS * NEURONS) as f64 / dense_total / 1e9
    );
    Ok(())
}
