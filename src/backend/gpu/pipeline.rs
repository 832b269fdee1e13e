//! Compiles a kernel, and finds the buffers that it declares.

/// A compiled kernel.
pub struct Pipeline {
    pub raw: wgpu::ComputePipeline,
    pub layout: wgpu::BindGroupLayout,
    pub storage: Vec<StorageBinding>,
}

/// A storage buffer that a shader declares.
pub struct StorageBinding {
    pub number: u32,
    pub name: String,
}

impl Pipeline {
    /// The layout is read from the shader's declarations, so the host can bind buffers by name.
    pub fn new(device: &wgpu::Device, name: &str, source: &str) -> Self {
        let mut entries = Vec::new();
        let mut storage = Vec::new();
        // wgpu reports a shader that does not parse.
        let module = naga::front::wgsl::parse_str(source).unwrap_or_default();
        for (_, variable) in module.global_variables.iter() {
            let Some(naga::ResourceBinding { binding, .. }) = variable.binding else { continue };
            let ty = if let naga::AddressSpace::Storage { access } = variable.space {
                let name = variable.name.clone().unwrap_or_default();
                storage.push(StorageBinding { number: binding, name });
                wgpu::BufferBindingType::Storage {
                    read_only: !access.contains(naga::StorageAccess::STORE),
                }
            } else {
                wgpu::BufferBindingType::Uniform
            };
            let has_dynamic_offset = ty == wgpu::BufferBindingType::Uniform;
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
            entries.push(wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty,
                count: None,
            });
        }
        let label = Some(name);
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label,
            entries: &entries,
        });
        let groups = wgpu::PipelineLayoutDescriptor {
            label,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        };
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let raw = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&groups)),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source }),
            entry_point: Some("main"),
            // Every kernel writes its workgroup memory before it reads it.
            compilation_options: wgpu::PipelineCompilationOptions {
                constants: &[],
                zero_initialize_workgroup_memory: false,
            },
            cache: None,
        });
        Self { raw, layout, storage }
    }
}
