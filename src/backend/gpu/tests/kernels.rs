use crate::backend::gpu::export;
use crate::backend::gpu::kernels::{Fields, Kernel, Width};
use naga::{Block, Module, Statement};
use std::path::{Path, PathBuf};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn every_kernel_validates_and_translates_and_every_file_is_used() {
    let files = export::files().unwrap();
    assert_eq!(files.len(), 4 * Kernel::all().len());
    assert!(
        files
            .iter()
            .any(|(name, bytes)| name == "asynchronous-byte-on-chip-256.spv" && !bytes.is_empty())
    );
    let sources: String = Kernel::all().into_iter().map(Kernel::source).collect();
    for path in files_under(&Path::new(env!("CARGO_MANIFEST_DIR")).join("shaders")) {
        assert!(sources.contains(&std::fs::read_to_string(&path).unwrap()), "{path:?}");
    }
}

/// wgpu numbers a kernel's buffers anew, and on Metal clamps each index to its buffer's size.
#[test]
fn exported_kernels_have_the_bindings_and_clamps_that_wgpu_gives_them() {
    let files = export::files().unwrap();
    let text = |wanted: &str| {
        let (_, bytes) = files.iter().find(|(name, _)| name == wanted).unwrap();
        String::from_utf8(bytes.clone()).unwrap()
    };
    // This kernel declares bindings 0 to 3, and then 5 to 7.
    let metal = text("weigh-block.metal");
    assert!(metal.contains("weights [[buffer(6)]]"), "{metal}");
    assert!(metal.contains("_buffer_sizes [[buffer(7)]]"), "{metal}");
    assert!(metal.lines().any(|line| line.contains("states[metal::min(")), "{metal}");
    let direct_x = text("weigh-block.hlsl");
    assert!(direct_x.contains("states : register(t3)"), "{direct_x}");
    assert!(direct_x.contains("weights : register(u1)"), "{direct_x}");
}

/// Each kernel says where the CPU does the same work, as in "CPU twin: `add` in src/backend/cpu/rows.rs".
#[test]
fn each_kernel_names_a_cpu_twin_that_exists() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut kernels = 0;
    for path in files_under(&root.join("shaders")) {
        let shader = std::fs::read_to_string(&path).unwrap();
        if path.parent().unwrap().ends_with("shaders") || !shader.contains("@compute") {
            continue;
        }
        let twin = shader.lines().find_map(|line| line.strip_prefix("// CPU twin: `"));
        let twin = twin.unwrap_or_else(|| panic!("{path:?} names no twin"));
        let (function, file) = twin.split_once("` in ").unwrap();
        let source = std::fs::read_to_string(root.join(file)).unwrap();
        let is_defined = |next| source.contains(&format!("fn {function}{next}"));
        assert!(is_defined('(') || is_defined('<'), "{path:?}");
        kernels += 1;
    }
    assert!(kernels > 20);
}

/// Adds a block's barriers to `by_depth`, by the number of loops around them.
fn count_barriers(module: &Module, block: &Block, depth: usize, by_depth: &mut [u64; 8]) {
    for statement in block.iter() {
        let (inner, deeper): (Vec<&Block>, _) = match statement {
            Statement::Block(inner) => (vec![inner], 0),
            Statement::If { accept, reject, .. } => (vec![accept, reject], 0),
            Statement::Switch { cases, .. } => (cases.iter().map(|case| &case.body).collect(), 0),
            Statement::Loop { body, continuing, .. } => (vec![body, continuing], 1),
            Statement::Call { function, .. } => (vec![&module.functions[*function].body], 0),
            _ => (Vec::new(), 0),
        };
        by_depth[depth] += match statement {
            Statement::ControlBarrier(_) | Statement::MemoryBarrier(_) => 1,
            // It has a barrier on either side.
            Statement::WorkGroupUniformLoad { .. } => 2,
            _ => 0,
        };
        for block in inner {
            count_barriers(module, block, depth + deeper, by_depth);
        }
    }
}

fn barriers(kernel: Kernel) -> [u64; 8] {
    let module = naga::front::wgsl::parse_str(&kernel.source()).unwrap();
    let mut by_depth = [0; 8];
    count_barriers(&module, &module.entry_points[0].function.body, 0, &mut by_depth);
    assert_eq!(by_depth[0], kernel.barriers(), "{kernel:?}");
    by_depth
}

#[test]
fn a_flip_takes_two_barriers_and_a_synchronous_step_at_most_six() {
    use Kernel::*;
    // The outer loop is over steps, and the inner one over flips or rounds.
    assert_eq!(barriers(Asynchronous(Width::Byte, Fields::OnChip(256)))[1..4], [8, 2, 0]);
    assert_eq!(barriers(AsynchronousOverlaps)[1..4], [6, 6, 2]);
    let steps = [
        (&[AddRows(Width::Half), Synchronous, EndStep][..], 3),
        (&[AddRows(Width::Half), Screen, SumDepressed, EndStep], 6),
        (&[CountAgreements, WeighPatterns, SumPatterns, EndStep], 6),
    ];
    for (kernels, expected) in steps {
        let counts: Vec<[u64; 8]> = kernels.iter().map(|&kernel| barriers(kernel)).collect();
        assert!(counts.iter().all(|by_depth| by_depth[1..] == [0; 7]));
        assert_eq!(counts.iter().map(|by_depth| by_depth[0]).sum::<u64>(), expected);
    }
}
