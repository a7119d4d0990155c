#include "load_map.h"

#include "hmg/dense.h"

hmg_offset hmg_load_map_length(const hmg_reference *reference)
{
    return (hmg_offset)(HMG_MAP_OF_MOMENTS + reference->size) * hmg_padded(reference->trace_size);
}

void hmg_fill_load_map(hmg_local *local, double *map)
{
    const int n = local->potential_size;
    const int traces = local->cell.reference->trace_size, ld = hmg_padded(traces);
    double *of_moments = map + HMG_MAP_OF_MOMENTS * ld;
    hmg_transpose(traces, n, hmg_local_dtn(local) + traces, local->ld, of_moments, ld);
    hmg_local_integrate_constant(local, 1);
    hmg_gemm_nn(1, ld, n, 1, local->load, n, of_moments, ld, 0, map + HMG_MAP_OF_UNIT_SOURCE * ld, ld);
    if (local->has_reaction)
        hmg_gemm_nn(1, ld, n, 1, local->reaction, n, of_moments, ld, 0, map + HMG_MAP_OF_REACTION * ld, ld);
}
