//! Times the CPU kernels: `cargo bench --bench kernels`.

// The row kernel is private to the library, so it is compiled again here.
#[path = "../src/pages.rs"]
#[allow(dead_code, unused_imports)]
mod pages;
#[expect(dead_code)]
#[path = "../src/backend/cpu/rows.rs"]
mod rows;
#[expect(dead_code)]
#[path = "../src/simd.rs"]
mod simd;
#[expect(dead_code)]
#[path = "../src/backend/cpu/tiles.rs"]
mod tiles;

use criterion::{Criterion, Throughput};
use fearless_simd::{i8x64, prelude::*};
use hopsweep::{Backend, Model, Network, Scenario};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use rows::{Flips, Rows, Tiles};
use simd::vectorised;
use std::hint::black_box;
use tiles::{TILE, Tile, TileBuffer};

const NEURONS: usize = 2000;
const PER_ROW: usize = NEURONS.div_ceil(TILE);

fn filled<T: bytemuck::Pod>(tiles: usize, value: T) -> TileBuffer<T> {
    let mut buffer = TileBuffer::new(tiles);
    buffer.fill(Tile([value; TILE]));
    buffer
}

/// The row kernel on one core, beside a loop that only reads a matrix of the same size in order.
/// That loop is the cache's bandwidth, which no kernel can beat.
fn row_kernel(criterion: &mut Criterion) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let units: Vec<u32> = (0..20_000).map(|_| random.next_u32() % NEURONS as u32).collect();
    let mut fields = vec![Tile([0; TILE]); PER_ROW];
    let mut group = criterion.benchmark_group("rows");
    let matrices = [
        ("7-bit", 1, Tiles::Bytes(filled(NEURONS * PER_ROW, 1))),
        ("8-bit", 1, Tiles::Bytes(filled(NEURONS * PER_ROW, 1))),
        ("16-bit", 2, Tiles::Halves(filled(NEURONS * PER_ROW, 1))),
    ];
    for (name, bytes, tiles) in matrices {
        let plain = filled(bytes * NEURONS * PER_ROW, 1i8);
        group.throughput(Throughput::BytesDecimal(size_of_val(&plain[..]) as u64));
        group.bench_function(format!("{name}, read in order"), |bencher| {
            bencher.iter(|| {
                vectorised!(|simd| {
                    let mut sum = i8x64::splat(simd, 0);
                    for line in black_box(&plain).iter().flat_map(|tile| tile.0.chunks_exact(64)) {
                        sum += i8x64::from_slice(simd, line);
                    }
                    sum.reduce_max()
                })
            })
        });
        let fits_7_bits = name == "7-bit";
        let rows = Rows { tiles, tiles_per_row: PER_ROW, shift: 0, offset: 0, fits_7_bits };
        group.throughput(Throughput::BytesDecimal((units.len() * bytes * PER_ROW * TILE) as u64));
        for flips in [20, 200] {
            group.bench_function(format!("{name}, {flips} flips at a time"), |bencher| {
                bencher.iter(|| {
                    for (on, off) in units.chunks(flips).map(|units| units.split_at(flips / 2)) {
                        vectorised!(|simd| rows.add(
                            simd,
                            black_box(&mut fields),
                            0,
                            Flips { on, off }
                        ));
                    }
                })
            });
        }
    }
}

/// One network of each kind, built and run on all cores. With one trial, building is all that
/// counts.
fn networks(criterion: &mut Criterion) {
    let sparse = "patterns = { count = 600, coding = 0.1 }\ncue.overlap = 0.85\n[[model]]\nkind = \
                  'sparse'\nthreshold = 0.26\nmax_steps = 10\nsigmoid = { a = 25, b = 100 }";
    let signed = "patterns.count = 260\ncue.flip = 0.1\n[[model]]";
    let cases = [
        ("sigmoid", sparse.to_string()),
        ("depression", format!("{sparse}\ndepression = {{ tau = 1.2, delta = 0.01 }}")),
        ("synchronous", format!("{signed}\nkind = 'hopfield'\nupdate = 'synchronous'")),
        ("sequential", format!("{signed}\nkind = 'hopfield'\nupdate = 'sequential'")),
        ("random", format!("{signed}\nkind = 'hopfield'")),
        ("dense", format!("{signed}\nkind = 'dense'\nupdate = 'synchronous'")),
    ];
    let mut group = criterion.benchmark_group("networks");
    for (name, keys) in cases {
        for trials in [1, 1000] {
            let scenario = Scenario::from_toml(&format!(
                "neurons = {NEURONS}\nnetworks = 1\ntrials = {trials}\n{keys}"
            ))
            .unwrap();
            group.throughput(Throughput::Elements(trials));
            group.bench_function(format!("{name}, {trials} trials"), |bencher| {
                bencher.iter(|| scenario.run(&Backend::cpu()).unwrap())
            });
        }
    }
}

/// 100 cues on a prepared network and one thread, in one call and in a hundred.
fn calls(criterion: &mut Criterion) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let patterns: Vec<f64> =
        (0..100 * NEURONS).map(|_| f64::from(random.next_u32() % 2) * 2.0 - 1.0).collect();
    let cues: Vec<f64> =
        patterns.iter().map(|&x| if random.next_u32() % 10 == 0 { -x } else { x }).collect();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let mut group = criterion.benchmark_group("calls");
    for update in ["random", "synchronous"] {
        let model = Model::new("hopfield").unwrap().set("update", update).unwrap();
        let network = Network::store_flat(&model, &patterns, NEURONS).unwrap();
        let prepared = network.prepare(&Backend::cpu()).unwrap();
        for calls in [1, 100] {
            let recall_all = || {
                for cues in cues.chunks(cues.len() / calls) {
                    black_box(prepared.recall(cues).unwrap());
                }
            };
            group.bench_function(format!("{update}, {calls} calls"), |bencher| {
                bencher.iter(|| pool.install(recall_all))
            });
        }
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    row_kernel(&mut criterion);
    networks(&mut criterion);
    calls(&mut criterion);
    criterion.final_summary();
}
