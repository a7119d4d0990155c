/* The problem of a run, with its permeability file. */
#include "run.h"

hmg_status hmg_run_make_problem(hmg_run *run, hmg_error *error)
{
    const hmg_options *options = &run->options;
    hmg_problem_spec spec = options->problem;
    const hmg_tuple *dims = options->kappa_dims.count != 0 ? &options->kappa_dims : &options->grid_counts;
    HMG_CHECK(!spec.kappa_file.path || dims->count != 0, error, HMG_BAD_INPUT,
              "-kappa_file on a Gmsh mesh needs the file's grid: add -kappa_dims NXxNY or NXxNYxNZ");
    spec.kappa_file.num_dims = dims->count;
    for (int d = 0; d < 3; d++)
        spec.kappa_file.dims[d] = (int64_t)dims->values[d];
    HMG_TRY(hmg_problem_create(&spec, &run->mesh, &run->problem, error));
    hmg_warn_of_defaults(&run->problem, &run->log);
    return HMG_OK;
}
