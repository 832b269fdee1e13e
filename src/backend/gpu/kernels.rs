//! The kernels, each put together from the files in `shaders/` and a few constants.

/// Threads in a workgroup, for all kernels but the matrix product.
pub const THREADS: usize = 64;

/// How a matrix of couplings is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Storage {
    /// 32 bits a coupling, else 16.
    pub wide: bool,
    /// Each row is followed by its co-activity counts.
    pub depressed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    Build { sparse: bool, storage: Storage },
    CouplingSweep(Storage),
    OverlapSweep,
    Roster,
    Matmul { distance: bool, half: bool },
    Query,
    Weigh,
    Advance,
}

macro_rules! shaders {
    ($($name:literal),*) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl")), "\n"),*)
    };
}

impl Kernel {
    pub fn source(self) -> String {
        let stored = |Storage { wide, depressed }| {
            format!("const WIDE = {wide};\nconst DEPRESSED = {depressed};")
        };
        let (constants, files) = match self {
            Kernel::Build { sparse, storage } => (
                format!("const SPARSE = {sparse};\n{}", stored(storage)),
                shaders!("circuit", "synapse", "build"),
            ),
            Kernel::CouplingSweep(storage) => (
                stored(storage),
                shaders!("circuit", "synapse", "trial", "couplings", "depression", "sweep"),
            ),
            Kernel::OverlapSweep => {
                (String::new(), shaders!("circuit", "trial", "overlaps", "sweep"))
            }
            Kernel::Roster => (String::new(), shaders!("flow", "roster")),
            Kernel::Matmul { distance, half } => (
                format!("const DISTANCE = {distance};\nconst HALF = {half};"),
                shaders!("flow", "matmul"),
            ),
            Kernel::Query => (String::new(), shaders!("flow", "query")),
            Kernel::Weigh => (String::new(), shaders!("flow", "weigh")),
            Kernel::Advance => (String::new(), shaders!("flow", "advance")),
        };
        format!("const THREADS = {THREADS}u;\n{constants}\n{}{files}", shaders!("job", "random"))
    }

    /// The bindings after the three of `job.wgsl`: u for uniform, r for read, w for read and write.
    /// They are spelled out because an inferred layout would drop those that a kernel does not use.
    fn bindings(self) -> &'static str {
        match self {
            Kernel::Build { .. } => "urrw",
            Kernel::CouplingSweep(_) | Kernel::OverlapSweep => "urrwwww",
            Kernel::Roster => "uwr",
            Kernel::Matmul { .. } => "uwurrw",
            Kernel::Query => "uwrw",
            Kernel::Weigh => "uwwwr",
            Kernel::Advance => "uwwwwr",
        }
    }

    pub fn compile(self, device: &wgpu::Device) -> wgpu::ComputePipeline {
        let entry = |(binding, access)| {
            let ty = match access {
                'u' => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage { read_only: access == 'r' },
            };
            let ty =
                wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
            wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty,
                count: None,
            }
        };
        let entries: Vec<_> =
            (0..).zip("uuw".chars().chain(self.bindings().chars())).map(entry).collect();
        let name = format!("{self:?}");
        let label = Some(name.as_str());
        let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries,
        });
        let layout = wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&group)],
            immediate_size: 0,
        };
        let source = wgpu::ShaderSource::Wgsl(self.source().into());
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&layout)),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            // Every kernel writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use naga::back::{hlsl, msl, spv};
    use naga::valid::{Capabilities, ValidationFlags, Validator};

    fn all_kernels() -> Vec<Kernel> {
        let mut all = vec![
            Kernel::OverlapSweep,
            Kernel::Roster,
            Kernel::Query,
            Kernel::Weigh,
            Kernel::Advance,
        ];
        for (first, second) in [(false, false), (false, true), (true, false), (true, true)] {
            let storage = Storage { wide: first, depressed: second };
            all.extend([false, true].map(|sparse| Kernel::Build { sparse, storage }));
            all.extend([
                Kernel::CouplingSweep(storage),
                Kernel::Matmul { distance: first, half: second },
            ]);
        }
        all
    }

    #[test]
    fn every_kernel_validates_and_translates() {
        for kernel in all_kernels() {
            let source = kernel.source();
            let module = naga::front::wgsl::parse_str(&source)
                .unwrap_or_else(|error| panic!("{kernel:?}: {}", error.emit_to_string(&source)));
            // Core WGSL must suffice, so no capability is granted.
            let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
                .validate(&module)
                .unwrap_or_else(|error| panic!("{kernel:?}: {}", error.emit_to_string(&source)));

            assert!(!spv::write_vec(&module, &info, &Default::default(), None).unwrap().is_empty());
            let (mut text, options, stage) =
                (String::new(), hlsl::Options::default(), Default::default());
            let written =
                hlsl::Writer::new(&mut text, &options, &stage).write(&module, &info, None).unwrap();
            assert!(written.entry_point_names.iter().all(Result::is_ok), "{kernel:?}");
            let options = msl::Options { lang_version: (2, 1), ..Default::default() };
            let (_, written) =
                msl::write_string(&module, &info, &options, &Default::default()).unwrap();
            assert!(written.entry_point_names.iter().all(Result::is_ok), "{kernel:?}");
        }
    }

    #[test]
    fn every_shader_file_is_part_of_a_kernel() {
        let sources: String = all_kernels().into_iter().map(Kernel::source).collect();
        for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders")).unwrap() {
            let path = file.unwrap().path();
            assert!(sources.contains(&std::fs::read_to_string(&path).unwrap()), "{path:?}");
        }
    }
}
