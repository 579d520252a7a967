executable('index_bench', 'index_bench.c', dependencies: engine_internals)
