add_executable(dawc-kernel-bench EXCLUDE_FROM_ALL kernel_bench.cc)
target_link_libraries(dawc-kernel-bench PRIVATE dawc-dsp)
